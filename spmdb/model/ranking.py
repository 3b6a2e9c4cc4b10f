"""Ids without a database. Piles are numbered by level, then in decreasing lexicographic order.

Everything rests on one table. lower_than(n)[h] counts the piles of level n, which have n grains,
whose first column is lower than h. A pile that comes after s in its level first differs from s at
some column j, where it is lower. Being lower there, it is not restricted by the columns before j.
So there are lower_than(r)[s_j] such piles for each j, where r is the grains from column j on.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from hashlib import shake_256
from itertools import accumulate, count

from spmdb import limits
from spmdb.errors import LimitError
from spmdb.model.piles import Columns
from spmdb.model.series import Series, minus, plus, repeated, shifted
from spmdb.progress import steps

_RankTable = tuple[list[tuple[int, ...]], list[int]]
"""The rows of `lower_than`, and the first id of each level."""


def by_heights(reach: int, top: int) -> Iterator[Series]:
    """For h = 0..top+1, how many piles of each level have a first column lower than h.

    `reach` is K, the farthest that a grain moves. A height may occur K+1 times, but only K times
    after a full run of the next greater height. `endings` counts what can follow a first column of
    h: up to K-1 more of them and then any lower pile, or K more and then what can follow a column
    of h-1.
    """
    yield [0] * (top + 1)
    endings = lower = shifted([1], 0, top + 1)
    yield lower
    for h in steps("Counting by height", range(1, top + 1)):
        run = lower[: top + 1 - h]
        if reach > 1:
            run = repeated(minus(run, run, reach * h), h)
        endings = plus(run, endings, reach * h)
        lower = plus(lower, endings, h)
        yield lower


class Numbering:
    """The ids of one model's piles. `sizes` gives the number of piles in each level up to a top.

    The table grows on demand. It is replaced whole, so that no thread sees a part of it.
    """

    def __init__(self, reach: int, sizes: Callable[[int], Series]) -> None:
        self._reach, self._sizes = reach, sizes
        self._table: _RankTable = [(0, 1)], [0, 1]

    def _up_to(self, level: int) -> _RankTable:
        """The table, grown if need be to hold this level."""
        rows, _ = table = self._table
        if not 0 <= level < len(rows):
            level = limits.RANKED_LEVEL.check(level)
            top = min(max(level, 3 * len(rows) // 2, 24), limits.RANKED_LEVEL.most)
            by_level = zip(*by_heights(self._reach, top), strict=True)
            rows = [row[: n + 2] for n, row in enumerate(by_level)]
            table = self._table = rows, list(accumulate((row[-1] for row in rows), initial=0))
        return table

    def lower_than(self, level: int) -> tuple[int, ...]:
        """For h = 0..level+1, how many piles of the level have a first column lower than h."""
        rows, _ = self._up_to(level)
        return rows[level]

    def under(self, level: int, height: int) -> int:
        """How many piles of a level have a first column lower than `height`, of any size."""
        return self.lower_than(level)[min(height, level + 1)]

    def with_height(self, level: int, height: int) -> int:
        return self.under(level, height + 1) - self.under(level, height)

    def level_size(self, level: int) -> int:
        return self.lower_than(level)[-1]

    def first_id(self, level: int) -> int:
        _, first_ids = self._up_to(level)
        return first_ids[level]

    def of_level(self, level: int) -> range:
        _, first_ids = self._up_to(level)
        return range(first_ids[level], first_ids[level + 1])

    def id_of(self, s: Columns) -> int:
        """The id of a pile. Inverse: `pile`."""
        remaining = sum(s)
        rows, first_ids = self._up_to(remaining)
        node = first_ids[remaining + 1] - 1
        for column in s:
            node -= rows[remaining][column]
            remaining -= column
        return node

    def level_of(self, node: int) -> int:
        """The level of the pile with the id `node`."""
        _, first_ids = self._table
        if node < first_ids[-1]:
            return bisect_right(first_ids, node) - 1
        # Counting finds the level sooner than building the table to the limit would.
        for top in (200, limits.RANKED_LEVEL.most):
            ends = list(accumulate(self._sizes(top)))
            if node < ends[-1]:
                return bisect_right(ends, node)
        raise LimitError(f"That id is past the limit of level {limits.RANKED_LEVEL.most:,}.")

    def pile(self, node: int) -> Columns:
        """The pile with the id `node`. Inverse: `id_of`."""
        node = limits.natural(node, "id")
        remaining = self.level_of(node)
        rows, first_ids = self._up_to(remaining)
        later = first_ids[remaining + 1] - 1 - node
        columns = []
        while remaining:  # `later` counts the piles after this one that share its `columns`
            column = bisect_right(rows[remaining], later) - 1
            columns.append(column)
            later -= rows[remaining][column]
            remaining -= column
        return tuple(columns)

    def fit_64_bits(self, level: int) -> bool:
        """Whether every id of the level fits the integers of NumPy, Parquet and SQL."""
        return level <= 300 or (level <= 600 and sum(self._sizes(level)) < 2**63)

    def require_64_bits(self, level: int) -> None:
        if not self.fit_64_bits(level):
            highest = bisect_right(list(accumulate(self._sizes(600))), 2**63 - 1) - 1
            raise LimitError(
                f"Level {level} has ids that do not fit a signed 64-bit integer. "
                f"The limit is level {highest}."
            )


class SeededRandom:
    """A source of exactly uniform random numbers, made from a seed by SHAKE-256.

    `random` may change between versions of Python, and a seed that was cited must keep its sample.
    """

    def __init__(self, seed: str) -> None:
        self._seed, self._attempts = seed, count()

    def below(self, bound: int) -> int:
        """The next number, from 0 to `bound` - 1."""
        bits = (bound - 1).bit_length()
        while True:
            noise = shake_256(f"{self._seed} {next(self._attempts)}".encode()).digest(bits // 8 + 1)
            if (number := int.from_bytes(noise, "little") % (1 << bits)) < bound:
                return number
