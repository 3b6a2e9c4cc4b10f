"""Storing a statistic in a database, with one transaction for each level, and dropping a statistic.

Values that do not yet make a whole level, or a whole replacement under --force, are saved as
*unfinished* values, from which a later command resumes.
"""

import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from itertools import islice
from pathlib import Path

from sqlalchemy import Connection

from spmdb.errors import DamagedFileError, SpmError, StatisticError
from spmdb.files import command_on
from spmdb.progress import Progress, notices, report, steps, watching
from spmdb.statistics.definition import Compute, Definition
from spmdb.statistics.plan import StatisticPlan, StatisticRequest, plan
from spmdb.statistics.workers import computing
from spmdb.store.catalog import forget_table, require_no_trigger
from spmdb.store.connection import path_of
from spmdb.store.levels import model_of
from spmdb.store.locking import long_writing, write_transaction
from spmdb.store.migrating import sign, upgrade_file
from spmdb.store.opening import open_for_reading
from spmdb.store.stat_tables import recorded
from spmdb.store.stat_tables.aside import set_unfinished_aside
from spmdb.store.stat_tables.recorded import StatisticRecord, Value
from spmdb.store.stat_tables.unfinished import Unfinished
from spmdb.store.writer_lock import sole_writer
from spmdb.wording import counted, levels_text

_SECONDS_BETWEEN_REPORTS = 0.1
_SECONDS_BETWEEN_SAVES = 10.0
"""The most work that is lost if the process is killed. Ctrl-C and errors lose none."""


def add(
    path: Path, definition: Definition, request: StatisticRequest, progress: Progress
) -> list[int]:
    """Compute and store the values that a statistic lacks. Returns the levels that were filled."""
    # Each worker runs the user's script again as it starts, and must not wait for our lock.
    workers = computing(definition, request.workers, request.scheduler)
    with workers as compute, sole_writer(path), watching(progress):
        with open_for_reading(path) as connection:
            require_no_trigger(connection, StatisticRecord(name=request.name).table.name)
            todo = plan(connection, definition, request, compute)
        if todo.levels:
            definition.review(range(todo.levels[0], todo.levels[-1] + 1))
        if todo.levels or not (todo.old and todo.record.reads_as(todo.old)):
            upgrade_file(path)
            # `long_writing` can remove the write-ahead log only if no other connection is open, so
            # a definition that reads the file is closed first.
            with (
                _noting_what_is_kept(path, todo),
                long_writing(path) as connection,
                closing(definition),
            ):
                _StatisticWriter(connection, todo).run(compute)
        return todo.levels


class _StatisticWriter:
    """The executor of a plan. It computes outside transactions, so that SQL can read the file."""

    def __init__(self, connection: Connection, todo: StatisticPlan) -> None:
        self._connection, self._plan = connection, todo
        self._ids = model_of(connection).ids
        self._record, self._unfinished = todo.record, todo.unfinished
        self._done = self._total = 0

    def run(self, compute: Compute) -> None:
        """Fill the planned levels with the values that `compute` gives."""
        self._begin()
        runs = [(level, self._missing_ids(level)) for level in self._plan.levels]
        self._total = sum(len(ids) for _, ids in runs)
        if resumed := sum(map(self._ids.level_size, self._plan.levels)) - self._total:
            notices.warning("Resuming from %s computed before.", counted(resumed, "value"))
        values = compute([(level, ids) for level, ids in runs if ids])
        for level in self._plan.levels:
            self._fill(level, values)
        if self._unfinished.replaces:
            self._replace()
        if self._record.origin == "arrays" and self._plan.levels:
            self._mention_mixed_types()

    def _mention_mixed_types(self) -> None:
        """Give a notice if the statistic has both integers and floats.

        NumPy gives a whole batch of piles one type, so a pile's type may depend on its neighbours.
        """
        if recorded.value_types(self._connection, self._record) >= {int, float}:
            notices.warning(
                "%s has both integers and floats, which SQL divides in different ways. For one "
                "type, end the function with .astype(float), and add --force.",
                self._record.name,
            )

    def _missing_ids(self, level: int) -> range:
        """The ids of a level that have no unfinished value yet."""
        return self._ids.of_level(level)[len(self._unfinished.values(self._connection, level)) :]

    def _begin(self) -> None:
        """Clear any stale unfinished values, and put the values that stay under the new record."""
        connection, old, record = self._connection, self._plan.old, self._record
        stale = 0 if self._plan.resumes else self._unfinished.total(connection)
        with write_transaction(connection):
            if stale:
                message = self._clear_stale_values(counted(stale, "unfinished value"))
            self._unfinished.assign(connection, record)
            if old and not self._unfinished.replaces:
                recorded.restate(connection, old, record, self._ids.of_level)
                sign(connection)
        if stale:
            notices.warning("%s", message)
        if old and not self._plan.levels:
            part = "description" if record.has_definition_of(old) else "definition"
            notices.warning("The %s of %s has been changed.", part, record.name)

    def _clear_stale_values(self, values: str) -> str:
        """Set aside the unfinished values of another definition, or with --force delete them.

        Returns the notice to give, in which `values` is their count in words.
        """
        what = f"{values} that another definition of {self._record.name} gave"
        if self._unfinished.replaces:
            self._unfinished.remove(self._connection)
            return f"Removed {what}."
        table = set_unfinished_aside(self._connection, self._unfinished, self._ids.first_id)
        return f"Moved {what} to the table {table}."

    def _fill(self, level: int, values: Iterator[Value]) -> None:
        """Take a level's values from `values`, and store them. If stopped, save those so far."""
        found = self._unfinished.values(self._connection, level)
        saved = len(found)
        next_report, next_save = 0.0, time.monotonic() + _SECONDS_BETWEEN_SAVES
        # Progress counts only new values, so those that were saved earlier are taken off.
        before = self._done - saved
        try:
            for value in islice(values, self._ids.level_size(level) - saved):
                found.append(value)
                if (now := time.monotonic()) >= next_report:
                    report(f"Level {level}", before + len(found), self._total)
                    next_report = now + _SECONDS_BETWEEN_REPORTS
                if now >= next_save:
                    saved = self._save(level, saved, found)
                    next_save = time.monotonic() + _SECONDS_BETWEEN_SAVES
            if self._unfinished.replaces:
                self._save(level, saved, found)
            else:
                with write_transaction(self._connection):
                    self._store(level, found)
        except BaseException:
            with suppress(SpmError):  # the first error is the one to tell
                if not self._is_stored(level):  # Ctrl-C may come just after the commit
                    self._save(level, saved, found)
            raise
        self._done = before + len(found)

    def _is_stored(self, level: int) -> bool:
        """Whether the new values of `level` have been committed as a complete level."""
        record = recorded.read_records(self._connection).get(self._record.name)
        return not self._unfinished.replaces and record is not None and level in record.digests

    def _save(self, level: int, start: int, found: list[Value]) -> int:
        """Save `found[start:]` as unfinished values. Returns how many the level now has saved."""
        if start < len(found):
            with write_transaction(self._connection):
                if not self._unfinished.replaces:
                    recorded.describe(self._connection, self._record)
                self._unfinished.add(self._connection, self._record, level, start, found)
        return len(found)

    def _store(self, level: int, found: list[Value]) -> None:
        """Write a complete level, and remove its unfinished values, in the caller's transaction."""
        connection = self._connection
        recorded.describe(connection, self._record)
        recorded.write_level(connection, self._record, level, self._ids.of_level(level), found)
        self._unfinished.remove(connection, level)
        sign(connection)

    def _replace(self) -> None:
        """Replace the old values with the new ones, now complete, in one transaction."""
        connection, levels = self._connection, self._plan.levels
        old = recorded.read_records(connection)[self._record.name]
        removal = _removal_notice(connection, old, reused=levels)
        with write_transaction(connection):
            recorded.drop(connection, old)
            for level in steps("Replacing", levels):
                self._store(level, self._unfinished.values(connection, level))
            _remove_unfinished(connection, old.name)
        notices.warning("%s", removal)


