"""The order on piles, within a level and across levels, which is the same in every model.

The shot vector k(s) of a pile has the number of grains to the right of each column, and k_0 is its
level. A pile a reaches b, or a >= b, exactly when k(a) <= k(b) in each component. A `ceiling` is
the bound that the columns so far put on the next one: see `Model.next_ceiling`.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, zip_longest
from typing import Literal

from spmdb.model.models import Model
from spmdb.model.piles import LINK, Columns, from_shot_vector, shot_vector

Relation = Literal["above", "below", "equal", "incomparable"]


def _components(*piles: Columns) -> Iterator[tuple[int, ...]]:
    """For each i, the entries k_i of the shot vectors of all the piles."""
    return zip_longest(*map(shot_vector, piles), fillvalue=0)


def falls_between(a: Columns, b: Columns) -> list[int]:
    """k(b) - k(a): how many grains pass each column on any route from `a` down to `b`."""
    return [of_b - of_a for of_a, of_b in _components(a, b)]


def reaches(a: Columns, b: Columns) -> bool:
    """Whether a >= b: that is, whether `b` is `a` or lies below it."""
    return min(falls_between(a, b)) >= 0


def compare(a: Columns, b: Columns) -> Relation:
    """Where `a` stands in relation to `b`."""
    if a == b:
        return "equal"
    if reaches(a, b):
        return "above"
    return "below" if reaches(b, a) else "incomparable"


def upper_first(a: Columns, b: Columns) -> tuple[Columns, Columns] | None:
    """The two piles with the upper one first, or None if they are incomparable."""
    if reaches(a, b):
        return a, b
    return (b, a) if reaches(b, a) else None


def inf(*piles: Columns) -> Columns:
    """The highest pile that all of `piles` reach. Dual: `sup`."""
    return from_shot_vector([max(k) for k in _components(*piles)])


def sup(model: Model, *piles: Columns) -> Columns:
    """The lowest pile that reaches all of `piles`. Dual: `inf`, which needs no model."""
    return lowest_within(model, [min(k) for k in _components(*piles)])


def lowest_within(model: Model, bounds: Sequence[int]) -> Columns:
    """The lowest pile in the order with level bounds[0] and a shot vector within `bounds`.

    That pile is also the lexicographically least, so each column in turn is made as low as it can
    be. Entries of the shot vector past the end of `bounds` are free.
    """
    columns: list[int] = []
    remaining, ceiling = bounds[0], model.no_ceiling(bounds[0])
    while remaining:
        column = lowest_column(model, remaining, ceiling, bounds[len(columns) + 1 :])
        columns.append(column)
        remaining, ceiling = remaining - column, model.next_ceiling(ceiling, column)
    return tuple(columns)


def lowest_column(model: Model, remaining: int, ceiling: int, bounds: Sequence[int]) -> int:
    """The least height of the next column, if `remaining` grains must fill it and those after it.

    Number the columns from 0 at the one being chosen. At most bounds[t] grains may lie past column
    t, and some choice must allow that. After a column of height h, the highest ending is K more
    columns of h, then K of h-1, and so on, where K is the farthest that a grain moves. So each
    bound gives a least h. If that h is not under the highest that the `ceiling` allows, the result
    is that highest.
    """
    least, highest = model.lowest(remaining), model.highest(ceiling)
    reach = model.reach
    owed = remaining
    # Columns 0..t of the highest ending hold (t+1)·h grains, less `owed - remaining`.
    for t, bound in enumerate(bounds):
        if t > reach * least or least >= highest:
            break
        if owed - bound > least * (t + 1):
            least = (owed - bound + t) // (t + 1)
        owed += t // reach
    return min(least, highest)


def mobius(model: Model, upper: Columns, lower: Columns) -> int:
    """The Möbius function from `upper` down to `lower`, which `upper` must reach.

    It is the sum of (-1)^|S| over the sets S of edges out of `upper` whose targets have the inf
    `lower`. An edge adds 1 to a run of entries of the shot vector, so the runs of S must cover
    exactly the entries in which the two piles differ. The runs lie along a line, so one pass from
    the left sums over all S.
    """
    difference = falls_between(upper, lower)
    if max(difference) > 1:
        return 0
    ones_before = list(accumulate(difference, initial=0))
    # signed[c] is the sum of (-1)^|S| over the sets so far that cover just the first c ones.
    signed = Counter({0: 1})
    for start, end in [(LINK, 1), *model.moves(upper)]:
        if ones_before[end] - ones_before[start] == end - start:
            # A set that leaves a gap before this run can never close it.
            signed = Counter({ones: n for ones, n in signed.items() if ones >= ones_before[start]})
            signed[ones_before[end]] -= signed.total()
    return signed[ones_before[-1]]
