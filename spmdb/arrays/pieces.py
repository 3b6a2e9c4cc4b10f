"""A *piece*: some thousands of piles as a matrix with their ids. Bulk work goes piece by piece.

A pile's *place* is its index in the piece, from 0. Its level is its number of grains.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spmdb.arrays.columns import ColumnMatrix, Numbers, exact_array, matrix_of
from spmdb.arrays.rows import Integers
from spmdb.model.answers import NumberedPile
from spmdb.model.models import Model
from spmdb.model.piles import Columns

GATHERED_PILES = 1024
"""How many piles or edges that are found one by one make a piece or a table."""
_MOST_COLUMNS = 2**23
"""The most entries in the matrix of a piece whose length `piece_length` chooses."""


class Piece(ABC):
    """Some piles of one model as arrays, in the order in which their set lists them."""

    model: Model

    @abstractmethod
    def __len__(self) -> int: ...

    @property
    @abstractmethod
    def columns(self) -> ColumnMatrix: ...

    @property
    @abstractmethod
    def ids(self) -> Numbers:
        """The id of each pile, as Python objects if any id exceeds 64 bits or is None."""

    @property
    def levels(self) -> Integers:
        """The level of each pile."""
        levels: Integers = self.columns.sum(axis=0, dtype=np.int64)
        return levels

    @property
    def top_level(self) -> int:
        return int(self.levels.max())

    def numbered(self) -> Iterator[NumberedPile]:
        """Each pile as a pair of its id and its tuple of heights."""
        return zip(self.ids.tolist(), piles_of(self.columns), strict=True)

    def take(self, places: NDArray[Any]) -> "Piece":
        """A piece of the piles at these places."""
        columns = self.columns.take(places, axis=1)
        widest = np.count_nonzero(columns.any(axis=1))
        return GatheredPiece(self.model, columns[: max(widest, 1)], self.ids[places])

    def from_whole_levels(self, values_of_level: Callable[[int], NDArray[Any]]) -> NDArray[Any]:
        """Each pile's value, where `values_of_level(n)` has the values of level n in id order."""
        levels, values = self.levels, None
        for level in np.unique(levels).tolist():
            whole, is_in_level = values_of_level(level), levels == level
            if values is None:
                values = np.empty(len(self), whole.dtype)
            values[is_in_level] = whole[self.ids[is_in_level] - self.model.ids.first_id(level)]
        return np.empty(0, np.int64) if values is None else values


class GatheredPiece(Piece):
    """A piece that holds any given piles, of one level or of several."""

    def __init__(self, model: Model, columns: ColumnMatrix, ids: Numbers) -> None:
        self.model, self._columns, self._ids = model, columns, ids

    def __len__(self) -> int:
        return len(self._ids)

    @property
    def columns(self) -> ColumnMatrix:
        return self._columns

    @property
    def ids(self) -> Numbers:
        return self._ids


class LevelPiece(Piece):
    """Piles of one level with consecutive ids. The first thread that needs them builds them."""

    def __init__(self, model: Model, level: int, id_range: range) -> None:
        self.model, self.level, self.id_range = model, level, id_range
        self._columns: ColumnMatrix | None = None

    def __len__(self) -> int:
        return len(self.id_range)

    @property
    def columns(self) -> ColumnMatrix:
        if self._columns is None:
            self._columns = self._make_columns()
        return self._columns

    @property
    def ids(self) -> Numbers:
        if self.id_range.stop >= 2**63:
            return np.array(self.id_range, object)
        return np.arange(self.id_range.start, self.id_range.stop, dtype=np.int64)

    @property
    def levels(self) -> Integers:
        return np.full(len(self), self.level, np.int64)

    @property
    def top_level(self) -> int:
        return self.level

    @abstractmethod
    def _make_columns(self) -> ColumnMatrix: ...

    @abstractmethod
    def edges(self) -> Integers:
        """A row of source id, label and target id for each edge or link into these piles."""

    @abstractmethod
    def tree_edges(self) -> Integers:
        """A row of parent id, label and child id for each tree edge into these piles."""


def piece_length(model: Model, level: int, most: int) -> int:
    """How many piles of a level to put in a piece: `most`, or fewer if they are wide."""
    return min(most, max(_MOST_COLUMNS // (model.widest(level) + 1), 1))


def piece_of(model: Model, piles: Sequence[NumberedPile]) -> Piece:
    """One piece that holds these piles."""
    ids = exact_array([node for node, _ in piles])
    return GatheredPiece(model, matrix_of([s for _, s in piles]), ids)


def pieces_of(model: Model, piles: Iterable[NumberedPile]) -> Iterator[Piece]:
    """A stream of piles, gathered into pieces."""
    remaining = iter(piles)
    while some := list(islice(remaining, GATHERED_PILES)):
        yield piece_of(model, some)


def piles_of(columns: ColumnMatrix) -> list[Columns]:
    """The piles of a matrix, as tuples."""
    widths = np.count_nonzero(columns, axis=0).tolist()
    return [tuple(s[:width]) for s, width in zip(columns.T.tolist(), widths, strict=True)]


def joined(model: Model, pieces: Sequence[Piece]) -> Piece:
    """One piece that holds the piles of several, in their order."""
    if not pieces:
        return piece_of(model, [])
    shape = max(len(piece.columns) for piece in pieces), sum(map(len, pieces))
    columns, start = np.zeros(shape, np.result_type(*{p.columns.dtype for p in pieces})), 0
    for piece in pieces:
        columns[: len(piece.columns), start : start + len(piece)] = piece.columns
        start += len(piece)
    return GatheredPiece(model, columns, np.concatenate([piece.ids for piece in pieces]))


def window(pieces: Iterable[Piece], skip: int, most: int | None = None) -> Iterator[Piece]:
    """The pieces without their first `skip` piles, and with at most `most` piles in all."""
    if most == 0:
        return
    stop = inf if most is None else skip + most
    seen = 0
    for piece in pieces:
        kept = range(max(skip - seen, 0), int(min(stop - seen, len(piece))))
        if kept:
            yield piece if len(kept) == len(piece) else piece.take(np.arange(kept.start, kept.stop))
        seen += len(piece)
        if seen >= stop:  # stop now, since finding the next piece may be costly
            return
