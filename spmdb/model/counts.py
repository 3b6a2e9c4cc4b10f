"""Exact numbers of the piles and edges of a level, and distributions of their statistics.

A level is all the piles with one number of grains. A `Series` has one count for each level from 0
to `top`. A method `by_X` returns a list whose entry v counts the piles of a level with X = v. The
stairs of a pile are its leading columns that are exactly 1 higher than the next.
"""

from collections import deque
from collections.abc import Callable
from functools import reduce
from itertools import count, pairwise, takewhile

from spmdb import limits
from spmdb.model import ranking, widths
from spmdb.model.piles import tallest_staircase, triangle
from spmdb.model.series import Series, minus, plus, repeated, shifted, unpacked
from spmdb.progress import steps

COUNTED_STATISTICS = ("falls", "height", "width", "stairs")
"""The statistics whose distribution on a whole level has a formula."""


class Counts:
    """The formulas for a model whose grains move up to `reach` columns. Subclasses are faster."""

    def __init__(self, reach: int) -> None:
        self._reach = reach
        self.ids = ranking.Numbering(reach, self.sizes)

    @property
    def methods(self) -> dict[str, Callable[[int], Series]]:
        """Independent ways to find `sizes`."""
        return {"widths": self._sizes_by_widths, "heights": self._sizes_by_heights}

    def _sizes_by_widths(self, top: int) -> Series:
        return reduce(plus, widths.by_widths(self._reach, limits.ICE_COUNTED_LEVEL.check(top)))

    def _sizes_by_heights(self, top: int) -> Series:
        columns = ranking.by_heights(self._reach, limits.ICE_COUNTED_LEVEL.check(top))
        return deque(columns, maxlen=1)[0]

    def sizes(self, top: int) -> Series:
        """The number of piles in each level from 0 to `top`."""
        return self._sizes_by_widths(top)

    def edges(self, top: int) -> Series:
        """The number of edges inside each level from 0 to `top`."""
        return widths.count_edges(self._reach, limits.ICE_COUNTED_LEVEL.check(top))

    def with_stairs(self, top: int, stairs: int) -> Series:
        """The number of piles in each level that have this many `stairs`, or more."""
        self.ids.level_size(top)  # checks the limit, and builds the table once
        return [self._with_stairs(level, stairs) for level in steps("Counting", range(top + 1))]

    def _with_stairs(self, level: int, stairs: int) -> int:
        """One entry of `with_stairs`, as a sum over the height h of the column after the stairs."""
        rest = level - triangle(stairs)
        heights = range(rest // (stairs + 1) + 1)
        return sum(self.ids.with_height(rest - stairs * h, h) for h in heights)

    def distribution(self, level: int, statistic: str) -> dict[int, int]:
        """How many piles of a level have each value of one of `COUNTED_STATISTICS`."""
        counts: list[int] = getattr(self, f"by_{statistic}")(level)
        return {value: count for value, count in enumerate(counts) if count}

    def by_height(self, level: int) -> list[int]:
        return [up_to - lower for lower, up_to in pairwise(self.ids.lower_than(level))]

    def by_stairs(self, level: int) -> list[int]:
        self.ids.level_size(level)
        at_least = [self._with_stairs(level, i) for i in range(tallest_staircase(level) + 2)]
        return [these - longer for these, longer in pairwise(at_least)]

    def by_width(self, level: int) -> list[int]:
        limits.ICE_COUNTED_LEVEL.check(level)
        return [piles[level] for piles in widths.by_widths(self._reach, level)]

    def by_falls(self, level: int) -> list[int]:
        cell = self.sizes(limits.ICE_FALLS_LEVEL.check(level))[level].bit_length() // 8 + 1
        packed = sum(piles[level] for piles in widths.by_widths(self._reach, level, 8 * cell))
        return unpacked(packed, cell)


class PartitionCounts(Counts):
    """The faster formulas for all partitions."""

    @property
    def methods(self) -> dict[str, Callable[[int], Series]]:
        return {"widths": self._sizes_by_widths, "pentagonal": self.sizes}

    def sizes(self, top: int) -> Series:
        """p(0), ..., p(top), by Euler's p(n) = p(n-1) + p(n-2) - p(n-5) - p(n-7) + ..."""
        limits.COUNTED_LEVEL.check(top)
        added, subtracted = (
            list(takewhile(lambda g: g <= top, (k * (3 * k + e) // 2 for k in ks for e in (-1, 1))))
            for ks in (count(1, 2), count(2, 2))
        )
        p = [1]
        for n in steps("Counting piles", range(1, top + 1)):
            p.append(sum(p[-g] for g in added if g <= n) - sum(p[-g] for g in subtracted if g <= n))
        return p

    def edges(self, top: int) -> Series:
        """The number of edges inside each level from 0 to `top`.

        A height h >= 2 has a move if no column is h-1 high, or if h-1 and h-2 both occur. Summed
        over h, that multiplies the series of partitions by x²/(1-x) - x³/(1-x²) + x³/(1-x³).
        """
        p = self.sizes(top)
        edges = plus(shifted(repeated(p, 1), 2, top + 1), repeated(p, 3), 3)
        return minus(edges, repeated(p, 2), 3)
