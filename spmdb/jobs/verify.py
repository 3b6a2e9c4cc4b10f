"""Verifying a database without trusting anything in it: its rows are computed again and compared.

Level n is the piles with n grains. Its digest is the SHA-256 of its rows, and is kept in the table
`levels`. A `Fault` describes the first thing that was found wrong.
"""

import re
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path

from sqlalchemy import Column, ColumnElement, Connection, select

from spmdb.arrays.differences import describe, first_difference
from spmdb.arrays.level_totals import LevelDigest, wrong_count
from spmdb.arrays.ranges import plain_pile_lines, rows_of_range
from spmdb.arrays.rows import ROW_ORDER, RowBlock, split_range
from spmdb.errors import DamagedFileError
from spmdb.extras import require_extra
from spmdb.files import PathLike, as_path, command_on, file_errors, is_url
from spmdb.jobs.estimate import HIGHEST_LEVEL
from spmdb.model.family import agreed_model
from spmdb.model.models import Model
from spmdb.model.records import LevelRow, fingerprint
from spmdb.progress import Progress, shown, watching
from spmdb.statistics import checks
from spmdb.store import schema
from spmdb.store.bulk_select import fetch_rows
from spmdb.store.catalog import schema_fault, statistic_tables, user_entries
from spmdb.store.connection import driver_of, pragma
from spmdb.store.diagnosis import AddedObjectError
from spmdb.store.driver import SqliteError
from spmdb.store.levels import model_of, read_levels
from spmdb.store.opening import format_version, open_for_reading, require_built
from spmdb.store.stat_tables.recorded import KEY, read_records
from spmdb.threads import in_background, prefetched
from spmdb.verdicts import Fault, Verification

_PIECES_AHEAD = 4  # how many blocks of expected rows a second thread may compute in advance


def verify(
    path: PathLike,
    *,
    quick: bool = False,
    model: str | None = None,
    progress: Progress | bool = False,
) -> Verification:
    """Check a database, or a data set written by `write_shards`, row by row against its model.

    `quick` checks only structure, counts and digests, which a forger could have made to match.
    Raises VerificationError at the first fault, and UsageError if a `model` is given and the file
    holds another.

    >>> verify("spm.db").levels
    range(0, 21)
    """
    with shown(progress) as progress:
        if is_url(path) or _is_data_set(as_path(path)):
            require_extra("shards")
            from spmdb.shards.verify import verify_shards

            return verify_shards(path, quick, model, progress)
        require_built(as_path(path), model)
        outcome = inspect(as_path(path), quick, progress, named=model)
    if isinstance(outcome, Fault):
        advice = f"Do not cite it. Fetch it again, or run {command_on(path, 'repair')}."
        raise outcome.error(path, advice)
    return outcome


def _is_data_set(path: Path) -> bool:
    with file_errors("read", path):
        return (path / "nodes").is_dir()


def inspect(
    path: Path, quick: bool, progress: Progress, name: Path | None = None, named: str | None = None
) -> Verification | Fault:
    """The first fault of a database, or a summary of what was verified if it has none.

    `quick` is as in `verify`. Error messages call the file `name`, by default `path`. `named` is
    the model that the caller expects, if any.
    """
    with ExitStack() as stack:
        connection = stack.enter_context(open_for_reading(path, name))
        connection.exec_driver_sql("BEGIN")  # one snapshot, even while the file grows
        if problem := schema_fault(connection):
            return Fault(problem, in_rows=False)
        try:
            model = agreed_model(model_of(connection), named, name or path)
        except DamagedFileError:
            return Fault("it names no model", "meta", in_rows=False)
        if not quick:
            # SQLite's own check runs meanwhile, on a second connection. Leaving early stops it.
            checker = open_for_reading(path, name)
            stack.callback(_interrupt, driver_of(checker))
            integrity = in_background(lambda: _integrity_problem(checker))
        try:
            levels = read_levels(connection)
            fault = _row_fault(connection, model, levels, quick, progress)
            fault = fault or _meta_fault(connection, model, levels)
            with watching(progress):
                fault = fault or checks.first_fault(connection, model, len(levels), quick)
            records = read_records(connection).values()
        except DamagedFileError as error:
            return _unreadable(error)
        if not quick:
            progress("SQLite's integrity check", 0, 0)
            if problem := integrity.result():
                # A wrong row is the more useful message, but rewriting rows no longer repairs it.
                fault = (fault or Fault(problem))._replace(in_rows=False)
        # Only a built-in statistic can be computed again. The others have only their digests.
        proved = tuple(r.name for r in records if checks.is_built_in(r) and not quick)
        tables = statistic_tables(connection)
        return fault or Verification(
            levels=range(len(levels)),
            nodes=sum(level.node_count for level in levels),
            fingerprint=fingerprint(model, [level.digest for level in levels]),
            quick=quick,
            model=model.name,
            user_objects=tuple(e.name for e in user_entries(connection) if e.name not in tables),
            proved=proved,
            unproved=tuple(record.name for record in records if record.name not in proved),
        )


def _interrupt(driver: sqlite3.Connection) -> None:
    with suppress(SqliteError):  # the integrity check may have finished, and closed the connection
        driver.interrupt()


