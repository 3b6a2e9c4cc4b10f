"""Making the order of a game, or its graph of moves, which may have cycles and is no order."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, NoReturn

from spmdb import limits
from spmdb.errors import LimitError, UsageError
from spmdb.model.games import State
from spmdb.model.games.rules import Rule
from spmdb.model.games.search import MoveGraph, distances_of, search
from spmdb.model.piles import text
from spmdb.sets.games import GameOrder, GameOrigin
from spmdb.sets.order import too_many_to_order
from spmdb.sets.questions import LabelledState, Questions
from spmdb.threads import cached_property
from spmdb.wording import counted, short_pile

if TYPE_CHECKING:
    from spmdb.arrays.order.reachability import Places

ALLOWING_CYCLES = "To allow cycles, add --as-graph, or in Python, as_graph=True."


class GameGraph(GameOrder):
    """The states of a game with all its moves as edges. Whatever needs an order is refused.

    The *depth* of a state is the least number of moves that lead to it from a start.
    """

    inherits_order = False

    def __init__(self, found: MoveGraph, origin: GameOrigin) -> None:
        super().__init__(found, origin, check_cycles=False)

    @cached_property
    def _depths(self) -> list[int]:
        return distances_of(self._found, self.origin.start_count)

    @cached_property
    def labelled_edges(self) -> "tuple[Places, list[Hashable], Places]":
        """Each distinct move, by the place of its source, and then in the order of the rule."""
        import numpy as np

        _, first, ends, labels = self._found
        sources, found_labels, targets = list[int](), list[Hashable](), list[int]()
        for place, n in enumerate(self._numbers):
            own = slice(first[n], first[n + 1])
            for label, end in dict.fromkeys(zip(labels[own], ends[own], strict=True)):
                sources.append(place)
                found_labels.append(label)
                targets.append(end)
        places = np.argsort(self._numbers).astype(np.int32)
        return np.array(sources, np.int32), found_labels, places[np.array(targets, np.intp)]

    @property
    def has_parallel_edges(self) -> bool:
        return len(self.labelled_edges[1]) > len(self._moves[0])

    def require_edges(self) -> None:
        """Any number of states will do, since no covers have to be found."""

    def require_covers(self, what: str) -> NoReturn:
        raise UsageError(
            f"The game of {self.title} is taken as a graph of moves, not as a partial order. So "
            f"it cannot be asked for {what}. To study it in another tool, use `export` or "
            "`to_networkx`."
        )

    def require_order(self, limit: limits.Limit, what: str) -> None:
        self.require_covers(what)


class GraphQuestions(Questions):
    """The moves into and out of a state of a `GameGraph`. All other questions are refused."""

    order: GameGraph

    def neighbours(self, s: State, downwards: bool) -> list[LabelledState]:
        return list(self._neighbours[downwards].get(s, ()))

    @cached_property
    def _neighbours(self) -> tuple[dict[State, list[LabelledState]], ...]:
        """The moves into each state, and the moves out of each."""
        into, out_of = dict[State, list[LabelledState]](), dict[State, list[LabelledState]]()
        for source, label, target in self.order.edges():
            into.setdefault(target, []).append((label, source))
            out_of.setdefault(source, []).append((label, target))
        return into, out_of

    def compare(self, a: State, b: State) -> NoReturn:
        self.order.require_covers("what lies above or below a state")

    def bounds(self, states: Sequence[State], downwards: bool) -> NoReturn:
        self.order.require_covers("an inf or a sup")


def order_from(found: MoveGraph, origin: GameOrigin, check_cycles: bool = True) -> GameOrder:
    """The order or the graph, as `origin` says. Raises UsageError if an order has a cycle."""
    return GameGraph(found, origin) if origin.is_graph else GameOrder(found, origin, check_cycles)


def searched_order(
    rule: Rule, starts: Sequence[State], level: int | None, needs_edges: bool, as_graph: bool
) -> GameOrder:
    """All the states that a rule reaches from some distinct `starts`. See `GameOrigin` for `level`.

    With `needs_edges`, the search stops as soon as it has too many states to find their covers.
    Raises LimitError for too many states, and unless `as_graph`, UsageError for a cycle.
    """
    only = starts[0] if len(starts) == 1 else None
    name = f"{rule.name} from {counted(len(starts), 'start') if only is None else short_pile(only)}"
    needs_covers = needs_edges and not as_graph
    most = limits.SUBSET_PILES.most if needs_covers else limits.GAME_STATES
    if not (found := search(rule, starts, most, name)):
        if needs_covers:
            raise too_many_to_order(f"The game of {name}", GameOrder.noun)
        raise LimitError(f"The game of {name} is past the limit of {most:,} states.")
    start = "" if only is None else text(only)
    origin = GameOrigin(
        name, rule.name, start, rule.labels, level, is_graph=as_graph, start_count=len(starts)
    )
    try:
        return order_from(found, origin, check_cycles=not rule.is_acyclic)
    except UsageError as cycle:
        raise UsageError(f"{cycle}\n{ALLOWING_CYCLES}") from None
