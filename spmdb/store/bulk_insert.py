"""Inserting rows into the tables in bulk.

Binding values one by one costs about as much as storing them, and holds the GIL. So each
row is packed into one integer, a batch is sent as one JSON text, and SQLite unpacks it. Packing
can then run on another core while SQLite works.
"""

from functools import cache
from math import ceil
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import (
    ColumnElement,
    Connection,
    Grouping,
    Insert,
    Integer,
    bindparam,
    case,
    func,
    insert,
    select,
)

from spmdb.arrays.rows import INTEGER_COLUMNS, N_KIND, Integers, RowBlock
from spmdb.store import schema

_FOUR_DIGITS = np.array([b"%04d" % number for number in range(10_000)]).view(np.uint32)
_PACKED_BITS = 59  # with its leading 1, a packed row still fits 63 bits


class InsertBatch(NamedTuple):
    """Some rows of one table, packed as the parameters of that table's INSERT statement."""

    table: str
    parameters: dict[str, int | str]


def batches(rows: RowBlock) -> list[InsertBatch]:
    """A packed batch for each table that has rows. Most of the work releases the GIL."""
    return [_batch(name, rows) for name in INTEGER_COLUMNS if len(rows.table(name))]


def insert_batch(connection: Connection, batch: InsertBatch) -> int:
    """Insert a batch, and return how many rows SQLite stored."""
    return connection.execute(_statement(batch.table), batch.parameters).rowcount


def _batch(name: str, rows: RowBlock) -> InsertBatch:
    """The rows of the table `name` as a batch, with each row packed into one integer.

    Each column is a bit field that holds its value minus the column's least value. The JSON is an
    array of the integers, or for `nodes` an object that maps each pile's text to its integer.
    Raises OverflowError if a row needs more than `_PACKED_BITS`.
    """
    parameters: dict[str, int | str] = {}
    packed, shift = np.zeros(len(rows.table(name)), np.int64), 0
    for column, values in zip(INTEGER_COLUMNS[name], rows.table(name).T, strict=True):
        least = int(values.min())
        bits = (int(values.max()) - least).bit_length()
        packed |= (values - least) << shift
        mask = (1 << bits) - 1
        parameters |= {f"{column}_least": least, f"{column}_shift": shift, f"{column}_mask": mask}
        shift += bits
    if shift > _PACKED_BITS:
        raise OverflowError(f"A row of {name} needs {shift} bits.")
    if name == "nodes":
        # The lines [2] and [1,1] become [2]":7,"[1,1]":8," and then lose the last two characters.
        members = rows.piles.replace(b"\n", b'":%d,"') % tuple(packed.tolist())
        parameters["json"] = (b'{"%b}' % members[:-2]).decode()
    else:
        parameters["json"] = _json_array(packed, shift)
    return InsertBatch(name, parameters)


def _json_array(packed: Integers, bits: int) -> str:
    """Numbers of at most `bits` bits as a JSON array, formatted four digits at a time."""
    # JSON forbids leading zeros. So to give every number the same length, set some high bits,
    # which no mask reads.
    digits = len(str(3 << bits))  # enough for the sum on the next line
    packed = packed + (ceil(10 ** (digits - 1) / 2**bits) << bits)
    groups = np.empty((len(packed), ceil(digits / 4) + 1), np.uint32)  # the last is for a comma
    for group in range(groups.shape[1] - 2, -1, -1):
        rest = packed // 10_000
        groups[:, group], packed = _FOUR_DIGITS[packed - rest * 10_000], rest
    characters = groups.view(np.uint8)
    characters[:, -4] = ord(",")
    # Of each row, keep the last `digits` digits and the comma. Then drop the final comma.
    return f"[{characters[:, -4 - digits : -3].tobytes()[:-1].decode()}]"


@cache
def _statement(name: str) -> Insert:
    """The INSERT that unpacks a batch into the table `name`."""
    members = func.json_each(bindparam("json")).table_valued("key", "value")
    wanted = members.c if name == "nodes" else [members.c.value]
    # With an OFFSET, SQLite keeps the subquery, and parses each number once and not once a column.
    source = select(*wanted).offset(0).subquery()
    values = {column: _column_in(source.c.value, column) for column in INTEGER_COLUMNS[name]}
    if name == "nodes":
        values["pile"] = source.c.key
    if name == "tags":
        values["kind"] = case({N_KIND: "N"}, value=values["kind"], else_="X")
    # OR FAIL spares SQLite a journal for each statement. The whole level is rolled back anyway.
    statement = insert(schema.metadata.tables[name]).prefix_with("OR FAIL")
    return statement.from_select(list(values), select(*values.values()))


def _column_in(packed: ColumnElement[Any], column: str) -> ColumnElement[Any]:
    """The SQL expression that extracts `column` from a packed row."""
    shift, mask, least = (
        bindparam(f"{column}_{part}", type_=Integer) for part in ("shift", "mask", "least")
    )
    return Grouping(packed.op(">>")(shift).op("&")(mask)).op("+")(least)
