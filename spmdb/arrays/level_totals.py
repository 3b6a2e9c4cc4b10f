"""The totals of a level: as its own rows give them, and as the counting formulas require."""

import numpy as np

from spmdb.arrays.rows import Digest, RowBlock
from spmdb.model.models import Model
from spmdb.model.piles import LINK
from spmdb.model.records import LevelRow
from spmdb.verdicts import Fault


class LevelDigest(Digest):
    """The digest (SHA-256) and counts of a level's rows, which make its row of `levels`."""

    def __init__(self, model: Model, level: int) -> None:
        super().__init__()
        self._model, self._level = model, level
        self._falls = 0

    def add(self, rows: RowBlock) -> None:
        super().add(rows)
        _, labels, _ = rows.edges.T
        self._falls += int(np.count_nonzero(labels != LINK))

    def level_row(self) -> LevelRow:
        first_id = self._model.ids.first_id(self._level)
        return LevelRow(self._level, first_id, self.rows["nodes"], self._falls, self.hexdigest())


def wrong_count(model: Model, level: int, rows: dict[str, int]) -> Fault | None:
    """The fault of the first table whose count in `rows` differs from the formulas, or None."""
    sizes = model.counts.sizes(level)
    links = sizes[level - 1] if level else 0
    expected = {
        "nodes": sizes[level],
        "edges": model.counts.edges(level)[level] + links,
        "tree_edges": sizes[level] if level else 0,
    }
    for table, count in expected.items():
        if rows[table] != count:
            return Fault(f"it has {rows[table]} rows, where counting gives {count}", table, level)
    return None
