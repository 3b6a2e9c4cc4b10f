"""How many states each state of an order reaches, or is reached from.

A *state* is an element of the order, such as a pile. Each state gets the union of the sets of its
neighbours, as bits. For n states that takes n² bits, so it is done in passes, each of which has
bits for only a few thousand states.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spmdb.arrays.order.posets import Poset
from spmdb.arrays.order.reachability import Places
from spmdb.arrays.rows import Integers
from spmdb.progress import steps

_WORDS = 32
"""How many 64-bit words each state's set has in one pass."""
_POPCOUNTS = np.array([number.bit_count() for number in range(1 << 16)], np.uint8)


class _DepthRow(NamedTuple):
    """The states numbered from `start` up to `stop`, whose neighbours are all in earlier rows."""

    start: int
    stop: int
    neighbours: list[Places]
    """Entry k holds neighbour k of each state that has one. Those states come first in the row."""


def _popcounts(bits: NDArray[np.uint64]) -> Any:
    """The number of bits that are set in each row."""
    count = getattr(np, "bitwise_count", None)  # NumPy 2 has it
    return (count(bits) if count else _POPCOUNTS[bits.view(np.uint16)]).sum(axis=1, dtype=np.uint16)


def _in_rows(depths: Places, piles: Places, neighbours: Places) -> tuple[Places, list[_DepthRow]]:
    """A new number for each state, by depth and then highest degree first, and the rows by depth.

    Edge i leads from the state `piles[i]` to `neighbours[i]`, which has a smaller depth.
    """
    degrees = np.bincount(piles, minlength=len(depths))
    order = np.lexsort((-degrees, depths))
    numbers = np.argsort(order).astype(np.int32)
    neighbours = numbers[neighbours[np.argsort(numbers[piles], kind="stable")]]
    degrees, rows, start = degrees[order], [], 0
    first_edge = np.cumsum(degrees) - degrees
    for stop in np.cumsum(np.bincount(depths)).tolist():
        row_degrees, row_edges = degrees[start:stop], first_edge[start:stop]
        kth_neighbours = [neighbours[row_edges[row_degrees > k] + k] for k in range(row_degrees[0])]
        rows.append(_DepthRow(start, stop, kth_neighbours))
        start = stop
    return numbers, rows


def reached(poset: Poset, downwards: bool) -> Integers:
    """For each state in list order, how many it reaches if `downwards`, else how many reach it.

    Each state counts itself.
    """
    size, depths = poset.size, poset.depths()
    if downwards:
        # All bottoms go in row 0, since a row must not mix states with and without neighbours.
        from_below = np.where(poset.out_degrees > 0, depths.max(initial=0) - depths, 0)
        numbers, rows = _in_rows(from_below, poset.sources, poset.targets)
    else:
        numbers, rows = _in_rows(depths, poset.targets, poset.sources)
    counts, bits = np.zeros(size, np.int64), np.zeros((size, _WORDS), np.uint64)
    # In a pass, bit b of a finished row of `bits` says whether its set has the state `first` + b.
    for first in steps(f"Comparing the piles of {poset.title}", range(0, size, 64 * _WORDS)):
        bits[max(first - 64 * _WORDS, 0) : first] = 0  # their sets hold no state of this pass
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
    in_list_order = np.empty(size, np.int64)
    in_list_order[poset.positions] = counts[numbers]
    return in_list_order
