"""Values of a statistic that are computed, but do not yet make a whole level or replacement.

They are kept as JSON in a table of their own, so that no query can mistake them for the statistic.
That table exists only while it has rows.
"""

import json
from hashlib import sha256
from typing import NamedTuple

from sqlalchemy import (
    ColumnElement,
    Connection,
    column,
    delete,
    func,
    insert,
    select,
    table,
    update,
)

from spmdb.errors import StatisticError
from spmdb.store.connection import path_of
from spmdb.store.stat_tables.recorded import StatisticRecord, Value, creation_of

_COLUMNS = ("statistic", "replaces", "definition", "level", "start", "size", "json", "digest")
TABLE = table("spmdb_unfinished", *map(column, _COLUMNS))
CREATION = (
    f"CREATE TABLE {TABLE.name} (statistic TEXT, replaces INTEGER, definition TEXT, level INTEGER, "
    "start INTEGER, size INTEGER, json TEXT, digest TEXT, "
    "PRIMARY KEY (statistic, replaces, level, start)) STRICT"
)
_VALUES_IN_A_ROW = 1 << 16


def exists(connection: Connection) -> bool:
    return creation_of(connection, TABLE.name) == CREATION


def _digest(level: int, start: int, text: str) -> str:
    return sha256(f"{level} {start} {text}".encode()).hexdigest()


class Unfinished(NamedTuple):
    """The unfinished values of one statistic.

    They will replace all its values if `replaces`, and otherwise they fill its missing levels.
    """

    name: str
    replaces: bool

    @property
    def _rows(self) -> ColumnElement[bool]:
        return (TABLE.c.statistic == self.name) & (TABLE.c.replaces == self.replaces)

    def sizes(self, connection: Connection) -> dict[int, int]:
        """The number of unfinished values in each level that has any."""
        if not exists(connection):
            return {}
        query = select(TABLE.c.level, func.sum(TABLE.c.size).label("size")).where(self._rows)
        return {row.level: row.size for row in connection.execute(query.group_by(TABLE.c.level))}

    def total(self, connection: Connection) -> int:
        """The number of unfinished values in all levels."""
        return sum(self.sizes(connection).values())

    def is_of(self, connection: Connection, record: StatisticRecord) -> bool:
        """Whether there are unfinished values, and all come from this record's definition."""
        definitions = connection.scalars(select(TABLE.c.definition).where(self._rows))
        return set(definitions) == {record.digest(())}

    def values(self, connection: Connection, level: int) -> list[Value]:
        """The values of the first piles of a level, as far as they match their digests."""
        found: list[Value] = []
        query = select(TABLE.c.json, TABLE.c.digest).where(self._rows, TABLE.c.level == level)
        rows = connection.execute(query.order_by(TABLE.c.start)).all() if exists(connection) else []
        for text, digest in rows:
            if digest == _digest(level, len(found), text):
                found += json.loads(text)
        return found

    def add(
        self,
        connection: Connection,
        record: StatisticRecord,
        level: int,
        start: int,
        found: list[Value],
    ) -> None:
        """Store found[start:], where `found` has the values of the first piles of a level.

        The level's rows that begin at `start` or later are replaced. The table is created if need
        be, and StatisticError is raised if a user's own object has its name.
        """
        if not exists(connection):
            if creation_of(connection, TABLE.name):
                raise StatisticError(
                    f"{path_of(connection)} already has a table, view or index called "
                    f"{TABLE.name}, where unfinished values are kept. Rename it."
                )
            connection.exec_driver_sql(CREATION)
        later = (TABLE.c.level == level) & (TABLE.c.start >= start)
        connection.execute(delete(TABLE).where(self._rows, later))
        for at in range(start, len(found), _VALUES_IN_A_ROW):
            some = found[at : at + _VALUES_IN_A_ROW]
            text = json.dumps(some, separators=(",", ":"))
            row = (*self, record.digest(()), level, at, len(some), text, _digest(level, at, text))
            connection.execute(insert(TABLE), dict(zip(_COLUMNS, row, strict=True)))

    def assign(self, connection: Connection, record: StatisticRecord) -> None:
        """Mark the unfinished values as coming from this record's definition."""
        if exists(connection):
            connection.execute(update(TABLE).where(self._rows).values(definition=record.digest(())))

    def remove(self, connection: Connection, level: int | None = None) -> None:
        """Remove the values of one level, or of all."""
        if exists(connection):
            of_level = [] if level is None else [TABLE.c.level == level]
            connection.execute(delete(TABLE).where(self._rows, *of_level))
            if not connection.scalar(select(func.count()).select_from(TABLE)):
                connection.exec_driver_sql(f"DROP TABLE {TABLE.name}")
