"""A partial order as a graph in memory, and the invariants that one sweep down it gives.

A *state* is an element of the order: a pile, or a tuple of a game. Its *place* is its index in the
order's list, which for piles is in id order. A cover leads from a higher state to a lower one.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spmdb import machine
from spmdb.arrays.built_in import shapes
from spmdb.arrays.columns import Flags, Numbers, widened
from spmdb.arrays.order.reachability import Places
from spmdb.arrays.pieces import Piece
from spmdb.arrays.ranges import computed_pieces
from spmdb.model.models import Model
from spmdb.progress import report, steps
from spmdb.threads import cached_property

_BYTES_PER_PILE = 400
"""An estimate of the memory that `poset_of_levels` takes for each pile."""


class Poset:
    """The states of an order with their covers. There may be any number of tops and bottoms.

    The states are renumbered from 0 in *rows*, such that the tops are the first row and every cover
    leads to a later row. The arrays here use these numbers, not places. The covers are sorted by
    target, so the covers into a row are consecutive too.
    """

    def __init__(self, title: str, ranks: Numbers, sources: Places, targets: Places) -> None:
        """`ranks` has a natural number for each place, which must rise along every cover.

        `sources` and `targets` are the places of the ends of each cover. `title` is for messages.
        """
        self.title, self.size = title, len(ranks)
        # A row holds the states of one rank, except that -1 gathers all the tops in the first row.
        rows = np.where(np.bincount(targets, minlength=self.size) > 0, ranks, -1)
        self.positions: Places = np.argsort(rows, kind="stable").astype(np.int32)
        """The place of the state that has each number."""
        rows = rows[self.positions]
        row_ends = np.flatnonzero(rows[1:] != rows[:-1]) + 1
        self._row_starts = [0, *row_ends.tolist(), self.size] if self.size else []
        numbers = np.empty(self.size, np.int32)
        numbers[self.positions] = np.arange(self.size)
        order = np.argsort(numbers[targets], kind="stable")
        self.sources: Places = numbers[sources[order]]
        self.targets: Places = numbers[targets[order]]

    @cached_property
    def out_degrees(self) -> Numbers:
        return np.bincount(self.sources, minlength=self.size)

    @cached_property
    def in_degrees(self) -> Numbers:
        return np.bincount(self.targets, minlength=self.size)

    @cached_property
    def first_edge_into(self) -> NDArray[np.int64]:
        """For each state, and one past the last, the number of covers into earlier states."""
        return np.append(0, np.cumsum(self.in_degrees))

    def rows(self) -> Iterator[slice]:
        return (slice(start, stop) for start, stop in pairwise(self._row_starts))

    def places(self, is_chosen: Flags) -> Places:
        """The places of the chosen states, in rising order."""
        return np.sort(self.positions[is_chosen])

    def _sweep(self, combine: np.ufunc, at_a_top: NDArray[Any], step: int) -> NDArray[Any]:
        """A value for each state, computed row by row from the value `at_a_top` of the tops.

        Any other state gets `step` plus the `combine` of the values of the states that cover it.
        """
        values, first = np.resize(at_a_top, self.size), self.first_edge_into
        for row in steps(f"Following the chains of {self.title}", list(self.rows())[1:]):
            above = values[self.sources[first[row.start] : first[row.stop]]]
            values[row] = combine.reduceat(above, first[row] - first[row.start]) + step
        return values

    def _at_the_bottoms(self, values: NDArray[Any]) -> list[int]:
        found: list[int] = values[self.out_degrees == 0].tolist()
        return found

    def depths(self) -> NDArray[np.int32]:
        """For each state, the number of covers in the longest path to it from a top."""
        return self._sweep(np.maximum, np.zeros(1, np.int32), 1)

    def longest_chain(self) -> int:
        """The number of covers in a longest chain."""
        return max(self._at_the_bottoms(self.depths()), default=0)

    def shortest_chain(self) -> int:
        """The number of covers in a shortest maximal chain."""
        nearest = self._sweep(np.minimum, np.zeros(1, np.int32), 1)
        return min(self._at_the_bottoms(nearest), default=0)

    def maximal_chains(self) -> int:
        """The number of maximal chains."""
        return sum(self._at_the_bottoms(self._sweep(np.add, np.ones(1, object), 0)))


def ranks_of(piece: Piece) -> Numbers:
    """A number for each pile that rises along every edge: the sum of its shot vector."""
    ranks: Numbers = widened(shapes.falls(piece.columns)) + piece.levels
    return ranks


def poset_of_levels(model: Model, levels: range, title: str) -> Poset:
    """The poset of all piles of some consecutive levels, with the links between the levels.

    Raises LimitError if it would not fit in memory.
    """
    ids = range(model.ids.first_id(levels[0]), model.ids.of_level(levels[-1]).stop)
    machine.require_memory(_BYTES_PER_PILE * len(ids), title)
    ranks, sources, targets = [], [], []
    for level in levels:
        for piece in computed_pieces(model, level):
            report(f"Building {title}", piece.id_range.start - ids.start, len(ids))
            source, _, target = piece.edges().T
            is_inside = source >= ids.start  # not a link into the first level
            ranks.append(ranks_of(piece).astype(np.int32))
            sources.append((source[is_inside] - ids.start).astype(np.int32))
            targets.append((target[is_inside] - ids.start).astype(np.int32))
    return Poset(title, np.concatenate(ranks), np.concatenate(sources), np.concatenate(targets))
