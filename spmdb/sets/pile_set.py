"""What every set of piles gives: its piles, its covers, and its order in memory.

The methods here work for any set. A kind of set overrides those for which it knows a quicker way.
NumPy is loaded only by the methods that need it, so that a short answer does not wait for it.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple

from spmdb import limits
from spmdb.errors import LimitError, UsageError
from spmdb.model.answers import NumberedPile
from spmdb.model.models import Model
from spmdb.model.piles import Columns
from spmdb.model.records import EdgeRow, NodeRow

if TYPE_CHECKING:
    from spmdb.arrays.order.covers import Covers
    from spmdb.arrays.order.posets import Poset
    from spmdb.arrays.pieces import Piece
    from spmdb.arrays.tables import ArrayTable


class Batch(NamedTuple):
    """One table of a stream, which any thread may make."""

    piles: int
    """How many piles of the set it stands for, or 0 if that is not known."""
    make: "Callable[[], ArrayTable]"


def batches_of_edges(edges: Iterable[EdgeRow]) -> Iterator[Batch]:
    """Edges that are found one by one, as tables that are made already."""
    from spmdb.arrays.tables import tables_of_edges

    return (Batch(0, table.copy) for table in tables_of_edges(edges))


class PileSet(ABC):
    """Some piles of one model, in id order, with the order that they inherit from it."""

    infinite = False
    """Whether the piles stand for their images under χ. All rows are those of the finite ones."""
    is_tree = False
    inherits_order = True
    """False if its edges are not the covers among its piles, as in a tree."""
    stairs = 0
    """If it is P_i, that i."""
    conditions: tuple[str, ...] = ()
    """The words of each condition that it is under."""

    def __init__(self, model: Model, levels: range, name: str) -> None:
        self.model, self.name = model, name
        self.levels = levels
        """Those that its piles may be in. There is at least one."""

    @property
    def title(self) -> str:
        """Its name with its conditions."""
        return ", where ".join([self.name, *self.conditions])

    @property
    def name_with_model(self) -> str:
        """Its name for a figure, which is seen apart from the command that made it."""
        return self.name

    # Its piles

    @abstractmethod
    def holds(self, s: Columns) -> bool:
        """Whether a pile of its model belongs to it."""

    @abstractmethod
    def pieces(self, skip: int = 0) -> "Iterator[Piece]":
        """Its piles after the first `skip`, in pieces. None of those is empty."""

    def at_level(self, level: int) -> "PileSet":
        """Its piles in one of its levels."""
        return self if len(self.levels) == 1 else self._in_level(level)

    @abstractmethod
    def _in_level(self, level: int) -> "PileSet":
        """`at_level`, for a set that has several."""

    def by_level(self) -> Iterator["PileSet"]:
        """Its piles in each of its levels."""
        limits.SPLIT_LEVELS.check(len(self.levels))
        return map(self.at_level, self.levels)

    def scan(self) -> "Iterator[Piece]":
        """Its pieces by the quickest way, for a question that reads them all and prints none."""
        return self.pieces()

    def piles(self, skip: int = 0) -> Iterator[NumberedPile]:
        """Its piles after the first `skip`, one by one."""
        for piece in self.pieces(skip):
            yield from piece.numbered()

    def node_rows(self) -> Iterator[NodeRow]:
        """Its piles with their rows of `tagged_nodes`."""
        from spmdb.arrays.built_in.table import node_table
        from spmdb.arrays.tables import rows_of

        return map(NodeRow._make, rows_of(map(node_table, self.pieces())))

    @cached_property
    def size(self) -> int:
        """The number of its piles."""
        return sum(map(len, self.scan()))

    @property
    def size_bound(self) -> int:
        """A number that its size does not pass, found with no search."""
        return self.size

    def held(self) -> "Piece":
        """All its piles as one piece."""
        from spmdb.arrays.pieces import joined

        return joined(self.model, list(self.scan()))

    # Its covers

    @cached_property
    def _ordered(self) -> "tuple[Piece, Covers]":
        """Its piles, and the covers that their shot vectors show."""
        from spmdb.arrays.order.covers import covers
        from spmdb.arrays.pieces import joined, window

        piece = joined(self.model, list(window(self.scan(), 0, limits.SUBSET_PILES.most + 1)))
        self._require_few_enough(len(piece))
        return piece, covers(piece.columns)

    def _require_few_enough(self, piles: int) -> None:
        """Raise LimitError if the covers among so many piles cannot be searched for."""
        if piles > (most := limits.SUBSET_PILES.most):
            raise LimitError(
                f"{self.title} has more than {most:,} piles, which is the limit for the order of "
                "a subset. They can still be counted and listed."
            )

    def edge_batches(self) -> Iterator[Batch]:
        """Its covers, as tables."""
        from spmdb.arrays.rows import pieces
        from spmdb.arrays.tables import cover_table

        piece, (sources, targets) = self._ordered
        for some in pieces(range(len(sources))):
            ends = sources[some.start : some.stop], targets[some.start : some.stop]
            yield Batch(0, partial(cover_table, piece, *ends))

    def edge_rows(self) -> Iterator[EdgeRow]:
        """Its covers, one by one."""
        from spmdb.arrays.tables import rows_of

        return map(EdgeRow._make, rows_of(batch.make() for batch in self.edge_batches()))

    @cached_property
    def poset(self) -> "Poset":
        """Its order in memory."""
        from spmdb.arrays.order.posets import Poset, ranks_of

        piece, covers = self._ordered
        return Poset(self.title, ranks_of(piece), *covers)

    def is_lattice(self) -> bool:
        """Whether it has piles, and any two of them have an inf and a sup in it."""
        from spmdb.arrays.order.covers import is_lattice

        piece, covers = self._ordered
        return is_lattice(piece.columns, *covers)

    def irreducibles(self, kind: str) -> list[NumberedPile]:
        """Its piles with exactly one successor for "join", or one predecessor for "meet"."""
        self.require_order(limits.ORDERED_PILES, "irreducibles")
        degrees = self.poset.out_degrees if kind == "join" else self.poset.in_degrees
        return list(self.held().take(self.poset.places(degrees == 1)).numbered())

    # What a kind of set may know without its piles

    def formula_for(self, invariant: str) -> Callable[[], int] | None:
        """A function that gives an invariant with no `poset`, or None if there is none."""
        return None

    def known_distribution(self, statistic: str) -> dict[Any, int] | None:
        """The distribution of a column of `nodes`, or None if it takes a scan."""
        return None

    # What can be refused before any work

    def require_listable(self) -> None:  # noqa: B027
        """Raise LimitError if its piles cannot be listed, though they may be counted."""

    def require_scannable(self) -> None:
        """Raise LimitError if its piles are too many to look at each."""
        self.require_listable()

    def require_size(self, limit: limits.Limit, what: str) -> None:  # noqa: B027
        """Raise LimitError, with the highest level allowed, if its levels show it is too large."""

    def require_order(self, limit: limits.Limit, what: str) -> None:
        """Raise an error if it has no `poset`, or is known to have too many piles for `what`."""
        if not self.inherits_order:
            raise UsageError(
                f"The edges of {self.title} are not the covers among its piles, so it cannot be "
                f"asked for {what}. Take levels or an interval, perhaps under a condition."
            )
