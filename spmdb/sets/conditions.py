"""Conditions on piles, and the notice that counts the piles on which a condition is NULL.

Such a pile is *undecided*, and is left out. A `Piece` is some thousands of piles as arrays.
"""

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
    """The result of a condition on one pile. NULL_BY_ZERO is a NULL from a division by 0.

    Give NumPy the `value` of a member. Given the member itself, NumPy may swallow a Ctrl-C.
    """

    FALSE = 0
    TRUE = 1
    NULL = 2
    NULL_BY_ZERO = 3


class Formula(ABC):
    """A function of some statistics, such as an SQL expression. It needs only their values."""

    statistics: dict[str, PileStatistic]
    has_window = False
    has_subquery = False

    @abstractmethod
    def in_rows(self, columns: Sequence[NDArray[Any]], rows: int) -> tuple[NDArray[Any], Numbers]:
        """The formula's value in each row, and each row's arithmetic hazards as bit flags.

        `columns` has one array of length `rows` for each of `statistics`. A hazard is a point where
        SQL's arithmetic differs from mathematics, such as an integer division.
        """

    @property
    def parts_that_may_hang(self) -> list[str]:
        """The parts of the formula, in words, that may never return on an unexpected value."""
        return []

    def report_hazards(self, hazards: Numbers, first: Callable[[Flags], Piece]) -> None:  # noqa: B027
        """Give a notice for each kind of hazard that has had none yet.

        `first` takes a flag for each row, and returns the first pile of the flagged rows.
        """

    @property
    def terms(self) -> "Sequence[Formula]":
        """The operands of a condition's outermost AND. Evaluating them gives no notices."""
        return [self]


class StatisticFormula(Formula):
    """The value of one statistic, or if a `value` is given, whether the statistic equals it."""

    def __init__(self, statistic: PileStatistic, value: int | None = None) -> None:
        self.statistics, self._value = {statistic.name: statistic}, value

    def in_rows(self, columns: Sequence[NDArray[Any]], rows: int) -> tuple[NDArray[Any], Numbers]:
        (column,) = columns
        return column if self._value is None else column == self._value, np.zeros(rows, np.uint8)


class Condition:
    """A test of piles, which also counts the undecided piles of the current question.

    `words` describe the condition in a title, and `test` returns a `TruthValue` for each pile of a
    piece. `formula`, if there is one, gives the same results from statistics alone.
    `notice_if_empty` is a notice to give if no pile meets the condition.
    """

    def __init__(
        self,
        words: str,
        test: Callable[[Piece], Numbers],
        formula: Formula | None = None,
        notice_if_empty: str = "",
    ) -> None:
        self.words, self.test, self.formula = words, test, formula
        self._notice_if_empty = notice_if_empty
        self._open_questions = 0
        self._undecided = Counter[int]()
        """The undecided piles by level, so that a level which is scanned twice counts once."""
        self._example = ""
        self._reported: dict[str, int] = {}
        """For each example that a notice has named, the number of piles in that notice."""

    @contextmanager
    def question(self) -> Iterator[None]:
        """A block around the searches of one question.

        Blocks may nest. When the outermost ends, one notice counts the undecided piles.
        """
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
        """The operands of the outermost AND, or nothing if the condition cannot be split."""
        return self.formula.terms if self.formula else ()

    def places(self, piece: Piece, undecided: Counter[int] | None) -> Numbers:
        """The indices of the piles of a piece that meet the condition.

        The undecided piles are added to `undecided`, the count by level of one search. With None
        they are not counted.
        """
        truth_values = self.test(piece)
        if undecided is not None and truth_values.max() > TruthValue.TRUE.value:
            places = np.flatnonzero(truth_values > TruthValue.TRUE.value)
            undecided.update(piece.levels[places].tolist())
            self.record_undecided(undecided, partial(piece.take, places[:1]))
        if len(places := np.flatnonzero(truth_values == TruthValue.TRUE.value)):
            self._notice_if_empty = ""
        return places

    def record_undecided(self, undecided: Counter[int], first: Callable[[], Piece]) -> None:
        """Merge one search's count of `undecided` piles by level. `first` returns one such pile."""
        self._undecided |= undecided
        if not self._example:
            piece = first()
            is_by_zero = speculate(lambda: int(self.test(piece)[0])) == TruthValue.NULL_BY_ZERO
            cause = "it divides by 0" if is_by_zero else "it is NULL"
            self._example = f"{short_pile(next(piece.numbered())[1])}, for which {cause}"

    def _report(self, is_whole: bool) -> None:
        """Give the notices of a question that has ended. `is_whole` is False if it ended early."""
        if is_whole and self._notice_if_empty:
            notices.warning("%s", self._notice_if_empty)
            self._notice_if_empty = ""
        number, example = self._undecided.total(), self._example
        self._undecided, self._example = Counter(), ""
        if number > self._reported.get(example, 0):
            self._reported[example] = number
            notices.warning(
                "The condition is undecided (neither true nor false) on %s%s, such as %s. Such "
                "piles are left out, even if you negate the condition with NOT. To see them, ask "
                "for (...) IS NULL.",
                *("" if is_whole else "at least ", counted(number, "pile"), example),
            )


def value_condition(statistic: PileStatistic, value: int) -> Condition:
    """The condition that a statistic equals `value`."""
    formula = StatisticFormula(statistic, value)
    return Condition(
        f"{statistic.name} = {value}", lambda piece: statistic.of(piece) == value, formula
    )


def matching_piles(
    conditions: Sequence[Condition], piece: Piece, undecided: Sequence[Counter[int]] = ()
) -> PieceRun:
    """The piles of a piece that meet all the conditions. Each sees only those left by the last.

    `undecided` has a counter for each condition, to which its undecided piles are added by level.
    """
    found = PieceRun(piece)
    for condition, by_level in zip_longest(conditions, undecided):
        if found.size:
            piece = found.whole()
            found = PieceRun(piece, condition.places(piece, by_level))
    return found
