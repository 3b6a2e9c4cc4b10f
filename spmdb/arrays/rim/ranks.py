"""Unranking: building the r-th pile, in id order, of those that a state graph accepts.

The graph reads a pile as a word. At each size from the greatest down, the letter *part* adds a part
of that size, and *shrink* goes on to the next size. Part sorts before shrink.
"""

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
    """Tables that give the piles of any level whose words end in the final states `ends`.

    It serves the ranks under `stop`, so that its counts can be capped and fit a narrow type. Raises
    LimitError if the tables would pass the limit on memory.
    """

    def __init__(self, graph: StateGraph, ends: Numbers, stop: int) -> None:
        self._layers, self.ends, self.stop = graph.layers, ends, stop
        # The type must hold the sum of two capped counts.
        kind, states = type_for(2 * stop), sum(len(layer.part) + 1 for layer in graph.layers)
        cell = LONG_INTEGER_BYTES if kind.hasobject else kind.itemsize
        if (needed := cell * (graph.top + 1) * states) > limits.GRAPH_BYTES:
            raise LimitError(
                "These piles can be counted, but to list or sample them by "
                f"{' and '.join(graph.values)} takes {size_text(needed)} of memory, and the limit "
                f"is {size_text(limits.GRAPH_BYTES)}."
            )
        # For each layer, ways[g, state] counts the words that add g grains on the way from the
        # state to one of the `ends`, capped at `stop`. The index `DEAD` is a last column of zeros.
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
        """The piles with these `ranks` in a level, as a matrix whose row i has part i+1."""
        ranks = ranks.astype(self._ways[0].dtype)
        state, width = np.zeros(len(ranks), np.int32), np.zeros(len(ranks), np.intp)
        grains, parts = np.full(len(ranks), level), []
        for (size, shrink, part), ways in zip(self._layers[:-1], self._ways, strict=False):
            state, open_ = shrink.take(state), np.flatnonzero(grains >= size)
            # Each rank is among the completions of its word so far. Those that go on with a part
            # come first. If the rank is past them, the word shrinks instead, and the rank falls by
            # their number. `open_` has the piles that may still take a part of this size.
            while len(open_):
                after = part.take(state.take(open_))
                with_part = ways[grains.take(open_) - size, after]
                takes = ranks.take(open_) < with_part
                ranks[open_] -= np.where(takes, 0, with_part)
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
