"""The rows that belong to a range of ids, and the digest of such rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from hashlib import sha256

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Heights = NDArray[np.integer]
"""One pile to a row, padded with zeros."""

PIECE = 16_384
"""How many nodes are handled at once: enough to hide Python, few enough to stay in cache."""

MOST_ROWS_PER_NODE = 40
"""More than any node has, so that a file stuffed with extra rows cannot exhaust memory."""

TALLEST_SPELLED = 999
"""The highest column that `pile_lines` has room for."""

N_KIND, X_KIND = ord("N"), ord("X")

INTEGER_COLUMNS = {
    "nodes": ("id", "level", "height", "width", "stairs", "falls"),
    "edges": ("source", "label", "target"),
    "tree_edges": ("parent", "label", "child"),
    "tags": ("node", "kind", "k"),
}
"""What each matrix of `RowBlock` holds. A tag's kind is its ASCII code."""

ROW_ORDER = {
    "nodes": ("id",),
    "edges": ("target", "label"),
    "tree_edges": ("child",),
    "tags": ("node", "kind"),
}
"""How each matrix is sorted. The first column named is the node that a row belongs to."""


@dataclass(frozen=True)
class RowBlock:
    """Some consecutive nodes of one level, their tags, and the edges of both kinds into them."""

    nodes: Integers
    piles: bytes
    """The text of each node's pile, each followed by a line feed."""
    edges: Integers
    tree_edges: Integers
    tags: Integers

    @property
    def count(self) -> int:
        return sum(len(self.table(name)) for name in INTEGER_COLUMNS)

    def table(self, name: str) -> Integers:
        matrix: Integers = getattr(self, name)
        return matrix


def split_range(ids: range, size: int | None = None) -> Iterator[range]:
    """Cut a range into consecutive ranges of at most `size`, by default `PIECE`."""
    size = PIECE if size is None else size
    return (range(start, min(start + size, ids.stop)) for start in ids[::size])


def matrix(*columns: NDArray[np.integer] | int) -> Integers:
    """Put columns side by side. The first must be an array; a number stands for a whole column."""
    result = np.empty((np.size(columns[0]), len(columns)), np.int64)
    for position, column in enumerate(columns):
        result[:, position] = column
    return result


def tag_rows(first_id: int, n_tags: NDArray[np.integer], x_tags: NDArray[np.integer]) -> Integers:
    """The rows of `tags` for consecutive nodes, where 0 means no tag."""
    both = np.column_stack((n_tags, x_tags)).ravel()
    tagged = np.flatnonzero(both)
    return matrix(first_id + (tagged >> 1), np.where(tagged & 1, X_KIND, N_KIND), both[tagged])


def pile_lines(heights: Heights) -> bytes:
    """The text of every pile, one to a line: fixed-width cells, with their padding then removed."""
    numbers = range(1, int(heights.max(initial=0)) + 1)
    first = np.array([b"[", *(b"[%d" % number for number in numbers)], "S4")
    later = np.array([b"", *(b",%d" % number for number in numbers)], "S4")
    cells = np.empty((len(heights), heights.shape[1] + 1), "S4")
    cells[:, 0], cells[:, 1:-1], cells[:, -1] = first[heights[:, 0]], later[heights[:, 1:]], b"]\n"
    return cells.tobytes().translate(None, b"\0")


def parse_integers(text: bytes) -> Integers:
    """Numbers with commas between. Raises ValueError, where NumPy before 2.3 would stop short."""
    if text.translate(None, b"0123456789,-") or b",," in text:
        raise ValueError("not a list of integers")
    return np.fromstring(text, np.int64, sep=",")


def pile_heights(lines: bytes, widths: Integers, columns: int) -> NDArray[np.uint8]:
    """The inverse of `pile_lines`, for piles whose widths are known."""
    heights = np.zeros((len(widths), columns), np.uint8)
    if numbers := lines.translate(bytes.maketrans(b"\n", b","), b"[]").rstrip(b","):
        heights[np.arange(columns) < widths[:, None]] = parse_integers(numbers)
    return heights


class Digest:
    """The SHA-256 and the number of rows added in id order, however they are cut into pieces."""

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
    """Level 0: the empty pile, which no edge enters."""
    return RowBlock(np.zeros((1, 6), np.int64), b"[]\n", NO_ROWS, NO_ROWS, NO_ROWS)
