"""Sets of piles with the edges among them: to walk, draw, export, or hand to another library."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from spmdb import limits
from spmdb.api.pile import Pile, PileLike, unwrap
from spmdb.api.records import Edge, Node, node_of
from spmdb.api.sources import Sources
from spmdb.errors import LimitError, SpmError, UsageError
from spmdb.files import PathLike
from spmdb.formats.notation import spell
from spmdb.model import counting, intervals, order, piles, tree
from spmdb.model.piles import Columns
from spmdb.model.records import EdgeRow, NodeRow
from spmdb.model.rule import Rule, edge_row
from spmdb.progress import Progress, silent

if TYPE_CHECKING:
    from spmdb.api.drawing import Marks
    from spmdb.jobs.export import Part


class Diagram(ABC):
    """Some piles, and the edges among them. It holds nothing until it is read.

    Made by `lattice`, `tree`, `subtree` and `interval`. Iterating gives the piles. In Jupyter a
    small one shows as a picture.

    >>> [str(pile) for pile in spmdb.lattice(4)]
    ['[4]', '[3,1]', '[2,2]', '[2,1,1]']
    """

    title: str
    size: int
    """The number of piles. Unlike `len`, it may pass 2^63."""
    is_tree: bool = False
    _infinite: bool = False
    _last_level: int

    @abstractmethod
    def _node_rows(self) -> Iterator[NodeRow]: ...

    @abstractmethod
    def _edge_rows(self) -> Iterator[EdgeRow]: ...

    @abstractmethod
    def _holds(self, s: Columns) -> bool: ...

    def __contains__(self, pile: PileLike) -> bool:
        (s,), infinite = unwrap(pile)
        return infinite == self._infinite and self._holds(s)

    def __bool__(self) -> bool:
        return self.size > 0

    def __len__(self) -> int:
        if self.size > sys.maxsize:
            raise LimitError(f"{self.title} has too many piles for `len` or a list. Use `size`.")
        return self.size

    def __iter__(self) -> Iterator[Pile]:
        return (Pile._of(row.pile, self._infinite) for row in self._node_rows())

    def __repr__(self) -> str:
        return f"<Diagram {self.title}: {self.size:,} piles>"

    def nodes(self) -> Iterator[Node]:
        """The piles with their rows: in id order, or for a `subtree`, each before its children.

        >>> [node.id for node in spmdb.lattice(3).nodes()]
        [4, 5]
        """
        return (node_of(row, self._infinite) for row in self._node_rows())

    def edges(self) -> Iterator[Edge]:
        """The edges, pointing down.

        >>> list(spmdb.lattice(3).edges())
        [Edge(source=Pile([3]), label=1, target=Pile([2, 1]))]
        """
        infinite = self._infinite
        return (
            Edge(Pile._of(source, infinite), label + infinite, Pile._of(target, infinite))
            for _, source, label, _, target in self._edge_rows()
        )

    def to_networkx(self) -> Any:
        """A `networkx.DiGraph` on `Pile` values, with the attributes of `Node` and edge labels.

        >>> spmdb.lattice(4).to_networkx().edges[Pile([2, 2]), Pile([2, 1, 1])]
        {'label': 2}
        """
        from spmdb.extras import require_extra

        require_extra("networkx")
        import networkx

        limits.HANDED_OVER.check(self.size)
        graph = networkx.DiGraph(name=self.title)
        for node in self.nodes():
            known = {key: value for key, value in vars(node).items() if value is not None}
            graph.add_node(known.pop("pile"), **known)
        graph.add_edges_from((source, target, {"label": i}) for source, i, target in self.edges())
        return graph

    def to_sage(self) -> dict[Pile, list[Pile]]:
        """Each pile's upper covers, for SageMath's `LatticePoset`. Its `meet` is then `inf`.

        >>> spmdb.lattice(3).to_sage()
        {Pile([3]): [], Pile([2, 1]): [Pile([3])]}
        """
        limits.HANDED_OVER.check(self.size)
        covers: dict[Pile, list[Pile]] = {pile: [] for pile in self}
        for upper, _, lower in self.edges():
            covers[lower].append(upper)
        return covers

    def draw(
        self,
        path: PathLike,
        *,
        highlight: "Marks" = None,
        glyphs: bool = False,
        max_size: int = limits.FIGURE_SIZE,
        overwrite: bool = False,
    ) -> None:
        """Write a figure: .svg, .pdf, .png, .dot, or TikZ as .tex. All but .dot need Graphviz.

        `highlight` is "layers", "components", "tags", or two piles to mark with their inf and
        sup. `glyphs` draws piles as grains. Raises LimitError past `max_size` piles.

        >>> spmdb.lattice(11).draw("eleven.dot", highlight="layers")
        """
        from spmdb.api import drawing

        drawing.draw_diagram(self, path, highlight, glyphs, max_size, overwrite)

    def export(
        self,
        path: PathLike,
        *,
        rows: "Part" = "edges",
        overwrite: bool = False,
        progress: Progress = silent,
    ) -> None:
        """Write a .csv, .tsv, .jsonl or .parquet table of the "edges" or "nodes", or a .graphml.

        >>> spmdb.lattice(0, to=7).export("nodes.csv", rows="nodes")
        """
        from spmdb.jobs import export

        export.export(self, path, rows, overwrite, progress)

    def _repr_svg_(self) -> str | None:
        from spmdb.api import drawing

        try:
            return drawing.notebook_svg(self)
        except SpmError:
            return None  # too large, or no Graphviz: Jupyter then shows the text


class Levels(Diagram):
    """Whole levels, read from the tables where they are stored."""

    def __init__(self, sources: Sources, first: int, last: int, is_tree: bool) -> None:
        first = limits.RANKED_LEVEL.check(first)
        last = limits.RANKED_LEVEL.check(last)
        if last < first:
            raise UsageError(
                f"The levels run from {first} down to {last}. Put the lower one first."
            )
        self._sources, self._levels, self.is_tree = sources, range(first, last + 1), is_tree
        self._last_level = last
        self.size = sum(counting.count_by_series(last)[first:])
        if is_tree:
            self.title = f"SPT to depth {last}"
        elif first == last:
            self.title = f"SPM({last})"
        else:
            self.title = f"SPM({first}) to SPM({last})" if first else f"SPM(≤{last})"

    def _holds(self, s: Columns) -> bool:
        return sum(s) in self._levels

    def _node_rows(self) -> Iterator[NodeRow]:
        for level in self._levels:
            yield from self._sources.at(level).nodes(level)

    def _edge_rows(self) -> Iterator[EdgeRow]:
        for level in self._levels:
            source = self._sources.at(level)
            if self.is_tree:
                yield from source.tree_edges(level)
            else:
                yield from source.edges(level, links=level > self._levels.start)


class _Interval(Diagram):
    def __init__(self, a: Columns, b: Columns, infinite: bool) -> None:
        ends = order.upper_first(a, b)
        self._between = intervals.Interval(*ends) if ends else None
        self._infinite, self.size = infinite, self._between.size if self._between else 0
        self._last_level = max(sum(a), sum(b))
        self.title = " down to ".join(spell(s, infinite) for s in ends or (a, b))

    def _holds(self, s: Columns) -> bool:
        return self._between is not None and s in self._between

    def _node_rows(self) -> Iterator[NodeRow]:
        return map(Rule().node, self._between or ())

    def _edge_rows(self) -> Iterator[EdgeRow]:
        if between := self._between:
            for s in between:
                for label in between.labels_from(s):
                    yield edge_row(s, label, piles.follow(s, label))


class _Subtree(Diagram):
    is_tree = True

    def __init__(self, root: Columns, depth: int, infinite: bool) -> None:
        self._piles, self._infinite = tree.subtree(root, depth), infinite
        self._last_level = sum(root) + depth
        self.size, self.title = (
            len(self._piles),
            f"SPT from {spell(root, infinite)} to depth {depth}",
        )

    def _holds(self, s: Columns) -> bool:
        return s in self._piles

    def _node_rows(self) -> Iterator[NodeRow]:
        return map(Rule().node, self._piles)

    def _edge_rows(self) -> Iterator[EdgeRow]:
        for s in self._piles[1:]:
            label = tree.parent_label(s)
            yield edge_row(piles.remove_grain(s, label), label, s)


def interval(a: PileLike, b: PileLike) -> Diagram:
    """The piles between two, in either order, ends included. Empty if they are incomparable.

    Raises LimitError if there are too many to walk.

    >>> [str(pile) for pile in interval([6, 3, 1], [5, 3, 2])]
    ['[6,3,1]', '[6,2,2]', '[5,4,1]', '[5,3,2]']
    """
    (first, second), infinite = unwrap(a, b)
    return _Interval(first, second, infinite)


def subtree(root: PileLike, depth: int) -> Diagram:
    """A pile and its descendants in SPT, down to `depth` below it.

    >>> [str(pile) for pile in subtree([1], 2)]
    ['[1]', '[2]', '[3]', '[1,1]', '[2,1]']
    """
    (s,), infinite = unwrap(root)
    return _Subtree(s, depth, infinite)
