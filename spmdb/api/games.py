"""`Game`: all the states that a rule reaches, as in chip firing and other sand pile systems.

A state is a tuple of integers, and a rule gives the moves out of each state.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any

from spmdb import limits
from spmdb.api.conditions import Chooser, truth_of, words_for
from spmdb.api.diagrams import Diagram
from spmdb.api.invariants import places_in_chains, proof_for
from spmdb.api.ordered import Ordered
from spmdb.api.pictures import Marks, marking_of_states
from spmdb.api.records import Edge
from spmdb.api.rules import RuleLike, StartLike, given_start, given_state, rule_named
from spmdb.errors import LimitError, NotInModelError, StatisticError, UsageError
from spmdb.model.games import State
from spmdb.model.games.rules import Rule
from spmdb.model.games.search import graph_of
from spmdb.objects.pile import Pile
from spmdb.objects.streams import Stream
from spmdb.progress import Progress, notices, shown, watching
from spmdb.sets.game_graphs import GraphQuestions, order_from, searched_order
from spmdb.sets.games import GameOrder, GameOrigin
from spmdb.sets.questions import Questions
from spmdb.threads import cached_property
from spmdb.wording import counted

if TYPE_CHECKING:
    from spmdb.figures.highlights import Marking
    from spmdb.sets.tables import Tables

StateLike = Sequence[int] | str

_NOT_KEPT = "It is not among the states that were kept."
_NOT_BETWEEN = "It does not lie between the two ends."
_NO_SQL = (
    'A game cannot be filtered by SQL. Save it with export("game.db"), and query that file, or '
    "give a function of a state."
)


class Game(Ordered[State, StateLike, tuple[Any, State]]):
    """An ordered set of states, such as all those that a rule reaches from a start state.

    Made by `game` and `read_game`. One state is above another if moves lead from the first to the
    second. Iterating gives the states as tuples, each before all the states that it reaches. With
    `as_graph` there is no order, and the states come by their distance from a start.

    >>> list(spmdb.game("symmetric", 3))
    [(3,), (2, 1), (1, 2), (1, 1, 1)]
    """

    _order: GameOrder

    def __reduce__(self) -> tuple[Any, ...]:
        return game_of_moves, (self._order.moves(), self._order.origin._asdict(), self._title)

    if not TYPE_CHECKING:  # or else a type checker would accept any attribute name

        def __getattr__(self, name: str) -> object:
            is_for_piles = hasattr(Diagram, name) and name[0] != "_"
            why = ' Only a Diagram has it. For SQL on a game, see export("game.db").' * is_for_piles
            raise AttributeError(f"A Game has no {name}.{why}")

    def __contains__(self, state: StateLike) -> bool:
        with suppress(NotInModelError):
            return not self._order.why_missing(self._state(state))
        return False

    def where(self, condition: Callable[[State], object] | Iterable[StateLike]) -> "Game":
        """The order on the states that meet a condition, with its own covers.

        The condition is a function of a state, or a collection of states. Raises LimitError if it
        keeps too many.

        >>> list(spmdb.game("symmetric", 3).where(lambda s: len(s) != 2).edges())
        [Edge(source=(3,), label=None, target=(1, 1, 1))]
        """
        import numpy as np

        if isinstance(condition, str):
            raise UsageError(_NO_SQL)
        if isinstance(condition, Iterable):
            is_kept, words = self._collected(condition).__contains__, "the states are given"
        elif callable(condition):
            is_kept, words = partial(truth_of, condition), words_for(condition)
        else:
            raise UsageError(f"Choose states by a function or a collection, not {condition!r:.40}.")
        places = np.array([place for place, s in enumerate(self) if is_kept(s)], np.int32)
        origin = self._order.origin._replace(
            conditions=(*self._order.conditions, words),
            if_missing=_NOT_KEPT,
        )
        return Game(self._order.induced(places, origin))

    def _collected(self, given: Iterable[StateLike]) -> set[State]:
        """The given states that are in the game. A notice counts the others."""
        listed = _all_of(given)
        if outside := [each for each in listed if each not in self]:
            notices.warning(
                "%s does not contain %s that you gave, such as %.60s.",
                *(self.title, counted(len(outside), "state"), outside[0]),
            )
        return {self._state(each) for each in listed if each in self}

    def interval(self, a: StateLike, b: StateLike) -> "Game":
        """The game of the states between two, in either order. Empty if they are incomparable.

        >>> len(spmdb.game("symmetric", 5).interval([5], [1, 3, 1]))
        4
        """
        import numpy as np

        ends = self._ends(a, b)
        places = self._questions.between(*ends) if ends else np.zeros(0, np.int32)
        upper, lower = map(self._order.text_of, ends or self._members(a, b))
        origin = self._order.origin._replace(
            name=f"{upper} down to {lower} in {self._order.name}",
            level=None,
            start="",
            if_missing=_NOT_KEPT if self._order.conditions else _NOT_BETWEEN,
        )
        return Game(self._order.induced(places, origin, is_convex=True))

    def edges(self) -> Iterator[tuple[State, Any, State]]:
        """The covers, each an `Edge` from one state down to another, with the label of its move.

        For a game made with `as_graph`, they are all the moves.

        >>> list(spmdb.game("kadanoff:3", 3).edges())
        [Edge(source=(3,), label=1, target=(1, 1, 1))]
        """
        edges: Iterator[Any] = map(Edge._make, self._order.edges())
        return Stream(edges)

    def fixed_points(self) -> list[State]:
        """The states that have no move. In a subset, these are its minimal states.

        In a game made with `as_graph`, a state whose only move is to itself counts too.

        >>> spmdb.game("symmetric", 5).fixed_points()
        [(1, 2, 1, 1), (1, 1, 2, 1)]
        """
        return self._order.fixed_points()

    def antichain(self, *, progress: Progress | bool = False) -> list[State]:
        """A largest set of pairwise incomparable states, proved largest by a `chain_cover`.

        >>> len(spmdb.game("symmetric", 12).antichain())
        24
        """
        return self._order.states_at(proof_for(self._order, progress).antichain)

    def chain_cover(self, *, progress: Progress | bool = False) -> list[tuple[int, State]]:
        """Its states in as few chains as can hold them, each with the number of its chain.

        >>> spmdb.game("kadanoff:3", 3).chain_cover()
        [(1, (3,)), (1, (1, 1, 1))]
        """
        numbers, places = places_in_chains(proof_for(self._order, progress))
        return list(zip(numbers, self._order.states_at(places), strict=True))

    def to_sage(self) -> dict[State, list[State]]:
        """The upper covers of each state, for SageMath's `Poset` or `LatticePoset`."""
        self._order.require_covers("its covers")
        return super().to_sage()

    # The hooks of `Ordered`

    def _element(self, s: State) -> State:
        return s

    def _state(self, given: StateLike) -> State:
        return given_state(given, self._order.origin.model)

    def _step(self, label: Any, s: State) -> tuple[Any, State]:
        return label, s

    @cached_property
    def _questions(self) -> Questions:
        return (GraphQuestions if self._order.origin.is_graph else Questions)(self._order)

    def _tables(self, statistics: Sequence[str]) -> "Tables":
        from spmdb.arrays.built_in.table import OF_THE_MODEL, built_in
        from spmdb.sets.game_tables import GameTables

        found = []
        for name in [statistics] if isinstance(statistics, str) else statistics:
            if not (entry := built_in(name)) or name in (*OF_THE_MODEL, "pile"):
                raise StatisticError(
                    f"A game has no statistic {name!r:.50}. It has only the built-in statistics "
                    "that depend on the parts alone, such as width and durfee."
                )
            found.append(entry)
        return GameTables(self._order, found)

    def _marking(self, marks: Marks, condition: Chooser | None) -> "Marking | None":
        self._order.require_covers("a figure")
        if condition is not None:
            raise UsageError("In a game, give the states to highlight, and not a condition.")
        return None if marks is None else marking_of_states(self._order, marks, self._state)


