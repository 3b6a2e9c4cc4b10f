"""The search for all states of a game, and the depths that sort them topologically."""

from array import array
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import chain, compress, repeat
from operator import is_not
from typing import NamedTuple

from spmdb import limits
from spmdb.errors import LimitError, UsageError
from spmdb.model.games import State
from spmdb.model.games.rules import GameMove, Rule
from spmdb.progress import report
from spmdb.wording import counted, short_pile

_STATES_FOR_A_REPORT = 64
_SHOWN_OF_A_CYCLE = 12
_SHARED_INTEGERS = frozenset(range(-5, 257))


class MoveGraph(NamedTuple):
    """The states of a game, numbered from 0, with their moves as adjacency lists.

    `targets` and `labels` have an entry for each move, and the moves out of one state are adjacent.
    """

    states: list[State]
    first_move: "array[int]"
    """For each state, the index of its first move. A last entry is the number of moves."""
    targets: "array[int]"
    labels: list[Hashable]

    def ends(self, number: int) -> "array[int]":
        """The numbers of the states that one move leads to from the state with this number."""
        return self.targets[self.first_move[number] : self.first_move[number + 1]]


def graph_of(moves: Mapping[State, Iterable[GameMove]]) -> MoveGraph:
    """The graph of a table of the moves out of each state."""
    numbers = {s: number for number, s in enumerate(moves)}
    found = MoveGraph(list(moves), array("i", [0]), array("i"), [])
    for own in moves.values():
        for label, t in own:
            found.targets.append(numbers[t])
            found.labels.append(label)
        found.first_move.append(len(found.targets))
    return found


def search(rule: Rule, starts: Sequence[State], most: int, title: str) -> MoveGraph | None:
    """The states that some distinct `starts` reach, by breadth-first search, the starts first.

    It is None if they exceed `most`. Raises LimitError if the states and moves would take too much
    memory. `title` names the game.
    """
    found = states, first_move, targets, labels = MoveGraph(
        list(starts), array("i", [0]), array("i"), []
    )
    numbers, size = {s: number for number, s in enumerate(starts)}, len(starts)
    if len(longest := max(starts, key=len, default=())) > limits.COLUMNS.most:
        raise _too_long(title, longest)
    # How many more integers may be held: in all, and of those that need memory of their own.
    spare, spare_large = limits.GAME_NUMBERS, limits.GAME_LARGE_NUMBERS
    for done, s in enumerate(states):  # which grows as it is read
        if not done % _STATES_FOR_A_REPORT:
            report(f"Playing {title}", done)
        for label, t in rule.moves(s):
            if (number := numbers.setdefault(t, size)) == size:
                states.append(t)
                size, spare = size + 1, spare - len(t)
                if len(t) > limits.COLUMNS.most:
                    raise _too_long(title, t)
                if len(t) * most > limits.GAME_LARGE_NUMBERS:  # or else they cannot be too many
                    spare_large -= _new_large_numbers(s, t)
                    if spare_large < 0:
                        what = "new numbers above 256 or under -5 (each takes extra memory)"
                        raise _past_limit(title, limits.GAME_LARGE_NUMBERS, what, s)
            targets.append(number)
            labels.append(label)
        first_move.append(moves := len(targets))
        if size > most:
            return None
        if 2 * moves > spare:  # each move holds a target and a label
            raise _past_limit(title, limits.GAME_NUMBERS, "numbers in its states and moves", s)
    return found


def _new_large_numbers(s: State, t: State) -> int:
    """How many entries of `t` are large, and not the same object as that entry of its source `s`.

    Python shares only the small integers. Any other takes four times the memory of its entry.
    """
    new = list(compress(t, chain(map(is_not, s, t), repeat(True))))
    return len(new) - sum(map(_SHARED_INTEGERS.__contains__, new))


def _too_long(title: str, s: State) -> LimitError:
    return _past_limit(title, limits.COLUMNS.most, "numbers in one state", s)


def _past_limit(title: str, most: int, what: str, s: State) -> LimitError:
    return LimitError(
        f"The game of {title} is past the limit of {most:,} {what}, at the state {short_pile(s)}."
    )


def distances_of(found: MoveGraph, start_count: int) -> list[int]:
    """For each state, the fewest moves that lead to it from one of the first `start_count`."""
    distances = dict.fromkeys(waiting := list(range(len(found.states))[:start_count]), 0)
    for number in waiting:  # which grows as it is read
        for target in found.ends(number):
            if target not in distances:
                distances[target] = distances[number] + 1
                waiting.append(target)
    return [distances.get(number, 0) for number in range(len(found.states))]


def depths_of(found: MoveGraph, title: str) -> list[int]:
    """For each state, the length of the longest route to it. Raises UsageError for a cycle."""
    depths, in_degrees = [0] * len(found.states), [0] * len(found.states)
    for target in found.targets:
        in_degrees[target] += 1
    # Kahn's algorithm: a state is ready once every move into it has been removed. States become
    # ready in the order of depth, so the last of those moves comes from the deepest state.
    ready = [number for number, moves in enumerate(in_degrees) if not moves]
    for number in ready:
        for target in found.ends(number):
            in_degrees[target] -= 1
            if not in_degrees[target]:
                depths[target] = depths[number] + 1
                ready.append(target)
    if len(ready) < len(depths):
        cycle = [short_pile(found.states[number]) for number in _cycle(found, in_degrees)]
        shown = cycle if len(cycle) <= _SHOWN_OF_A_CYCLE else [*cycle[:_SHOWN_OF_A_CYCLE], "..."]
        raise UsageError(
            f"The game of {title} is not a partial order, since it has a cycle of "
            f"{counted(len(cycle), 'move')}: {' -> '.join([*shown, cycle[0]])}"
        )
    return depths


def _cycle(found: MoveGraph, in_degrees: list[int]) -> list[int]:
    """The numbers of the states of one cycle, given the `in_degrees` that `depths_of` has left.

    Each state with a positive degree has a move into it from another such state, so a walk
    backwards among them must repeat.
    """
    stuck = [number for number, moves in enumerate(in_degrees) if moves]
    before = {target: number for number in reversed(stuck) for target in found.ends(number)}
    places: dict[int, int] = {}
    number = stuck[0]
    while number not in places:
        places[number] = len(places)
        number = before[number]
    return [number, *reversed(list(places)[places[number] + 1 :])]
