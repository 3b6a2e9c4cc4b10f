"""What the file system under a database can do. It is tried on a scratch file."""

import errno
import os
import re
import sys
from contextlib import suppress
from pathlib import Path

from spmdb.errors import FileError
from spmdb.files import scratch_file
from spmdb.store.connection import connect, pragma
from spmdb.store.diagnosis import NoLocksError, NoSharedMemoryError

_MOUNTS = Path("/proc/self/mounts")
_NETWORK_KINDS = re.compile(r"nfs|cifs|smb|lustre|gpfs|beegfs|ceph|afs|panfs|fuse\.(ssh|gluster)fs")
_NO_LOCKS = {errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP}


def can_lock(path: Path) -> bool:
    """SQLite reports a lock that cannot work as one that somebody else holds."""
    try:
        with scratch_file(path) as scratch:
            scratch.touch()
            return _locks(scratch)
    except FileError:
        # Closing the file drops this process's locks on it. In a read-only folder none writes.
        return _locks(path)


def require_locks(path: Path) -> None:
    if not can_lock(path):
        raise NoLocksError(path)


def _locks(path: Path) -> bool:
    if sys.platform != "win32":
        import fcntl

        try:
            with path.open("rb") as file:
                fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB, 1)
        except OSError as error:
            return error.errno not in _NO_LOCKS
    return True


def can_log(path: Path) -> bool:
    """Whether a write-ahead log is safe here. Its readers must share memory with its writer."""
    if _is_on_the_network(Path(os.path.realpath(path))):
        return False
    with scratch_file(path) as scratch, connect(scratch, "rwc", path) as connection:
        try:
            pragma(connection, "synchronous = OFF")
            pragma(connection, "journal_mode = WAL")
            pragma(connection, "user_version = 1")
            return bool(pragma(connection, "journal_mode") == "wal")
        except NoSharedMemoryError:
            return False


def _is_on_the_network(path: Path) -> bool:
    """There a log may seem to work, and yet be hidden from a reader on another machine."""
    if path.drive.startswith("\\\\") and not path.drive.endswith(":"):
        return True
    kinds = {}
    with suppress(OSError, ValueError):
        for line in _MOUNTS.read_text(errors="replace").splitlines():
            _, place, kind, *_ = line.split(" ")
            kinds[Path(place.replace("\\040", " "))] = kind
    return bool(_NETWORK_KINDS.match(next((kinds[up] for up in path.parents if up in kinds), "")))
