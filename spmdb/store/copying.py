"""Copying into a new database: all of another file, some of its levels, or its user's objects.

Throughout, `fresh` is the connection to the new database, and `source` that to the old one.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import Connection

from spmdb.store.bulk_select import level_bounds
from spmdb.store.catalog import SchemaRow, allow_schema_edits, user_entries
from spmdb.store.connection import copy_errors, path_of, pragma
from spmdb.store.driver import file_uri
from spmdb.store.levels import model_of
from spmdb.store.locking import write_transaction
from spmdb.store.schema import OPTIONAL_VIEWS
from spmdb.store.stat_tables.salvage import Salvage

# These statements span two files and name tables that only the file knows, so they are text.


@contextmanager
def _attached(fresh: Connection, source: Connection) -> Iterator[None]:
    """A write transaction on `fresh`, with the other file attached read-only as `source`."""
    with copy_errors(path_of(source), path_of(fresh)):
        fresh.exec_driver_sql("ATTACH ? AS source", (source.info["uri"],))
        with write_transaction(fresh):
            yield
        fresh.exec_driver_sql("DETACH source")


def compact(source: Connection, scratch: Path, name: Path) -> None:
    """Copy a whole database to the new file `scratch`, which error messages call `name`.

    The copy is one statement, and so is consistent even while another program writes.
    """
    with copy_errors(path_of(source), name):
        source.exec_driver_sql("VACUUM INTO ?", (file_uri(scratch, "rwc"),))


def copy_levels(fresh: Connection, source: Connection, top: int) -> None:
    """Fill a database that has no levels with levels 0..top of `source`."""
    with _attached(fresh, source):
        for name, (column, stop) in level_bounds(model_of(source), top + 1).items():
            rows = f"SELECT * FROM source.{name} WHERE {column} < ?"
            fresh.exec_driver_sql(f"INSERT INTO main.{name} {rows}", (stop,))


def copy_user_data(fresh: Connection, source: Connection, levels: int, strays: bool) -> Salvage:
    """Copy the stored statistics, as far as they can be read, and then the user's own objects.

    Statistics are copied for the first `levels` levels, and with `strays` for any other ids too.
    Returns the `Salvage` that lists the statistics' tables that were copied, and the damaged ones.
    """
    salvage = Salvage(fresh, source)
    salvage.copy(levels, model_of(fresh).ids.first_id(levels), strays)
    added = [e for e in user_entries(source) if e.type != "table" or e.name not in salvage.tables]
    with _attached(fresh, source):
        _copy_entries(fresh, added, path_of(source))
        pragma(fresh, f"user_version = {pragma(source, 'user_version')}")
    return salvage


def _copy_entries(fresh: Connection, added: list[SchemaRow], source: Path) -> None:
    """Create the `added` objects and copy their rows. Triggers follow the rows, so none fires."""
    run = fresh.exec_driver_sql
    if virtual := [entry.name for entry in added if entry.type == "table" and not entry.rootpage]:
        allow_schema_edits(fresh, f"copy your virtual table {virtual[0]} out of {source}")
    for entry in added:  # a user's object takes the place of our view of the same name
        if entry.type != "trigger" and entry.name.lower() in OPTIONAL_VIEWS:
            run(f"DROP VIEW IF EXISTS main.{entry.name}")
    for entry in (entry for entry in added if entry.rootpage):
        run(entry.sql)
        if entry.type == "table":
            _copy_rows(fresh, entry.name)
    if run("SELECT 1 FROM main.sqlite_master WHERE name = 'sqlite_sequence'").scalar():
        run("DELETE FROM main.sqlite_sequence")
        _copy_rows(fresh, "sqlite_sequence")
    for entry in (entry for entry in added if not entry.rootpage):
        if entry.type == "table":
            _record_virtual_table(fresh, entry)
        else:
            run(entry.sql)


def _record_virtual_table(fresh: Connection, entry: SchemaRow) -> None:
    """Enter a virtual table in the schema, as VACUUM does. Plain tables hold its data."""
    pragma(fresh, "writable_schema = ON")
    fresh.exec_driver_sql("INSERT INTO main.sqlite_master VALUES (?, ?, ?, ?, ?)", tuple(entry))
    pragma(fresh, "writable_schema = RESET")


def _copy_rows(fresh: Connection, table: str) -> None:
    """Copy a table's rows from the attached source, with their rowids but no generated column."""
    run, quote = fresh.exec_driver_sql, fresh.dialect.identifier_preparer.quote_identifier
    stored = run("SELECT name FROM pragma_table_xinfo(?, 'main') WHERE NOT hidden", (table,))
    columns = [quote(name) for name in stored.scalars()]
    if not run("SELECT wr FROM pragma_table_list(?) WHERE schema = 'main'", (table,)).scalar():
        columns.append("_rowid_")
    names = ", ".join(columns)
    run(f"INSERT INTO main.{quote(table)} ({names}) SELECT {names} FROM source.{quote(table)}")
