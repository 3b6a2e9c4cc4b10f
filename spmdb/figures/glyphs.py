"""A state (a tuple of column heights) as a small picture of grains, on a grid of squares."""

from typing import Literal, NamedTuple

from spmdb.model.games import State

Cell = Literal["grain", "hole", "ground"]
"""What a square shows. A negative column is drawn as holes, and an empty column as bare ground."""


class Glyph(NamedTuple):
    """The picture of one state. Its width and height are counted in squares."""

    width: int
    height: int
    cells: dict[tuple[int, int], Cell]
    """The squares that are not blank, by x from the left and y from the top."""


def glyph_of(s: State, young: bool) -> Glyph:
    """The picture of a non-empty state `s`: its entries as columns, or with `young` as rows."""
    low, high = min(0, *s), max(0, *(height or 1 for height in s))
    cells: dict[tuple[int, int], Cell] = {}
    for i, height in enumerate(s):
        kind: Cell = "grain" if height > 0 else "hole" if height else "ground"
        for k in range(min(height, 0), max(height or 1, 0)):
            cells[(k - low, i) if young else (i, high - 1 - k)] = kind
    length = high - low
    return Glyph(length, len(s), cells) if young else Glyph(len(s), length, cells)
