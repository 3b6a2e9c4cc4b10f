"""Tables of arrays as text. The bytes are the same as `writing.rows` writes for those values.

Text is built in `Cells`: padded groups of four bytes, with a matrix row for each line. A table's
column of piles is a matrix of heights. With `infinite`, each pile gets a first column `inf`.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spmdb.arrays.tables import ABSENT, ArrayTable
from spmdb.wording import short_columns
from spmdb.writing import cells
from spmdb.writing.cells import Cells
from spmdb.writing.rows import CELL_FORMATTERS, DELIMITERS, TextFormat

LineSegments = list[Cells | bytes]
"""The consecutive parts of many lines: cells with a row for each line, or bytes that all share."""

_IDS = {"id", "source", "target", "parent", "child"}
"""The columns of ids, which are integers or None even where they are held as Python objects."""


def length(table: ArrayTable) -> int:
    """The number of rows of a table."""
    return len(next(iter(table.values())))


def if_present(
    name: str, column: NDArray[Any], parts: LineSegments, otherwise: bytes = b""
) -> LineSegments:
    """The `parts` in the rows where the column `name` has a value, and `otherwise` in the rest."""
    if name not in ABSENT and column.dtype != object:
        return parts
    present = column != (None if column.dtype == object else ABSENT[name])
    if present.all():
        return parts
    return [*(cells.where(present, part) for part in parts), cells.where(~present, otherwise)]


def formatted(name: str, column: NDArray[Any], form: TextFormat, infinite: bool) -> LineSegments:
    """The text of each value of the column `name`, in the format `form`."""
    is_json = form in ("json", "jsonl")
    if column.ndim == 2:
        infinity = b'"inf"' if is_json else b"inf"
        # `cells.piles` writes the opening bracket, but not the closing one.
        pile: LineSegments = [*cells.piles(column, infinity if infinite else b""), b"]"]
        if form != "csv":
            return pile
        second_column = column[:, :1] if infinite else column[:, 1:2]
        has_comma = second_column.sum(axis=1) > 0
        quote = cells.where(has_comma, b'"')
        return [quote, *pile, quote]
    if column.dtype == object and name not in _IDS:  # floats, texts, or the tuples of a game
        return [cells.texts([CELL_FORMATTERS[form](value).encode() for value in column.tolist()])]
    # The -1 of an absent label is never shown, but would send `integers` down its slow path.
    digits = cells.integers(np.maximum(column, 0) if name in ABSENT else column)
    return if_present(name, column, [digits], b"null" if is_json else b"")


def pile_text(heights: NDArray[Any], infinite: bool) -> bytes:
    """The text of some piles, one to a line."""
    return cells.text(len(heights), [*formatted("pile", heights, "tsv", infinite), b"\n"])


def lines(table: ArrayTable, names: Sequence[str], form: TextFormat, infinite: bool) -> bytes:
    """The rows of a table as text, with `names` as the keys of JSON objects.

    In the format "json", each object has a comma and a line feed before it, as `framed` expects.
    """
    parts: LineSegments = []
    for position, (name, column) in enumerate(zip(names, table.values(), strict=True)):
        if form in DELIMITERS:
            parts.append(DELIMITERS[form].encode() if position else b"")
        else:
            opening = ", " if position else ",\n{" if form == "json" else "{"
            parts.append(f"{opening}{json.dumps(name)}: ".encode())
        parts += formatted(name, column, form, infinite)
    return cells.text(length(table), [*parts, {"json": b"}", "jsonl": b"}\n"}.get(form, b"\n")])


def framed(names: Sequence[str], form: TextFormat, texts: Iterable[bytes]) -> Iterator[bytes]:
    """The `texts` that `lines` gave, with the header or the brackets that the format needs."""
    remaining = filter(None, texts)
    first = next(remaining, b"")
    if form in DELIMITERS:
        yield f"{DELIMITERS[form].join(names)}\n".encode()
    yield b"[" + first[1:] if form == "json" else first
    yield from remaining
    if form == "json":
        yield b"\n]\n" if first else b"]\n"


def aligned(table: ArrayTable, width: int, gap: int) -> bytes:
    """Lines for a terminal: an id flush right in `width` characters, `gap` spaces, and a pile."""
    digits = cells.integers(table["id"]).view(np.uint8)[:, -width:]
    column = np.full((len(digits), -(-(width + gap) // 4) * 4), 0, np.uint8)
    column[:, : width + gap] = ord(" ")
    column[:, width - digits.shape[1] : width] = np.maximum(digits, ord(" "))
    parts: LineSegments = [column.view(np.uint32), b"[", _short_piles(table["pile"]), b"]\n"]
    return cells.text(len(column), parts).replace(b"[,", b"[")


def _short_piles(heights: NDArray[Any]) -> Cells:
    """The heights of some piles, each after a comma, with long repeats as powers such as 1^50.

    Each distinct run of equal heights is formatted only once.
    """
    count, width = heights.shape
    # No height is -1, so each pile begins a new run. A key codes a run's height and its length.
    starts = np.flatnonzero(np.diff(heights, axis=1, prepend=-1))
    rows, columns = np.divmod(starts, width)
    lengths = np.diff(starts, append=heights.size)
    keys = heights[rows, columns].astype(np.int64) * (width + 1) + lengths
    distinct, which = np.unique(keys, return_inverse=True)
    runs = (divmod(key, width + 1) for key in distinct.tolist())
    texts = cells.texts([_run_text(height, repeats) for height, repeats in runs])
    index_in_pile = np.arange(len(starts)) - np.flatnonzero(columns == 0)[rows]
    found = np.zeros((count, index_in_pile.max() + 1, texts.shape[1]), np.uint32)
    found[rows, index_in_pile] = texts[which]
    return found.reshape(count, -1)


@lru_cache(maxsize=4096)
def _run_text(height: int, repeats: int) -> bytes:
    texts = short_columns([height] * repeats) if height else []
    return "".join(f",{text}" for text in texts).encode()
