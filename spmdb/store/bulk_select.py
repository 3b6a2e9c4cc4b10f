"""Rows out of the tables, in bulk: SQLite joins each column into a text, and NumPy parses it."""

from collections.abc import Iterator
from functools import cache
from itertools import cycle
from pathlib import Path

import numpy as np
from sqlalchemy import Connection, FromClause, LargeBinary, bindparam, case, cast, func, select

from spmdb.arrays.rows import (
    INTEGER_COLUMNS,
    MOST_ROWS_PER_NODE,
    N_KIND,
    ROW_ORDER,
    X_KIND,
    Integers,
    Rows,
    parse_integers,
    pieces,
)
from spmdb.model.models import Model
from spmdb.store import schema
from spmdb.store.connection import path_of
from spmdb.store.diagnosis import damaged
from spmdb.store.opening import open_for_reading
from spmdb.store.planner import row_by_row, would_scan
from spmdb.threads import prefetched


def fetch_rows(connection: Connection, ids: range) -> Rows:
    """Whatever the tables hold for a range of ids."""
    bounds = {"first": ids[0], "last": ids[-1], "most": MOST_ROWS_PER_NODE * len(ids)}
    tables, piles, is_misled = {}, b"", would_scan(connection)
    for name, columns in INTEGER_COLUMNS.items():
        count, *texts = connection.execute(_statement(name, is_misled), bounds).one()
        if name == "nodes" and count:
            piles = (texts[-1] or b"") + b"\n"
        try:
            tables[name] = _parse(count, texts[: len(columns)])
        except ValueError:
            cause = f"`{name}` holds something other than integers for ids {ids[0]} to {ids[-1]}"
            raise damaged(path_of(connection), cause) from None
    return Rows(piles=piles, **tables)


def fetch_level(path: Path, model: Model, level: int) -> Iterator[Rows]:
    """The rows of a committed level, in order. Two connections read alternate pieces at once."""
    parts = list(pieces(model.ids.of_level(level)))

    def fetch(share: list[range]) -> Iterator[Rows]:
        with open_for_reading(path) as connection:
            yield from (fetch_rows(connection, ids) for ids in share)

    with prefetched(fetch(parts[::2]), 2) as even, prefetched(fetch(parts[1::2]), 2) as odd:
        for _, reader in zip(parts, cycle((even, odd))):
            yield next(reader)


def level_bounds(model: Model, level: int) -> dict[str, tuple[str, int]]:
    """For each table, a column and the value under which its rows are those below `level`."""
    first_id = model.ids.first_id(level)
    return {"levels": ("level", level)} | {
        name: (owner, first_id) for name, (owner, *_) in ROW_ORDER.items()
    }


def _parse(count: int, texts: list[bytes | None]) -> Integers:
    columns = [parse_integers(text or b"") for text in texts]
    return np.column_stack(columns).reshape(count, len(texts))


@cache
def _statement(name: str, is_misled: bool) -> schema.AnySelect:
    table: FromClause = schema.metadata.tables[name]
    if is_misled and name in ("nodes", "tree_edges"):
        table = row_by_row(schema.metadata.tables[name], ROW_ORDER[name][0])
    order = [table.c[column] for column in ROW_ORDER[name]]
    in_range = order[0].between(bindparam("first"), bindparam("last"))
    rows = select(table).where(in_range).order_by(*order).limit(bindparam("most")).subquery()
    kinds = {"N": N_KIND, "X": X_KIND}
    joined = [
        func.group_concat(
            case(kinds, value=rows.c.kind, else_=0) if column == "kind" else rows.c[column]
        )
        for column in INTEGER_COLUMNS[name]
    ]
    if name == "nodes":
        joined.append(func.group_concat(rows.c.pile, "\n"))
    return select(func.count(), *(cast(text, LargeBinary) for text in joined))
