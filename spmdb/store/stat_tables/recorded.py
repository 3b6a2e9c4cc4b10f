"""The statistics in a file: a table of values for each, and rows of `meta` that describe it.

statistic.NAME.description, .origin, .source      text, which is never run
statistic.NAME.level.N                            a digest. It is there if level N is complete
"""

import json
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import sha256
from itertools import chain
from typing import NamedTuple

from sqlalchemy import (
    ColumnElement,
    Connection,
    TableClause,
    column,
    delete,
    func,
    insert,
    select,
    table,
)

from spmdb.errors import DamagedFileError, StatisticError
from spmdb.files import command_on
from spmdb.model.models import Model
from spmdb.store.connection import path_of
from spmdb.store.diagnosis import damaged
from spmdb.store.levels import sound_levels
from spmdb.store.schema import meta, sqlite_master

Value = int | float | str
"""The value of a statistic for one pile."""

_PAGE = 1 << 16
"""The number of values inserted at a time."""

ORIGINS = ("built-in", "python", "arrays", "sql", "input")
TEXT_PARTS = ("description", "origin", "source")
NAME = re.compile(r"[a-z][a-z0-9_]{0,39}")
KEY = re.compile(
    rf"statistic\.({NAME.pattern})\.(?:(description|origin|source)|level\.(0|[1-9][0-9]{{0,2}}))"
)


@dataclass(frozen=True, kw_only=True)
class StatisticRecord:
    """The description of one stored statistic, as the table `meta` holds it."""

    name: str
    description: str = ""
    origin: str = ""
    """The kind of definition that gave the values: one of `ORIGINS`."""
    source: str = ""
    """The text that identifies the definition, such as its SQL or its Python code."""
    digests: dict[int, str] = field(default_factory=dict)
    """The digest of each complete level, by level."""

    @cached_property
    def table(self) -> TableClause:
        return table(f"stat_{self.name}", column("id"), column(self.name))

    @property
    def creation(self) -> str:
        """The SQL statement that creates the statistic's table."""
        return (
            f"CREATE TABLE stat_{self.name} (id INTEGER PRIMARY KEY REFERENCES nodes (id), "
            f'"{self.name}" ANY NOT NULL) STRICT'
        )

    def key(self, part: str) -> str:
        """The key in `meta` of one part of the record, such as "source" or "level.3"."""
        return f"statistic.{self.name}.{part}"

    @property
    def meta_rows(self) -> ColumnElement[bool]:
        """The SQL condition that selects this statistic's rows of `meta`."""
        return meta.c.key.bool_op("GLOB")(self.key("*"))

    def has_definition_of(self, other: "StatisticRecord") -> bool:
        return (self.origin, self.source) == (other.origin, other.source)

    def reads_as(self, other: "StatisticRecord") -> bool:
        """Whether both records have the same origin, source and description."""
        return self.has_definition_of(other) and self.description == other.description

    def matches_digest(self, level: int, values: Sequence[Value | None]) -> bool:
        """Whether values match a level's digest.

        Release 1.1.0 could store -0.0, which .dump turns into 0.0, so both signs are tried.
        """
        if not set(map(type, values)) <= {int, float, str}:
            return False
        signed = (
            [zero if value == 0 and type(value) is float else value for value in values]
            for zero in (-0.0, 0.0)
        )
        return any(self.digest(each) == self.digests.get(level) for each in chain([values], signed))

    def digest(self, values: Iterable[Value | None]) -> str:
        """The SHA-256 of `values` with the name and definition, which ties them to this record."""
        return sha256(
            json.dumps([self.name, self.origin, self.source, list(values)]).encode()
        ).hexdigest()


def read_records(connection: Connection) -> dict[str, StatisticRecord]:
    """The statistics that `meta` describes, by name."""
    texts: dict[str, dict[str, str]] = {}
    digests: dict[str, dict[int, str]] = {}
    for key, value in connection.execute(select(meta).where(meta.c.key.like("statistic.%"))):
        if match := KEY.fullmatch(key):
            name, part, level = match.groups()
            own_texts, own_digests = texts.setdefault(name, {}), digests.setdefault(name, {})
            if part:
                own_texts[part] = str(value)
            else:
                own_digests[int(level)] = str(value)
    return {
        name: StatisticRecord(name=name, digests=dict(sorted(digests[name].items())), **texts[name])
        for name in texts
    }


