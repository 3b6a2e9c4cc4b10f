"""How many piles each pile of a set reaches, or is reached from.

Each pile gets the union of the sets of its neighbours, as bits. That takes the square of the
set's size in bits, so it is done for a few thousand of the bits at a time.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spmdb.arrays.order.posets import Poset
from spmdb.arrays.order.reachability import Places
from spmdb.arrays.rows import Integers
from spmdb.progress import steps

_WORDS = 32
_POPCOUNTS = np.array([number.bit_count() for number in range(1 << 16)], np.uint8)


class _DepthRow(NamedTuple):
    """The piles from `start` to `stop`, whose neighbours are all in earlier rows."""

    start: int
    stop: int
    neighbours: list[Places]
    """The first neighbour of each pile, then the second of each that has one, and so on."""


def _popcounts(bits: NDArray[np.uint64]) -> Any:
    """The number of bits that are set in each row."""
    count = getattr(np, "bitwise_count", None)  # NumPy 2 has it
    return (count(bits) if count else _POPCOUNTS[bits.view(np.uint16)]).sum(axis=1, dtype=np.uint16)


def _in_rows(depths: Places, piles: Places, neighbours: Places) -> tuple[Places, list[_DepthRow]]:
    """Each pile's number in the order of depth and then of falling degree, and the rows."""
    degrees = np.bincount(piles, minlength=len(depths))
    order = np.lexsort((-degrees, depths))
    numbers = np.argsort(order).astype(np.int32)
    neighbours = numbers[neighbours[np.argsort(numbers[piles], kind="stable")]]
    degrees, rows, start = degrees[order], [], 0
    first = np.cumsum(degrees) - degrees
    for stop in np.cumsum(np.bincount(depths)).tolist():
        own, firsts = degrees[start:stop], first[start:stop]
        rows.append(
            _DepthRow(start, stop, [neighbours[firsts[own > k] + k] for k in range(own[0])])
        )
        start = stop
    return numbers, rows


def reached(poset: Poset, downwards: bool) -> Integers:
    """How many piles each one reaches, or is reached from, in id order. It counts itself."""
    size, depths = poset.size, poset.depths()
    if downwards:
        from_below = np.where(poset.out_degrees > 0, depths.max(initial=0) - depths, 0)
        numbers, rows = _in_rows(from_below, poset.sources, poset.targets)
    else:
        numbers, rows = _in_rows(depths, poset.targets, poset.sources)
    counts, bits = np.zeros(size, np.int64), np.zeros((size, _WORDS), np.uint64)
    for first in steps(f"Comparing the piles of {poset.title}", range(0, size, 64 * _WORDS)):
        bits[max(first - 64 * _WORDS, 0) : first] = 0  # these reach none of the later bits
        for start, stop, neighbours in (row for row in rows if row.stop > first):
            union = (
                bits.take(neighbours[0], axis=0) if neighbours else np.zeros_like(bits[start:stop])
            )
            for others in neighbours[1:]:
                union[: len(others)] |= bits.take(others, axis=0)
            if start < first + 64 * _WORDS:
                own = np.arange(max(start, first), min(stop, first + 64 * _WORDS)) - first
                union[own + first - start, own >> 6] |= np.uint64(1) << (own & 63).astype(np.uint64)
            bits[start:stop] = union
            counts[start:stop] += _popcounts(union)
    in_id_order = np.empty(size, np.int64)
    in_id_order[poset.positions] = counts[numbers]
    return in_id_order
