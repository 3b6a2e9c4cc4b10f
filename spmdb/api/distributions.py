"""Distributions: how many piles of a set have each value of some statistics or expressions.

A pile is a partition, and its level is its number of grains.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import chain
from typing import TYPE_CHECKING, Any

from spmdb import limits
from spmdb.api.sources import Sources
from spmdb.errors import QueryError, UsageError
from spmdb.sets.pile_set import PileSet
from spmdb.statistics.lookup import UnknownStatisticError

if TYPE_CHECKING:
    from spmdb.arrays.built_in.table import PileStatistic

Distribution = dict[tuple[Any, ...], int]
"""The number of piles for each tuple of values, which has one value per statistic."""


def distributions(
    piles: PileSet, by: Sequence[str], sources: Sources, by_level: bool
) -> Iterator[tuple[int, Distribution]]:
    """A (level, distribution) pair for each level of a set if `by_level`, or else a single pair.

    The single pair covers the whole set, and carries its highest level. `by` holds names of
    statistics or SQL expressions. Arguments and limits are checked before the iterator is returned.
    """
    if not by or len(set(by)) < len(by):
        raise UsageError("Name each statistic once.")
    levels = piles.levels if by_level else piles.levels[-1:]

    def known(level: int) -> tuple[int, Distribution]:
        found = (piles.at_level(level) if by_level else piles).known_distribution(by[0]) or {}
        return level, {(value,): count for value, count in found.items()}

    # Some sets know the distribution of a single statistic without looking at their piles.
    # `known` gives an empty distribution where they do not, and the last level speaks for all.
    if len(by) == 1:
        last_level, distribution = known(levels[-1])
        if distribution:
            limits.SPLIT_LEVELS.check(len(levels))
            return chain(map(known, levels[:-1]), [(last_level, distribution)])
    return _counted_distributions(piles, by, sources, by_level)


def _counted_distributions(
    piles: PileSet, by: Sequence[str], sources: Sources, by_level: bool
) -> Iterator[tuple[int, Distribution]]:
    """`distributions` in the general case, where the set does not know the answer already."""
    from spmdb.sets.distributions import distribution, require_memory_for_rows
    from spmdb.sets.subsets import subset_of

    if piles.infinite:
        raise UsageError("Only finite piles have statistics.")
    getters = [_statistic_getter(text, piles, sources) for text in by]
    # The same piles, in a search that is told the statistics, so that it may count without a scan.
    search = subset_of(piles, conditions=[], by=[find(range(0)) for find in getters])
    limits.require_all(
        [*(partial(find, piles.levels) for find in getters), search.require_scannable]
    )
    statistics = [find(piles.levels) for find in getters]
    if piles.is_whole:  # it has every pile of its levels, so its size costs no search
        require_memory_for_rows(by, (piles.at_level(piles.levels[-1]) if by_level else piles).size)
    parts = search.by_level() if by_level else [search]
    return ((part.levels[-1], distribution(part, statistics)) for part in parts)


def _statistic_getter(
    text: str, piles: PileSet, sources: Sources
) -> "Callable[[range], PileStatistic]":
    """A function from a range of levels to the statistic that `text` names or, as SQL, defines.

    That function raises an error unless the statistic has values on all those levels. An empty
    range gets the statistic without that check.
    """
    find = cache(partial(sources.statistics(piles.model).find, text))
    try:
        if not isinstance(text, str) or text.isidentifier():  # `find` rejects what is no string
            find(range(0))
            return find
        from spmdb.sql.expression import ExpressionStatistic

        derived = ExpressionStatistic(sources.scope(piles.model), text)
    except (UnknownStatisticError, QueryError) as error:
        is_a_list = "row value" in str(error)  # SQLite's complaint about `a, b`
        hint = "\nFor several statistics, repeat --by." if is_a_list else ""
        raise UsageError(f"{error}{hint}") from None

    @cache
    def checked(levels: range) -> "PileStatistic":
        if levels:
            derived.require(levels)  # the errors
            derived.check(levels)  # the notices
        return derived

    return checked
