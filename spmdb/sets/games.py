"""A game as an order. Its states are listed by depth, and then from the greatest tuple down."""

from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING

from spmdb import limits
from spmdb.errors import LimitError, UsageError
from spmdb.model.games import State
from spmdb.model.games.rules import GameMove, Rule
from spmdb.model.games.search import depths_of, search
from spmdb.progress import notices
from spmdb.sets.order import Cover, EdgeWords, Order, too_many_to_order
from spmdb.threads import cached_property
from spmdb.wording import counted, short_pile

if TYPE_CHECKING:
    from spmdb.arrays.columns import Numbers
    from spmdb.arrays.order.covers import Covers
    from spmdb.arrays.order.reachability import Places, Reachability


class GameOrder(Order):
    """The states that a rule reaches from a start, ordered by which leads to which.

    A state has a *number*, which counts the states in the order that the search met them, and a
    *place*, which is its index in the sorted list that users see. Its *depth* is the length of the
    longest path to it from the start.
    """

    def __init__(self, rule: Rule, start: State, level: int | None, needs_edges: bool) -> None:
        """Search the whole game. `level` is N if the start was given as the number N, else None.

        With `needs_edges`, the search stops as soon as it has too many states to find their covers.
        Raises LimitError for too many states, and UsageError if the moves form a cycle.
        """
        words = EdgeWords("move from" if rule.labels else "", rule.labels)
        super().__init__(f"{rule.name} from {short_pile(start)}", level, words)
        if rule.labels == "column" and min(start, default=0) < 0:
            raise UsageError(f"The rule {rule.name} moves grains, so no column can be negative.")
        most = limits.SUBSET_PILES.most if needs_edges else limits.GAME_STATES
        if not (found := search(rule, start, most, self.name)):
            if needs_edges:
                raise too_many_to_order(f"The game of {self.name}", self.noun)
            raise LimitError(f"The game of {self.name} is past the limit of {most:,} states.")
        self._rule_name, self._found = rule.name, found
        if not rule.is_acyclic:
            _ = self._depths  # raises an error if there is a cycle

    @cached_property
    def _depths(self) -> list[int]:
        """The depth of each state, by its number."""
        return depths_of(self._found, self.name)

    @cached_property
    def _numbers(self) -> list[int]:
        """The number of the state at each place."""
        falling = sorted(range(self.size), key=self._found.states.__getitem__, reverse=True)
        return sorted(falling, key=self._depths.__getitem__)

    @cached_property
    def size(self) -> int:
        return len(self._found.states)

    def states(self) -> Iterator[State]:
        return map(self._found.states.__getitem__, self._numbers)

    def states_at(self, places: "Places") -> list[State]:
        return [self._found.states[self._numbers[place]] for place in places.tolist()]

    def texts_of(self, s: State) -> list[str]:
        return list(map(str, s))

    def fixed_points(self) -> list[State]:
        """The states that have no move."""
        return [self._found.states[n] for n in self._numbers if not self._found.ends(n)]

    def record(self) -> tuple[str, str, int | None, dict[State, list[GameMove]]]:
        """What a pickle holds: the rule's name, what its labels count, the level, and all moves."""
        states, first, targets, labels = self._found
        moves = list(zip(labels, map(states.__getitem__, targets), strict=True))
        table = {s: moves[first[n] : first[n + 1]] for n, s in enumerate(states)}
        return self._rule_name, self.edge_words.noun, self.level, table

    def ranks(self) -> "Numbers":
        import numpy as np

        return np.array(self._depths)[self._numbers]

    @cached_property
    def _moves(self) -> "tuple[Numbers, Numbers]":
        """The distinct pairs of places that a move joins, and the index of each pair's first move.

        A pair is coded as source * size + target, and the codes are sorted.
        """
        import numpy as np

        places = np.argsort(self._numbers)
        sources = np.repeat(places, np.diff(self._found.first_move))
        pairs = sources * self.size + places[np.array(self._found.targets, np.intp)]
        return np.unique(pairs, return_index=True)

    def reachability(self) -> "Reachability":
        from spmdb.arrays.order.reachability import MoveReachability

        return MoveReachability(self.size, *divmod(self._moves[0], self.size))

    @cached_property
    def covers(self) -> "Covers":
        """The covering pairs. A notice says if some moves are not covers."""
        import numpy as np

        found, (pairs, _) = super().covers, self._moves
        if len(others := np.setdiff1d(pairs, self._pairs(found), assume_unique=True)):
            upper, lower = map(short_pile, self.states_at(np.array(divmod(others[0], self.size))))
            notices.warning(
                "The edges are the covers. They leave out %s for which there is a longer way, "
                "such as %s -> %s.",
                *(counted(len(others), "move"), upper, lower),
            )
        return found

    def _pairs(self, covers: "Covers") -> "Numbers":
        """Each cover as one number, coded as in `_moves`."""
        pairs: Numbers = covers.sources.astype("int64") * self.size + covers.targets
        return pairs

    def labels(self) -> list[Hashable]:
        """For each cover, the label of the first move that the rule has given for it."""
        covers, (pairs, moves) = self.covers, self._moves
        first = moves[pairs.searchsorted(self._pairs(covers))]
        return list(map(self._found.labels.__getitem__, first.tolist()))

    def edges(self) -> Iterator[Cover]:
        sources, targets = map(self.states_at, self.covers)
        return zip(sources, self.labels(), targets, strict=True)

    def require_order(self, limit: limits.Limit, what: str) -> None:
        self.require_edges()