def creation_of(connection: Connection, name: str) -> str | None:
    """The statement that made the table, view or index of this name, if there is one."""
    named = func.lower(sqlite_master.c.name) == name
    query = select(sqlite_master.c.sql).where(named, sqlite_master.c.type != "trigger")
    creation: str | None = connection.scalar(query)
    return creation


def has_its_table(connection: Connection, record: StatisticRecord) -> bool:
    """Whether the record's table is as `stat add` made it. A view there would run untrusted SQL."""
    return creation_of(connection, record.table.name) == record.creation


def readable(connection: Connection, name: str, levels: Iterable[int]) -> StatisticRecord:
    """The record of the statistic `name`. Raises StatisticError unless it has all the `levels`.

    Raises DamagedFileError if its table is missing or altered.
    """
    records, path = read_records(connection), path_of(connection)
    if name not in records:
        raise StatisticError(
            f"{path} has no statistic {name!r:.50}. It has {', '.join(records) or 'none'}."
        )
    if not has_its_table(connection, record := records[name]):
        raise damaged(path, f"the table of the statistic {name} is missing or altered")
    if (missing := next((n for n in levels if n not in record.digests), None)) is not None:
        is_stored = missing < len(sound_levels(connection))
        first = "Run" if is_stored else f"Run {command_on(path, f'grow --to {missing}')}, and then"
        raise StatisticError(
            f"The statistic {name} has no values at level {missing}. {first} "
            f"`spmdb stat add {name}` again, with the same definition."
        )
    return record


def stored_values(
    connection: Connection, record: StatisticRecord, ids: Sequence[int]
) -> list[Value | None]:
    """The values of a statistic on the piles `ids`, with None where a row is missing."""
    key, value = record.table.c
    if isinstance(ids, range):
        wanted = key.between(ids[0], ids[-1])
    else:
        wanted = key.in_(select(func.json_each(json.dumps(ids)).table_valued("value").c.value))
    found = {row[0]: row[1] for row in connection.execute(select(key, value).where(wanted))}
    return list(map(found.get, ids))


def values(connection: Connection, record: StatisticRecord, ids: Sequence[int]) -> list[Value]:
    """The values of a statistic on the piles `ids`. Raises DamagedFileError if any is missing."""
    found = stored_values(connection, record, ids)
    if not set(map(type, found)) <= {int, float, str}:
        raise damaged(path_of(connection), f"a value of the statistic {record.name} is missing")
    return found  # type: ignore[return-value]


def verified_values(
    connection: Connection, record: StatisticRecord, level: int, ids: range
) -> list[Value | None]:
    """The values on `ids`, all of `level`. Raises DamagedFileError unless they match the digest."""
    if not record.matches_digest(level, found := stored_values(connection, record, ids)):
        cause = f"the values of {record.name} at level {level} do not match their digest"
        raise damaged(path_of(connection), cause)
    return found


def require_sound(connection: Connection, record: StatisticRecord, model: Model) -> None:
    """Raise DamagedFileError unless the statistic's rows are those that its digests cover."""
    levels = {level: model.ids.of_level(level) for level in record.digests}
    for level, ids in levels.items():
        verified_values(connection, record, level, ids)
    if value_count(connection, record, model) != sum(map(len, levels.values())):
        raise damaged(path_of(connection), f"{record.name} has values outside its complete levels")


def value_types(connection: Connection, record: StatisticRecord) -> set[type]:
    """Which of int, float and str occur among the values of a statistic."""
    names = connection.scalars(select(func.typeof(record.table.c[record.name])).distinct())
    return {{"integer": int, "real": float}.get(name, str) for name in names}


def kind(connection: Connection, record: StatisticRecord) -> type[Value]:
    """The narrowest of int, float and str that holds every value exactly."""
    value, types = record.table.c[record.name], value_types(connection, record)
    if types == {int, float}:
        long = select(value).where(func.typeof(value) == "integer", ~value.between(-(2**53), 2**53))
        return str if connection.scalar(long.limit(1)) else float
    return int if types <= {int} else float if types == {float} else str