def _removal_notice(connection: Connection, record: StatisticRecord, reused: list[int]) -> str:
    """The notice that counts the values removed with a statistic.

    A replacement's unfinished values on the `reused` levels are not counted, since they are kept.
    """
    values = counted(recorded.value_count(connection, record, model_of(connection)), "value")
    replacing = Unfinished(record.name, replaces=True).sizes(connection)
    unfinished = Unfinished(record.name, replaces=False).total(connection)
    unfinished += sum(size for level, size in replacing.items() if level not in reused)
    also = f", and {counted(unfinished, 'unfinished value')}" if unfinished else ""
    return f"Removed {values} that {record.name} had on {levels_text(list(record.digests))}{also}."


def _remove_unfinished(connection: Connection, name: str) -> None:
    for replaces in (False, True):
        Unfinished(name, replaces).remove(connection)


@contextmanager
def _noting_what_is_kept(path: Path, todo: StatisticPlan) -> Iterator[None]:
    """Add notes to an error raised in the block, to say which values the file now holds.

    The file is read again for this, since Ctrl-C may come just after a commit.
    """
    try:
        yield
    except (SpmError, KeyboardInterrupt, MemoryError) as error:
        with suppress(SpmError), open_for_reading(path) as connection:
            now = recorded.read_records(connection).get(todo.record.name)
            if todo.unfinished.replaces and todo.old and now != todo.old:
                gone = sum(map(model_of(connection).ids.level_size, todo.old.digests))
                old_values = counted(gone, "old value")
                error.add_note(f"The replacement was complete, and has removed {old_values}.")
            elif todo.unfinished.replaces:
                error.add_note("The old values are kept.")
            elif now and now.digests:
                error.add_note(f"{now.name} has its values on {levels_text(list(now.digests))}.")
            if saved := todo.unfinished.total(connection):
                error.add_note(
                    f"The file keeps {counted(saved, 'new value')} as unfinished work. Run the "
                    "same command again to continue."
                )
        raise


def drop(path: Path, name: str) -> None:
    """Remove a statistic, and give a notice of how many values were removed."""
    with sole_writer(path):
        with open_for_reading(path) as connection:
            require_no_trigger(connection)
            if not (record := recorded.read_records(connection).get(name)):
                raise StatisticError(f"{path} has no statistic {name!r:.50}.")
            removal = _removal_notice(connection, record, reused=[])
        with long_writing(path) as connection:
            try:
                _drop(connection, record, is_damaged=False)
            except DamagedFileError:
                _drop(connection, record, is_damaged=True)
                _reclaim_pages(connection)
    notices.warning("%s", removal)


def _drop(connection: Connection, record: StatisticRecord, is_damaged: bool) -> None:
    with write_transaction(connection):
        if is_damaged:
            forget_table(connection, record.table.name)
        recorded.drop(connection, record)
        _remove_unfinished(connection, record.name)


def _reclaim_pages(connection: Connection) -> None:
    """Free the pages of a damaged table that was dropped, or give a notice of further damage."""
    try:
        connection.exec_driver_sql("VACUUM")
    except DamagedFileError:
        path = path_of(connection)
        notices.warning("%s has more damage. Run %s.", path, command_on(path, "repair"))
