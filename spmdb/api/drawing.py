"""Figures of diagrams and of single piles."""

from typing import TYPE_CHECKING

from spmdb import limits
from spmdb.api.pile import PileLike, unwrap
from spmdb.errors import LimitError, UsageError
from spmdb.figures import highlights
from spmdb.figures.figure import Figure, plain_figure
from spmdb.figures.grains import pile_svg
from spmdb.figures.highlights import HIGHLIGHTS, Highlight
from spmdb.figures.rendering import RENDERERS, renderer
from spmdb.files import PathLike, as_path, whole_file
from spmdb.model import piles
from spmdb.model.rule import Rule

if TYPE_CHECKING:
    from spmdb.api.diagrams import Diagram

Marks = Highlight | tuple[PileLike, PileLike] | None

_SMALL_GRAIN, _LARGE_GRAIN = 5, 16
_NOTEBOOK_SIZE = 200


def _require_readable(size: int, unit: str, max_size: int) -> None:
    max_size = limits.natural(max_size, "largest size")
    if size > max_size:
        raise LimitError(
            f"This figure has {size:,} {unit}, too many to read: the limit is {max_size:,}. "
            f"To draw it anyway, raise the limit with --max-size {size}."
        )


def _require_finite(infinite: bool) -> None:
    if infinite:
        raise UsageError("An infinite column cannot be drawn as grains. Give the finite pile.")


def _figure(diagram: "Diagram", highlight: Marks, glyphs: bool, max_size: int) -> Figure:
    if not diagram.size:
        raise UsageError("There is nothing to draw, as the two piles are incomparable.")
    _require_readable(diagram.size, "piles", max_size)
    title = diagram.title.replace("inf", "∞")
    rows = diagram._node_rows(), diagram._edge_rows()
    figure = plain_figure(title, *rows, diagram.is_tree, diagram._infinite)
    if glyphs:
        _require_finite(diagram._infinite)
        _require_readable(max(map(sum, figure.vertices)), "grains in a pile", max_size)
        figure.grain = _SMALL_GRAIN
    if diagram.is_tree:
        highlights.caption_tags(figure)
    if isinstance(highlight, str) and highlight in HIGHLIGHTS:
        HIGHLIGHTS[highlight](figure)
    elif highlight is not None:
        if isinstance(highlight, str) or len(highlight) != 2:
            raise UsageError(f"Highlight {', '.join(HIGHLIGHTS)}, or two piles, not {highlight!r}.")
        highlights.mark_pair(figure, *unwrap(*highlight)[0])
    return figure


def draw_diagram(
    diagram: "Diagram",
    path: PathLike,
    highlight: Marks,
    glyphs: bool,
    max_size: int,
    overwrite: bool,
) -> None:
    path = as_path(path)
    render, figure = renderer(path), _figure(diagram, highlight, glyphs, max_size)
    with whole_file(path, overwrite) as scratch:
        scratch.write_bytes(render(figure))


def notebook_svg(diagram: "Diagram") -> str:
    return RENDERERS[".svg"](_figure(diagram, None, False, _NOTEBOOK_SIZE)).decode()


def draw_pile(
    pile: PileLike, path: PathLike, *, max_size: int = limits.FIGURE_SIZE, overwrite: bool = False
) -> None:
    """Write one pile as stacked grains, in a format of `Diagram.draw`. SVG needs no Graphviz.

    Raises LimitError past `max_size` grains.

    >>> draw_pile([4, 2, 1], "pile.svg")
    """
    path = as_path(path)
    (s,), infinite = unwrap(pile)
    render = renderer(path)
    _require_finite(infinite)
    _require_readable(sum(s), "grains", max_size)
    figure = plain_figure(piles.text(s), [Rule().node(s)], [], is_tree=False, infinite=False)
    figure.grain = _LARGE_GRAIN
    with whole_file(path, overwrite) as scratch:
        scratch.write_bytes(
            pile_svg(s).encode() if path.suffix.lower() == ".svg" else render(figure)
        )
