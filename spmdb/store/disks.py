"""Whether a file system supports locks and a write-ahead log, as tested on a scratch file."""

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
# Prefixes of the types of shared file systems: of networks, clusters, and a virtual machine's host.
_SHARED_KINDS = (
    *("afs", "cifs", "coda", "nfs", "smb"),
    *("beegfs", "ceph", "gfs2", "gpfs", "lustre", "ocfs2", "panfs", "pvfs2", "wekafs"),
    *("9p", "drvfs", "prl_fs", "vboxsf", "virtiofs", "vmhgfs"),
)
# Anyone can write a FUSE client, and most reach another machine. So the local ones are listed.
_LOCAL_FUSE_KINDS = ("fuseblk", "fuse.encfs", "fuse.fuse-overlayfs", "fuse.gocryptfs")
_NO_LOCKS = {errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP}


def can_lock(path: Path) -> bool:
    """Whether files can be locked at `path`. SQLite reports a lock that cannot work as busy."""
    try:
        with scratch_file(path) as scratch:
            scratch.touch()
            return _supports_locks(scratch)
    except FileError:
        # No scratch file can be made, so test the file itself. Closing it drops this process's
        # locks on it, but nothing writes in a read-only folder.
        return _supports_locks(path)


def require_locks(path: Path) -> None:
    if not can_lock(path):
        raise NoLocksError(path)


def _supports_locks(path: Path) -> bool:
    """Whether the file system can lock this file. A lock held by another process counts as yes."""
    if sys.platform != "win32":
        import fcntl

        try:
            with path.open("rb") as file:
                fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB, 1)
        except OSError as error:
            return error.errno not in _NO_LOCKS
    return True


def can_log(path: Path) -> bool:
    """Whether a write-ahead log is safe at `path`. Readers must share memory with the writer."""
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
    """Whether other machines may share a file. A log may then seem to work, unseen by them."""
    if path.drive.startswith("\\\\") and not path.drive.endswith(":"):
        return True
    kind = _file_system_kind(path)
    if kind.startswith("fuse"):
        return kind not in _LOCAL_FUSE_KINDS
    return kind.startswith(_SHARED_KINDS)


def _file_system_kind(path: Path) -> str:
    """The type of the innermost mount that holds a file, such as "ext4". Empty if it is unknown."""
    kinds = {}
    with suppress(OSError, ValueError):
        for line in map(os.fsdecode, _MOUNTS.read_bytes().splitlines()):
            _, escaped, kind, *_ = line.split(" ")
            place = re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), escaped)
            kinds[Path(place)] = kind
    return next((kinds[place] for place in (path, *path.parents) if place in kinds), "")
