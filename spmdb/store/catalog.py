"""The tables, indexes, views and triggers of a file: checking spmdb's, and finding the user's."""

import re
import sqlite3
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection, literal_column, select

from spmdb.errors import DamagedFileError, FileError
from spmdb.store import schema
from spmdb.store.connection import connect, driver_of, path_of, pragma
from spmdb.store.diagnosis import damaged
from spmdb.store.migrating import optional_views, upgrade
from spmdb.store.opening import format_version
from spmdb.store.stat_tables import unfinished
from spmdb.store.stat_tables.recorded import read_records

_SQLITES_OWN = re.compile(r"CREATE TABLE sqlite_(sequence|stat[1-4])\([a-z,]*\)")


class SchemaRow(NamedTuple):
    """A row of `sqlite_master`: one table, index, view or trigger."""

    type: str
    name: str
    table: str
    rootpage: int
    """0 for an object with no pages of its own: a view, a trigger or a virtual table."""
    sql: str


def entries(connection: Connection) -> list[SchemaRow]:
    """Every object that a CREATE statement made, oldest first, without SQLite's internal tables."""
    rows = connection.execute(select(schema.sqlite_master).order_by(literal_column("rowid")))
    found = (SchemaRow(*row) for row in rows)
    return [entry for entry in found if entry.sql and not _SQLITES_OWN.fullmatch(entry.sql)]


@cache
def _expected(version: int | None = None) -> dict[str, SchemaRow]:
    """The objects that a file must have, by name, in the format `version` or the current one."""
    with connect(Path("expected"), "memory") as connection:
        upgrade(connection, version=version)
        found = entries(connection)
    return {entry.name: entry for entry in found if entry.name not in schema.OPTIONAL_VIEWS}


def descriptions(connection: Connection) -> list[tuple[str, str, str]]:
    """The rows that our view `about` gives for a file, whether or not the file has that view."""
    query = optional_views()["about"].partition("\n")[2]  # the first line is CREATE VIEW ... AS
    return [(name, field, meaning) for name, field, meaning in connection.exec_driver_sql(query)]


def statistic_tables(connection: Connection) -> set[str]:
    """The names of the tables that hold the values of statistics, finished or not."""
    waiting = {unfinished.TABLE.name} if unfinished.exists(connection) else set()
    with suppress(DamagedFileError):  # without `meta`, they count as the user's tables
        return waiting | {record.table.name for record in read_records(connection).values()}
    return waiting


def _triggers_on_ours(
    connection: Connection, written: Iterable[str] | None = None
) -> list[SchemaRow]:
    """The triggers on spmdb's own tables, and on the statistics' tables that `written` names.

    If `written` is None, every statistic's table counts. Such a trigger would run a stranger's SQL
    while we write, and could change the rows.
    """
    triggers = [entry for entry in entries(connection) if entry.type == "trigger"]
    if written is None:
        written = statistic_tables(connection) if triggers else ()
    ours = {*schema.FORMAT_1_TABLES, unfinished.TABLE.name, *written}
    return [entry for entry in triggers if entry.table.lower() in ours]


def _trigger_fault(connection: Connection, written: Iterable[str] | None) -> str | None:
    """A description of the first of `_triggers_on_ours`, or None if there is no such trigger."""
    added = _triggers_on_ours(connection, written)
    return next((f"the trigger `{t.name}` was added to the table `{t.table}`" for t in added), None)


def require_no_trigger(connection: Connection, *written: str) -> None:
    """Raise DamagedFileError if a trigger is on a table of spmdb's, or one named in `written`."""
    if fault := _trigger_fault(connection, written):
        raise damaged(path_of(connection), fault)


def allow_schema_edits(connection: Connection, purpose: str) -> None:
    """Make `sqlite_master` writable. `purpose` completes "cannot ..." in the error message.

    Apple's SQLite is in defensive mode, which forbids that, and which Python can turn off only from
    3.12 on. Raises FileError if the table stays read-only.
    """
    if sys.version_info >= (3, 12) and hasattr(driver := driver_of(connection), "setconfig"):
        driver.setconfig(sqlite3.SQLITE_DBCONFIG_DEFENSIVE, False)
    pragma(connection, "writable_schema = ON")
    try:
        connection.exec_driver_sql("DELETE FROM main.sqlite_master WHERE 0")
    except FileError:
        raise FileError(
            f"This SQLite is in defensive mode, and cannot {purpose}. The file is unchanged.\n"
            "Use Python 3.12 or later."
        ) from None


def forget_table(connection: Connection, name: str) -> None:
    """Remove from the schema a table whose pages are too damaged for DROP. VACUUM frees them."""
    allow_schema_edits(connection, f"drop the damaged table {name}")
    connection.exec_driver_sql("DELETE FROM sqlite_master WHERE tbl_name = ?", (name,))
    pragma(connection, f"schema_version = {pragma(connection, 'schema_version') + 1}")
    pragma(connection, "writable_schema = RESET")


def schema_fault(connection: Connection, written: Iterable[str] | None = None) -> str | None:
    """A description of the first missing or altered object of spmdb's, or None if all is right.

    A trigger on one of our tables is a fault too. `written` is as in `_triggers_on_ours`.
    """
    found = {entry.name: entry for entry in entries(connection) if entry.type != "trigger"}
    for name, expected in _expected(format_version(connection)).items():
        if name not in found:
            return f"the {expected.type} `{name}` is missing"
        # Alembic writes the statement for its own table, so that text is not ours to promise.
        if name != "alembic_version" and found[name].sql != expected.sql:
            return f"the {expected.type} `{name}` has been altered"
    return _trigger_fault(connection, written)


def misplaced_data(connection: Connection) -> list[str]:
    """A phrase for each place where a user's data is in the way of spmdb's own objects.

    That is a column added to one of our tables, or a table named like one of our indexes or views.
    """
    listing = "SELECT name FROM pragma_table_info(?)"
    columns = [
        f"the column {name}.{column}"
        for name, table in schema.metadata.tables.items()
        for column in connection.exec_driver_sql(listing, (name,)).scalars()
        if column not in table.c
    ]
    taken = {name for name, entry in _expected().items() if entry.type != "table"}
    tables = (entry.name for entry in entries(connection) if entry.type == "table")
    return columns + [f"the table {name}" for name in tables if name.lower() in taken]


def user_entries(connection: Connection) -> list[SchemaRow]:
    """The objects that a user has added, statistics' tables included, but no forbidden trigger."""
    forbidden = _triggers_on_ours(connection)
    return [
        entry
        for entry in entries(connection)
        if entry.name.lower() not in _expected()
        and entry.sql not in optional_views().values()
        and entry not in forbidden
    ]
