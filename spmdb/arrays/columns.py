"""A matrix that holds many piles, one to a matrix column, and fast operations down its rows.

NumPy is fastest along a row, and in the narrowest type. Its own `accumulate`, `argmax` and
`count_nonzero` go down the rows many times slower than the functions here.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spmdb import limits
from spmdb.model.piles import Columns

ColumnMatrix = NDArray[Any]
"""Row i holds the height of column i+1 of every pile, padded with zeros. There is at least one row.
The type is uint8 or a signed integer type. The piles may be of different levels."""

Numbers = NDArray[Any]
"""An array of integers. Its type may be narrow and unsigned, so widen it before calculating."""

Flags = NDArray[np.bool_]

MANY_PILES = 200
"""With at least this many piles, a Python loop over the rows beats `ufunc.accumulate`."""

_TYPES = [(np.iinfo(kind).max, np.dtype(kind)) for kind in (np.uint8, np.int16, np.int32, np.int64)]


def keep_freed_memory() -> None:
    """Make the allocator reuse the memory of one matrix for the next, by freeing a large block.

    glibc hands freed memory back to the system once it is twice the largest block freed so far, up
    to 32 MiB. Taking it again page by page was a third of the time of a pass over a level.
    """
    np.empty(30 * 2**20, np.uint8)


def type_for(most: int) -> np.dtype[Any]:
    """The narrowest dtype for the numbers 0 to `most`. Past 64 bits, that is `object`."""
    return next((kind for limit, kind in _TYPES if most <= limit), np.dtype(object))


def widened(numbers: Numbers) -> Numbers:
    """Integers or booleans as int64. Python objects stay as they are."""
    return numbers if numbers.dtype == object else numbers.astype(np.int64, copy=False)


def exact_array(values: Sequence[Any]) -> NDArray[Any]:
    """The values as int64 if all are integers small enough to add safely, else as objects."""
    fits = set(map(type, values)) <= {int} and max(map(abs, values), default=0) < 2**62
    return np.array(values, np.int64 if fits else object)


def matrix_of(piles: Sequence[Columns]) -> ColumnMatrix:
    """The matrix of some piles that are given as tuples of heights."""
    width = max(map(len, piles), default=0) or 1
    heights = np.array([s + (0,) * (width - len(s)) for s in piles], np.int64).reshape(-1, width)
    return np.ascontiguousarray(heights.T, type_for(greatest(heights)))


def greatest(numbers: Numbers) -> int:
    """The greatest of some natural numbers, or 0 if there are none."""
    return int(numbers.max(initial=0))


def zeros(columns: ColumnMatrix) -> Numbers:
    """A 0 for each pile."""
    return np.zeros(columns.shape[1], np.uint8)


def row_numbers(matrix: NDArray[Any]) -> Numbers:
    """1, 2, ... for the rows, in a shape that broadcasts over the piles."""
    return np.arange(1, len(matrix) + 1, dtype=type_for(len(matrix)))[:, None]


def count(flags: Flags) -> Numbers:
    """For each pile, the number of rows in which its flag is true."""
    total: Numbers = flags.view(np.uint8).sum(axis=0, dtype=type_for(len(flags)))
    return total


def nowhere(flags: Flags) -> Flags:
    """For each pile, whether its flag is false in every row."""
    is_clear: Flags = count(flags) == 0
    return is_clear


def running(combine: np.ufunc, matrix: NDArray[Any]) -> NDArray[Any]:
    """The cumulative `combine` down the rows, such as a running sum, in the matrix's own type."""
    if matrix.shape[1] < MANY_PILES:
        return combine.accumulate(matrix, axis=0, dtype=matrix.dtype)
    result = matrix.copy()
    for before, row in pairwise(result):
        combine(before, row, out=row)
    return result


def latest(flags: Flags) -> Numbers:
    """For each row and pile, the number (from 1) of the last true row so far, or 0."""
    return running(np.maximum, flags.view(np.uint8) * row_numbers(flags))


def leading(flags: Flags) -> Numbers:
    """For each pile, the number of true rows before its first false row."""
    from_the_end = (~flags).view(np.uint8) * row_numbers(flags)[::-1]
    flagged: Numbers = len(flags) - from_the_end.max(axis=0)
    return flagged


def entries(matrix: Numbers, rows: Numbers) -> Numbers:
    """For each pile p, its entry in row `rows[p]`, counted from 0, or 0 past the last row."""
    piles = matrix.shape[1]
    cells = rows.astype(np.intp) * piles + np.arange(piles)
    found: Numbers = matrix.take(cells, mode="clip") * (rows < len(matrix))
    return found


def drops(columns: ColumnMatrix) -> Numbers:
    """The matrix of the differences d_i = s_i - s_(i+1) between neighbouring columns of a pile."""
    result = np.empty_like(columns)
    np.subtract(columns[:-1], columns[1:], out=result[:-1])
    result[-1] = columns[-1]
    return result


def run_starts(columns: ColumnMatrix) -> Numbers:
    """For each column of each pile, the number (from 1) of its first column of that height."""
    is_first = np.ones(columns.shape, bool)
    np.not_equal(columns[1:], columns[:-1], out=is_first[1:])
    return latest(is_first)


def shot_vectors(columns: ColumnMatrix) -> Numbers:
    """The matrix whose row i holds k_i of each pile: its grains to the right of column i."""
    most = sum(columns.max(axis=1, initial=0).tolist())
    kind = type_for(min(most, limits.GRAINS.most))
    return running(np.add, columns[::-1].astype(kind))[::-1]
