"""The rows of the database's tables, computed. `StoredAnswers` reads the same rows from a file."""

from collections.abc import Iterator

from spmdb import limits
from spmdb.model import listing, piles, tree
from spmdb.model.models import Model
from spmdb.model.piles import Columns, Neighbour
from spmdb.model.records import EdgeRow, NodeRow

NumberedPile = tuple[int | None, Columns]
"""A pile with its id, which is None past the limit for ids."""


def id_or_none(model: Model, s: Columns) -> int | None:
    return model.ids.id_of(s) if sum(s) <= limits.RANKED_LEVEL.most else None


class ComputedAnswers:
    """The answers to questions about piles and levels, computed from the model's definitions."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self.successors, self.predecessors = model.successors, model.predecessors
        self.children, self.parent = model.children, model.parent
        self.distribution = model.counts.distribution

    def node(self, s: Columns) -> NodeRow:
        shape = piles.height(s), len(s), piles.stairs(s), piles.falls(s)
        return NodeRow(id_or_none(self._model, s), sum(s), s, *shape, *self._model.tags(s))

    def edge(self, source: Columns, label: int, target: Columns) -> EdgeRow:
        return EdgeRow(
            id_or_none(self._model, source), source, label, id_or_none(self._model, target), target
        )

    def path(self, s: Columns) -> Iterator[Neighbour]:
        """The tree edges from the root down to `s`."""
        return tree.path(self._model, s)

    def select(
        self, level: int, selection: listing.Selection, offset: int
    ) -> Iterator[tuple[int, Columns]]:
        """The id and the pile of each match in a level, after the first `offset` matches."""
        return listing.select(self._model, level, selection, offset)

    def edges(self, level: int, links: bool) -> Iterator[EdgeRow]:
        """The edges into a level, by target and label. `links` adds those from the level before."""
        for t in listing.level_piles(self._model, level):
            yield from (self.edge(s, label, t) for label, s in self.predecessors(t, links))

    def tree_edges(self, level: int) -> Iterator[EdgeRow]:
        """The tree edges into a level, by child."""
        for t in listing.level_piles(self._model, level):
            if parent := self.parent(t):
                yield self.edge(parent[1], parent[0], t)
