"""Finding and describing the first row at which stored rows differ from the expected rows."""

from itertools import zip_longest

import numpy as np

from spmdb.arrays.rows import INTEGER_COLUMNS, N_KIND, ROW_ORDER, X_KIND, RowBlock
from spmdb.verdicts import Fault

NamedValues = dict[str, object]
"""One row: its values by the name of their column."""


def first_difference(found: RowBlock, expected: RowBlock, level: int) -> Fault | None:
    """The first row that differs, as a fault of this level. None if all rows are the same."""
    for name in INTEGER_COLUMNS:
        same_text = name != "nodes" or found.piles == expected.piles
        if not (same_text and np.array_equal(found.table(name), expected.table(name))):
            pairs = zip_longest(_records(found, name), _records(expected, name))
            unequal = next(((row, right) for row, right in pairs if row != right), None)
            problem = describe(*unequal, ROW_ORDER[name]) if unequal else "a pile has stray text"
            return Fault(problem, name, level)
    return None


def describe(found: NamedValues | None, expected: NamedValues | None, key: tuple[str, ...]) -> str:
    """A message that says whether a row is changed, missing or extra.

    `found` and `expected` are the first unequal rows of two lists that are sorted by the columns
    `key`. Either is None if its list has ended.
    """
    if found and expected:
        found_key, expected_key = ([row[column] for column in key] for row in (found, expected))
        if found_key == expected_key:
            return f"the row {_row_text(found)} should be {_row_text(expected)}"
        if found_key > expected_key:
            found = None
    if found:
        return f"the row {_row_text(found)} does not belong there"
    return f"the row {_row_text(expected or {})} is missing"


def _row_text(record: NamedValues) -> str:
    return f"({', '.join(f'{column}={value!s:.80}' for column, value in record.items())})"


def _records(rows: RowBlock, name: str) -> list[NamedValues]:
    """The rows of the table `name`, with piles and kinds of tag as text for a message."""
    columns = INTEGER_COLUMNS[name]
    records = [dict(zip(columns, row, strict=True)) for row in rows.table(name).tolist()]
    if name == "nodes":
        for record, text in zip(records, rows.piles.split(b"\n"), strict=False):
            record["pile"] = repr(text)[2:-1]
    if name == "tags":
        for record in records:
            record["kind"] = {N_KIND: "N", X_KIND: "X"}.get(record["kind"], "neither")
    return records
