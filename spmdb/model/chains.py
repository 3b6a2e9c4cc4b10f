"""The lengths of the longest and the shortest maximal chain of a level, where a theorem gives them.

Lengths are in edges. Where no theorem applies the answer is None, and the caller must search.
"""

from math import comb

from spmdb import limits
from spmdb.model.family import DOMINANCE
from spmdb.model.models import Model
from spmdb.model.piles import tallest_staircase, triangle


def longest_chain(model: Model, level: int) -> int | None:
    """The edges on a longest chain. For dominance, it is the formula of Greene and Kleitman."""
    if not model.grains_slide:
        return _falls_to_the_bottom(level)
    if model is DOMINANCE:
        m, r = _staircase_and_rest(level)
        return 2 * comb(m + 1, 3) + m * r
    return None


def shortest_chain(model: Model, level: int) -> int | None:
    """The edges on a shortest chain. For dominance, Early gives it from level 7 on."""
    if not model.grains_slide:
        return _falls_to_the_bottom(level)
    if model is DOMINANCE and (level := limits.COUNTED_LEVEL.check(level)) >= 7:
        return 2 * level - 4
    return None


def _falls_to_the_bottom(level: int) -> int:
    """The length of every chain in SPM, which is graded."""
    m, r = _staircase_and_rest(level)
    return comb(m + 1, 3) + m * r - comb(r, 2)


def _staircase_and_rest(level: int) -> tuple[int, int]:
    """m and r, with level = m(m+1)/2 + r and 0 <= r <= m. Raises LimitError."""
    m = tallest_staircase(level := limits.COUNTED_LEVEL.check(level))
    return m, level - triangle(m)
