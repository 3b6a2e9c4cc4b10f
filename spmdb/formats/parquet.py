"""Rows as Parquet, written a row group at a time. This needs the `parquet` extra."""

from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from spmdb.formats.rows import Row

_ROWS_IN_A_GROUP = 65_536


def _schema(columns: Sequence[str]) -> Any:
    """The types of the database: piles are text, and all else is a 64-bit integer."""
    return pa.schema(
        (name, pa.string() if name.endswith("pile") else pa.int64()) for name in columns
    )


def write_parquet(path: Path, columns: Sequence[str], rows: Iterable[Row]) -> None:
    schema, remaining = _schema(columns), iter(rows)
    with path.open("wb") as file, pq.ParquetWriter(file, schema, compression="zstd") as writer:
        while group := list(islice(remaining, _ROWS_IN_A_GROUP)):
            writer.write_table(pa.table(list(map(list, zip(*group, strict=True))), schema))
