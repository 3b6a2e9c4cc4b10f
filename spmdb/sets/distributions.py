"""How the piles of a set are spread over one statistic, or over several at once."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from spmdb.arrays.built_in.table import PileStatistic
from spmdb.arrays.columns import widened
from spmdb.arrays.tables import values_of
from spmdb.model.records import sql_order
from spmdb.sets.pile_set import PileSet

Values = tuple[Any, ...]


def distribution(piles: PileSet, statistics: Sequence[PileStatistic]) -> dict[Values, int]:
    """The number of piles with each tuple of values, sorted as SQL would sort them."""
    names, counts = [statistic.name for statistic in statistics], Counter[Values]()
    for columns, sizes in (tally for run in piles.runs() for tally in run.tallies(statistics)):
        found = zip(*map(values_of, names, map(widened, columns)), strict=True)
        for values, size in zip(found, sizes, strict=True):
            counts[values] += size
    in_order = sorted(counts, key=lambda values: list(map(sql_order, values)))
    return {values: counts[values] for values in in_order}
