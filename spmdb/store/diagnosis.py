"""Translating SQLite's errors into spmdb's. Only corruption is reported as a damaged file."""

import errno
import os
import re
import sqlite3
from pathlib import Path

from spmdb.errors import DamagedFileError, FileError
from spmdb.files import command_on
from spmdb.store import schema
from spmdb.store.driver import SQLITE, unfit_sqlite

# SQLite gives many failures the same code, so these patterns distinguish them by message.
_ADDED_OBJECT = re.compile(r"unsafe use of|no such (collation|function|module)|unknown function")
_UNPARSED_OBJECT = re.compile(
    r"malformed database schema \((\w+)\) - (near .* syntax|unrecognized token)"
)
_OUR_SCHEMA_IS_BROKEN = re.compile(
    r"no such (table|column|index)|has no column|columns but|ambiguous column|circularly defined"
    r"|unsupported file format|decode"
)
# SQLite's extended codes for I/O errors, by their second byte.
_LOCK_FAILURES = {8, 9, 14, 15}
_SHARED_MEMORY_FAILURES = {18, 19, 20, 21}


class BusyError(FileError):
    """Another connection holds a lock."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} is locked by another program. Try again when it is done.")


class NoLocksError(FileError):
    """The file system has no working locks."""

    def __init__(self, path: Path) -> None:
        super().__init__(
            f"The file system of {path} cannot lock files, so writing there is not safe.\n"
            "Write the file on a local disk and copy it over, or have the share mounted with locks."
        )


class NoSharedMemoryError(FileError):
    """The file system cannot map a file into memory, which a write-ahead log needs."""


class CannotWriteError(FileError):
    """SQLite had to write or create a file, and was not allowed to."""


class AddedObjectError(FileError):
    """An object that a user added to the schema needs a function or feature that we lack."""


class NotSqliteError(FileError):
    """The file is not a SQLite database."""


class DamageError(DamagedFileError):
    """A database is damaged. `cause` says how."""

    cause: str


def damaged(path: Path, cause: object) -> DamagedFileError:
    """The error that says that a file is damaged, why, and what to do about it."""
    error = DamageError(
        f"{path} is damaged: {cause}.\nFetch it again, or try {command_on(path, 'repair')}."
    )
    error.cause = str(cause)
    return error


def error_code(error: BaseException) -> int:
    """SQLite's primary result code. An error from the Python driver counts as SQLITE_ERROR."""
    return getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & 0xFF


def translate(error: BaseException, path: Path) -> BaseException:
    """The error to raise in place of SQLite's, for a statement that spmdb itself wrote."""
    message = str(error)
    if _ADDED_OBJECT.search(message):
        return AddedObjectError(
            f"{path} has an added index, view or table that spmdb will not run: {error}.\n"
            "Drop it with the sqlite3 shell, or keep it in a copy of the file."
        )
    if (unparsed := _UNPARSED_OBJECT.match(message)) and unparsed[1] not in schema.OUR_NAMES:
        return AddedObjectError(
            f"SQLite {SQLITE.sqlite_version} cannot read `{unparsed[1]}`, which was added to "
            f"{path}: {error}.\nUse a newer SQLite, or drop it with the SQLite that made it."
        )
    if "no such table: json_each" in message:
        return unfit_sqlite("one that was built with JSON")
    if "closed database" in message:
        return FileError(f"{path} has been closed. Open it again.")
    match error_code(error):
        case sqlite3.SQLITE_CORRUPT:
            return damaged(path, error)
        case sqlite3.SQLITE_ERROR if _OUR_SCHEMA_IS_BROKEN.search(message):
            return damaged(path, error)
        case sqlite3.SQLITE_CONSTRAINT:
            return FileError(
                f"A row cannot be stored in {path}: {error}.\n"
                f"If you added a UNIQUE index, drop it. If not, run {command_on(path, 'verify')}."
            )
        case sqlite3.SQLITE_INTERRUPT:
            return KeyboardInterrupt()
        case sqlite3.SQLITE_NOMEM:
            return MemoryError()
        case sqlite3.SQLITE_BUSY | sqlite3.SQLITE_LOCKED | sqlite3.SQLITE_PROTOCOL:
            return BusyError(path)
        case sqlite3.SQLITE_CANTOPEN if _is_out_of_files():
            return FileError(f"Cannot open {path}: this process has too many open files.")
        case sqlite3.SQLITE_READONLY | sqlite3.SQLITE_CANTOPEN | sqlite3.SQLITE_PERM:
            return CannotWriteError(f"Cannot open {path}: {error}. Check its permissions.")
        case sqlite3.SQLITE_NOTADB:
            return NotSqliteError(f"{path} is not a SQLite database.")
        case sqlite3.SQLITE_FULL:
            return FileError(f"Cannot write {path}: the disk is full. Free some space.")
        case sqlite3.SQLITE_IOERR:
            return _failed_access(error, path)
    return FileError(f"SQLite {SQLITE.sqlite_version} failed on {path}: {error}.")


def _failed_access(error: BaseException, path: Path) -> FileError:
    """The error for an SQLITE_IOERR, chosen by its extended code."""
    detail = getattr(error, "sqlite_errorcode", 0) >> 8
    if detail in _LOCK_FAILURES:
        return NoLocksError(path)
    if detail in _SHARED_MEMORY_FAILURES:
        return NoSharedMemoryError(
            f"{path} has a write-ahead log, and its file system is full or has no shared memory "
            "for one.\nCopy it, with the -wal file beside it, to a local disk."
        )
    return FileError(
        f"Cannot read or write {path} ({getattr(error, 'sqlite_errorname', error)}): "
        "the disk is full or failing, or a file-size limit was reached."
    )


def _is_out_of_files() -> bool:
    """Whether the process, or the system, has reached its limit on open files."""
    try:
        os.close(os.open(os.devnull, os.O_RDONLY))
    except OSError as error:
        return error.errno in (errno.EMFILE, errno.ENFILE)
    return False
