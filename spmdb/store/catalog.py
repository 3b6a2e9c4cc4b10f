"""The objects in a file's schema: which are ours, whether they are right, and which a user's."""

import re
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection, literal_column, select

from spmdb.errors import DamagedFileError
from spmdb.store import schema
from spmdb.store.connection import connect
from spmdb.store.migrating import upgrade
from spmdb.store.opening import format_version
from spmdb.store.statistics import read_records

_SQLITES_OWN = re.compile(r"CREATE TABLE sqlite_(sequence|stat[1-4])\([a-z,]*\)")


class Entry(NamedTuple):
    """A row of SQLite's own table of objects."""

    type: str
    name: str
    table: str
    rootpage: int
    sql: str


def entries(connection: Connection) -> list[Entry]:
    """Every object that a statement created, oldest first. SQLite's own are left out."""
    rows = connection.execute(select(schema.sqlite_master).order_by(literal_column("rowid")))
    found = (Entry(*row) for row in rows)
    return [entry for entry in found if entry.sql and not _SQLITES_OWN.fullmatch(entry.sql)]


@cache
def _ours(version: int | None = None) -> dict[str, Entry]:
    with connect(Path("expected"), "memory") as connection:
        upgrade(connection, version=version)
        return {entry.name: entry for entry in entries(connection)}


def statistic_tables(connection: Connection) -> set[str]:
    with suppress(DamagedFileError):  # without `meta`, they are like any table of the user's
        return {record.table.name for record in read_records(connection).values()}
    return set()


def _triggers_on_ours(connection: Connection) -> list[Entry]:
    """Such a trigger would run a stranger's SQL while we write, and could change the rows."""
    triggers = [entry for entry in entries(connection) if entry.type == "trigger"]
    ours = {*schema.FORMAT_1_TABLES, *(statistic_tables(connection) if triggers else ())}
    return [entry for entry in triggers if entry.table.lower() in ours]


def trigger_fault(connection: Connection) -> str | None:
    added = _triggers_on_ours(connection)
    return next((f"the trigger `{t.name}` was added to the table `{t.table}`" for t in added), None)


def schema_fault(connection: Connection) -> str | None:
    """The first way in which our tables, indexes and views differ from the expected ones."""
    found = {entry.name: entry for entry in entries(connection) if entry.type != "trigger"}
    for name, expected in _ours(format_version(connection)).items():
        if name not in found:
            return f"the {expected.type} `{name}` is missing"
        # Alembic writes the statement for its own table, so that text is not ours to promise.
        if name != "alembic_version" and found[name].sql != expected.sql:
            return f"the {expected.type} `{name}` has been altered"
    return trigger_fault(connection)


def misplaced_data(connection: Connection) -> list[str]:
    """What a user has stored where our own objects belong, in words."""
    listing = "SELECT name FROM pragma_table_info(?)"
    columns = [
        f"the column {name}.{column}"
        for name, table in schema.metadata.tables.items()
        for column in connection.exec_driver_sql(listing, (name,)).scalars()
        if column not in table.c
    ]
    taken = {name for name, entry in _ours().items() if entry.type != "table"}
    tables = (entry.name for entry in entries(connection) if entry.type == "table")
    return columns + [f"the table {name}" for name in tables if name.lower() in taken]


def user_entries(connection: Connection) -> list[Entry]:
    """What a user has added, with the tables of their statistics."""
    forbidden = _triggers_on_ours(connection)
    return [
        entry
        for entry in entries(connection)
        if entry.name.lower() not in _ours() and entry not in forbidden
    ]
