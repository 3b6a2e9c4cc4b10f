"""The rows of the tables, computed. `store.tables.Tables` answers the same questions."""

from collections.abc import Iterator

from spmdb import limits
from spmdb.model import listing, piles, ranking, tree
from spmdb.model.piles import Arrow, Columns
from spmdb.model.records import EdgeRow, NodeRow
from spmdb.model.spm import distributions


def id_if_ranked(s: Columns) -> int | None:
    return ranking.pile_id(s) if sum(s) <= limits.RANKED_LEVEL.most else None


def edge_row(source: Columns, label: int, target: Columns) -> EdgeRow:
    return EdgeRow(id_if_ranked(source), source, label, id_if_ranked(target), target)


class Rule:
    """Answers at any level, from the definitions."""

    def node(self, s: Columns) -> NodeRow:
        shape = piles.height(s), len(s), piles.stairs(s), piles.falls(s)
        return NodeRow(id_if_ranked(s), sum(s), s, *shape, tree.n_tag(s), tree.x_tag(s))

    def successors(self, s: Columns, links: bool) -> list[Arrow]:
        return piles.successors(s, links)

    def predecessors(self, s: Columns, links: bool) -> list[Arrow]:
        return piles.predecessors(s, links)

    def children(self, s: Columns) -> list[Arrow]:
        return tree.children(s)

    def parent(self, s: Columns) -> Arrow | None:
        return tree.parent(s)

    def path(self, s: Columns) -> Iterator[Arrow]:
        return tree.path(s)

    def select(
        self, level: int, selection: listing.Selection, offset: int
    ) -> Iterator[tuple[int, Columns]]:
        return listing.select(level, selection, offset)

    def distribution(self, level: int, statistic: distributions.Statistic) -> dict[int, int]:
        counts = distributions.STATISTICS[statistic](level)
        return {value: count for value, count in enumerate(counts) if count}

    def nodes(self, level: int) -> Iterator[NodeRow]:
        return map(self.node, listing.level_piles(level))

    def edges(self, level: int, links: bool) -> Iterator[EdgeRow]:
        """The edges into a level, by target and label."""
        for target, t in listing.select(level, listing.Selection()):
            for label, s in piles.predecessors(t, links):
                yield EdgeRow(ranking.pile_id(s), s, label, target, t)

    def tree_edges(self, level: int) -> Iterator[EdgeRow]:
        """The tree edges into a level, by child."""
        for child, t in listing.select(level, listing.Selection()):
            if arrow := tree.parent(t):
                label, s = arrow
                yield EdgeRow(ranking.pile_id(s), s, label, child, t)
