"""The `Tables` of a game: its states and edges, for `export` and pandas."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import count, islice
from operator import ge
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spmdb import limits
from spmdb.arrays.built_in.table import PileStatistic
from spmdb.arrays.columns import widened
from spmdb.arrays.pieces import GATHERED_PILES, piece_of
from spmdb.errors import UsageError
from spmdb.model.family import DOMINANCE
from spmdb.model.games import State
from spmdb.model.games.rules import label_text
from spmdb.model.piles import text
from spmdb.progress import report
from spmdb.sets.games import GameOrder
from spmdb.sets.pile_set import TableBatch
from spmdb.sets.tables import StoredRows, Tables
from spmdb.threads import cached_property
from spmdb.wording import short_pile


class GameTables(Tables):
    """The tables of a game. Each state is a tuple, held in an array of objects.

    The `statistics` must depend on a pile's parts alone. Raises UsageError if there are any, and
    some state is not a partition.
    """

    order: GameOrder

    def __init__(self, order: GameOrder, statistics: Sequence[PileStatistic]) -> None:
        super().__init__(order)
        self.statistics = {each.name: each for each in statistics}
        for s in order.states() if statistics else ():
            if not all(map(ge, s, (*s[1:], 0))):
                raise UsageError(
                    f"Only partitions have statistics, and the state {short_pile(s)} is not one."
                )
            limits.GRAINS.check(sum(s))

    def kinds(self, rows: str) -> dict[str, type]:
        if rows == "nodes":
            return {"state": str} | {name: each.kind for name, each in self.statistics.items()}
        if self.statistics:
            raise UsageError("Statistics describe states, not edges. Add --rows nodes.")
        label = str if self.label_type == "string" else int
        return {"source_state": str, "label": label, "target_state": str}

    @cached_property
    def _labels(self) -> list[Any]:
        """The label of each edge: all as integers if they fit 64 bits, or else all as texts."""
        labels = self.order.labelled_edges[1]
        if all(type(label) is int and abs(label) < 2**63 for label in set(labels) - {None}):
            return labels
        return [None if label is None else label_text(label) for label in labels]

    @cached_property
    def label_type(self) -> str:
        labels = set(self._labels) - {None}
        if any(isinstance(label, str) for label in labels):
            return "string"
        return "int" if all(-(2**31) <= label < 2**31 for label in labels) else "long"

    def batches(self, rows: str) -> Iterator[TableBatch]:
        kinds = self.kinds(rows)
        if rows == "edges":
            sources, targets = map(self.order.states_at, self.order.labelled_edges[::2])
            found: Iterator[tuple[Any, ...]] = zip(sources, self._labels, targets, strict=True)
        else:
            found = zip(self.order.states())
        for some in _in_batches(found, rows.title()):
            columns = [np.fromiter(each, object, len(some)) for each in zip(*some, strict=True)]
            columns += self._statistics_of(columns[0])
            yield TableBatch(0, dict(zip(kinds, columns, strict=True)).copy)

    def _statistics_of(self, states: Iterable[State]) -> list[NDArray[Any]]:
        """The values of each statistic on some states."""
        if not self.statistics:
            return []
        piece = piece_of(DOMINANCE, [(None, tuple(filter(None, s))) for s in states])
        return [widened(each.of(piece)) for each in self.statistics.values()]

    def facts(self) -> dict[str, str]:
        origin = self.order.origin
        return {
            "element": "state",
            "model": origin.model,
            "rule": origin.rule,
            "start": origin.start,
            "level": "" if origin.level is None else str(origin.level),
            "conditions": " AND ".join(origin.conditions),
            "labels": origin.labels,
            "graph_from_starts": str(origin.start_count) if origin.is_graph else "",
        }

    def remarks(self) -> dict[str, str]:
        meaning = f"The {noun} of" if (noun := self.order.origin.labels) else "The label of"
        remarks = {
            "id": "From 0, by depth, then from the greatest tuple down",
            "depth": "The most edges on any path that leads to it",
            "edge": "The covers: the pairs with no state between them",
            "label": f"{meaning} the move, or NULL if there is none",
        }
        if self.order.origin.is_graph:
            remarks["depth"] = "The fewest moves that lead to it from a start"
            remarks["edge"] = "All the moves, each from its source to its target"
            remarks["order"] = "None: this is a graph of moves, which may have cycles"
        return remarks

    def stored_names(self) -> tuple[str, ...]:
        return "id", "state", "depth", *self.statistics

    def stored_nodes(self) -> Iterator[StoredRows]:
        found = zip(count(), self.order.states(), self.order.ranks().tolist())
        for some in _in_batches(found, "Nodes", self.order.size):
            ids, states, depths = zip(*some, strict=True)
            values = (each.tolist() for each in self._statistics_of(states))
            yield list(zip(ids, map(text, states), depths, *values, strict=True))

    def stored_edges(self) -> Iterator[StoredRows]:
        sources, targets = (ends.tolist() for ends in self.order.labelled_edges[::2])
        found = zip(sources, self._labels, targets, strict=True)
        yield from _in_batches(found, "Edges", len(sources))


def _in_batches(rows: Iterable[tuple[Any, ...]], task: str, total: int = 0) -> Iterator[StoredRows]:
    """The rows in batches, with a report of progress for each. A `total` of 0 is unknown."""
    remaining, done = iter(rows), 0
    while some := list(islice(remaining, GATHERED_PILES)):
        report(task, done, total)
        done += len(some)
        yield some
