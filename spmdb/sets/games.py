"""A game as an order. Its states are listed by depth, and then from the greatest tuple down."""

from array import array
from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from spmdb import limits
from spmdb.model.games import State
from spmdb.model.games.rules import GameMove
from spmdb.model.games.search import MoveGraph, depths_of
from spmdb.progress import notices
from spmdb.sets.order import Cover, EdgeWords, Order, too_many_to_order
from spmdb.threads import cached_property
from spmdb.wording import counted, short_pile

if TYPE_CHECKING:
    from spmdb.arrays.columns import Numbers
    from spmdb.arrays.order.covers import Covers
    from spmdb.arrays.order.reachability import Places, Reachability


class GameOrigin(NamedTuple):
    """Where the states of a game came from. A pickle holds these fields by name."""

    name: str
    rule: str = ""
    """The name of the rule, or "" for a set of piles that was read from an export."""
    start: str = ""
    """The text of the start, if there is just one."""
    labels: str = ""
    """What a label numbers, such as "column" or "vertex", if that is known."""
    level: int | None = None
    """N, if the start was given as the number N."""
    conditions: tuple[str, ...] = ()
    model: str = ""
    """The model, if the states are piles that were read from an export."""
    is_graph: bool = False
    """Whether the edges are all the moves, which may form cycles, and not the covers."""
    start_count: int = 1
    """The number of starts. They are the first states of the `MoveGraph`."""
    if_missing: str = "No moves lead to it from the start."
    """The sentence that says why any other state is not in the game."""


class GameOrder(Order):
    """Some states with the moves between them, ordered by which leads to which.

    A state has a *number*, which is its index in the `MoveGraph`, and a *place*, which is its index
    in the sorted list that users see. Its *depth* is the length of the longest path to it.
    """

    def __init__(self, found: MoveGraph, origin: GameOrigin, check_cycles: bool = True) -> None:
        """With `check_cycles`, raises UsageError if the moves form a cycle."""
        words = EdgeWords("move from" if origin.labels else "", origin.labels)
        super().__init__(origin.name, origin.level, words)
        self._found, self.origin, self.conditions = found, origin, origin.conditions
        if check_cycles:
            _ = self._depths  # raises an error if there is a cycle

    # States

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
    def _number_of(self) -> dict[State, int]:
        return {s: number for number, s in enumerate(self._found.states)}

    @cached_property
    def size(self) -> int:
        return len(self._found.states)

    def states(self) -> Iterator[State]:
        return map(self._found.states.__getitem__, self._numbers)

    def states_at(self, places: "Places") -> list[State]:
        return [self._found.states[self._numbers[place]] for place in places.tolist()]

    def texts_of(self, s: State) -> list[str]:
        return list(map(str, s))

    def why_missing(self, s: State) -> str | None:
        return None if s in self._number_of else self.origin.if_missing

    def fixed_points(self) -> list[State]:
        """The states that have no move to another state."""
        return [self._found.states[n] for n in self._numbers if set(self._found.ends(n)) <= {n}]

    def ranks(self) -> "Numbers":
        """The depth of each state."""
        import numpy as np

        return np.array(self._depths, np.int64)[self._numbers]

    # Moves and covers

    def moves(self) -> dict[State, list[GameMove]]:
        """The moves out of each state."""
        states, first, targets, labels = self._found
        moves = list(zip(labels, map(states.__getitem__, targets), strict=True))
        return {s: moves[first[n] : first[n + 1]] for n, s in enumerate(states)}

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

        from spmdb.arrays.order.covers import Covers

        self.require_edges()
        pairs, depths = self._moves[0], self.ranks()
        moves = Covers(*(ends.astype(np.int32) for ends in divmod(pairs, self.size)))
        if (depths[moves.targets] == depths[moves.sources] + 1).all():  # so no way is longer
            limits.SUBSET_COVERS.check(len(pairs))
            return moves
        found = super().covers
        if len(others := np.setdiff1d(pairs, self._pairs(*found), assume_unique=True)):
            upper, lower = map(short_pile, self.states_at(np.array(divmod(others[0], self.size))))
            notices.warning(
                "The edges are the covers. They leave out %s whose ends are also joined by a "
                "longer path, such as %s -> %s.",
                *(counted(len(others), "move"), upper, lower),
            )
        return found

    def _pairs(self, sources: "Places", targets: "Places") -> "Numbers":
        """Each pair of places as one number, coded as in `_moves`."""
        pairs: Numbers = sources.astype("int64") * self.size + targets
        return pairs

    def _labels(self, sources: "Places", targets: "Places") -> list[Hashable]:
        """For each pair of places, the label of the first move between them, or None if none is."""
        wanted, (pairs, moves) = self._pairs(sources, targets), self._moves
        at = pairs.searchsorted(wanted).clip(max=len(pairs) - 1)
        found = zip(moves[at].tolist(), (pairs[at] == wanted).tolist(), strict=True)
        return [self._found.labels[move] if is_move else None for move, is_move in found]

    def label(self, upper: State, lower: State) -> Hashable:
        number = self._number_of[upper]
        move = self._found.ends(number).index(self._number_of[lower])
        return self._found.labels[self._found.first_move[number] + move]

    @cached_property
    def labelled_edges(self) -> "tuple[Places, list[Hashable], Places]":
        """The place of the source, the label, and the place of the target of each edge."""
        sources, targets = self.covers
        return sources, self._labels(sources, targets), targets

    def edges(self) -> Iterator[Cover]:
        sources, labels, targets = self.labelled_edges
        return zip(self.states_at(sources), labels, self.states_at(targets), strict=True)

    def require_order(self, limit: limits.Limit, what: str) -> None:
        self.require_edges()

    def induced(self, places: "Places", origin: GameOrigin, is_convex: bool = False) -> "GameOrder":
        """The order on the states at these rising `places`. Its moves are its own covers.

        `is_convex` says that no other state lies between two of them, so the moves among them
        serve. Raises LimitError if the states are too many.
        """
        import numpy as np

        from spmdb.arrays.order.covers import covers
        from spmdb.arrays.order.reachability import MoveReachability

        self.require_covers("a subset or an interval")
        sources, targets = divmod(self._moves[0], self.size)
        if is_convex:
            is_inside = np.isin(sources, places) & np.isin(targets, places)
            sources, targets = (places.searchsorted(ends[is_inside]) for ends in (sources, targets))
        elif len(places) > limits.SUBSET_PILES.most:
            raise too_many_to_order(", where ".join([origin.name, *origin.conditions]), self.noun)
        else:
            sources, targets = covers(MoveReachability(self.size, sources, targets, places))
        found = MoveGraph(
            self.states_at(places),
            array("i", sources.searchsorted(range(len(places) + 1)).tolist()),
            array("i", targets.tolist()),
            self._labels(places[sources], places[targets]),
        )
        return GameOrder(found, origin, check_cycles=False)
