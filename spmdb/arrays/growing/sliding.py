"""A whole level from the one before, with no search, in the models whose grains slide.

s↓i is the pile s with one more grain on column i, and the reach K is the farthest that a grain
moves. With y = K·height + i for column i, no y of a pile exceeds an earlier y by more than K.

Every edge inside the new level is s↓i -> s↓j for one old pile s, where j is the next column after i
that can take a grain. And adding a grain on column i keeps the id order. So the k-th old pile that
can take a grain on i becomes the k-th new pile that can lose one there, which places every edge.
The *links* s -> s↓1 lead from the old level into the new.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from spmdb.arrays.growing.level import ID, NONE, WIDTH, GrowingLevel, Positions, as_words
from spmdb.arrays.rows import NO_ROWS, RowBlock, matrix, pile_lines, split_range

_ColumnHeights = NDArray[np.uint8]
_Moves = tuple[NDArray[np.integer], ...]
"""Arrays of sources, labels and targets, sorted by target. Ends are positions in the new level."""


class SlidingLevel(GrowingLevel):
    """A level of an ice pile model or of the dominance lattice. It keeps no edges."""

    @property
    def _reach(self) -> int:
        """K, capped to fit 16 bits. Any greater reach acts alike on this level and the next."""
        return min(self.model.reach, self.number + 2)

    def _columns(self) -> Iterator[tuple[_ColumnHeights, NDArray[np.int16]]]:
        """For each column in turn, its height and its y in all the piles."""
        for i, column in enumerate(np.ascontiguousarray(self.heights.T)):
            yield column, column.astype(np.int16) * np.int16(self._reach) + np.int16(i)

    def _takers(self) -> Iterator[tuple[NDArray[np.intp], NDArray[np.bool_]]]:
        """For each column, the positions of the piles that can take a grain there.

        Each position comes with a flag: whether adding the grain gives a child in the tree.
        """
        least, most = np.full(len(self), 2**15 - 1, np.int16), np.full(len(self), -1, np.int16)
        for _, y in self._columns():
            takers = np.flatnonzero(y <= least)
            yield takers, y[takers] + self._reach > most[takers]
            np.minimum(least, y, out=least)
            np.maximum(most, y, out=most)

    def _givers(self) -> list[Positions]:
        """For each column, the positions of the piles that can lose a grain there."""
        givers = []
        most = np.zeros(len(self), np.int16)
        for column, y in reversed(list(self._columns())):
            y *= column > 0  # 0 for an empty column, faster than by a mask
            givers.append(np.flatnonzero((y >= most) & (y > 0)).astype(np.int32))
            np.maximum(most, y, out=most)
        return givers[::-1]

    def is_well_formed(self) -> bool:
        """Whether the piles are well formed, in the model and sorted. If so, they are the level."""
        words = as_words(self.heights)
        least = np.full(len(self), 2**15 - 1, np.int16)
        for column, y in self._columns():
            if ((y - self._reach > least) & (column > 0)).any():
                return False
            np.minimum(least, y, out=least)
        return super().is_well_formed() and bool((words[:-1] < words[1:]).all())

    def grown(self) -> tuple[GrowingLevel, Iterator[RowBlock]]:
        columns = [(takers.astype(np.int32), is_child) for takers, is_child in self._takers()]
        subsets = [takers[is_child].astype(np.intp) for takers, is_child in columns]
        size = sum(map(len, subsets))
        new = SlidingLevel(self.model, self.number + 1, self.first_id + len(self), size)
        parents, layers = new.take_children(self, subsets)
        edges = list(self._edges([takers for takers, _ in columns], new._givers()))
        return new, self._rows(new, parents, layers, edges)

    def _edges(self, takers: list[Positions], givers: list[Positions]) -> Iterator[_Moves]:
        """For each column j, the moves that end there, from old `takers` and new `givers`."""
        last_label, last_pile = np.zeros(len(self), np.uint8), np.full(len(self), NONE, np.int32)
        # For each old pile s, last_label is the last column i before j that can take a grain, and
        # last_pile is the position of s↓i.
        for j, (old, raised) in enumerate(zip(takers, givers, strict=False), 1):
            i = last_label[old]
            if j > 1:
                # The grain falls if j = i+1. It slides if the columns i to j-1 of s are equal, and
                # column j is 1 lower and within reach.
                s_i, s_j = self.heights[old, i - 1], self.heights[old, j - 1]
                is_flat_then_step = (self.heights[old, j - 2] == s_i) & (s_i - s_j == 1)
                is_move = (j - i == 1) | (is_flat_then_step & (j - i <= self._reach))
                yield last_pile[old[is_move]], i[is_move], raised[is_move]
            else:  # the links, whose sources are old piles, and so have negative positions
                yield old - np.int32(len(self)), i, raised
            last_label[old], last_pile[old] = j, raised

    def _rows(
        self,
        new: GrowingLevel,
        parents: NDArray[np.intp],
        layers: NDArray[np.intp],
        edges: list[_Moves],
    ) -> Iterator[RowBlock]:
        """The database rows of the level `new`, in blocks of consecutive piles.

        New pile k is the old pile at position `parents[k]`, with a grain added on the column whose
        index from 0 is `layers[k]`. A block has the `edges` that enter its piles.
        """
        for piece in split_range(range(len(new))):
            here = slice(piece.start, piece.stop)
            nodes = new.node_rows(piece)
            bounds = np.array([piece.start, piece.stop], np.int32)
            spans = [slice(*np.searchsorted(ends, bounds)) for _, _, ends in edges]
            into_piece = (
                [array[span] for array in moves] for moves, span in zip(edges, spans, strict=True)
            )
            sources, labels, targets = map(np.concatenate, zip(*into_piece, strict=True))
            # A piece's offsets fit 16 bits, for which NumPy's stable sort is a fast radix sort.
            order = np.argsort((targets - piece.start).astype(np.uint16), kind="stable")
            entering = matrix(sources[order], labels[order], targets[order])
            source_column, _, target_column = entering.T  # views, to turn positions into ids
            source_column += new.first_id
            target_column += new.first_id
            yield RowBlock(
                nodes=nodes,
                piles=pile_lines(new.heights[here, : nodes[:, WIDTH].max()]),
                edges=entering,
                tree_edges=matrix(self.first_id + parents[here], layers[here] + 1, nodes[:, ID]),
                tags=NO_ROWS,
            )
