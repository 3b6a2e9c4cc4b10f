"""Rebuilding what `verify` finds wrong in a database, keeping what the user has added.

Level n is the piles with n grains. Levels can always be grown again, but a user's tables and
statistics cannot. A digest is the stored SHA-256 of one level's rows or values.
"""

import os
import shutil
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from sqlalchemy import Connection, delete, func, or_, select

from spmdb.errors import DamagedFileError, FileError
from spmdb.files import PathLike, as_path, file_errors, is_writable, require_writable, scratch_file
from spmdb.jobs.estimate import HIGHEST_LEVEL, require_resources
from spmdb.jobs.level_writer import load_top, write_levels
from spmdb.jobs.verify import inspect
from spmdb.model.family import DOMINANCE, SPM, agreed_model, model_named
from spmdb.model.models import Model
from spmdb.progress import Progress, notices, shown, watching
from spmdb.statistics import checks
from spmdb.store import schema
from spmdb.store.bulk_select import level_bounds
from spmdb.store.catalog import misplaced_data
from spmdb.store.connection import connect, pragma
from spmdb.store.copying import copy_user_data
from spmdb.store.levels import model_of, read_levels, stored_model
from spmdb.store.locking import install, long_writing, write_transaction
from spmdb.store.migrating import restore_application_id, sign, upgrade
from spmdb.store.opening import (
    UnmarkedError,
    format_version,
    identify,
    open_for_reading,
    require_built,
)
from spmdb.store.writer_lock import sole_writer
from spmdb.verdicts import Fault


@dataclass(frozen=True, kw_only=True)
class Repair:
    """What `repair` did."""

    fault: str | None
    """The first thing that was wrong, or None if nothing was."""
    regrown: range
    """The levels that were grown again."""


def repair(
    path: PathLike, *, model: str | None = None, progress: Progress | bool = False
) -> Repair:
    """Drop the levels from the first bad one up, and grow them again.

    The user's own tables and statistics are kept. Values that match no stored digest are moved to
    another table, which a notice names. Raises FileError if the file cannot be repaired, and then
    leaves it as it was.

    >>> repair("spm.db").fault is None
    True
    """
    path = as_path(path)
    require_built(path, model)
    with shown(progress) as progress, watching(progress):
        try:
            try:
                identify(path)
            except UnmarkedError:
                with sole_writer(path):
                    restore_application_id(path)
                repaired = repair(path, model=model, progress=progress)
                return replace(repaired, fault=repaired.fault or "it had lost its application_id")
            # A read-only file cannot be locked for writing, but may turn out to need no repair.
            with sole_writer(path) if is_writable(path) else nullcontext():
                return _repair(path, model, progress)
        except DamagedFileError as error:
            raise FileError(
                f"Cannot repair {path}, as its schema or a table of your own cannot be read. "
                "It is left as it was.\nFetch it again, or grow a new file."
            ) from error


def _repair(path: Path, named: str | None, progress: Progress) -> Repair:
    """Verify the file, and repair it if need be. `named` is the model that the caller expects."""
    fault = inspect(path, quick=False, progress=progress)
    if not isinstance(fault, Fault):
        stored_model(path, named)  # raises if the file holds another model
        return Repair(fault=None, regrown=range(0))
    require_writable(path)
    with open_for_reading(path) as connection:
        model = agreed_model(_intended_model(connection), named, path)
        meta_names_the_model = False
        with suppress(DamagedFileError):
            meta_names_the_model = model_of(connection) is model
        top = _intended_top(connection, model)
        if misplaced := misplaced_data(connection):
            raise FileError(
                f"Cannot repair {path} without losing {misplaced[0]}, so it is left as it "
                "was.\nMove that data to a table of your own, and then drop the original."
            )
    if fault.in_rows:  # and not in the schema or in SQLite's pages
        # Starting at top + 1 grows no level again, but does the rest of the repair.
        first = top + 1 if fault.in_statistic or fault.level is None else fault.level
        first = first if meta_names_the_model else 0
        messages = _repair_in_place(path, model, first, top, progress)
    else:
        first = 0
        messages = _rebuild(path, model, top, progress)
    for notice in messages:
        notices.warning("%s", notice)
    return Repair(fault=fault.summary(), regrown=range(first, top + 1))


