"""The piles of any ranks, in id order, among those that end in some last states of a graph."""

from itertools import pairwise

import numpy as np

from spmdb import limits
from spmdb.arrays.columns import ColumnMatrix, Numbers, type_for
from spmdb.arrays.rim.automata import DEAD
from spmdb.arrays.rim.graph import LONG_INTEGER_BYTES, StateGraph
from spmdb.arrays.rows import split_range
from spmdb.errors import LimitError
from spmdb.files import size_text
from spmdb.progress import steps


class Ranking:
    """It serves every level, for the ranks under `stop`. Raises LimitError if it cannot fit."""

    def __init__(self, graph: StateGraph, ends: Numbers, stop: int) -> None:
        self._layers, self.ends, self.stop = graph.layers, ends, stop
        kind, states = type_for(2 * stop), sum(len(layer.part) + 1 for layer in graph.layers)
        cell = LONG_INTEGER_BYTES if kind.hasobject else kind.itemsize
        if (needed := cell * (graph.top + 1) * states) > limits.GRAPH_BYTES:
            raise LimitError(
                f"These piles can be counted, but to list or sample them by "
                f"{' and '.join(graph.values)} takes {size_text(needed)}, and the limit is "
                f"{size_text(limits.GRAPH_BYTES)}."
            )
        # For so many grains to come and each state, the ways on to one of the ends, but at most
        # `stop`. One more column, of zeros, is where the arrows that are `DEAD` point.
        ways = np.zeros((graph.top + 1, len(graph.layers[-1].part) + 1), kind)
        ways[0, ends] = 1
        self._ways = [ways]
        for layer, later in steps("Ranking", list(pairwise(graph.layers))[::-1]):
            ways = ways.take(np.append(later.shrink, DEAD), axis=1)
            part = np.append(layer.part, DEAD)
            for rows in split_range(range(layer.size, graph.top + 1), layer.size):
                start, end = rows.start, rows.stop
                more = ways[start - layer.size : end - layer.size].take(part, axis=1)
                ways[start:end] = np.minimum(ways[start:end] + more, stop)
            self._ways.append(ways)
        self._ways.reverse()

    def columns(self, level: int, ranks: Numbers) -> ColumnMatrix:
        """The piles of these ranks in a level."""
        ranks = ranks.astype(self._ways[0].dtype)
        state, width = np.zeros(len(ranks), np.int32), np.zeros(len(ranks), np.intp)
        grains, parts = np.full(len(ranks), level), []
        for (size, shrink, part), ways in zip(self._layers[:-1], self._ways, strict=False):
            state, open_ = shrink.take(state), np.flatnonzero(grains >= size)
            # A pile takes a part while its rank is under the ways which that leaves. Else it
            # comes after all those, and its rank is among the rest.
            while len(open_):
                after = part.take(state.take(open_))
                left = ways[grains.take(open_) - size, after]
                takes = ranks.take(open_) < left
                ranks[open_] -= np.where(takes, 0, left)
                open_ = open_[takes]
                parts.append((width[open_], open_, size))
                state[open_] = after[takes]
                width[open_] += 1
                grains[open_] -= size
                open_ = open_[grains[open_] >= size]
        columns = np.zeros((width.max(initial=1), len(ranks)), type_for(level))
        for rows, piles, size in parts:
            columns[rows, piles] = size
        return columns
