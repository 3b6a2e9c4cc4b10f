"""The distributions of falls, width and stairs on a level of SPM.

Entry v of each result counts the piles with the value v. A pile is read as a word d_1 d_2 ...,
where d_j is how much higher column j is than the next, and weighs j·d_j grains. Between two
plateaus, where d_j = 0, there must be a cliff, where d_j >= 2.
"""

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
    """The piles of a level by their width, with the words counted from the left."""
    limits.COUNTED_LEVEL.check(level)
    length = level + 1
    # The words before column j, by weight. `bound` ones have had no cliff since their last plateau.
    free, bound = shifted([1], 0, length), [0] * length
    counts = [free[level]]
    for j in steps("Counting by width", range(1, tallest_staircase(level) + 2)):
        any_drop = repeated(shifted(plus(free, bound), j, length), j)
        counts.append(any_drop[level])
        free, bound = shifted(plus(free, any_drop), j, length), plus(free, bound, j)
    return counts


def by_falls(level: int) -> list[int]:
    """The piles of a level by their falls, to which d_j adds C(j,2)·d_j.

    This is the series U of `formulas.cliff_rows`. Each coefficient is a polynomial whose exponent
    is the falls. It is packed into one integer, with `cell` bytes for each power.
    """
    limits.FALLS_LEVEL.check(level)
    # No coefficient exceeds the size of the level.
    cell = formulas.count_by_series(level)[level].bit_length() // 8 + 1
    endings: Series = [1] + [0] * level
    # After each turn, endings[n] counts the words d_j d_(j+1) ... that weigh n grains, for each n
    # that leaves enough grains for the earlier columns.
    for j in steps("Counting by falls", range(tallest_staircase(level) + 1, 0, -1)):
        shift, next_shift = 8 * cell * comb(j, 2), 8 * cell * comb(j + 1, 2)
        later, endings = endings, [0] * (level + 1)
        totals = range(j, level + 1 - triangle(max(j - 2, 0)))
        for n in totals:  # the words with d_j >= 1
            endings[n] = (later[n - j] + endings[n - j]) << shift
        for n in totals[1:]:  # the words with d_j = 0 and d_(j+1) >= 1
            endings[n] += later[n - j - 1] << next_shift
        endings[0] = 1
    return unpacked(endings[level], cell)
