"""Games: chip firing and other sand pile systems, each given by a rule and a start state.

A state is a tuple of integers, and a rule gives the moves out of each state.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, Any

from spmdb import limits
from spmdb.api.conditions import Chooser
from spmdb.api.diagrams import Diagram
from spmdb.api.invariants import places_in_chains, proof_for
from spmdb.api.ordered import Ordered
from spmdb.api.pictures import Marks, marking_of_states
from spmdb.api.records import Edge
from spmdb.errors import UsageError
from spmdb.model.games import State, rules
from spmdb.model.games.rules import Rule, rule_of, state_of
from spmdb.objects.streams import Stream
from spmdb.progress import Progress, notices, shown, watching
from spmdb.reading.states import read_state
from spmdb.sets.games import GameOrder
from spmdb.threads import cached_property
from spmdb.user_code import FunctionInFile

if TYPE_CHECKING:
    from spmdb.figures.highlights import Marking
    from spmdb.sets.tables import Tables

RuleLike = str | Callable[[State], Iterable[Any]]
"""The name of a rule, "FILE:FUNCTION", or a function from a state to its next states."""

NOT_FOR_A_GAME = "A game is not stored, and has no ids, statistics or --where"


class Game(Ordered[State]):
    """The ordered set of all states that a rule reaches from a start state.

    Made by `game`. One state is above another if moves lead from the first to the second. Iterating
    gives the states as tuples, each before all the states that it reaches.

    >>> list(spmdb.game("symmetric", 3))
    [(3,), (2, 1), (1, 2), (1, 1, 1)]
    """

    _order: GameOrder

    def __reduce__(self) -> tuple[Any, ...]:
        return remade_game, (*self._order.record(), self._title)

    if not TYPE_CHECKING:  # or else a type checker would accept any attribute name

        def __getattr__(self, name: str) -> object:
            why = f" {NOT_FOR_A_GAME}." if hasattr(Diagram, name) and name[0] != "_" else ""
            raise AttributeError(f"A Game has no {name}.{why}")

    def _element(self, s: State) -> State:
        return s

    @cached_property
    def _members(self) -> frozenset[State]:
        return frozenset(self._order.states())

    def __contains__(self, state: Sequence[int] | str) -> bool:
        return _state_of(state) in self._members

    def edges(self) -> Iterator[tuple[State, Any, State]]:
        """The covers, each an `Edge` from one state down to another, with the label of its move.

        >>> list(spmdb.game("kadanoff:3", 3).edges())
        [Edge(source=(3,), label=1, target=(1, 1, 1))]
        """
        edges: Iterator[Any] = map(Edge._make, self._order.edges())
        return Stream(edges)

    def fixed_points(self) -> list[State]:
        """The states that have no move.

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

    def _tables(self, statistics: Sequence[str]) -> "Tables":
        from spmdb.sets.tables import GameTables

        if statistics:
            raise UsageError(f"{NOT_FOR_A_GAME}.")
        return GameTables(self._order)

    def _marking(self, marks: Marks, condition: Chooser | None) -> "Marking | None":
        if condition is not None:
            raise UsageError(f"{NOT_FOR_A_GAME}. Give the states to highlight.")
        return None if marks is None else marking_of_states(self._order, marks, _state_of)


def remade_game(
    name: str, labels: str, level: int | None, moves: Mapping[State, Any], title: str | None
) -> Game:
    """A game rebuilt from its pickle. Pickles refer to this function by name.

    `moves` maps each state to its moves, and its first key is the start. `name` is the rule's name,
    and `labels` says what the label of a move numbers, such as "column".
    """
    made = Game(
        GameOrder(
            Rule(name, moves.__getitem__, labels), next(iter(moves)), level, needs_edges=False
        )
    )
    made._title = title
    return made


def order_of(game: Game) -> GameOrder:
    """The internal order that a game wraps. As a method, this would be public API for ever."""
    return game._order


def _state_of(given: Any) -> State:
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
        return Game(GameOrder(rule, _state_of(start), None, needs_edges))
    level = limits.GRAINS.check(limits.natural(start, "level"))
    return Game(GameOrder(rule, (level,), level, needs_edges))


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
