"""A figure that a notebook shows, the figure of one pile, and what a figure highlights."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any, cast

from spmdb import limits
from spmdb.api.conditions import Chooser, part_of, settled_chooser
from spmdb.api.invariants import antichain_of
from spmdb.api.sources import Sources
from spmdb.errors import NotationError, UsageError
from spmdb.files import PathLike, as_path
from spmdb.model.family import model_named
from spmdb.model.piles import Columns, text
from spmdb.objects.pile import Pile, PileLike, unwrap
from spmdb.sets.pile_set import PileSet
from spmdb.sets.walked import Listed

if TYPE_CHECKING:
    from spmdb.figures.figure import Figure
    from spmdb.figures.highlights import Marking

Marks = PileLike | Iterable[PileLike] | None
"""The name of a highlight, one pile, or a collection of piles."""


@dataclass(frozen=True, repr=False)
class Picture:
    """A figure that was not written to a file. A notebook shows it."""

    svg: str

    def _repr_svg_(self) -> str:
        return self.svg


def draw_pile(
    pile: PileLike,
    path: PathLike | None = None,
    *,
    young: bool = False,
    plain: bool = False,
    max_size: int = limits.FIGURE_SIZE,
    overwrite: bool = False,
    model: str | None = None,
) -> Picture | None:
    """Write one pile as stacked grains, in a format of `Diagram.draw`. SVG needs no Graphviz.

    `young` draws its Young diagram, with the parts as rows, and `plain` uses no colour. With no
    path, it returns a `Picture`. Raises LimitError past `max_size` grains.

    >>> draw_pile([4, 2, 1], "pile.svg")
    """
    from spmdb.figures import drawing
    from spmdb.figures.figure import Style

    (s,), (chosen, infinite) = unwrap(pile, model=model)
    file = None if path is None else as_path(path)
    style = Style(young=young, plain=plain)
    svg = drawing.draw_grains(chosen, s, infinite, style, file, max_size, overwrite)
    return None if svg is None else Picture(svg)


def marking_of(
    marks: Marks | PileSet, condition: Chooser | None, sources: Sources
) -> "Marking | None":
    """The function that marks in a figure what `highlight` or `highlight_where` asks for."""
    if condition is not None:
        if marks is not None:
            raise UsageError("Choose one of --highlight and --highlight-where.")
        return partial(_mark_where, settled_chooser(condition), sources)
    if marks is None:
        return None
    if isinstance(marks, PileSet):
        return partial(_mark_set, marks)
    return partial(_mark_named, marks) if isinstance(marks, str) else partial(_mark_given, marks)


def _mark_where(condition: Chooser, sources: Sources, figure: "Figure", drawn: PileSet) -> None:
    from spmdb.figures.highlights import mark_piles

    # Listed, because a tree takes no condition.
    part = part_of(Listed(drawn, figure.vertices, drawn.levels), condition, sources)
    mark_piles(figure, (s for _, s in part.piles()), part.conditions[-1])


def _mark_set(marked: PileSet, figure: "Figure", drawn: PileSet) -> None:
    """Mark the piles that a figure shares with a set, which may be of another model."""
    from spmdb.figures.highlights import mark_piles
    from spmdb.figures.lettering import title_of

    if marked.infinite != drawn.infinite:
        raise UsageError("Finite piles and piles of SPM(∞) cannot be in one figure.")
    shared = (s for s in figure.vertices if not marked.model.clash(s) and marked.holds(s))
    mark_piles(figure, shared, title_of(marked))


def _mark_named(name: str, figure: "Figure", drawn: PileSet) -> None:
    """Mark what a word names, or else the pile that it spells."""
    from spmdb.figures.highlights import SPM_MARKINGS, mark_model, mark_piles

    if name in SPM_MARKINGS:
        drawn.model.require_spm(f"the {name} to highlight")
        SPM_MARKINGS[name](figure, drawn)
    elif name == "antichain":
        antichain = (entry.pile.columns for entry in antichain_of(drawn, False))
        mark_piles(figure, antichain, "a largest antichain")
    elif name.lower().startswith(("spm", "ice:", "dominance")):
        mark_model(figure, model_named(name))
    else:
        _mark_given([name], figure, drawn)


def _mark_given(marks: Any, figure: "Figure", drawn: PileSet) -> None:
    """Mark one pile or a collection. A list or tuple of two also gets their inf and sup."""
    from spmdb.figures.highlights import mark_pair, mark_piles

    is_collection = isinstance(marks, Iterable) and not isinstance(marks, Pile)
    given = list(cast(Any, settled_chooser(marks))) if is_collection else [marks]
    if hasattr(marks, "pile") or (given and isinstance(given[0], Integral)):
        given = [getattr(marks, "pile", given)]
    found = [_drawn_pile(pile, figure, drawn) for pile in given]
    if len(found) == 2 and isinstance(marks, list | tuple):
        mark_pair(figure, drawn, *found)
    else:
        mark_piles(figure, found, "")


def _drawn_pile(pile: PileLike, figure: "Figure", drawn: PileSet) -> Columns:
    """The columns of a pile. Raises UsageError if it is not in the figure."""
    try:
        (s,), setting = unwrap(pile, model=drawn.model.name)
    except NotationError:
        if isinstance(pile, str) and pile.isalpha():
            raise UsageError(
                f"Cannot highlight {pile!r:.30} here. Give piles, or else just one of layers, "
                "components, tags, antichain and a smaller model."
            ) from None
        raise
    if s not in figure.vertices or (setting.infinite and not drawn.infinite):
        raise UsageError(f"The pile {text(s, setting.infinite)} is not in this figure.")
    return s
