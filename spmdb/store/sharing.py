"""Snapshots to hand out, and restoring one that was received."""

from pathlib import Path

from sqlalchemy import Connection

from spmdb import limits
from spmdb.errors import FileError, LimitError
from spmdb.files import PathLike, as_path, require_destination, scratch_file
from spmdb.progress import Progress, silent
from spmdb.store import archives
from spmdb.store.connection import connect, path_of
from spmdb.store.copying import copy_levels, copy_user_objects
from spmdb.store.locking import install
from spmdb.store.migrating import upgrade, upgrade_file
from spmdb.store.opening import ArchiveError, open_any_format, open_for_reading, top_level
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
    with open_for_reading(path) as source:
        if to is not None:
            limits.require_natural(to, "level")
            if to > top_level(source):
                raise LimitError(f"{path} does not hold level {to}. Grow it first.")
        _require_other_file(out, path, overwrite)
        with scratch_file(out) as plain, scratch_file(out) as spare:
            progress("Copying", 0, 0)
            if to is None:
                _compact(source, plain, out)
            else:
                with connect(spare, "rwc", out) as fresh:
                    upgrade(fresh)
                    copy_levels(fresh, source, to)
                    copy_user_objects(fresh, source)
                    _compact(fresh, plain, out)
                spare.unlink()
            source.close()
            if (ending := out.suffix.lower()) in archives.COMPRESSORS:
                archives.compress(plain, spare, ending, progress)
            install(spare if spare.exists() else plain, out, overwrite)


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
                _compact(source, scratch, path)
        except ArchiveError as compressed:
            archives.decompress(archive, scratch, compressed.ending, progress)
        upgrade_file(scratch, archive)
        outcome = inspect(scratch, False, progress, archive)
        if isinstance(outcome, Fault):
            raise outcome.error(archive, "Nothing was restored.")
        with connect(scratch, "rw", path) as connection:
            connection.exec_driver_sql("PRAGMA journal_mode = DELETE")  # if packed by other means
        install(scratch, path, overwrite)
    return outcome


def _require_other_file(out: Path, source: Path, overwrite: bool) -> None:
    if out.exists() and source.exists() and out.samefile(source):
        raise FileError(f"{out} is the file that is being read. Choose another name.")
    require_destination(out, overwrite)


def _compact(source: Connection, scratch: Path, name: Path) -> None:
    """One statement, and so one snapshot of the source."""
    try:
        source.exec_driver_sql("VACUUM INTO ?", (f"{scratch.as_uri()}?mode=rwc",))
    except FileError as error:
        if type(error) is not FileError:
            raise
        # A failure to write is the copy's, though SQLite reports it on the source's connection.
        raise FileError(str(error).replace(str(path_of(source)), str(name))) from error
