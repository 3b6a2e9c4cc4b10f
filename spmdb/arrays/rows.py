"""The database rows that belong to a range of ids, as arrays, and their digest (a SHA-256).

A node is a pile with its id. A tag marks a node as the root of an N_k or X_k subtree of the tree.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from hashlib import sha256

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Heights = NDArray[np.integer]
"""A matrix with the column heights of one pile in each row, padded with zeros."""

PIECE = 16_384
"""How many nodes are handled at once: enough to hide Python's overhead, few enough for the
cache."""

MOST_ROWS_PER_NODE = 40
"""More rows than any node has. Reads stop there, so a file with extra rows cannot exhaust
memory."""

TALLEST_SPELLED = 999
"""The greatest height that `pile_lines` can write, since a height and its comma get four bytes."""

N_KIND, X_KIND = ord("N"), ord("X")

INTEGER_COLUMNS = {
    "nodes": ("id", "level", "height", "width", "stairs", "falls"),
    "edges": ("source", "label", "target"),
    "tree_edges": ("parent", "label", "child"),
    "tags": ("node", "kind", "k"),
}
"""The columns of each matrix of `RowBlock`, by table. A tag's kind is its ASCII code."""

ROW_ORDER = {
    "nodes": ("id",),
    "edges": ("target", "label"),
    "tree_edges": ("child",),
    "tags": ("node", "kind"),
}
"""The sort key of each matrix. The first column named is the node that a row belongs to."""


@dataclass(frozen=True)
class RowBlock:
    """Consecutive nodes of one level, with their tags and the edges and tree edges into them."""

    nodes: Integers
    piles: bytes
    """The text of each node's pile, each followed by a line feed."""
    edges: Integers
    tree_edges: Integers
    tags: Integers

    @property
    def count(self) -> int:
        """The number of rows in all four tables."""
        return sum(len(self.table(name)) for name in INTEGER_COLUMNS)

    def table(self, name: str) -> Integers:
        matrix: Integers = getattr(self, name)
        return matrix


def split_range(ids: range, size: int | None = None) -> Iterator[range]:
    """A range cut into consecutive ranges of at most `size` numbers, by default `PIECE`."""
    size = PIECE if size is None else size
    return (range(start, min(start + size, ids.stop)) for start in ids[::size])


def matrix(*columns: NDArray[np.integer] | int) -> Integers:
    """The matrix of these columns. The first must be an array; a number fills a whole column."""
    result = np.empty((np.size(columns[0]), len(columns)), np.int64)
    for position, column in enumerate(columns):
        result[:, position] = column
    return result


def tag_rows(first_id: int, n_tags: NDArray[np.integer], x_tags: NDArray[np.integer]) -> Integers:
    """The rows of `tags` for consecutive nodes, from the k of each one's tags, or 0 for no tag."""
    both = np.column_stack((n_tags, x_tags)).ravel()
    tagged = np.flatnonzero(both)
    return matrix(first_id + (tagged >> 1), np.where(tagged & 1, X_KIND, N_KIND), both[tagged])


def pile_lines(heights: Heights) -> bytes:
    """The text of each pile, one to a line. It is laid out in padded cells, and then unpadded."""
    numbers = range(1, int(heights.max(initial=0)) + 1)
    first = np.array([b"[", *(b"[%d" % number for number in numbers)], "S4")
    later = np.array([b"", *(b",%d" % number for number in numbers)], "S4")
    cells = np.empty((len(heights), heights.shape[1] + 1), "S4")
    cells[:, 0], cells[:, 1:-1], cells[:, -1] = first[heights[:, 0]], later[heights[:, 1:]], b"]\n"
    return cells.tobytes().translate(None, b"\0")


def parse_integers(text: bytes) -> Integers:
    """The integers of a comma-separated text.

    Raises ValueError for a stray character or two commas in a row, where NumPy before 2.3 would
    return only the start.
    """
    if text.translate(None, b"0123456789,-") or b",," in text:
        raise ValueError("not a list of integers")
    return np.fromstring(text, np.int64, sep=",")


def pile_heights(lines: bytes, widths: Integers, columns: int) -> NDArray[np.uint8]:
    """The inverse of `pile_lines`, for piles of known `widths`, padded to `columns` columns."""
    heights = np.zeros((len(widths), columns), np.uint8)
    if numbers := lines.translate(bytes.maketrans(b"\n", b","), b"[]").rstrip(b","):
        heights[np.arange(columns) < widths[:, None]] = parse_integers(numbers)
    return heights


class Digest:
    """A running SHA-256 and count of rows that are added in id order.

    Each table has its own hash, so the result does not depend on how the rows are cut into blocks.
    """

    def __init__(self) -> None:
        self.rows = dict.fromkeys(INTEGER_COLUMNS, 0)
        self._piles = sha256()
        self._tables = {name: sha256() for name in INTEGER_COLUMNS}

    def add(self, rows: RowBlock) -> None:
        self._piles.update(rows.piles)
        for name, stream in self._tables.items():
            self.rows[name] += len(rows.table(name))
            stream.update(np.ascontiguousarray(rows.table(name), "<i8").ravel().data)

    def hexdigest(self) -> str:
        streams = (self._piles, *self._tables.values())
        return sha256(b"".join(stream.digest() for stream in streams)).hexdigest()


NO_ROWS: Integers = np.empty((0, 3), np.int64)


def root_rows() -> RowBlock:
    """The rows of level 0: the empty pile, which no edge enters."""
    return RowBlock(np.zeros((1, 6), np.int64), b"[]\n", NO_ROWS, NO_ROWS, NO_ROWS)
