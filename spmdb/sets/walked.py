"""Sets whose piles are *walked*: found one at a time as tuples, which works at any level.

They are intervals, the sets P_i, subtrees, and piles that a user has listed.
"""

from abc import abstractmethod
from array import array
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING

from spmdb import limits
from spmdb.model import intervals, listing, order, piles, tree
from spmdb.model.answers import ComputedAnswers, NumberedPile, id_or_none
from spmdb.model.models import Model
from spmdb.model.piles import Columns
from spmdb.model.records import EdgeRow, NodeRow
from spmdb.progress import steps
from spmdb.sets.pile_set import PileSet, TableBatch, batches_of_edges
from spmdb.threads import cached_property

if TYPE_CHECKING:
    from spmdb.arrays.order.posets import Poset
    from spmdb.arrays.pieces import Piece

LabelledEdge = tuple[Columns, int, Columns]
"""An edge: its source, its label and its target."""


class WalkedSet(PileSet):
    """A set that lists its piles one at a time, and gathers them into arrays where needed."""

    @abstractmethod
    def walk(self) -> Iterable[Columns]:
        """The piles, in the order of the set."""

    def piles(self, skip: int = 0) -> Iterator[NumberedPile]:
        return ((id_or_none(self.model, s), s) for s in islice(self.walk(), skip, None))

    def pieces(self, skip: int = 0) -> "Iterator[Piece]":
        from spmdb.arrays.pieces import pieces_of

        return pieces_of(self.model, self.piles(skip))

    def scan(self, skip: int = 0) -> "Iterator[Piece]":
        from spmdb.arrays.pieces import pieces_of

        self.require_scannable()
        return pieces_of(
            self.model, steps(f"Going through {self.name}", self.piles(skip), self.size)
        )

    def node_rows(self) -> Iterator[NodeRow]:
        return map(ComputedAnswers(self.model).node, self.walk())

    def _in_level(self, level: int) -> PileSet:
        return ExplicitSet(
            self, (s for s in self.walk() if sum(s) == level), range(level, level + 1)
        )


class InMemorySet(WalkedSet):
    """A set that keeps all its piles in memory, as the keys of a dict."""

    _piles: dict[Columns, None]

    @cached_property
    def size(self) -> int:
        return len(self._piles)

    def holds(self, s: Columns) -> bool:
        return s in self._piles

    def walk(self) -> Iterable[Columns]:
        return self._piles


class ExplicitSet(InMemorySet):
    """The `given` piles of a `parent` set. `words` describe the choice in the title."""

    def __init__(
        self, parent: PileSet, given: Iterable[Columns], levels: range, words: str = ""
    ) -> None:
        super().__init__(parent.model, levels, parent.name)
        self.infinite, self._parent = parent.infinite, parent
        self.conditions = (*parent.conditions, words) if words else parent.conditions
        self._piles = dict.fromkeys(sorted(sorted(given, reverse=True), key=sum))  # id order

    @property
    def name_with_model(self) -> str:
        return self._parent.name_with_model


class WalkedGraph(WalkedSet):
    """A walked set that also lists its edges directly, so that no covers need be computed."""

    @abstractmethod
    def walk_edges(self) -> Iterable[LabelledEdge]:
        """The edges between the piles of the set."""

    def require_edges(self) -> None:
        self.require_listable()

    def edge_rows(self) -> Iterator[EdgeRow]:
        answers = ComputedAnswers(self.model)
        return (answers.edge(*step) for step in self.walk_edges())

    def edge_batches(self) -> Iterator[TableBatch]:
        return batches_of_edges(self.edge_rows())


