"""The state graph, which counts piles by the values of some statistics without building any pile.

A pile is read as a word, with a size s that starts at the top level: the letter *part* adds a part
of size s, and *shrink* lowers s by 1. Each statistic has an automaton that reads this word. A
*state* is a size with the memories of all the automata, and a *final state* has size 0. Words that
reach the same state with the same number of grains have the same future, so one count serves for
them all. This is the frontier method of decision diagrams (Knuth, The Art of Computer Programming,
7.1.4).
"""

from collections.abc import Callable, Mapping
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spmdb import limits
from spmdb.arrays.columns import Numbers
from spmdb.arrays.rim.automata import DEAD, UNBOUNDED_REACH, Automaton, membership
from spmdb.arrays.rows import Integers, split_range
from spmdb.errors import LimitError
from spmdb.model.models import Model
from spmdb.progress import report, steps

StateMatrix = Integers
"""A column for each state: the fewest grains that reach it, the edge it came by, its memories."""
_GRAINS, _EDGE, _MEMORIES = range(3)

Transitions = NDArray[np.int32]
"""For each state, the number of the state that one letter leads to, or `DEAD` for none."""

LONG_INTEGER_BYTES = 56
"""The estimated memory for one entry of an array of Python integers."""
_SHORT_COUNTS = 405
"""Up to this level, every count fits 64 bits."""
_NEARLY_64_BITS = 0.99 * 2**63
_SUMMED_AT_ONCE = 2**16
_SHRINKAGE = 2
"""Later layers are hardly ever smaller by this factor, so a graph can be refused early."""


class StateLayer(NamedTuple):
    """The states of one size, numbered from 0, with the transitions that lead to them."""

    size: int
    shrink: Transitions
    """From the states of the previous layer, whose size is one greater."""
    part: Transitions
    """From the states of this layer. Its length is their number."""


class GraphTooLargeError(LimitError):
    """A graph has too many states.

    `statistic` is the one whose automaton has most distinct memories, or None if the graph has no
    statistic.
    """

    def __init__(self, statistic: str | None) -> None:
        super().__init__(statistic)
        self.statistic = statistic


def reach_up_to(model: Model, top: int) -> int:
    """The farthest that a grain moves, as an automaton needs it for levels up to `top`."""
    return model.reach if model.reach <= top else UNBOUNDED_REACH


