"""Sets of whole levels, and the subsets that the filters of `list` select from them.

Both consist of ranges of consecutive ids, so their piles can be read or computed in *pieces*:
arrays of some thousands of piles. A `Selection` holds the filters, such as a height or a width.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any, Protocol

from spmdb import limits
from spmdb.errors import LimitError, UsageError
from spmdb.model import listing
from spmdb.model.answers import ComputedAnswers, NumberedPile
from spmdb.model.counts import COUNTED_STATISTICS
from spmdb.model.listing import Selection
from spmdb.model.models import Model
from spmdb.model.piles import Columns
from spmdb.progress import report
from spmdb.sets.formulas import LevelFormulas
from spmdb.sets.pile_set import PileSet, TableBatch, batches_of_edges, name_of_levels
from spmdb.threads import cached_property

if TYPE_CHECKING:
    from spmdb.arrays.columns import Flags
    from spmdb.arrays.order.posets import Poset
    from spmdb.arrays.pieces import LevelPiece, Piece

_READ_PIECE, _SCAN_PIECE = 8192, 65_536
"""The piles in a piece whose rows are written out, and in a piece that is only tested."""
_WORTH_SCANNING = 10**7
"""In a level with more piles, a filter by width or falls searches instead of scanning."""


class Answers(Protocol):
    """The questions about one level that both `ComputedAnswers` and `StoredAnswers` answer."""

    def select(self, level: int, selection: Selection, offset: int) -> Iterator[NumberedPile]:
        """The selected piles with their ids, in id order, after the first `offset`."""

    def distribution(self, level: int, statistic: str) -> dict[int, int]:
        """The number of piles with each value of a column of `nodes`."""


class LevelSource(Protocol):
    """Reads each level from a database file where that is possible and fast, or computes it."""

    def at(self, model: Model, level: int) -> Answers: ...

    def piece(self, model: Model, level: int, ids: range) -> "LevelPiece": ...


def level_range(first: int, last: int) -> range:
    """The levels from `first` to `last`, both included. Raises UsageError or LimitError.

    Only the limit on any pile's grains is checked here. Each question has a stricter limit too.
    """
    first, last = (limits.GRAINS.check(limits.natural(n, "level")) for n in (first, last))
    if last < first:
        raise UsageError(f"The levels run from {first} down to {last}. Put the lower one first.")
    return range(first, last + 1)


def _matches(selection: Selection, piece: "Piece") -> "Flags":
    """Whether each pile of a piece is selected."""
    from spmdb.arrays.built_in.table import NODE_COLUMNS

    column = {entry.name: entry.of for entry in NODE_COLUMNS}
    is_match: Flags = column["stairs"](piece) >= (selection.stairs or 0)
    for name, value in selection.exact_values.items():
        is_match &= column[name](piece) == value
    return is_match


class SelectedPiles(PileSet):
    """The piles of some levels that a `Selection` admits. Most other piles are never built."""

    def __init__(
        self, model: Model, levels: range, source: LevelSource, selection: Selection
    ) -> None:
        super().__init__(model, levels, name_of_levels(model, levels))
        self._source, self._selection, self.conditions = source, selection, selection.words

    def holds(self, s: Columns) -> bool:
        return sum(s) in self.levels and self._selection.admits(self.model, s)

    def _in_level(self, level: int) -> PileSet:
        return SelectedPiles(self.model, range(level, level + 1), self._source, self._selection)

    @cached_property
    def size_bound(self) -> int:
        return sum(self.model.counts.sizes(self.levels[-1])[self.levels.start :])

    def require_listable(self) -> None:
        limits.RANKED_LEVEL.check(self.levels[-1])

    def require_scannable(self) -> None:
        self.require_listable()
        if not self._selection.needs_a_search:
            runs = listing.id_ranges(self.model, self.levels[-1], self._selection)
            limits.SCANNED_PILES.check(sum(ids.stop - ids.start for ids in runs))

    def piles(self, skip: int = 0) -> Iterator[NumberedPile]:
        self.require_listable()
        if skip and len(self.levels) > 1:
            return super().piles(skip)
        found = (
            self._source.at(self.model, n).select(n, self._selection, skip) for n in self.levels
        )
        of_first_level = next(found)  # here, so that a refusal comes at once
        return chain(of_first_level, chain.from_iterable(found))

    def pieces(self, skip: int = 0) -> "Iterator[Piece]":
        return self._pieces(self._source.piece, _READ_PIECE, skip)

    def scan(self, skip: int = 0) -> "Iterator[Piece]":
        """The set's pieces, computed even where they are stored, which is many times faster."""
        from spmdb.arrays.columns import keep_freed_memory
        from spmdb.arrays.ranges import ComputedPiece

        self.require_scannable()
        keep_freed_memory()
        before, total = self._place_in_scan()
        done = before + skip
        for piece in self._pieces(ComputedPiece, _SCAN_PIECE, skip):
            report(f"Going through {self.name}", done, total)
            yield piece
            done += len(piece)

    def _place_in_scan(self) -> tuple[int, int]:
        """For the progress bar: the piles scanned before this set, and in all. 0 means unknown."""
        if self._selection.needs_a_search:
            return 0, 0
        runs = (listing.id_ranges(self.model, level, self._selection) for level in self.levels)
        return 0, sum(ids.stop - ids.start for ids in chain.from_iterable(runs))

    def _runs(self, levels: range, most: int, skip: int = 0) -> Iterator[tuple[int, range]]:
        """Pairs of a level and at most `most` consecutive ids, without the first `skip` ids.

        They cover the piles whose first columns fit the selection. If the selection
        `needs_a_search`, those piles must still be tested.
        """
        from spmdb.arrays.pieces import piece_length
        from spmdb.arrays.rows import split_range

        self.require_listable()
        for level in levels:
            size = piece_length(self.model, level, most)
            for ids in listing.id_ranges(self.model, level, self._selection):
                yield from ((level, some) for some in split_range(ids[skip:], size))
                skip = max(skip - (ids.stop - ids.start), 0)

    def _pieces(
        self, read: "Callable[[Model, int, range], LevelPiece]", most: int, skip: int
    ) -> "Iterator[Piece]":
        """The selected piles after the first `skip`. `read` makes a piece of up to `most` ids."""
        from spmdb.arrays.pieces import pieces_of, window

        model, selection = self.model, self._selection

        def searched(level: int) -> "Iterator[Piece]":
            if model.ids.level_size(level) > _WORTH_SCANNING:
                limits.WALKED_OFFSET.check(skip)
                return pieces_of(model, listing.select(model, level, selection))
            whole = (read(model, *run) for run in self._runs(range(level, level + 1), most))
            return (piece.take(_matches(selection, piece).nonzero()[0]) for piece in whole)

        if not selection.needs_a_search:
            return (read(model, *run) for run in self._runs(self.levels, most, skip))
        self.require_listable()
        return window(chain.from_iterable(map(searched, self.levels)), skip)


