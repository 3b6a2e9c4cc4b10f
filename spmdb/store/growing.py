"""Algorithm 2: extend a file from its top level, one transaction to a level."""

import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from sqlalchemy import Connection, insert

from spmdb import limits
from spmdb.build.levels import Level, Step, root_rows
from spmdb.build.rows import INTEGER_COLUMNS, Rows
from spmdb.errors import CheckError, SpmError
from spmdb.files import PathLike, as_path, require_writable
from spmdb.model import ranking
from spmdb.progress import Progress, silent
from spmdb.store import schema
from spmdb.store.background import prefetched
from spmdb.store.connection import damaged, path_of, pragma
from spmdb.store.estimating import require_room, stored_top, work
from spmdb.store.fetching import fetch_level
from spmdb.store.inserting import Batch, batches, insert_batch
from spmdb.store.locking import logged_writing, put_to_rest, write_transaction
from spmdb.store.migrating import create, migrate, sign
from spmdb.store.opening import open_for_reading, sidecars, top_level
from spmdb.store.reading import LevelRow, read_levels
from spmdb.store.structure import trigger_fault
from spmdb.store.tally import Tally, wrong_count

_BATCHES_AHEAD = 96

Item = Batch | LevelRow
"""What is written for a level: its batches, and last its row of `levels`."""


@dataclass(frozen=True, kw_only=True)
class Growth:
    """What `grow` did. The totals are those of the whole file."""

    added: range
    """The levels that are new. It is empty if the target was stored already."""
    top_level: int
    nodes: int
    size_bytes: int
    seconds: float


def grow(path: PathLike, to: int, *, progress: Progress = silent) -> Growth:
    """Create or extend a database so that it holds SPM(<=to).

    Whatever stops it, the file holds whole levels, and a later call goes on from there.
    Raises LimitError if the target cannot fit, and FileError if the file cannot be grown.

    >>> grow("new.db", 10).nodes
    77
    >>> grow("new.db", 12).added
    range(11, 13)
    """
    limits.require_natural(to, "level")
    path, started = as_path(path), time.monotonic()
    before = stored_top(path)
    if to > before:
        require_room(path, before, to)
        require_writable(path)
        if not path.exists():
            create(path)
    migrate(path)
    if to > before:
        _extend(path, to, progress)
    else:
        _tidy(path)
    with open_for_reading(path) as connection:
        levels = read_levels(connection)
    return Growth(
        added=range(before + 1, max(to, before) + 1),
        top_level=levels[-1].level,
        nodes=sum(level.node_count for level in levels),
        size_bytes=path.stat().st_size,
        seconds=time.monotonic() - started,
    )


def _tidy(path: Path) -> None:
    """Put to rest a file that a kill, or a reader who stayed, has left with a log."""
    with open_for_reading(path) as connection:
        logged = pragma(connection, "journal_mode") == "wal"
    if (logged or sidecars(path)) and os.access(path, os.W_OK):
        put_to_rest(path)


def _extend(path: Path, to: int, progress: Progress) -> None:
    with open_for_reading(path) as connection:
        if fault := trigger_fault(connection):
            raise damaged(path, fault)
        top = load_top(connection)
    try:
        with logged_writing(path) as connection:
            while not _commit_levels(connection, top, to, progress):
                top = load_top(connection)
    except (KeyboardInterrupt, SpmError, MemoryError) as error:
        with suppress(SpmError):
            safe = stored_top(path)
            kept = f"Levels 0 to {safe} are safe in" if safe >= 0 else "No level is yet in"
            error.add_note(f"{kept} {path}. The same command goes on from there.")
        raise


def _commit_levels(connection: Connection, top: Level | None, to: int, progress: Progress) -> bool:
    """Add the levels after `top`. False if another process has added some, but not all."""
    with _level_writers(connection, top, to, progress) as writers:
        for number, write in writers:
            with write_transaction(connection):
                if (stored := top_level(connection)) != number - 1:
                    return stored >= to
                write()
    return True


def write_levels(connection: Connection, top: Level | None, to: int, progress: Progress) -> None:
    """Add the levels after `top`, all inside the caller's transaction."""
    with _level_writers(connection, top, to, progress) as writers:
        for _, write in writers:
            write()


@contextmanager
def _level_writers(
    connection: Connection, top: Level | None, to: int, progress: Progress
) -> Iterator[list[tuple[int, Callable[[], None]]]]:
    """Each level after `top`, with a call that writes it. A second core prepares the rows."""
    numbers = range(top.number + 1 if top else 0, to + 1)
    start = work(numbers.start - 1)
    total = work(to) - start

    def write(number: int) -> None:
        written = dict.fromkeys(INTEGER_COLUMNS, 0)
        while isinstance(item := next(items), Batch):
            written[item.table] += insert_batch(connection, item)
            done = work(number - 1) - start + sum(written.values())
            progress(f"Level {number}", min(done, total), total)
        if miscount := wrong_count(number, written):
            raise CheckError(f"spmdb is at fault, and stored no wrong level: {miscount.summary()}.")
        connection.execute(insert(schema.levels), item._asdict())
        sign(connection)

    with prefetched(_items_after(top, to) if numbers else (), _BATCHES_AHEAD) as items:
        yield [(number, partial(write, number)) for number in numbers]


def _items_after(top: Level | None, to: int) -> Iterator[Item]:
    """What is to be written for each level after `top`, up to `to`."""
    if top is None:
        yield from _items(0, [root_rows()])
        top = Level.blank(0, first_id=0, size=1)
    while top.number < to:
        step = Step(top)
        top = step.new
        yield from _items(top.number, step.rows())


def _items(level: int, pieces: Iterable[Rows]) -> Iterator[Item]:
    tally = Tally(level)
    for rows in pieces:
        tally.add(rows)
        yield from batches(rows)
    yield tally.level_row()


def load_top(connection: Connection) -> Level | None:
    """The top stored level, which must match its digest. None if there is no level."""
    if not (levels := read_levels(connection)):
        return None
    number = levels[-1].level
    fault = damaged(path_of(connection), f"its top level, {number}, does not match its digest")
    if number != len(levels) - 1:
        raise damaged(path_of(connection), "its table `levels` has a gap")
    level = Level.blank(number, ranking.first_id(number), ranking.level_size(number))
    tally = Tally(number)
    for rows in fetch_level(path_of(connection), number):
        tally.add(rows)
        try:
            level.fill(rows)
        except (IndexError, ValueError):
            raise fault from None
    if tally.level_row() != levels[-1] or not level.is_well_formed():
        raise fault
    return level
