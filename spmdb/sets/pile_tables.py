"""The `Tables` of a set of piles: its nodes and edges, for `export` and pandas."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from spmdb import limits
from spmdb.arrays.built_in.table import PileStatistic, node_table
from spmdb.arrays.columns import widened
from spmdb.arrays.pieces import Piece
from spmdb.arrays.tables import NO_LABEL, ArrayTable, values_of
from spmdb.errors import UsageError
from spmdb.model.piles import Columns, text
from spmdb.model.records import EdgeRow, NodeRow
from spmdb.progress import report
from spmdb.sets.pile_set import PileSet, TableBatch
from spmdb.sets.tables import StoredRows, Tables
from spmdb.threads import cached_property

_TREE_COLUMNS = ("parent", "parent_pile", "label", "child", "child_pile")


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
            raise UsageError("Statistics describe piles, not edges. Add --rows nodes.")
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

    def facts(self) -> dict[str, str]:
        piles = self.piles
        return {
            "element": "pile",
            "model": piles.model.name,
            "level": "" if piles.level is None else str(piles.level),
            "conditions": " AND ".join(f"({each})" for each in piles.conditions),
            "labels": "" if piles.is_tree else "column",
            "links": "1" * (len(piles.levels) > 1 and not piles.is_tree and not piles.infinite),
            "infinite": "1" * piles.infinite,
        }

    def remarks(self) -> dict[str, str]:
        remarks = {
            "id": "Its number in every file of its model",
            "edge": "The covers: the pairs with no pile of the set between them",
            "label": "The column that a grain leaves. 0: a link. NULL: no one move",
        }
        if not self._has_short_ids:
            remarks["id"] = "From 0, in this file alone. The model's ids are too long"
        if self.piles.is_tree:
            remarks["edge"] = "The edges of the tree, each from a parent to its child"
            remarks["label"] = "The column that gains a grain"
        elif not self.piles.inherits_order:
            remarks["edge"] = "The moves between piles of the set"
        if self.piles.infinite:
            remarks["infinite"] = "Each pile is written without its infinite first column"
            remarks["label"] = "The column of the move, where the infinite column is 1"
        return remarks

    @cached_property
    def _has_short_ids(self) -> bool:
        """Whether SQLite can hold the model's ids. If not, the piles are numbered from 0."""
        last = self.piles.levels[-1]
        return last <= limits.RANKED_LEVEL.most and self.piles.model.ids.fit_64_bits(last)

    @cached_property
    def _places(self) -> dict[Columns, int]:
        return {s: place for place, s in enumerate(self.piles.states())}

    def _ids(self, table: ArrayTable, ids: str, piles: str) -> list[int]:
        """The stored id of each row of a table, from its columns with these two names."""
        if self._has_short_ids:
            return values_of(ids, table[ids])
        return [self._places[s] for s in values_of(piles, table[piles])]

    def stored_names(self) -> tuple[str, ...]:
        return self.names("nodes")

    def stored_nodes(self) -> Iterator[StoredRows]:
        for table in self._reported("nodes"):
            columns = {name: values_of(name, column) for name, column in table.items()}
            columns["id"] = self._ids(table, "id", "pile")
            columns["pile"] = list(map(text, columns["pile"]))
            yield list(zip(*columns.values(), strict=True))

    def stored_edges(self) -> Iterator[StoredRows]:
        for table in self._reported("edges"):
            sources, targets = (self._ids(table, e, f"{e}_pile") for e in ("source", "target"))
            yield list(zip(sources, values_of("label", table["label"]), targets, strict=True))

    def _reported(self, rows: str) -> Iterator[ArrayTable]:
        """The tables of `batches`, with a report of progress for each."""
        done = 0
        for batch in self.batches(rows):
            report(rows.title(), done, self.piles.size if batch.piles else 0)
            done += batch.piles
            yield batch.make()
