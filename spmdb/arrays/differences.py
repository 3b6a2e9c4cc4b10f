"""Naming the first row at which two sets of rows differ."""

from itertools import zip_longest

import numpy as np

from spmdb.arrays.rows import INTEGER_COLUMNS, N_KIND, ROW_ORDER, X_KIND, RowBlock
from spmdb.verdicts import Fault

NamedValues = dict[str, object]


def first_difference(found: RowBlock, expected: RowBlock, level: int) -> Fault | None:
    """The first row that differs, as a fault of this level. None if all are the same."""
    for name in INTEGER_COLUMNS:
        same_text = name != "nodes" or found.piles == expected.piles
        if not (same_text and np.array_equal(found.table(name), expected.table(name))):
            pairs = zip_longest(_records(found, name), _records(expected, name))
            unequal = next(((row, right) for row, right in pairs if row != right), None)
            problem = describe(*unequal, ROW_ORDER[name]) if unequal else "a pile has stray text"
            return Fault(problem, name, level)
    return None


def describe(found: NamedValues | None, expected: NamedValues | None, key: tuple[str, ...]) -> str:
    """Tell a changed row from a missing or an extra one, given rows that are sorted by `key`."""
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
    columns = INTEGER_COLUMNS[name]
    records = [dict(zip(columns, row, strict=True)) for row in rows.table(name).tolist()]
    if name == "nodes":
        for record, text in zip(records, rows.piles.split(b"\n"), strict=False):
            record["pile"] = repr(text)[2:-1]
    if name == "tags":
        for record in records:
            record["kind"] = {N_KIND: "N", X_KIND: "X"}.get(record["kind"], "neither")
    return records
