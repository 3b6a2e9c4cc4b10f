"""One run of a game, which keeps none of its states.

Chip firing ends in the same state, after the same firings, whatever the order of its moves
(Björner, Lovász and Shor, 1991). So it may fire in bulk. Kadanoff's model is chip firing on its
drops.

In a *round*, all the vertices that are ready fire together, with NumPy. In a *turn*, one vertex
fires, in Python. A *batch* is the rounds or turns between two reports of progress.
"""

import marshal
from collections import Counter, deque
from collections.abc import Hashable, Iterator
from functools import lru_cache
from hashlib import blake2b
from itertools import accumulate
from operator import sub

from spmdb import limits
from spmdb.errors import LimitError, UsageError
from spmdb.model.games import State
from spmdb.model.games.endless import CycleFinder, is_endless, trapped_vertices
from spmdb.model.games.firing import FiringGraph, graph_of_drops
from spmdb.model.games.rules import GameMove, Rule
from spmdb.progress import notices, report
from spmdb.wording import counted, short_pile

_MOVES_FOR_A_REPORT = 64
_ROUNDS_AT_ONCE, _TURNS_AT_ONCE = 1024, 16_384
"""The usual size of a batch of rounds, and of a batch of turns."""
_EDGES_FOR_A_ROUND, _EDGES_FOR_A_TURN = 1500, 200
"""The fixed cost of a round, and the cost of a turn. The unit is a round's time for one edge."""
_EDGES_AT_ONCE = 50_000_000  # the most edges that the rounds of one batch may visit

_trapped = lru_cache(maxsize=1)(trapped_vertices)


class NeverEndsError(UsageError):
    """A run has been shown to have no end."""


def first_moves(rule: Rule, start: State) -> Iterator[GameMove]:
    """The run that always takes the first move. If a state comes back, it ends with a notice."""
    s, seen = start, {_digest(start): 0}
    for number in _move_numbers(rule):
        if not (move := next(iter(rule.moves(s)), None)):
            return
        _require_allowed(number, rule)
        yield move
        s = move[1]
        if not rule.is_acyclic and (earlier := seen.setdefault(_digest(s), number)) != number:
            notices.warning(
                "The run ends at %s, a state that it reached before, after a cycle of %s.",
                *(short_pile(s), counted(number - earlier, "move")),
            )
            return


def _digest(s: State) -> bytes:
    """A short stand-in for a state. Python's own hash would not do: -1 and -2 share one."""
    # Later versions of marshal's format also record which equal numbers are one object.
    return blake2b(marshal.dumps(s, 2), digest_size=16).digest()


def _move_numbers(rule: Rule) -> Iterator[int]:
    """The numbers from 1 to one past the limit on moves, with reports of progress."""
    for number in range(1, limits.MOVES_OF_A_RUN + 2):
        if not number % _MOVES_FOR_A_REPORT:
            report(f"Playing {rule.name}", number)
        yield number


def _require_allowed(moves: int, rule: Rule) -> None:
    if moves > limits.MOVES_OF_A_RUN:
        raise LimitError(
            f"The run of {rule.name} is past the limit of {limits.MOVES_OF_A_RUN:,} moves, and may "
            "have no end."
        )


def stabilized(rule: Rule, start: State) -> tuple[State, dict[Hashable, int]]:
    """The state in which a run ends, and how often it has used each label.

    The start must fit the rule. Raises NeverEndsError or LimitError.
    """
    if rule.graph:
        final, fired = _fire_to_the_end(rule, rule.graph, start)
    elif rule.least_drop:
        final, fired = _kadanoff_to_the_end(rule.least_drop, start)
    else:
        return _by_first_moves(rule, start)
    return final, {vertex + 1: fired[vertex] for vertex in sorted(fired)}


def _never_ends(rule: Rule, start: State, why: str) -> NeverEndsError:
    return NeverEndsError(f"The game of {rule.name} from {short_pile(start)} never ends. {why}.")


def _by_first_moves(rule: Rule, start: State) -> tuple[State, dict[Hashable, int]]:
    """`stabilized` for any rule. It takes the first move that changes the state."""
    s, used, cycles = start, Counter[Hashable](), CycleFinder(start)
    for number in _move_numbers(rule):
        if not (move := next((each for each in rule.moves(s) if each[1] != s), None)):
            break
        _require_allowed(number, rule)
        label, s = move
        used[label] += 1
        if length := cycles.length_at(s):
            cycle = f"a cycle of {counted(length, 'move')} through {short_pile(s)}"
            raise _never_ends(rule, start, f"Taking the first move each time leads to {cycle}")
    return s, dict(used)


def _batches(graph: FiringGraph, chips: list[int], fired: Counter[int]) -> Iterator[None]:
    """Fire until no vertex can, updating `chips` and `fired`. It yields between two batches.

    A batch has rounds if many vertices are ready, and otherwise turns. Its result depends on
    `chips` alone, so a state that comes back after a batch proves a cycle.
    """
    many = (_EDGES_FOR_A_ROUND + len(graph.ends)) // _EDGES_FOR_A_TURN
    ready = graph.ready(chips)
    while ready:
        if len(ready) > many and (rounds := _safe_rounds(graph, chips)):
            from spmdb.arrays.firing import fire_in_rounds

            fire_in_rounds(graph, chips, fired, rounds, fewest_ready=max(many // 4, 1))
        else:
            turns, most_ready = _TURNS_AT_ONCE + len(chips), max(many, len(ready))
            if not graph.fire_in_turn(chips, ready, fired, turns, most_ready):
                return
        report("Firing", fired.total())
        yield
        ready = graph.ready(chips)


def _fire_to_the_end(rule: Rule, graph: FiringGraph, start: State) -> tuple[State, Counter[int]]:
    """The final state of chip firing, and the firings of each vertex, numbered from 0."""
    chips, fired, cycles = list(start), Counter[int](), CycleFinder(None)
    for number, _ in enumerate(_batches(graph, chips, fired), 1):
        if not rule.is_acyclic and (trapped := _trapped(graph)):
            # `is_endless` costs as much as a batch, so it is tried after 1, 2, 4, ... batches.
            is_proved = number.bit_count() == 1 and is_endless(graph, trapped, chips, fired)
            if is_proved or cycles.length_at(tuple(chips)):
                raise _never_ends(rule, start, "That holds for any order of the moves")
    return tuple(chips), fired


def _safe_rounds(graph: FiringGraph, chips: list[int]) -> int:
    """How many rounds to play at once. It is 0 if the chips are too many for 64-bit integers."""
    from spmdb.arrays.firing import MOST_CHIPS

    within_batch = _EDGES_AT_ONCE // (len(graph.ends) + 1) + 1
    return min(_ROUNDS_AT_ONCE, within_batch, (MOST_CHIPS - 1) // sum(map(abs, chips)))


def _kadanoff_to_the_end(d: int, start: State) -> tuple[State, Counter[int]]:
    """The fixed point of Kadanoff's model, and the moves from each column, numbered from 0."""
    drops, fired = list(map(sub, start, (*start[1:], 0))), Counter[int]()
    limits.KADANOFF_MOVES.check(sum(drop // d for drop in drops if drop > 0))
    while max(drops, default=0) >= d:  # which happens again if the columns were too few
        drops += [0] * (d + min(len(drops) // 4, 4 * d + 256))
        deque(_batches(graph_of_drops(d, len(drops)), drops, fired), maxlen=0)
    heights = list(accumulate(reversed(drops)))[::-1]
    # A move adds just the columns that get a grain, and keeps any zeros at the end of the start.
    return tuple(heights[: max([len(start), *(column + d for column in fired)])]), fired
