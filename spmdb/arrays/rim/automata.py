"""Statistics that a small memory can read along the rim of a pile.

Hold a size s, which starts at the top level. The letter *part* gives the pile a part of size s, and
*shrink* lowers s by 1. The word ends when s is 0. With part before shrink, words are in id order.
"""

from collections.abc import Callable
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from spmdb.arrays.columns import Numbers

TransitionFunction = Callable[..., tuple[Any, ...]]
"""Takes s and an array for each entry of the memory, and gives the memory after a letter."""

UNBOUNDED_REACH = 2**40
"""The reach in a model whose runs have no bound, or none that the level can meet."""
DEAD = -1
_LONGEST_HOOK = 61


class Trend(Enum):
    """What may yet become of a value."""

    RISES = auto()
    CHANGES_ONCE = auto()
    IS_OVERWRITTEN = auto()
    ANYTHING = auto()


class Decision(Enum):
    """What a condition makes of a value. It is in doubt if it gives NULL, or calls for a notice."""

    REJECT, UNKNOWN, ACCEPT = range(3)


class Automaton(NamedTuple):
    """The first entry of its memory is the value of the statistic."""

    trend: Trend
    start: tuple[int, ...]
    part: TransitionFunction
    shrink: TransitionFunction = lambda s, *memory: memory
    greatest: Callable[[int], int] = lambda top: top + 1
    """A bound on the value, up to a level."""
    representatives: Numbers | None = None
    """For each value, the one to remember in its place, or `DEAD` if the word is of no use."""

    def narrowed(self, decisions: Numbers, may_merge: bool) -> "Automaton":
        """It drops each word that is bound to end in a value whose `Decision` is to be out.

        With `may_merge`, one value stands for all those whose fate is sealed and the same.
        """
        if self.trend is Trend.ANYTHING:
            return self
        values = np.arange(len(decisions))
        is_rejected, is_accepted = (
            decisions == Decision.REJECT.value,
            decisions == Decision.ACCEPT.value,
        )
        if self.trend is Trend.RISES:
            is_rejected, is_accepted = (
                np.minimum.accumulate(each[::-1])[::-1] for each in (is_rejected, is_accepted)
            )
        elif self.trend is Trend.CHANGES_ONCE:
            is_rejected[self.start[0]] = is_accepted[self.start[0]] = False
        if may_merge:
            values[is_accepted], values[is_rejected] = is_accepted.argmax(), is_rejected.argmax()
        if self.trend is not Trend.IS_OVERWRITTEN:
            values[is_rejected] = DEAD
        return self._replace(representatives=values)


RISES, CHANGES_ONCE, IS_OVERWRITTEN, ANYTHING = Trend


def _forget_this_size(s: int, value: Numbers, _: Numbers) -> tuple[Any, ...]:
    return value, 0


WIDTH = Automaton(RISES, (0,), lambda s, v: (v + 1,))
HEIGHT = Automaton(CHANGES_ONCE, (0,), lambda s, v: (np.where(v, v, s),))
SMALLEST = Automaton(IS_OVERWRITTEN, (0,), lambda s, v: (s,))
DURFEE = Automaton(RISES, (0,), lambda s, v: (v + (s > v),))
ODD_PARTS = Automaton(RISES, (0,), lambda s, v: (v + s % 2,))
DYSON_RANK = Automaton(ANYTHING, (0, 0), lambda s, v, begun: (v + s * (1 - begun) - 1, 1))
DIFFERENT_PARTS = Automaton(RISES, (0, 0), lambda s, v, seen: (v + 1 - seen, 1), _forget_this_size)
STRICT = Automaton(CHANGES_ONCE, (1, 0), lambda s, v, seen: (v > seen, 1), _forget_this_size)
MOST_REPEATS = Automaton(
    RISES, (0, 0), lambda s, v, run: (np.maximum(v, run + 1), run + 1), _forget_this_size
)
FALLS = Automaton(
    RISES, (0, 0), lambda s, v, parts: (v + parts * s, parts + 1), greatest=lambda n: n * n // 2
)