class WholeLevels(SelectedPiles):
    """One level, or several with the links between them. Either is a lattice."""

    is_whole = is_sublattice = True

    def __init__(
        self, model: Model, levels: range, source: LevelSource, origin: "WholeLevels | None" = None
    ) -> None:
        """`origin` is a set with more levels, whose cached formulas and subsets this one shares."""
        super().__init__(model, levels, source, Selection())
        self._formulas: LevelFormulas = (
            origin._formulas if origin else LevelFormulas(model, levels[-1])
        )
        self._origin, self._irreducibles = origin, dict[str, PileSet]()

    def _in_level(self, level: int) -> PileSet:
        return WholeLevels(self.model, range(level, level + 1), self._source, self)

    def at(self, ranks: Iterable[int]) -> dict[int, NumberedPile]:
        ids = self.model.ids
        first = ids.first_id(self.levels[0])
        return {rank: (first + rank, ids.pile(first + rank)) for rank in ranks}

    @cached_property
    def size(self) -> int:
        return sum(self._formulas.sizes[self.levels.start : self.levels.stop])

    @property
    def size_bound(self) -> int:
        return self.size

    def _place_in_scan(self) -> tuple[int, int]:
        whole = self._origin
        if not whole or self.model.capped_size(whole.levels[-1]) > limits.SCANNED_PILES.most:
            return 0, self.size
        return sum(self._formulas.sizes[whole.levels.start : self.levels.start]), whole.size

    def require_scannable(self) -> None:
        self.model.require_level_within(self.levels[-1], limits.SCANNED_PILES, "testing every pile")

    def require_order(self, limit: limits.Limit, what: str) -> None:
        super().require_order(limit, what)
        self.require_size(limit, what)
        if what == "antichain":
            self._require_memory_for_flow()

    def _require_memory_for_flow(self) -> None:
        """Raise LimitError if the maximum flow that finds an antichain would not fit in memory."""
        from spmdb.arrays.order.antichains import most_covers, require_memory_for_flow

        try:
            require_memory_for_flow(self._formulas.edges(self.levels), self.title)
        except LimitError as error:
            highest = bisect_right(self.model.counts.edges(self.levels[-1]), most_covers()) - 1
            raise LimitError(
                f"{error} The highest level that fits by itself is {highest}."
            ) from None

    def require_size(self, limit: limits.Limit, what: str) -> None:
        self.model.require_level_within(self.levels[-1], limit, what, self.levels[0])

    def require_edges(self) -> None:
        self.require_listable()

    def edge_batches(self) -> Iterator[TableBatch]:
        from spmdb.arrays.tables import edge_table

        model, answers = self.model, ComputedAnswers(self.model)
        for level in self.levels:
            links = level > self.levels.start
            if model.ids.fit_64_bits(level):
                for _, ids in self._runs(range(level, level + 1), _READ_PIECE):
                    piece = self._source.piece(model, level, ids)
                    yield TableBatch(len(ids), partial(edge_table, piece, self.is_tree, links))
            else:
                edges = answers.tree_edges(level) if self.is_tree else answers.edges(level, links)
                yield from batches_of_edges(edges)

    @cached_property
    def poset(self) -> "Poset":
        from spmdb.arrays.order.posets import poset_of_levels

        return poset_of_levels(self.model, self.levels, self.title)

    def is_lattice(self) -> bool:
        return True

    def _with_degree_one(self, kind: str) -> PileSet:
        """The piles with one successor ("join") or one predecessor ("meet") in their level."""
        from spmdb.arrays.built_in.table import DEGREES
        from spmdb.sets.conditions import value_condition
        from spmdb.sets.subsets import subset_of

        if self._origin:
            return self._origin._with_degree_one(kind).at_level(self.levels[0])
        if kind not in self._irreducibles:
            self._irreducibles[kind] = subset_of(self, [value_condition(DEGREES[kind], 1)])
        return self._irreducibles[kind]

    def irreducibles(self, kind: str) -> list[Columns]:
        model, level = self.model, self.levels[-1]
        if len(self.levels) > 1 or not self.inherits_order:
            return super().irreducibles(kind)
        (found := self._with_degree_one(kind)).require_listable()
        limits.walk_limit("a list of irreducibles", model.widest(level)).check(found.size)
        return list(found.states())

    def formula_for(self, invariant: str) -> Callable[[], int] | None:
        if not self.inherits_order:
            return None
        if invariant.endswith("_irreducibles") and len(self.levels) == 1:
            limits.RIM_LEVEL.check(self.levels[0])
            return lambda: self._with_degree_one(invariant.partition("_")[0]).size
        return self._formulas.of(invariant, self.levels)

    def selected_without_scan(self, selection: Selection) -> PileSet | None:
        if not self.inherits_order:
            return None
        return SelectedPiles(self.model, self.levels, self._source, selection)

    def known_distribution(self, statistic: str) -> dict[Any, int] | None:
        if len(self.levels) > 1 or statistic not in COUNTED_STATISTICS:
            return None
        return self._source.at(self.model, self.levels[0]).distribution(self.levels[0], statistic)


class TreeLevels(WholeLevels):
    """The levels 0 to `depth` with the edges of the tree, in which each pile has one parent."""

    is_tree, inherits_order = True, False

    def __init__(self, model: Model, depth: int, source: LevelSource) -> None:
        super().__init__(model, level_range(0, limits.natural(depth, "depth")), source)
        self.name = f"{model.tree_name} to depth {depth}"


def selected(piles: PileSet, selection: Selection) -> PileSet:
    """The piles of any set that a selection admits, by a scan if the set has no faster way."""
    if selection == Selection():
        return piles
    if found := piles.selected_without_scan(selection):
        return found
    from spmdb.sets.conditions import Condition
    from spmdb.sets.subsets import subset_of

    piles.require_scannable()
    words = " AND ".join(selection.words)
    return subset_of(piles, [Condition(words, partial(_matches, selection))])
