"""The nodes or the edges of an order as a table in batches, for `export` and pandas.

Throughout, `rows` says which table is meant: "nodes" or "edges".
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from spmdb import limits
from spmdb.arrays.built_in.table import PileStatistic, node_table
from spmdb.arrays.columns import widened
from spmdb.arrays.pieces import GATHERED_PILES, Piece
from spmdb.arrays.tables import NO_LABEL, ArrayTable
from spmdb.errors import UsageError
from spmdb.model.records import EdgeRow, NodeRow
from spmdb.sets.games import GameOrder
from spmdb.sets.order import Order
from spmdb.sets.pile_set import PileSet, TableBatch
from spmdb.threads import cached_property

_TREE_COLUMNS = ("parent", "parent_pile", "label", "child", "child_pile")


class Tables(ABC):
    """The tables of nodes and of edges of an order, with the columns that users see."""

    graph_name = "game"

    def __init__(self, order: Order) -> None:
        self.order = order
        self.statistics: dict[str, PileStatistic] = {}

    @cached_property
    def label_type(self) -> str:
        """The GraphML type that can hold every edge label: int, long or string."""
        return "int"

    def names(self, rows: str) -> tuple[str, ...]:
        """The names of a table's columns. Raises UsageError if `rows` names no table."""
        if rows not in ("edges", "nodes"):
            raise UsageError(f"The rows are edges or nodes, not {rows!r}.")
        return tuple(self.kinds(rows))

    @abstractmethod
    def kinds(self, rows: str) -> dict[str, type]:
        """The name of each column, with the type of its values: int, float or str."""

    @abstractmethod
    def batches(self, rows: str) -> Iterator[TableBatch]:
        """The rows of a table, in batches that are computed when their `make` is called."""

    def require_format(self, ending: str) -> None:  # noqa: B027
        """Raise an error if a file with this ending cannot hold the rows."""


class GameTables(Tables):
    """The tables of a game. Each state is a tuple, held in an array of objects."""

    order: GameOrder

    def kinds(self, rows: str) -> dict[str, type]:
        if rows == "nodes":
            return {"state": str}
        label = str if self.label_type == "string" else int
        return {"source_state": str, "label": label, "target_state": str}

    @cached_property
    def label_type(self) -> str:
        labels: set[Any] = set(self.order.labels()) - {None}
        if not all(type(label) is int and abs(label) < 2**63 for label in labels):
            return "string"
        return "int" if all(-(2**31) <= label < 2**31 for label in labels) else "long"

    def batches(self, rows: str) -> Iterator[TableBatch]:
        kinds = self.kinds(rows)
        found: Iterator[tuple[Any, ...]] = zip(self.order.states())
        if rows == "edges":
            text = _label_text if kinds["label"] is str else int
            found = ((a, x if x is None else text(x), b) for a, x, b in self.order.edges())
        while some := list(islice(found, GATHERED_PILES)):
            columns = (np.fromiter(each, object, len(some)) for each in zip(*some, strict=True))
            yield TableBatch(0, dict(zip(kinds, columns, strict=True)).copy)


def _label_text(label: object) -> str:
    """The text of a label, with an escape for each lone surrogate, which no file can hold."""
    return str(label).encode(errors="backslashreplace").decode()


class SetTables(Tables):
    """The tables of a set of piles, with some `statistics` as further columns of the nodes."""

    def __init__(self, piles: PileSet, statistics: Sequence[PileStatistic]) -> None:
        super().__init__(piles)
        self.piles, self.graph_name = piles, piles.model.name
        self.statistics = {s.name: s for s in statistics if s.name not in NodeRow._fields}

    def names(self, rows: str) -> tuple[str, ...]:
        if rows == "nodes":  # `kinds` would read every value of a stored statistic
            return (*NodeRow._fields, *self.statistics)
        return super().names(rows)

    def kinds(self, rows: str) -> dict[str, type]:
        if rows == "edges" and self.statistics:
            raise UsageError("Statistics belong to piles. Add --rows nodes.")
        of_edges = _TREE_COLUMNS if self.piles.is_tree else EdgeRow._fields
        names = NodeRow._fields if rows == "nodes" else of_edges
        own: dict[str, type] = {name: str if name.endswith("pile") else int for name in names}
        return own | {name: each.kind for name, each in self.statistics.items()}

    def require_format(self, ending: str) -> None:
        if ending == ".parquet":
            self.piles.model.ids.require_64_bits(self.piles.levels[-1])
        if ending == ".graphml":
            limits.RANKED_LEVEL.check(self.piles.levels[-1])  # its nodes are named by their ids

    def batches(self, rows: str) -> Iterator[TableBatch]:
        if rows == "nodes":
            return (
                TableBatch(len(piece), partial(self._nodes, piece)) for piece in self.piles.pieces()
            )
        return (TableBatch(b.piles, partial(self._edges, b)) for b in self.piles.edge_batches())

    def _nodes(self, piece: Piece) -> ArrayTable:
        table = node_table(piece)
        if self.piles.infinite:  # every grain has fallen from the infinite column too
            table["falls"] = table["falls"] + table["level"]
        return table | {name: widened(each.of(piece)) for name, each in self.statistics.items()}

    def _edges(self, batch: TableBatch) -> ArrayTable:
        table = batch.make()
        if self.piles.infinite:  # χ raises every label by one
            table["label"] = np.where(table["label"] == NO_LABEL, NO_LABEL, table["label"] + 1)
        return table
