"""The nodes or the edges of a set as a stream of tables, as `export` and pandas get them."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from spmdb.arrays.built_in.table import PileStatistic, node_table
from spmdb.arrays.columns import widened
from spmdb.arrays.pieces import Piece
from spmdb.arrays.tables import NO_LABEL, ArrayTable
from spmdb.errors import UsageError
from spmdb.model.records import EdgeRow, NodeRow
from spmdb.sets.pile_set import Batch, PileSet

_TREE_COLUMNS = ("parent", "parent_pile", "label", "child", "child_pile")


class SetTables:
    """The rows of a set as users see them, with some statistics as more columns of the nodes."""

    def __init__(self, piles: PileSet, statistics: Sequence[PileStatistic]) -> None:
        self.piles = piles
        self.statistics = {s.name: s for s in statistics if s.name not in NodeRow._fields}

    def names(self, rows: str) -> tuple[str, ...]:
        """What users call the columns of the "nodes" or the "edges"."""
        if rows not in ("edges", "nodes"):
            raise UsageError(f"The rows are edges or nodes, not {rows!r}.")
        if rows == "nodes":
            return (*NodeRow._fields, *self.statistics)
        if self.statistics:
            raise UsageError("Statistics belong to piles. Add --rows nodes.")
        return _TREE_COLUMNS if self.piles.is_tree else EdgeRow._fields

    def batches(self, rows: str) -> Iterator[Batch]:
        """The tables of the "nodes" or the "edges", each still to be made."""
        if rows == "nodes":
            return (Batch(len(piece), partial(self._nodes, piece)) for piece in self.piles.pieces())
        return (Batch(b.piles, partial(self._edges, b)) for b in self.piles.edge_batches())

    def _nodes(self, piece: Piece) -> ArrayTable:
        table = node_table(piece)
        if self.piles.infinite:  # every grain has fallen from the infinite column too
            table["falls"] = table["falls"] + table["level"]
        return table | {name: widened(each.of(piece)) for name, each in self.statistics.items()}

    def _edges(self, batch: Batch) -> ArrayTable:
        table = batch.make()
        if self.piles.infinite:  # χ raises every label by one
            table["label"] = np.where(table["label"] == NO_LABEL, NO_LABEL, table["label"] + 1)
        return table