class IntervalSet(WalkedGraph):
    """The interval between two piles, given in either order. Empty if they are incomparable."""

    is_sublattice = True

    def __init__(self, model: Model, a: Columns, b: Columns, infinite: bool) -> None:
        ends = order.upper_first(a, b)
        self._ends_text = " down to ".join(piles.text(s, infinite) for s in ends or (a, b))
        self._interval = intervals.Interval(model, *ends) if ends else None
        first, last = sorted([sum(a), sum(b)])
        name = self._ends_text if model.is_default else f"{self._ends_text} in {model}"
        super().__init__(model, range(first, last + 1), name)
        self.infinite = infinite

    @property
    def name_with_model(self) -> str:
        return f"{self._ends_text} in SPM" if self.model.is_default else self.name

    @cached_property
    def size(self) -> int:
        return self._interval.size if self._interval else 0

    def holds(self, s: Columns) -> bool:
        return self._interval is not None and s in self._interval

    def why_missing(self, s: Columns) -> str | None:
        return None if self.holds(s) else "It does not lie between the two ends."

    def _in_level(self, level: int) -> PileSet:
        """The piles of the interval in one level, which are an interval again.

        Entry i of a shot vector counts the grains to the right of column i. The piles of the
        interval are those whose shot vectors lie between the vectors of its ends.
        """
        if not self._interval:
            return super()._in_level(level)
        upper, bounds = self._interval.upper, piles.shot_vector(self._interval.lower)
        top = piles.from_shot_vector([level, *piles.shot_vector(upper)[1:], 0])
        bottom = order.lowest_within(self.model, [min(k, level) for k in bounds])
        return IntervalSet(self.model, top, bottom, self.infinite)

    def require_listable(self) -> None:
        if self._interval:
            self._interval.require_walkable()

    def require_order(self, limit: limits.Limit, what: str) -> None:
        self.require_listable()
        limit.check(self.size)

    def walk(self) -> Iterable[Columns]:
        return iter(self._interval or ())

    def walk_edges(self) -> Iterable[LabelledEdge]:
        if interval := self._interval:
            for s in interval:
                yield from ((s, move[0], piles.after(s, move)) for move in interval.moves_from(s))

    @cached_property
    def poset(self) -> "Poset":
        import numpy as np

        from spmdb.arrays.order.posets import Poset

        place = {s: number for number, s in enumerate(self.walk())}
        sources, targets = array("i"), array("i")
        for source, _, target in steps(f"Building {self.title}", self.walk_edges()):
            sources.append(place[source])
            targets.append(place[target])
        ends = (np.array(each, np.int32) for each in (sources, targets))
        return Poset(self.title, self.ranks(), *ends)

    def is_lattice(self) -> bool:
        return self._interval is not None

    def formula_for(self, invariant: str) -> Callable[[], int] | None:
        if invariant in ("maximal", "minimal", "is_lattice"):
            return lambda: int(self.is_lattice())
        return None


class StairsSet(WalkedGraph):
    """P_i of a level: the piles that begin with at least i steps, with the moves among them."""

    inherits_order = False

    def __init__(self, model: Model, level: int, stairs: int) -> None:
        model.require_spm("the lattices Q_(i,h), into which P_i splits")
        level = limits.RANKED_LEVEL.check(level)
        super().__init__(model, range(level, level + 1), f"P_{{{stairs}}}({level}) in SPM")
        self.stairs = stairs

    @cached_property
    def size(self) -> int:
        return self.model.counts.with_stairs(self.levels[0], self.stairs)[-1]

    def holds(self, s: Columns) -> bool:
        return sum(s) in self.levels and piles.stairs(s) >= self.stairs

    def require_scannable(self) -> None:
        limits.walk_limit(self.title, self.model.widest(self.levels[0])).check(self.size)

    def walk(self) -> Iterable[Columns]:
        return listing.level_piles(self.model, self.levels[0], self.stairs)

    def walk_edges(self) -> Iterable[LabelledEdge]:
        for s in self.walk():
            yield from ((s, label, t) for label, t in self.model.successors(s) if self.holds(t))


class Subtree(InMemorySet, WalkedGraph):
    """A pile and its descendants in the tree, each listed before its children and not by id."""

    is_tree, inherits_order = True, False

    def __init__(self, model: Model, root: Columns, depth: int, infinite: bool) -> None:
        self._piles, self.infinite = dict.fromkeys(tree.subtree(model, root, depth)), infinite
        name = f"{model.tree_name} from {piles.text(root, infinite)} to depth {depth}"
        super().__init__(model, range(sum(root), sum(root) + depth + 1), name)

    def walk_edges(self) -> Iterable[LabelledEdge]:
        for s in islice(self._piles, 1, None):
            label = self.model.parent_label(s)
            yield piles.remove_grain(s, label), label, s
