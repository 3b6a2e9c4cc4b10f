"""Connections to a file, which raise spmdb's errors in place of SQLite's."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, Literal, cast

from sqlalchemy import Connection, NullPool, create_engine, event
from sqlalchemy.engine import ExceptionContext

from spmdb.errors import DamagedFileError, FileError
from spmdb.files import command_on
from spmdb.progress import report

Mode = Literal["ro", "ro&immutable=1", "rw", "rwc", "memory"]

BUSY_SECONDS = 5
_STEPS_BETWEEN_SIGNALS = 500_000


class BusyError(FileError):
    """Another connection holds a lock."""


class CannotWriteError(FileError):
    """SQLite had to write or create a file, and was not allowed to."""


class AddedObjectError(FileError):
    """Something that a user has added to the schema needs what our connections lack."""


class NotSqliteError(FileError):
    """The file is no SQLite database."""


def damaged(path: Path, cause: object) -> DamagedFileError:
    return DamagedFileError(
        f"{path} is damaged: {cause}.\nFetch it again, or try {command_on(path, 'repair')}."
    )


def error_code(error: BaseException) -> int:
    """SQLite's primary result code. What the driver raises by itself counts as SQLITE_ERROR."""
    return getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & 0xFF


def translate(error: BaseException, path: Path) -> BaseException:
    """What an error from SQLite means, when the statement was one of ours."""
    if re.search(r"unsafe use of|no such (collation|function|module)|unknown function", str(error)):
        return AddedObjectError(
            f"{path} has an added index, view or table that spmdb will not run: {error}.\n"
            "Drop it with the sqlite3 shell, or keep it in a copy of the file."
        )
    match error_code(error):
        case sqlite3.SQLITE_CONSTRAINT:
            return FileError(
                f"A row cannot be stored in {path}: {error}.\n"
                f"If you added a UNIQUE index, drop it. If not, run {command_on(path, 'verify')}."
            )
        case sqlite3.SQLITE_INTERRUPT:
            return KeyboardInterrupt()
        case sqlite3.SQLITE_BUSY | sqlite3.SQLITE_LOCKED | sqlite3.SQLITE_PROTOCOL:
            return BusyError(f"{path} is locked by another program. Try again when it is done.")
        case sqlite3.SQLITE_READONLY | sqlite3.SQLITE_CANTOPEN | sqlite3.SQLITE_PERM:
            return CannotWriteError(f"Cannot open {path}: {error}. Check its permissions.")
        case sqlite3.SQLITE_NOTADB:
            return NotSqliteError(f"{path} is not a SQLite database.")
        case sqlite3.SQLITE_FULL:
            return FileError(f"Cannot write {path}: the disk is full. Free some space.")
        case sqlite3.SQLITE_IOERR:
            name = getattr(error, "sqlite_errorname", "")
            return FileError(
                f"Cannot read or write {path} ({name}): "
                "the disk is full or failing, or a file-size limit was reached."
            )
    return damaged(path, error)


@contextmanager
def copying(source: Path, copy: Path) -> Iterator[None]:
    """One connection spans both files, so say which is to blame: the one written, or read."""
    try:
        yield
    except FileError as error:
        if not isinstance(cause := error.__cause__, sqlite3.Error):
            raise
        writing = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN)
        raise translate(cause, copy if error_code(cause) in writing else source) from cause


def open_driver(uri: str) -> sqlite3.Connection:
    driver = sqlite3.connect(uri, timeout=BUSY_SECONDS, uri=True, check_same_thread=False)
    # A stranger's schema may call no function with side effects. Extensions are never enabled.
    driver.execute("PRAGMA trusted_schema = OFF")
    # Python acts on a signal only while it runs. Ctrl-C in here aborts the statement.
    driver.set_progress_handler(partial(report, "Querying"), _STEPS_BETWEEN_SIGNALS)
    return driver


def connect(path: Path, mode: Mode, name: Path | None = None) -> Connection:
    """Connect with no implicit transactions. Errors speak of `name`, by default the path."""
    uri = f"{path.absolute().as_uri()}?mode={mode}"

    def on_error(context: ExceptionContext) -> BaseException | None:
        context.is_disconnect = False
        error = context.original_exception
        # SQLite quotes a corrupt schema in its message, which the driver then fails to decode.
        if isinstance(error, sqlite3.Error | UnicodeDecodeError):
            return translate(error, name or path)
        return None

    engine = create_engine(
        "sqlite://",
        creator=lambda: open_driver(uri),
        poolclass=NullPool,
        isolation_level="AUTOCOMMIT",
    )
    event.listen(engine, "handle_error", on_error, retval=True)
    connection = engine.connect()
    connection.info.update(path=name or path, uri=uri)
    return connection


def path_of(connection: Connection) -> Path:
    return cast(Path, connection.info["path"])


def driver_of(connection: Connection) -> sqlite3.Connection:
    return cast(sqlite3.Connection, connection.connection.driver_connection)


def pragma(connection: Connection, statement: str) -> Any:
    """Run a PRAGMA, and return the first value that it gives, if any."""
    result = connection.exec_driver_sql(f"PRAGMA {statement}")
    return result.scalar() if result.returns_rows else None
