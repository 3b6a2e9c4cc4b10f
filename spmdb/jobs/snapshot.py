"""A compact copy to hand out."""

from pathlib import Path

from sqlalchemy import Connection

from spmdb.bars import shown
from spmdb.files import (
    PathLike,
    as_path,
    scratch_file,
)
from spmdb.jobs import archives
from spmdb.model.family import settled
from spmdb.progress import Progress
from spmdb.store import statistics
from spmdb.store.catalog import schema_fault
from spmdb.store.connection import connect, path_of
from spmdb.store.copying import compact, copy_levels, copy_user_objects
from spmdb.store.diagnosis import damaged
from spmdb.store.disks import require_locks
from spmdb.store.levels import levels_up_to, model_of
from spmdb.store.locking import install, write_transaction
from spmdb.store.migrating import upgrade
from spmdb.store.opening import (
    format_version,
    open_for_reading,
    require_other_file,
)
from spmdb.store.writer_lock import sole_writer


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
        with open_for_reading(path) as source:
            settled(model_of(source), model, path)
            if to is None:
                compact(source, plain, out)
            else:
                _compact_levels(source, to, plain, out)
        if (ending := out.suffix.lower()) in archives.COMPRESSORS:
            with scratch_file(out) as packed:
                archives.compress(plain, packed, ending, progress)
                _put_in_place(packed, out, overwrite)
        else:
            _put_in_place(plain, out, overwrite)


def _put_in_place(scratch: Path, out: Path, overwrite: bool) -> None:
    with sole_writer(out, wait=False):
        install(scratch, out, overwrite)


def _compact_levels(source: Connection, to: int, scratch: Path, name: Path) -> None:
    top = levels_up_to(source, to)[-1].level
    if fault := schema_fault(source):
        raise damaged(path_of(source), fault)
    with scratch_file(name) as loose, connect(loose, "rwc", name) as fresh:
        upgrade(fresh, model_of(source), format_version(source))
        copy_levels(fresh, source, top)
        copy_user_objects(fresh, source)
        _cut_statistics(fresh, source, top)
        compact(fresh, scratch, name)


def _cut_statistics(fresh: Connection, source: Connection, top: int) -> None:
    ids = model_of(source).ids
    with write_transaction(fresh):
        statistics.copy_records(fresh, source)
        for name in statistics.read_records(fresh):
            record = statistics.readable(fresh, name, ())
            kept = {level: ids.of_level(level) for level in record.digests if level <= top}
            statistics.keep_levels(fresh, record, kept)
