"""The questions about single states of any `Order`: successors, inf, sup, routes and the like.

A state's *place* is its index in the order's list, where it comes before all the states below it.
Each state has the set of the states below it, and the set of those above it, as the bits of an
integer. Either table takes size² / 2 bits, and is built only when a question needs it.

Every state that is passed in must belong to the order. `upper` must be above or equal to `lower`.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from itertools import accumulate
from operator import and_
from typing import TYPE_CHECKING, Any

from spmdb.model.games import State
from spmdb.model.intervals import RouteKind
from spmdb.model.order import Relation
from spmdb.model.ranking import SeededRandom
from spmdb.progress import steps
from spmdb.sets.order import Order
from spmdb.threads import cached_property

if TYPE_CHECKING:
    from spmdb.arrays.order.reachability import Places, Reachability

LabelledState = tuple[Any, State]
"""A cover seen from one end: its label or None, and the state at its other end."""


class Questions:
    """The answers for an order, from its reachability and its covers alone."""

    def __init__(self, order: Order) -> None:
        self.order = order

    def compare(self, a: State, b: State) -> Relation:
        """Where `a` stands in relation to `b`."""
        if a == b:
            return "equal"
        first, second = sorted([self._places[a], self._places[b]])
        if not self._above[second] >> first & 1:
            return "incomparable"
        return "above" if first == self._places[a] else "below"

    def upper_first(self, a: State, b: State) -> tuple[State, State] | None:
        """The two states with the upper one first, or None if they are incomparable."""
        relation = self.compare(a, b)
        return None if relation == "incomparable" else (b, a) if relation == "below" else (a, b)

    def neighbours(self, s: State, downwards: bool) -> list[LabelledState]:
        """The states that `s` covers if `downwards`, or else those that cover it.

        Those with integer labels come first, by label. The others follow in the order's list.
        """
        covers_of = self._lower_covers if downwards else self._upper_covers
        found = (self._states[place] for place in covers_of(self._places[s]))
        label = self.order.label
        labelled = [(label(s, t) if downwards else label(t, s), t) for t in found]
        return sorted(labelled, key=lambda each: (0, each[0]) if type(each[0]) is int else (1, 0))

    def bounds(self, states: Sequence[State], downwards: bool) -> list[State]:
        """The maximal lower bounds of `states` if `downwards`, or else their minimal upper bounds.

        The common bound that is nearest in the list is one of them. Remove it with all that lies
        beyond it, and the nearest that is left is another.
        """
        sets, last = self._below if downwards else self._above, len(self._states) - 1

        def flipped(index: int) -> int:
            """The bit of a place, or the place of a bit."""
            return last - index if downwards else index

        common, found = reduce(and_, (sets[flipped(self._places[s])] for s in states)), []
        while common:
            found.append(flipped(nearest := common.bit_length() - 1))
            common ^= common & sets[nearest]
        return [self._states[place] for place in sorted(found)]

    def around(self, upper: State, lower: State) -> "Questions":
        """The best `Questions` for what lies between two states, perhaps of a smaller order."""
        return self

    def between(self, upper: State, lower: State) -> "Places":
        """The places of the states from `upper` down to `lower`, in rising order."""
        from spmdb.arrays.order.reachability import as_flags

        size = len(self._states)
        is_below = as_flags(self._below[size - 1 - self._places[upper]], size)[::-1]
        is_above = as_flags(self._above[self._places[lower]], size)
        return (is_below & is_above).nonzero()[0].astype("int32")

    def mobius(self, upper: State, lower: State) -> int:
        """The Möbius function: 1 at `upper`, and below it minus the sum over the states above.

        The states with one value are kept as one set of bits, so a sum is a few counts of bits. A
        state that is not below `upper` has nothing in these sets above it, and so gets 0.
        """
        from spmdb.arrays.order.reachability import as_flags

        above, first, last = self._above, self._places[upper], self._places[lower]
        later = as_flags(above[last], last + 1).nonzero()[0]
        value, with_value = 1, {1: 1 << first}
        for place in steps("Summing", later[later > first].tolist()):
            value = -sum(v * (found & above[place]).bit_count() for v, found in with_value.items())
            if value:
                with_value[value] = with_value.get(value, 0) | 1 << place
        return value

    def chains(self, upper: State, lower: State) -> int:
        """The number of paths of covers from `upper` down to `lower`."""
        return self._swept(upper, lower, sum)[upper]

    def route(self, upper: State, lower: State, kind: RouteKind) -> list[LabelledState]:
        """A path of covers from `upper` down to `lower`. Ties go to the first of `neighbours`."""
        extreme = min if kind == "shortest" else max
        lengths = self._swept(upper, lower, lambda below: 1 + extreme(below))

        def choose(s: State, choices: list[LabelledState]) -> LabelledState:
            return next(c for c in choices if kind == "first" or lengths[c[1]] == lengths[s] - 1)

        return self._descend(upper, lower, lengths, choose)

    def random_route(self, upper: State, lower: State, rng: SeededRandom) -> list[LabelledState]:
        """A uniformly random path. Each cover is drawn in proportion to the paths that follow."""
        ways = self._swept(upper, lower, sum)

        def choose(s: State, choices: list[LabelledState]) -> LabelledState:
            totals = list(accumulate(ways[t] for _, t in choices))
            return choices[bisect_right(totals, rng.below(ways[s]))]

        return self._descend(upper, lower, ways, choose)

    def _swept(
        self, upper: State, lower: State, combine: Callable[[Iterable[int]], int]
    ) -> dict[State, int]:
        """For each state between two: 1 for `lower`, else `combine` of its successors' values."""
        *others, last = self.between(upper, lower).tolist()
        values, covers_of = {last: 1}, self._lower_covers
        for place in steps("Following the covers", others[::-1]):
            values[place] = combine(values[end] for end in covers_of(place) if end in values)
        return {self._states[place]: value for place, value in values.items()}

    def _descend(
        self,
        upper: State,
        lower: State,
        inside: dict[State, int],
        choose: Callable[[State, list[LabelledState]], LabelledState],
    ) -> list[LabelledState]:
        """The path on which `choose` picks each cover from those that lead to a key of `inside`."""
        s, path = upper, []
        while s != lower:
            choices = [each for each in self.neighbours(s, downwards=True) if each[1] in inside]
            path.append(choose(s, choices))
            s = path[-1][1]
        return path

    @cached_property
    def _states(self) -> list[State]:
        self.order.require_listable()
        self.order.require_edges()
        return list(self.order.states())

    @cached_property
    def _places(self) -> dict[State, int]:
        return {s: place for place, s in enumerate(self._states)}

    @cached_property
    def _reachability(self) -> "Reachability":
        _ = self._states  # which checks the limits
        return self.order.reachability()

    @cached_property
    def _below(self) -> list[int]:
        """The set of the states below each. Here indices and bits count from the list's end."""
        return list(self._reachability.sets("Ordering"))

    @cached_property
    def _above(self) -> list[int]:
        """The set of the states above each. Here indices and bits are places."""
        return list(self._reachability.dual().sets("Ordering"))

    @cached_property
    def _lower_covers(self) -> Callable[[int], list[int]]:
        return self._adjacency(downwards=True)

    @cached_property
    def _upper_covers(self) -> Callable[[int], list[int]]:
        return self._adjacency(downwards=False)

    def _adjacency(self, downwards: bool) -> Callable[[int], list[int]]:
        """A function from a place to the places that it covers if `downwards`, or that cover it."""
        size, (sources, targets) = len(self._states), self.order.covers
        starts, ends = (sources, targets) if downwards else (targets, sources)
        by_start = starts.argsort(kind="stable")
        first, ends = starts[by_start].searchsorted(range(size + 1)).tolist(), ends[by_start]
        return lambda place: ends[first[place] : first[place + 1]].tolist()
