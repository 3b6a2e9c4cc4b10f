"""`Diagram`: a set of piles with its edges, to iterate over, draw, export or convert.

A pile is a partition, and its level is its number of grains. A diagram is the public wrapper of an
internal `PileSet`. The methods that it shares with `Game` are in `Ordered`.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from spmdb import limits
from spmdb.api import conversions
from spmdb.api.conditions import Chooser, checked_chooser, part_of, subset_by_sql
from spmdb.api.distributions import Distribution, distributions
from spmdb.api.invariants import (
    ChainEntry,
    Invariants,
    antichain_of,
    chain_cover_of,
    rows_by_level,
)
from spmdb.api.ordered import Ordered
from spmdb.api.pictures import Marks, marking_of
from spmdb.api.records import Edge, Node, node_of
from spmdb.api.sampling import sample_of
from spmdb.api.sources import Sources
from spmdb.api.unpickling import Call, PickledAttributes, diagram_from, remade_diagram
from spmdb.errors import NotInModelError, UsageError
from spmdb.model.listing import Selection
from spmdb.model.piles import Columns
from spmdb.objects.pile import Arrow, Entry, Pile, PileLike, Setting, unwrap
from spmdb.objects.streams import Stream
from spmdb.progress import Progress
from spmdb.sets.levels import selected
from spmdb.sets.pile_questions import SubsetQuestions, questions_of
from spmdb.sets.pile_set import PileSet
from spmdb.sets.walked import IntervalSet, Subtree
from spmdb.threads import cached_property

if TYPE_CHECKING:
    from spmdb.figures.highlights import Marking
    from spmdb.sets.tables import Tables


class Diagram(Ordered[Pile, PileLike, Arrow]):
    """A set of piles with its order: the Hasse diagram. Its piles are computed only on demand.

    Made by `lattice`, `tree`, `subtree`, `interval` and `where`. Iterating gives the piles. In
    Jupyter a small diagram shows as a picture.

    >>> [str(pile) for pile in spmdb.lattice(4)]
    ['[4]', '[3,1]', '[2,2]', '[2,1,1]']
    """

    def __init__(self, piles: PileSet, sources: Sources, calls: Sequence[Call]) -> None:
        """`calls` rebuild this diagram from a `Database`, and are pickled in place of its piles."""
        super().__init__(piles)
        self._piles, self._sources, self._calls = piles, sources, calls
        self._setting = Setting(piles.model, piles.infinite)

    def __reduce__(self) -> tuple[Any, ...]:
        return remade_diagram, (self._sources.location, self.model, self._calls, self._title)

    def __setstate__(self, state: PickledAttributes) -> None:
        """Load a diagram that was pickled by release 1.0.0 or 1.1.0."""
        vars(self).update(vars(diagram_from(state)))

    def _derived(self, piles: PileSet, method: str, *arguments: object) -> "Diagram":
        """The diagram of `piles`, which records that `method(*arguments)` made it from this one."""
        return Diagram(piles, self._sources, [*self._calls, (method, arguments, {})])

    @property
    def model(self) -> str:
        """The name of the model that its piles belong to."""
        return self._piles.model.name

    @property
    def is_tree(self) -> bool:
        """Whether its edges are tree edges, from parent to child, as in `tree` and `subtree`."""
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

    # Subsets, piles and edges

    def where(self, condition: Chooser) -> "Diagram":
        """The diagram of the piles that meet a condition, with the covers of the induced order.

        The condition is an SQL expression in the columns of `tagged_nodes` and any statistics, a
        function of a `Pile`, or a collection of piles. Raises LimitError if the piles are too
        many to test, and QueryError or StatisticError if the expression has no value on them.

        >>> symplectic = spmdb.lattice(8, model="dominance").where("symplectic")
        >>> len(symplectic), len(list(symplectic.edges()))
        (14, 16)
        >>> list(spmdb.lattice(7).where(lambda pile: len(set(pile)) == 3 == len(pile)))
        [Pile([4, 2, 1])]
        """
        condition = checked_chooser(condition, self.levels[-1])
        return self._derived(part_of(self._piles, [condition], self._sources), "where", condition)

    def _where_all(self, texts: Sequence[str]) -> "Diagram":
        """The piles that meet all the SQL conditions `texts`.

        Unlike repeated calls of `where`, this plans the conditions together, since a later
        condition may be what makes it unnecessary to test every pile.
        """
        return self._derived(part_of(self._piles, texts, self._sources), "_where_all", texts)

    def interval(self, a: PileLike, b: PileLike) -> "Diagram":
        """The diagram of its piles between two, in either order. Empty if they are incomparable.

        >>> len(spmdb.lattice(12, model="dominance").where("symplectic").interval([12], "1^12"))
        40
        """
        ends = self._members(a, b)
        return self._derived(self._questions.interval(*ends), "interval", *map(self._element, ends))

    def at_level(self, level: int) -> "Diagram":
        """The diagram of its piles in one of its `levels`.

        >>> spmdb.interval([3], [3, 2, 1]).at_level(5).size
        5
        """
        if (level := limits.natural(level, "level")) not in self.levels:
            raise UsageError(f"Level {level} is not among the levels of {self.title}.")
        return self._derived(self._piles.at_level(level), "at_level", level)

    def _selected(self, selection: Selection) -> "Diagram":
        """The diagram of the piles that pass the filters of the `list` command, such as a width."""
        piles = selected(self._piles, selection)
        return self if piles is self._piles else self._derived(piles, "_selected", selection)

    def nodes(self) -> Iterator[Node]:
        """A `Node` for each pile: in id order, or for a `subtree`, each before its children.

        >>> [node.id for node in spmdb.lattice(3).nodes()]
        [4, 5]
        """
        return Stream(node_of(row, self._setting) for row in self._piles.node_rows())

    def edges(self) -> Iterator[Edge]:
        """The edges, pointing down.

        >>> list(spmdb.lattice(3).edges())
        [Edge(source=Pile([3]), label=1, target=Pile([2, 1]))]
        """
        return Stream(map(Edge._make, self._edges()))

    def sample(self, count: int = 1, *, seed: int) -> Iterator[Entry]:
        """`count` of its piles, drawn independently and exactly uniformly.

        The same `seed` gives the same piles everywhere.

        >>> strict = spmdb.lattice(100, model="dominance").where("strict AND width = 3")
        >>> [str(entry.pile) for entry in strict.sample(2, seed=1)]
        ['[76,21,3]', '[61,30,9]']
        """
        return sample_of(self._piles, count, seed)

    # Statistics

    def distribution(self, by: str | Sequence[str]) -> dict[Any, int]:
        """How many of its piles have each value of a statistic, or each tuple of several.

        An SQL expression may stand for a statistic.

        >>> spmdb.lattice(7, model="dominance").distribution("durfee")
        {1: 7, 2: 8}
        >>> spmdb.lattice(9, model="dominance").distribution("(dyson_rank % 5 + 5) % 5")
        {0: 6, 1: 6, 2: 6, 3: 6, 4: 6}
        """
        names = [by] if isinstance(by, str) else list(by)
        ((_, counts),) = distributions(self._piles, names, self._sources, by_level=False)
        return {value: n for (value,), n in counts.items()} if isinstance(by, str) else counts

    # Invariants of the order

    def invariants_by_level(
        self, only: Iterable[str] = (), *, progress: Progress | bool = False
    ) -> Iterator[Invariants]:
        """The `invariants` of each of its `levels`, with each level as a separate order.

        >>> [row.edges for row in spmdb.lattice(3, to=6).invariants_by_level(["edges"])]
        [1, 3, 4, 6]
        """
        return rows_by_level(self._piles, only, progress)

    def antichain(self, *, progress: Progress | bool = False) -> list[Entry]:
        """A largest set of pairwise incomparable piles, proved largest by a `chain_cover`.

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

    # The hooks of `Ordered`

    def _element(self, s: Columns) -> Pile:
        return self._setting.pile(s)

    def _state(self, given: PileLike) -> Columns:
        (s,), setting = unwrap(given, model=self.model)
        if setting != self._setting:
            kind = "infinite" if self._setting.infinite else "finite"
            raise NotInModelError(
                f"{setting.pile(s)} is not in {self.title}, whose piles are {kind}."
            )
        return s

    def _step(self, label: Any, s: Columns) -> Arrow:
        if label is None:  # a subset's cover that is not a single move
            return Arrow(cast(int, None), self._element(s))
        return self._setting.arrow((label, s))

    @cached_property
    def _questions(self) -> SubsetQuestions:
        return questions_of(self._piles)

    def _require_other_file(self, path: Path, overwrite: bool) -> None:
        if self._sources.location and path.exists():
            from spmdb.store.opening import require_other_file

            require_other_file(path, self._sources.location, overwrite)

    def _attributes(self) -> Iterator[tuple[Pile, dict[str, Any]]]:
        for node in self.nodes():  # GraphML could not hold a None
            known = {key: value for key, value in vars(node).items() if value is not None}
            yield known.pop("pile"), known

    def _sage_converter(self) -> Callable[[Pile], Any]:
        if self._setting.infinite or not self._piles.inherits_order:
            raise UsageError(
                "Only levels and intervals of finite piles, and their subsets, can be converted "
                "to a SageMath poset of partitions."
            )
        return conversions.partition_maker()

    def _tables(self, statistics: Sequence[str]) -> "Tables":
        from spmdb.sets.pile_tables import SetTables

        names = [statistics] if isinstance(statistics, str) else statistics
        if names and self._setting.infinite:
            raise UsageError("Only finite piles have statistics.")
        finder = self._sources.statistics(self._piles.model)
        return SetTables(self._piles, [finder.find(name, self.levels) for name in names])

    def _marking(self, marks: Marks, condition: Chooser | None) -> "Marking | None":
        marked = marks._piles if isinstance(marks, Diagram) else marks
        return marking_of(self._piles, marked, condition, self._sources)


