"""A pile, its columns, and the falls that leave and enter it. Columns count from 1."""

from collections.abc import Iterator
from itertools import accumulate, pairwise
from math import comb, isqrt

from spmdb import limits
from spmdb.errors import NotInModelError

Columns = tuple[int, ...]
"""The heights of the non-empty columns, highest first."""

Arrow = tuple[int, Columns]
"""An edge seen from one end: its label, and the pile at the other end."""

LINK = 0


def triangle(i: int) -> int:
    """T(i), the grains in the staircase (i, ..., 1)."""
    return i * (i + 1) // 2


def tallest_staircase(grains: int) -> int:
    """The greatest k with T(k) <= grains."""
    return (isqrt(8 * grains + 1) - 1) // 2


def text(s: Columns, infinite: bool = False) -> str:
    """The form that spmdb prints. For a finite pile it is the compact JSON that is stored."""
    return f"[{'inf,' * infinite}{','.join(map(str, s))}]".replace(",]", "]")


def height(s: Columns) -> int:
    return s[0] if s else 0


def differences(s: Columns) -> list[int]:
    """d_1, ..., d_k."""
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
    """How many falls lead from the single column to `s`."""
    return sum(i * column for i, column in enumerate(s))


def next_ceiling(ceiling: int, column: int) -> int:
    """How high the next column may be, when this one was allowed `ceiling`.

    This is the membership rule read from left to right. A column that touches its ceiling has
    spent the one plateau allowed before a cliff, so the next must be lower. A column under its
    ceiling may be repeated. The first column has no ceiling: pass anything above it.
    """
    return column - 1 if column == ceiling else column


def clashing_plateaus(s: Columns) -> tuple[int, int] | None:
    """The first two plateaus with no cliff between them, if there are any."""
    open_plateau = None
    for i, d in enumerate(differences(s), 1):
        if d >= 2:
            open_plateau = None
        elif d == 0:
            if open_plateau:
                return open_plateau, i
            open_plateau = i
    return None


def require_member(s: Columns, first_column: int = 1) -> None:
    """Raise NotInModelError unless `s` is in SPM. The message numbers s_1 as `first_column`."""
    shown = text(s) if len(s) <= 20 else f"{text(s[:20])[:-1]},...]"
    for i, d in enumerate(differences(s), first_column):
        if d < 0:
            raise NotInModelError(
                f"{shown} is not a pile: column {i + 1} is higher than column {i}. "
                "Write the columns in decreasing order, highest first."
            )
    if clash := clashing_plateaus(s):
        left, right = (i + first_column - 1 for i in clash)
        raise NotInModelError(
            f"{shown} is not in SPM: it has plateaus at columns {left} and {right} "
            "with no cliff between them."
        )


def add_grain(s: Columns, i: int) -> Columns:
    """s↓i."""
    return (*s[: i - 1], s[i - 1] + 1, *s[i:]) if i <= len(s) else (*s, 1)


def remove_grain(s: Columns, i: int) -> Columns:
    """The inverse of `add_grain`."""
    return s[:-1] if i == len(s) and s[-1] == 1 else (*s[: i - 1], s[i - 1] - 1, *s[i:])


def follow(s: Columns, label: int) -> Columns:
    """The end of the edge that leaves `s` with this label, which must be a cliff or LINK."""
    return add_grain(s if label == LINK else remove_grain(s, label), label + 1)


def successors(s: Columns, links: bool = False) -> list[Arrow]:
    """The edges that leave `s`, by label. Dual: `predecessors`."""
    return [(i, follow(s, i)) for i in ([LINK] if links else []) + cliffs(s)]


def entering_labels(s: Columns) -> Iterator[int]:
    """The labels of the edges that enter `s`, LINK included.

    With y_i = s_i + i, membership says that no y exceeds an earlier one by more than 1. Undoing
    fall i raises y_i and lowers y_(i+1), so only those two can break the rule.
    """
    y = [column + i for i, column in enumerate(s, 1)]
    least_so_far = list(accumulate(y, min))
    most_to_come = list(accumulate(reversed(y), max))[::-1]
    for i in range(len(s)):
        if y[i] == most_to_come[i] and (i == LINK or y[i - 1] == least_so_far[i - 1]):
            yield i


def predecessors(s: Columns, links: bool = False) -> list[Arrow]:
    """The edges that enter `s`, by label. Dual: `successors`."""
    return [
        (i, remove_grain(s, 1) if i == LINK else add_grain(remove_grain(s, i + 1), i))
        for i in entering_labels(s)
        if links or i != LINK
    ]


def fixed_point(level: int) -> Columns:
    """The bottom of a level: a staircase with at most one part doubled."""
    limits.GRAINS.check(level)
    k = tallest_staircase(level)
    r = level - triangle(k)
    limits.COLUMNS.check(k + bool(r))
    return (*range(k, max(r - 1, 0), -1), *range(r, 0, -1))


def fixed_point_falls(level: int) -> int:
    k = tallest_staircase(level)
    r = level - triangle(k)
    return comb(k + 1, 3) + k * r - comb(r, 2)
