"""What `verify` can say of the statistics in a file, and what `repair` does about a wrong one."""

from collections.abc import Iterator

from sqlalchemy import Connection, func, select

from spmdb import limits
from spmdb.arrays.closure import built_in
from spmdb.model.models import Model
from spmdb.progress import notices, report
from spmdb.store import statistics
from spmdb.store.statistics import BUILT_IN, Record
from spmdb.verdicts import Fault


def is_built_in(record: Record) -> bool:
    """By its name, so that no forger can turn the check off."""
    return record.name in BUILT_IN


def _wrong_levels(
    connection: Connection, model: Model, record: Record, level_count: int, quick: bool
) -> Iterator[tuple[int, str]]:
    for level, digest in record.digests.items():
        report(f"The statistic {record.name}, level {level}")
        if level >= level_count:
            yield level, "it is marked complete on a level that is not stored"
            continue
        found = statistics.stored_values(connection, record, model.ids.of_level(level))
        if not set(map(type, found)) <= {int, float, str}:
            yield level, "a value is missing"
        elif record.digest(found) != digest:  # type: ignore[arg-type]
            yield level, "its values or its definition do not match their digest"
        elif is_built_in(record) and not quick:
            is_known = len(found) <= limits.CLOSED_LEVEL.most
            if not is_known or found != built_in(model, level, record.name).tolist():
                yield level, "its values are not those that the order gives"


def first_fault(
    connection: Connection, model: Model, level_count: int, quick: bool
) -> Fault | None:
    for record in statistics.read_records(connection).values():
        name = record.table.name
        if not statistics.has_its_table(connection, record):
            return Fault("it is missing or altered", name, in_statistic=True)
        for level, problem in _wrong_levels(connection, model, record, level_count, quick):
            return Fault(problem, name, level, in_statistic=True)
        rows = connection.scalar(select(func.count()).select_from(record.table))
        if rows != sum(map(model.ids.level_size, record.digests)):
            return Fault("it has values outside its complete levels", name, in_statistic=True)
    return None


def mend(connection: Connection, model: Model, level_count: int) -> None:
    """Compute the wrong levels of a built-in statistic again. Another's can only be removed."""
    for record in statistics.read_records(connection).values():
        if not statistics.has_its_table(connection, record):
            statistics.drop(connection, record)
            notices.warning("The statistic %s has lost its table. Add it again.", record.name)
            continue
        wrong = dict(_wrong_levels(connection, model, record, level_count, quick=False))
        kept = {n: model.ids.of_level(n) for n in record.digests if n not in wrong}
        statistics.keep_levels(connection, record, kept)
        for level in wrong:
            if is_built_in(record) and level < level_count:
                found = built_in(model, level, record.name).tolist()
                statistics.write_level(connection, record, level, model.ids.of_level(level), found)
            else:
                notices.warning(
                    "The wrong values of %s at level %d are removed. Add the statistic again.",
                    *(record.name, level),
                )
