"""Rows of nodes and edges as tables of arrays. Every bulk output is made of these tables.

A *piece* is some thousands of piles as one matrix, with their ids. An edge leads from an upper pile
to a lower one. Its label is the column that a grain leaves, or `LINK` if the edge adds a grain to
the first column. In the tree, the label is the column that gains a grain.
"""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spmdb.arrays.columns import ColumnMatrix, Numbers, exact_array, matrix_of
from spmdb.arrays.pieces import GATHERED_PILES, LevelPiece, Piece, piles_of
from spmdb.arrays.rows import Heights, Integers
from spmdb.model.piles import LINK
from spmdb.model.records import EdgeRow

ArrayTable = dict[str, NDArray[Any]]
"""The columns of a table, by name. A column of piles is a `Heights` matrix. Any other column is
int64, or holds Python objects if its values do not fit that type."""

NO_LABEL = -1
TAGS = ("n_tag", "x_tag")
ABSENT = dict.fromkeys(TAGS, 0) | {"label": NO_LABEL}
"""For each column that may have no value, the number that stands for NULL."""


def edge_table(piece: LevelPiece, is_tree: bool, links: bool) -> ArrayTable:
    """The edges into the piles of a piece. Each upper pile is found by putting the grain back.

    With `is_tree` they are the tree edges. Otherwise `links` says whether links are included.
    """
    source, label, target = (piece.tree_edges() if is_tree else piece.edges()).T
    if not (is_tree or links):
        source, label, target = (column[label != LINK] for column in (source, label, target))
    lower = np.ascontiguousarray(piece.columns.T).take(target - piece.id_range.start, axis=0)
    upper, edge = lower.copy(), np.arange(len(lower))
    if is_tree:
        upper[edge, label - 1] -= 1
    else:
        upper[edge, _landings(lower, label)] -= 1
        # A link's grain came from no column, so it adds 0, at the index -1.
        upper[edge, label - 1] += label != LINK
    return dict(zip(EdgeRow._fields, (source, upper, label, target, lower), strict=True))


def _landings(lower: Heights, label: Integers) -> Integers:
    """The column, from 0, on which the grain of each edge landed.

    In the `lower` pile, that is the last of the equal columns that follow column `label`.
    """
    landing, sliding = label.copy(), np.flatnonzero(label != LINK)
    while len(sliding := sliding[landing[sliding] + 1 < lower.shape[1]]):
        sliding = sliding[lower[sliding, landing[sliding] + 1] == lower[sliding, landing[sliding]]]
        landing[sliding] += 1
    return landing


def cover_table(piece: Piece, sources: Numbers, targets: Numbers) -> ArrayTable:
    """The edges between the piles at the indices `sources` and `targets` of a piece.

    A pair that is neither a move nor a link of the model has `NO_LABEL`.
    """
    upper, lower = (piece.columns.take(places, axis=1) for places in (sources, targets))
    columns = piece.ids[sources], upper.T, _labels(upper, lower), piece.ids[targets], lower.T
    return dict(zip(EdgeRow._fields, columns, strict=True))


def _labels(upper: ColumnMatrix, lower: ColumnMatrix) -> Integers:
    """The label of the edge between each two piles, or `NO_LABEL`. `upper` must reach `lower`."""
    change, pair = lower.astype(np.int64) - upper, np.arange(upper.shape[1])
    changes, start, end = np.abs(change).sum(axis=0), change.argmin(axis=0), change.argmax(axis=0)
    falls_or_slides = (end == start + 1) | (lower[start, pair] == lower[end, pair])
    is_move = (changes == 2) & (change.sum(axis=0) == 0) & falls_or_slides
    is_link = (changes == 1) & (change[0] == 1)
    return np.select([is_move, is_link], [start + 1, LINK], NO_LABEL).astype(np.int64)


def tables_of_edges(edges: Iterable[EdgeRow]) -> Iterator[ArrayTable]:
    """Edges that are found one by one, gathered into tables."""
    remaining = iter(edges)
    while some := list(islice(remaining, GATHERED_PILES)):
        yield {
            name: matrix_of(values).T if name.endswith("pile") else exact_array(values)
            for name, values in zip(EdgeRow._fields, zip(*some, strict=True), strict=True)
        }


def values_of(name: str, column: NDArray[Any]) -> list[Any]:
    """The table column `name` as Python values: tuples for piles, and None for what is absent."""
    if column.ndim == 2:
        return piles_of(column.T)
    values: list[Any] = column.tolist()
    return [None if n == ABSENT[name] else n for n in values] if name in ABSENT else values


def rows_of(tables: Iterable[ArrayTable]) -> Iterator[tuple[Any, ...]]:
    """The rows of some tables, as tuples of Python values."""
    for table in tables:
        yield from zip(*map(values_of, table, table.values()), strict=True)
