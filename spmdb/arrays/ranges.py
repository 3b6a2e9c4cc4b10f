"""The database rows of any range of ids, computed with no other level and no step of `grow`.

This is `model.ranking` on arrays. An id is a sum of one term for each column i+1, which depends on
its height and on k_i, the grains to the right of column i. An edge moves one grain, so the id at
its other end differs only in the terms of the columns that the grain passes.

A *piece* is some thousands of piles as one matrix. K is the farthest that a grain may move.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from spmdb.arrays.built_in import dynamics, shapes
from spmdb.arrays.columns import ColumnMatrix, running, shot_vectors
from spmdb.arrays.pieces import GatheredPiece, LevelPiece, Piece, piles_of
from spmdb.arrays.rows import (
    NO_ROWS,
    Heights,
    Integers,
    RowBlock,
    matrix,
    pile_lines,
    split_range,
    tag_rows,
)
from spmdb.arrays.unranking import columns_of_range
from spmdb.model.models import Model
from spmdb.model.piles import LINK


@lru_cache(maxsize=4)
def _lower_than(model: Model, level: int) -> Integers:
    """The matrix whose entry [n, h] counts the piles of level n with a first column below h.

    It covers the levels up to `level`. Each row is padded with its last entry.
    """
    rows = [model.ids.lower_than(n) for n in range(level + 1)]
    return np.array([row + row[-1:] * (level + 2 - len(row)) for row in rows], np.int64)


class _IdTerms:
    """The terms of a piece's ids, which say how an id changes if a grain is moved or removed."""

    def __init__(self, piece: LevelPiece) -> None:
        self._table = _lower_than(piece.model, piece.level)
        self.heights: NDArray[np.int16] = np.pad(piece.columns.astype(np.int16), ((0, 1), (0, 0)))
        self._shots = shot_vectors(self.heights).astype(np.int16, copy=False)
        reach, columns = min(piece.model.reach, piece.level + 1), np.arange(len(self.heights))
        y = self.heights.astype(np.int32) * np.int32(reach) + columns.astype(np.int32)[:, None]
        self.y: NDArray[np.int32] = np.where(self.heights > 0, y, 0)
        """reach·height + i for the column with index i from 0, or 0 past the end of a pile. This is
        the y of `model.models`, less 1."""

    def gain(
        self, i: Integers | int, pile: Integers, grains: int, height: Integers | int
    ) -> Integers:
        """The rise in an id if k_i changes by `grains`, and column i+1 by `height`.

        `pile` holds the indices in the piece of the piles to consider.
        """
        k, column = self._shots[i, pile], self.heights[i, pile]
        gain: Integers = self._table[k, column] - self._table[k + grains, column + height]
        return gain


class ComputedPiece(LevelPiece):
    """A piece of any level, computed from its ids. Both kinds of edge need 64-bit ids."""

    def _make_columns(self) -> ColumnMatrix:
        return columns_of_range(self.model, self.level, self.id_range)

    def edges(self) -> Integers:
        """The edges into each pile, by the test of `Model.entering`."""
        terms, ids = _IdTerms(self), self.ids
        y, heights = terms.y, terms.heights
        may_end = (y > 0) & (y == running(np.maximum, y[::-1])[::-1])
        may_start = y == running(np.minimum, y)
        pile, end = np.nonzero(may_end.T)
        # The grain came from the first of the equal columns that end where it landed, or else from
        # the column before. `label` moves left to there, and `source` gains each term on the way.
        # `end` counts from 0 and labels from 1, so `label` starts at the column before, or at LINK.
        label, source = end.copy(), ids[pile] + terms.gain(end, pile, -1, -1)
        last = heights[end, pile]
        sliding = np.flatnonzero((end > 1) & (heights[end - 1, pile] == last))
        while len(sliding := sliding[heights[label[sliding] - 2, pile[sliding]] == last[sliding]]):
            label[sliding] -= 1
            source[sliding] += terms.gain(label[sliding], pile[sliding], -1, 0)
            sliding = sliding[label[sliding] > 1]
        raised = terms.gain(label - 1, pile, 0, 1)
        # Terms count back from the last id of a level, and a link starts in the level before.
        source += np.where(label == LINK, -self.model.ids.level_size(self.level), raised)
        is_edge = (label == LINK) | may_start[label - 1, pile]
        return matrix(source[is_edge], label[is_edge], ids[pile[is_edge]])

    def tree_edges(self) -> Integers:
        """The tree edge into each pile.

        The parent lacks one grain on column `label`, which changes every term up to that column.
        """
        if not self.level:
            return NO_ROWS
        terms = _IdTerms(self)
        label, moved = terms.y.argmax(axis=0) + 1, np.arange(len(self))
        parent = self.ids - self.model.ids.level_size(self.level)
        for i in range(label.max()):
            moved = moved[label[moved] > i]
            parent[moved] += terms.gain(i, moved, -1, np.where(label[moved] == i + 1, -1, 0))
        return matrix(parent, label, self.ids)


def computed_pieces(model: Model, level: int, ids: range | None = None) -> Iterator[ComputedPiece]:
    """The piles of a level that have these `ids`, in pieces. By default, the whole level."""
    wanted = model.ids.of_level(level) if ids is None else ids
    return (ComputedPiece(model, level, some) for some in split_range(wanted))


def piece_in_level(model: Model, level: int, columns: ColumnMatrix) -> Piece:
    """A piece of any given piles of one level, with their ids computed."""
    if not model.ids.fit_64_bits(level):
        ids = np.array(list(map(model.ids.id_of, piles_of(columns))), object)
        return GatheredPiece(model, columns, ids)
    later = _lower_than(model, level)[shot_vectors(columns), columns].sum(axis=0)
    return GatheredPiece(model, columns, model.ids.of_level(level)[-1] - later)


def plain_pile_lines(heights: Heights) -> bytes:
    """The text of `pile_lines`, by a slower method, so `verify` does not share it with `grow`."""
    forms = [b"[%b]\n" % b",".join([b"%d"] * width) for width in range(heights.shape[1] + 1)]
    form = b"".join(map(forms.__getitem__, np.count_nonzero(heights, axis=1).tolist()))
    return form % tuple(heights[heights > 0].tolist())


def rows_of_range(
    model: Model, level: int, ids: range, format_piles: Callable[[Heights], bytes] = pile_lines
) -> RowBlock:
    """The rows that a file must hold for some ids. `format_piles` gives the text of the piles."""
    piece = ComputedPiece(model, level, ids)
    columns = piece.columns
    shape = (of(columns) for of in (shapes.height, shapes.width, shapes.stairs, shapes.falls))
    tags = tag_rows(ids.start, dynamics.n_tag(columns, model), dynamics.x_tag(columns, model))
    nodes = matrix(piece.ids, level, *shape)
    return RowBlock(nodes, format_piles(columns.T), piece.edges(), piece.tree_edges(), tags)
