"""Writing while other connections read: transactions, journal modes, and replacing a file.

An idle database uses a rollback journal, so it is one file and readable from a read-only folder.
During a long write it uses a write-ahead log, so readers wait only while the mode changes. On a
disk where a log cannot work, it keeps the journal. To fold the log is to checkpoint it into the
database and go back to a rollback journal.
"""

import random
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sqlalchemy import Connection

from spmdb.errors import FileError
from spmdb.files import command_on, publish
from spmdb.progress import notices
from spmdb.store.connection import connect, driver_of, path_of, pragma
from spmdb.store.diagnosis import BusyError, NoSharedMemoryError
from spmdb.store.disks import can_log
from spmdb.store.driver import BUSY_SECONDS
from spmdb.store.opening import sidecars

CACHE_KIB = 32 * 1024  # SQLite's page cache during a long write
_SECONDS_TO_FOLD_LOG = 1.0  # how long `fold_log` keeps trying
_SECONDS_BEFORE_NOTICE = 1.0

# A change of journal mode locks readers out while it lasts. It alters only a few bytes of the
# header, which is valid before and after, so it need not wait for the disk.
_BRIEF_LOCK = "synchronous = OFF"


def pause() -> None:
    """Sleep briefly, for a random time so that two programs do not retry in step."""
    time.sleep(random.SystemRandom().uniform(0.02, 0.08))


class Backoff:
    """The pauses between attempts to get a lock, with one notice if the wait grows long.

    The notice begins "Waiting for `obstacle` `path`". SQLite's own wait would lock readers out, and
    ignore Ctrl-C.
    """

    def __init__(self, obstacle: str, path: Path) -> None:
        self._notice = f"Waiting for {obstacle} {path}. Press Ctrl-C to give up."
        self._notice_at = time.monotonic() + _SECONDS_BEFORE_NOTICE

    def pause(self) -> None:
        if time.monotonic() > self._notice_at:
            notices.warning("%s", self._notice)
            self._notice_at = float("inf")
        pause()


def _wait_to_run(connection: Connection, statement: str, obstacle: str) -> None:
    """Run a statement, and try again for as long as the file is locked."""
    backoff = Backoff(obstacle, path_of(connection))
    pragma(connection, "busy_timeout = 0")
    while True:
        with suppress(BusyError):
            connection.exec_driver_sql(statement).close()
            break
        backoff.pause()
    pragma(connection, f"busy_timeout = {BUSY_SECONDS * 1000}")


@contextmanager
def write_transaction(connection: Connection) -> Iterator[None]:
    """An exclusive transaction: the whole block is committed or none of it, schema changes too."""
    try:
        _wait_to_run(connection, "BEGIN EXCLUSIVE", "another program that is using")
        yield
        connection.exec_driver_sql("COMMIT")
    finally:
        if driver_of(connection).in_transaction:
            connection.exec_driver_sql("ROLLBACK")


@contextmanager
def long_writing(path: Path) -> Iterator[Connection]:
    """A connection for a long write, with a write-ahead log where that is safe.

    The caller must hold `sole_writer`. However the block ends, the log is then folded, or a notice
    says that it could not be.
    """
    with _with_log(path) if can_log(path) else _with_journal(path) as connection:
        pragma(connection, f"cache_size = -{CACHE_KIB}")
        yield connection


@contextmanager
def _with_journal(path: Path) -> Iterator[Connection]:
    """A connection that writes with a rollback journal, after a notice that readers must wait."""
    notices.warning(
        "%s is on a network share, or a disk with no shared memory, so it is written with a "
        "rollback journal. That is safe, but locks readers out meanwhile.",
        path,
    )
    if not fold_log(path):
        raise BusyError(path)
    with connect(path, "rw") as connection:
        yield connection


@contextmanager
def _with_log(path: Path) -> Iterator[Connection]:
    """A connection that writes with a write-ahead log, which is folded when the block ends."""
    is_folded = False
    try:
        with connect(path, "rw") as connection:
            pragma(connection, _BRIEF_LOCK)
            _wait_to_run(
                connection, "PRAGMA journal_mode = WAL", "another program to end a query on"
            )
            pragma(connection, "synchronous = NORMAL")  # a power cut loses levels, never the file
            yield connection
            with suppress(FileError):
                is_folded = _leave_the_log(connection)
    finally:
        if not (is_folded or fold_log(path)):
            notices.warning(
                "%s is intact, but keeps its write-ahead log while it is in use or the disk is "
                "full. If the -wal file stays, run %s before you copy it.",
                path,
                command_on(path, "grow --to 0"),
            )


def _leave_the_log(connection: Connection) -> bool:
    """Fold the log through this connection. Returns False if a reader prevents that."""
    pragma(connection, "busy_timeout = 0")
    if pragma(connection, "wal_checkpoint(TRUNCATE)"):
        return False
    pragma(connection, _BRIEF_LOCK)
    return bool(pragma(connection, "journal_mode = DELETE") == "delete")


def fold_log(path: Path) -> bool:
    """Fold the log into the file and remove it. Returns whether that succeeded.

    It fails while another connection has the file open.
    """
    deadline = time.monotonic() + _SECONDS_TO_FOLD_LOG
    locking_mode = "NORMAL"
    while time.monotonic() < deadline:
        try:
            with suppress(BusyError), connect(path, "rw") as connection:
                pragma(connection, f"locking_mode = {locking_mode}")
                if _leave_the_log(connection):
                    with suppress(OSError):  # a failed mapping leaves the -shm file behind
                        Path(f"{path.resolve()}-shm").unlink()
                    return True
        except NoSharedMemoryError:
            locking_mode = "EXCLUSIVE"  # then the log's index is kept in our own memory
        except FileError:
            return False
        pause()
    return False


def install(scratch: Path, path: Path, overwrite: bool) -> None:
    """Move a finished scratch database to `path`.

    If a file is there, raises AlreadyExistsError unless `overwrite`, and BusyError if it is in use.
    """
    leftovers = sidecars(path)
    if path.exists():
        if overwrite:
            _require_unused(path)
        else:
            leftovers = []
    # SQLite would apply the log of the file that was here before to the new one.
    for leftover in leftovers:
        leftover.unlink(missing_ok=True)
    publish(scratch, path, overwrite)


def _require_unused(path: Path) -> None:
    """Raise BusyError if another program is using the file."""
    try:
        with connect(path, "rw") as connection:
            pragma(connection, "journal_mode = DELETE")
            connection.exec_driver_sql("BEGIN EXCLUSIVE")
    except BusyError:
        raise
    except FileError:
        return  # what SQLite cannot open, nobody is using
