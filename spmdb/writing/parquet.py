"""Tables of arrays as Parquet. This needs the `parquet` extra."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from spmdb.arrays.tables import ABSENT, ArrayTable
from spmdb.writing.bulk_rows import pile_text
from spmdb.writing.rows import cell_text

_ROWS_IN_A_GROUP = 65_536


def schema_of(kinds: Mapping[str, type]) -> Any:
    """The Arrow schema of some columns, given the type of each by name: int, float or str."""
    types = {int: pa.int64(), float: pa.float64(), str: pa.string()}
    return pa.schema((name, types[kind]) for name, kind in kinds.items())


def strings(lines: bytes) -> Any:
    """An Arrow array of the lines of a text."""
    ends = np.flatnonzero(np.frombuffer(lines, np.uint8) == ord("\n"))
    offsets = np.append(0, ends - np.arange(len(ends))).astype(np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(lines.replace(b"\n", b""))]
    return pa.Array.from_buffers(pa.string(), len(ends), buffers)


def integers(values: NDArray[Any], is_present: NDArray[np.bool_] | None = None) -> Any:
    """An Arrow array of integers, which is null where `is_present` is false.

    It is made from their buffer, since `pyarrow.array` loads pandas.
    """
    mask = None if is_present is None else pa.py_buffer(np.packbits(is_present, bitorder="little"))
    data = pa.py_buffer(np.ascontiguousarray(values, np.int64))
    return pa.Array.from_buffers(pa.int64(), len(values), [mask, data])


def _array(name: str, column: NDArray[Any], kind: Any, infinite: bool) -> Any:
    """The column `name` as an Arrow array of the Arrow type `kind`. A pile becomes its text."""
    if column.ndim == 2:
        return strings(pile_text(column, infinite))
    if kind == pa.int64() and column.dtype != object:
        return integers(column, column != ABSENT[name] if name in ABSENT else None)
    convert = cell_text if kind == pa.string() else int if kind == pa.int64() else float
    return pa.array([None if value is None else convert(value) for value in column.tolist()], kind)


def to_arrow(table: ArrayTable, schema: Any, infinite: bool) -> Any:
    """A table of arrays as an Arrow table. With `infinite`, each pile gets a first column `inf`."""
    columns = zip(table.items(), schema.types, strict=True)
    return pa.Table.from_arrays(
        [_array(*each, kind, infinite) for each, kind in columns], schema=schema
    )


def write_parquet(path: Path, schema: Any, tables: Iterable[Any]) -> None:
    """Write Arrow tables to one file, in row groups of a fixed size whatever the tables' sizes."""
    held = pa.Table.from_batches([], schema)
    with path.open("wb") as file, pq.ParquetWriter(file, schema, compression="zstd") as writer:
        for table in tables:
            held = pa.concat_tables([held, table])
            while len(held) >= _ROWS_IN_A_GROUP:
                writer.write_table(held[:_ROWS_IN_A_GROUP].combine_chunks())
                held = held[_ROWS_IN_A_GROUP:]
        if len(held):
            writer.write_table(held.combine_chunks())
