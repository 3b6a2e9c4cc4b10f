"""The interface of a finite partial order, on which invariants, antichains and figures work.

NumPy is loaded only by the methods that need it, so that a short answer does not wait for it.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from spmdb import limits
from spmdb.errors import LimitError, UsageError
from spmdb.model.games import State
from spmdb.model.piles import text
from spmdb.threads import cached_property
from spmdb.wording import short_pile

if TYPE_CHECKING:
    from spmdb.arrays.columns import Numbers
    from spmdb.arrays.order.covers import Covers
    from spmdb.arrays.order.posets import Poset
    from spmdb.arrays.order.reachability import Places, Reachability

Cover = tuple[State, Any, State]
"""An edge of the Hasse diagram: the upper state, a label or None, and the lower state."""


class EdgeWords(NamedTuple):
    """How a figure's legend describes edge labels: "fall from column 1" is verb, noun and label."""

    verb: str
    noun: str
    others: Mapping[int | None, str] = {}
    """The names of the labels that stand for no move."""


class Order(ABC):
    """A finite partial order, whose elements are called states: piles, or the tuples of a game.

    The states have a fixed list, in which each comes before all the states below it. The *place* of
    a state is its index in that list.
    """

    noun = "state"
    """What messages call the states."""
    infinite = False
    """Whether an infinite column is to be shown before each state."""
    is_tree = False
    inherits_order = True
    """False if the edges are not the covers among the states, as in a tree."""
    conditions: tuple[str, ...] = ()
    """The text of each condition that has chosen the states."""

    def __init__(self, name: str, level: int | None, edge_words: EdgeWords) -> None:
        self.name, self.edge_words = name, edge_words
        self.level = level
        """The level shown in the order's row of invariants. None if it spans several, or is a game
        whose start was not given as a number."""

    @property
    def title(self) -> str:
        """The name, followed by the conditions."""
        return ", where ".join([self.name, *self.conditions])

    @property
    def name_with_model(self) -> str:
        """The name for a figure, with the model, since a figure is seen without its command."""
        return self.name

    # States

    @abstractmethod
    def states(self) -> Iterator[State]:
        """The states, in the order of their places."""

    @abstractmethod
    def states_at(self, places: "Places") -> list[State]:
        """The states at these places."""

    @abstractmethod
    def texts_of(self, s: State) -> list[str]:
        """The entries of a state, as a figure writes them."""

    def text_of(self, s: State) -> str:
        """A state as a message writes it."""
        return text(s, infinite=True) if self.infinite else short_pile(s)

    @abstractmethod
    def why_missing(self, s: State) -> str | None:
        """A sentence that says why a state is not in the order, or None if it is."""

    @cached_property
    @abstractmethod
    def size(self) -> int:
        """The number of states."""

    def size_within(self, most: int) -> int | None:
        """The size, or None if a long search was stopped after finding more than `most` states."""
        return self.size

    @property
    def is_long_to_count(self) -> bool:
        """Whether `size` takes too long to compute just for displaying the order."""
        return False

    # Covers

    @abstractmethod
    def edges(self) -> Iterator[Cover]:
        """The covers, with the labels that users see."""

    @property
    def has_parallel_edges(self) -> bool:
        """Whether several `edges` have the same source and target."""
        return False

    @abstractmethod
    def label(self, upper: State, lower: State) -> Any:
        """The label of one cover, or None if it has none. An infinite column is not counted."""

    @abstractmethod
    def reachability(self) -> "Reachability":
        """Which states lie below which, by the definition of the order and not by its covers."""

    @abstractmethod
    def ranks(self) -> "Numbers":
        """A number for each state, which is greater for any state below it."""

    @cached_property
    def covers(self) -> "Covers":
        """The covering pairs, as places. Raises LimitError if the states are too many."""
        from spmdb.arrays.order.covers import covers

        self.require_edges()
        return covers(self.reachability())

    @cached_property
    def poset(self) -> "Poset":
        """The Hasse diagram as arrays in memory."""
        from spmdb.arrays.order.posets import Poset

        sources, targets = self.covers
        return Poset(self.title, self.ranks(), sources, targets)

    def is_lattice(self) -> bool:
        """Whether the order has states, and any two of them have an inf and a sup in it."""
        from spmdb.arrays.order.covers import is_lattice

        sources, targets = self.covers
        return is_lattice(self.reachability(), sources, targets)

    def irreducibles(self, kind: str) -> list[State]:
        """The states with exactly one successor (`kind` "join") or one predecessor ("meet")."""
        self.require_order(limits.ORDERED_PILES, "irreducibles")
        degrees = self.poset.out_degrees if kind == "join" else self.poset.in_degrees
        return self.states_at(self.poset.places(degrees == 1))

    def formula_for(self, invariant: str) -> Callable[[], int] | None:
        """A function that computes an invariant without `poset`, or None if there is none."""
        return None

    # Limits, checked before any work

    def require_listable(self) -> None:  # noqa: B027
        """Raise LimitError if the states cannot be listed. They may still be countable."""

    def require_size(self, limit: limits.Limit, what: str) -> None:  # noqa: B027
        """Raise LimitError if the levels alone show that the size passes `limit`.

        `what` names the question in the message, which also gives the highest level allowed.
        """

    def require_order(self, limit: limits.Limit, what: str) -> None:
        """Raise an error if there is no `poset`, or if the size is known to pass `limit`.

        `what` names the question in the message.
        """
        self.require_covers(what)

    def require_covers(self, what: str) -> None:
        """Raise UsageError unless the edges are the covers. `what` names the question."""
        if not self.inherits_order:
            raise UsageError(
                f"The edges of {self.title} are not the covers among its piles, so it cannot be "
                f"asked for {what}. Use levels or an interval, with or without a condition."
            )

    def require_edges(self) -> None:
        """Raise LimitError, as early as possible, if the states are too many to find covers."""
        self._require_few_enough(self.size_within(limits.SUBSET_PILES.most))

    def _require_few_enough(self, size: int | None) -> None:
        if size is None or size > limits.SUBSET_PILES.most:
            raise too_many_to_order(self.title, self.noun)


def too_many_to_order(title: str, noun: str) -> LimitError:
    """The error for an order with too many states to find its covers. `noun` names the states."""
    return LimitError(
        f"{title} has more than {limits.SUBSET_PILES.most:,} {noun}s, which is the limit for the "
        "order of a subset or a game. `count` and `list` work on larger sets."
    )
