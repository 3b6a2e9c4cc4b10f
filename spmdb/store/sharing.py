"""Snapshots to hand out, and restoring one that was received."""

from pathlib import Path

from sqlalchemy import Connection

from spmdb.errors import DamagedFileError, FileError
from spmdb.files import (
    PathLike,
    as_path,
    require_destination,
    require_file,
    require_folder,
    scratch_file,
)
from spmdb.progress import Progress, silent
from spmdb.store import archives
from spmdb.store.connection import connect, damaged, path_of
from spmdb.store.copying import compact, copy_levels, copy_user_objects
from spmdb.store.locking import install
from spmdb.store.migrating import upgrade, upgrade_file
from spmdb.store.opening import ArchiveError, open_any_format, open_for_reading, sidecars
from spmdb.store.reading import levels_up_to
from spmdb.store.structure import schema_fault
from spmdb.store.verdicts import Fault, Verification
from spmdb.store.verifying import inspect


def snapshot(
    path: PathLike,
    out: PathLike,
    *,
    to: int | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> None:
    """Write a compact, consistent copy of a database, even while it is being grown.

    With `to`, the copy holds levels 0..to only. If `out` ends in .xz or .gz it is compressed.
    Raises FileError if `out` exists, unless `overwrite`. Inverse: `restore`.

    >>> snapshot("spm.db", "first-ten.db.xz", to=10)
    """
    path, out = as_path(path), as_path(out)
    _require_other_file(out, path, overwrite)
    with scratch_file(out) as plain:
        progress("Copying", 0, 0)
        with open_for_reading(path) as source:
            if to is None:
                compact(source, plain, out)
            else:
                _compact_levels(source, to, plain, out)
        if (ending := out.suffix.lower()) in archives.COMPRESSORS:
            with scratch_file(out) as packed:
                archives.compress(plain, packed, ending, progress)
                install(packed, out, overwrite)
        else:
            install(plain, out, overwrite)


def _compact_levels(source: Connection, to: int, scratch: Path, name: Path) -> None:
    top = levels_up_to(source, to)[-1].level
    if fault := schema_fault(source):
        raise damaged(path_of(source), fault)
    with scratch_file(name) as loose, connect(loose, "rwc", name) as fresh:
        upgrade(fresh)
        copy_levels(fresh, source, top)
        copy_user_objects(fresh, source)
        compact(fresh, scratch, name)


def restore(
    archive: PathLike, path: PathLike, *, overwrite: bool = False, progress: Progress = silent
) -> Verification:
    """Unpack a snapshot, migrate it if needed, verify it, and only then put it at `path`.

    Raises VerificationError if a row is wrong, and FileError if the archive is broken, or if
    `path` exists and not `overwrite`. Inverse: `snapshot`.

    >>> snapshot("spm.db", "first-ten.db.gz", to=10)
    >>> restore("first-ten.db.gz", "received.db").levels
    range(0, 11)
    """
    archive, path = as_path(archive), as_path(path)
    _require_other_file(path, archive, overwrite)
    with scratch_file(path) as scratch:
        try:
            with open_any_format(archive) as source:
                compact(source, scratch, path)
        except ArchiveError as compressed:
            archives.decompress(archive, scratch, compressed.ending, progress)
        if not upgrade_file(scratch, archive).before:
            raise DamagedFileError(f"{archive} is empty, as a failed download is. Fetch it again.")
        outcome = inspect(scratch, False, progress, archive)
        if isinstance(outcome, Fault):
            raise outcome.error(archive, "Nothing was restored.")
        with connect(scratch, "rw", path) as connection:
            connection.exec_driver_sql("PRAGMA journal_mode = DELETE")  # if packed by other means
        install(scratch, path, overwrite)
    return outcome


def _require_other_file(out: Path, source: Path, overwrite: bool) -> None:
    require_file(source)
    require_folder(out)
    if out.exists() and any(map(out.samefile, [source, *sidecars(source)])):
        raise FileError(f"{out} is the file that is being read, or its log. Choose another name.")
    require_destination(out, overwrite)