def _intended_model(connection: Connection) -> Model | None:
    """The model that a damaged file was meant to hold, or None if there is too little evidence.

    It is the model that `meta` names, unless the recorded sizes of more levels fit another model.
    """
    if format_version(connection) == 1:  # format 1 could hold no other model
        return SPM
    stated, sizes = [], {}
    with suppress(DamagedFileError):
        stated = [model_of(connection)]
    with suppress(DamagedFileError):
        sizes = {row.level: row.node_count for row in read_levels(connection)}
    top = max((level for level in range(HIGHEST_LEVEL) if level in sizes), default=0)
    # In ice:K, a grain moves at most K columns. That model first lacks a partition at level K+2,
    # and on lower levels it is dominance.
    others = [DOMINANCE, *(model_named(f"ice:{reach}") for reach in range(1, top - 1))]

    def agreement(model: Model) -> int:
        return sum(sizes.get(n) == size for n, size in enumerate(model.counts.sizes(top)))

    # A tie goes to the stated model. Up to level 2, the sizes of all models are the same.
    return max([*stated, *others], key=agreement) if stated or top > 2 else None


def _intended_top(connection: Connection, model: Model) -> int:
    """The top level that a damaged file was meant to have, or -1 if there is no sign of any.

    It is the highest level that has the right size in `levels`, or most of its rows in `nodes`.
    """
    levels, nodes = schema.levels.c, schema.nodes.c
    for level in range(HIGHEST_LEVEL, -1, -1):
        ids = model.ids.of_level(level)
        recorded = select(func.count() > 0).where(
            levels.level == level, levels.node_count == len(ids)
        )
        present = select(2 * func.count() > len(ids)).where(nodes.id.between(ids[0], ids[-1]))
        for evidence in (recorded, present):
            with suppress(DamagedFileError):  # the other table may still be readable
                if connection.scalar(evidence):
                    return level
    return -1


def _repair_in_place(
    path: Path, model: Model, first: int, top: int, progress: Progress
) -> list[str]:
    """Grow levels `first` to `top` again, in one transaction. Returns notices about statistics."""
    if first <= top:
        require_resources(path, model, first - 1, top)
    with long_writing(path) as connection, write_transaction(connection):
        for name, (column, stop) in level_bounds(model, first).items():
            owner = schema.metadata.tables[name].c[column]
            connection.execute(delete(owner.table).where(or_(owner < 0, owner >= stop)))
        sign(connection, model)
        if first <= top:
            write_levels(connection, load_top(connection), top, progress)
        return list(checks.repair_statistics(connection, model, top + 1))


def _rebuild(path: Path, model: Model, top: int, progress: Progress) -> list[str]:
    """Grow a new file in place of one with damaged pages or altered tables. Returns the notices."""
    require_resources(path, model, -1, top)
    with scratch_file(path) as scratch:
        with open_for_reading(path) as old, connect(scratch, "rwc", path) as fresh:
            version_before = pragma(old, "data_version")  # another connection's commit changes it
            upgrade(fresh, model)
            salvage = copy_user_data(fresh, old, top + 1, strays=True)
            with write_transaction(fresh):
                write_levels(fresh, None, top, progress)
                messages = [
                    *checks.repair_salvaged(fresh, salvage),
                    *checks.repair_statistics(fresh, model, top + 1),
                ]
            if pragma(old, "data_version") != version_before:
                raise FileError(f"Another program changed {path} during the repair. Run it again.")
        if salvage.damaged and salvage.tables:
            messages.append(
                f"The damaged file is kept as {_keep_original(path)}. The sqlite3 shell's .recover "
                "may find more in it."
            )
        install(scratch, path, overwrite=True)
    return messages


def _keep_original(path: Path) -> Path:
    """Keep a file under a second name, by a hard link or else a copy, and return that name."""
    names = (Path(f"{path}.damaged" if n == 1 else f"{path}.damaged-{n}") for n in count(1))
    kept = next(name for name in names if not os.path.lexists(name))
    with file_errors("write", kept):
        try:
            kept.hardlink_to(path.resolve())
        except OSError:
            shutil.copy(path, kept)
    return kept
