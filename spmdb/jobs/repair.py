"""Growing again what `verify` finds wrong, keeping what the user has added."""

from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from sqlalchemy import Connection, delete, func, insert, or_, select

from spmdb.errors import DamagedFileError, FileError
from spmdb.files import PathLike, as_path, is_writable, require_writable, scratch_file
from spmdb.jobs.estimate import HIGHEST_LEVEL, require_room
from spmdb.jobs.level_writer import level_writer, levels_after, load_top
from spmdb.jobs.verify import inspect
from spmdb.model import ranking
from spmdb.progress import Progress, silent
from spmdb.store import schema
from spmdb.store.bulk_select import level_bounds
from spmdb.store.catalog import misplaced_data
from spmdb.store.connection import connect, pragma
from spmdb.store.copying import copy_user_objects
from spmdb.store.locking import install, long_writing, write_transaction
from spmdb.store.migrating import mark_again, sign, upgrade
from spmdb.store.opening import UnmarkedError, identify, open_for_reading
from spmdb.store.writer_lock import sole_writer
from spmdb.verdicts import Fault


@dataclass(frozen=True, kw_only=True)
class Repair:
    """What `repair` did."""

    fault: str | None
    """The first thing that was wrong, or None if nothing was."""
    regrown: range


def repair(path: PathLike, *, progress: Progress = silent) -> Repair:
    """Drop the levels from the first bad one up, and grow them again.

    The user's own tables are kept. Raises FileError, and leaves the file as it was, if that
    cannot be done.

    >>> repair("spm.db").fault is None
    True
    """
    path = as_path(path)
    try:
        try:
            identify(path)
        except UnmarkedError:
            with sole_writer(path):
                mark_again(path)
            mended = repair(path, progress=progress)
            return replace(mended, fault=mended.fault or "it had lost its application_id")
        # A read-only file can still be found right.
        with sole_writer(path) if is_writable(path) else nullcontext():
            return _mend(path, progress)
    except DamagedFileError as error:
        raise FileError(
            f"Cannot repair {path}, as its schema or a table of your own cannot be read. "
            "It is left as it was.\nFetch it again, or grow a new file."
        ) from error


def _mend(path: Path, progress: Progress) -> Repair:
    fault = inspect(path, False, progress)
    if not isinstance(fault, Fault):
        return Repair(fault=None, regrown=range(0))
    require_writable(path)
    with open_for_reading(path) as connection:
        top, added = _intended_top(connection), misplaced_data(connection)
    if added:
        raise FileError(
            f"Cannot repair {path} without losing {added[0]}, so it is left "
            "as it was.\nMove its data to a table of your own, and drop it."
        )
    if fault.in_rows:
        first = top + 1 if fault.level is None else fault.level
        _regrow_in_place(path, first, top, progress)
    else:
        first = 0
        _rebuild(path, top, progress)
    return Repair(fault=fault.summary(), regrown=range(first, top + 1))


def _intended_top(connection: Connection) -> int:
    """The highest level that has a credible row in `levels`, or else most of its nodes."""
    levels, nodes = schema.levels.c, schema.nodes.c
    for level in range(HIGHEST_LEVEL, -1, -1):
        ids = ranking.id_range(level)
        recorded = select(func.count() > 0).where(
            levels.level == level, levels.node_count == len(ids)
        )
        present = select(2 * func.count() > len(ids)).where(nodes.id.between(ids[0], ids[-1]))
        for evidence in (recorded, present):
            with suppress(DamagedFileError):  # the other table may still tell
                if connection.scalar(evidence):
                    return level
    return -1


def _write_levels(connection: Connection, to: int, progress: Progress) -> None:
    top = load_top(connection)
    with level_writer(connection, top, to, progress) as write:
        for level in levels_after(top, to):
            write(level)


def _regrow_in_place(path: Path, first: int, top: int, progress: Progress) -> None:
    """One transaction, so that a failure changes nothing."""
    require_room(path, first - 1, top)
    with long_writing(path) as connection, write_transaction(connection):
        for name, (column, stop) in level_bounds(first).items():
            table = schema.metadata.tables[name]
            connection.execute(
                delete(table).where(or_(table.c[column] < 0, table.c[column] >= stop))
            )
        connection.execute(delete(schema.meta))
        connection.execute(insert(schema.meta), {"key": "model", "value": "spm"})
        sign(connection)
        _write_levels(connection, top, progress)


def _rebuild(path: Path, top: int, progress: Progress) -> None:
    """Rows cannot be deleted from damaged pages or altered tables, so a new file takes over."""
    require_room(path, -1, top)
    with scratch_file(path) as scratch:
        with open_for_reading(path) as old, connect(scratch, "rwc", path) as fresh:
            changes_before = pragma(old, "data_version")
            upgrade(fresh)
            copy_user_objects(fresh, old)
            with write_transaction(fresh):
                _write_levels(fresh, top, progress)
            if pragma(old, "data_version") != changes_before:
                raise FileError(f"Another program changed {path} during the repair. Run it again.")
        install(scratch, path, overwrite=True)
