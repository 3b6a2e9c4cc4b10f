"""The rules of games: those that are built in, and the checks around a user's own function.

A state is a tuple of integers, and a rule gives the moves from a state to the next ones.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from functools import lru_cache, partial
from operator import index
from typing import Any

from spmdb import limits
from spmdb.errors import LimitError, SpmError, UsageError
from spmdb.model.games import State
from spmdb.model.games.firing import FiringGraph, Grid
from spmdb.user_code import error_text
from spmdb.wording import short_pile

GameMove = tuple[Hashable, State]
"""A label or None, and the next state."""


@dataclass(frozen=True, repr=False)
class Rule:
    """A game's rule. Call it on a state to get the moves, which are known to be well formed."""

    name: str
    moves: Callable[[State], Iterable[GameMove]]
    labels: str = ""
    """What a label numbers, such as "column" or "vertex", if that is known."""
    is_acyclic: bool = False
    graph: FiringGraph | None = None
    """The graph, if the rule is chip firing."""
    least_drop: int = 0
    """D, if the rule is Kadanoff's."""

    @property
    def has_one_end(self) -> bool:
        """Whether all runs from a start are known to end alike, whatever their order of moves."""
        return bool(self.graph or self.least_drop)

    @property
    def vertices(self) -> tuple[Hashable, ...]:
        """In chip firing, the vertex that each entry of a state belongs to."""
        return self.graph.vertices if self.graph else ()

    def __call__(self, state: Iterable[int]) -> list[GameMove]:
        return list(self.moves(state_of(state)))

    def __repr__(self) -> str:
        return f"<The rule {self.name}>"


def label_text(label: object) -> str:
    """The text of a label, with an escape for each lone surrogate, which no file can hold."""
    return str(label).encode(errors="backslashreplace").decode()


def _kadanoff(d: int, s: State) -> Iterator[GameMove]:
    for i, (column, right) in enumerate(zip(s, (*s[1:], 0), strict=False)):
        if column - right >= d:
            raised = [height + 1 for height in s[i + 1 : i + d]]
            yield (
                i + 1,
                (*s[:i], column - d + 1, *raised, *[1] * (d - 1 - len(raised)), *s[i + d :]),
            )


def kadanoff(d: int) -> Rule:
    """The rule in which a column D or more above the next gives a grain to each of the next D-1."""
    return Rule(f"kadanoff:{d}", partial(_kadanoff, d), "column", is_acyclic=True, least_drop=d)


def _symmetric(s: State) -> Iterable[GameMove]:
    """The moves of `SYMMETRIC`, each labelled by the column that the grain leaves."""
    if not s:
        return []
    # A grain may also fall off either end, where it begins a new column.
    moves: list[GameMove] = [(1, (1, s[0] - 1, *s[1:]))] if s[0] >= 2 else []
    after, left = list(s), s[0]
    for i, right in enumerate(s):  # `left` is column i, and `right` column i + 1
        if not -2 < left - right < 2:
            step = 1 if left > right else -1
            after[i - 1], after[i] = left - step, right + step
            moves.append((i if left > right else i + 1, tuple(after)))
            after[i - 1], after[i] = left, right
        left = right
    if left >= 2:  # `left` is now the last column
        moves.append((len(s), (*s[:-1], left - 1, 1)))
    if moves and not (s[0] and left):  # only a start can have empty columns at its ends
        return [(label, _without_empty_ends(t)) for label, t in moves]
    return moves


def _without_empty_ends(s: State) -> State:
    filled = [i for i, column in enumerate(s) if column]
    return s[filled[0] : filled[-1] + 1] if filled else ()


SYMMETRIC = Rule("symmetric", _symmetric, "column", is_acyclic=True)
"""A grain falls to the left or to the right, onto a column that is at least 2 lower."""


def firing(name: str, graph: FiringGraph, is_acyclic: bool = False) -> Rule:
    """The rule of chip firing on a graph."""
    return Rule(name, graph.moves, "vertex", is_acyclic, graph)


@lru_cache(maxsize=1)  # a caller may name the same grid for each of many avalanches
def grid(rows: int, columns: int) -> Rule:
    """The rule of the sand pile on a grid: a cell with 4 grains gives one to each of its sides."""
    return firing(f"grid:{rows}x{columns}", Grid(rows, columns), is_acyclic=True)


def _fire(neighbours: Sequence[Sequence[int]], s: State) -> Iterator[GameMove]:
    """The moves of chip firing. A rule that release 1.3.0 has pickled names this function."""
    return FiringGraph((len(ends), Counter(ends)) for ends in neighbours).moves(s)


def _is_sequence(value: object) -> bool:
    """Whether a value is ordered and has a length, like a list or an array, and is no text."""
    if type(value) in (tuple, int):  # for speed
        return type(value) is tuple
    is_other = isinstance(value, str | bytes | Set | Mapping)
    return isinstance(value, Iterable) and hasattr(value, "__len__") and not is_other


def state_of(given: Any) -> State:
    """A sequence as a tuple of plain integers. Raises UsageError, or LimitError if too large."""
    try:
        if not _is_sequence(given):
            raise TypeError
        state = tuple(map(index, given))
    except TypeError:
        raise UsageError(f"A state is a tuple of integers, and {given!r:.60} is not.") from None
    if len(state) > limits.STATE_LENGTH.most:
        limits.STATE_LENGTH.check(len(state))
    if state and max(max(state), -min(state)) > limits.GRAINS.most:
        raise LimitError(f"The numbers of a state must each be within ±{limits.GRAINS.most:,}.")
    return state


def _move_of(given: Any) -> GameMove:
    """The move for one result of a user's function, which is a state or a pair (label, state)."""
    if not (_is_sequence(given) and len(given) == 2 and _is_sequence(given[1])):
        return None, state_of(given)
    label, state = given
    if hasattr(label, "__index__") and not _is_sequence(label):
        return index(label), state_of(state)
    return tuple(label) if _is_sequence(label) else label, state_of(state)


def _checked(
    function: Callable[[State], Any], labels: dict[Hashable, Hashable], s: State
) -> Iterator[GameMove]:
    """The moves that a user's function gives for `s`, one by one, since they may be very many.

    `labels` holds each label seen so far, so that equal labels share one object. A failure of the
    function becomes an error that names the state.
    """
    try:
        given = function(s)
        if not isinstance(given, Iterable) or isinstance(given, Mapping | str):
            raise UsageError(
                f"It must yield the next states, or return a list of them, not {given!r:.60}."
            )
        for number, (label, t) in enumerate(map(_move_of, given), 1):
            if number > limits.MOVES_OF_A_STATE.most:
                limits.MOVES_OF_A_STATE.check(number)
            if label not in labels:
                limits.GAME_LABELS.check(len(labels) + 1)
                limits.LABEL_LENGTH.check(len(str(label)))
                labels[label] = label
            yield labels[label], t
    except MemoryError:
        raise
    except (Exception, SystemExit) as error:
        kind = LimitError if isinstance(error, LimitError) else UsageError
        cause = error if isinstance(error, SpmError) else error_text(error)
        raise kind(f"The rule fails on the state {short_pile(s)}. {cause}") from error


def rule_of(function: Callable[[State], Any]) -> Rule:
    """The rule of a function that gives the next states, each alone or as (label, state)."""
    if isinstance(function, Rule):
        return function
    name = getattr(getattr(function, "func", function), "__name__", "")
    return Rule(name if name.isidentifier() else "a rule", partial(_checked, function, {}))
