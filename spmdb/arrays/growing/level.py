"""A whole level in memory, from which the next level is grown.

Level n is all piles of n grains. s↓i is the pile s with one more grain on column i.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from spmdb.arrays.rows import INTEGER_COLUMNS, Integers, RowBlock, matrix, pile_heights
from spmdb.model.models import Model

NONE = -1
"""Stands for no pile in an array of `Positions`."""
ID, WIDTH, STAIRS = map(INTEGER_COLUMNS["nodes"].index, ("id", "width", "stairs"))

Positions = NDArray[np.int32]
"""Indices of piles in a level: their ids, less the first id of the level."""


class GrowingLevel(ABC):
    """The `size` piles of level `number`, in id order. They begin empty, to be filled.

    Heights fit a byte, and positions 32 bits, in every level that a SQLite file can hold.
    """

    def __init__(self, model: Model, number: int, first_id: int, size: int) -> None:
        self.model, self.number, self.first_id = model, number, first_id
        self.heights: NDArray[np.uint8] = np.zeros((size, model.widest(number) + 2), np.uint8)
        """heights[p, i] is column i+1 of pile p. The last column is always empty."""

    def __len__(self) -> int:
        return len(self.heights)

    def fill(self, rows: RowBlock) -> None:
        """Copy in the piles of some stored rows of this level."""
        ids, widths = rows.nodes[:, ID], rows.nodes[:, WIDTH]
        self.heights[ids - self.first_id] = pile_heights(rows.piles, widths, self.heights.shape[1])

    def is_well_formed(self) -> bool:
        """Whether the stored piles are safe to build on: partitions of the level, none too wide."""
        return bool(
            (self.heights.sum(axis=1) == self.number).all()
            and not self.heights[:, -1].any()
            and (self.heights[:, :-1] >= self.heights[:, 1:]).all()
        )

    @abstractmethod
    def grown(self) -> "tuple[GrowingLevel, Iterator[RowBlock]]":
        """The next level, and its database rows in blocks, links included."""

    def take_children(
        self, old: "GrowingLevel", subsets: list[NDArray[np.intp]]
    ) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Fill this level with the piles s↓(i+1), for each position s of `old` in `subsets[i]`.

        Returns two arrays, in the new id order: each pile's parent s, and its *layer* i.
        """
        parents = np.concatenate(subsets)
        layers = np.repeat(np.arange(len(subsets)), list(map(len, subsets)))
        heights = self.heights
        heights[:, : old.heights.shape[1]] = old.heights[parents]
        heights[np.arange(len(parents)), layers] += 1
        # Each layer is in id order already, so this stable sort only merges them.
        order = np.argsort(as_words(heights), kind="stable")
        heights[:] = heights[order]
        return parents[order], layers[order]

    def node_rows(self, piece: range) -> Integers:
        """The rows of `nodes` for the positions `piece` of this level."""
        heights = self.heights[piece.start : piece.stop]
        ids = self.first_id + np.arange(piece.start, piece.stop)
        widths, falls = heights.argmin(axis=1), heights @ np.arange(heights.shape[1])
        return matrix(ids, self.number, heights[:, 0], widths, stairs(heights), falls)


def as_words(heights: NDArray[np.uint8]) -> NDArray[np.bytes_]:
    """Each pile as one string of bytes. The strings sort in id order."""
    return (255 - heights).view(f"S{heights.shape[1]}").ravel()


def stairs(heights: NDArray[np.uint8]) -> NDArray[np.intp]:
    """The number of leading steps of each pile: columns exactly 1 higher than the next."""
    leading: NDArray[np.intp] = (heights[:, :-1] - heights[:, 1:] == 1).argmin(axis=1)
    return leading
