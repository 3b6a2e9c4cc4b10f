"""Subsets of piles that a user chooses: by SQL, by a Python function, or by listing them.

A pile is a partition, and its level is its number of grains. A notice is a logged warning.
"""

import inspect
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, cast

from spmdb import limits
from spmdb.api.sources import Sources
from spmdb.errors import LimitError, NotInModelError, UsageError
from spmdb.model.family import DOMINANCE
from spmdb.model.piles import Columns
from spmdb.objects.pile import Pile, PileLike, Setting, unwrap
from spmdb.progress import notices
from spmdb.sets.pile_set import PileSet
from spmdb.sets.walked import ExplicitSet
from spmdb.wording import counted

if TYPE_CHECKING:
    from spmdb.arrays.columns import Flags
    from spmdb.arrays.pieces import Piece
    from spmdb.sets.conditions import Condition

Chooser = str | Callable[[Pile], object] | Iterable[PileLike]
"""What selects a subset: an SQL condition, a predicate on piles, or a collection of piles."""

_CHECK_EVERY = 1000
"""While a collection is read, the limits are checked once in this many piles."""
_SAGE_WANTS_A_LIST = (
    "The function accepted no pile. A Pile is not a SageMath Partition, so it is in none of "
    "SageMath's sets. Write `list(pile) in Partitions(...)`, or give that set itself to `where`."
)


def checked_chooser(chooser: Chooser, top: int) -> Chooser:
    """The validated chooser, with a collection read into a list.

    `top` is the highest level of the set to choose from. Raises UsageError or LimitError.
    """
    # SageMath's sets of partitions can be called too, so a collection is looked for first.
    if isinstance(chooser, Iterable) and not isinstance(chooser, str | bytes | Pile):
        return list(_read_within_limits(chooser, top))
    if isinstance(chooser, str) or callable(chooser):
        return chooser
    raise UsageError(
        "Choose piles by a condition such as 'strict', by a function of a pile, or by a "
        f"collection of piles, and not by {chooser!r:.40}."
    )


def _read_within_limits(collection: Iterable[PileLike], top: int) -> Iterator[PileLike]:
    """The piles of a collection that may be infinite.

    Raises LimitError if they are too many, or if the collection has no length and seems to have
    passed level `top` for good. That is decided from one pile in every `_CHECK_EVERY`.
    """
    streak, has_length = 0, False
    with suppress(Exception):  # `len` fails on an infinite set of SageMath's
        has_length = len(cast(Sized, collection)) >= 0
    for number, pile in enumerate(collection, 1):
        if number % _CHECK_EVERY == 0:
            if number > limits.CONVERTED_PILES.most + 1:
                raise LimitError(
                    f"The collection has more than {limits.CONVERTED_PILES.most:,} piles, and may "
                    "have no end. Give fewer piles, or a function of a pile."
                )
            streak = 0 if has_length or _grains(pile) <= top else streak + _CHECK_EVERY
            if streak >= limits.PILES_PAST_THE_TOP:
                raise LimitError(
                    f"The collection seems to have no end: it gave {streak:,} consecutive piles "
                    f"with more than {top} grains, the highest level asked for. If it is finite, "
                    "give it as a list. Otherwise give a function that tests a pile."
                )
        yield pile


def _grains(pile: PileLike) -> int:
    """The level of any partition. The dominance model is used since it contains them all."""
    return Pile(pile, DOMINANCE.name).level


def part_of(piles: PileSet, choosers: Sequence[Chooser], sources: Sources) -> PileSet:
    """The subset of `piles` that the `choosers` select.

    They are either a single result of `checked_chooser`, or several SQL conditions that must all
    hold. `sources` supplies the statistics that SQL may name.
    """
    from spmdb.sets.subsets import subset_of

    if piles.is_tree:
        raise UsageError(
            "A condition cannot be applied to a tree. Apply it to levels or to an interval."
        )
    if texts := [chooser for chooser in choosers if isinstance(chooser, str)]:
        return subset_by_sql(piles, texts, sources)
    if not callable(chooser := choosers[0]):
        return _subset_of_given(piles, list(chooser))
    part = subset_of(piles, [_condition_of_function(Setting(piles.model, piles.infinite), chooser)])
    part.require_listable()
    return part


def subset_by_sql(
    piles: PileSet, texts: Sequence[str], sources: Sources, is_listed: bool = True
) -> PileSet:
    """The piles that meet all the SQL conditions `texts`. Gives any notices about that SQL.

    With `is_listed`, raises LimitError if the piles are too many to test them all.
    """
    from spmdb.sets.conditions import Condition
    from spmdb.sets.subsets import subset_of
    from spmdb.sql.conditions import Predicate

    if piles.infinite:
        raise UsageError("A condition tests statistics, which only finite piles have.")
    predicates = [Predicate(sources.scope(piles.model), text) for text in texts]
    part = subset_of(
        piles, [Condition(" ".join(p.text.split()), p.truth_values, p) for p in predicates]
    )
    checks = [partial(predicate.require, piles.levels) for predicate in predicates]
    limits.require_all([part.require_listable, *checks] if is_listed else checks)
    for before, predicate in enumerate(predicates):
        if predicate.has_window and (before or not piles.is_whole):
            seen = ", where ".join([piles.title, *texts[:before]])
            notices.warning(
                "A window function (OVER) is computed on the whole level of a pile, and not only "
                "on %s.",
                seen,
            )
        predicate.check(piles.levels)
    return part


def truth_of(function: Callable[[Any], object], element: object) -> bool:
    """Whether a user's predicate holds. Raises UsageError for a result that is always true."""
    result = function(element)
    if type(result) is not bool and (inspect.isroutine(result) or isinstance(result, Iterator)):
        raise UsageError(
            f"The function gives {result!r:.60} for {element!s:.60}, and Python takes such an "
            "object as always true. "
            + ("Call it, with ()." if callable(result) else "Put it in all(...) or any(...).")
        )
    return bool(result)


def words_for(function: object) -> str:
    """What a title calls a user's predicate."""
    name = getattr(function, "__name__", "")
    return name if name.isidentifier() else "a function holds"


def _condition_of_function(setting: Setting, function: Callable[[Pile], object]) -> "Condition":
    """A `Condition` that calls a user's predicate on each pile."""
    import numpy as np

    from spmdb.sets.conditions import Condition

    def test(piece: "Piece") -> "Flags":
        return np.array(
            [truth_of(function, setting.pile(s)) for _, s in piece.numbered()], np.bool_
        )

    notice_if_empty = _SAGE_WANTS_A_LIST if "sage" in sys.modules else ""
    return Condition(words_for(function), test, notice_if_empty=notice_if_empty)


def _subset_of_given(piles: PileSet, given: list[PileLike]) -> PileSet:
    """The `given` piles that are in the set `piles`. A notice counts the piles that are not."""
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

    part = ExplicitSet(piles, inside(), piles.levels, "the piles are given")
    if outside:
        notices.warning(
            "%s does not contain %s that you gave, such as %.60s.",
            *(piles.title, counted(len(outside), "pile"), outside[0]),
        )
    return part
