"""The order of SPM(∞), within a level and across levels, read off the shot vectors."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import Literal

from spmdb.model.piles import (
    LINK,
    Columns,
    cliffs,
    from_shot_vector,
    next_ceiling,
    shot_vector,
    tallest_staircase,
)

Relation = Literal["above", "below", "equal", "incomparable"]


def _components(*piles: Columns) -> Iterator[tuple[int, ...]]:
    return zip_longest(*map(shot_vector, piles), fillvalue=0)


def falls_between(a: Columns, b: Columns) -> list[int]:
    """k(b) - k(a): how often each label is used on any way from `a` down to `b`."""
    return [of_b - of_a for of_a, of_b in _components(a, b)]


def reaches(a: Columns, b: Columns) -> bool:
    """a >= b."""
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


def sup(*piles: Columns) -> Columns:
    """The lowest pile that reaches all of `piles`. Dual: `inf`.

    Of the piles whose shot vector stays under the componentwise minimum, the lowest is also the
    lexicographically least, so each column in turn is made as low as it can be.
    """
    bounds = [min(k) for k in _components(*piles)]
    columns: list[int] = []
    remaining, ceiling = bounds[0], bounds[0] + 1
    while remaining:
        column = lowest_column(remaining, ceiling, bounds[len(columns) + 1 :])
        columns.append(column)
        remaining, ceiling = remaining - column, next_ceiling(ceiling, column)
    return tuple(columns)


def lowest_column(remaining: int, ceiling: int, bounds: Sequence[int]) -> int:
    """The lowest next column that lets a pile end with at most bounds[t] grains past column t.

    Column 0 is the one being chosen, and some choice must exist. The best that can follow a
    height h is h, h-1, h-2, ..., so each bound gives a least h. If even one under the ceiling is
    too low, the column is the ceiling.
    """
    least = tallest_staircase(remaining)  # h, h, h-1, ..., 1 holds T(h+1) - 1 grains
    owed = remaining
    for t, bound in enumerate(bounds):
        if t > least or least >= ceiling:
            break
        if owed - bound > least * (t + 1):
            least = (owed - bound + t) // (t + 1)
        owed += t
    return min(least, ceiling)


def mobius(upper: Columns, lower: Columns) -> int:
    """(-1)^j if j distinct edges out of `upper`, once each, lead to `lower`; otherwise 0."""
    used = {label: times for label, times in enumerate(falls_between(upper, lower)) if times}
    if set(used.values()) <= {1} and set(used) <= {LINK, *cliffs(upper)}:
        return -1 if len(used) % 2 else 1
    return 0
