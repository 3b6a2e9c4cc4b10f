"""Games: chip firing and other sand pile systems, each given by a rule and a start state.

A state is a tuple of integers, and a rule gives the moves out of each state.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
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
from spmdb.errors import LimitError, NotInModelError, StatisticError, UsageError
from spmdb.model.games import State, rules
from spmdb.model.games.rules import Rule, rule_of, state_of
from spmdb.model.games.search import graph_of
from spmdb.objects.pile import Pile
from spmdb.objects.streams import Stream
from spmdb.progress import Progress, notices, shown, watching
from spmdb.reading.states import read_state
from spmdb.sets.games import GameOrder, GameOrigin, searched_order
from spmdb.sets.questions import Questions
from spmdb.threads import cached_property
from spmdb.user_code import FunctionInFile
from spmdb.wording import counted

if TYPE_CHECKING:
    from spmdb.figures.highlights import Marking
    from spmdb.sets.tables import Tables

RuleLike = str | Callable[[State], Iterable[Any]]
"""The name of a rule, "FILE:FUNCTION", or a function from a state to its next states."""

StateLike = Sequence[int] | str

_NO_SQL = (
    'A game takes no SQL. Write it with export("game.db"), and query that file, or give a function '
    "of a state."
)


class Game(Ordered[State, StateLike, tuple[Any, State]]):
    """An ordered set of states, such as all those that a rule reaches from a start state.

    Made by `game` and `read_game`. One state is above another if moves lead from the first to the
    second. Iterating gives the states as tuples, each before all the states that it reaches.

    >>> list(spmdb.game("symmetric", 3))
    [(3,), (2, 1), (1, 2), (1, 1, 1)]
    """

    _order: GameOrder

    def __reduce__(self) -> tuple[Any, ...]:
        return game_of_moves, (self._order.moves(), self._order.origin._asdict(), self._title)

    if not TYPE_CHECKING:  # or else a type checker would accept any attribute name

        def __getattr__(self, name: str) -> object:
            is_for_piles = hasattr(Diagram, name) and name[0] != "_"
            why = ' That is for piles. For SQL on a game, see export("game.db").' * is_for_piles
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
            if_missing="It is not among the states that were kept.",
        )
        return Game(self._order.induced(places, origin))

    def _collected(self, given: Iterable[StateLike]) -> set[State]:
        """The given states that are in the game. A notice counts the others."""
        listed = list(islice(given, limits.GAME_STATES + 1))
        if len(listed) > limits.GAME_STATES:
            raise LimitError(
                f"The collection has more than {limits.GAME_STATES:,} states, and may have no end. "
                "Give fewer, or a function of a state."
            )
        if outside := [each for each in listed if each not in self]:
            notices.warning(
                "%s does not hold %s of those given, such as %.60s.",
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
            if_missing="It does not lie between the two ends.",
        )
        return Game(self._order.induced(places, origin, is_convex=True))

    def edges(self) -> Iterator[tuple[State, Any, State]]:
        """The covers, each an `Edge` from one state down to another, with the label of its move.

        >>> list(spmdb.game("kadanoff:3", 3).edges())
        [Edge(source=(3,), label=1, target=(1, 1, 1))]
        """
        edges: Iterator[Any] = map(Edge._make, self._order.edges())
        return Stream(edges)

    def fixed_points(self) -> list[State]:
        """The states that have no move. In a subset, these are its minimal states.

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

    # The hooks of `Ordered`

    def _element(self, s: State) -> State:
        return s

    def _state(self, given: StateLike) -> State:
        return given_state(given, self._order.origin.model)

    def _step(self, label: Any, s: State) -> tuple[Any, State]:
        return label, s

    @cached_property
    def _questions(self) -> Questions:
        return Questions(self._order)

    def _tables(self, statistics: Sequence[str]) -> "Tables":
        from spmdb.arrays.built_in.table import OF_THE_MODEL, built_in
        from spmdb.sets.game_tables import GameTables

        found = []
        for name in [statistics] if isinstance(statistics, str) else statistics:
            if not (entry := built_in(name)) or name in (*OF_THE_MODEL, "pile"):
                raise StatisticError(
                    f"A game has no statistic {name!r:.50}. It has the built-in ones that depend "
                    "on the parts alone, such as width and durfee."
                )
            found.append(entry)
        return GameTables(self._order, found)

    def _marking(self, marks: Marks, condition: Chooser | None) -> "Marking | None":
        if condition is not None:
            raise UsageError("In a game, give the states to highlight, and not a condition.")
        return None if marks is None else marking_of_states(self._order, marks, self._state)


def game_of_moves(moves: Mapping[State, Any], origin: dict[str, Any], title: str | None) -> Game:
    """A game rebuilt from its pickle. Pickles refer to this function by name.

    `moves` maps each state to its moves, and `origin` has the fields of a `GameOrigin`.
    """
    made = Game(GameOrder(graph_of(moves), GameOrigin(**origin)))
    made._title = title
    return made


