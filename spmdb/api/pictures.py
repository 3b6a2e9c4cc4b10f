"""Pictures for notebooks, the figure of one pile, and the highlighting of Hasse diagrams.

A pile is a partition, and a state is an element of a game. Throughout, `drawn` is the ordered set
that the figure shows, and a `Marking` is a function that adds highlights to a figure.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import islice
from numbers import Integral
from typing import TYPE_CHECKING, Any, cast

from spmdb import limits
from spmdb.api.conditions import Chooser, checked_chooser, part_of
from spmdb.api.sources import Sources
from spmdb.errors import NotationError, UsageError
from spmdb.files import PathLike, as_path
from spmdb.model import order
from spmdb.model.family import model_named
from spmdb.model.piles import Columns, text
from spmdb.objects.pile import Pile, PileLike, unwrap
from spmdb.sets.invariants import proved_antichain
from spmdb.sets.order import Order
from spmdb.sets.pile_set import PileSet
from spmdb.sets.walked import ExplicitSet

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
    """Draw one pile as stacked grains, in any format of `Diagram.draw`. SVG needs no Graphviz.

    `young` draws its Young diagram, with the parts as rows, and `plain` uses no colour. With no
    path, it returns a `Picture`. Raises LimitError past `max_size` grains.

    >>> draw_pile([4, 2, 1], "pile.svg")
    """
    from spmdb.figures import drawing
    from spmdb.figures.figure import Style

    (s,), (_, infinite) = unwrap(pile, model=model)
    file = None if path is None else as_path(path)
    style = Style(young=young, plain=plain)
    svg = drawing.draw_grains(s, infinite, style, file, max_size, overwrite)
    return None if svg is None else Picture(svg)


def marking_of(
    drawn: PileSet, marks: Marks | PileSet, condition: Chooser | None, sources: Sources
) -> "Marking":
    """The `Marking` for a diagram's `highlight` (`marks`) or `highlight_where` (`condition`)."""
    from spmdb.figures.highlights import caption_tags, mark_components

    if condition is not None and marks is not None:
        raise UsageError("Choose one of --highlight and --highlight-where.")

    def mark(figure: "Figure") -> None:
        if drawn.is_tree:
            caption_tags(figure, drawn.model)
        if condition is not None:
            _mark_where(condition, sources, figure, drawn)
        elif isinstance(marks, PileSet):
            _mark_set(marks, figure, drawn)
        elif isinstance(marks, str):
            _mark_named(marks, figure, drawn)
        elif marks is not None:
            _mark_piles(marks, figure, drawn)
        elif drawn.stairs:
            mark_components(figure, drawn)

    return mark


def marking_of_states(drawn: Order, marks: Any, read: Callable[[Any], Columns]) -> "Marking":
    """The `Marking` for a game, where `marks` is "antichain", a state or a collection of states.

    `read` converts a state, as the user gave it, to a tuple.
    """

    def found(figure: "Figure", given: Any) -> Columns:
        if (s := read(given)) not in figure.vertices:
            raise UsageError(f"The state {text(s)} is not in this figure.")
        return s

    def mark(figure: "Figure") -> None:
        if isinstance(marks, str) and marks == "antichain":
            _mark_antichain(figure, drawn)
        elif isinstance(marks, str) and marks[:1].isalpha():
            raise UsageError(
                f"Cannot highlight {marks!r:.30} in a game. Give states, or antichain."
            )
        else:
            given = [marks] if isinstance(marks, str) else list(islice(marks, limits.GAME_STATES))
            _mark_given(marks, given, partial(found, figure), figure, drawn, lambda a, b: {})

    return mark


def _mark_antichain(figure: "Figure", drawn: Order) -> None:
    from spmdb.figures.highlights import mark_piles

    mark_piles(figure, drawn.states_at(proved_antichain(drawn).antichain), "a largest antichain")


def _mark_where(condition: Chooser, sources: Sources, figure: "Figure", drawn: PileSet) -> None:
    """Mark the piles of the figure that meet a condition."""
    from spmdb.figures.highlights import mark_piles

    # Copy the piles into an explicit set, because `part_of` rejects a tree.
    listed = ExplicitSet(drawn, figure.vertices, drawn.levels)
    part = part_of(listed, [checked_chooser(condition, drawn.levels[-1])], sources)
    mark_piles(figure, (s for _, s in part.piles()), part.conditions[-1])


def _mark_set(marked: PileSet, figure: "Figure", drawn: PileSet) -> None:
    """Mark the piles that a figure shares with a set, which may be of another model."""
    from spmdb.figures.highlights import mark_piles
    from spmdb.figures.lettering import title_of

    if marked.infinite != drawn.infinite:
        raise UsageError("Finite piles and piles of SPM(∞) cannot be in one figure.")
    shared = (s for s in figure.vertices if not marked.model.first_violation(s) and marked.holds(s))
    mark_piles(figure, shared, title_of(marked))


def _mark_named(name: str, figure: "Figure", drawn: PileSet) -> None:
    """Mark what a keyword or the name of a model stands for, or else read `name` as a pile."""
    from spmdb.figures.highlights import SPM_MARKINGS, mark_model

    if name in SPM_MARKINGS:
        drawn.model.require_spm(f"the {name} to highlight")
        SPM_MARKINGS[name](figure, drawn)
    elif name == "antichain":
        _mark_antichain(figure, drawn)
    elif name.lower().startswith(("spm", "ice:", "dominance")):
        mark_model(figure, drawn.model, model_named(name))
    else:
        _mark_piles([name], figure, drawn)


def _mark_piles(marks: Any, figure: "Figure", drawn: PileSet) -> None:
    """Mark one pile, or each pile of a collection."""

    def bounds(a: Columns, b: Columns) -> dict[str, Columns]:
        return {"sup": order.sup(drawn.model, a, b), "inf": order.inf(a, b)}

    if hasattr(marks, "pile") or not isinstance(marks, Iterable) or isinstance(marks, Pile):
        given = [getattr(marks, "pile", marks)]
    else:
        given = list(cast(Any, checked_chooser(marks, drawn.levels[-1])))
    _mark_given(
        marks, given, partial(_drawn_pile, figure=figure, drawn=drawn), figure, drawn, bounds
    )


def _mark_given(
    marks: object,
    given: list[Any],
    read: Callable[[Any], Columns],
    figure: "Figure",
    drawn: Order,
    bounds: Callable[[Columns, Columns], Mapping[str, Columns]],
) -> None:
    """Mark the states in `given`, or if its items are integers, the one state that they form.

    `marks` is the user's original argument. If it is a list or tuple of two states, their inf and
    sup are marked too: `bounds` gives those of the enclosing lattice, if there is one. `read`
    converts an item to a state of the figure.
    """
    from spmdb.figures.highlights import mark_pair, mark_piles

    found = [read(given)] if given and isinstance(given[0], Integral) else list(map(read, given))
    if len(found) == 2 and isinstance(marks, list | tuple):
        mark_pair(figure, drawn, found[0], found[1], bounds(*found))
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
