"""Writing levels to a database: a second thread builds the rows while the first inserts them.

Level n is the piles with n grains, and is built from level n - 1. Its digest is the SHA-256 of its
rows, and is kept in the table `levels`.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext

from sqlalchemy import Connection, insert

from spmdb.arrays.growing.algorithm1 import SandLevel
from spmdb.arrays.growing.level import GrowingLevel
from spmdb.arrays.growing.sliding import SlidingLevel
from spmdb.arrays.level_totals import LevelDigest, wrong_count
from spmdb.arrays.rows import INTEGER_COLUMNS, RowBlock, root_rows
from spmdb.errors import CheckError
from spmdb.jobs.estimate import row_count
from spmdb.model.models import Model
from spmdb.model.records import LevelRow
from spmdb.progress import Progress
from spmdb.store import schema
from spmdb.store.bulk_insert import InsertBatch, batches, insert_batch
from spmdb.store.bulk_select import fetch_level
from spmdb.store.connection import path_of
from spmdb.store.diagnosis import damaged
from spmdb.store.levels import model_of, sound_levels
from spmdb.store.migrating import sign
from spmdb.store.planner import forget_misleading_statistics
from spmdb.threads import prefetched

_BATCHES_AHEAD = 96  # how far the building thread may run ahead of the inserting one

WriteItem = InsertBatch | LevelRow
"""One thing to insert. A level is a series of batches, ended by its row of the table `levels`."""


def _blank_level(model: Model, number: int) -> GrowingLevel:
    """An unfilled level, of the class whose algorithm grows this model."""
    kind = SandLevel if model.has_layers else SlidingLevel
    return kind(model, number, model.ids.first_id(number), model.ids.level_size(number))


def load_top(connection: Connection) -> GrowingLevel | None:
    """The highest stored level, read into arrays, or None if the file has no level.

    Raises DamagedFileError if its rows do not match its digest.
    """
    if not (levels := sound_levels(connection)):
        return None
    path, model = path_of(connection), model_of(connection)
    number = levels[-1].level
    fault = damaged(path, f"its top level, {number}, does not match its digest")
    level = _blank_level(model, number)
    totals = LevelDigest(model, number)
    for rows in fetch_level(path, model, number):
        totals.add(rows)
        try:
            level.fill(rows)
        except (IndexError, ValueError):
            raise fault from None
    if totals.level_row() != levels[-1] or not level.is_well_formed():
        raise fault
    return level


def write_levels(
    connection: Connection,
    top: GrowingLevel | None,
    to: int,
    progress: Progress,
    transaction: Callable[[int], AbstractContextManager[object]] = nullcontext,
) -> None:
    """Write the levels after `top` up to `to`, each inside `transaction(level)`.

    If `top` is None, writing starts at level 0. Raises CheckError if a level's numbers of rows
    disagree with the counting formulas.
    """
    model = model_of(connection)
    first = top.number + 1 if top else 0
    rows_before = row_count(model, first - 1)
    total = row_count(model, to) - rows_before

    def write(level: int) -> None:
        written = dict.fromkeys(INTEGER_COLUMNS, 0)
        while isinstance(item := next(items), InsertBatch):
            written[item.table] += insert_batch(connection, item)
            done = row_count(model, level - 1) - rows_before + sum(written.values())
            progress(f"Level {level}", min(done, total), total)
        if miscount := wrong_count(model, level, written):
            raise CheckError(
                f"This is a bug in spmdb, and the wrong level was not stored: {miscount.summary()}."
            )
        connection.execute(insert(schema.levels), item._asdict())
        sign(connection)
        forget_misleading_statistics(connection)

    with prefetched(_items_after(model, top, to), _BATCHES_AHEAD) as items:
        for level in range(first, to + 1):
            with transaction(level):
                write(level)


def _items_after(model: Model, top: GrowingLevel | None, to: int) -> Iterator[WriteItem]:
    """What is to be written for each level after `top`, up to `to`."""
    if top is None:
        yield from _items(model, 0, [root_rows()])
        top = _blank_level(model, 0)
    while top.number < to:
        top, rows = top.grown()
        yield from _items(model, top.number, rows)


def _items(model: Model, level: int, pieces: Iterable[RowBlock]) -> Iterator[WriteItem]:
    """The batches of one level's rows, and then its row of the table `levels`."""
    totals = LevelDigest(model, level)
    for rows in pieces:
        totals.add(rows)
        yield from batches(rows)
    yield totals.level_row()
