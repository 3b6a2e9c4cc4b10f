"""What the row of a level in `levels` must say: from its rows, and from the counting formulas."""

from functools import cache

import numpy as np

from spmdb.build.rows import Digest, Rows
from spmdb.model import counting, ranking
from spmdb.model.piles import LINK
from spmdb.store.reading import LevelRow


class Tally:
    """Counts and digests the rows of one level as they go by."""

    def __init__(self, level: int) -> None:
        self._level, self._nodes, self._falls, self._digest = level, 0, 0, Digest()

    def add(self, rows: Rows) -> None:
        self._nodes += len(rows.nodes)
        self._falls += int(np.count_nonzero(rows.edges[:, 1] != LINK))
        self._digest.add(rows)

    def level_row(self) -> LevelRow:
        first_id = ranking.first_id(self._level)
        return LevelRow(self._level, first_id, self._nodes, self._falls, self._digest.hexdigest())


@cache
def expected_counts(level: int) -> dict[str, int]:
    """How many rows a level has in three of the tables, by generating functions alone."""
    *earlier, nodes = counting.count_by_series(level)
    links = earlier[-1] if earlier else 0
    return {
        "nodes": nodes,
        "edges": counting.count_falls(level)[level] + links,
        "tree_edges": nodes if level else 0,
    }
