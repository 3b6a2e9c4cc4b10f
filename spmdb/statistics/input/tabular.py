"""Tables of piles and values: where their header is, and which column holds the values."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice

from spmdb.errors import NotationError
from spmdb.reading.batches import delimited
from spmdb.reading.batches.columns import Request, TableReader, is_pile_text
from spmdb.reading.batches.delimited import ALIGNED, Header, cells_of
from spmdb.reading.batches.lines import at_line
from spmdb.reading.batches.tables import (
    OWN_COLUMNS,
    PILE_COLUMNS,
    InputTable,
    column_name,
    named_columns,
)
from spmdb.reading.tokens import LineFragment
from spmdb.statistics.input.entries import Entry, of_cell, of_json

_SAMPLE = 200
_SELDOM_VALUES = {*OWN_COLUMNS, "n", "index"}


def value_column(names: Sequence[str], name: str, keys: Sequence[str]) -> int:
    """The place of the column `name`, or `value`, or the only one left beside the `keys`."""
    rest = [each for each in names if each not in {"", "id", *keys, *chain(*PILE_COLUMNS[1])}]
    named = [each for each in (column_name(name), "value") if each in rest]
    found = named[:1] or [each for each in rest if each not in _SELDOM_VALUES] or rest
    if len(found) != 1:
        among = f" Give one of {', '.join(found):.100} that name." if found else ""
        piles = f" The piles are read from {', '.join(keys):.100}." if any(keys) else ""
        raise NotationError(f"There is no column called {name} or value.{piles}{among}")
    if names.count(found[0]) > 1:
        raise NotationError(f"There are two columns called {found[0]}.")
    return names.index(found[0])


def find_header(line: LineFragment, below: LineFragment | None, wanted: list[str]) -> Header | None:
    """The line as the header of a table, if its names or the line below show that it is one."""
    known = delimited.known_header(line, 1, wanted)
    if below is None:
        return known
    candidates = [known or delimited.unknown_header(line)]
    for delimiter in ("&", ALIGNED):
        cells = cells_of(line.line, line.text, delimiter)
        names = [column_name(cell) for cell in cells]
        if delimiter == "&" or named_columns(names, 1, wanted) or "id" in names:
            candidates.append(Header(line.line, delimiter, names))
    for header in candidates:
        if header and len(header.names) > 1:
            cells = cells_of(below.line, below.text, header.delimiter)
            is_quoted = below.text.startswith('"')
            has_row_names = (
                len(cells) == len(header.names) + 1
                and cells[0] in ("0", "1")
                and (is_quoted or header.delimiter == ALIGNED)
            )
            if has_row_names:  # R and pandas leave that column out of the header
                return header._replace(names=["", *header.names])
            fits = len(cells) == len(header.names) and not re.search("[-=]>", below.text)
            if fits or header is known:
                return header
    return None


def table_entries(
    table: InputTable, request: Request, name: str, delimiter: str
) -> Iterator[Entry]:
    """The entries of a table of text with that delimiter, or of a table of JSON."""
    sample = list(islice(table.rows, _SAMPLE))
    names, keys = table.names, request.columns
    if not (keys or named_columns(names, 1, []) or "id" in names):
        holds_piles = (
            each for at, each in enumerate(names) if any(is_pile_text(r.cells[at]) for r in sample)
        )
        keys = [each for each in holds_piles if each not in (column_name(name), "value")][:1]
    with at_line(table.line or sample[0].line):
        at = value_column(names, name, keys)
    reader = TableReader(table._replace(rows=chain(sample, table.rows)), request, at)
    for row, (pile,) in reader.rows_with_piles():
        value = of_json(row.typed[at]) if row.typed else of_cell(row.cells[at], delimiter)
        yield Entry(f"Line {row.line}", pile, value)