def interval(a: PileLike, b: PileLike, *, model: str | None = None) -> Diagram:
    """The piles between `a` and `b` inclusive, in either order. Empty if they are incomparable.

    Its `size` is counted without listing them. Listing raises LimitError if they are too many.

    >>> [str(pile) for pile in interval([6, 3, 1], [5, 3, 2])]
    ['[6,3,1]', '[6,2,2]', '[5,4,1]', '[5,3,2]']
    >>> interval([50, 30, 20], spmdb.fixed_point(100)).size
    4168237
    """
    return interval_in(Sources(None, None), a, b, model)


def interval_in(sources: Sources, a: PileLike, b: PileLike, model: str | None) -> Diagram:
    """An `interval` that can use the statistics of the file in `sources`."""
    ends, setting = unwrap(a, b, model=model)
    call: Call = "interval", tuple(map(setting.pile, ends)), {}
    return Diagram(IntervalSet(setting.model, ends[0], ends[1], setting.infinite), sources, [call])


def subtree(root: PileLike, depth: int, *, model: str | None = None) -> Diagram:
    """A pile and its descendants in the tree, down to `depth` below it.

    >>> [str(pile) for pile in subtree([1], 2)]
    ['[1]', '[2]', '[3]', '[1,1]', '[2,1]']
    """
    return subtree_in(Sources(None, None), root, depth, model)


