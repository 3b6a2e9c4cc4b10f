"""Algorithm 1: a whole level from the one before, with no search."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spmdb.arrays.rows import Rows, matrix, pieces, pile_heights, pile_lines, tag_rows
from spmdb.model.piles import LINK, tallest_staircase

NONE = -1

Positions = NDArray[np.int32]
"""Places in a level: ids, less the level's first."""


@dataclass(frozen=True)
class Level:
    """The diagram of SPM(n), in id order.

    Bytes and 32-bit positions last to level 170, far past what a SQLite file can hold.
    """

    number: int
    first_id: int
    heights: NDArray[np.uint8]
    """heights[p, i] is column i+1 of pile p. The last column is always empty."""
    targets: Positions
    """targets[j, p] is where the fall labelled j leads from pile p, or NONE."""

    @classmethod
    def blank(cls, number: int, first_id: int, size: int) -> "Level":
        """A level of empty piles with no falls, to be filled."""
        columns = tallest_staircase(number) + 2
        heights = np.zeros((size, columns), np.uint8)
        return cls(number, first_id, heights, np.full((columns, size), NONE, np.int32))

    def __len__(self) -> int:
        return len(self.heights)

    def fill(self, rows: Rows) -> None:
        """Take in stored rows of this level."""
        ids, widths = rows.nodes[:, 0], rows.nodes[:, 3]
        self.heights[ids - self.first_id] = pile_heights(rows.piles, widths, self.heights.shape[1])
        source, label, target = rows.edges[rows.edges[:, 1] != LINK].T
        self.targets[label, source - self.first_id] = target - self.first_id

    def is_well_formed(self) -> bool:
        """Whether stored rows are safe to build on: every cliff has a fall, inside the level."""
        drops = self.heights[:, :-1].astype(np.int16) - self.heights[:, 1:]
        return bool(
            (self.heights.sum(axis=1) == self.number).all()
            and not self.heights[:, -1].any()
            and drops.min() >= 0
            and NONE <= self.targets.min() <= self.targets.max() < len(self)
            and np.array_equal(drops.T >= 2, self.targets[1:] != NONE)
        )


def _stairs(heights: NDArray[np.uint8]) -> NDArray[np.intp]:
    leading: NDArray[np.intp] = (heights[:, :-1] - heights[:, 1:] == 1).argmin(axis=1)
    return leading


def _x_tags(heights: NDArray[np.uint8], stairs: NDArray[np.intp]) -> NDArray[np.intp]:
    pile = np.arange(len(heights))
    tags: NDArray[np.intp] = stairs + (heights[pile, stairs] - heights[pile, stairs + 1] >= 2)
    return tags


def root_rows() -> Rows:
    """Level 0: the empty pile, which no edge enters."""
    none = np.empty((0, 3), np.int64)
    return Rows(np.zeros((1, 6), np.int64), b"[]\n", none, none, none)


class Step:
    """One run of Algorithm 1, from the level `old` to the level `new`."""

    def __init__(self, old: Level) -> None:
        self.old = old
        stairs = _stairs(old.heights)
        parts = [np.flatnonzero(stairs >= i) for i in range(stairs.max() + 1)]  # the P_i
        self.new = Level.blank(old.number + 1, old.first_id + len(old), sum(map(len, parts)))
        self._parents, self._layers = self._add_layers(parts)
        self._add_falls(parts)

    def _add_layers(
        self, parts: list[NDArray[np.intp]]
    ) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """C_i = P_i↓(i+1). Returns, for each new pile, the pile that it came from and its i."""
        parents = np.concatenate(parts)
        layers = np.repeat(np.arange(len(parts)), list(map(len, parts)))
        heights = self.new.heights
        heights[:, : self.old.heights.shape[1]] = self.old.heights[parents]
        heights[np.arange(len(parents)), layers] += 1
        # Each layer is in id order already, so this stable sort only merges them.
        as_words = (255 - heights).view(f"S{heights.shape[1]}").ravel()
        order = np.argsort(as_words, kind="stable")
        heights[:] = heights[order]
        return parents[order], layers[order]

    def _add_falls(self, parts: list[NDArray[np.intp]]) -> None:
        old, new = self.old.targets, self.new.targets
        in_first = in_previous = self._copies(0, parts[0])
        for i, part in enumerate(parts):
            in_layer = self._copies(i, part) if i else in_first
            for label, targets in enumerate(old):
                new[label, in_layer[part]] = in_layer[targets[part]]  # copied
            if i:
                new[i, in_previous[part]] = in_layer[part]  # forward
                # s↓(i+2) is the copy in C_0 of where the falls i+1, i, ..., 1 lead from s.
                with_cliff = end = part[old[i + 1, part] != NONE]
                for label in range(i + 1, 0, -1):
                    end = old[label, end]
                new[i + 1, in_layer[with_cliff]] = in_first[end]  # back
            in_previous = in_layer

    def _copies(self, i: int, part: NDArray[np.intp]) -> Positions:
        """Where s↓(i+1) is, for each old s. It is NONE outside P_i, and for s = NONE itself."""
        copies = np.full(len(self.old) + 1, NONE, np.int32)
        copies[part] = np.flatnonzero(self._layers == i)
        return copies

    def _sources(self) -> Positions:
        """sources[j, p]: where the edge labelled j into p starts, counted from the old level."""
        sources = np.full_like(self.new.targets, NONE)
        for label, targets in enumerate(self.new.targets):
            start = np.flatnonzero(targets != NONE)
            sources[label, targets[start]] = len(self.old) + start
        sources[LINK, self._layers == 0] = np.arange(len(self.old))
        return sources

    def rows(self) -> Iterator[Rows]:
        """The rows of the new level, links included, in pieces."""
        old, new, sources = self.old, self.new, self._sources()
        for piece in pieces(range(len(new))):
            here = slice(piece.start, piece.stop)
            ids = new.first_id + np.arange(piece.start, piece.stop)
            heights, parents, labels = (
                new.heights[here],
                self._parents[here],
                self._layers[here] + 1,
            )
            stairs, widths = _stairs(heights), heights.argmin(axis=1)
            falls = heights @ np.arange(heights.shape[1])
            # The first k children of the root of an X_k are the roots of N_1, ..., N_k.
            above = old.heights[parents]
            n_tags = np.where(labels <= _x_tags(above, _stairs(above)), labels, 0)
            entering = sources[:, here].T
            pile, label = np.nonzero(entering != NONE)
            yield Rows(
                nodes=matrix(ids, new.number, heights[:, 0], widths, stairs, falls),
                piles=pile_lines(heights),
                edges=matrix(entering[pile, label] + np.int64(old.first_id), label, ids[pile]),
                tree_edges=matrix(old.first_id + parents, labels, ids),
                tags=tag_rows(ids[0], n_tags, _x_tags(heights, stairs)),
            )
