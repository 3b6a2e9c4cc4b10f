"""Reading the keys and the values of a pandas Series or DataFrame, without importing pandas."""

import math
import sys
from numbers import Real
from typing import Any, NamedTuple

from spmdb.errors import NotationError
from spmdb.reading.batches.columns import may_hold_ids, value_column
from spmdb.reading.batches.tables import column_name, named_columns


class Pairs(NamedTuple):
    """Two parallel lists: keys that name piles, and the values of those piles."""

    keys: list[Any]
    values: list[Any]
    """None stands for a missing value."""
    by_id: bool
    """Whether an integer key is the id of a pile."""


def is_of_pandas(source: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(source, pandas.Series | pandas.DataFrame)


def pairs_of(source: Any, name: str, column: str | None) -> Pairs:
    """The keys and the values of a Series or a DataFrame, for the statistic `name`.

    The keys come from `column`, or from a column with a name such as pile or id, or from the index.
    """
    frame = source.to_frame("value") if source.ndim == 1 else source
    index = frame.index
    # The named levels of the index count as columns, and stand before the others.
    labels = [label for label in index.names if label is not None and label not in frame.columns]
    columns = [*map(index.get_level_values, labels), *(each for _, each in frame.items())]
    names = [column_name(str(label)) for label in (*labels, *frame.columns)]
    wanted = [column_name(column)] if column else []
    is_index_numeric = index.dtype.kind in "iuf"
    has_piles_for_index = not is_index_numeric and (not labels or index.nlevels == 1)
    if chosen := named_columns(names, 1, wanted):
        keys = columns[names.index(chosen[0])].tolist()
    elif wanted and wanted != ["id"]:
        raise NotationError(f"There is no column {column}.")
    # `wanted` is now empty or ["id"]. With no column of that name, "id" means the index.
    elif wanted or (has_piles_for_index and "id" not in names):
        keys = list(map(_without_padding, index)) if index.nlevels > 1 else index.tolist()
        chosen = wanted or names[: len(labels)]
    elif "id" in names:
        keys = columns[names.index("id")].tolist()
        chosen = ["id"]
    else:
        raise NotationError(
            "These values have no column or index called pile or id, and an index of numbers may "
            'just count the rows. Name the column of the piles with column=, or give column="id" '
            "if the index holds ids."
        )
    values = columns[value_column(names, name, chosen)]
    present = zip(values.tolist(), values.isna().tolist(), strict=True)
    found = [None if is_missing else value for value, is_missing in present]
    return Pairs(keys, found, by_id=any(map(may_hold_ids, chosen)))


def _without_padding(key: tuple[Any, ...]) -> tuple[Any, ...]:
    """The tuple from which pandas made a key of a MultiIndex, by padding it with NaN."""
    parts = [part for part in key if not (isinstance(part, Real) and math.isnan(part))]
    return tuple(int(p) if isinstance(p, float) and p.is_integer() else p for p in parts)
