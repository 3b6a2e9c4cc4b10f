"""Writing and reading a shard's Parquet files. `complete_shard` is the task that a worker runs.

A shard is a range of pile ids within one level, and has a file for each of four tables. Its receipt
is its line of the manifest, with the number of rows in each table and a hash of the rows. Each
file's footer holds a copy.
"""

import json
from contextlib import ExitStack
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from spmdb.arrays.ranges import rows_of_range
from spmdb.arrays.rows import (
    INTEGER_COLUMNS,
    MOST_ROWS_PER_NODE,
    PIECE,
    Digest,
    RowBlock,
    split_range,
)
from spmdb.model.family import model_named
from spmdb.shards.dataset import DataSet, Receipt, receipt
from spmdb.shards.plan import Shard
from spmdb.writing.parquet import integers, strings

_RECEIPT_KEY = b"spmdb"  # the key of the receipt in a file's metadata


def _schema(table: str) -> Any:
    names = list(INTEGER_COLUMNS[table])
    if table == "nodes":
        names.insert(2, "pile")
    types = (pa.string() if name in ("pile", "kind") else pa.int64() for name in names)
    return pa.schema(pa.field(*field, nullable=False) for field in zip(names, types, strict=True))


SCHEMAS = {table: _schema(table) for table in INTEGER_COLUMNS}


def complete_shard(data_set: DataSet, shard: Shard) -> tuple[Receipt, bool]:
    """Write a shard unless it is there. Returns its receipt, and whether it was written."""
    if found := _stored_receipt(data_set, shard):
        return found, False
    digest = Digest()
    destinations = (data_set.path(table, shard.file) for table in SCHEMAS)
    with data_set.staged(*destinations) as names, ExitStack() as stack:
        writers = {}
        for table, name in zip(SCHEMAS, names, strict=True):
            file = stack.enter_context(data_set.fs.open(name, "wb"))
            writers[table] = stack.enter_context(_writer(file, table))
        for ids in split_range(shard.ids):
            rows = rows_of_range(model_named(shard.model), shard.level, ids)
            digest.add(rows)
            for table, writer in writers.items():
                writer.write_table(_to_arrow(rows, table))
        written = receipt(shard, digest.rows, digest.hexdigest())
        for writer in writers.values():
            writer.add_key_value_metadata({_RECEIPT_KEY: json.dumps(written)})
    return written, True


def _stored_receipt(data_set: DataSet, shard: Shard) -> Receipt | None:
    """The receipt in the footers of a shard's four files, or None unless all have the right one."""
    footers = set()
    try:
        for table in SCHEMAS:
            with data_set.reading(data_set.path(table, shard.file)) as file:
                footers.add(pq.read_metadata(file).metadata[_RECEIPT_KEY])
        (common,) = footers  # a ValueError if they differ
        stored = dict(json.loads(common))
        expected = receipt(shard, stored["rows"], stored["digest"])
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return stored if stored == expected else None


def _writer(file: Any, table: str) -> Any:
    # Neighbouring rows differ little, which the delta encodings turn into a few bits.
    encodings = {
        field.name: "DELTA_BINARY_PACKED" if field.type == pa.int64() else "DELTA_BYTE_ARRAY"
        for field in SCHEMAS[table]
    }
    return pq.ParquetWriter(
        file, SCHEMAS[table], compression="zstd", use_dictionary=False, column_encoding=encodings
    )


def _to_arrow(rows: RowBlock, table: str) -> Any:
    """An Arrow table of the rows that a block holds for the database table named `table`.

    A block holds only integers, apart from its piles. So the kind of a tag is the code of a letter
    there, and becomes text here. `strings` takes its texts as lines of bytes.
    """
    numbers = dict(zip(INTEGER_COLUMNS[table], rows.table(table).T, strict=True))
    columns = {name: integers(values) for name, values in numbers.items()}
    if table == "nodes":
        columns["pile"] = strings(rows.piles)
    if table == "tags":
        letters = numbers["kind"]
        lines = np.column_stack((letters, np.full_like(letters, ord("\n"))))
        columns["kind"] = strings(lines.astype(np.uint8).tobytes())
    schema = SCHEMAS[table]
    return pa.Table.from_arrays([columns[name] for name in schema.names], schema=schema)


class ParquetReader:
    """A reader of one table's Parquet file, which hands out any number of rows at a time.

    Raises ValueError or OSError if the file is broken.
    """

    def __init__(self, file: Any, table: str) -> None:
        parquet = pq.ParquetFile(file)
        if not parquet.schema_arrow.equals(SCHEMAS[table]):
            raise ValueError("its columns are not the expected ones")
        self._table = table
        self._held = SCHEMAS[table].empty_table()
        self._groups = (_row_group(parquet, number) for number in range(parquet.num_row_groups))

    def take(self, count: int) -> dict[str, Any]:
        """Up to `count` more rows, as the fields of `RowBlock` that belong to this table."""
        while len(self._held) < count and (group := next(self._groups, None)) is not None:
            self._held = pa.concat_tables([self._held, group])
        taken, self._held = self._held[:count], self._held[count:]
        numbers = [_numbers(taken[name]) for name in INTEGER_COLUMNS[self._table]]
        fields: dict[str, Any] = {self._table: np.column_stack(numbers).astype(np.int64)}
        if self._table == "nodes":
            fields["piles"] = "\n".join([*taken["pile"].to_pylist(), ""]).encode()
        return fields


def _row_group(parquet: Any, number: int) -> Any:
    """The rows of one row group. Raises ValueError if the group's statistics are wrong.

    The minimum, maximum and null count are checked because readers use them to skip rows.
    """
    import pyarrow.compute

    described = parquet.metadata.row_group(number)
    if described.num_rows > MOST_ROWS_PER_NODE * PIECE:
        raise ValueError("a row group is larger than any that spmdb writes")
    group = parquet.read_row_group(number, use_threads=False)
    for position, column in enumerate(group.columns):
        claimed, actual = described.column(position).statistics, pyarrow.compute.min_max(column)
        if len(group) and claimed and claimed.has_min_max:
            truth = actual["min"].as_py(), actual["max"].as_py(), 0
            if (claimed.min, claimed.max, claimed.null_count) != truth:
                raise ValueError("its Parquet statistics do not match its rows")
    return group


def _numbers(column: Any) -> Any:
    """A column as integers. The kind of a tag becomes the code of its letter.

    Any other text becomes 0, which no valid row has, so that verification names the wrong row.
    """
    if column.type == pa.int64():
        return column.to_numpy()
    return np.array([ord(kind) if len(kind) == 1 else 0 for kind in column.to_pylist()], np.int64)
