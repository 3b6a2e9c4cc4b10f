"""Chip firing in rounds. In each round, every vertex fires as often as its chips allow."""

from collections import Counter
from functools import lru_cache

import numpy as np

from spmdb.model.games.firing import FiringGraph

MOST_CHIPS = 2**62
"""The bound on the chips of a state, and on the firings of a vertex in one call."""


class _Rounds:
    """A graph as arrays, with its edges sorted by the vertex that they enter."""

    def __init__(self, graph: FiringGraph) -> None:
        size = len(graph.degrees)
        self.thresholds = np.array([min(each, MOST_CHIPS) for each in graph.thresholds], np.int64)
        sources = np.repeat(np.arange(size), np.diff(graph.first_edge))
        ends, weights = np.array(graph.ends, np.intp), np.array(graph.multiplicities, np.int64)
        order = np.argsort(ends, kind="stable")
        self.sources = sources[order]
        self.weights = None if (weights == 1).all() else weights[order]
        self.first_edge_into = ends[order].searchsorted(np.arange(size + 1))


_rounds_of = lru_cache(maxsize=1)(_Rounds)


def fire_in_rounds(
    graph: FiringGraph, chips: list[int], fired: Counter[int], rounds: int, fewest_ready: int
) -> None:
    """Play some `rounds`, or stop earlier once fewer than `fewest_ready` vertices can fire.

    It updates `chips`, and adds each vertex's firings to `fired`. The number of chips, times the
    rounds, must be under `MOST_CHIPS`.
    """
    arrays, has_debts = _rounds_of(graph), min(chips) < 0
    state, totals = np.array(chips, np.int64), np.zeros(len(chips), np.int64)
    sent_before = np.zeros(len(arrays.sources) + 1, np.int64)  # the chips on all earlier edges
    for _ in range(rounds):
        times = state // arrays.thresholds
        if has_debts:
            np.maximum(times, 0, out=times)
        sent = times.take(arrays.sources)
        if arrays.weights is not None:
            sent *= arrays.weights
        # Differences of running sums are several times as fast as `np.add.reduceat`.
        sent.cumsum(out=sent_before[1:])
        bounds = sent_before.take(arrays.first_edge_into)
        state += bounds[1:] - bounds[:-1]
        state -= times * arrays.thresholds
        totals += times
        if np.count_nonzero(times) < fewest_ready:
            break
    chips[:] = state.tolist()
    fired.update(dict(zip(totals.nonzero()[0].tolist(), totals[totals > 0].tolist(), strict=True)))
