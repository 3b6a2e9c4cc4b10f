"""The base class of sets of piles, which adds levels, ids and arrays to an order.

Bulk work takes a set in *pieces*, each some thousands of piles as arrays. The methods here work for
any set, and a subclass overrides those for which it knows a faster way. NumPy is loaded only by the
methods that need it, so that a short answer does not wait for it.
"""

from abc import abstractmethod
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from spmdb import limits
from spmdb.model.answers import NumberedPile
from spmdb.model.listing import Selection
from spmdb.model.models import Model
from spmdb.model.piles import LINK, Columns
from spmdb.model.records import EdgeRow, NodeRow
from spmdb.sets.order import Cover, EdgeWords, Order
from spmdb.threads import cached_property
from spmdb.wording import counted, levels_text, short_columns

if TYPE_CHECKING:
    from spmdb.arrays.columns import Numbers
    from spmdb.arrays.order.reachability import Places, Reachability
    from spmdb.arrays.pieces import Piece
    from spmdb.arrays.tables import ArrayTable
    from spmdb.sets.conditions import Condition
    from spmdb.sets.runs import PileRun

_RANKS_AT_ONCE = 8192


class TableBatch(NamedTuple):
    """Some rows of a long table, as a function that makes them. Any thread may call it."""

    piles: int
    """For the progress bar: how many piles of the set the rows cover, or 0 if that is unknown."""
    make: "Callable[[], ArrayTable]"


def batches_of_edges(edges: Iterable[EdgeRow]) -> Iterator[TableBatch]:
    """Edges that come one at a time, gathered into batches."""
    from spmdb.arrays.tables import tables_of_edges

    return (TableBatch(0, table.copy) for table in tables_of_edges(edges))


def name_of_levels(model: Model, levels: range) -> str:
    """The title of some whole levels, such as SPM(7) or SPM(≤7)."""
    first, last = levels[0], levels[-1]
    if first == last:
        return model.title(last)
    return f"{model.title(first)} to {model.title(last)}" if first else model.title(f"≤{last}")