def multiplicity(size: int) -> Automaton:
    return Automaton(RISES, (0,), lambda s, v: (v + (s == size),))


def part(i: int) -> Automaton:
    def step(s: int, v: Numbers, parts: Numbers) -> tuple[Any, ...]:
        return np.where(parts == i - 1, s, v), np.minimum(parts + 1, i)

    return Automaton(CHANGES_ONCE, (0, 0), step)


def in_pairs(parity: int) -> Automaton:
    """Whether each size of a parity occurs an even number of times."""
    return Automaton(
        CHANGES_ONCE,
        (1, 0),
        lambda s, v, is_odd: (v, is_odd ^ (s % 2 == parity)),
        lambda s, v, is_odd: (v > is_odd, 0),
    )


def hooks(length: int) -> Automaton | None:
    """A hook is a part with a shrink so many letters later. The last letters are kept as bits."""
    if length > _LONGEST_HOOK:
        return None
    return Automaton(
        RISES,
        (0, 0),
        lambda s, v, letters: (v, (2 * letters + 1) % 2**length),
        lambda s, v, letters: (v + (letters >> length - 1), 2 * letters % 2**length),
    )


_BEFORE, _AT_A_PART, _ONE_LOWER, _PAST = range(4)
STAIRS = Automaton(
    RISES,
    (0, _BEFORE),
    lambda s, v, at: (v + (at == _ONE_LOWER), np.take([_AT_A_PART, _PAST, _AT_A_PART, _PAST], at)),
    lambda s, v, at: (
        v + (at == _AT_A_PART) * (s == 1),
        np.take([_BEFORE, _ONE_LOWER, _PAST, _PAST], at),
    ),
)


def out_degree(reach: int) -> Automaton:
    """`gap` is the drop since the last part, up to 2. A grain may slide along a `run`."""

    def part(s: int, v: Numbers, gap: Numbers, run: Numbers) -> tuple[Any, ...]:
        longer = np.where(gap == 1, 1, run + (run > 0) * (reach < UNBOUNDED_REACH))
        return v + (gap == 1) * (run > 0), 0, longer * (longer < reach)

    def shrink(s: int, v: Numbers, gap: Numbers, run: Numbers) -> tuple[Any, ...]:
        run = run * (gap == 0)
        return v + (gap == 1) + (run > 0) * (s == 1), np.minimum(gap + 1, 2), run

    return Automaton(RISES, (0, 2, 0), part, shrink)


def in_degree(reach: int) -> Automaton:
    """With reach K, a run of equal parts is *free* unless runs of K+1, K, ..., K come just before.

    The last grain of a run may have come from its first column, if that is another and the run is
    free, or from a free single column before a single one. That move is `pending` until it is seen
    that runs of K, ..., K, K+1 do not follow.
    """

    def part(s: int, v: Numbers, run: Numbers, *rest: Numbers) -> tuple[Any, ...]:
        return v, run + (run < 2 if reach == UNBOUNDED_REACH else 1), *rest

    def shrink(s: int, *memory: Numbers) -> tuple[Any, ...]:
        v, run, pending, is_free, is_after_a_single = memory
        v = v + pending * (run < reach)
        pending = pending * (run == reach) + (run > 1) * is_free + (run == 1) * is_after_a_single
        is_after_a_single = np.where(run, (run == 1) * is_free, is_after_a_single)
        return v + pending * (s == 1), 0, pending, run < reach + is_free, is_after_a_single

    return Automaton(RISES, (0, 0, 0, 1, 0), part, shrink)


def membership(reach: int) -> Automaton:
    """It drops each word that leaves a model. It remembers how many parts there is room for."""
    return Automaton(
        CHANGES_ONCE,
        (1, reach + 1),
        lambda s, v, room: (room > 0, room - (reach < UNBOUNDED_REACH)),
        lambda s, v, room: (v, reach + (room > 0)),
        representatives=np.array([DEAD, 1]),
    )
