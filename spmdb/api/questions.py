"""`Questionable`: the methods by which a `Diagram` or a `Game` answers about single elements."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, Generic, TypeVar

from spmdb import limits
from spmdb.errors import NoInfOrSupError, NotInModelError
from spmdb.model.games import State
from spmdb.model.order import Relation
from spmdb.model.ranking import SeededRandom
from spmdb.objects.order import route_kind
from spmdb.objects.streams import ShownList
from spmdb.sets.order import Order
from spmdb.sets.questions import LabelledState, Questions
from spmdb.threads import cached_property
from spmdb.wording import listed

Element = TypeVar("Element")
Given = TypeVar("Given")
"""What a method accepts in place of an element."""
Step = TypeVar("Step")
"""A label with the element that its edge leads to."""


class Questionable(ABC, Generic[Element, Given, Step]):
    """The questions about one or two elements, answered in this order itself.

    Each raises NotInModelError for an element that is not in the set, and LimitError if the answer
    needs the order of too many elements.
    """

    _order: Order

    @property
    @abstractmethod
    def title(self) -> str: ...

    @abstractmethod
    def _element(self, s: State) -> Element:
        """The element that a user sees for the internal tuple `s`."""

    @abstractmethod
    def _state(self, given: Given) -> State:
        """The internal tuple for what a user has given. It need not be in the set."""

    @abstractmethod
    def _step(self, label: Any, s: State) -> Step:
        """What a user sees for an edge with this label to the internal tuple `s`."""

    @cached_property
    @abstractmethod
    def _questions(self) -> Questions: ...

    def _members(self, *given: Given) -> list[State]:
        """The tuples of some elements. Raises NotInModelError unless all are in the set."""
        states = list(map(self._state, given))
        for s in states:
            if why := self._order.why_missing(s):
                raise NotInModelError(f"{self._order.text_of(s)} is not in {self.title}. {why}")
        return states

    def _steps(self, found: Iterable[LabelledState]) -> list[Step]:
        return ShownList(self._step(label, s) for label, s in found)

    def successors(self, element: Given) -> list[Step]:
        """The elements that this one covers, each after the label of its edge.

        A cover that is not a single move has the label None. A game made with `as_graph` gives
        every move from the element. Dual: `predecessors`.

        >>> spmdb.game("symmetric", 5).successors([4, 1])
        [(1, (3, 2)), (1, (1, 3, 1))]
        """
        (s,) = self._members(element)
        return self._steps(self._questions.neighbours(s, downwards=True))

    def predecessors(self, element: Given) -> list[Step]:
        """The elements that cover this one, each after the label of its edge. Dual: `successors`.

        >>> spmdb.lattice(8).where("strict").predecessors("4,3,1")
        [Arrow(label=1, pile=Pile([5, 2, 1]))]
        """
        (s,) = self._members(element)
        return self._steps(self._questions.neighbours(s, downwards=False))

    def compare(self, a: Given, b: Given) -> Relation:
        """Whether `a` is "above", "below", "equal" or "incomparable" to `b`.

        >>> spmdb.game("symmetric", 5).compare([4, 1], [1, 4])
        'incomparable'
        """
        return self._questions.compare(*self._members(a, b))

    def inf(self, first: Given, *others: Given) -> Element:
        """The highest element that is below all the given ones. Dual: `sup`.

        Raises NoInfOrSupError, whose `bounds` are the maximal lower bounds, if there is none.

        >>> spmdb.lattice(8, model="dominance").where("symplectic").inf("6,1,1", "4,4")
        Pile([4, 2, 2], model='dominance')
        """
        return self._only_bound(self._members(first, *others), downwards=True)

    def sup(self, first: Given, *others: Given) -> Element:
        """The lowest element that is above all the given ones. Dual: `inf`.

        Raises NoInfOrSupError, whose `bounds` are the minimal upper bounds, if there is none.

        >>> spmdb.game("symmetric", 5).sup([4, 1], [1, 4])
        (5,)
        """
        return self._only_bound(self._members(first, *others), downwards=False)

    def _only_bound(self, states: list[State], downwards: bool) -> Element:
        if len(bounds := self._questions.bounds(states, downwards)) == 1:
            return self._element(bounds[0])
        name, kind, side = ("inf", "maximal", "lower") if downwards else ("sup", "minimal", "upper")
        given, found = (listed(list(map(self._order.text_of, each))) for each in (states, bounds))
        why = (
            f"Their {kind} {side} bounds are {found}." if bounds else f"They have no {side} bound."
        )
        raise NoInfOrSupError(
            f"{given} have no {name} in {self.title}. {why}", list(map(self._element, bounds))
        )

    def _ends(self, a: Given, b: Given) -> tuple[State, State] | None:
        """The tuples of two elements with the upper first, or None if they are incomparable."""
        return self._questions.upper_first(*self._members(a, b))

    def mobius(self, a: Given, b: Given) -> int:
        """The Möbius function of two elements, in either order. It is 0 if they are incomparable.

        >>> spmdb.game("symmetric", 5).mobius([5], [1, 3, 1])
        1
        """
        return self._questions.around(*ends).mobius(*ends) if (ends := self._ends(a, b)) else 0

    def chains(self, a: Given, b: Given) -> int:
        """The number of paths of covers between two elements, or 0 if they are incomparable.

        >>> spmdb.game("kadanoff:3", 27).chains([27], [7, 6, 4, 4, 3, 2, 1])
        498
        """
        return self._questions.around(*ends).chains(*ends) if (ends := self._ends(a, b)) else 0

    def route(
        self, a: Given, b: Given, *, longest: bool = False, shortest: bool = False
    ) -> list[Step]:
        """One path of covers from the upper element to the lower. Empty if they are incomparable.

        With `longest` or `shortest`, it has the most or the fewest edges.

        >>> spmdb.game("symmetric", 3).route([3], [1, 1, 1])
        [(1, (2, 1)), (1, (1, 1, 1))]
        """
        kind, ends = route_kind(longest, shortest), self._ends(a, b)
        return self._steps(self._questions.around(*ends).route(*ends, kind) if ends else [])

    def random_route(self, a: Given, b: Given, *, seed: int) -> list[Step]:
        """An exactly uniform choice among the paths that `chains` counts. A `seed` repeats it.

        >>> len(spmdb.game("kadanoff:3", 27).random_route([27], [7, 6, 4, 4, 3, 2, 1], seed=1))
        18
        """
        rng, ends = SeededRandom(f"route {limits.natural(seed, 'seed')}"), self._ends(a, b)
        return self._steps(self._questions.around(*ends).random_route(*ends, rng) if ends else [])
