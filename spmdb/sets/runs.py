"""A run: consecutive piles of a set, which have been counted, and perhaps not yet made."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spmdb.arrays.built_in.table import PileStatistic
from spmdb.arrays.columns import Numbers
from spmdb.arrays.distinct import distinct_tuples
from spmdb.arrays.pieces import Piece, window

ValueCounts = tuple[Sequence[NDArray[Any]], list[int]]
"""A column for each of some statistics, and how many piles have the values of each row."""


class PileRun(ABC):
    size: int

    @abstractmethod
    def at(self, ranks: Numbers) -> Piece:
        """Its piles of these ranks, from 0."""

    @abstractmethod
    def pieces(self, skip: int = 0) -> Iterator[Piece]:
        """Its piles after the first `skip`, which is under its size."""

    def value_counts_of(self, statistics: Sequence[PileStatistic]) -> Iterator[ValueCounts]:
        for piece in self.pieces():
            columns = [statistic.of(piece) for statistic in statistics]
            if any(column.dtype == object for column in columns):
                yield columns, [1] * len(piece)
            else:
                distinct = distinct_tuples(columns)
                yield distinct.values, distinct.counts.tolist()


class PieceRun(PileRun):
    """The piles at some rising places of a piece. By default, all."""

    def __init__(self, piece: Piece, places: Numbers | None = None) -> None:
        self._piece, self._places = piece, places
        self.size = len(piece if places is None else places)

    def whole(self) -> Piece:
        if self._places is None or self.size == len(self._piece):
            return self._piece
        return self._piece.take(self._places)

    def at(self, ranks: Numbers) -> Piece:
        ranks = ranks.astype(np.intp)
        return self._piece.take(ranks if self._places is None else self._places[ranks])

    def pieces(self, skip: int = 0) -> Iterator[Piece]:
        return window([self.whole()], skip)
