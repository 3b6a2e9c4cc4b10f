"""The number of pairs a >= b in each level, by a recurrence that lists no pile.

Both piles are built from the top down, one horizontal row of grains at a time, and a >= b says that
a never has fewer grains so far than b. Rows suit the ice models better than columns do. A height
occurs as many times as its row is longer than the row above. So for any reach K (the farthest that
a grain moves), the *state* of a partial pile is only its grains, its last row and one bit.

The table has a *line* for each state of a, and in the line an entry for each state of b with no
more grains. An entry counts the ways to reach the two states with equally many rows, where the
first rows of b may be empty. The states that lead to a given state are consecutive, so an entry is
a sum over a rectangle of other entries.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from math import gcd, inf, prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spmdb import limits, machine
from spmdb.limits import PastLimitError
from spmdb.model.models import Model
from spmdb.progress import report

Residues = NDArray[np.uint64]

_GREATEST_MODULUS = 2**62
_HIGHEST_LEVEL_BY_REACH = {1: 1_000, 3: 700, 10: 500, inf: 400}
"""The highest level for the models up to each reach. Wider piles have more states to tabulate."""


def highest_level(model: Model) -> int:
    """The last level whose pairs `count_pairs` counts."""
    return max(level for reach, level in _HIGHEST_LEVEL_BY_REACH.items() if model.reach <= reach)


def require_countable(model: Model, level: int) -> None:
    """Raise LimitError if a level is past `highest_level`."""
    if level > (highest := highest_level(model)):
        raise PastLimitError(f"The limit for intervals is level {highest:,} of {model}.", highest)


def count_pairs(model: Model, top: int) -> list[int]:
    """The number of pairs a >= b in each level from 0 to `top`.

    It is counted modulo several numbers, which the Chinese remainder theorem combines. Raises
    LimitError past `highest_level`.
    """
    require_countable(model, top := limits.natural(top, "level"))
    table = _PairRecurrence(model.reach, top)
    machine.require_memory(table.peak_bytes(), f"Counting the pairs up to level {top} of {model}")
    # No level has more pairs than the square of its size, so these remainders settle each count.
    moduli = _coprime_moduli(table.greatest_modulus(), max(model.counts.sizes(top)) ** 2)
    product, counts = prod(moduli), [0] * (top + 1)
    work, done = len(moduli) * sum(map(table.entries, range(top + 1))), 0
    for modulus in moduli:
        others = product // modulus
        weight = others * pow(others, -1, modulus)  # 1 for this modulus, and 0 for the others
        for level, remainder in enumerate(table.remainders(modulus)):
            counts[level] = (counts[level] + weight * remainder) % product
            done += table.entries(level)
            report("Counting pairs", done, work)
    return counts


def _coprime_moduli(greatest: int, bound: int) -> list[int]:
    """Numbers up to `greatest` that share no factor, and whose product is above `bound`."""
    moduli: list[int] = []
    candidate = greatest
    while prod(moduli) <= bound:
        if gcd(candidate, prod(moduli)) == 1:
            moduli.append(candidate)
        candidate -= 1
    return moduli


class _TopRows(NamedTuple):
    """A state of the recurrence: the top rows of a pile, as far as later rows depend on them."""

    grains: int
    row: int
    """The length of the last row."""
    is_free: bool
    """Whether the next row may be K+1 longer than the last. Between two rows that grow by K+1, some
    row must grow by less than K."""
    sources: range
    """The numbers of the states that become this state when its last row is added."""


_EMPTY = _TopRows(grains=0, row=0, is_free=True, sources=range(1))


def _following(states: list[_TopRows], first: int, reach: int, top: int) -> Iterator[_TopRows]:
    """The states that one more row makes of `states`, with at most `top` grains.

    The given states are sorted, have equal grains, and are numbered from `first`.
    """
    if not states:
        return
    grains, keys = states[0].grains, [(state.row, state.is_free) for state in states]
    for row in range(1, min(top - grains, states[-1].row + reach + 1) + 1):
        for is_free, least, greatest in (
            (False, (row - reach - 1, True), (row - reach, False)),
            (True, (row - reach, True), (row, True)),
        ):
            sources = range(first + bisect_left(keys, least), first + bisect_right(keys, greatest))
            if sources:
                yield _TopRows(grains + row, row, is_free, sources)


class _SourceRanges(NamedTuple):
    """The `sources` ranges of many states, as arrays."""

    starts: NDArray[np.intp]
    stops: NDArray[np.intp]

    @classmethod
    def of(cls, states: Iterable[_TopRows]) -> "_SourceRanges":
        ranges = [state.sources for state in states]
        starts, stops = [each.start for each in ranges], [each.stop for each in ranges]
        return cls(np.array(starts, np.intp), np.array(stops, np.intp))

    def sums(self, running: Residues, modulus: int, count: int | None = None) -> Residues:
        """For each state, or the first `count`, the sum of entries over its sources, mod `modulus`.

        `running` holds the prefix sums of the entries, from 0, and sources past its end add
        nothing. The prefix sums may wrap around at 64 bits, which taking a difference undoes.
        """
        sums = running.take(self.stops[:count], mode="clip")
        sums -= running.take(self.starts[:count], mode="clip")
        sums %= np.uint64(modulus)
        return sums


class _PairRecurrence:
    """The recurrence for the levels up to `top`. Its lists are indexed by the number of grains.

    A state is *open* if another row fits within `top` grains. Only open states have a number and a
    line of the table.
    """

    def __init__(self, reach: int, top: int) -> None:
        self._top = top
        self._open: list[list[_TopRows]] = []
        self._following: list[list[_TopRows]] = []
        self._first = [0]
        """For each number of grains, the number of its first open state."""
        states: list[list[_TopRows]] = [[_EMPTY], *([] for _ in range(top))]
        for grains in range(top + 1):
            own, first = sorted(filter(self._is_open, states[grains])), self._first[grains]
            self._open.append(own)
            self._first.append(first + len(own))
            self._following.append(list(_following(own, first, reach, top)))
            for state in self._following[grains]:
                states[state.grains].append(state)
        self._open_sources = _SourceRanges.of(state for own in self._open for state in own)
        self._all_sources = [_SourceRanges.of(own) for own in states]

    def _is_open(self, state: _TopRows) -> bool:
        return state.grains + state.row <= self._top

    def _line_length(self, grains: int) -> int:
        return self._first[grains + 1]

    def entries(self, grains: int) -> int:
        """How many entries are made from the lines of the states with this many grains."""
        made = filter(self._is_open, self._following[grains])
        return sum(self._line_length(state.grains) for state in made)

    def peak_bytes(self) -> int:
        """The most memory that the lines take at one time. Each line is dropped once it is used."""
        held = peak = 0
        for grains, own in enumerate(self._open):
            held += self.entries(grains)
            peak = max(peak, held)
            held -= len(own) * self._line_length(grains)
        return peak * np.dtype(np.uint64).itemsize

    def greatest_modulus(self) -> int:
        """The greatest modulus with which the sum over any rectangle fits in 64 bits."""
        side = max(int((each.stops - each.starts).max()) for each in self._all_sources)
        return min(np.iinfo(np.uint64).max // side**2, _GREATEST_MODULUS)

    def remainders(self, modulus: int) -> Iterator[int]:
        """The number of pairs in each level in turn, modulo `modulus`."""
        lines, counts = {_EMPTY: np.ones(1, np.uint64)}, [1] + [0] * self._top
        for grains, own in enumerate(self._open):
            yield counts[grains] % modulus
            # corners[i][j] is the sum of the first j entries of the first i lines of `own`.
            corners = [np.zeros(self._line_length(grains) + 1, np.uint64)]
            for state in own:
                corner = np.zeros_like(corners[0])
                np.cumsum(lines.pop(state), out=corner[1:])
                corner += corners[-1]
                corners.append(corner)
            first = self._first[grains]
            for state in self._following[grains]:
                running = corners[state.sources.stop - first] - corners[state.sources.start - first]
                whole_piles = self._all_sources[state.grains].sums(running, modulus)
                counts[state.grains] += sum(whole_piles.tolist())
                if self._is_open(state):
                    length = self._line_length(state.grains)
                    lines[state] = self._open_sources.sums(running, modulus, length)
