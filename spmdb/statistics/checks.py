"""Checking the statistics stored in a database, for `verify`, and repairing them.

A statistic's record in the table `meta` has a digest (SHA-256) of each complete level's values. A
user's values cannot be recomputed, so those that fail a check are never deleted. They are *set
aside*: moved to a table of another name. `level_count` is the number of levels that the database
holds, and `quick` skips the check of built-in statistics against recomputed values.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sqlalchemy import Connection, and_, func, select, true

from spmdb.arrays.built_in.table import built_in, values_on
from spmdb.arrays.ranges import computed_pieces
from spmdb.errors import LimitError, UsageError
from spmdb.model.models import Model
from spmdb.progress import report
from spmdb.store.opening import format_version
from spmdb.store.schema import OWN_KEYS, meta
from spmdb.store.stat_tables import recorded
from spmdb.store.stat_tables.aside import set_aside
from spmdb.store.stat_tables.recorded import KEY, ORIGINS, StatisticRecord, Value
from spmdb.store.stat_tables.salvage import Salvage, statistic_shaped
from spmdb.verdicts import Fault
from spmdb.wording import counted, levels_text


def is_built_in(record: StatisticRecord) -> bool:
    """Whether spmdb can recompute a statistic. The origin must say so: the name is not enough."""
    return record.origin == "built-in" and built_in(record.name) is not None


def _computed_again(model: Model, record: StatisticRecord, level: int) -> list[Value] | None:
    """The values of a built-in statistic on `level`, or None if spmdb cannot compute them."""
    if not (is_built_in(record) and (entry := built_in(record.name))):
        return None
    try:
        entry.require(model, level)
    except (LimitError, UsageError):
        return None
    return [value for piece in computed_pieces(model, level) for value in values_on(entry, piece)]


def _wrong_levels(
    connection: Connection, model: Model, record: StatisticRecord, level_count: int, quick: bool
) -> Iterator[tuple[int, str]]:
    """Each level of a statistic that is marked complete but fails a check, with the reason."""
    for level in record.digests:
        report(f"The statistic {record.name}, level {level}")
        if level >= level_count:
            yield level, "it is marked complete on a level that is not stored"
            continue
        found = recorded.stored_values(connection, record, model.ids.of_level(level))
        if not set(map(type, found)) <= {int, float, str}:
            yield level, "a value is missing"
        elif not record.matches_digest(level, found):
            yield level, "its values or its definition do not match their digest"
        elif is_built_in(record) and not quick and found != _computed_again(model, record, level):
            yield level, "its values are not those that spmdb computes"


def first_fault(
    connection: Connection, model: Model, level_count: int, quick: bool
) -> Fault | None:
    """The first fault found in any stored statistic, or None if all are sound."""
    for record in recorded.read_records(connection).values():
        name = record.table.name
        if not recorded.has_its_table(connection, record):
            return Fault("it is missing or altered", name, in_statistic=True)
        for level, problem in _wrong_levels(connection, model, record, level_count, quick):
            return Fault(problem, name, level, in_statistic=True)
        rows = connection.scalar(select(func.count()).select_from(record.table))
        if rows != sum(map(model.ids.level_size, record.digests)):
            return Fault("it has values outside its complete levels", name, in_statistic=True)
    return None


def repair_statistics(
    connection: Connection, model: Model, level_count: int, quick: bool = False
) -> Iterator[str]:
    """Leave in each statistic only values that can be verified. Yields a notice for each change."""
    keys = connection.scalars(select(meta.c.key).where(meta.c.key.not_in(OWN_KEYS))).all()
    foreign = [key for key in keys if format_version(connection) == 1 or not KEY.fullmatch(key)]
    if foreign:
        count, table = set_aside(connection, meta, "meta", meta.c.key.in_(foreign))
        yield f"Moved {counted(count, 'row')} of meta, not written by spmdb, to the table {table}."
    for record in recorded.read_records(connection).values():
        if recorded.has_its_table(connection, record):
            yield from _repair_values(connection, model, record, level_count, quick)
            continue
        _, table = set_aside(connection, meta, f"{record.name}_meta", record.meta_rows)
        is_there = recorded.creation_of(connection, record.table.name)
        outcome = "has been altered, and stays as a table of your own" if is_there else "is gone"
        yield (
            f"The table {record.table.name} {outcome}. So {record.name} is no longer a statistic, "
            f"and its description and source were moved to the table {table}."
        )


def _with_true_origin(
    connection: Connection, model: Model, record: StatisticRecord
) -> StatisticRecord:
    """The record with the origin under which its lowest level matches its digest, or unchanged."""
    level = min(record.digests, default=0)
    found = recorded.stored_values(connection, record, model.ids.of_level(level))
    candidates = (replace(record, origin=origin) for origin in ORIGINS)
    return next((each for each in candidates if each.matches_digest(level, found)), record)


def _repair_values(
    connection: Connection, model: Model, stated: StatisticRecord, level_count: int, quick: bool
) -> Iterator[str]:
    """Set aside a statistic's unverifiable values, and recompute them if it is built in.

    `stated` is the record as `meta` has it, whose origin may be wrong. Yields the notices to give.
    """
    record = _with_true_origin(connection, model, stated)
    if record != stated:
        recorded.describe(connection, record)
    wrong = dict(_wrong_levels(connection, model, record, level_count, quick))
    fresh = {n: _computed_again(model, record, n) for n in wrong if n < level_count}
    # A digest that the true values match shows that nothing of the user's was ever there.
    kept = [
        n for n in record.digests if n not in wrong or record.matches_digest(n, fresh.get(n) or [])
    ]
    id_column = record.table.c.id
    outside = (~id_column.between(ids[0], ids[-1]) for ids in map(model.ids.of_level, kept))
    count, table = set_aside(connection, record.table, record.name, and_(true(), *outside))
    recorded.forget_levels(connection, record, list(wrong))
    for level, values in fresh.items():
        if values:
            recorded.write_level(connection, record, level, model.ids.of_level(level), values)
    if count:
        yield (
            f"Moved {counted(count, 'value')} of {record.name} to the table {table}, since "
            "spmdb cannot verify them."
        )
    # The levels that passed their check, and those that were recomputed.
    remaining = sorted({*(n for n in record.digests if n not in wrong), *filter(fresh.get, fresh)})
    if count or len(remaining) < len(record.digests):
        yield (
            f"{record.name} now has values on {levels_text(remaining)}. `stat add` fills what is "
            "missing."
        )


def repair_salvaged(fresh: Connection, salvage: Salvage) -> Iterator[str]:
    """Prepare `fresh`, the copy of a damaged file, for `repair_statistics`.

    Each table of values that has lost its record gets an empty one. Yields a notice for each loss.
    """
    for table in sorted(salvage.damaged - {meta.name}):
        yield f"The table {table} is damaged, and some or all of its values cannot be read."
    if meta.name not in salvage.damaged:
        return
    records = recorded.read_records(fresh)
    for bare in statistic_shaped(fresh):
        keys = set(fresh.scalars(select(meta.c.key).where(bare.meta_rows)))
        if parts := [part for part in ("description", "source") if bare.key(part) not in keys]:
            yield f"The damaged table meta has lost the {' and '.join(parts)} of {bare.name}."
        if (
            bare.name not in records
        ):  # an empty record, so that `repair_statistics` looks at its values
            recorded.describe(fresh, bare)


def cut(connection: Connection, levels: Sequence[int]) -> None:
    """Remove the digests of all but `levels` from the records, in a copy of those levels."""
    for record in recorded.read_records(connection).values():
        recorded.forget_levels(connection, record, [n for n in record.digests if n not in levels])
