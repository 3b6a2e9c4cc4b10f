"""A test of piles, and the account of those on which it gives no verdict."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum
from functools import partial
from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spmdb.arrays.built_in.table import PileStatistic
from spmdb.arrays.columns import Flags, Numbers
from spmdb.arrays.pieces import Piece
from spmdb.progress import notices
from spmdb.sets.runs import PieceRun
from spmdb.speculation import speculate
from spmdb.wording import counted, short_pile


class TruthValue(IntEnum):
    """What a condition gives. Hand NumPy its `value`: on a member, NumPy may drop a Ctrl-C."""

    FALSE = 0
    TRUE = 1
    NULL = 2
    NULL_BY_ZERO = 3


class Formula(ABC):
    """A function of some statistics. It needs no piles, but only their values."""

    statistics: dict[str, PileStatistic]
    has_window = False
    has_subquery = False

    @abstractmethod
    def in_rows(self, columns: Sequence[NDArray[Any]], rows: int) -> tuple[NDArray[Any], Numbers]:
        """Its value in each row of a column for each statistic, and flags for what slipped."""

    @property
    def parts_that_may_hang(self) -> list[str]:
        """The parts of the formula, in words, that may hang on a value which no chosen pile has."""
        return []

    def report_hazards(self, hazards: Numbers, first: Callable[[Flags], Piece]) -> None:  # noqa: B027
        """Give a notice for each new kind of slip. `first` finds the first pile of some rows."""

    @property
    def terms(self) -> "Sequence[Formula]":
        """If it is a condition, the parts of its top AND. They give no notices."""
        return [self]


class StatisticFormula(Formula):
    """A statistic itself, or whether it has one value."""

    def __init__(self, statistic: PileStatistic, value: int | None = None) -> None:
        self.statistics, self._value = {statistic.name: statistic}, value

    def in_rows(self, columns: Sequence[NDArray[Any]], rows: int) -> tuple[NDArray[Any], Numbers]:
        (column,) = columns
        return column if self._value is None else column == self._value, np.zeros(rows, np.uint8)


class Condition:
    """`words` are what a title says of it, and `test` gives a `TruthValue` for each pile."""

    def __init__(
        self,
        words: str,
        test: Callable[[Piece], Numbers],
        formula: Formula | None = None,
        if_none: str = "",
    ) -> None:
        """A `formula` gives the same verdicts. `if_none` is a notice for when it keeps no pile."""
        self.words, self.test, self.formula, self._if_none = words, test, formula, if_none
        self._open_questions = 0
        self._undecided = Counter[int]()
        """By level, so that a level which one question scans twice is counted once."""
        self._example = ""
        self._reported: dict[str, int] = {}

    @contextmanager
    def question(self) -> Iterator[None]:
        """The searches of one question. At its end, one notice counts the piles with no verdict."""
        self._open_questions += 1
        is_whole = False
        try:
            yield
            is_whole = True
        finally:
            self._open_questions -= 1
            if not self._open_questions:
                self._report(is_whole)

    @property
    def terms(self) -> Sequence[Formula]:
        return self.formula.terms if self.formula else ()

    def places(self, piece: Piece, undecided: Counter[int] | None) -> Numbers:
        """Where the piles are that meet it. Those with no verdict go on a search's account."""
        truth_values = self.test(piece)
        if undecided is not None and truth_values.max() > TruthValue.TRUE.value:
            places = np.flatnonzero(truth_values > TruthValue.TRUE.value)
            undecided.update(piece.levels[places].tolist())
            self.record_undecided(undecided, partial(piece.take, places[:1]))
        if len(places := np.flatnonzero(truth_values == TruthValue.TRUE.value)):
            self._if_none = ""
        return places

    def record_undecided(self, undecided: Counter[int], first: Callable[[], Piece]) -> None:
        """Take over a search's account of each level. `first` finds a pile of it."""
        self._undecided |= undecided
        if not self._example:
            piece = first()
            is_by_zero = speculate(lambda: int(self.test(piece)[0])) == TruthValue.NULL_BY_ZERO
            cause = "it divides by 0" if is_by_zero else "it is NULL"
            self._example = f"{short_pile(next(piece.numbered())[1])}, for which {cause}"

    def _report(self, is_whole: bool) -> None:
        if is_whole and self._if_none:
            notices.warning("%s", self._if_none)
            self._if_none = ""
        number, example = self._undecided.total(), self._example
        self._undecided, self._example = Counter(), ""
        if number > self._reported.get(example, 0):
            self._reported[example] = number
            notices.warning(
                "The condition gives no verdict on %s%s, such as %s. Such a pile is left out, "
                "also under NOT. To see them, ask for (...) IS NULL.",
                *("" if is_whole else "at least ", counted(number, "pile"), example),
            )


def value_condition(statistic: PileStatistic, value: int) -> Condition:
    """The condition that a statistic has a value."""
    formula = StatisticFormula(statistic, value)
    return Condition(
        f"{statistic.name} = {value}", lambda piece: statistic.of(piece) == value, formula
    )


def matching_piles(
    conditions: Sequence[Condition], piece: Piece, undecided: Sequence[Counter[int]] = ()
) -> PieceRun:
    """The piles that meet the conditions, tried in turn. A search has an account for each."""
    found = PieceRun(piece)
    for condition, by_level in zip_longest(conditions, undecided):
        if found.size:
            piece = found.whole()
            found = PieceRun(piece, condition.places(piece, by_level))
    return found
