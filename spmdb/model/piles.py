"""A pile and its columns, in whichever model. Columns count from 1."""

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
    """The form that spmdb prints. For a finite pile it is the compact JSON that is stored."""
    columns = ("inf", *s) if infinite else s
    return f"[{','.join(map(str, columns))}]"


def height(s: Columns) -> int:
    return s[0] if s else 0


def differences(s: Columns) -> list[int]:
    """d_1, ..., d_k: how much higher each column is than the next."""
    return [left - right for left, right in pairwise((*s, 0))]


def plateaus(s: Columns) -> list[int]:
    return [i for i, d in enumerate(differences(s), 1) if d == 0]


def cliffs(s: Columns) -> list[int]:
    return [i for i, d in enumerate(differences(s), 1) if d >= 2]


def stairs(s: Columns) -> int:
    """e(s), the number of leading steps."""
    for e, (left, right) in enumerate(pairwise((*s, 0))):
        if left - right != 1:
            return e
    return len(s)


def shot_vector(s: Columns) -> list[int]:
    """k_0, ..., k_width: the grains to the right of each column. The last is 0."""
    return list(accumulate(reversed(s), initial=0))[::-1]


def from_shot_vector(k: list[int]) -> Columns:
    return tuple(left - right for left, right in pairwise(k) if left)


def falls(s: Columns) -> int:
    """How far its grains have come from the first column. In SPM, that is a number of edges."""
    return sum(i * column for i, column in enumerate(s))


def add_grain(s: Columns, i: int) -> Columns:
    """s↓i: the pile with one more grain on column i."""
    return (*s[: i - 1], s[i - 1] + 1, *s[i:]) if i <= len(s) else (*s, 1)


def remove_grain(s: Columns, i: int) -> Columns:
    """The pile with one grain less on column i. Inverse: `add_grain`."""
    return s[:-1] if i == len(s) and s[-1] == 1 else (*s[: i - 1], s[i - 1] - 1, *s[i:])


def conjugate(s: Columns) -> Columns:
    """The rows of `s` as columns."""
    limits.COLUMNS.check(height(s))
    return tuple(i for i, d in reversed(list(enumerate(differences(s), 1))) for _ in range(d))


def after(s: Columns, move: GrainMove) -> Columns:
    """The pile when a grain has moved."""
    start, end = move
    return add_grain(s if start == LINK else remove_grain(s, start), end)


def before(s: Columns, move: GrainMove) -> Columns:
    """The pile from which a move leads to `s`. Inverse: `after`."""
    start, end = move
    return remove_grain(s, end) if start == LINK else add_grain(remove_grain(s, end), start)
