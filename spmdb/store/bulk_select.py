"""Reading rows from the tables in bulk: SQLite joins each column into a text, and NumPy parses it.

Each pile has an id, and a level (all piles with the same number of grains) is a range of ids. A tag
belongs to its pile's id, and an edge to its target's id. A piece is some thousands of piles.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from itertools import cycle
from pathlib import Path

import numpy as np
from sqlalchemy import (
    Connection,
    FromClause,
    Integer,
    LargeBinary,
    bindparam,
    case,
    cast,
    func,
    select,
)

from spmdb.arrays.columns import ColumnMatrix
from spmdb.arrays.pieces import LevelPiece
from spmdb.arrays.rows import (
    INTEGER_COLUMNS,
    MOST_ROWS_PER_NODE,
    N_KIND,
    ROW_ORDER,
    X_KIND,
    Integers,
    RowBlock,
    matrix,
    parse_integers,
    pile_heights,
    split_range,
)
from spmdb.errors import DamagedFileError
from spmdb.model.models import Model
from spmdb.store import schema
from spmdb.store.connection import path_of
from spmdb.store.diagnosis import damaged
from spmdb.store.opening import open_for_reading
from spmdb.store.planner import row_by_row, would_scan
from spmdb.store.stat_tables.recorded import StatisticRecord
from spmdb.threads import prefetched


def _fetch(
    connection: Connection, name: str, ids: range, columns: tuple[str, ...] | None = None
) -> tuple[Integers, bytes]:
    """The rows of the table `name` for a range of ids: a matrix of integers, and the piles' text.

    `columns` defaults to all the integer columns. The text has one pile to a line, and is empty for
    every table but `nodes`.
    """
    columns = columns or INTEGER_COLUMNS[name]
    bounds = {"first": ids[0], "last": ids[-1], "most": MOST_ROWS_PER_NODE * len(ids)}
    statement = _statement(name, columns, would_scan(connection))
    count, *texts = connection.execute(statement, bounds).one()
    piles = (texts[-1] or b"") + b"\n" if name == "nodes" and count else b""
    try:
        return _parse(count, texts[: len(columns)]), piles
    except ValueError:
        cause = f"`{name}` holds something other than integers for ids {ids[0]} to {ids[-1]}"
        raise damaged(path_of(connection), cause) from None


def fetch_rows(connection: Connection, ids: range) -> RowBlock:
    """The rows that the tables hold for a range of ids, whether they are right or not."""
    found = {name: _fetch(connection, name, ids) for name in INTEGER_COLUMNS}
    return RowBlock(
        piles=found["nodes"][1], **{name: numbers for name, (numbers, _) in found.items()}
    )


class StoredPiece(LevelPiece):
    """Consecutive piles of a stored level, which are read from the file on first use.

    `connection` gives the connection for the calling thread. Reading raises DamagedFileError if the
    rows cannot be right.
    """

    def __init__(
        self, connection: Callable[[], Connection], model: Model, level: int, ids: range
    ) -> None:
        super().__init__(model, level, ids)
        self._connection = connection

    def _damaged(self, table: str) -> DamagedFileError:
        where = f"between ids {self.id_range[0]} and {self.id_range[-1]}"
        cause = f"rows of `{table}` are missing or wrong {where}"
        return damaged(path_of(self._connection()), cause)

    def _make_columns(self) -> ColumnMatrix:
        found, lines = _fetch(self._connection(), "nodes", self.id_range, ("width",))
        if len(widths := found.ravel()) == len(self):
            with suppress(ValueError):
                heights = pile_heights(lines, widths, min(widths.max(), self.level) or 1)
                if (heights.sum(axis=1) == self.level).all():
                    return np.ascontiguousarray(heights.T)
        raise self._damaged("nodes")

    def edges(self) -> Integers:
        """A row of source, label and target for each edge into these piles, by target and label.

        SQLite packs each edge into one number, which halves its work.
        """
        first, size, labels = self.id_range[0], len(self), len(self.columns)
        bounds = {"first": first, "last": self.id_range[-1], "size": size, "labels": labels}
        count, text = self._connection().execute(_packed_edges(), bounds).one()
        try:
            packed = parse_integers(text or b"").reshape(count)
        except ValueError:
            raise self._damaged("edges") from None
        rest, label = np.divmod(packed, labels)
        source, place = np.divmod(rest, size)
        order = np.argsort(place * labels + label, kind="stable")  # as a rule, they are in order
        return matrix(source[order], label[order], first + place[order])

    def tree_edges(self) -> Integers:
        edges, _ = _fetch(self._connection(), "tree_edges", self.id_range)
        _, label, _ = edges.T
        fits = (label >= 1) & (label <= len(self.columns))
        if not fits.all() or len(edges) != (len(self) if self.level else 0):
            raise self._damaged("tree_edges")
        return edges


def integer_values(connection: Connection, record: StatisticRecord, ids: range) -> Integers | None:
    """The values of a stored statistic on `ids`, or None if any is missing or not an integer."""
    key, value = record.table.c
    wanted = key.between(ids[0], ids[-1]), func.typeof(value) == "integer"
    rows = select(value.label("value")).where(*wanted).order_by(key).limit(len(ids)).subquery()
    joined = cast(func.group_concat(rows.c.value), LargeBinary)
    count, text = connection.execute(select(func.count(), joined)).one()
    return parse_integers(text) if count == len(ids) else None


def fetch_level(path: Path, model: Model, level: int) -> Iterator[RowBlock]:
    """The rows of a committed level, in order. Two connections read alternate pieces at once."""
    parts = list(split_range(model.ids.of_level(level)))

    def fetch(share: list[range]) -> Iterator[RowBlock]:
        with open_for_reading(path) as connection:
            yield from (fetch_rows(connection, ids) for ids in share)

    with prefetched(fetch(parts[::2]), 2) as even, prefetched(fetch(parts[1::2]), 2) as odd:
        for _, reader in zip(parts, cycle((even, odd))):
            yield next(reader)


def level_bounds(model: Model, level: int) -> dict[str, tuple[str, int]]:
    """For each table, a column and a bound that pick out the rows of the levels below `level`.

    Those are the rows in which the column is less than the bound.
    """
    first_id = model.ids.first_id(level)
    return {"levels": ("level", level)} | {
        name: (owner, first_id) for name, (owner, *_) in ROW_ORDER.items()
    }


def _parse(count: int, texts: list[bytes | None]) -> Integers:
    """A matrix of `count` rows, from one comma-separated text for each column."""
    columns = [parse_integers(text or b"") for text in texts]
    return np.column_stack(columns).reshape(count, len(texts))


@cache
def _statement(name: str, columns: tuple[str, ...], is_misled: bool) -> schema.AnySelect:
    """The query for the rows of ids :first to :last: their number, and each column as one text.

    `is_misled` says that ANALYZE has left statistics that would make SQLite scan the table.
    At most :most rows are read, so that a file with extra rows cannot exhaust the memory.
    """
    table: FromClause = schema.metadata.tables[name]
    if is_misled and name in ("nodes", "tree_edges"):
        table = row_by_row(schema.metadata.tables[name], ROW_ORDER[name][0])
    order = [table.c[column] for column in ROW_ORDER[name]]
    in_range = order[0].between(bindparam("first"), bindparam("last"))
    rows = select(table).where(in_range).order_by(*order).limit(bindparam("most")).subquery()
    # The kind of a tag is stored as a letter, and read as a number. A wrong letter gives 0.
    kinds = {"N": N_KIND, "X": X_KIND}
    joined = [
        func.group_concat(
            case(kinds, value=rows.c.kind, else_=0) if column == "kind" else rows.c[column]
        )
        for column in columns
    ]
    if name == "nodes":
        joined.append(func.group_concat(rows.c.pile, "\n"))
    return select(func.count(), *(cast(text, LargeBinary) for text in joined))


@cache
def _packed_edges() -> schema.AnySelect:
    """The query for the edges into ids :first to :last: their number, and a text of them, packed.

    An edge whose label is out of range is counted but left out of the text, so the caller notices.
    """
    source, label, target = schema.edges.c
    first, size, labels = (bindparam(name, type_=Integer) for name in ("first", "size", "labels"))
    packed = case((label.between(0, labels - 1), (source * size + target - first) * labels + label))
    text = cast(func.group_concat(packed), LargeBinary)
    return select(func.count(), text).where(target.between(first, bindparam("last")))