def _integrity_problem(connection: Connection) -> str | None:
    """One complaint of SQLite's integrity check, if it has any. It closes the connection."""
    with connection:
        try:
            try:
                results = [pragma(connection, "integrity_check(1)")]  # stop at one complaint
            except AddedObjectError:  # a user's own collation, say: then check only our tables
                ours = schema.metadata.tables
                results = [pragma(connection, f"integrity_check({table})") for table in ours]
        except DamagedFileError as error:
            results = [str(error.__cause__)]
    # SQLite may put a heading on a line above the complaint.
    complaints = (result.splitlines()[-1] for result in results if result != "ok")
    return next((f"SQLite's integrity check says: {complaint}" for complaint in complaints), None)


def _row_fault(
    connection: Connection, model: Model, levels: list[LevelRow], quick: bool, progress: Progress
) -> Fault | None:
    """The first wrong, missing or extra row of the lattice, from the lowest level up."""
    misnumbered = (n for n, row in enumerate(levels) if row.level != n or n > HIGHEST_LEVEL)
    stop = next(misnumbered, len(levels))  # the levels below this are numbered correctly
    total = model.ids.first_id(stop)  # the number of their nodes, and so the first id past them
    level = 0  # the level being read, for the `except` clause
    try:
        if stray := _stray_row(connection, lambda node: node < 0, level):
            return stray
        with prefetched(() if quick else _expected_rows(model, stop), _PIECES_AHEAD) as expected:
            for level in range(stop):
                totals = LevelDigest(model, level)
                for ids in split_range(model.ids.of_level(level)):
                    found = fetch_rows(connection, ids)
                    if not quick and (fault := first_difference(found, next(expected), level)):
                        return fault
                    totals.add(found)
                    progress(f"Level {level}", ids.stop, total)
                if fault := _totals_fault(model, totals, levels[level], quick):
                    return fault
        level = stop
        if stop < len(levels):
            found_row = levels[stop]._asdict()
            return Fault(describe(found_row, {"level": stop}, ("level",)), "levels", stop)
        return _stray_row(connection, lambda node: node >= total, stop)
    except DamagedFileError as error:
        return _unreadable(error, level)


def _unreadable(error: DamagedFileError, level: int | None = None) -> Fault:
    """The fault of a file whose rows cannot be read."""
    cause = error.__cause__ or "a value is not an integer"
    return Fault(f"it cannot be read ({cause})", level=level, in_rows=False)


def _expected_rows(model: Model, level_count: int) -> Iterator[RowBlock]:
    """The rows that the first `level_count` levels should have, computed block by block."""
    for level in range(level_count):
        for ids in split_range(model.ids.of_level(level)):
            yield rows_of_range(model, level, ids, plain_pile_lines)


def _totals_fault(model: Model, totals: LevelDigest, stored: LevelRow, quick: bool) -> Fault | None:
    """The fault, if any, in a level's numbers of rows or in its `stored` row of `levels`.

    `totals` holds the counts and the digest of the rows that were actually found.
    """
    if miscount := wrong_count(model, stored.level, totals.rows):
        return miscount
    actual = totals.level_row()
    if quick and actual.digest != stored.digest:
        problem = "its rows do not match its digest (to find the row, leave out --quick)"
        return Fault(problem, level=stored.level)
    if actual != stored:
        problem = describe(stored._asdict(), actual._asdict(), ("level",))
        return Fault(problem, "levels", stored.level)
    return None


def _stray_row(
    connection: Connection, is_stray: Callable[[Column[int]], ColumnElement[bool]], level: int
) -> Fault | None:
    """The fault of the first row that lies in no stored level, or None if there is no such row.

    `is_stray` makes that condition from a table's column of node ids. The fault is put at `level`.
    """
    for name, (owner, *_) in ROW_ORDER.items():
        table = schema.metadata.tables[name]
        query = select(table).where(is_stray(table.c[owner])).order_by(table.c[owner]).limit(1)
        if row := connection.execute(query).first():
            problem = describe(row._asdict(), None, ())
            return Fault(f"{problem}, as `levels` has no level for it", name, level)
    return None


def _meta_fault(connection: Connection, model: Model, levels: list[LevelRow]) -> Fault | None:
    """The fault of the first wrong, extra or missing row of `meta`, apart from statistics' rows."""
    found = {row.key: row.value for row in connection.execute(select(schema.meta))}
    expected = {"model": model.name, "spmdb_version": r"\d+\.\d+\.\d+[\w.+]*"}
    for key, value in found.items():
        # `KEY` matches the keys that describe stored statistics, which format 1 does not have.
        if KEY.fullmatch(str(key)) and format_version(connection) > 1:
            continue
        if key not in expected or not re.fullmatch(expected[key], str(value)):
            return Fault(describe({"key": key, "value": value}, None, ()), "meta")
    # A schema made by the alembic command has no `spmdb_version` until a level is written.
    missing = (key for key in expected if key not in found and (levels or key == "model"))
    return next((Fault(describe(None, {"key": key}, ()), "meta") for key in missing), None)
