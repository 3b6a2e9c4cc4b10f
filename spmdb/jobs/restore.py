"""Unpacking a snapshot (a copy of a database), and installing it once it passes verification."""

from pathlib import Path

from spmdb.errors import DamagedFileError, FileError
from spmdb.files import AlreadyExistsError, PathLike, as_path, require_file, scratch_file
from spmdb.jobs.replacing import put_in_place
from spmdb.jobs.verify import inspect
from spmdb.progress import Progress, shown
from spmdb.store import archives
from spmdb.store.connection import connect, pragma
from spmdb.store.copying import compact
from spmdb.store.disks import require_locks
from spmdb.store.header import is_export
from spmdb.store.levels import model_of
from spmdb.store.migrating import restore_application_id, upgrade_file
from spmdb.store.opening import ArchiveError, open_any_format, open_for_reading, require_other_file
from spmdb.verdicts import Fault, Verification


def restore(
    archive: PathLike,
    path: PathLike | None = None,
    *,
    overwrite: bool = False,
    model: str | None = None,
    progress: Progress | bool = False,
) -> Verification:
    """Unpack a snapshot, migrate it if needed, verify it, and only then put it at `path`.

    With no `path`, the file gets the usual name for its model, such as dominance.db. If `model` is
    given, a snapshot of another model is a UsageError.

    Raises VerificationError if a row is wrong, and FileError if the archive is broken, or if
    `path` exists and not `overwrite`. Inverse: `snapshot`.

    >>> spmdb.snapshot("spm.db", "first-ten.db.gz", to=10)
    >>> restore("first-ten.db.gz", "received.db").levels
    range(0, 11)
    """
    archive = as_path(archive)
    is_named = path is not None
    # A stand-in until the model is known. It puts the scratch file in the current folder.
    path = as_path("restored.db" if path is None else path)
    if is_named:
        require_other_file(path, archive, overwrite)
    require_file(archive)
    require_locks(path)
    with shown(progress) as progress, scratch_file(path) as scratch:
        try:
            with open_any_format(archive) as source:
                compact(source, scratch, name=path)
        except ArchiveError as compressed:
            archives.decompress(archive, scratch, compressed.ending, progress)
            if is_export(scratch):
                program = "xz -d" if compressed.ending == ".xz" else "gunzip"
                raise FileError(
                    f"{archive} is a compressed export, and not a snapshot. Unpack it with "
                    f"`{program}`, and then name the result with --db."
                ) from None
        restore_application_id(scratch, archive)
        if not upgrade_file(scratch, archive).before:  # an empty file has format 0
            raise DamagedFileError(
                f"{archive} is empty, perhaps because a download failed. Fetch it again."
            )
        if not is_named:
            with open_for_reading(scratch, archive) as connection:
                path = Path(model_of(connection).default_file)
            try:
                require_other_file(path, archive, overwrite)
            except AlreadyExistsError as error:
                error.add_note("To keep that file, give the new one a name, as in --db NEW.db.")
                raise
        outcome = inspect(scratch, quick=False, progress=progress, name=archive, named=model)
        if isinstance(outcome, Fault):
            raise outcome.error(archive, "Nothing was restored.")
        with connect(scratch, "rw", path) as connection:
            pragma(connection, "journal_mode = DELETE")  # a hand-made archive may be in WAL mode
        put_in_place(scratch, path, overwrite)
    return outcome
