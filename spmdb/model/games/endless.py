"""Proofs that a run never ends: a state that comes back, and two conditions for chip firing."""

from collections import Counter
from collections.abc import Container, Iterator, Sequence

from spmdb.model.games import State
from spmdb.model.games.firing import NEVER, FiringGraph


class CycleFinder:
    """Brent's method, which finds a cycle in a sequence where each state decides the next.

    It keeps one state, and replaces it after 1, 2, 4, ... steps.
    """

    def __init__(self, start: State | None) -> None:
        self._kept, self._steps, self._patience = start, 0, 1

    def length_at(self, s: State) -> int:
        """Take the next state. Returns the length of the cycle if it has now been found, else 0."""
        self._steps += 1
        if s == self._kept:
            return self._steps
        if self._steps == self._patience:
            self._kept, self._steps, self._patience = s, 0, 2 * self._patience
        return 0


def _edges_out(graph: FiringGraph, vertex: int) -> Iterator[tuple[int, int]]:
    """The far end and the multiplicity of each edge of a vertex."""
    own = slice(graph.first_edge[vertex], graph.first_edge[vertex + 1])
    return zip(graph.ends[own], graph.multiplicities[own], strict=True)


def trapped_vertices(graph: FiringGraph) -> set[int]:
    """The vertices with no path to a sink. If there are none, every game ends.

    The graph must lose no chips, so each degree is the sum of the vertex's multiplicities.
    """
    sources_of: list[list[int]] = [[] for _ in graph.degrees]
    for vertex in range(len(sources_of)):
        for end, _ in _edges_out(graph, vertex):
            sources_of[end].append(vertex)
    drained = [vertex for vertex, needed in enumerate(graph.thresholds) if needed == NEVER]
    trapped = set(range(len(sources_of))).difference(drained)
    for vertex in drained:  # which grows as it is read
        drained += trapped.intersection(sources_of[vertex])
        trapped.difference_update(sources_of[vertex])
    return trapped


def is_endless(
    graph: FiringGraph, trapped: set[int], chips: Sequence[int], fired: Container[int]
) -> bool:
    """Whether either of two sufficient conditions proves that the game never ends.

    `fired` has the vertices that have fired at least once.

    1. The `trapped` vertices hold more chips than they can in a stable state.
    2. In some set of fired vertices, each gets from the others as many chips as it sends. In a game
       that ended, the first of them to fire for the last time would be able to fire again (Tardos,
       1988). On an undirected graph, every game with no end comes to meet this condition.
    """
    if sum(chips[vertex] - graph.degrees[vertex] + 1 for vertex in trapped) > 0:
        return True
    kept, received = {vertex for vertex in trapped if vertex in fired}, Counter[int]()
    for vertex in kept:
        received.update(dict(_edges_out(graph, vertex)))
    short = [vertex for vertex in kept if received[vertex] < graph.degrees[vertex]]
    kept.difference_update(short)
    for vertex in short:  # which grows as it is read
        for end, multiplicity in _edges_out(graph, vertex):
            received[end] -= multiplicity
            if end in kept and received[end] < graph.degrees[end]:
                kept.remove(end)
                short.append(end)
    return bool(kept)
