"""What every reader of values gives: piles, with their values still as they were spelled."""

import re
from enum import Enum, auto
from typing import NamedTuple

from spmdb.reading.batches.json_tables import Numeral, cell_text
from spmdb.reading.parts import Written

# What `writing.rows.guarded` makes of a text that a spreadsheet would run as a formula.
_GUARDED = re.compile(r"'++(?![-+][0-9]+(\.[0-9]*)?([eE][-+]?[0-9]+)?\Z)\s*[-+=@]")


class Mark(Enum):
    """What a source says about the type of one value."""

    NONE = auto()
    DECIMAL_POINT = auto()
    """Nothing, but commas have another job in this file, so a point is likely a decimal point."""
    QUOTED = auto()
    """It stands in quotation marks, in a file that has no types otherwise."""
    NUMBER = auto()
    TEXT = auto()
    MISSING = auto()


class RawValue(NamedTuple):
    text: str
    mark: Mark = Mark.NONE


class ListedValue(NamedTuple):
    place: str
    """How a message names it, such as "Line 3"."""
    pile: Written
    value: RawValue


def of_cell(cell: str, delimiter: str) -> RawValue:
    """The value in a cell, without the apostrophe by which CSV keeps it from being a formula."""
    if delimiter in (",", ";") and _GUARDED.match(cell):
        cell = cell[1:]
    return RawValue(cell, Mark.DECIMAL_POINT if delimiter == "," else Mark.NONE)


def of_json(value: object) -> RawValue:
    """The spelling of a decoded value of JSON. A list becomes a text, as a pile is stored."""
    if value is None:
        return RawValue("null", Mark.MISSING)
    if isinstance(value, Numeral | bool):
        return RawValue(cell_text(value), Mark.MISSING if value == "NaN" else Mark.NUMBER)
    return RawValue(value if isinstance(value, str) else cell_text(value), Mark.TEXT)
