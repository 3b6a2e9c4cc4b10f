"""Sets of piles with the edges among them, as plain rows. Figures and exports are made of these."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Protocol

from spmdb import limits
from spmdb.errors import UsageError
from spmdb.model import intervals, order, piles, tree
from spmdb.model.piles import Columns
from spmdb.model.records import EdgeRow, NodeRow
from spmdb.model.rule import Rule, edge_row
from spmdb.model.spm import counting


class Graph(ABC):
    """The rows are those of finite piles. If `infinite`, they stand for their images under χ."""

    title: str
    size: int
    last_level: int
    is_tree: bool = False
    infinite: bool = False

    @abstractmethod
    def node_rows(self) -> Iterator[NodeRow]: ...

    @abstractmethod
    def edge_rows(self) -> Iterator[EdgeRow]: ...

    @abstractmethod
    def holds(self, s: Columns) -> bool: ...


class LevelSource(Protocol):
    """The tables of a file, or the rule."""

    def nodes(self, level: int) -> Iterator[NodeRow]: ...

    def edges(self, level: int, links: bool) -> Iterator[EdgeRow]: ...

    def tree_edges(self, level: int) -> Iterator[EdgeRow]: ...


class Levels(Graph):
    """Whole levels, each from its own source."""

    def __init__(
        self, source_at: Callable[[int], LevelSource], first: int, last: int, is_tree: bool
    ) -> None:
        first = limits.RANKED_LEVEL.check(first)
        last = limits.RANKED_LEVEL.check(last)
        if last < first:
            raise UsageError(
                f"The levels run from {first} down to {last}. Put the lower one first."
            )
        self._source_at, self._levels, self.is_tree = source_at, range(first, last + 1), is_tree
        self.last_level = last
        self.size = sum(counting.count_by_series(last)[first:])
        if is_tree:
            self.title = f"SPT to depth {last}"
        elif first == last:
            self.title = f"SPM({last})"
        else:
            self.title = f"SPM({first}) to SPM({last})" if first else f"SPM(≤{last})"

    def holds(self, s: Columns) -> bool:
        return sum(s) in self._levels

    def node_rows(self) -> Iterator[NodeRow]:
        for level in self._levels:
            yield from self._source_at(level).nodes(level)

    def edge_rows(self) -> Iterator[EdgeRow]:
        for level in self._levels:
            source = self._source_at(level)
            if self.is_tree:
                yield from source.tree_edges(level)
            else:
                yield from source.edges(level, links=level > self._levels.start)


class Interval(Graph):
    def __init__(self, a: Columns, b: Columns, infinite: bool) -> None:
        ends = order.upper_first(a, b)
        self._between = intervals.Interval(*ends) if ends else None
        self.infinite, self.size = infinite, self._between.size if self._between else 0
        self.last_level = max(sum(a), sum(b))
        self.title = " down to ".join(piles.text(s, infinite) for s in ends or (a, b))

    def holds(self, s: Columns) -> bool:
        return self._between is not None and s in self._between

    def node_rows(self) -> Iterator[NodeRow]:
        return map(Rule().node, self._between or ())

    def edge_rows(self) -> Iterator[EdgeRow]:
        if between := self._between:
            for s in between:
                for label in between.labels_from(s):
                    yield edge_row(s, label, piles.follow(s, label))


class Subtree(Graph):
    is_tree = True

    def __init__(self, root: Columns, depth: int, infinite: bool) -> None:
        self._piles, self.infinite = tree.subtree(root, depth), infinite
        self.last_level = sum(root) + depth
        self.size, self.title = (
            len(self._piles),
            f"SPT from {piles.text(root, infinite)} to depth {depth}",
        )

    def holds(self, s: Columns) -> bool:
        return s in self._piles

    def node_rows(self) -> Iterator[NodeRow]:
        return map(Rule().node, self._piles)

    def edge_rows(self) -> Iterator[EdgeRow]:
        for s in self._piles[1:]:
            label = tree.parent_label(s)
            yield edge_row(piles.remove_grain(s, label), label, s)
