"""The rows of any range of ids, from the rule alone: no other level, and no Algorithm 1.

This is `model.ranking` on arrays. An id is a sum of one term for each column, and an edge moves
one grain, so the id at its other end differs in a term or two.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from spmdb.arrays.rows import Heights, Integers, Rows, matrix, pile_lines, tag_rows
from spmdb.model import ranking
from spmdb.model.piles import LINK, tallest_staircase


@lru_cache(maxsize=2)
def _lower_than(level: int) -> Integers:
    """`ranking.lower_than` of levels 0..level as one matrix, each row padded with its last."""
    rows = [ranking.lower_than(n) for n in range(level + 1)]
    return np.array([row + row[-1:] * (level + 2 - len(row)) for row in rows], np.int64)


def _unrank(level: int, ids: range) -> tuple[Integers, Integers]:
    """heights[i] = s_(i+1) and shots[i] = k_i for each pile, ending in two empty columns."""
    table = _lower_than(level)
    # With each level's first id added, the table is sorted, so one search serves every level.
    first_ids = np.array([ranking.first_id(n) for n in range(level + 1)], np.int64)
    keys = (table + first_ids[:, None]).ravel()
    heights = np.zeros((tallest_staircase(level) + 3, len(ids)), np.int64)
    shots = np.zeros_like(heights)
    shots[0] = level
    later = ranking.id_range(level).stop - 1 - np.arange(ids.start, ids.stop)
    width = 0
    while (remaining := shots[width]).any():
        key = first_ids[remaining] + later
        found = np.searchsorted(keys, key, side="right") - 1
        later = key - keys[found]
        heights[width] = found - remaining * table.shape[1]
        shots[width + 1] = remaining - heights[width]
        width += 1
    return heights[: width + 2], shots[: width + 2]


def _edges(level: int, nodes: Integers, heights: Integers, shots: Integers) -> Integers:
    """The edges into each pile, by the test of `piles.entering_labels`."""
    table = _lower_than(level)
    y = np.where(heights > 0, heights + np.arange(len(heights))[:, None], 0).astype(np.int16)
    enters = (y > 0) & (y == np.maximum.accumulate(y[::-1])[::-1])
    enters[1:] &= (y == np.minimum.accumulate(y))[:-1]
    pile, label = np.nonzero(enters.T)

    grains, column = shots[label, pile], heights[label, pile]
    left_grains, left_column = shots[label - 1, pile], heights[label - 1, pile]
    lowered = table[grains, column] - table[grains - 1, column - 1]
    raised = table[left_grains, left_column] - table[left_grains, left_column + 1]
    source = nodes[pile] + lowered + np.where(label == LINK, -ranking.level_size(level), raised)
    return matrix(source, label, nodes[pile])


def _tree_edges(
    level: int, nodes: Integers, heights: Integers, shots: Integers, label: Integers
) -> Integers:
    """The parent lacks one grain on column `label`, which changes every term up to there."""
    table = _lower_than(level)
    parent = nodes - ranking.level_size(level)
    for i in range(label.max()):
        moved = np.flatnonzero(label > i)
        grains, column = shots[i, moved], heights[i, moved]
        parent[moved] += table[grains, column] - table[grains - 1, column - (label[moved] == i + 1)]
    return matrix(parent, label, nodes)


def plain_pile_lines(heights: Heights) -> bytes:
    """`pile_lines` by other and slower means, so that `verify` shares not even that with `grow`."""
    forms = [b"[%b]\n" % b",".join([b"%d"] * width) for width in range(heights.shape[1] + 1)]
    form = b"".join(map(forms.__getitem__, np.count_nonzero(heights, axis=1).tolist()))
    return form % tuple(heights[heights > 0].tolist())


def rows_of_range(level: int, ids: range, spell: Callable[[Heights], bytes] = pile_lines) -> Rows:
    """The rows of a non-empty range of ids, all of which lie in `level`."""
    nodes, pile = np.arange(ids.start, ids.stop), np.arange(len(ids))
    heights, shots = _unrank(level, ids)
    drops = -np.diff(heights, axis=0, append=0)
    stairs = (drops != 1).argmax(axis=0)
    cliff = drops[stairs, pile] >= 2
    plateau = (drops[stairs, pile] == 0) & (heights[stairs, pile] > 0)
    n_tags = np.where(plateau & (drops[stairs + 1, pile] >= 2), stairs + 2, drops[0] >= 2)
    tree_edges = _tree_edges(level, nodes, heights, shots, np.where(plateau, stairs + 2, 1))
    widths, falls = np.count_nonzero(heights, axis=0), shots[1:].sum(axis=0)
    return Rows(
        nodes=matrix(nodes, level, heights[0], widths, stairs, falls),
        piles=spell(heights.T),
        edges=_edges(level, nodes, heights, shots),
        tree_edges=tree_edges if level else tree_edges[:0],
        tags=tag_rows(ids.start, n_tags, stairs + cliff),
    )
