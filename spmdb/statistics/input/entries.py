"""The entries that every reader of values returns: a pile, and its value as unparsed text."""

import re
from enum import Enum, auto
from typing import NamedTuple

from spmdb.reading.batches.json_tables import Numeral, cell_text
from spmdb.reading.parts import Written

# What `writing.rows.guarded` makes of a text that a spreadsheet would run as a formula.
_GUARDED = re.compile(r"'++(?![-+][0-9]+(\.[0-9]*)?([eE][-+]?[0-9]+)?\Z)\s*[-+=@]")


class Mark(Enum):
    """What the input says about the type of one value."""

    NONE = auto()
    DECIMAL_POINT = auto()
    """No type, but commas are separators in this input, so a point is likely a decimal point."""
    QUOTED = auto()
    """The value is in quotation marks, in an input that otherwise has no types."""
    NUMBER = auto()
    TEXT = auto()
    MISSING = auto()


class RawValue(NamedTuple):
    """A value as the input writes it, before a type is chosen for it."""

    text: str
    mark: Mark = Mark.NONE


class ListedValue(NamedTuple):
    """One entry of the input: a pile and its value."""

    place: str
    """Where the entry is, for messages, such as "Line 3"."""
    pile: Written
    value: RawValue


def of_cell(cell: str, delimiter: str) -> RawValue:
    """The value in a cell, without the apostrophe that stops a spreadsheet from running it."""
    if delimiter in (",", ";") and _GUARDED.match(cell):
        cell = cell[1:]
    return RawValue(cell, Mark.DECIMAL_POINT if delimiter == "," else Mark.NONE)


def of_json(value: object) -> RawValue:
    """The raw value of a decoded JSON value. A list becomes a text, written as a pile is stored."""
    if value is None:
        return RawValue("null", Mark.MISSING)
    if isinstance(value, Numeral | bool):
        return RawValue(cell_text(value), Mark.MISSING if value == "NaN" else Mark.NUMBER)
    return RawValue(value if isinstance(value, str) else cell_text(value), Mark.TEXT)
