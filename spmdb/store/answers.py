"""Questions about piles, answered from the tables of a database file.

A pile `s` is a tuple of column heights, and its level is its number of grains. A link is an edge
into the next level. `ComputedAnswers` gives the same answers with no file.
"""

import json
from collections.abc import Iterator, Sequence

from sqlalchemy import ColumnElement, Connection, TableClause, func, select

from spmdb.errors import DamagedFileError
from spmdb.model import piles
from spmdb.model.listing import Selection
from spmdb.model.piles import LINK, Columns, Neighbour
from spmdb.model.records import LevelRow, NodeRow
from spmdb.store.connection import path_of, pragma
from spmdb.store.diagnosis import damaged
from spmdb.store.levels import model_of, sound_levels
from spmdb.store.planner import would_scan
from spmdb.store.schema import (
    AnyRow,
    AnySelect,
    meta,
    nodes,
    pile_edges,
    tagged_nodes,
    tagged_tree,
)

_PAGE = 2048  # how many ids one query covers


class StoredAnswers:
    """The answers for the levels that a file stores.

    No method holds a lock on the file while its caller has control, even between two items.
    """

    def __init__(self, connection: Connection) -> None:
        self.connection, self.file = connection, path_of(connection)
        self.model = model_of(connection)
        self._level_count, self._data_version = 0, None
        self.would_scan = False
        """Whether SQLite would scan tables instead of using keys, so that computing is faster."""

    def holds(self, level: int) -> bool:
        """Whether a level is stored. Another process may have added it since the last call."""
        if level >= self._level_count:
            version = pragma(self.connection, "data_version")
            if version != self._data_version:
                self._level_count, self._data_version = len(self.levels()), version
                self.would_scan = would_scan(self.connection)
        return level < self._level_count

    def levels(self) -> list[LevelRow]:
        return sound_levels(self.connection)

    def level_sizes(self, top: int) -> list[int]:
        """The number of rows in `nodes` at each level 0 to `top`, whatever `levels` says."""
        rows = self._all(select(nodes.c.level, func.count()).group_by(nodes.c.level))
        counts = {row[0]: row[1] for row in rows}
        return [counts.get(level, 0) for level in range(top + 1)]

    def size_bytes(self) -> int:
        return int(pragma(self.connection, "page_count") * pragma(self.connection, "page_size"))

    def written_by(self) -> str | None:
        """The version of spmdb that last wrote the file, if that is recorded."""
        query = select(meta.c.value).where(meta.c.key == "spmdb_version")
        version: str | None = self.connection.scalar(query)
        return version

    def node(self, s: Columns) -> NodeRow:
        found = self._all(select(tagged_nodes).where(tagged_nodes.c.pile == piles.text(s)))
        if not found:
            raise self._damaged(f"level {sum(s)} lacks the pile {piles.text(s)}")
        return self._node_row(found[0])

    def successors(self, s: Columns, links: bool) -> list[Neighbour]:
        return self._neighbours(pile_edges, "source", "target", s, links)

    def predecessors(self, s: Columns, links: bool) -> list[Neighbour]:
        return self._neighbours(pile_edges, "target", "source", s, links)

    def children(self, s: Columns) -> list[Neighbour]:
        return self._neighbours(tagged_tree, "parent", "child", s)

    def parent(self, s: Columns) -> Neighbour | None:
        parents = self._neighbours(tagged_tree, "child", "parent", s)
        if [sum(parent) + 1 for _, parent in parents] != ([sum(s)] if s else []):
            raise self._damaged(f"the tree edge into {piles.text(s)} is missing or wrong")
        return parents[0] if s else None

    def path(self, s: Columns) -> Iterator[Neighbour]:
        """The tree edges from the root down to `s`, each as its label and the pile it leads to."""
        upwards = []
        while edge := self.parent(s):
            upwards.append((edge[0], s))
            s = edge[1]
        return reversed(upwards)

    def select(
        self, level: int, selection: Selection, offset: int
    ) -> Iterator[tuple[int, Columns]]:
        """The id and pile of each match of `selection` in a level, skipping `offset` matches."""
        ids, conditions = self.model.ids.of_level(level), _conditions(selection)
        key = tagged_nodes.c.id
        if offset and conditions and offset < len(ids):
            # Turn the offset among the matches into an offset among all the ids of the level.
            in_level = key.between(ids[0], ids[-1])
            first = select(key).where(in_level, *conditions).order_by(key).offset(offset).limit(1)
            offset = (self.connection.scalar(first) or ids.stop) - ids.start
        query = select(key, tagged_nodes.c.pile).where(*conditions)
        for node, text in self._pages(query, key, ids[offset:], row_per_id=not conditions):
            yield node, self._pile(text)

    def distribution(self, level: int, statistic: str) -> dict[int, int]:
        """The number of piles of a level with each value of `statistic`, a column of `nodes`."""
        value = nodes.c[statistic]
        query = select(value, func.count()).where(nodes.c.level == level).group_by(value)
        counts = {row[0]: row[1] for row in self._all(query.order_by(value))}
        if sum(counts.values()) != self.model.ids.level_size(level):
            raise self._damaged(f"level {level} has the wrong number of piles")
        return counts

    def _neighbours(
        self, view: TableClause, near: str, far: str, s: Columns, links: bool = True
    ) -> list[Neighbour]:
        """The label and the other pile of each edge of `view` at `s`, in order of label.

        `near` names the end of the edge where `s` is, such as "source", and `far` the other end.
        """
        query = select(view.c.label, view.c[f"{far}_pile"]).order_by(view.c.label)
        rows = self._all(query.where(view.c[f"{near}_pile"] == piles.text(s)))
        if not rows:
            self.node(s)  # no edges is an answer, but no such pile is damage
        return [(label, self._pile(text)) for label, text in rows if links or label != LINK]

    def _pages(
        self,
        query: AnySelect,
        key: ColumnElement[int],
        ids: range,
        row_per_id: bool,
    ) -> Iterator[AnyRow]:
        """The rows of `query` whose `key` is in `ids`, fetched a page at a time.

        With `row_per_id`, an id that has no row raises DamagedFileError.
        """
        for start in ids[::_PAGE]:
            stop = min(start + _PAGE, ids.stop)
            rows = self._all(query.where(key.between(start, stop - 1)).order_by(key))
            if row_per_id and len(rows) != stop - start:
                raise self._damaged(f"rows are missing between ids {start} and {stop - 1}")
            yield from rows

    def _all(self, query: AnySelect) -> Sequence[AnyRow]:
        return self.connection.execute(query).all()

    def _node_row(self, row: AnyRow) -> NodeRow:
        node, level, text, *rest = row
        return NodeRow(node, level, self._pile(text), *rest)

    def _pile(self, text: str) -> Columns:
        try:
            return tuple(map(int.__index__, json.loads(text)))
        except (TypeError, ValueError, RecursionError):
            raise self._damaged(f"{text!r:.40} is stored as a pile") from None

    def _damaged(self, cause: str) -> DamagedFileError:
        return damaged(self.file, cause)


def _conditions(selection: Selection) -> list[ColumnElement[bool]]:
    column = tagged_nodes.c
    conditions = [column[name] == value for name, value in selection.exact_values.items()]
    return [*conditions, column.stairs >= selection.stairs] if selection.stairs else conditions
