"""Runs: consecutive piles of a set that have been counted, and are built only on request."""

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
"""An array of values for each of some statistics, and the number of piles in each row."""


class PileRun(ABC):
    """`size` consecutive piles of a set. A `Piece` holds those that have been built, as arrays."""

    size: int

    @abstractmethod
    def at(self, ranks: Numbers) -> Piece:
        """The piles at these `ranks`, which are indices into the run from 0."""

    @abstractmethod
    def pieces(self, skip: int = 0) -> Iterator[Piece]:
        """The piles after the first `skip`, which must be less than `size`."""

    def value_counts_of(self, statistics: Sequence[PileStatistic]) -> Iterator[ValueCounts]:
        """How many piles have each tuple of values, in parts. A tuple may occur in several rows."""
        for piece in self.pieces():
            columns = [statistic.of(piece) for statistic in statistics]
            if any(column.dtype == object for column in columns):
                yield columns, [1] * len(piece)
            else:
                distinct = distinct_tuples(columns)
                yield distinct.values, distinct.counts.tolist()


class PieceRun(PileRun):
    """A run of piles that are built already: those at the increasing indices `places`, or all."""

    def __init__(self, piece: Piece, places: Numbers | None = None) -> None:
        self._piece, self._places = piece, places
        self.size = len(piece if places is None else places)

    def whole(self) -> Piece:
        """All the piles of the run as one piece."""
        if self._places is None or self.size == len(self._piece):
            return self._piece
        return self._piece.take(self._places)

    def at(self, ranks: Numbers) -> Piece:
        ranks = ranks.astype(np.intp)
        return self._piece.take(ranks if self._places is None else self._places[ranks])

    def pieces(self, skip: int = 0) -> Iterator[Piece]:
        return window([self.whole()], skip)
