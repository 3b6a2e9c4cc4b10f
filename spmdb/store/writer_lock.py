"""The lock that admits one writer to a database at a time, for the whole of its job.

Before 3.51.3, SQLite can corrupt a file if two connections write and checkpoint its log at the
same instant. So a job first locks an empty database beside the real one. That lock works wherever
SQLite's do, holds between threads as between processes, and is released by a kill.
"""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from sqlalchemy import Connection

from spmdb.files import file_errors, require_writable
from spmdb.store.connection import connect, pragma
from spmdb.store.diagnosis import BusyError
from spmdb.store.disks import require_locks
from spmdb.store.locking import Backoff


def lock_file(path: Path) -> Path:
    return Path(f"{os.path.realpath(path)}-lock")


@contextmanager
def sole_writer(path: Path, wait: bool = True) -> Iterator[None]:
    """Hold the lock that makes the caller the file's only writer, for the block.

    Raises NoLocksError if the file system has no locks, and BusyError if another writer holds the
    lock and `wait` is false.
    """
    require_writable(path)
    require_locks(path)
    lock = lock_file(path)
    connection = _wait_for_lock(lock, path, wait)
    try:
        yield
    finally:
        # POSIX can delete the lock file while it is locked. Windows can only once it is closed.
        with suppress(OSError), connection:
            lock.unlink()
        if os.name != "posix":
            with suppress(OSError):
                lock.unlink()


def _wait_for_lock(lock: Path, path: Path, wait: bool) -> Connection:
    backoff = Backoff("another spmdb that is writing", path)
    while True:
        try:
            with file_errors("lock", path):
                if connection := _try_lock(lock):
                    return connection
        except BusyError:
            if not wait:
                raise BusyError(path) from None
            backoff.pause()


def _identity(lock: Path) -> tuple[int, int] | None:
    """The inode and change time of the lock file, which reveal a replacement. None if missing."""
    with suppress(FileNotFoundError):
        status = lock.stat()
        return status.st_ino, status.st_ctime_ns
    return None


def _try_lock(lock: Path) -> Connection | None:
    """A connection that holds the lock, or None if the caller should try again at once.

    Raises BusyError if another writer holds the lock. A writer deletes the lock file as it
    finishes, and a lock on a deleted file excludes nobody. So the lock counts only if the same file
    was there before and after it was taken, and the attempt that creates the file returns None.
    """
    before = _identity(lock)
    with ExitStack() as unless_held:
        connection = unless_held.enter_context(connect(lock, "rwc"))
        pragma(connection, "busy_timeout = 0")
        pragma(connection, "journal_mode = MEMORY")  # so that no journal file appears
        connection.exec_driver_sql("BEGIN EXCLUSIVE")
        if before is None or before != _identity(lock):
            return None
        unless_held.pop_all()
    return connection
