"""The words of all levels up to a top one, as a graph, and how many end in each tuple of values.

A *state* is a size with the memories of some readers. Words that reach the same state with the same
number of grains have the same future, so one number serves for them all. This is the frontier
method of decision diagrams (Knuth, The Art of Computer Programming, 7.1.4).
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
"""A column for each: the fewest grains that reach it, the arrow that it came by, its memories."""
_GRAINS, _ARROW, _MEMORIES = range(3)

Transitions = NDArray[np.int32]
"""For each state, the number of the one that a letter leads to, or `DEAD`."""

LONG_INTEGER_BYTES = 56
_SHORT_COUNTS = 405
"""Up to this level, every count fits 64 bits."""
_NEARLY_64_BITS = 0.99 * 2**63
_SUMMED_AT_ONCE = 2**16
_SHRINKAGE = 2
"""Later layers are hardly ever smaller by such a factor, so a refusal need not wait for them."""


class StateLayer(NamedTuple):
    """The states of one size."""

    size: int
    shrink: Transitions
    """From the states of the size before."""
    part: Transitions


class GraphTooLargeError(LimitError):
    """A graph has too many states, and `statistic` takes the most memories."""

    def __init__(self, statistic: str) -> None:
        super().__init__(statistic)
        self.statistic = statistic


def reach_up_to(model: Model, top: int) -> int:
    """The reach to give a reader."""
    return model.reach if model.reach <= top else UNBOUNDED_REACH


class StateGraph:
    """Raises TooLargeError past `most` states, or past the limits, before anything is counted."""

    def __init__(
        self, model: Model, top: int, automata: Mapping[str, Automaton], most: int
    ) -> None:
        self.model, self.top = model, top
        self._names = list(automata)
        self._automata = [*automata.values(), membership(reach_up_to(model, top))]
        ends = accumulate((len(automaton.start) for automaton in self._automata), initial=_MEMORIES)
        self._rows = [range(*span) for span in pairwise(ends)]
        self._spare = min(most, limits.GRAPH_NUMBERS // (top + 1))
        cell = 8 if top <= _SHORT_COUNTS else LONG_INTEGER_BYTES
        self._widest = limits.GRAPH_BYTES // (2 * cell * (top + 1))
        self.layers: list[StateLayer] = []
        start = [0, 0, *(entry for automaton in self._automata for entry in automaton.start)]
        states = np.array(start, np.int64)[:, None]
        for size in steps("Reading the rim", range(top, -1, -1)):
            states = self._add_layer(size, states)
        self.values = {
            name: states[rows[0]] for name, rows in zip(automata, self._rows, strict=False)
        }
        """Of each statistic in each last state."""
        self.counts = _counts(self.layers, top)
        """For each level and each last state, the piles that end there."""

    def _after(self, letter: str, size: int, states: StateMatrix, first_arrow: int) -> StateMatrix:
        """The live states that a letter leads to. Their arrows are numbered in order."""
        after = np.empty_like(states)
        after[_GRAINS] = states[_GRAINS] + (size if letter == "part" else 0)
        after[_ARROW] = np.arange(first_arrow, first_arrow + states.shape[1])
        is_alive = after[_GRAINS] <= self.top
        for automaton, rows in zip(self._automata, self._rows, strict=True):
            memory = getattr(automaton, letter)(size, *states[rows.start : rows.stop])
            for row, entry in zip(rows, memory, strict=True):
                after[row] = entry
            if automaton.representatives is not None:
                after[rows[0]] = automaton.representatives.take(after[rows[0]], mode="clip")
                is_alive &= after[rows[0]] != DEAD
        return after[:, is_alive]

    def _add_layer(self, size: int, before: StateMatrix) -> StateMatrix:
        """The states of a size, from those of the size before."""
        waiting = _by_grains(self._after("shrink", size + 1, before, 0))
        if not size:  # only the values matter now
            waiting[[row for rows in self._rows for row in rows[1:]]] = 0
        numbers: dict[bytes, int] = {}
        coming, step = waiting[:, :0], size or self.top + 1
        found, arrows, targets = [coming], [coming[_ARROW]], []
        # The grains are taken in blocks of `size`, and a part leads from each into the next. So a
        # state is first met with its fewest grains, and is followed only then.
        while coming.size or waiting.size:
            least = (coming if coming.size else waiting)[_GRAINS, 0]
            due = waiting[_GRAINS].searchsorted(least - least % step + step)
            block, waiting = _by_grains(np.hstack([coming, waiting[:, :due]])), waiting[:, due:]
            known = len(numbers)
            met = [numbers.setdefault(key, len(numbers)) for key in _keys(block[_MEMORIES:])]
            _, first_met = np.unique(np.array([*met, -1]).clip(known - 1), return_index=True)
            found.append(block[:, first_met[1:]])
            arrows.append(block[_ARROW])
            targets += met
            if len(numbers) > min(self._spare, self._widest):
                raise self._too_large(np.hstack(found))
            coming = self._after("part", step, found[-1], before.shape[1] + known)
        ends = np.full(before.shape[1] + len(numbers), DEAD, np.int32)
        ends[np.concatenate(arrows)] = targets
        self.layers.append(StateLayer(size, *np.split(ends, [before.shape[1]])))
        self._spare -= len(numbers)
        if len(numbers) * size > _SHRINKAGE * self._spare:
            raise self._too_large(np.hstack(found))
        return np.hstack(found)

    def _too_large(self, states: StateMatrix) -> GraphTooLargeError:
        memories = {
            name: len(set(_keys(states[rows.start : rows.stop])))
            for name, rows in zip(self._names, self._rows, strict=False)
        }
        return GraphTooLargeError(max(memories, key=memories.__getitem__, default=""))


def _by_grains(states: StateMatrix) -> StateMatrix:
    return states[:, states[_GRAINS].argsort(kind="stable")]


def _keys(memories: Integers) -> list[bytes]:
    keys: list[bytes] = (
        np.ascontiguousarray(memories.T).view(f"V{8 * len(memories)}").ravel().tolist()
    )
    return keys


def _carrier(arrows: Transitions, targets: int) -> Callable[[Numbers], Numbers]:
    """A function that sums the columns of a matrix along some arrows. The last column stays 0."""
    sources = arrows.argsort(kind="stable")[np.count_nonzero(arrows == DEAD) :]
    reached, firsts = np.unique(arrows[sources], return_index=True)
    first_source = np.full(targets + 1, DEAD)
    first_source[reached] = sources[firsts]
    others = np.delete(sources, firsts)  # most states have one source, and to take is quickest
    shared, firsts = np.unique(arrows[others], return_index=True)

    def carry(words: Numbers) -> Numbers:
        carried = words.take(first_source, axis=1)
        if len(others):
            carried[:, shared] += np.add.reduceat(words.take(others, axis=1), firsts, axis=1)
        return carried

    return carry


def _counts(layers: list[StateLayer], top: int) -> Numbers:
    """The words that reach each state of the last layer, in a row for each number of grains."""
    words = np.zeros((top + 1, 2), np.int64)
    words[0, 0] = 1
    done, total = 0, sum(len(layer.part) for layer in layers)
    for size, shrink, part in layers:
        report("Counting along the rim", done, total)
        done += len(part)
        # A word goes on to so many grains in one way, so no new number passes the old total.
        if words.dtype != object and words.sum(dtype=float) > _NEARLY_64_BITS:
            words = words.astype(object)
        before, words = words, np.empty((top + 1, len(part) + 1), words.dtype)
        carry = _carrier(shrink, len(part))
        for rows in split_range(range(top + 1), _SUMMED_AT_ONCE // (len(shrink) + 1) + 1):
            words[rows.start : rows.stop] = carry(before[rows.start : rows.stop])
        carry = _carrier(part, len(part))
        for rows in split_range(range(size, top + 1), size) if size else ():
            words[rows.start : rows.stop] += carry(words[rows.start - size : rows.stop - size])
    return words[:, :-1]
