"""Sets of piles with the edges among them: to walk, draw, export, or hand to another library."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from html import escape
from typing import TYPE_CHECKING, Any, Literal, cast

from spmdb import limits
from spmdb.api import handovers
from spmdb.api.conditions import Chooser, part_of, settled_chooser
from spmdb.api.invariants import (
    ChainEntry,
    Invariants,
    antichain_of,
    chain_cover_of,
    invariant_rows,
    irreducibles_of,
)
from spmdb.api.pictures import Marks, Picture, marking_of
from spmdb.api.records import Edge, Node, node_of
from spmdb.api.sources import Sources
from spmdb.api.unpickling import Call, State, diagram_from, remade_diagram
from spmdb.errors import LimitError, NotInModelError, SpmError, UsageError
from spmdb.extras import require_extra
from spmdb.files import PathLike, as_path
from spmdb.model.listing import Selection
from spmdb.objects.pile import Entry, Pile, PileLike, Setting, unwrap
from spmdb.objects.streams import Stream
from spmdb.progress import Progress, shown
from spmdb.sets.levels import selected
from spmdb.sets.pile_set import PileSet
from spmdb.sets.walked import Between, Subtree
from spmdb.statistics.lookup import UnknownStatisticError

if TYPE_CHECKING:
    from spmdb.arrays.built_in.table import PileStatistic
    from spmdb.sets.tables import SetTables

_NOTEBOOK_SIZE = 200


class Diagram:
    """A set of piles with its order: the Hasse diagram. It holds nothing until it is read.

    Made by `lattice`, `tree`, `subtree`, `interval` and `where`. Iterating gives the piles. In
    Jupyter a small one shows as a picture.

    >>> [str(pile) for pile in spmdb.lattice(4)]
    ['[4]', '[3,1]', '[2,2]', '[2,1,1]']
    """

    def __init__(self, piles: PileSet, sources: Sources, calls: Sequence[Call]) -> None:
        """`calls` are those that make it again from a `Database`. A pickle holds only them."""
        self._piles, self._sources, self._calls = piles, sources, calls
        self._setting = Setting(piles.model, piles.infinite)
        self._title: str | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return remade_diagram, (self._sources.location, self.model, self._calls, self._title)

    def __setstate__(self, state: State) -> None:
        """Become the diagram that release 1.1.0 has pickled."""
        vars(self).update(vars(diagram_from(state)))

    def _part(self, piles: PileSet, method: str, *arguments: object) -> "Diagram":
        return Diagram(piles, self._sources, [*self._calls, (method, arguments, {})])

    @property
    def title(self) -> str:
        """What a figure calls it. It may be set."""
        return self._piles.title if self._title is None else self._title

    @title.setter
    def title(self, title: str) -> None:
        self._title = title

    @property
    def size(self) -> int:
        """The number of piles. Unlike `len`, it may pass 2^63."""
        return self._piles.size

    @property
    def model(self) -> str:
        """The name of the model that its piles belong to."""
        return self._piles.model.name

    @property
    def is_tree(self) -> bool:
        """Whether its edges are those of the tree."""
        return self._piles.is_tree

    @property
    def levels(self) -> range:
        """The levels that its piles were taken from."""
        return self._piles.levels

    def __contains__(self, pile: PileLike) -> bool:
        try:
            (s,), setting = unwrap(pile, model=self.model)
        except NotInModelError:
            return False
        return setting == self._setting and self._piles.holds(s)

    def __bool__(self) -> bool:
        return self.size > 0

    def __len__(self) -> int:
        if self.size > sys.maxsize:
            raise LimitError(f"{self.title} has too many piles for `len` or a list. Use `size`.")
        return self.size

    def __iter__(self) -> Iterator[Pile]:
        return (self._setting.pile(s) for _, s in self._piles.piles())

    def __repr__(self) -> str:
        with suppress(LimitError):
            return f"<Diagram {self.title}: {self.size:,} piles>"
        return f"<Diagram {self.title}: too many piles to count>"

    # Its parts

    def where(self, condition: Chooser) -> "Diagram":
        """Those of its piles that meet a condition, with the covers of their own order.

        The condition is an SQL expression in the columns of `tagged_nodes` and any statistics, a
        function of a `Pile`, or a collection of piles. Raises LimitError if the piles are too
        many to try, and QueryError or StatisticError if the expression has no value on them.

        >>> symplectic = spmdb.lattice(8, model="dominance").where("symplectic")
        >>> len(symplectic), len(list(symplectic.edges()))
        (14, 16)
        >>> list(spmdb.lattice(7).where(lambda pile: len(set(pile)) == 3 == len(pile)))
        [Pile([4, 2, 1])]
        """
        condition = settled_chooser(condition)
        return self._part(part_of(self._piles, condition, self._sources), "where", condition)

    def at_level(self, level: int) -> "Diagram":
        """Its piles in one of its `levels`.

        >>> spmdb.interval([3], [3, 2, 1]).at_level(5).size
        5
        """
        if (level := limits.natural(level, "level")) not in self.levels:
            raise UsageError(f"Level {level} is not among those of {self.title}.")
        return self._part(self._piles.at_level(level), "at_level", level)

    def _selected(self, selection: Selection) -> "Diagram":
        """Its piles that the filters of `list` admit."""
        piles = selected(self._piles, selection)
        return self if piles is self._piles else self._part(piles, "_selected", selection)

    def nodes(self) -> Iterator[Node]:
        """The piles with their rows: in id order, or for a `subtree`, each before its children.

        >>> [node.id for node in spmdb.lattice(3).nodes()]
        [4, 5]
        """
        return Stream(node_of(row, self._setting) for row in self._piles.node_rows())

    def edges(self) -> Iterator[Edge]:
        """The edges, pointing down.

        >>> list(spmdb.lattice(3).edges())
        [Edge(source=Pile([3]), label=1, target=Pile([2, 1]))]
        """
        pile, infinite = self._setting.pile, self._setting.infinite
        rows = (row.placed(infinite) for row in self._piles.edge_rows())
        return Stream(Edge(pile(row.source_pile), row.label, pile(row.target_pile)) for row in rows)

    # Its statistics

    def _statistics(self, names: str | Sequence[str]) -> "list[PileStatistic]":
        names = [names] if isinstance(names, str) else names
        if names and self._setting.infinite:
            raise UsageError("Statistics belong to finite piles.")
        finder = self._sources.statistics(self._piles.model)
        return [finder.find(name, self.levels) for name in names]

    def distribution(self, by: str | Sequence[str]) -> dict[Any, int]:
        """How many of its piles have each value of a statistic, or each tuple of several.

        >>> spmdb.lattice(7, model="dominance").distribution("durfee")
        {1: 7, 2: 8}
        """
        names = [by] if isinstance(by, str) else list(by)
        if not names or len(set(names)) < len(names):
            raise UsageError("Name each statistic once.")
        if len(names) == 1 and (known := self._piles.known_distribution(names[0])):
            return known if isinstance(by, str) else {(value,): n for value, n in known.items()}
        from spmdb.sets.distributions import distribution

        try:
            finding = (partial(self._statistics, name) for name in names)
            limits.require_all([*finding, self._piles.require_scannable])
            counts = distribution(self._piles, self._statistics(names))
        except UnknownStatisticError as error:
            raise UsageError(*error.args) from None
        return {value: n for (value,), n in counts.items()} if isinstance(by, str) else counts

    # Its order

    def invariants(
        self, only: Iterable[str] = (), *, progress: Progress | bool = False
    ) -> Invariants:
        """The invariants of the whole set, as one order. `only` names those that are wanted.

        One that is past its limit is left None with a notice, or if named, raises LimitError.

        >>> spmdb.interval([8], [4, 3, 1]).invariants().maximal_chains
        3
        """
        (row,) = invariant_rows(self._piles, False, only, progress)
        return row

    def invariants_by_level(
        self, only: Iterable[str] = (), *, progress: Progress | bool = False
    ) -> Iterator[Invariants]:
        """The `invariants` of each of its `levels`, taken apart.

        >>> [row.edges for row in spmdb.lattice(3, to=6).invariants_by_level(["edges"])]
        [1, 3, 4, 6]
        """
        return invariant_rows(self._piles, True, only, progress)

    def antichain(self, *, progress: Progress | bool = False) -> list[Entry]:
        """A largest set of its piles that are incomparable, proved largest by a `chain_cover`.

        >>> len(spmdb.interval([12], [4, 4, 4], model="dominance").antichain())
        3
        """
        return antichain_of(self._piles, progress)

    def chain_cover(self, *, progress: Progress | bool = False) -> Iterator[ChainEntry]:
        """Its piles in as few chains as can hold them, each from the top down.

        >>> max(entry.chain for entry in spmdb.lattice(10).chain_cover())
        3
        """
        return chain_cover_of(self._piles, progress)

    def join_irreducibles(self) -> list[Pile]:
        """Its piles with exactly one successor in it. Dual: `meet_irreducibles`.

        >>> spmdb.interval([6, 3, 1], [5, 3, 2]).join_irreducibles()
        [Pile([6, 2, 2]), Pile([5, 4, 1])]
        """
        return irreducibles_of(self._piles, "join")

    def meet_irreducibles(self) -> list[Pile]:
        """Its piles with exactly one predecessor in it. Dual: `join_irreducibles`.

        >>> len(spmdb.lattice(20).meet_irreducibles())
        49
        """
        return irreducibles_of(self._piles, "meet")

    # For other tools

    def _tables(self, statistics: Sequence[str]) -> "SetTables":
        from spmdb.sets.tables import SetTables

        return SetTables(self._piles, self._statistics(statistics))

    def to_networkx(self) -> Any:
        """A `networkx.DiGraph` on `Pile` values, with the attributes of `Node` and edge labels.

        >>> spmdb.lattice(4).to_networkx().edges[Pile([2, 2]), Pile([2, 1, 1])]
        {'label': 2}
        """
        limits.HANDED_OVER.check(self.size)
        return handovers.networkx_graph(self.title, self.nodes(), self.edges())

    def to_pandas(
        self, rows: Literal["edges", "nodes"] = "edges", *, statistics: Sequence[str] = ()
    ) -> Any:
        """A DataFrame with the columns that `export` writes. Every integer is exact.

        >>> spmdb.lattice(3).to_pandas().values.tolist()
        [[4, '[3]', 1, 5, '[2,1]']]
        """
        require_extra("pandas")
        from spmdb.writing.frames import frame_of_tables

        tables = self._tables(statistics)
        limits.IN_A_FRAME.check(self.size)
        made = (batch.make() for batch in tables.batches(rows))
        return frame_of_tables(tables.names(rows), made, self._setting.infinite)

    def to_sage(self) -> dict[Pile, list[Pile]]:
        """Each pile's upper covers, for SageMath's `Poset` or `LatticePoset`.

        >>> spmdb.lattice(3).to_sage()
        {Pile([3]): [], Pile([2, 1]): [Pile([3])]}
        """
        limits.HANDED_OVER.check(self.size)
        return handovers.upper_covers(self, self.edges())

    def to_sage_lattice(self) -> Any:
        """SageMath's `LatticePoset` on its own `Partition` objects, or a `Poset` if it is none.

        In a level or an interval, its `meet` is `inf`.

        >>> spmdb.lattice(10).to_sage_lattice().cardinality()  # doctest: +SKIP
        19
        """
        if self._setting.infinite or not self._piles.inherits_order:
            raise UsageError(
                "Only levels and intervals of finite piles, and their subsets, are ordered sets "
                "of partitions."
            )
        covers = self.to_sage()
        return handovers.sage_poset(covers, not covers or self._piles.is_lattice())

    def draw(
        self,
        path: PathLike | None = None,
        *,
        highlight: Marks = None,
        highlight_where: Chooser | None = None,
        glyphs: bool = False,
        young: bool = False,
        plain: bool = False,
        width: float | str | None = None,
        height: float | str | None = None,
        direction: Literal["down", "up", "right", "left"] = "down",
        title: bool = True,
        legend: bool = True,
        labels: bool | None = None,
        max_size: int = limits.FIGURE_SIZE,
        overwrite: bool = False,
    ) -> Picture | None:
        """Write a figure: .svg, .pdf, .png, .dot, or TikZ as .tex. All but .dot need Graphviz.

        With no path, it returns a `Picture`, which a notebook shows.

        `highlight` is "layers", "components", "tags", "antichain", the name of a smaller model, a
        pile, or any collection of piles. A list or tuple of two also gets their inf and sup.
        `highlight_where` is a condition, as for `where`. `glyphs` draws piles as grains, `young`
        as Young diagrams, and `plain` leaves out arrows, colours and the legend.

        It fits a page if it can, or else the `width` and `height` that you give, in points or as
        "12cm". Raises LimitError past `max_size` piles.

        >>> spmdb.lattice(11).draw("eleven.dot", highlight="layers", direction="right")
        """
        from spmdb.figures import drawing
        from spmdb.figures.figure import Style

        style = Style(
            width=drawing.length(width),
            height=drawing.length(height),
            direction=direction,
            title=title,
            legend=legend,
            labels=labels,
            plain=plain,
            young=young,
        )
        marks = highlight._piles if isinstance(highlight, Diagram) else highlight
        marking = marking_of(marks, highlight_where, self._sources)
        figure = drawing.figure_of(self._piles, self._title, marking, glyphs, max_size, style)
        if path is None:
            return Picture(drawing.on_a_screen(figure))
        drawing.write(figure, as_path(path), overwrite)
        return None

    def export(
        self,
        path: PathLike,
        *,
        rows: Literal["edges", "nodes"] = "edges",
        statistics: Sequence[str] = (),
        overwrite: bool = False,
        progress: Progress | bool = False,
    ) -> None:
        """Write a .csv, .tsv, .jsonl or .parquet table of the "edges" or "nodes", or a .graphml.

        A table of nodes may include `statistics`: built-in ones, or those of the diagram's file.

        >>> spmdb.lattice(0, to=7).export("nodes.csv", rows="nodes")
        """
        from spmdb.jobs import export

        with shown(progress) as progress:
            export.export(self._tables(statistics), as_path(path), rows, overwrite, progress)

    def _picture(self) -> str | SpmError:
        try:
            if self.size > _NOTEBOOK_SIZE:
                raise LimitError(
                    f"That is too many to show: the limit is {_NOTEBOOK_SIZE}. "
                    f"`draw(max_size={self.size})` tries all the same."
                )
            return cast(Picture, self.draw()).svg
        except SpmError as error:
            return error

    def _repr_svg_(self) -> str | None:
        return picture if isinstance(picture := self._picture(), str) else None

    def _repr_html_(self) -> str | None:
        """Why there is no picture."""
        if isinstance(why := self._picture(), str):
            return None
        return f"<p><code>{escape(repr(self))}</code><br>{escape(str(why))}</p>"


def interval(a: PileLike, b: PileLike, *, model: str | None = None) -> Diagram:
    """The piles between two, in either order, ends included. Empty if they are incomparable.

    Its `size` is counted without listing them. Listing raises LimitError if they are too many.

    >>> [str(pile) for pile in interval([6, 3, 1], [5, 3, 2])]
    ['[6,3,1]', '[6,2,2]', '[5,4,1]', '[5,3,2]']
    >>> interval([50, 30, 20], spmdb.fixed_point(100)).size
    4168237
    """
    return interval_in(Sources(None, None), a, b, model)


def interval_in(sources: Sources, a: PileLike, b: PileLike, model: str | None) -> Diagram:
    """An `interval` that has the statistics of a file."""
    ends, setting = unwrap(a, b, model=model)
    call: Call = "interval", tuple(map(setting.pile, ends)), {}
    return Diagram(Between(setting.model, ends[0], ends[1], setting.infinite), sources, [call])


def subtree(root: PileLike, depth: int, *, model: str | None = None) -> Diagram:
    """A pile and its descendants in the tree, down to `depth` below it.

    >>> [str(pile) for pile in subtree([1], 2)]
    ['[1]', '[2]', '[3]', '[1,1]', '[2,1]']
    """
    return subtree_in(Sources(None, None), root, depth, model)


def subtree_in(sources: Sources, root: PileLike, depth: int, model: str | None) -> Diagram:
    """A `subtree` that has the statistics of a file."""
    (s,), setting = unwrap(root, model=model)
    depth = limits.TREE_DEPTH.check(depth)
    call: Call = "subtree", (setting.pile(s), depth), {}
    return Diagram(Subtree(setting.model, s, depth, setting.infinite), sources, [call])
