"""Splitting delimited text, such as CSV and TSV, into rows and cells."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from spmdb import limits
from spmdb.reading.batches.lines import Lines, bad_line, is_comment, whole_lines
from spmdb.reading.batches.tables import InputRow, InputTable
from spmdb.reading.tokens import LineFragment

DELIMITERS = "\t;,|"
ALIGNED = " "  # the delimiter of a table whose columns are aligned with spaces
# The csv module does not report which cells were quoted, and only quoted cells keep their spaces.
# A match is a delimiter and one cell, such as ,"4,2,1". The groups are its quoted and other text.
_CELL = {
    mark: re.compile(rf'[{mark}](?: *+"((?:[^"]++|"")*+)"?)?([^{mark}]*+)')
    for mark in f"{DELIMITERS}&"
}


class Header(NamedTuple):
    """The header of a table: its line number, the delimiter, and the names of the columns."""

    line: int
    delimiter: str
    names: list[str]


def cells_of(row: str, delimiter: str) -> list[str]:
    """The cells of a row, without their quotation marks or the spaces outside the marks."""
    if delimiter == ALIGNED:
        cells = re.findall(r'"[^"]*"(?!\S)|(?:,\s+|\S)+', row)
        return [cell[1:-1] if re.fullmatch(r'"[^"]*"', cell) else cell for cell in cells]
    if '"' not in row:
        return [cell.strip() for cell in row.split(delimiter)]
    return [
        quoted.replace('""', '"') + rest.rstrip() if quoted else rest.strip()
        for quoted, rest in _CELL[delimiter].findall(delimiter + row.removesuffix("\n"))
    ]


def read_table(header: Header, rows: Iterator[LineFragment]) -> InputTable:
    """The table of a header and the `rows` from `rows_under`. Each row gets one cell per name.

    A row with too many or too few cells raises NotationError only when it is reached.
    """
    _, delimiter, names = header
    width = len(names)
    last_named = max((at for at, name in enumerate(names, 1) if name), default=0)

    def cut(row: LineFragment) -> InputRow:
        exact = cells_of(row.text, delimiter)
        cells = [cell.strip() for cell in exact]
        # With commas, a row of another length may be a pile that lacks its quotation marks.
        is_short = len(cells) < last_named and delimiter in (",", ALIGNED)
        is_long = any(cells[width:]) or (len(cells) > width and delimiter == ",")
        if is_short or is_long:
            hint = ". Put quotation marks around each pile" if delimiter == "," else ""
            raise bad_line(row.line, f"it has {len(cells)} cells, and the header has {width}{hint}")
        padding = [""] * (width - len(cells))
        return InputRow(row.line, cells[:width] + padding, exact[:width] + padding)

    return InputTable(header.line, names, map(cut, rows), delimiter)


def rows_under(header: Header, lines: Lines) -> Iterator[LineFragment]:
    """The text of each row, skipping comments. A quoted cell may continue a row over lines."""
    raw = whole_lines(lines.raw)
    for first in raw:
        row = LineFragment(first.line, lines.data_in(first))
        has_cells = len(header.names) > 1 and header.delimiter in row.text
        if row.text and (has_cells or not is_comment(row)):
            yield _with_rest_of_cell(first, raw) if _opens_a_cell(row.text) else row


def _opens_a_cell(line: str) -> bool:
    """Whether a line ends inside a quoted cell."""
    before = line.replace('""', "").rpartition('"')[0]
    return line.count('"') % 2 == 1 and before[-1:] in DELIMITERS


def _with_rest_of_cell(first: LineFragment, lines: Iterator[LineFragment]) -> LineFragment:
    """The line `first`, joined with the next `lines` until no quoted cell is left open."""
    parts, length = [first.text], len(first.text)
    for _, more in lines:
        parts.append(more)
        length = limits.CASE_LENGTH.check(length + len(more), first.line)
        if more.count('"') % 2:
            return LineFragment(first.line, "".join(parts).rstrip("\r\n\x1a"))
    raise bad_line(first.line, "a quotation mark is never closed")
