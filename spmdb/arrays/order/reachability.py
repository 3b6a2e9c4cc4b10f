"""What each state of an order reaches, by the definition of that order and not by its covers.

A *state* is an element of the order: a pile, or a tuple of a game. The states come in a list, each
before all that it reaches. A set of states is a Python integer whose bit b stands for the state
with b states after it. So the first state of a set is its highest bit, and the set that a state
reaches has no more bits than the rest of the list has states.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from copy import copy
from functools import reduce
from operator import or_

import numpy as np
from numpy.typing import NDArray

from spmdb import machine
from spmdb.arrays.columns import ColumnMatrix, Flags, shot_vectors
from spmdb.arrays.rows import split_range
from spmdb.progress import report, steps

Places = NDArray[np.int32]
"""Indices of states in their order's list."""

BLOCK = 2_048
"""How many piles get their sets at once: enough to share the masks, few enough to stay in cache."""


def memory_needed(states: int) -> int:
    """The bytes that all the sets take: states²/2 bits, of which Python keeps 30 in 4 bytes."""
    return states * states // 15


def _as_set(flags: Flags) -> int:
    """The integer whose bit b is `flags[b]`."""
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def as_flags(bits: int, size: int) -> Flags:
    """Whether each of the lowest `size` bits of an integer is set. It must have no higher bit."""
    packed = np.frombuffer(bits.to_bytes(-(-size // 8), "little"), np.uint8)
    return np.unpackbits(packed, count=size, bitorder="little").view(np.bool_)


class Reachability(ABC):
    """The relation "reaches" among the `size` states of an order."""

    size: int

    def sets(self, task: str) -> Iterator[int]:
        """For each state from the last to the first, the set that it reaches, itself included.

        `task` is the title for progress reports. Raises LimitError if the sets would not fit in
        memory.
        """
        machine.require_memory(memory_needed(self.size), f"A poset of {self.size:,} elements")
        return self._sets(task)

    @abstractmethod
    def _sets(self, task: str) -> Iterator[int]: ...

    @abstractmethod
    def dual(self) -> "Reachability":
        """The reverse relation on the reversed list. In its sets, bit b is our place b."""

    @abstractmethod
    def all_reach(self, upper: Places, lower: Places) -> bool:
        """Whether `upper[i]` reaches `lower[i]` for every i. No state may be twice in `upper`."""

    @abstractmethod
    def is_antichain(self, places: Places) -> bool:
        """Whether no two of these states are comparable."""


class MoveReachability(Reachability):
    """Reachability by moves: a state reaches itself, and all that its moves' targets reach."""

    def __init__(
        self, size: int, sources: Places, targets: Places, kept: Places | None = None
    ) -> None:
        """Move i leads from `sources[i]` to `targets[i]`. The moves must be sorted by source.

        With `kept`, the list has only the states at those places. A path may pass the others.
        """
        self._sources, self._targets = sources, targets
        self._is_kept = np.ones(size, np.bool_) if kept is None else np.isin(np.arange(size), kept)
        self.size = int(self._is_kept.sum())

    def _sets(self, task: str) -> Iterator[int]:
        is_kept, bit = self._is_kept.tolist(), 0
        first_move = np.searchsorted(self._sources, np.arange(len(is_kept) + 1)).tolist()
        uses = np.bincount(self._targets, minlength=len(is_kept)).tolist()
        sets: dict[int, int] = {}  # each is dropped after the last move into its state
        for place in steps(task, range(len(is_kept))[::-1]):
            ends = self._targets[first_move[place] : first_move[place + 1]].tolist()
            sets[place] = reduce(or_, map(sets.__getitem__, ends), is_kept[place] << bit)
            for end in ends:
                uses[end] -= 1
                if not uses[end]:
                    del sets[end]
            if is_kept[place]:
                bit += 1
                yield sets[place]

    def dual(self) -> Reachability:
        size, by_target = len(self._is_kept), np.argsort(-self._targets, kind="stable")
        sources, targets = size - 1 - self._targets[by_target], size - 1 - self._sources[by_target]
        kept = np.flatnonzero(self._is_kept[::-1]).astype(np.int32)
        return MoveReachability(size, sources, targets, kept)

    def all_reach(self, upper: Places, lower: Places) -> bool:
        partner = np.arange(self.size)
        partner[upper] = lower
        bits = (self.size - 1 - partner[::-1]).tolist()
        found = zip(self.sets("Checking the chains"), bits, strict=True)
        return all(below >> bit & 1 for below, bit in found)

    def is_antichain(self, places: Places) -> bool:
        is_chosen = np.bincount(places, minlength=self.size)[::-1] > 0
        chosen, found = _as_set(is_chosen), enumerate(self.sets("Checking the antichain"))
        return all(below & chosen == 1 << bit for bit, below in found if is_chosen[bit])


class ShotReachability(Reachability):
    """Reachability among piles in id order, by their shot vectors.

    A pile's k_i is its number of grains to the right of column i. It reaches the piles whose k_i is
    at least its own for every i.
    """

    def __init__(self, columns: ColumnMatrix) -> None:
        self.size, self._shots = columns.shape[1], shot_vectors(columns)

    def dual(self) -> Reachability:
        dual = copy(self)
        dual._shots = self._shots.max(initial=0) - self._shots[:, ::-1]
        return dual

    def _sets(self, task: str) -> Iterator[int]:
        shots = np.ascontiguousarray(self._shots[:, ::-1])  # so that index b is the pile of bit b
        for start in range(0, self.size, BLOCK):
            report(task, start, self.size)
            stop = min(start + BLOCK, self.size)
            sets = [(2 << bit) - 1 for bit in range(start, stop)]
            # A set begins as its pile and all later piles. Step i removes piles with a lower k_i.
            for shot in shots[:, :stop]:
                own, masks = shot[start:], {}
                bounded = np.flatnonzero(own > shot.min())
                for offset, least in zip(bounded.tolist(), own[bounded].tolist(), strict=True):
                    if least not in masks:
                        masks[least] = _as_set(shot >= least)
                    sets[offset] &= masks[least]
            yield from sets

    def all_reach(self, upper: Places, lower: Places) -> bool:
        return all((k[upper] <= k[lower]).all() for k in steps("Checking the chains", self._shots))

    def is_antichain(self, places: Places) -> bool:
        shots = self._shots[:, places]
        values, ranks = zip(*(np.unique(k, return_inverse=True) for k in shots), strict=True)
        # at_least[i][r] has a bit for each pile whose k_i is at least the r-th distinct value.
        at_least = [
            np.packbits(k >= own[:, None], axis=1) for k, own in zip(shots, values, strict=True)
        ]
        for some in split_range(range(len(places)), 256):
            own = (sets[rank[some]] for sets, rank in zip(at_least, ranks, strict=True))
            if (np.unpackbits(reduce(np.bitwise_and, own), axis=1).sum(axis=1) != 1).any():
                return False
        return True
