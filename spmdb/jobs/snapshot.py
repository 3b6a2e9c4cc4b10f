"""Writing a snapshot: a compact copy of a database, to give to others."""

import re
from contextlib import suppress
from pathlib import Path

from sqlalchemy import Connection

from spmdb.errors import DamagedFileError
from spmdb.files import PathLike, as_path, scratch_file
from spmdb.jobs.replacing import put_in_place
from spmdb.model.family import agreed_model
from spmdb.progress import Progress, notices, shown, watching
from spmdb.statistics import checks
from spmdb.store import archives
from spmdb.store.catalog import schema_fault
from spmdb.store.connection import connect, path_of
from spmdb.store.copying import compact, copy_levels, copy_user_data
from spmdb.store.diagnosis import damaged
from spmdb.store.disks import require_locks
from spmdb.store.levels import levels_up_to, model_of, read_levels, sound_levels
from spmdb.store.locking import write_transaction
from spmdb.store.migrating import upgrade
from spmdb.store.opening import format_version, open_for_reading, require_other_file

_OTHER_ARCHIVE_NAME = re.compile(
    r"\.(zip|7z|rar|bz2?|bzip2|gzip|zstd?|lz[4o]?|lzma|br|z|tar(\.\w+)?|t[gx]z|tbz2?)$",
    re.IGNORECASE,
)


def snapshot(
    path: PathLike,
    out: PathLike,
    *,
    to: int | None = None,
    overwrite: bool = False,
    model: str | None = None,
    progress: Progress | bool = False,
) -> None:
    """Write a compact, consistent copy of a database, even while it is being grown.

    With `to`, the copy holds levels 0..to only. If `out` ends in .xz or .gz it is compressed.
    Raises FileError if `out` exists, unless `overwrite`. Inverse: `restore`.

    >>> snapshot("spm.db", "first-ten.db.xz", to=10)
    """
    path, out = as_path(path), as_path(out)
    require_other_file(out, path, overwrite)
    require_locks(out)
    with shown(progress) as progress, scratch_file(out) as plain:
        progress("Copying", 0, 0)
        with open_for_reading(path) as source, watching(progress):
            agreed_model(model_of(source), model, path)
            if to is None and _statistics_are_sound(source):
                compact(source, plain, out)
            else:
                _copy_by_parts(source, to, plain, out)
        if (ending := out.suffix.lower()) in archives.COMPRESSORS:
            with scratch_file(out) as packed:
                archives.compress(plain, packed, ending, progress)
                put_in_place(packed, out, overwrite)
        else:
            put_in_place(plain, out, overwrite)
    if misleading := _OTHER_ARCHIVE_NAME.search(out.name):
        notices.warning(
            "%s is %s SQLite file, and not a %s archive. To compress, end the name in .db.xz or "
            ".db.gz.",
            out,
            "one compressed" if ending in archives.COMPRESSORS else "a plain, uncompressed",
            misleading[0],
        )


def _statistics_are_sound(source: Connection) -> bool:
    """Whether all statistics match their stored hashes, so that `restore` accepts a plain copy."""
    with suppress(DamagedFileError):
        level_count = len(read_levels(source))
        return not checks.first_fault(source, model_of(source), level_count, quick=True)
    return False


def _copy_by_parts(source: Connection, to: int | None, scratch: Path, name: Path) -> None:
    """Copy levels 0 to `to` (all if None) and the user's data to `scratch`, table by table.

    In the copy, a statistic's values that match no stored hash are moved to another table, with a
    notice. Error messages call the copy `name`.
    """
    level_count = len(sound_levels(source) if to is None else levels_up_to(source, to))
    if fault := schema_fault(source, written=()):
        raise damaged(path_of(source), fault)
    model = model_of(source)
    with scratch_file(name) as uncompacted, connect(uncompacted, "rwc", name) as fresh:
        upgrade(fresh, model, format_version(source))
        copy_levels(fresh, source, level_count - 1)
        salvage = copy_user_data(fresh, source, level_count, strays=to is None)
        with write_transaction(fresh):
            checks.cut(fresh, range(level_count))
            messages = list(checks.repair_salvaged(fresh, salvage))
            messages += checks.repair_statistics(fresh, model, level_count, quick=True)
            for notice in messages:
                notices.warning("In the copy: %s", notice)
        compact(fresh, scratch, name)
