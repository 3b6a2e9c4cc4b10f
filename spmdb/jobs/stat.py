"""Storing a statistic, one transaction to a level; and dropping one."""

import marshal
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryFile
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from spmdb.arrays.rows import pieces
from spmdb.errors import SpmError, StatisticError
from spmdb.files import file_errors
from spmdb.model.models import Model
from spmdb.progress import Progress, notices, report, steps, watching
from spmdb.store import statistics
from spmdb.store.catalog import trigger_fault
from spmdb.store.diagnosis import damaged
from spmdb.store.levels import levels_up_to, model_of, sound_levels
from spmdb.store.locking import long_writing, write_transaction
from spmdb.store.migrating import sign, upgrade_file
from spmdb.store.opening import open_for_reading
from spmdb.store.schema import sqlite_master
from spmdb.store.statistics import Record, Value
from spmdb.store.writer_lock import sole_writer

_SPOT_CHECK = 100


class Definition(NamedTuple):
    origin: str
    source: str
    compute: Callable[[int, range], list[Value]]
    """The values on some ids of a level."""
    covers: Callable[[int], bool] = lambda level: True
    """Whether there are values for a level. It raises to refuse one."""
    by_level: bool = False
    """Whether it must be given a whole level at once."""
    close: Callable[[], None] = lambda: None
    """A definition that reads the file must let go, before the file can be put to rest."""


def add(
    path: Path,
    record: Record,
    definition: Definition,
    to: int | None,
    overwrite: bool,
    progress: Progress,
) -> list[int]:
    """Returns the levels that it filled."""
    with sole_writer(path), watching(progress):
        with open_for_reading(path) as connection:
            if fault := trigger_fault(connection):
                raise damaged(path, fault)
            model = model_of(connection)
            stored = sound_levels(connection) if to is None else levels_up_to(connection, to)
            old = statistics.read_records(connection).get(record.name)
            if not (old and statistics.has_its_table(connection, old)):
                _require_free_name(connection, record, path)
            if old and not overwrite:
                _require_same_definition(connection, model, old, record, definition)
            done = old.digests if old and not overwrite else {}
        levels = [n for n in range(len(stored)) if n not in done and definition.covers(n)]
        if old:
            record = replace(record, description=record.description or old.description)
        if not levels and (not old or overwrite):
            raise StatisticError(f"There is no whole level of {path} to give values to.")
        if levels or (old and record.description != old.description):
            upgrade_file(path)
            _write(path, model, record, definition, levels, old if overwrite else None)
        return levels


def _require_free_name(connection: Connection, record: Record, path: Path) -> None:
    taken = func.lower(sqlite_master.c.name) == record.table.name
    if connection.scalar(select(sqlite_master.c.name).where(taken)):
        raise StatisticError(
            f"{path} has something of yours called {record.table.name}, where the values would go. "
            "Choose another name."
        )


def _require_same_definition(
    connection: Connection, model: Model, old: Record, new: Record, definition: Definition
) -> None:
    """The same text may call a helper that has changed, so some old values are computed again."""
    is_same = (old.origin, old.source) == (new.origin, new.source)
    if is_same and old.digests and not definition.by_level:
        every = model.ids.of_level(level := max(old.digests))
        ids = every[len(every) // 2 :][:_SPOT_CHECK]
        stored = statistics.stored_values(connection, old, ids)
        is_same = repr(definition.compute(level, ids)) == repr(stored)
    if not is_same:
        raise StatisticError(
            f"The statistic {old.name} was stored with another definition, or one that gave other "
            "values. Choose another name, or replace all its values with --force."
        )


def _computed(
    model: Model, definition: Definition, levels: list[int]
) -> Iterator[tuple[int, list[Value]]]:
    """This runs outside any transaction, so that the definition can read the file."""
    total, done = sum(map(model.ids.level_size, levels)), 0
    for level in levels:
        ids, found = model.ids.of_level(level), list[Value]()
        for some in [ids] if definition.by_level else pieces(ids):
            report(f"Level {level}", done + len(found), total)
            found += definition.compute(level, some)
        yield level, found
        done += len(ids)


def _write(
    path: Path,
    model: Model,
    record: Record,
    definition: Definition,
    levels: list[int],
    replaced: Record | None,
) -> None:
    def store(level: int, found: list[Value]) -> None:
        statistics.describe(connection, record)
        statistics.write_level(connection, record, level, model.ids.of_level(level), found)
        sign(connection)

    with long_writing(path) as connection, closing(definition):
        if not levels:
            with write_transaction(connection):
                statistics.describe(connection, record)
            notices.warning("The description of %s has been changed.", record.name)
        elif not replaced:
            with _on_failure("The levels that were finished are kept."):
                for level, found in _computed(model, definition, levels):
                    with write_transaction(connection):
                        store(level, found)
        else:
            # The old values go only when all the new ones are there.
            with (
                _on_failure("The old values are kept."),
                file_errors("write", path),
                TemporaryFile(dir=path.parent) as waiting,
            ):
                for each in _computed(model, definition, levels):
                    marshal.dump(each, waiting)
                waiting.seek(0)
                with write_transaction(connection):
                    statistics.drop(connection, replaced)
                    for _ in steps("Replacing", levels, len(levels)):
                        store(*marshal.load(waiting))


@contextmanager
def _on_failure(outcome: str) -> Iterator[None]:
    try:
        yield
    except (SpmError, KeyboardInterrupt) as error:
        error.add_note(outcome)
        raise


def drop(path: Path, name: str) -> None:
    with sole_writer(path):
        with open_for_reading(path) as connection:
            if fault := trigger_fault(connection):
                raise damaged(path, fault)
            if not (record := statistics.read_records(connection).get(name)):
                raise StatisticError(f"{path} has no statistic {name!r:.50}.")
        with long_writing(path) as connection, write_transaction(connection):
            statistics.drop(connection, record)
