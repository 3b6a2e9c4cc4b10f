"""How the piles of a set are spread over one statistic, or over several at once."""

from collections.abc import Sequence
from functools import partial
from sys import getsizeof
from typing import Any

from spmdb import limits
from spmdb.arrays.built_in.table import PileStatistic
from spmdb.arrays.columns import widened
from spmdb.arrays.tables import values_of
from spmdb.errors import LimitError
from spmdb.files import size_text
from spmdb.model.records import sql_order
from spmdb.sets.pile_set import PileSet

ValueTuple = tuple[Any, ...]
"""The values of some statistics on one pile."""

_BYTES_PER_ROW = 240
"""The memory that a row takes beside its values, while the rows are being sorted."""
_DIFFERENT_FOR_EACH_PILE = {"id", "pile"}


def distribution(piles: PileSet, statistics: Sequence[PileStatistic]) -> dict[ValueTuple, int]:
    """The number of piles with each tuple of values, sorted as SQL would sort them.

    Raises LimitError as soon as it is clear that the tuples will not fit the limit on memory.
    """
    names = [statistic.name for statistic in statistics]
    counts, spare = dict[ValueTuple, int](), limits.DISTRIBUTION_BYTES
    for run in piles.runs():
        require_memory_for_rows(names, len(counts) + run.size)
        for columns, sizes in run.value_counts_of(statistics):
            found = zip(*map(values_of, names, map(widened, columns)), strict=True)
            for values, size in zip(found, sizes, strict=True):
                if (before := counts.get(values)) is None:
                    before, spare = 0, spare - _BYTES_PER_ROW - sum(map(getsizeof, values))
                counts[values] = before + size
            if spare < 0:
                raise _too_many_rows(names, len(counts))
    in_order = list(counts)
    for column in reversed(range(len(names))):  # a key for the whole row would double the memory
        in_order.sort(key=partial(_sort_key, column))
    return {values: counts[values] for values in in_order}


def _sort_key(column: int, values: ValueTuple) -> Any:
    return sql_order(values[column])


def require_memory_for_rows(names: Sequence[str], piles: int) -> None:
    """Raise LimitError if these statistics give each pile a row, and `piles` rows cannot fit."""
    most = limits.DISTRIBUTION_BYTES // (_BYTES_PER_ROW + len(names) * getsizeof(1))
    if piles > most and _DIFFERENT_FOR_EACH_PILE.intersection(names):
        raise _too_many_rows(names, piles)


def _too_many_rows(names: Sequence[str], rows: int) -> LimitError:
    return LimitError(
        f"Counting by {' and '.join(names)} gives at least {rows:,} rows, which is past the limit "
        f"of {size_text(limits.DISTRIBUTION_BYTES)} of memory. For a row for each pile, use `list` "
        "or `export --rows nodes`."
    )
