"""Telling an export from a database by its first bytes, without loading SQLAlchemy.

An export is the file that `export -o NAME.db` writes: one ordered set, which never grows.
"""

from contextlib import suppress
from pathlib import Path

SQLITE_MAGIC = b"SQLite format 3\0"
EXPORT_ID = int.from_bytes(b"SPMX")
"""The `application_id` of an export."""
_APPLICATION_ID_BYTES = slice(68, 72)


def is_export(path: Path) -> bool:
    """Whether `path` is a readable file with the header of an export.

    Call it only before the process opens the file with SQLite: closing a file drops its locks.
    """
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                header = file.read(_APPLICATION_ID_BYTES.stop)
            application = int.from_bytes(header[_APPLICATION_ID_BYTES])
            return header.startswith(SQLITE_MAGIC) and application == EXPORT_ID
    return False
