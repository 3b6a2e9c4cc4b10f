"""How the piles of SPM(n) are spread over falls, width and stairs."""

from itertools import pairwise
from math import comb

from spmdb import limits
from spmdb.model.piles import tallest_staircase, triangle
from spmdb.model.series import Series, plus, repeated, shifted, unpacked
from spmdb.model.spm import formulas
from spmdb.progress import steps


def by_stairs(level: int) -> list[int]:
    at_least = [row[level] for _, row in formulas.stairs_rows(level)][::-1]
    return [these - longer for these, longer in pairwise([*at_least, 0])]


def by_width(level: int) -> list[int]:
    """The piles of a level by their width, counted as words d_1 d_2 ... from the left."""
    limits.COUNTED_LEVEL.check(level)
    length = level + 1
    free, bound = shifted([1], 0, length), [0] * length  # `bound` words leave a plateau open
    counts = [free[level]]
    for j in steps("Counting by width", range(1, tallest_staircase(level) + 2)):
        any_drop = repeated(shifted(plus(free, bound), j, length), j)
        counts.append(any_drop[level])
        free, bound = shifted(plus(free, any_drop), j, length), plus(free, bound, j)
    return counts


def by_falls(level: int) -> list[int]:
    """The piles of a level by their falls.

    This is the series U of `formulas.cliff_rows`, where d_j also weighs C(j,2)·d_j falls.
    Each coefficient is a polynomial in the falls, packed into one integer, a cell to a power.
    """
    limits.FALLS_LEVEL.check(level)
    cell = formulas.count_by_series(level)[level].bit_length() // 8 + 1
    endings: Series = [1] + [0] * level
    for j in steps("Counting by falls", range(tallest_staircase(level) + 1, 0, -1)):
        weight, next_weight = 8 * cell * comb(j, 2), 8 * cell * comb(j + 1, 2)
        later, endings = endings, [0] * (level + 1)
        totals = range(j, level + 1 - triangle(max(j - 2, 0)))
        for n in totals:
            endings[n] = (later[n - j] + endings[n - j]) << weight
        for n in totals[1:]:
            endings[n] += later[n - j - 1] << next_weight
        endings[0] = 1
    return unpacked(endings[level], cell)