class StateGraph:
    """The product of some automata over all piles of levels 0 to `top`, with their counts.

    `automata` is keyed by the name of each statistic. Raises GraphTooLargeError, before any
    counting, if the graph has more than `most` states, is on course to have more, or would pass a
    limit on memory.
    """

    def __init__(
        self, model: Model, top: int, automata: Mapping[str, Automaton], most: int
    ) -> None:
        self.model, self.top = model, top
        self._names = list(automata)
        self._automata = [*automata.values(), membership(reach_up_to(model, top))]
        """The last automaton has no name. It drops the words that are not piles of the model."""
        sizes = (len(automaton.start) for automaton in self._automata)
        self._rows = [range(*span) for span in pairwise(accumulate(sizes, initial=_MEMORIES))]
        """For each automaton, the rows of a `StateMatrix` that hold its memory, value first."""
        self._spare = min(most, limits.GRAPH_NUMBERS // (top + 1))
        """How many more states the whole graph may have."""
        cell = 8 if top <= _SHORT_COUNTS else LONG_INTEGER_BYTES
        # `_counts` holds the counts of two layers at a time.
        self._widest = limits.GRAPH_BYTES // (2 * cell * (top + 1))
        """How many states one layer may have."""
        self.layers: list[StateLayer] = []
        # The first state has no grains, and a placeholder for the edge that it came by.
        start = [0, 0, *(entry for automaton in self._automata for entry in automaton.start)]
        states = np.array(start, np.int64)[:, None]
        for size in steps("Preparing to count", range(top, -1, -1)):
            states = self._add_layer(size, states)
        self.values = {
            name: states[rows[0]] for name, rows in zip(automata, self._rows, strict=False)
        }
        """For each statistic, its value in each final state."""
        self.counts = _counts(self.layers, top)
        """`counts[level, state]` is the number of piles of a level that end in a final state."""

    def _after(self, letter: str, size: int, states: StateMatrix, first_edge: int) -> StateMatrix:
        """The states that a `letter` leads to from `states`, without the dead ones.

        The edges that leave `states` are numbered in order from `first_edge`. Equal results are
        not merged.
        """
        after = np.empty_like(states)
        after[_GRAINS] = states[_GRAINS] + (size if letter == "part" else 0)
        after[_EDGE] = np.arange(first_edge, first_edge + states.shape[1])
        is_alive = after[_GRAINS] <= self.top
        for automaton, rows in zip(self._automata, self._rows, strict=True):
            memory = getattr(automaton, letter)(size, *states[rows.start : rows.stop])
            for row, entry in zip(rows, memory, strict=True):
                after[row] = entry
            if automaton.representatives is not None:
                # Only a word with too many grains, which is dead anyway, needs the clip.
                after[rows[0]] = automaton.representatives.take(after[rows[0]], mode="clip")
                is_alive &= after[rows[0]] != DEAD
        return after[:, is_alive]

    def _add_layer(self, size: int, before: StateMatrix) -> StateMatrix:
        """The states of one `size`, found from those `before` it. Their layer joins `layers`.

        Raises GraphTooLargeError if the graph has too many states, or is on course to have them.
        """
        waiting = _by_grains(self._after("shrink", size + 1, before, 0))
        if not size:  # only the values matter now
            waiting[[row for rows in self._rows for row in rows[1:]]] = 0
        numbers: dict[bytes, int] = {}
        coming, step = waiting[:, :0], size or self.top + 1  # at size 0, no part may fit
        found, edges, targets = [coming], [coming[_EDGE]], []
        # A search in order of grains, which are taken in blocks of `size`: a part leads from each
        # block into the next. So a state is first met with its fewest grains, and is expanded only
        # then. `waiting` has the unvisited results of shrink, and `coming` those of part. `numbers`
        # numbers the states met, `found` holds them, and edge `edges[i]` ends in `targets[i]`.
        while coming.size or waiting.size:
            least = (coming if coming.size else waiting)[_GRAINS, 0]
            block_stop = least - least % step + step
            due = waiting[_GRAINS].searchsorted(block_stop)
            block, waiting = _by_grains(np.hstack([coming, waiting[:, :due]])), waiting[:, due:]
            known = len(numbers)
            met = [numbers.setdefault(key, len(numbers)) for key in _keys(block[_MEMORIES:])]
            # `clip` merges the states known before with the -1, and `[1:]` then drops them.
            _, first_met = np.unique(np.array([*met, -1]).clip(known - 1), return_index=True)
            found.append(block[:, first_met[1:]])
            edges.append(block[_EDGE])
            targets += met
            if len(numbers) > min(self._spare, self._widest):
                raise self._too_large(np.hstack(found))
            coming = self._after("part", step, found[-1], before.shape[1] + known)
        # The edges are numbered with the shrinks from `before` first, and then this layer's parts.
        ends = np.full(before.shape[1] + len(numbers), DEAD, np.int32)
        ends[np.concatenate(edges)] = targets
        self.layers.append(StateLayer(size, *np.split(ends, [before.shape[1]])))
        self._spare -= len(numbers)
        if len(numbers) * size > _SHRINKAGE * self._spare:  # `size` layers are still to come
            raise self._too_large(np.hstack(found))
        return np.hstack(found)

    def _too_large(self, states: StateMatrix) -> GraphTooLargeError:
        memories = {
            name: len(set(_keys(states[rows.start : rows.stop])))
            for name, rows in zip(self._names, self._rows, strict=False)
        }
        return GraphTooLargeError(max(memories, key=memories.__getitem__, default=None))


def _by_grains(states: StateMatrix) -> StateMatrix:
    return states[:, states[_GRAINS].argsort(kind="stable")]


def _keys(memories: Integers) -> list[bytes]:
    """One hashable value for each column, so that equal memories can be found with a dict."""
    keys: list[bytes] = (
        np.ascontiguousarray(memories.T).view(f"V{8 * len(memories)}").ravel().tolist()
    )
    return keys


def _mover(transitions: Transitions, target_count: int) -> Callable[[Numbers], Numbers]:
    """A function that moves counts along `transitions`, and adds up those that meet in one state.

    The function takes a matrix with a column for each source state, and returns one with a column
    for each of `target_count` states. Both end in a column of zeros, where `DEAD` (-1) points.
    """
    # The live sources, sorted by their targets. `DEAD` sorts first.
    sources = transitions.argsort(kind="stable")[np.count_nonzero(transitions == DEAD) :]
    reached, firsts = np.unique(transitions[sources], return_index=True)
    first_source = np.full(target_count + 1, DEAD)
    first_source[reached] = sources[firsts]
    others = np.delete(sources, firsts)  # most states have one source, for which `take` is fastest
    shared, starts = np.unique(transitions[others], return_index=True)

    def move(counts: Numbers) -> Numbers:
        moved = counts.take(first_source, axis=1)
        if len(others):
            moved[:, shared] += np.add.reduceat(counts.take(others, axis=1), starts, axis=1)
        return moved

    return move


def _counts(layers: list[StateLayer], top: int) -> Numbers:
    """The number of words that end in each final state, in a row for each number of grains."""
    words = np.zeros((top + 1, 2), np.int64)  # the first state, and a column of zeros for `DEAD`
    words[0, 0] = 1
    done, total = 0, sum(len(layer.part) for layer in layers)
    # After each layer, words[g, state] counts the words with g grains that reach the state.
    for size, shrink, part in layers:
        report("Counting without listing", done, total)
        done += len(part)
        # A word reaches a given number of grains in one way, so no new count passes the old total.
        if words.dtype != object and words.sum(dtype=float) > _NEARLY_64_BITS:
            words = words.astype(object)
        before, words = words, np.empty((top + 1, len(part) + 1), words.dtype)
        move = _mover(shrink, len(part))
        for rows in split_range(range(top + 1), _SUMMED_AT_ONCE // (len(shrink) + 1) + 1):
            words[rows.start : rows.stop] = move(before[rows.start : rows.stop])
        move = _mover(part, len(part))
        for rows in split_range(range(size, top + 1), size) if size else ():
            words[rows.start : rows.stop] += move(words[rows.start - size : rows.stop - size])
    return words[:, :-1]
