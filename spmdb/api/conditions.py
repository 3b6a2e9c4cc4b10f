"""The part of a set that a user chooses: by SQL, by a function, or by giving its piles."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING

from spmdb import limits
from spmdb.api.sources import Sources
from spmdb.errors import NotInModelError, QueryError, UsageError
from spmdb.model.piles import Columns
from spmdb.objects.pile import Pile, PileLike, Setting, unwrap
from spmdb.progress import notices
from spmdb.sets.levels import WholeLevels
from spmdb.sets.pile_set import PileSet
from spmdb.sets.subsets import Condition, Subset
from spmdb.sets.walked import Listed
from spmdb.wording import counted

if TYPE_CHECKING:
    from spmdb.arrays.columns import Flags
    from spmdb.arrays.pieces import Piece

Chooser = str | Callable[[Pile], object] | Iterable[PileLike]


def settled_chooser(chooser: Chooser) -> Chooser:
    """The chooser, with a collection read into a list. Raises UsageError or LimitError."""
    # SageMath's sets of partitions can be called too, so a collection is looked for first.
    if isinstance(chooser, Iterable) and not isinstance(chooser, str | bytes | Pile):
        given = list(islice(chooser, limits.HANDED_OVER.most + 1))
        limits.HANDED_OVER.check(len(given))
        return given
    if isinstance(chooser, str) or callable(chooser):
        return chooser
    raise UsageError(
        "Choose piles by a condition such as 'strict', by a function of a pile, or by a "
        f"collection of piles, and not by {chooser!r:.40}."
    )


def part_of(piles: PileSet, chooser: Chooser, sources: Sources) -> PileSet:
    """The piles of a set that a `settled_chooser` keeps."""
    if piles.is_tree:
        raise UsageError(
            "A condition keeps the order of the lattice, and not a tree. Put it on levels or on "
            "an interval."
        )
    if isinstance(chooser, str):
        return Subset(piles, _of_sql(piles, chooser, sources))
    if callable(chooser):
        return Subset(piles, _of_function(Setting(piles.model, piles.infinite), chooser))
    return _given_part(piles, list(chooser))


def _of_sql(piles: PileSet, text: str, sources: Sources) -> Condition:
    import numpy as np

    from spmdb.sql.expression import Expression

    if piles.infinite:
        raise UsageError("A condition is on statistics, and those belong to finite piles.")
    expression = Expression(sources, piles.model, text, QueryError)
    if expression.is_random:
        raise QueryError("A condition cannot be random. For random piles, use `sample`.")
    for doubt in expression.statement.misreadings():
        if doubt.is_certain:
            raise UsageError(doubt.words)
        notices.warning("%s", doubt.words)
    if "pile" in expression.statement.names:
        from spmdb.sql.statements import doubts_about_piles

        evaluate = sources.querier_in(piles.model).evaluate
        for notice in doubts_about_piles(piles.model, text, evaluate):
            notices.warning("%s", notice)
    if expression.has_window and not isinstance(piles, WholeLevels):
        notices.warning("A window sees the whole level of a pile, and not only %s.", piles.title)
    limits.require_all([piles.require_scannable, partial(expression.require, piles.levels)])

    def test(piece: "Piece") -> "Flags":
        values, spread = expression.distinct_values(piece)
        if not set(map(type, values)) <= {int, float, type(None)}:
            example = next(value for value in values if isinstance(value, str | bytes))
            raise QueryError(
                f"The condition gives {example!r:.40}, which is neither true nor false. "
                "Compare it with something."
            )
        return spread(values.astype(np.bool_))

    return Condition(" ".join(text.split()), test)


def _of_function(setting: Setting, function: Callable[[Pile], object]) -> Condition:
    import numpy as np

    def test(piece: "Piece") -> "Flags":
        return np.array([bool(function(setting.pile(s))) for _, s in piece.numbered()], np.bool_)

    name = getattr(function, "__name__", "")
    return Condition(name if name.isidentifier() else "a function holds", test)


def _given_part(piles: PileSet, given: list[PileLike]) -> PileSet:
    """Those of some piles that are in a set. A notice counts the others."""
    outside: list[PileLike] = []

    def inside() -> Iterator[Columns]:
        for pile in given:
            try:
                (s,), setting = unwrap(pile, model=piles.model.name)
                is_inside = setting.infinite == piles.infinite and piles.holds(s)
            except NotInModelError:
                is_inside = False
            if is_inside:
                yield s
            else:
                outside.append(pile)

    part = Listed(piles, inside(), piles.levels, "the piles are given")
    if outside:
        notices.warning(
            "%s does not hold %s of those given, such as %.60s.",
            *(piles.title, counted(len(outside), "pile"), outside[0]),
        )
    return part
