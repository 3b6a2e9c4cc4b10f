"""Playing a game once, without building its states: `play` and `stabilize`."""

from typing import Any, NamedTuple

from spmdb.api.rules import RuleLike, StartLike, given_start, rule_named
from spmdb.model.games import State
from spmdb.objects.streams import Stream
from spmdb.progress import Progress, shown, watching
from spmdb.sets.avalanches import first_moves, stabilized


class Stabilization(NamedTuple):
    """The end of a run of a game."""

    state: State
    firings: dict[Any, int]
    """How often each label was used. A label that was not used has no entry."""


def play(rule: RuleLike, start: StartLike) -> Stream[tuple[Any, State]]:
    """The label and the next state of each move of one run, which always takes the first move.

    The rule and the start are as for `game`. The run ends at a state with no move. If a state comes
    back, it ends there, with a notice that gives the length of the cycle. A rule's FILE is closed
    before the first move, so it must import its own modules at its top.

    >>> list(play("kadanoff:3", 6))
    [(1, (4, 1, 1)), (1, (2, 2, 2))]
    """
    with rule_named(rule) as found:
        return Stream(first_moves(found, given_start(found, start)))


def stabilize(
    rule: RuleLike, start: StartLike, *, progress: Progress | bool = False
) -> Stabilization:
    """The final `state` of a game, and the `firings` of each label on the way there.

    The rule and the start are as for `game`. Chip firing and Kadanoff's model have one result,
    whatever the order of the moves, and fire in bulk. Any other rule takes the first move that
    changes the state. Raises UsageError if the game never ends, and LimitError past a limit.

    >>> stabilize("grid:2x2", [4, 3, 0, 0])
    Stabilization(state=(1, 0, 1, 1), firings={1: 1, 2: 1})
    """
    with rule_named(rule) as found, shown(progress) as progress, watching(progress):
        return Stabilization(*stabilized(found, given_start(found, start)))