def game_of_moves(moves: Mapping[State, Any], origin: dict[str, Any], title: str | None) -> Game:
    """A game rebuilt from its pickle. Pickles refer to this function by name.

    `moves` maps each state to its moves, and `origin` has the fields of a `GameOrigin`.
    """
    made = Game(order_from(graph_of(moves), GameOrigin(**origin)))
    made._title = title
    return made


def remade_game(
    name: str, labels: str, level: int | None, moves: Mapping[State, Any], title: str | None
) -> Game:
    """A game rebuilt from a pickle of release 1.3.0, which refers to this function by name.

    The first key of `moves` is the start. `name` and `labels` are those of the `Rule`.
    """
    rule = Rule(name, moves.__getitem__, labels)
    made = Game(searched_order(rule, [next(iter(moves))], level, needs_edges=False, as_graph=False))
    made._title = title
    return made


def order_of(game: Game) -> GameOrder:
    """The internal order that a game wraps. As a method, this would be public API for ever."""
    return game._order


def game_from(rule: Rule, start: StartLike, needs_edges: bool, as_graph: bool) -> Game:
    """The game from one start.

    With `needs_edges`, raises LimitError as soon as the states are too many to find their edges.
    """
    s = given_start(rule, start)
    level = None if isinstance(start, Iterable) else s[0]
    return Game(searched_order(rule, [s], level, needs_edges, as_graph))


