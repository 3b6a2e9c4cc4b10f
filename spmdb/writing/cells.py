"""Text from arrays, with no Python loop over the rows.

A line is laid out in *cells* of four bytes, the same number for every row, and padded with zero
bytes. Removing the zero bytes leaves the text.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Cells = NDArray[np.uint32]
"""Text in cells of four bytes, with a row for each line."""


def _table(texts: list[bytes]) -> Cells:
    return np.array(texts, "S4").view(np.uint32)


_GROUP = 10_000
"""Integers are written in base 10,000, so that each group of four digits fills one cell."""
_INNER = [b"%04d" % n for n in range(_GROUP)]
_LEADING = [(b"%d" % n).rjust(4, b"\0") for n in range(_GROUP)]
_UNITS, _HIGHER = _table(_LEADING + _INNER), _table([b"", *_LEADING[1:], *_INNER])
"""The cells for a number's last group, and for its higher groups. Entry n is the group n at the
start of a number, and entry `_GROUP` + n is padded with the digit 0. `_HIGHER[0]` is empty."""
_FIRST_COLUMN = _table([b"[", *(b"[%d" % n for n in range(1, 1000))])
_LATER_COLUMN = _table([b"", *(b",%d" % n for n in range(1, 1000))])


def constant(text: bytes) -> Cells:
    """The cells of one text, as a single row that broadcasts over all lines."""
    return np.frombuffer(text + bytes(-len(text) % 4), np.uint32)[None, :]


def where(condition: NDArray[np.bool_], cells: Cells | bytes) -> Cells:
    """The cells in the rows where a condition holds, and nothing in the others."""
    shown: Cells = (constant(cells) if isinstance(cells, bytes) else cells) * condition[:, None]
    return shown


def texts(values: list[bytes]) -> Cells:
    """The cells of some texts, one to a row, flush right."""
    width = max(-(-max(map(len, values)) // 4), 1)
    padded = b"".join(value.rjust(4 * width, b"\0") for value in values)
    return np.frombuffer(padded, np.uint32).reshape(-1, width)


def integers(values: NDArray[Any]) -> Cells:
    """The cells of some integers, one to a row, flush right. None gives an empty row."""
    if values.dtype == object or values.min(initial=0) < 0:
        return texts([b"" if value is None else b"%d" % value for value in values.tolist()])
    groups = -(-len(str(values.max(initial=0))) // 4)
    cells = np.empty((len(values), groups), np.uint32)
    for group in range(groups - 1, 0, -1):
        rest = values // _GROUP
        digits = _UNITS if group == groups - 1 else _HIGHER
        # This is `values % _GROUP`, plus `_GROUP` for the padded form if a higher group is left.
        entry = values - (rest - (rest > 0)) * _GROUP
        cells[:, group], values = digits.take(entry), rest
    cells[:, 0] = (_UNITS if groups == 1 else _HIGHER).take(values)
    return cells


def piles(heights: NDArray[np.integer], infinity: bytes = b"") -> list[Cells]:
    """The cells of some piles, such as `[4,2,1`, without the closing bracket.

    `heights` has a row for each pile. `infinity`, if given, is the text of an extra first column.
    """
    if heights.max(initial=0) >= len(_LATER_COLUMN):
        cells = [constant(b"[" + infinity)]
        for i, column in enumerate(heights.T):
            cells += [
                where(column > 0, b"," if i or infinity else b""),
                where(column > 0, integers(column)),
            ]
        return cells
    if infinity:
        return [constant(b"[" + infinity), _LATER_COLUMN.take(heights)]
    return [_FIRST_COLUMN.take(heights[:, :1]), _LATER_COLUMN.take(heights[:, 1:])]


def text(count: int, parts: list[Cells | bytes]) -> bytes:
    """The text of `count` lines, each made of the `parts`. A part in bytes is in every line."""
    merged: list[Cells | bytes] = [b""]
    for part in parts:
        if isinstance(part, bytes) and isinstance(merged[-1], bytes):
            merged[-1] += part
        else:
            merged.append(part)
    cells = [constant(part) if isinstance(part, bytes) else part for part in merged]
    width = sum(each.shape[1] for each in cells)
    padded = bytearray(4 * count * width)
    lines = np.frombuffer(padded, np.uint32).reshape(count, width)
    np.concatenate([np.broadcast_to(each, (count, each.shape[1])) for each in cells], 1, out=lines)
    return bytes(padded.translate(None, b"\0"))
