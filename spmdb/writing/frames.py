"""Rows as a pandas DataFrame, in which no integer is rounded. This needs the `pandas` extra."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from spmdb.arrays.tables import ABSENT, TAGS, ArrayTable
from spmdb.writing.bulk_rows import pile_text
from spmdb.writing.rows import OutputRow, cell_text, distinct


def frame_of_tables(names: Sequence[str], tables: Iterable[ArrayTable], infinite: bool) -> Any:
    """One frame of all the tables, with the column `names`.

    A pile is its text, as in the database. With `infinite`, it gets a first column `inf`.
    """
    frames = [pd.DataFrame(dict(zip(names, _columns(t, infinite), strict=True))) for t in tables]
    filled = [frame for frame in frames if len(frame)]
    if not filled:
        return pd.DataFrame(columns=list(names))
    frame = pd.concat(filled, ignore_index=True)
    for name in names:
        if frame[name].dtype == object and _are_floats(frame[name]):
            frame[name] = frame[name].astype(float)
    return frame


def _columns(table: ArrayTable, infinite: bool) -> Iterable[Any]:
    """Each column of a table in the form that pandas should hold, with absent values as NA."""
    for name, column in table.items():
        if column.ndim == 2:
            yield pile_text(column, infinite).decode().split()
        elif column.dtype == object and len(column) and isinstance(column[0], tuple):
            yield list(map(cell_text, column))
        elif column.dtype == object and name == "label":
            yield _exact(tuple(column))
        elif name in TAGS or (name in ABSENT and ABSENT[name] in column):
            yield pd.arrays.IntegerArray(column, column == ABSENT[name])
        else:
            yield pd.Series(column, dtype=column.dtype)


def _are_floats(values: Iterable[object]) -> bool:
    """Whether some value is a float, and the rest are floats, None or integers exact as floats."""
    kinds = set(map(type, values))
    if float not in kinds or not kinds <= {int, float, type(None)}:
        return False
    return all(abs(value) <= 2**53 for value in values if isinstance(value, int))


def frame_of_rows(names: Sequence[str], rows: Iterable[OutputRow]) -> Any:
    """One frame of the rows of a query."""
    columns = list(zip(*rows, strict=True)) or [()] * len(names)
    return pd.DataFrame(dict(zip(distinct(names), map(_exact, columns), strict=True)))


def _exact(values: tuple[object, ...]) -> Any:
    """A column that holds these values exactly. By default, pandas would round long integers."""
    kinds = set(map(type, values))
    if kinds == {int}:
        return np.array(values, np.int64)
    if kinds == {int, type(None)}:
        return pd.array(values, "Int64")
    if _are_floats(values):
        return np.array(values, float)
    return pd.Series(values, dtype=object if int in kinds or not kinds else None)
