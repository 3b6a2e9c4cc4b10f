"""Copying a file's statistics into a new database, skipping any pages that cannot be read."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from sqlalchemy import Connection, insert, select

from spmdb.errors import DamagedFileError
from spmdb.progress import report
from spmdb.store.catalog import entries
from spmdb.store.locking import write_transaction
from spmdb.store.schema import OWN_KEYS, AnyRow, meta
from spmdb.store.stat_tables import unfinished
from spmdb.store.stat_tables.recorded import NAME, TEXT_PARTS, StatisticRecord

_PAGE = 1 << 16
"""The number of ids whose values are copied at a time."""
_SHORTEST_TRY = 16
"""The shortest unreadable range of ids that is halved. A damaged page holds hundreds of values."""


def statistic_shaped(connection: Connection) -> list[StatisticRecord]:
    """A record with only a name, for each table that `stat add` has made, whatever `meta` says."""
    found = (
        (StatisticRecord(name=e.name.removeprefix("stat_")), e.sql) for e in entries(connection)
    )
    return [bare for bare, sql in found if NAME.fullmatch(bare.name) and sql == bare.creation]


class Salvage:
    """A copy of the statistics of `source` into `fresh`, with its losses. No digest is checked."""

    def __init__(self, fresh: Connection, source: Connection) -> None:
        self._fresh, self._source = fresh, source
        self.tables: set[str] = set()
        """The tables that have been copied."""
        self.damaged: set[str] = set()
        """The tables, `meta` among them, of which something could not be read."""

    def copy(self, level_count: int, id_count: int, strays: bool) -> None:
        """Copy the values of the first ids, and with `strays` the rows that have other ids."""
        records = statistic_shaped(self._source)
        with write_transaction(self._fresh):
            for record in records:
                self._copy_values(record, id_count, strays)
            if notes := self._meta_rows(records, level_count):
                self._fresh.execute(insert(meta).prefix_with("OR IGNORE"), notes)
            if unfinished.exists(self._source):
                self._copy_unfinished()

    def _copy_values(self, record: StatisticRecord, id_count: int, strays: bool) -> None:
        self._fresh.exec_driver_sql(record.creation)
        self.tables.add(record.table.name)
        pages = [(at, min(at + _PAGE, id_count) - 1) for at in range(0, id_count, _PAGE)]
        outside = [(-(2**63), -1), (id_count, 2**63 - 1)] if strays else []
        for first, last in pages + outside:
            report(f"Copying the statistic {record.name}", max(first, 0), id_count)
            for rows in self._readable_rows(record, first, last):
                statement = f"INSERT OR IGNORE INTO {record.table.name} VALUES (?, ?)"
                self._fresh.exec_driver_sql(statement, list(map(tuple, rows)))

    def _readable_rows(
        self, record: StatisticRecord, first: int, last: int
    ) -> Iterator[Sequence[AnyRow]]:
        """The rows between two ids. A range that fails is halved, to get round the damage."""
        try:
            query = select(record.table).where(record.table.c.id.between(first, last))
            if rows := self._source.execute(query).all():
                yield rows
        except DamagedFileError:
            self.damaged.add(record.table.name)
            if _SHORTEST_TRY <= last - first < _PAGE:
                middle = (first + last) // 2
                yield from self._readable_rows(record, first, middle)
                yield from self._readable_rows(record, middle + 1, last)

    def _meta_rows(
        self, records: list[StatisticRecord], level_count: int
    ) -> list[dict[str, object]]:
        """The readable rows of `meta` but for `OWN_KEYS`. Past damage, each is sought by key."""
        query = select(meta).where(meta.c.key.not_in(OWN_KEYS))
        with suppress(DamagedFileError):
            return [row._asdict() for row in self._source.execute(query).all()]
        self.damaged.add(meta.name)
        parts = [*TEXT_PARTS, *(f"level.{n}" for n in range(level_count))]
        found: list[AnyRow] = []
        for key in (record.key(part) for record in records for part in parts):
            with suppress(DamagedFileError):
                found += self._source.execute(select(meta).where(meta.c.key == key)).all()
        return [row._asdict() for row in found]

    def _copy_unfinished(self) -> None:
        self.tables.add(unfinished.TABLE.name)
        try:
            rows = self._source.execute(select(unfinished.TABLE)).all()
        except DamagedFileError:
            self.damaged.add(unfinished.TABLE.name)
            return
        if rows:
            self._fresh.exec_driver_sql(unfinished.CREATION)
            self._fresh.execute(insert(unfinished.TABLE), [row._asdict() for row in rows])
