"""What a set of piles gives beyond an order: levels, ids, and its piles as arrays.

The methods here work for any set. A kind of set overrides those for which it knows a quicker way.
NumPy is loaded only by the methods that need it, so that a short answer does not wait for it.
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
from spmdb.wording import short_columns

if TYPE_CHECKING:
    from spmdb.arrays.columns import Numbers
    from spmdb.arrays.order.reachability import Places, Reachability
    from spmdb.arrays.pieces import Piece
    from spmdb.arrays.tables import ArrayTable
    from spmdb.sets.conditions import Condition
    from spmdb.sets.runs import PileRun

_RANKS_AT_ONCE = 8192


class TableBatch(NamedTuple):
    """One table of a stream, which any thread may make."""

    piles: int
    """How many piles of the set it stands for, or 0 if that is not known."""
    make: "Callable[[], ArrayTable]"


def batches_of_edges(edges: Iterable[EdgeRow]) -> Iterator[TableBatch]:
    """Edges that are found one by one, as tables that are made already."""
    from spmdb.arrays.tables import tables_of_edges

    return (TableBatch(0, table.copy) for table in tables_of_edges(edges))


def name_of_levels(model: Model, levels: range) -> str:
    """The title of some whole levels, such as SPM(7) or SPM(≤7)."""
    first, last = levels[0], levels[-1]
    if first == last:
        return model.title(last)
    return f"{model.title(first)} to {model.title(last)}" if first else model.title(f"≤{last}")


class PileSet(Order):
    """Some piles of one model, in id order, with the order that they inherit from it.

    If `infinite`, they stand for their images under χ, but all rows are those of the finite ones.
    """

    noun = "pile"
    is_whole = False
    """Whether it has every pile of its levels."""
    is_searched = False
    """Whether its piles are found by a search, so that the next one may take long to come."""
    stairs = 0
    """If it is P_i, that i."""

    def __init__(self, model: Model, levels: range, name: str) -> None:
        verb = "grain on" if self.is_tree else "move from" if model.grains_slide else "fall from"
        words = EdgeWords(verb, "column", {LINK: "link", None: "no single move"})
        super().__init__(name, levels[0] if levels[0] == levels[-1] else None, words)
        self.model, self.levels = model, levels
        """The levels are those that its piles may be in. There is at least one."""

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

    def scan(self, skip: int = 0) -> "Iterator[Piece]":
        """Its pieces by the quickest way, for a question that reads them all and prints none."""
        return self.pieces(skip)

    def runs(self) -> "Iterator[PileRun]":
        """Its piles in runs, for a question that may not need them all. None is empty."""
        from spmdb.sets.runs import PieceRun

        return map(PieceRun, self.scan())

    def at(self, ranks: Iterable[int]) -> dict[int, NumberedPile]:
        """The pile of each of some ranks, from 0. One search finds them all."""
        from spmdb.arrays.columns import exact_array

        found: dict[int, NumberedPile] = {}
        rising, start = sorted(set(ranks)), 0
        for run in self.runs():
            stop = bisect_left(rising, start + run.size)
            while some := rising[len(found) : min(len(found) + _RANKS_AT_ONCE, stop)]:
                piece = run.at(exact_array([rank - start for rank in some]))
                found.update(zip(some, piece.numbered(), strict=True))
            start += run.size
        return found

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

    @cached_property
    def held(self) -> "Piece":
        """All its piles as one piece."""
        from spmdb.arrays.pieces import joined

        return joined(self.model, list(self.scan()))

    def states(self) -> Iterator[Columns]:
        return (s for _, s in self.piles())

    def states_at(self, places: "Places") -> list[Columns]:
        return [s for _, s in self.held.take(places).numbered()]

    def texts_of(self, s: Columns) -> list[str]:
        return ["∞"] * self.infinite + short_columns(s) or ["0"]

    # Its covers

    def reachability(self) -> "Reachability":
        from spmdb.arrays.order.reachability import ShotReachability

        return ShotReachability(self.held.columns)

    def ranks(self) -> "Numbers":
        from spmdb.arrays.order.posets import ranks_of

        return ranks_of(self.held)

    def edge_batches(self) -> Iterator[TableBatch]:
        """Its covers, as tables."""
        from spmdb.arrays.rows import split_range
        from spmdb.arrays.tables import cover_table

        sources, targets = self.covers
        for some in split_range(range(len(sources))):
            ends = sources[some.start : some.stop], targets[some.start : some.stop]
            yield TableBatch(0, partial(cover_table, self.held, *ends))

    def edge_rows(self) -> Iterator[EdgeRow]:
        """Its covers, one by one."""
        from spmdb.arrays.tables import rows_of

        return map(EdgeRow._make, rows_of(batch.make() for batch in self.edge_batches()))

    def edges(self) -> Iterator[Cover]:
        rows = (row.placed(self.infinite) for row in self.edge_rows())
        return ((row.source_pile, row.label, row.target_pile) for row in rows)

    # What a kind of set may know without its piles

    def known_distribution(self, statistic: str) -> dict[Any, int] | None:
        """The distribution of a column of `nodes`, or None if it takes a scan."""
        return None

    def selected_without_scan(self, selection: Selection) -> "PileSet | None":
        """The piles that a selection admits, or None if every pile would have to be tested."""
        return None

    def as_search(self) -> "tuple[PileSet, Sequence[Condition]]":
        """A set and the conditions that choose this set from it, for further conditions to join."""
        return self, ()

    def why_nothing_is_listed(self) -> str | None:
        """A sentence for a user whose list of this set was empty, or None if that needs none."""
        return None

    def require_scannable(self) -> None:
        """Raise LimitError if its piles are too many to look at each."""
        self.require_listable()