class PileSet(Order):
    """Some piles of one model, listed in id order, with the partial order of the model.

    If `infinite`, each pile stands for its image under χ, which has an infinite first column.
    Pieces and rows still hold the finite piles.
    """

    noun = "pile"
    is_whole = False
    """Whether the set has every pile of its levels."""
    is_sublattice = False
    """Whether the set has every pile between the inf and the sup of any two of its piles."""
    is_searched = False
    """Whether the piles are found by a search, so that the next one may take long to come."""
    stairs = 0
    """The i of P_i, if the set is the piles with at least i leading steps. Otherwise 0."""

    def __init__(self, model: Model, levels: range, name: str) -> None:
        verb = "grain on" if self.is_tree else "move from" if model.grains_slide else "fall from"
        words = EdgeWords(verb, "column", {LINK: "link", None: "no single move"})
        super().__init__(name, levels[0] if levels[0] == levels[-1] else None, words)
        self.model, self.levels = model, levels
        """The levels that the piles may be in. There is at least one."""

    # Piles

    @abstractmethod
    def holds(self, s: Columns) -> bool:
        """Whether a pile of the model belongs to the set."""

    def why_missing(self, s: Columns) -> str | None:
        if sum(s) not in self.levels:
            return (
                f"It has {counted(sum(s), 'grain')}, and the set is in {levels_text(self.levels)}."
            )
        return None if self.holds(s) else "It is not among the piles that were chosen."

    @abstractmethod
    def pieces(self, skip: int = 0) -> "Iterator[Piece]":
        """The piles after the first `skip`, in pieces. No piece is empty."""

    def at_level(self, level: int) -> "PileSet":
        """The part of the set that lies in one of its levels."""
        return self if len(self.levels) == 1 else self._in_level(level)

    @abstractmethod
    def _in_level(self, level: int) -> "PileSet":
        """`at_level`, for a set with several levels."""

    def by_level(self) -> Iterator["PileSet"]:
        """The part of the set in each of its levels."""
        limits.SPLIT_LEVELS.check(len(self.levels))
        return map(self.at_level, self.levels)

    def scan(self, skip: int = 0) -> "Iterator[Piece]":
        """The same piles as `pieces`, by the fastest way, for a question that reads them all."""
        return self.pieces(skip)

    def runs(self) -> "Iterator[PileRun]":
        """The piles in non-empty runs, which know their size and build piles only on request."""
        from spmdb.sets.runs import PieceRun

        return map(PieceRun, self.scan())

    def at(self, ranks: Iterable[int]) -> dict[int, NumberedPile]:
        """The id and the pile at each of these `ranks`, which are indices into the set from 0."""
        from spmdb.arrays.columns import exact_array

        found: dict[int, NumberedPile] = {}
        rising, start = sorted(set(ranks)), 0
        # `start` piles lie before the run, and `found` has every wanted rank under `start`.
        for run in self.runs():
            stop = bisect_left(rising, start + run.size)
            while some := rising[len(found) : min(len(found) + _RANKS_AT_ONCE, stop)]:
                piece = run.at(exact_array([rank - start for rank in some]))
                found.update(zip(some, piece.numbered(), strict=True))
            start += run.size
        return found

    def piles(self, skip: int = 0) -> Iterator[NumberedPile]:
        """The id and the columns of each pile after the first `skip`."""
        for piece in self.pieces(skip):
            yield from piece.numbered()

    def node_rows(self) -> Iterator[NodeRow]:
        """Each pile's row of the view `tagged_nodes`."""
        from spmdb.arrays.built_in.table import node_table
        from spmdb.arrays.tables import rows_of

        return map(NodeRow._make, rows_of(map(node_table, self.pieces())))

    @cached_property
    def size(self) -> int:
        """The number of piles."""
        return sum(map(len, self.scan()))

    @property
    def size_bound(self) -> int:
        """An upper bound on the size, found with no search."""
        return self.size

    @cached_property
    def held(self) -> "Piece":
        """All the piles as one piece, which stays in memory."""
        from spmdb.arrays.pieces import joined

        return joined(self.model, list(self.scan()))

    def states(self) -> Iterator[Columns]:
        return (s for _, s in self.piles())

    def states_at(self, places: "Places") -> list[Columns]:
        return [s for _, s in self.held.take(places).numbered()]

    def texts_of(self, s: Columns) -> list[str]:
        return ["∞"] * self.infinite + short_columns(s) or ["0"]

    # Covers

    def reachability(self) -> "Reachability":
        from spmdb.arrays.order.reachability import ShotReachability

        return ShotReachability(self.held.columns)

    def label(self, upper: Columns, lower: Columns) -> int | None:
        edges = self.model.successors(upper, links=True)
        return next((label for label, t in edges if t == lower), None)

    def ranks(self) -> "Numbers":
        from spmdb.arrays.order.posets import ranks_of

        return ranks_of(self.held)

    def edge_batches(self) -> Iterator[TableBatch]:
        """The edges, as batches of rows."""
        from spmdb.arrays.rows import split_range
        from spmdb.arrays.tables import cover_table

        sources, targets = self.covers
        for some in split_range(range(len(sources))):
            ends = sources[some.start : some.stop], targets[some.start : some.stop]
            yield TableBatch(0, partial(cover_table, self.held, *ends))

    def edge_rows(self) -> Iterator[EdgeRow]:
        """The edges, one row at a time."""
        from spmdb.arrays.tables import rows_of

        return map(EdgeRow._make, rows_of(batch.make() for batch in self.edge_batches()))

    def edges(self) -> Iterator[Cover]:
        rows = (row.placed(self.infinite) for row in self.edge_rows())
        return ((row.source_pile, row.label, row.target_pile) for row in rows)

    # What a subclass may know without building its piles

    def known_distribution(self, statistic: str) -> dict[Any, int] | None:
        """The distribution of a column of `nodes`, or None if it takes a scan."""
        return None

    def selected_without_scan(self, selection: Selection) -> "PileSet | None":
        """The piles that a selection admits, or None if every pile would have to be tested."""
        return None

    def restricted_to(self, interval: "PileSet") -> "PileSet | None":
        """The part in the model's interval between two of the piles, or None if it takes a scan."""
        return interval if self.is_sublattice else None

    def as_search(self) -> "tuple[PileSet, Sequence[Condition]]":
        """A set and the conditions that choose this set from it, for further conditions to join."""
        return self, ()

    def why_nothing_is_listed(self) -> str | None:
        """A sentence for a user whose list of this set was empty, or None if that needs none."""
        return None

    def require_scannable(self) -> None:
        """Raise LimitError if the piles are too many to test one by one."""
        self.require_listable()
