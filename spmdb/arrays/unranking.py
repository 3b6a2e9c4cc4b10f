"""The piles of any range of ids, computed with no other level and no step of `grow`.

A *prefix* is the first columns of a pile. In every model, the possible *endings* of a prefix with r
grains to come are the last so many piles of level r, in id order. So the last piles of each level
are kept in a table, and a range is a few prefixes, each beside a block copied from a table. Piles
are counted here from the end of their level, as `model.ranking` does.
"""

from bisect import bisect_right
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spmdb.model.models import Model

TABLE_PILES = 4_096
"""The most piles in the table of one level."""

TABLE_BYTES = 2**26
"""The most memory that the tables of one model and one length may take."""

_LENGTH_RATIO = 4
"""The ratio between one length of table and the next. With few lengths, requests share tables."""


class _Endings:
    """Tables of the last `length` piles of each level, each built when it is first needed."""

    def __init__(self, model: Model, length: int) -> None:
        self._numbering, self._length = model.ids, length
        self._tables: list[NDArray[np.uint8]] = [np.zeros((0, 1), np.uint8)]

    def _table(self, level: int) -> NDArray[np.uint8]:
        """The last piles of a level. They are its lowest piles, so their heights fit a byte."""
        while (missing := len(tables := self._tables)) <= level:
            kept = min(self._length, self._numbering.level_size(missing))
            # The list is replaced whole, so a race between threads only repeats some work.
            self._tables = [*tables, self.columns(missing, 0, kept, np.uint8)]
        return tables[level]

    def columns(self, level: int, low: int, high: int, dtype: type[np.integer]) -> NDArray[Any]:
        """The piles of a level that have at least `low` and fewer than `high` piles after them."""
        parts, blocks, size = [], [], high - low
        # Each prefix still to finish: its width, the index of its first pile in the result, its
        # grains to come, and `low` and `high` for the endings that are wanted of it.
        prefixes = [(0, 0, level, low, high)]
        while prefixes:
            width, start, grains, low, high = prefixes.pop()
            # The empty prefix uses no table, since this method is what builds the tables.
            if width and high <= self._length:
                table = self._table(grains)
                block = table[:, table.shape[1] - high : table.shape[1] - low]
                # Only a block that stops short of the fixed point can be narrower than its table.
                blocks.append((width, start, block[: block.any(axis=1).sum()] if low else block))
                continue
            # lower_than[h] counts the piles of `grains` grains whose first column is below h.
            lower_than = self._numbering.lower_than(grains)
            while high > low:
                height = bisect_right(lower_than, high - 1) - 1
                lower = lower_than[height]
                count = high - max(low, lower)
                parts.append((width, start, count, height))
                prefixes.append(
                    (width + 1, start, grains - height, max(low - lower, 0), high - lower)
                )
                start, high = start + count, high - count
        columns = np.zeros((max(row + len(block) for row, _, block in blocks), size), dtype)
        for row, start, count, height in parts:
            columns[row, start : start + count] = height
        for row, start, block in blocks:
            columns[row : row + len(block), start : start + block.shape[1]] = block
        return columns


_endings = lru_cache(maxsize=8)(_Endings)


def _table_length(model: Model, level: int, wanted: int) -> int:
    """How many piles to keep of each level: fewer than `wanted`, and within `TABLE_BYTES`."""
    bytes_per_pile = level * model.widest(level) + 1
    most = min(wanted // _LENGTH_RATIO, TABLE_BYTES // bytes_per_pile)
    length = TABLE_PILES
    while length > most:
        length //= _LENGTH_RATIO
    return max(length, 1)


def columns_of_range(model: Model, level: int, ids: range) -> NDArray[np.integer]:
    """The piles of a non-empty range of ids of one level. Row i holds column i+1 of every pile.

    There are as many rows as the widest pile has columns, and at least one. Padding is 0.
    The type is uint8 to level 255, and int16 from there on.
    """
    stop = model.ids.of_level(level).stop
    endings = _endings(model, _table_length(model, level, len(ids)))
    dtype = np.uint8 if level <= np.iinfo(np.uint8).max else np.int16
    return endings.columns(level, stop - ids.stop, stop - ids.start, dtype)
