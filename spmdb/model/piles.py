"""Functions of one pile that are the same in every model.

A pile is a partition, written as the heights s_1 >= s_2 >= ... of its columns of grains. Columns
count from 1. A pile's level is its number of grains. The drop at column i is d_i = s_i - s_(i+1). A
drop of 0 is a plateau, of 1 a step, and of more a cliff.
"""

from itertools import accumulate, pairwise
from math import isqrt

from spmdb import limits

Columns = tuple[int, ...]
"""The heights of the non-empty columns, highest first."""

Neighbour = tuple[int, Columns]
"""An edge seen from one end: its label, and the pile at the other end."""

GrainMove = tuple[int, int]
"""The column that a grain leaves, which labels the edge, and the column where it lands."""

LINK = 0
"""The label of the edge to the next level. Its grain comes from outside, and lands on column 1."""


def triangle(i: int) -> int:
    """T(i), the grains in the staircase (i, ..., 1)."""
    return i * (i + 1) // 2


def tallest_staircase(grains: int) -> int:
    """The greatest k with T(k) <= grains."""
    return (isqrt(8 * grains + 1) - 1) // 2


def text(s: Columns, infinite: bool = False) -> str:
    """The pile as it is printed and stored, in compact JSON such as [4,2,1].

    `infinite` puts a column inf in front. That form is only printed.
    """
    columns = ("inf", *s) if infinite else s
    return f"[{','.join(map(str, columns))}]"


def height(s: Columns) -> int:
    return s[0] if s else 0


def differences(s: Columns) -> list[int]:
    """The drops d_1, ..., d_k: how much higher each column is than the next."""
    return [left - right for left, right in pairwise((*s, 0))]


def plateaus(s: Columns) -> list[int]:
    return [i for i, d in enumerate(differences(s), 1) if d == 0]


def cliffs(s: Columns) -> list[int]:
    return [i for i, d in enumerate(differences(s), 1) if d >= 2]


def stairs(s: Columns) -> int:
    """e(s), the number of drops of exactly 1 with which the pile begins."""
    for e, (left, right) in enumerate(pairwise((*s, 0))):
        if left - right != 1:
            return e
    return len(s)


def shot_vector(s: Columns) -> list[int]:
    """k_0, ..., k_width, where k_i is the number of grains to the right of column i."""
    return list(accumulate(reversed(s), initial=0))[::-1]


def from_shot_vector(k: list[int]) -> Columns:
    return tuple(left - right for left, right in pairwise(k) if left)


def falls(s: Columns) -> int:
    """The total distance of the grains from column 1. In SPM, it is the depth in the level."""
    return sum(i * column for i, column in enumerate(s))


def add_grain(s: Columns, i: int) -> Columns:
    """s↓i: the pile with one more grain on column i."""
    return (*s[: i - 1], s[i - 1] + 1, *s[i:]) if i <= len(s) else (*s, 1)


def remove_grain(s: Columns, i: int) -> Columns:
    """The pile with one grain less on column i. Inverse: `add_grain`."""
    return s[:-1] if i == len(s) and s[-1] == 1 else (*s[: i - 1], s[i - 1] - 1, *s[i:])


def conjugate(s: Columns) -> Columns:
    """The conjugate partition, whose columns are the rows of `s`."""
    limits.COLUMNS.check(height(s))
    return tuple(i for i, d in reversed(list(enumerate(differences(s), 1))) for _ in range(d))


def after(s: Columns, move: GrainMove) -> Columns:
    """The pile that `move` makes of `s`."""
    start, end = move
    return add_grain(s if start == LINK else remove_grain(s, start), end)


def before(s: Columns, move: GrainMove) -> Columns:
    """The pile from which a move leads to `s`. Inverse: `after`."""
    start, end = move
    return remove_grain(s, end) if start == LINK else add_grain(remove_grain(s, end), start)