def subtree_in(sources: Sources, root: PileLike, depth: int, model: str | None) -> Diagram:
    """A `subtree` that can use the statistics of the file in `sources`."""
    (s,), setting = unwrap(root, model=model)
    depth = limits.TREE_DEPTH.check(depth)
    call: Call = "subtree", (setting.pile(s), depth), {}
    return Diagram(Subtree(setting.model, s, depth, setting.infinite), sources, [call])


# For the command line and the web site. As methods, these would be public API for ever.


def pile_set_of(diagram: Diagram) -> PileSet:
    """The internal set of piles that a diagram wraps."""
    return diagram._piles


def marking_for(diagram: Diagram, marks: Marks) -> "Marking | None":
    """The function that adds the highlight `marks`, as in `draw`, to a figure of a diagram."""
    return diagram._marking(marks, None)


def restricted(diagram: Diagram, selection: Selection, conditions: Sequence[str]) -> Diagram:
    """The piles of a diagram that pass the filters of `list` and meet some SQL conditions."""
    try:
        filtered = diagram._selected(selection)
        return filtered._where_all(conditions) if conditions else filtered
    except limits.PastLimitError:
        # The piles are too many to test one by one. Written as SQL, the filters may avoid that.
        if not (conditions and selection.words):
            raise
        return diagram._where_all([*selection.words, *conditions])


def tested_one_by_one(diagram: Diagram, conditions: Sequence[str]) -> Diagram:
    """The piles of a diagram that meet some SQL conditions, for questions about single piles.

    Unlike `restricted`, this takes a diagram whose piles are too many to test them all.
    """
    piles = subset_by_sql(diagram._piles, conditions, diagram._sources, is_listed=False)
    return diagram._derived(piles, "_where_all", conditions)


def distributions_by_level(
    diagram: Diagram, by: Sequence[str]
) -> Iterator[tuple[int, Distribution]]:
    """Each level of a diagram, with the distribution of the statistics `by` on that level."""
    return distributions(diagram._piles, by, diagram._sources, by_level=True)
