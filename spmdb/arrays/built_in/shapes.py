"""Statistics of the shape of a partition, which are the same in every model.

A pile is a partition, whose parts s_1 >= s_2 >= ... are the heights of its columns. Each function
takes a `ColumnMatrix`, in which row i holds s_(i+1) of every pile, and gives one number or flag for
each pile. A pile may be 10^18 grains high, so no array here is as long as a height.
"""

from bisect import bisect_left

import numpy as np

from spmdb.arrays.columns import (
    ColumnMatrix,
    Flags,
    Numbers,
    count,
    drops,
    entries,
    greatest,
    leading,
    nowhere,
    row_numbers,
    run_starts,
    running,
    type_for,
    zeros,
)


def _signed(numbers: Numbers) -> Numbers:
    return numbers.astype(np.promote_types(numbers.dtype, np.int16))


def _durfee_rows(columns: ColumnMatrix) -> ColumnMatrix:
    """The first rows of the matrix, as many as the side of its largest Durfee square."""
    side = bisect_left(range(len(columns)), True, key=lambda i: greatest(columns[i]) <= i)
    return columns[:side]


def _conjugate_rows(columns: ColumnMatrix, rows: int) -> ColumnMatrix:
    """The first `rows` rows of the matrix of the conjugate partitions."""
    tallest = columns.max(axis=1, initial=0)
    conjugates = np.empty((rows, columns.shape[1]), type_for(len(columns)))
    for i in range(rows):
        conjugates[i] = count(columns[: np.count_nonzero(tallest > i)] > i)
    return conjugates


def height(columns: ColumnMatrix) -> Numbers:
    """The first part."""
    return part(columns, 1)


def width(columns: ColumnMatrix) -> Numbers:
    """The number of parts."""
    return count(columns != 0)


def stairs(columns: ColumnMatrix) -> Numbers:
    """The number of leading steps: columns that are exactly 1 higher than the next."""
    return leading(drops(columns) == 1)


def falls(columns: ColumnMatrix) -> Numbers:
    """The sum of (i-1)·s_i. The type is `object` if that may pass 64 bits."""
    tallest = columns.max(axis=1, initial=0).tolist()
    kind = type_for(max(len(columns), sum(i * most for i, most in enumerate(tallest))))
    distances = row_numbers(columns[1:]).astype(kind)
    total: Numbers = (columns[1:].astype(kind) * distances).sum(axis=0, dtype=kind)
    return total


def durfee(columns: ColumnMatrix) -> Numbers:
    """The greatest i with s_i >= i."""
    first = _durfee_rows(columns)
    return count(first >= row_numbers(first))


def dyson_rank(columns: ColumnMatrix) -> Numbers:
    """The height less the width."""
    return _signed(height(columns)) - width(columns)


def crank(columns: ColumnMatrix) -> Numbers:
    """The height if no part is 1. Else, with w parts of 1, the number of parts above w, less w."""
    ones = multiplicity(columns, 1)
    return np.where(ones == 0, height(columns), _signed(count(columns > ones)) - ones)


def smallest(columns: ColumnMatrix) -> Numbers:
    """The last part."""
    return entries(columns, count(columns[1:] != 0))


def different_parts(columns: ColumnMatrix) -> Numbers:
    """How many sizes of part occur."""
    return count(drops(columns) != 0)


def odd_parts(columns: ColumnMatrix) -> Numbers:
    """How many parts are odd."""
    total: Numbers = (columns & 1).sum(axis=0, dtype=type_for(len(columns)))
    return total


def most_repeats(columns: ColumnMatrix) -> Numbers:
    """How often the most frequent size occurs."""
    so_far = row_numbers(columns) - run_starts(columns) + 1
    most: Numbers = (so_far * (columns != 0).view(np.uint8)).max(axis=0)
    return most


def part(columns: ColumnMatrix, i: int) -> Numbers:
    """The part s_i, or 0 where a pile has no such column."""
    # A view would keep the whole matrix in memory.
    return columns[i - 1].copy() if 1 <= i <= len(columns) else zeros(columns)


def multiplicity(columns: ColumnMatrix, size: int) -> Numbers:
    """How many parts have this size."""
    return count(columns == size) if 1 <= size <= greatest(columns[0]) else zeros(columns)


def hooks(columns: ColumnMatrix, length: int) -> Numbers:
    """How many grains have this hook length.

    For r matrix rows, let b_i = s_i + r - i. The hook lengths in column i are 1, ..., b_i, without
    b_i - b_j for each later j (Macdonald, Symmetric Functions and Hall Polynomials, I.1).
    """
    rows, tallest = len(columns), greatest(columns[0])
    if not 1 <= length < tallest + rows:
        return zeros(columns)
    rows_after = (rows - row_numbers(columns)).astype(type_for(tallest + rows))
    found = count(columns + rows_after >= length)
    for apart in range(max(length - tallest, 1), min(length + 1, rows)):
        found -= count(columns[:-apart] - columns[apart:] == length - apart)
    return found


def strict(columns: ColumnMatrix) -> Flags:
    """Whether no two parts are equal."""
    # If a pile of height h has equal parts, two of them are among its first h+1 columns.
    first = columns[: greatest(columns[0]) + 1]
    return nowhere((first[1:] == first[:-1]) & (first[1:] != 0))


def self_conjugate(columns: ColumnMatrix) -> Flags:
    """Whether a pile is its conjugate. The columns of its Durfee square decide that."""
    first = _durfee_rows(columns)
    return nowhere(first != _conjugate_rows(columns, len(first)))


def graphical(columns: ColumnMatrix) -> Flags:
    """Whether the parts are the degrees of a simple graph.

    That is so when the level is even and, for each k up to the side of the Durfee square, the
    first k parts of the conjugate exceed those of the pile by k at least (Ruch and Gutman, 1979).
    """
    first = _durfee_rows(columns)
    kind = type_for(len(first) * (greatest(first) + len(columns)))
    excess = _conjugate_rows(columns, len(first)) - _signed(first.astype(kind))
    sides = row_numbers(first)
    has_even_level: Flags = odd_parts(columns) & 1 == 0
    return has_even_level & nowhere((running(np.add, excess) < sides) & (first >= sides))


def _come_in_pairs(columns: ColumnMatrix, chosen: Flags) -> Flags:
    """Whether each size of part that `chosen` flags occurs an even number of times."""
    # A sum of bytes keeps its parity, where NumPy 1.24 gets a running `not_equal` wrong.
    is_odd = running(np.add, chosen.view(np.uint8)) & 1 == 1
    return nowhere(is_odd & (drops(columns) != 0))


def symplectic(columns: ColumnMatrix) -> Flags:
    """Whether each odd size occurs an even number of times."""
    return _come_in_pairs(columns, columns & 1 == 1)


def orthogonal(columns: ColumnMatrix) -> Flags:
    """Whether each even size occurs an even number of times."""
    return _come_in_pairs(columns, columns & 1 == 0)
