"""Ids without a database: by level, then in decreasing lexicographic order.

Everything rests on one table. lower_than(n)[h] counts the piles of level n whose first column
is lower than h. The piles that come after s in its level first differ from it at some column j,
where they are lower, and so under their ceiling and free of what came before. There are
lower_than(k_(j-1))[s_j] of them for each j.
"""

from bisect import bisect_right
from collections.abc import Iterator
from hashlib import shake_256
from itertools import accumulate, count

from spmdb import limits
from spmdb.errors import LimitError
from spmdb.model.piles import Columns
from spmdb.model.spm.counting import count_by_series
from spmdb.progress import steps
from spmdb.threads import ProcessLock

# Row n has entries 0..n+1. _under_ceiling[n][c] counts the ways to end a pile with n grains when
# the next column has the ceiling c. The tables grow on demand, to the highest level asked for.
_lower_than: list[list[int]] = [[0, 1]]
_under_ceiling: list[list[int]] = [[1, 1]]
_first_ids = [0, 1]
_growing = ProcessLock()


def _extend_tables(level: int) -> None:
    limits.RANKED_LEVEL.check(level)
    with _growing:
        for n in steps("Numbering the levels", range(len(_first_ids) - 1, level + 1)):
            by_height = (_under_ceiling[n - h][h if 2 * h <= n else -1] for h in range(1, n + 1))
            lower = [0, *accumulate(by_height, initial=0)]
            touching = (_under_ceiling[n - c][c - 1 if 2 * c <= n else -1] for c in range(1, n + 1))
            under = [0, *map(int.__add__, lower[1:], touching), lower[-1]]
            # Slices, so that a row left by an interrupted call is replaced and not doubled.
            _lower_than[n:], _under_ceiling[n:] = [lower], [under]
            _first_ids.append(_first_ids[n] + lower[-1])


def first_id(level: int) -> int:
    return id_range(level).start


def id_range(level: int) -> range:
    """The ids of a level."""
    if not 0 <= level < len(_first_ids) - 1:
        _extend_tables(level)
    return range(_first_ids[level], _first_ids[level + 1])


def level_size(level: int) -> int:
    return lower_than(level)[-1]


def lower_than(level: int) -> list[int]:
    """For h = 0..level+1, how many piles of the level have a first column lower than h."""
    id_range(level)
    return _lower_than[level]


def pile_id(s: Columns) -> int:
    """The id of a pile. Inverse: `pile_with_id`."""
    remaining = sum(s)
    node = id_range(remaining).stop - 1
    for column in s:
        node -= _lower_than[remaining][column]
        remaining -= column
    return node


def level_of_id(node: int) -> int:
    if node >= _first_ids[-1]:
        # The series finds the level at once, where the table would first be built to the limit.
        ends = list(accumulate(count_by_series(limits.RANKED_LEVEL.most)))
        if node >= ends[-1]:
            raise LimitError(f"That id is past the limit of level {limits.RANKED_LEVEL.most:,}.")
        _extend_tables(bisect_right(ends, node))
    return bisect_right(_first_ids, node) - 1


def require_64_bit_ids(level: int) -> None:
    """Raise LimitError unless every id of the level fits the integers of Parquet and SQL."""
    highest = bisect_right(list(accumulate(count_by_series(1000))), 2**63 - 1) - 1
    if level > highest:
        raise LimitError(
            f"Level {level} has ids that do not fit a signed 64-bit integer. "
            f"The limit is level {highest}."
        )


def pile_with_id(node: int) -> Columns:
    """The pile that has an id. Inverse: `pile_id`."""
    node = limits.natural(node, "id")
    remaining = level_of_id(node)
    later = id_range(remaining).stop - 1 - node
    columns = []
    while remaining:
        column = bisect_right(_lower_than[remaining], later) - 1
        columns.append(column)
        later -= _lower_than[remaining][column]
        remaining -= column
    return tuple(columns)


def random_ids(level: int, seed: int) -> Iterator[int]:
    """Independent, exactly uniform ids of a level, without end.

    The bits come from SHAKE-256, since `random` may change between versions of Python and a
    seed that was cited must keep its sample.
    """
    first, size = first_id(level), level_size(level)
    bits = (size - 1).bit_length()
    for attempt in count():
        noise = shake_256(f"{level} {seed} {attempt}".encode()).digest(bits // 8 + 1)
        position = int.from_bytes(noise, "little") % (1 << bits)
        if position < size:
            yield first + position
