"""Figures of diagrams and of single piles."""

from pathlib import Path

from spmdb import limits
from spmdb.errors import LimitError, UsageError
from spmdb.figures import highlights
from spmdb.figures.figure import Figure, plain_figure
from spmdb.figures.grains import pile_svg
from spmdb.figures.highlights import HIGHLIGHTS
from spmdb.figures.rendering import RENDERERS, renderer
from spmdb.files import whole_file
from spmdb.model import piles
from spmdb.model.graphs import Graph
from spmdb.model.models import Model
from spmdb.model.piles import Columns
from spmdb.model.rule import Rule

Marks = str | list[Columns] | None
"""The name of a highlight, or two piles."""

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


def _figure(graph: Graph, highlight: Marks, glyphs: bool, max_size: int) -> Figure:
    graph.require_walkable()
    if not graph.size:
        raise UsageError("There is nothing to draw, as the two piles are incomparable.")
    _require_readable(graph.size, "piles", max_size)
    title = graph.title.replace("inf", "∞")
    title += " in SPM" * (graph.model.is_spm and "SP" not in title)
    rows = graph.node_rows(), graph.edge_rows()
    figure = plain_figure(graph.model, title, *rows, graph.is_tree, graph.infinite)
    if glyphs:
        _require_finite(graph.infinite)
        _require_readable(max(map(sum, figure.vertices)), "grains in a pile", max_size)
        figure.grain = _SMALL_GRAIN
    if graph.is_tree:
        highlights.caption_tags(figure)
    if isinstance(highlight, str) and highlight in HIGHLIGHTS:
        graph.model.require_spm(f"the {highlight} to highlight")
        HIGHLIGHTS[highlight](figure)
    elif highlight is not None:
        if isinstance(highlight, str) or len(highlight) != 2:
            given = repr(highlight) if isinstance(highlight, str) else f"{len(highlight)} piles"
            raise UsageError(f"Highlight {', '.join(HIGHLIGHTS)}, or two piles, not {given}.")
        highlights.mark_pair(figure, *highlight)
    return figure


def draw_graph(
    graph: Graph,
    path: Path,
    highlight: Marks,
    glyphs: bool,
    max_size: int,
    overwrite: bool,
) -> None:
    render, figure = renderer(path), _figure(graph, highlight, glyphs, max_size)
    with whole_file(path, overwrite) as scratch:
        scratch.write_bytes(render(figure))


def notebook_svg(graph: Graph) -> str:
    return RENDERERS[".svg"](_figure(graph, None, False, _NOTEBOOK_SIZE)).decode()


def draw_grains(
    model: Model, s: Columns, infinite: bool, path: Path, max_size: int, overwrite: bool
) -> None:
    render = renderer(path)
    _require_finite(infinite)
    _require_readable(sum(s), "grains", max_size)
    figure = plain_figure(
        model, piles.text(s), [Rule(model).node(s)], [], is_tree=False, infinite=False
    )
    figure.grain = _LARGE_GRAIN
    with whole_file(path, overwrite) as scratch:
        scratch.write_bytes(
            pile_svg(s).encode() if path.suffix.lower() == ".svg" else render(figure)
        )