def has_only_truth_values(connection: Connection, record: StatisticRecord) -> bool:
    """Whether every value of a statistic is 0 or 1."""
    value = record.table.c[record.name]
    return connection.scalar(select(value).where(value.not_in([0, 1])).limit(1)) is None


class Extremes(NamedTuple):
    """The least and the greatest of a statistic's values of one type."""

    kind: str
    """One of "integers", "floats" or "texts"."""
    least: Value
    greatest: Value


def extremes(connection: Connection, record: StatisticRecord, ids: range) -> list[Extremes]:
    """The least and the greatest value of each type that occurs on some ids."""
    key, value = record.table.c
    found = []
    for sql_type, kind in (("integer", "integers"), ("real", "floats"), ("text", "texts")):
        rows = key.between(ids[0], ids[-1]), func.typeof(value) == sql_type
        least, most = connection.execute(
            select(func.min(value), func.max(value)).where(*rows)
        ).one()
        if least is not None:
            found.append(Extremes(kind, least, most))
    return found


def value_count(connection: Connection, record: StatisticRecord, model: Model) -> int:
    """The number of rows in a statistic's table, or 0 if the table is missing or altered.

    If damage prevents counting them, this is the number of piles in the complete levels.
    """
    if not has_its_table(connection, record):
        return 0
    with suppress(DamagedFileError):
        return connection.scalar(select(func.count()).select_from(record.table)) or 0
    return sum(map(model.ids.level_size, record.digests))


def _write_meta(connection: Connection, record: StatisticRecord, part: str, text: str) -> None:
    row = {"key": record.key(part), "value": text}
    connection.execute(insert(meta).prefix_with("OR REPLACE"), row)


def describe(connection: Connection, record: StatisticRecord) -> None:
    """Write a record's description, origin and source to `meta`, and create its table if needed."""
    if not has_its_table(connection, record):
        connection.exec_driver_sql(record.creation)
    for part in TEXT_PARTS:
        _write_meta(connection, record, part, getattr(record, part))


def restate(
    connection: Connection,
    old: StatisticRecord,
    new: StatisticRecord,
    ids_of: Callable[[int], range],
) -> None:
    """Replace the record `old` with `new`, keeping the values and updating their digests.

    `ids_of` gives the ids of a level. Raises DamagedFileError if the definition changes and the
    values do not match their old digests.
    """
    describe(connection, new)
    for level in () if new.has_definition_of(old) else old.digests:
        found = verified_values(connection, old, level, ids_of(level))
        _write_meta(connection, new, f"level.{level}", new.digest(found))


def write_level(
    connection: Connection, record: StatisticRecord, level: int, ids: range, found: list[Value]
) -> None:
    """Replace the values on all the `ids` of a level by `found`, and mark the level complete."""
    connection.execute(delete(record.table).where(record.table.c.id.between(ids[0], ids[-1])))
    rows = f"INSERT INTO {record.table.name} SELECT ? + key, value FROM json_each(?)"
    if set(map(type, found)) == {int}:
        for at in range(0, len(found), _PAGE):
            connection.exec_driver_sql(rows, (ids[at], json.dumps(found[at : at + _PAGE])))
    else:  # SQLite might read the last digit of a float differently
        rows = f"INSERT INTO {record.table.name} VALUES (?, ?)"
        for at in range(0, len(found), _PAGE):
            connection.exec_driver_sql(
                rows, list(zip(ids[at : at + _PAGE], found[at : at + _PAGE], strict=True))
            )
    _write_meta(connection, record, f"level.{level}", record.digest(found))


def forget_levels(connection: Connection, record: StatisticRecord, levels: list[int]) -> None:
    """Mark `levels` as incomplete by removing their digests. Their values stay in the table."""
    keys = [record.key(f"level.{level}") for level in levels]
    connection.execute(delete(meta).where(meta.c.key.in_(keys)))


def drop(connection: Connection, record: StatisticRecord) -> None:
    """Remove a statistic. Another object with the name of its table is the user's, and stays."""
    if has_its_table(connection, record):
        connection.exec_driver_sql(f"DROP TABLE {record.table.name}")
    connection.execute(delete(meta).where(record.meta_rows))
