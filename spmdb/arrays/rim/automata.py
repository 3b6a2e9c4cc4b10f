"""Automata that compute a statistic of a pile (a partition) by reading its rim.

The rim is the pile written as a word in two letters. Hold a size s, which starts at the top level.
The letter *part* gives the pile a part of size s, and *shrink* lowers s by 1. The word ends when s
is 0. If part sorts before shrink, the words of one level are in id order.

An automaton keeps a few integers, its *memory*, and updates them at each letter. In the functions
below `v` is the value of the statistic so far. Each entry of a memory is a NumPy array, so that one
call advances many words. `reach` is K, the farthest that a grain moves in the model.
"""

from collections.abc import Callable
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from spmdb.arrays.columns import Numbers

TransitionFunction = Callable[..., tuple[Any, ...]]
"""Takes s and an array for each entry of the memory, and returns the memory after one letter."""

UNBOUNDED_REACH = 2**40
"""Stands for K where the number of equal parts has no bound that the level could meet."""
DEAD = -1
"""Stands for a value or a state whose words are dropped."""
_LONGEST_HOOK = 61
"""The longest hook for which `hooks` keeps the letters as the bits of one 64-bit integer."""


class Trend(Enum):
    """How later letters can change a value, which says when a word's outcome is certain.

    RISES: the value never falls. CHANGES_ONCE: the value is final once it differs from its start.
    IS_OVERWRITTEN: a new value does not depend on the old one. ANYTHING: nothing is known.
    """

    RISES = auto()
    CHANGES_ONCE = auto()
    IS_OVERWRITTEN = auto()
    ANYTHING = auto()


class Decision(Enum):
    """Whether a condition accepts a value. UNKNOWN is for NULL, or a value that needs a notice."""

    REJECT, UNKNOWN, ACCEPT = range(3)


class Automaton(NamedTuple):
    """A state machine for one statistic, whose value is the first entry of the memory."""

    trend: Trend
    start: tuple[int, ...]
    """The memory before the first letter."""
    part: TransitionFunction
    shrink: TransitionFunction = lambda s, *memory: memory
    greatest: Callable[[int], int] = lambda top: top + 1
    """Takes a level, and returns an upper bound on the value up to that level."""
    representatives: Numbers | None = None
    """For each value, the value to remember in its place, or `DEAD` to drop the word."""

    def narrowed(self, decisions: Numbers, may_merge: bool) -> "Automaton":
        """A copy that drops each word which is certain to end in a rejected value.

        `decisions[v]` is the `Decision` on the value v. With `may_merge`, one representative stands
        for all values that are certain to be accepted, and one for all that are rejected.
        """
        if self.trend is Trend.ANYTHING:
            return self
        values = np.arange(len(decisions))
        is_rejected, is_accepted = (
            decisions == Decision.REJECT.value,
            decisions == Decision.ACCEPT.value,
        )
        if self.trend is Trend.RISES:
            # A decision is certain only if all greater values share it. The minimum is an AND.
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
    """The shrink transition of a memory whose second entry is about the parts of size s alone."""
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
    """The automaton for the number of parts equal to `size`."""
    return Automaton(RISES, (0,), lambda s, v: (v + (s == size),))


def part(i: int) -> Automaton:
    """The automaton for part number `i`, from 1. It also counts the parts, up to `i`."""

    def step(s: int, v: Numbers, parts: Numbers) -> tuple[Any, ...]:
        return np.where(parts == i - 1, s, v), np.minimum(parts + 1, i)

    return Automaton(CHANGES_ONCE, (0, 0), step)


def in_pairs(parity: int) -> Automaton:
    """The automaton for whether each size with this `parity` occurs an even number of times."""
    return Automaton(
        CHANGES_ONCE,
        (1, 0),
        lambda s, v, is_odd: (v, is_odd ^ (s % 2 == parity)),
        lambda s, v, is_odd: (v > is_odd, 0),
    )


def hooks(length: int) -> Automaton | None:
    """The automaton for the number of hooks of a `length`, or None if that length is too great.

    Such a hook is a letter part with a shrink `length` letters later. So the memory has the last
    `length` letters as bits, with 1 for part.
    """
    if length > _LONGEST_HOOK:
        return None
    return Automaton(
        RISES,
        (0, 0),
        lambda s, v, letters: (v, (2 * letters + 1) % 2**length),
        lambda s, v, letters: (v + (letters >> length - 1), 2 * letters % 2**length),
    )


_BEFORE, _AT_A_PART, _ONE_LOWER, _PAST = range(4)
"""Where `STAIRS` stands: before any part, at the size of the last step, one lower, or past them."""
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
    """The automaton for the number of moves out of a pile.

    `gap` is the number of shrinks since the last part, capped at 2. If the current parts are one
    lower than the part before them, `run` counts them while a grain could still slide across them,
    and otherwise `run` is 0.
    """

    def part(s: int, v: Numbers, gap: Numbers, run: Numbers) -> tuple[Any, ...]:
        longer = np.where(gap == 1, 1, run + (run > 0) * (reach < UNBOUNDED_REACH))
        return v + (gap == 1) * (run > 0), 0, longer * (longer < reach)

    def shrink(s: int, v: Numbers, gap: Numbers, run: Numbers) -> tuple[Any, ...]:
        run = run * (gap == 0)
        return v + (gap == 1) + (run > 0) * (s == 1), np.minimum(gap + 1, 2), run

    return Automaton(RISES, (0, 2, 0), part, shrink)


def in_degree(reach: int) -> Automaton:
    """The automaton for the number of moves into a pile.

    `run` counts the parts of the current size. A run of equal parts is *free* unless runs of
    lengths K+1, K, ..., K come just before it. The last grain of a run may have come from the first
    column of the run, if the run is free and has several columns. A single column may have got its
    grain from a free single column before it. Such a move is `pending` until it is certain that
    runs of lengths K, ..., K, K+1 do not follow.
    """

    def part(s: int, v: Numbers, run: Numbers, *rest: Numbers) -> tuple[Any, ...]:
        # With no bound on K, all runs of 2 or more act alike, so the count stops there.
        return v, run + (run < 2 if reach == UNBOUNDED_REACH else 1), *rest

    def shrink(s: int, *memory: Numbers) -> tuple[Any, ...]:
        v, run, pending, is_free, is_after_a_single = memory
        v = v + pending * (run < reach)
        pending = pending * (run == reach) + (run > 1) * is_free + (run == 1) * is_after_a_single
        is_after_a_single = np.where(run, (run == 1) * is_free, is_after_a_single)
        # At s = 1 the word ends, so no run can follow to cancel a pending move.
        return v + pending * (s == 1), 0, pending, run < reach + is_free, is_after_a_single

    return Automaton(RISES, (0, 0, 0, 1, 0), part, shrink)


def membership(reach: int) -> Automaton:
    """The automaton that drops each word whose partition is not in the model.

    `spare` is how many more parts of the current size are allowed. A size may occur K+1 times.
    After that, each size may occur only K times, until one of them occurs less often.
    """
    return Automaton(
        CHANGES_ONCE,
        (1, reach + 1),
        lambda s, v, spare: (spare > 0, spare - (reach < UNBOUNDED_REACH)),
        lambda s, v, spare: (v, reach + (spare > 0)),
        representatives=np.array([DEAD, 1]),
    )
