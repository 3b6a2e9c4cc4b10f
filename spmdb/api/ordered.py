"""`Ordered`, the base class of `Diagram` and `Game`, with the methods that need only an order.

An element is a pile (a partition) of a diagram, or a state of a game. Internally both are tuples,
called states. An edge leads from an element down to one of its successors.
"""

import sys
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, cast

from spmdb import limits
from spmdb.api import conversions
from spmdb.api.conditions import Chooser
from spmdb.api.invariants import Invariants, row_of
from spmdb.api.pictures import Marks, Picture
from spmdb.api.questions import Element, Given, Questionable, Step
from spmdb.errors import LimitError, SpmError
from spmdb.extras import require_extra
from spmdb.files import PathLike, as_path
from spmdb.objects.streams import ShownList
from spmdb.progress import Progress, shown
from spmdb.sets.order import Order

if TYPE_CHECKING:
    from spmdb.figures.highlights import Marking
    from spmdb.sets.tables import Tables

_NOTEBOOK_SIZE = 200
"""The most elements that a notebook draws without being asked to."""


class Ordered(Questionable[Element, Given, Step]):
    """A finite ordered set of piles or game states: the public wrapper of an internal `Order`."""

    def __init__(self, order: Order) -> None:
        self._order = order
        self._title: str | None = None

    @abstractmethod
    def _tables(self, statistics: Sequence[str]) -> "Tables":
        """Its nodes and edges as tables for export. The nodes also get the named `statistics`."""

    @abstractmethod
    def _marking(self, marks: Marks, condition: Chooser | None) -> "Marking | None":
        """The function that adds the highlights of `draw` to a figure, or None for no highlight."""

    def _attributes(self) -> Iterator[tuple[Element, dict[str, Any]]]:
        """Each element, with its node attributes for NetworkX."""
        return ((element, {}) for element in self)

    def _sage_converter(self) -> Callable[[Element], Any]:
        """The function that converts an element to its counterpart in SageMath."""
        return lambda element: element

    def _edges(self) -> Iterator[tuple[Element, Any, Element]]:
        element = self._element
        return ((element(a), label, element(b)) for a, label, b in self._order.edges())

    @property
    def title(self) -> str:
        """The title that its figures have. It may be set."""
        return self._order.title if self._title is None else self._title

    @title.setter
    def title(self, title: str) -> None:
        self._title = title

    @property
    def size(self) -> int:
        """The number of its piles or states. Unlike `len`, this may exceed 2^63."""
        return self._order.size

    def __bool__(self) -> bool:
        return self._order.size_within(0) != 0

    def __len__(self) -> int:
        if self.size > sys.maxsize:
            raise LimitError(f"{self.title} has too many piles for `len` or a list. Use `size`.")
        return self.size

    def __iter__(self) -> Iterator[Element]:
        return map(self._element, self._order.states())

    def __repr__(self) -> str:
        start, noun = f"<{type(self).__name__} {self.title}", self._order.noun
        with suppress(LimitError):
            if self._order.is_long_to_count:
                return f"{start}: not yet counted>"
            return f"{start}: {self.size:,} {noun}s>"
        return f"{start}: too many {noun}s to count>"

    def invariants(
        self, only: Iterable[str] = (), *, progress: Progress | bool = False
    ) -> Invariants:
        """The invariants of the whole set, as one order. `only` names the invariants wanted.

        An invariant past its limit is left None with a notice, or if named, raises LimitError.

        >>> spmdb.interval([8], [4, 3, 1]).invariants().maximal_chains
        3
        """
        return row_of(self._order, only, progress)

    def join_irreducibles(self) -> list[Element]:
        """The elements with exactly one successor in this set. Dual: `meet_irreducibles`.

        >>> spmdb.interval([6, 3, 1], [5, 3, 2]).join_irreducibles()
        [Pile([6, 2, 2]), Pile([5, 4, 1])]
        """
        return ShownList(map(self._element, self._order.irreducibles("join")))

    def meet_irreducibles(self) -> list[Element]:
        """The elements with exactly one predecessor in this set. Dual: `join_irreducibles`.

        >>> len(spmdb.lattice(20).meet_irreducibles())
        49
        """
        return ShownList(map(self._element, self._order.irreducibles("meet")))

    # Conversion, drawing and export

    def _require_at_most(self, limit: limits.Limit, rows: str) -> None:
        """Raise LimitError past `limit` elements. For "edges", also check the limits on edges."""
        if rows == "edges":
            self._order.require_edges()
        size = self._order.size_within(limit.most)
        limit.check(limit.most + 1 if size is None else size)

    def to_networkx(self) -> Any:
        """A `networkx.DiGraph` with edge labels. A `Pile` has the attributes of its `Node`.

        It is a `MultiDiGraph` for a game made with `as_graph` in which two moves join one pair.

        >>> spmdb.lattice(4).to_networkx().edges[Pile([2, 2]), Pile([2, 1, 1])]
        {'label': 2}
        """
        self._require_at_most(limits.CONVERTED_PILES, "edges")
        return conversions.networkx_graph(
            self.title, self._attributes(), self._edges(), self._order.has_parallel_edges
        )

    def to_pandas(
        self, rows: Literal["edges", "nodes"] = "edges", *, statistics: Sequence[str] = ()
    ) -> Any:
        """A DataFrame of the "edges" or "nodes", as `export` writes them. Every integer is exact.

        >>> spmdb.lattice(3).to_pandas().values.tolist()
        [[4, '[3]', 1, 5, '[2,1]']]
        """
        require_extra("pandas")
        from spmdb.writing.frames import frame_of_tables

        tables = self._tables(statistics)
        self._require_at_most(limits.DATA_FRAME_PILES, rows)
        made = (batch.make() for batch in tables.batches(rows))
        return frame_of_tables(tables.names(rows), made, self._order.infinite)

    def to_sage(self) -> dict[Element, list[Element]]:
        """The upper covers of each element, for SageMath's `Poset` or `LatticePoset`.

        >>> spmdb.lattice(3).to_sage()
        {Pile([3]): [], Pile([2, 1]): [Pile([3])]}
        """
        self._require_at_most(limits.CONVERTED_PILES, "edges")
        return conversions.upper_covers(self, self._edges())

    def to_sage_lattice(self) -> Any:
        """This order as SageMath's `LatticePoset`, or as a `Poset` if it is not a lattice.

        Piles become SageMath's `Partition` objects. In a level or an interval, `meet` is `inf`.

        >>> spmdb.lattice(10).to_sage_lattice().cardinality()  # doctest: +SKIP
        19
        """
        convert, covers = self._sage_converter(), self.to_sage()
        return conversions.sage_poset(covers, convert, not covers or self._order.is_lattice())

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
        as Young diagrams, and `plain` leaves out arrows, colours and the legend. A game takes
        "antichain" and states to highlight.

        The figure fits a page if it can, or else the `width` and `height` that you give, in points
        or as "12cm". `labels` shows or hides the edge labels. By default they are shown, unless
        `plain` is set or the figure fits only without them. Raises LimitError past `max_size`
        piles.

        >>> spmdb.lattice(11).draw("eleven.dot", highlight="layers", direction="right")
        """
        from spmdb.figures import drawing
        from spmdb.figures.figure import Style

        style = Style(
            width=drawing.parse_length(width),
            height=drawing.parse_length(height),
            direction=direction,
            title=title,
            legend=legend,
            labels=labels,
            plain=plain,
            young=young,
        )
        marking = self._marking(highlight, highlight_where)
        figure = drawing.figure_of(self._order, self._title, marking, glyphs, max_size, style)
        if path is None:
            return Picture(drawing.screen_svg(figure))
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

        A .db or .sqlite is a SQLite file with both tables, which `read_game` reads.

        A table of nodes may include `statistics`: built-in ones, or those of the diagram's file.

        >>> spmdb.lattice(0, to=7).export("nodes.csv", rows="nodes")
        """
        from spmdb.jobs import export

        self._require_other_file(path := as_path(path), overwrite)
        with shown(progress) as progress:
            export.export(self._tables(statistics), self.title, path, rows, overwrite, progress)

    def _require_other_file(self, path: Path, overwrite: bool) -> None:
        """Raise FileError if `path` is a file that this order is still read from."""

    def _svg_or_error(self) -> str | SpmError:
        """The SVG for a notebook to show, or the error that says why there is none."""
        try:
            if self._order.is_long_to_count:
                raise LimitError(
                    "Testing each pile would take long. To count them anyway, use `size`."
                )
            if self.size > _NOTEBOOK_SIZE:
                self._order.require_edges()
                raise LimitError(
                    f"That is too many to show: the limit is {_NOTEBOOK_SIZE}. To draw it anyway, "
                    f"use `draw(max_size={self.size})`."
                )
            return cast(Picture, self.draw()).svg
        except SpmError as error:
            return error

    def _repr_svg_(self) -> str | None:
        return picture if isinstance(picture := self._svg_or_error(), str) else None

    def _repr_html_(self) -> str | None:
        """The reason why a notebook shows no picture, or None if it shows one."""
        if isinstance(why := self._svg_or_error(), str):
            return None
        return f"<p><code>{escape(repr(self))}</code><br>{escape(str(why))}</p>"
