"""Algorithm 1 of Latapy, Mantaci, Morvan and Phan: SPM(n+1) from SPM(n), with no search.

s↓i is the pile s with one more grain on column i. P_i is the set of old piles whose first i columns
are steps, each 1 higher than the next. The new level is the disjoint union of the *layers* C_i =
P_i↓(i+1). A fall labelled j moves a grain from a cliff, a column j that is 2 or more higher than
the next, to column j+1. The link, with label 0, leads from s to s↓1.

A fall of the new level is *copied* from the old level inside one layer, or leads *forward* from
C_(i-1) to C_i, or *back* from C_i to C_0. The tags of a pile say whether it is the root of one of
the tree's recurring subtrees N_k and X_k, which docs/mathematics.md defines.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from spmdb.arrays.growing.level import ID, NONE, STAIRS, GrowingLevel, Positions, stairs
from spmdb.arrays.rows import RowBlock, matrix, pile_lines, split_range, tag_rows
from spmdb.model.models import Model
from spmdb.model.piles import LINK


class SandLevel(GrowingLevel):
    """A level of the sand pile model: its piles, and its falls, which Algorithm 1 copies."""

    def __init__(self, model: Model, number: int, first_id: int, size: int) -> None:
        super().__init__(model, number, first_id, size)
        self.targets: Positions = np.full(self.heights.shape[::-1], NONE, np.int32)
        """targets[j, p] is the position to which the fall labelled j leads from pile p, or NONE."""

    def fill(self, rows: RowBlock) -> None:
        super().fill(rows)
        _, labels, _ = rows.edges.T
        source, label, target = rows.edges[labels != LINK].T
        self.targets[label, source - self.first_id] = target - self.first_id

    def is_well_formed(self) -> bool:
        """Whether the piles are well formed, and just the cliffs have falls, all in the level."""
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
    """The X tag of each pile, or 0: its leading `steps`, and one more if a cliff follows them."""
    pile = np.arange(len(heights))
    return np.where(heights[pile, steps] - heights[pile, steps + 1] >= 2, steps + 1, steps)


class GrowthStep:
    """One application of Algorithm 1, from the level `old` to the level `new`."""

    def __init__(self, old: SandLevel) -> None:
        self.old = old
        steps = stairs(old.heights)
        subsets = [np.flatnonzero(steps >= i) for i in range(steps.max() + 1)]  # the P_i
        size = sum(map(len, subsets))
        self.new = SandLevel(old.model, old.number + 1, old.first_id + len(old), size)
        self._parents, self._layers = self.new.take_children(old, subsets)  # the C_i
        self._add_falls(subsets)

    def _add_falls(self, subsets: list[NDArray[np.intp]]) -> None:
        """Fill in `self.new.targets`. `subsets[i]` holds the positions of P_i in the old level."""
        old, new = self.old.targets, self.new.targets
        to_first = to_previous = self._copies(0, subsets[0])
        # to_first, to_previous and to_layer map an old s to its copies in C_0, C_(i-1) and C_i.
        for i, subset in enumerate(subsets):
            to_layer = self._copies(i, subset) if i else to_first
            for label, targets in enumerate(old):
                new[label, to_layer[subset]] = to_layer[targets[subset]]  # copied
            if i:
                new[i, to_previous[subset]] = to_layer[subset]  # forward
                # If s has a cliff at i+1, then s↓(i+1) falls to s↓(i+2). To find that pile, note
                # that each fall from a column makes a cliff of the step to its left. So the falls
                # i+1, i, ..., 1 take s to a pile `end` with s↓(i+2) = end↓1.
                with_cliff = subset[old[i + 1, subset] != NONE]
                end = with_cliff
                for label in range(i + 1, 0, -1):
                    end = old[label, end]
                new[i + 1, to_layer[with_cliff]] = to_first[end]  # back
            to_previous = to_layer

    def _copies(self, i: int, subset: NDArray[np.intp]) -> Positions:
        """For each old s, the position of s↓(i+1). It is NONE outside P_i, and for s = NONE."""
        copies = np.full(len(self.old) + 1, NONE, np.int32)  # the index NONE is the spare last one
        copies[subset] = np.flatnonzero(self._layers == i)
        return copies

    def _sources(self) -> Positions:
        """A matrix whose entry [j, p] is the source of the edge labelled j into p, or NONE.

        A source is given as its id less the first id of the old level, where the links start.
        """
        sources = np.full_like(self.new.targets, NONE)
        for label, targets in enumerate(self.new.targets):
            start = np.flatnonzero(targets != NONE)
            sources[label, targets[start]] = len(self.old) + start
        sources[LINK, self._layers == 0] = np.arange(len(self.old))
        return sources

    def rows(self) -> Iterator[RowBlock]:
        """The database rows of the new level, links included, in blocks."""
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