def game(
    rule: RuleLike,
    start: StartLike | None = None,
    *,
    starts: Iterable[StartLike] | None = None,
    as_graph: bool = False,
    progress: Progress | bool = False,
) -> Game:
    """All the states that a rule reaches from a `start`, or from any of several `starts`.

    The rule is "kadanoff:D", "symmetric", "grid:RxC", "FILE:FUNCTION", or a function. The function
    takes a state as a tuple, and gives the next states, each alone or as (label, state). A start is
    a state, a number N for the state (N,), or in chip firing a dict from vertex to chips.

    With `as_graph`, the edges are all the moves and may form cycles, and a question that needs an
    order is refused. Raises UsageError if the function fails, or without `as_graph`, if moves form
    a cycle. Raises LimitError if the states are too many.

    >>> game("kadanoff:3", 27).fixed_points()
    [(7, 6, 4, 4, 3, 2, 1)]
    >>> len(game(lambda s: [((s[0] + 2) % 6,)], starts=[0, 1], as_graph=True))
    6
    """
    if (start is None) == (starts is None):
        raise UsageError("Give a start, or several as `starts`, but not both.")
    with rule_named(rule) as found, shown(progress) as progress, watching(progress):
        if start is not None:
            return game_from(found, start, needs_edges=False, as_graph=as_graph)
        return Game(searched_order(found, _distinct(found, starts), None, False, as_graph))


def _distinct(rule: Rule, starts: Any) -> list[State]:
    """The states of some starts, without repeats. Raises UsageError or LimitError."""
    if isinstance(starts, str | Mapping | Pile) or not isinstance(starts, Iterable):
        raise UsageError(f"`starts` must be a collection of start states, not {starts!r:.60}.")
    given = _all_of(starts)
    if given and all(type(each) is int for each in given) and isinstance(starts, tuple):
        notices.warning("Each number in `starts` is read as a state of one column.")
    return list(dict.fromkeys(given_start(rule, each) for each in given))


def _all_of(states: Iterable[Any]) -> list[Any]:
    """A collection of states as a list. Raises LimitError if it is longer than any game."""
    listed = list(islice(states, limits.GAME_STATES + 1))
    if len(listed) > limits.GAME_STATES:
        raise LimitError(
            f"The collection has more than {limits.GAME_STATES:,} states, and may have no end."
        )
    return listed
