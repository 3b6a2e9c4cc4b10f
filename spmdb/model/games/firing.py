"""Chip firing: its graphs, its moves, and the firing of a few vertices at a time.

A vertex *fires* by sending one chip along each of its edges, if it has enough chips for all. A
state lists the chips on each vertex. Vertices are numbered from 0 here, and a label is that number
plus 1.
"""

from array import array
from collections import Counter, deque
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import compress, count, product
from operator import ge

from spmdb import limits
from spmdb.errors import UsageError
from spmdb.model.games import State
from spmdb.threads import cached_property
from spmdb.wording import counted, short_pile

NEVER = 2**200
"""The threshold of a vertex that never fires. No vertex can gather so many chips."""


class FiringGraph:
    """A directed graph with multiplicities, as adjacency lists.

    The edges of vertex v are those from `first_edge[v]` up to `first_edge[v + 1]`. Its degree may
    be more than their multiplicities add up to. The other chips then leave the graph.
    """

    state_hint = "one for each vertex, sinks included"
    """The words that tell a user which numbers a state must have."""

    def __init__(
        self, edges: Iterable[tuple[int, Mapping[int, int]]], names: Sequence[Hashable] = ()
    ) -> None:
        """`edges` has, for each vertex, its degree and the multiplicity of its edge to each other.

        A degree of 0 makes a sink. `names` has what a user calls each vertex.
        """
        self._names = tuple(names)
        self.degrees: list[int] = []
        self.first_edge, self.ends, self.multiplicities = array("q", [0]), array("q"), array("q")
        for degree, own in edges:
            self.degrees.append(degree)
            self.ends.extend(own)
            self.multiplicities.extend(own.values())
            self.first_edge.append(len(self.ends))

    @cached_property
    def vertices(self) -> tuple[Hashable, ...]:
        """The name of each vertex."""
        return self._names

    @cached_property
    def thresholds(self) -> list[int]:
        """The chips that each vertex needs for a firing that changes the state, or else `NEVER`."""
        thresholds = [degree or NEVER for degree in self.degrees]
        for vertex, (edge, degree) in enumerate(zip(self.first_edge, self.degrees, strict=False)):
            is_alone = self.first_edge[vertex + 1] == edge + 1
            if is_alone and (self.ends[edge], self.multiplicities[edge]) == (vertex, degree):
                thresholds[vertex] = NEVER  # all its edges are loops
        return thresholds

    def require_state(self, s: State) -> None:
        """Raise UsageError unless a state has one number for each vertex."""
        if len(s) != len(self.degrees):
            raise UsageError(
                f"The state {short_pile(s)} has {counted(len(s), 'number')}, and the graph needs "
                f"{len(self.degrees):,}: {self.state_hint}."
            )

    def moves(self, s: State) -> Iterator[tuple[int, State]]:
        """The label and the next state for each vertex that can fire."""
        self.require_state(s)
        for vertex, degree in enumerate(self.degrees):
            if 0 < degree <= s[vertex]:
                chips = list(s)
                chips[vertex] -= degree
                for edge in range(self.first_edge[vertex], self.first_edge[vertex + 1]):
                    chips[self.ends[edge]] += self.multiplicities[edge]
                yield vertex + 1, tuple(chips)

    def ready(self, chips: Sequence[int]) -> list[int]:
        """The vertices that have reached their thresholds."""
        return list(compress(count(), map(ge, chips, self.thresholds)))

    def fire_in_turn(
        self, chips: list[int], ready: list[int], fired: Counter[int], turns: int, most_ready: int
    ) -> list[int]:
        """Fire the `ready` vertices one by one, each as often as it can, then those they enable.

        It updates `chips`, and adds each vertex's firings to `fired`. It stops after `turns`
        vertices, or once more than `most_ready` are waiting, and returns those that still wait.
        """
        first, ends, multiplicities = self.first_edge, self.ends, self.multiplicities
        thresholds, waiting = self.thresholds, deque(ready)
        for _ in range(turns):
            if not 0 < len(waiting) <= most_ready:
                break
            vertex = waiting.popleft()
            times, chips[vertex] = divmod(chips[vertex], thresholds[vertex])
            fired[vertex] = fired.get(vertex, 0) + times
            for edge in range(first[vertex], first[vertex + 1]):
                before = chips[end := ends[edge]]
                chips[end] = after = before + times * multiplicities[edge]
                if after >= thresholds[end] > before:
                    waiting.append(end)
        return list(waiting)


class Grid(FiringGraph):
    """A grid whose cells are listed row by row. A chip that is sent over its border is lost."""

    state_hint = "one for each cell, as in --start 6^9 for a grid of 3 by 3"

    def __init__(self, rows: int, columns: int) -> None:
        limits.STATE_LENGTH.check(rows * columns)
        self._shape = range(rows), range(columns)

        def neighbours(row: int, column: int) -> dict[int, int]:
            cell = row * columns + column
            near = cell - columns, cell - 1, cell + 1, cell + columns
            is_inside = row > 0, column > 0, column < columns - 1, row < rows - 1
            return dict.fromkeys(compress(near, is_inside), 1)

        super().__init__((4, neighbours(*cell)) for cell in product(*self._shape))

    @cached_property
    def vertices(self) -> tuple[Hashable, ...]:
        return tuple(product(*self._shape))


def graph_of_drops(d: int, width: int) -> FiringGraph:
    """Kadanoff's model as chip firing, where the chips of a column are its drop to the next.

    A move takes D from that drop, adds D-1 to the drop before it, and 1 to the drop D-1 columns on.
    The last D-1 of the `width` columns are sinks, since their moves would need more columns.
    """

    def edges(i: int) -> tuple[int, dict[int, int]]:
        if i + d - 1 >= width:
            return 0, {}
        return d, {i - 1: d - 1, i + d - 1: 1} if i else {d - 1: 1}

    return FiringGraph(map(edges, range(width)))
