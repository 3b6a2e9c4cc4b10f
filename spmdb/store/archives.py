"""Compressing a database into a standard .xz or .gz archive, and unpacking it again."""

import gzip
import lzma
import shutil
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from io import BufferedIOBase
from pathlib import Path
from typing import BinaryIO

from spmdb.errors import DamagedFileError, FileError, LimitError
from spmdb.files import scratch_file, size_text
from spmdb.progress import Progress, report
from spmdb.store.header import SQLITE_MAGIC
from spmdb.store.opening import (
    SIGNATURE_BYTES,
    ArchiveError,
    open_any_format,
    refuse_other_archive,
)
from spmdb.threads import in_parallel

_CHUNK, _PART = 1 << 20, 4 << 20  # the bytes that are unpacked, and compressed, at a time
_DISK_TO_SPARE = 16 << 20  # the bytes that unpacking must leave free

# On a level-40 file, xz's default preset is a third smaller than this one, and five times as slow.
COMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    ".xz": partial(lzma.compress, preset=1),
    ".gz": partial(gzip.compress, compresslevel=6, mtime=0),
}
_OPENERS: dict[str, Callable[[BinaryIO], BufferedIOBase]] = {".xz": lzma.open, ".gz": gzip.open}


def compress(database: Path, archive: Path, ending: str, progress: Progress) -> None:
    """Write `database` to `archive`, in the format that `ending` names: ".xz" or ".gz".

    Both formats allow a series of independent parts, so the parts are compressed in parallel.
    """
    size = database.stat().st_size
    with database.open("rb") as plain, archive.open("wb") as file:
        parts = iter(partial(plain.read, _PART), b"")
        for done, packed in enumerate(in_parallel(COMPRESSORS[ending], parts), 1):
            file.write(packed)
            progress("Compressing", min(done * _PART, size), size)


def decompress(archive: Path, database: Path, ending: str, progress: Progress) -> None:
    """Unpack `archive`, whose format `ending` names, into the file `database`.

    Raises DamagedFileError for a broken archive, FileError if it holds no SQLite database, and
    LimitError if it would fill the disk.
    """
    size = archive.stat().st_size
    space = shutil.disk_usage(database.parent).free - _DISK_TO_SPARE
    try:
        with archive.open("rb") as file, _OPENERS[ending](file) as stream:
            header = stream.read(SIGNATURE_BYTES)  # no SQLite file is shorter
            if not header.startswith(SQLITE_MAGIC):
                refuse_other_archive(header, archive)
                raise FileError(f"{archive} does not hold a SQLite database.")
            declared = _declared_size(header)
            if declared > space:
                raise LimitError(
                    f"{archive} expands to {size_text(declared)}, and the disk has room for "
                    f"{size_text(max(space, 0))}. Free some space, or restore it elsewhere."
                )
            with database.open("wb") as plain:
                plain.write(header)
                while chunk := stream.read(_CHUNK):
                    if plain.tell() + len(chunk) > declared:
                        raise _broken(archive, "expands past the size that its database declares")
                    plain.write(chunk)
                    progress("Unpacking", file.tell(), size)
                # lzma takes a part whose start is damaged for the end of the archive, and gzip
                # skips a part that has become zeros.
                if plain.tell() < declared:
                    raise _broken(
                        archive,
                        f"is damaged or cut short: it gives {plain.tell():,} of the {declared:,} "
                        "bytes that its database declares",
                    )
    except EOFError as error:
        raise _broken(archive, "is cut short") from error
    except (lzma.LZMAError, gzip.BadGzipFile, zlib.error) as error:
        raise _broken(archive, f"is corrupt ({error})") from error


def _broken(archive: Path, problem: str) -> DamagedFileError:
    return DamagedFileError(f"The archive {archive} {problem}. Fetch it again.")


def _declared_size(header: bytes) -> int:
    """The size in bytes that a SQLite header states. A page size of 65536 is stored as 1."""
    page_size = int.from_bytes(header[16:18])
    return (65536 if page_size == 1 else page_size) * int.from_bytes(header[28:32])


@contextmanager
def unpacked(path: Path, beside: Path) -> Iterator[Path]:
    """`path` itself, or if it is an archive, its database in a scratch file next to `beside`."""
    try:
        open_any_format(path).close()
    except ArchiveError as archive:
        ending = archive.ending
    else:
        yield path
        return
    with scratch_file(beside) as scratch:
        decompress(path, scratch, ending, report)
        yield scratch
