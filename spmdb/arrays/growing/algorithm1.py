"""Algorithm 1: a whole level from the one before, with no search."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from spmdb.arrays.growing.level import ID, NONE, STAIRS, GrowingLevel, Positions, stairs
from spmdb.arrays.rows import RowBlock, matrix, pile_lines, split_range, tag_rows
from spmdb.model.models import Model
from spmdb.model.piles import LINK


class SandLevel(GrowingLevel):
    """The diagram of SPM(n): its piles, and its falls, which Algorithm 1 copies."""

    def __init__(self, model: Model, number: int, first_id: int, size: int) -> None:
        super().__init__(model, number, first_id, size)
        self.targets: Positions = np.full(self.heights.shape[::-1], NONE, np.int32)
        """targets[j, p] is where the fall labelled j leads from pile p, or NONE."""

    def fill(self, rows: RowBlock) -> None:
        super().fill(rows)
        _, labels, _ = rows.edges.T
        source, label, target = rows.edges[labels != LINK].T
        self.targets[label, source - self.first_id] = target - self.first_id

    def is_well_formed(self) -> bool:
        """Whether the piles are sound, and just the cliffs have falls, all inside the level."""
        cliffs = self.heights[:, :-1] - self.heights[:, 1:] >= 2
        return bool(
            super().is_well_formed()
            and NONE <= self.targets.min() <= self.targets.max() < len(self)
            and np.array_equal(cliffs.T, self.targets[1:] != NONE)
        )

    def grown(self) -> tuple[GrowingLevel, Iterator[RowBlock]]:
        step = GrowthStep(self)
        return step.new, step.rows()


def _x_tags(heights: NDArray[np.uint8], steps: NDArray[np.intp]) -> NDArray[np.intp]:
    """The X tag of each pile, or 0: its stairs, and one more if a cliff follows them."""
    pile = np.arange(len(heights))
    return np.where(heights[pile, steps] - heights[pile, steps + 1] >= 2, steps + 1, steps)


class GrowthStep:
    """One run of Algorithm 1, from the level `old` to the level `new`."""

    def __init__(self, old: SandLevel) -> None:
        self.old = old
        steps = stairs(old.heights)
        subsets = [np.flatnonzero(steps >= i) for i in range(steps.max() + 1)]  # the P_i
        size = sum(map(len, subsets))
        self.new = SandLevel(old.model, old.number + 1, old.first_id + len(old), size)
        self._parents, self._layers = self.new.take_children(old, subsets)  # the C_i
        self._add_falls(subsets)

    def _add_falls(self, subsets: list[NDArray[np.intp]]) -> None:
        old, new = self.old.targets, self.new.targets
        in_first = in_previous = self._copies(0, subsets[0])
        for i, subset in enumerate(subsets):
            in_layer = self._copies(i, subset) if i else in_first
            for label, targets in enumerate(old):
                new[label, in_layer[subset]] = in_layer[targets[subset]]  # copied
            if i:
                new[i, in_previous[subset]] = in_layer[subset]  # forward
                # s↓(i+2) is the copy in C_0 of where the falls i+1, i, ..., 1 lead from s.
                with_cliff = end = subset[old[i + 1, subset] != NONE]
                for label in range(i + 1, 0, -1):
                    end = old[label, end]
                new[i + 1, in_layer[with_cliff]] = in_first[end]  # back
            in_previous = in_layer

    def _copies(self, i: int, subset: NDArray[np.intp]) -> Positions:
        """Where s↓(i+1) is, for each old s. It is NONE outside P_i, and for s = NONE itself."""
        copies = np.full(len(self.old) + 1, NONE, np.int32)
        copies[subset] = np.flatnonzero(self._layers == i)
        return copies

    def _sources(self) -> Positions:
        """sources[j, p]: where the edge labelled j into p starts, counted from the old level."""
        sources = np.full_like(self.new.targets, NONE)
        for label, targets in enumerate(self.new.targets):
            start = np.flatnonzero(targets != NONE)
            sources[label, targets[start]] = len(self.old) + start
        sources[LINK, self._layers == 0] = np.arange(len(self.old))
        return sources

    def rows(self) -> Iterator[RowBlock]:
        """The rows of the new level, links included, in pieces."""
        old, new = self.old, self.new
        sources = self._sources()
        for piece in split_range(range(len(new))):
            here = slice(piece.start, piece.stop)
            nodes = new.node_rows(piece)
            ids, heights = nodes[:, ID], new.heights[here]
            parents, labels = self._parents[here], self._layers[here] + 1
            # The first k children of the root of an X_k are the roots of N_1, ..., N_k.
            above = old.heights[parents]
            n_tags = np.where(labels <= _x_tags(above, stairs(above)), labels, 0)
            entering = sources[:, here].T
            pile, label = np.nonzero(entering != NONE)
            yield RowBlock(
                nodes=nodes,
                piles=pile_lines(heights),
                edges=matrix(entering[pile, label] + np.int64(old.first_id), label, ids[pile]),
                tree_edges=matrix(old.first_id + parents, labels, ids),
                tags=tag_rows(ids[0], n_tags, _x_tags(heights, nodes[:, STAIRS])),
            )
