"""The statistics in a file: a table of values for each, and rows of `meta` that describe it.

statistic.NAME.description, .origin, .source      text, which is never run
statistic.NAME.level.N                            a digest. It is there if level N is complete
"""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import sha256
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Connection,
    FromClause,
    TableClause,
    column,
    delete,
    func,
    insert,
    select,
    table,
)

from spmdb.errors import StatisticError
from spmdb.files import command_on
from spmdb.store.connection import path_of
from spmdb.store.diagnosis import damaged
from spmdb.store.schema import meta, nodes, sqlite_master

Value = int | float | str

_PAGE = 1 << 16

BUILT_IN = {
    "below": "The number of piles of its level that a pile reaches, itself included.",
    "above": "The number of piles of its level that reach a pile, itself included.",
}
NAME = re.compile(r"[a-z][a-z0-9_]{0,39}")
KEY = re.compile(
    rf"statistic\.({NAME.pattern})\.(?:(description|origin|source)|level\.(0|[1-9][0-9]{{0,2}}))"
)


@dataclass(frozen=True, kw_only=True)
class Record:
    """What `meta` says of one statistic."""

    name: str
    description: str = ""
    origin: str = ""
    """built-in, python, arrays, sql or input."""
    source: str = ""
    digests: dict[int, str] = field(default_factory=dict)

    @cached_property
    def table(self) -> TableClause:
        return table(f"stat_{self.name}", column("id"), column(self.name))

    @property
    def creation(self) -> str:
        return (
            f"CREATE TABLE stat_{self.name} (id INTEGER PRIMARY KEY REFERENCES nodes (id), "
            f'"{self.name}" ANY NOT NULL) STRICT'
        )

    def digest(self, values: Iterable[Value]) -> str:
        """It covers the definition too, so that values cannot be passed off as another's."""
        return sha256(
            json.dumps([self.name, self.origin, self.source, list(values)]).encode()
        ).hexdigest()


def read_records(connection: Connection) -> dict[str, Record]:
    texts: dict[str, dict[str, str]] = {}
    digests: dict[str, dict[int, str]] = {}
    for key, value in connection.execute(select(meta).where(meta.c.key.like("statistic.%"))):
        if match := KEY.fullmatch(key):
            name, part, level = match.groups()
            texts.setdefault(name, {}).update({part: str(value)} if part else {})
            digests.setdefault(name, {}).update({} if part else {int(level): str(value)})
    return {
        name: Record(name=name, digests=dict(sorted(digests[name].items())), **texts[name])
        for name in texts
    }


def has_its_table(connection: Connection, record: Record) -> bool:
    """A view under that name would run a stranger's SQL."""
    named = func.lower(sqlite_master.c.name) == record.table.name
    found = select(sqlite_master.c.sql).where(named, sqlite_master.c.type != "trigger")
    return bool(connection.scalar(found) == record.creation)


def readable(connection: Connection, name: str, levels: Iterable[int]) -> Record:
    """Raises StatisticError unless the statistic has values on all of these levels."""
    records, path = read_records(connection), path_of(connection)
    if name not in records:
        adding = f" Add it with {command_on(path, f'stat add {name}')}." * (name in BUILT_IN)
        raise StatisticError(
            f"{path} has no statistic {name!r:.50}. It has {', '.join(records) or 'none'}.{adding}"
        )
    if not has_its_table(connection, record := records[name]):
        raise damaged(path, f"the table of the statistic {name} is missing or altered")
    if missing := [level for level in levels if level not in record.digests]:
        raise StatisticError(
            f"The statistic {name} has no values at level {missing[0]}. If {path} holds that "
            f"level, run `spmdb stat add {name}` on it again. If not, grow it first."
        )
    return record


def stored_values(connection: Connection, record: Record, ids: Sequence[int]) -> list[Value | None]:
    """None where a row is missing."""
    key, value = record.table.c
    if isinstance(ids, range):
        wanted = key.between(ids[0], ids[-1])
    else:
        wanted = key.in_(select(func.json_each(json.dumps(ids)).table_valued("value").c.value))
    found = {row[0]: row[1] for row in connection.execute(select(key, value).where(wanted))}
    return list(map(found.get, ids))


def values(connection: Connection, record: Record, ids: Sequence[int]) -> list[Value]:
    found = stored_values(connection, record, ids)
    if not set(map(type, found)) <= {int, float, str}:
        raise damaged(path_of(connection), f"a value of the statistic {record.name} is missing")
    return found  # type: ignore[return-value]


def kind(connection: Connection, record: Record) -> type[Value]:
    """The narrowest of int, float and str that holds every value exactly."""
    value = record.table.c[record.name]
    kinds = set(connection.scalars(select(func.typeof(value)).distinct()))
    if kinds == {"integer", "real"}:
        long = select(value).where(func.typeof(value) == "integer", ~value.between(-(2**53), 2**53))
        return str if connection.scalar(long.limit(1)) else float
    return int if kinds <= {"integer"} else float if kinds == {"real"} else str


def joint_distribution(
    connection: Connection, level: int, names: Sequence[str]
) -> dict[tuple[Value, ...], int]:
    """Of columns of `nodes` and statistics, on a stored level."""
    joined: FromClause = nodes
    columns: dict[str, ColumnElement[Any]] = dict(nodes.c.items())
    for name in (name for name in dict.fromkeys(names) if name not in nodes.c):
        stored = readable(connection, name, [level]).table
        joined, columns[name] = joined.join(stored, stored.c.id == nodes.c.id), stored.c[name]
    chosen = [columns[name].label(f"by_{at}") for at, name in enumerate(names)]
    query = select(*chosen, func.count()).select_from(joined).where(nodes.c.level == level)
    return {
        tuple(row[:-1]): row[-1]
        for row in connection.execute(query.group_by(*chosen).order_by(*chosen))
    }


def _note(connection: Connection, record: Record, part: str, text: str) -> None:
    row = {"key": f"statistic.{record.name}.{part}", "value": text}
    connection.execute(insert(meta).prefix_with("OR REPLACE"), row)


def describe(connection: Connection, record: Record) -> None:
    """Record a definition, and make its table if it is new."""
    if not has_its_table(connection, record):
        connection.exec_driver_sql(record.creation)
    for part in ("description", "origin", "source"):
        _note(connection, record, part, getattr(record, part))


def write_level(
    connection: Connection, record: Record, level: int, ids: range, found: list[Value]
) -> None:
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
    _note(connection, record, f"level.{level}", record.digest(found))


def keep_levels(connection: Connection, record: Record, kept: dict[int, range]) -> None:
    """Remove all values but those of some levels, which are given with their ids."""
    key = record.table.c.id
    connection.execute(
        delete(record.table).where(*(~key.between(ids[0], ids[-1]) for ids in kept.values()))
    )
    gone = [f"statistic.{record.name}.level.{n}" for n in record.digests if n not in kept]
    connection.execute(delete(meta).where(meta.c.key.in_(gone)))


def drop(connection: Connection, record: Record) -> None:
    """Whatever else has taken the name of its table is the user's, and stays."""
    if has_its_table(connection, record):
        connection.exec_driver_sql(f"DROP TABLE {record.table.name}")
    connection.execute(delete(meta).where(meta.c.key.op("GLOB")(f"statistic.{record.name}.*")))


def copy_records(fresh: Connection, source: Connection) -> None:
    """Their tables are copied with those of the user."""
    rows = [row._asdict() for row in source.execute(select(meta)) if KEY.fullmatch(str(row.key))]
    if rows:
        fresh.execute(insert(meta), rows)
