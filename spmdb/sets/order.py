"""An order: some states with their covers. An invariant, an antichain or a figure needs no more.

NumPy is loaded only by the methods that need it, so that a short answer does not wait for it.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from spmdb import limits
from spmdb.errors import LimitError, UsageError
from spmdb.model.games import State
from spmdb.threads import cached_property

if TYPE_CHECKING:
    from spmdb.arrays.columns import Numbers
    from spmdb.arrays.order.covers import Covers
    from spmdb.arrays.order.posets import Poset
    from spmdb.arrays.order.reachability import Places, Reachability

Cover = tuple[State, Any, State]
"""The upper end, a label or None, and the lower end."""


class EdgeWords(NamedTuple):
    """What a legend says of the labels, as in "fall from" "column" 1."""

    verb: str
    noun: str
    others: Mapping[int | None, str] = {}
    """The names of the labels that stand for no move."""


class Order(ABC):
    """Its states have a fixed list, in which each stands before all that it reaches."""

    noun = "state"
    """What its states are called."""
    infinite = False
    """Whether an infinite column is to be shown before each state."""
    is_tree = False
    inherits_order = True
    """False if its edges are not the covers among its states, as in a tree."""
    conditions: tuple[str, ...] = ()
    """The words of each condition that it is under."""

    def __init__(self, name: str, level: int | None, edge_words: EdgeWords) -> None:
        self.name, self.edge_words = name, edge_words
        self.level = level
        """The one that its row of invariants is for, if there is one."""

    @property
    def title(self) -> str:
        """Its name with its conditions."""
        return ", where ".join([self.name, *self.conditions])

    @property
    def name_with_model(self) -> str:
        """Its name for a figure, which is seen apart from the command that made it."""
        return self.name

    # Its states

    @abstractmethod
    def states(self) -> Iterator[State]: ...

    @abstractmethod
    def states_at(self, places: "Places") -> list[State]: ...

    @abstractmethod
    def texts_of(self, s: State) -> list[str]:
        """The entries of a state, as a figure writes them."""

    @cached_property
    @abstractmethod
    def size(self) -> int:
        """The number of its states."""

    def size_within(self, most: int) -> int | None:
        """Its size, or None if a long search was broken off when it had found more than `most`."""
        return self.size

    @property
    def is_long_to_count(self) -> bool:
        """Whether its size takes longer than someone who only looks at it would wait."""
        return False

    # Its covers

    @abstractmethod
    def edges(self) -> Iterator[Cover]:
        """Its covers, with the labels that users see."""

    @abstractmethod
    def reachability(self) -> "Reachability": ...

    @abstractmethod
    def ranks(self) -> "Numbers":
        """A number for each state that rises along every way down."""

    @cached_property
    def covers(self) -> "Covers":
        from spmdb.arrays.order.covers import covers

        self.require_edges()
        return covers(self.reachability())

    @cached_property
    def poset(self) -> "Poset":
        """Its order in memory."""
        from spmdb.arrays.order.posets import Poset

        sources, targets = self.covers
        return Poset(self.title, self.ranks(), sources, targets)

    def is_lattice(self) -> bool:
        """Whether it has states, and any two of them have an inf and a sup in it."""
        from spmdb.arrays.order.covers import is_lattice

        sources, targets = self.covers
        return is_lattice(self.reachability(), sources, targets)

    def irreducibles(self, kind: str) -> list[State]:
        """Its states with exactly one successor for "join", or one predecessor for "meet"."""
        self.require_order(limits.ORDERED_PILES, "irreducibles")
        degrees = self.poset.out_degrees if kind == "join" else self.poset.in_degrees
        return self.states_at(self.poset.places(degrees == 1))

    def formula_for(self, invariant: str) -> Callable[[], int] | None:
        """A function that gives an invariant with no `poset`, or None if there is none."""
        return None

    # What can be refused before any work

    def require_listable(self) -> None:  # noqa: B027
        """Raise LimitError if its states cannot be listed, though they may be counted."""

    def require_size(self, limit: limits.Limit, what: str) -> None:  # noqa: B027
        """Raise LimitError, with the highest level allowed, if its levels show it is too large."""

    def require_order(self, limit: limits.Limit, what: str) -> None:
        """Raise an error if it has no `poset`, or is known to have too many states for `what`."""
        if not self.inherits_order:
            raise UsageError(
                f"The edges of {self.title} are not the covers among its piles, so it cannot be "
                f"asked for {what}. Take levels or an interval, perhaps under a condition."
            )

    def require_edges(self) -> None:
        """Raise LimitError, as soon as that shows, if its edges cannot be found."""
        self._require_few_enough(self.size_within(limits.SUBSET_PILES.most))

    def _require_few_enough(self, size: int | None) -> None:
        if size is None or size > limits.SUBSET_PILES.most:
            raise too_many_to_order(self.title, self.noun)


def too_many_to_order(title: str, noun: str) -> LimitError:
    return LimitError(
        f"{title} has more than {limits.SUBSET_PILES.most:,} {noun}s, which is the limit for the "
        "order of a subset or a game. `count` and `list` take more."
    )