def remade_game(
    name: str, labels: str, level: int | None, moves: Mapping[State, Any], title: str | None
) -> Game:
    """A game rebuilt from a pickle of release 1.3.0, which refers to this function by name.

    The first key of `moves` is the start. `name` and `labels` are those of the `Rule`.
    """
    rule = Rule(name, moves.__getitem__, labels)
    made = Game(searched_order(rule, next(iter(moves)), level, needs_edges=False))
    made._title = title
    return made


def order_of(game: Game) -> GameOrder:
    """The internal order that a game wraps. As a method, this would be public API for ever."""
    return game._order


def given_state(given: Any, model: str = "") -> State:
    """The state for a sequence or a text. With a `model`, it is a pile, in any of its notations."""
    if model:
        return Pile(given if isinstance(given, str) else list(given), model).columns
    return state_of(read_state(given) if isinstance(given, str) else given)


@contextmanager
def rule_named(given: RuleLike) -> Iterator[Rule]:
    """The `Rule` for a name, FILE:FUNCTION or function. FILE stays open inside the block."""
    if callable(given):
        yield rule_of(given)
    elif (text := str(given).strip()).lower() == "symmetric":
        yield rules.SYMMETRIC
    elif found := re.fullmatch(r"(?i)kadanoff(?::([-+0-9.]*|D))?", text):
        # The pattern also takes near misses, such as kadanoff, kadanoff:-1 and kadanoff:D itself.
        if not (found[1] or "").isdigit() or not 2 <= int(found[1][:9]) <= limits.COLUMNS.most:
            raise UsageError(f"Write kadanoff:D, with a D from 2 to {limits.COLUMNS.most:,}.")
        yield rules.kadanoff(int(found[1]))
    elif text.rpartition(":")[2].isidentifier() and ":" in text:
        with closing(FunctionInFile.named(text, UsageError)) as file:
            yield rule_of(file.function)
    else:
        raise UsageError(
            f"There is no rule {given!r:.60}. Give kadanoff:D, symmetric, or a function of your "
            "own as FILE:FUNCTION."
        )


def game_from(rule: Rule, start: int | Sequence[int] | str, needs_edges: bool = False) -> Game:
    """The game from the state `start`, where a number N stands for the state (N,).

    With `needs_edges`, raises LimitError as soon as the states are too many to find their edges.
    """
    if isinstance(start, Iterable):
        return Game(searched_order(rule, given_state(start), None, needs_edges))
    level = limits.GRAINS.check(limits.natural(start, "level"))
    return Game(searched_order(rule, (level,), level, needs_edges))


def game(
    rule: RuleLike, start: int | Sequence[int] | str, *, progress: Progress | bool = False
) -> Game:
    """All the states that a rule reaches from a start. A number N stands for the state (N,).

    The rule is "kadanoff:D", "symmetric", "FILE:FUNCTION", or a function. The function takes a
    state as a tuple, and gives the next states, each alone or as (label, state). Raises UsageError
    if the function fails or moves form a cycle, and LimitError if the states are too many.

    >>> game("kadanoff:3", 27).fixed_points()
    [(7, 6, 4, 4, 3, 2, 1)]
    >>> len(game(lambda s: [(s[0] - 1,)] if s[0] else [], 5))
    6
    """
    with rule_named(rule) as found, shown(progress) as progress, watching(progress):
        return game_from(found, start)


def chip_firing(graph: Any) -> Callable[[State], list[Any]]:
    """The rule by which a vertex sends a chip along each of its edges, if it has enough.

    Give a NetworkX graph, or a dict from each vertex to a list of the vertices that its edges lead
    to. A vertex with no edge out is a sink. A state lists the chips on each vertex, in the graph's
    order of vertices, where any vertex that is not a key of the dict comes last. A move is labelled
    with the position, from 1, of the vertex that fires.

    >>> game(chip_firing({"a": ["b", "c"], "b": ["c"], "c": []}), (4, 0, 0)).fixed_points()
    [(0, 0, 4)]
    """
    if hasattr(graph, "is_multigraph"):
        if any(weight != 1 for *_, weight in graph.edges(data="weight", default=1)):
            notices.warning("Weights are ignored. For several chips along an edge, repeat it.")
        graph = {vertex: [end for _, end in graph.edges([vertex])] for vertex in graph}
    if not isinstance(graph, Mapping) or not all(
        isinstance(ends, Iterable) and not isinstance(ends, str | Mapping)
        for ends in graph.values()
    ):
        raise UsageError(
            "Give a NetworkX graph, or a dict from each vertex to a list of vertices, such as "
            "{1: [2, 3], 2: [3], 3: []}."
        )
    places = {vertex: place for place, vertex in enumerate(graph)}
    # A vertex that is not a key gets the next free place, and is a sink.
    neighbours = [[places.setdefault(end, len(places)) for end in ends] for ends in graph.values()]
    return rules.firing(neighbours + [[]] * (len(places) - len(neighbours)))
