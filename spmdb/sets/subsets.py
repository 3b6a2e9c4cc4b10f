"""The piles of a set that meet some conditions.

A pile is a partition, and a level is the piles with one number of grains. A subset keeps the
partial order of its parent, so its covers need not be edges of the parent. A search yields *runs*:
consecutive matching piles that are counted, and built only on request.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from spmdb import limits
from spmdb.arrays.built_in.table import PileStatistic
from spmdb.arrays.pieces import Piece, piece_of
from spmdb.model.answers import id_or_none
from spmdb.model.piles import Columns
from spmdb.sets.conditions import Condition, matching_piles
from spmdb.sets.pile_set import PileSet, name_of_levels
from spmdb.sets.rim import RimSearch
from spmdb.sets.runs import PieceRun, PileRun
from spmdb.threads import cached_property
from spmdb.wording import counted, levels_text

_QUICKLY_TRIED, _TRIED_IN_SECONDS = 1_000_000, 200_000_000
"""How many piles can be tested with no noticeable wait, and how many in some seconds."""


def subset_of(
    piles: PileSet, conditions: Sequence[Condition], by: Sequence[PileStatistic] = ()
) -> PileSet:
    """The piles of a set that meet some conditions. `by` lists statistics to count them by later.

    Nothing is searched yet. `require_listable` says whether the search is within the limits.
    """
    piles, earlier = piles.as_search()
    conditions = (*earlier, *conditions)
    if piles.is_whole:
        return Subset(piles, conditions, RimSearch(piles, conditions, by))
    return Subset(piles, conditions, None) if conditions else piles


class Subset(PileSet):
    """The piles of `parent` that meet some conditions.

    If the parent has every pile of its levels, `rim` searches it, which can skip piles without
    building them. Otherwise `rim` is None, and each pile of the parent is built and tested.
    """

    is_searched = True

    def __init__(
        self, parent: PileSet, conditions: Sequence[Condition], rim: RimSearch | None
    ) -> None:
        super().__init__(parent.model, parent.levels, parent.name)
        self.parent, self.own_conditions, self.rim = parent, conditions, rim
        self.infinite = parent.infinite
        self.conditions = (*parent.conditions, *(each.words for each in conditions))
        self._tests = rim.tests if rim else conditions
        self._found: list[PileRun] | None = None
        """The runs, kept once a complete search has shown that the piles are few."""
        self._least_size, self._is_counted = 0, False
        """The most piles that any search has found so far, and whether a search has finished."""
        self.undecided = 0
        """The number of piles left out because a condition is NULL, once a search has finished."""

    @property
    def name_with_model(self) -> str:
        return self.parent.name_with_model

    @property
    def is_held(self) -> bool:
        """Whether a search has finished, and has left all the piles built in memory."""
        return self._found is not None and all(isinstance(run, PieceRun) for run in self._found)

    def holds(self, s: Columns) -> bool:
        return self.why_missing(s) is None

    def why_missing(self, s: Columns) -> str | None:
        if why := self.parent.why_missing(s):
            return why
        alone = piece_of(self.model, [(id_or_none(self.model, s), s)])
        failed = (each for each in self.own_conditions if not matching_piles([each], alone).size)
        return next((f"It does not meet the condition: {each.words}." for each in failed), None)

    def restricted_to(self, interval: PileSet) -> PileSet | None:
        of_parent = self.parent.restricted_to(interval)
        return of_parent and subset_of(of_parent, self.own_conditions)

    def _in_level(self, level: int) -> PileSet:
        return Subset(self.parent.at_level(level), self.own_conditions, self.rim)

    def by_level(self) -> Iterator[PileSet]:
        def parts(of_parent: Iterator[PileSet]) -> Iterator[PileSet]:
            with self._question():
                yield from (Subset(part, self.own_conditions, self.rim) for part in of_parent)

        return parts(self.parent.by_level()) if len(self.levels) > 1 else iter([self])

    @contextmanager
    def _question(self) -> Iterator[None]:
        """A block at whose end each condition gives one notice about its NULL results."""
        with ExitStack() as questions:
            for condition in reversed(self.own_conditions):  # so that notices come in order
                questions.enter_context(condition.question())
            yield

    def runs(self) -> Iterator[PileRun]:
        return self._search() if self._found is None else iter(self._found)

    def _search(self) -> Iterator[PileRun]:
        """The non-empty runs of matching piles.

        Reading to the end makes `_least_size` the exact size, sets `undecided`, gives the notices
        about NULL results, and keeps the runs if the piles are few.
        """
        found, size = list[PileRun](), 0
        # The search fills these: for each test, the number of piles per level on which it is NULL.
        undecided = [Counter[int]() for _ in self._tests]
        if rim := self.rim:
            runs = (run for level in self.levels for run in rim.search(level, undecided))
        else:
            runs = (matching_piles(self._tests, piece, undecided) for piece in self.parent.scan())
        with self._question():
            for run in (run for run in runs if run.size):
                size += run.size
                self._least_size = max(self._least_size, size)
                if size <= limits.SUBSET_PILES.most:
                    if isinstance(
                        run, PieceRun
                    ):  # keep its matches, and free the piles around them
                        run = PieceRun(run.whole())
                    found.append(run)
                yield run
        self.undecided, self._is_counted = sum(each.total() for each in undecided), True
        if size <= limits.SUBSET_PILES.most:
            self._found = found

    def pieces(self, skip: int = 0) -> Iterator[Piece]:
        for run in self.runs():
            if skip < run.size:
                yield from run.pieces(skip)
            skip = max(skip - run.size, 0)

    @cached_property
    def size(self) -> int:
        return self._least_size if self._is_counted else sum(run.size for run in self.runs())

    def size_within(self, most: int) -> int | None:
        if self._piles_to_try > _QUICKLY_TRIED:
            search = self.runs()
            while self._least_size <= most and next(search, None) is not None:
                pass  # each run that is read adds to `_least_size`
            return self._least_size if self._is_counted else None
        return self.size

    @property
    def is_long_to_count(self) -> bool:
        return self._piles_to_try > _TRIED_IN_SECONDS

    @property
    def _piles_to_try(self) -> int:
        """An estimate of the number of piles that must still be tested to know the size."""
        if self._is_counted:
            return 0
        return sum(map(self.rim.piles_to_try, self.levels)) if self.rim else self.parent.size_bound

    @property
    def size_bound(self) -> int:
        return self.parent.size_bound

    def as_search(self) -> tuple[PileSet, Sequence[Condition]]:
        # One search for all conditions is faster than a scan of this subset, unless it is held.
        return (self.parent, self.own_conditions) if self.rim and not self.is_held else (self, ())

    def why_nothing_is_listed(self) -> str:
        if self.size:
            return f"{self.title} has only {counted(self.size, 'pile')}."
        searched = self.parent
        scope = searched.title
        if searched.name == name_of_levels(self.model, self.levels):
            scope = ", where ".join([self.model.name, *searched.conditions])
        among = f"{counted(searched.size, 'pile')} in {levels_text(self.levels)} of {scope}"
        if self.undecided:
            undecided = f"it is undecided on {self.undecided:,}"
            return f"No pile is known to meet the condition: of {among}, {undecided}."
        return f"No pile meets the condition, among the {among}."

    def require_listable(self) -> None:
        if self.rim:
            self.rim.require(self.levels)
        else:
            self.parent.require_scannable()

    def require_order(self, limit: limits.Limit, what: str) -> None:
        # Finding the size may take long, so refuse only on the piles that have been found so far.
        self._require_few_enough(self._least_size)
