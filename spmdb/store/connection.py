"""Connections to a file, which raise spmdb's errors in place of SQLite's."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, cast

from sqlalchemy import Connection, NullPool, create_engine, event
from sqlalchemy.engine import ExceptionContext

from spmdb.errors import FileError
from spmdb.store.diagnosis import error_code, translate
from spmdb.store.driver import SQLITE, SqliteError, file_uri, open_driver

Mode = Literal["ro", "ro&immutable=1", "rw", "rwc", "memory"]
"""How to open a file, as the text after `mode=` in a SQLite URI. "rwc" may create the file."""


@contextmanager
def copy_errors(source: Path, copy: Path) -> Iterator[None]:
    """Make SQLite's errors name the file at fault, while one connection spans two files.

    A full disk, an I/O error or a failure to open is blamed on `copy`, and the rest on `source`.
    """
    try:
        yield
    except FileError as error:
        if not isinstance(cause := error.__cause__, SqliteError):
            raise
        writing = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN)
        raise translate(cause, copy if error_code(cause) in writing else source) from cause


def connect(path: Path, mode: Mode, name: Path | None = None) -> Connection:
    """A connection to `path` with no implicit transactions.

    Error messages call the file `name`, by default `path`. That serves when `path` is a scratch
    file that stands in for another.
    """
    uri = file_uri(path.absolute(), mode)

    def on_error(context: ExceptionContext) -> BaseException | None:
        context.is_disconnect = False
        error = context.original_exception
        # SQLite quotes a corrupt schema in its message, which the driver then fails to decode.
        if isinstance(error, SqliteError | UnicodeDecodeError):
            return translate(error, name or path)
        return None

    engine = create_engine(
        "sqlite://",
        module=SQLITE,
        creator=lambda: open_driver(uri),
        poolclass=NullPool,
        isolation_level="AUTOCOMMIT",
    )
    event.listen(engine, "handle_error", on_error, retval=True)
    connection = engine.connect()
    connection.info.update(path=name or path, uri=uri)
    return connection


def path_of(connection: Connection) -> Path:
    """The path by which messages call the connection's file: the `name` given to `connect`."""
    return cast(Path, connection.info["path"])


def driver_of(connection: Connection) -> sqlite3.Connection:
    """The `sqlite3` connection beneath a SQLAlchemy one."""
    return cast(sqlite3.Connection, connection.connection.driver_connection)


def pragma(connection: Connection, statement: str) -> Any:
    """Run a PRAGMA, and return the first value that it gives, if any."""
    result = connection.exec_driver_sql(f"PRAGMA {statement}")
    return result.scalar() if result.returns_rows else None


def data_version_of(connection: Connection) -> Callable[[], object]:
    """A quick function whose value changes whenever another connection changes the file."""
    driver = driver_of(connection)
    return lambda: driver.execute("PRAGMA data_version").fetchone()
