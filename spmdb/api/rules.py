"""The rules and the states of games, from the forms in which a user gives them.

A state is a tuple of integers, and a rule gives the moves out of each state.
"""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from operator import index
from typing import Any

from spmdb import limits
from spmdb.errors import UsageError
from spmdb.model.games import State, rules
from spmdb.model.games.firing import FiringGraph
from spmdb.model.games.rules import Rule, rule_of, state_of
from spmdb.objects.pile import Pile
from spmdb.progress import notices
from spmdb.reading.states import read_state
from spmdb.user_code import FunctionInFile

RuleLike = str | Callable[[State], Iterable[Any]]
"""The name of a rule, "FILE:FUNCTION", or a function from a state to its next states."""
StartLike = int | Sequence[int] | str | Mapping[Any, int]
"""A state, a number N for the state (N,), or in chip firing a dict from vertex to chips."""

_OWN_GRAPH = """Chip firing needs a graph. For a grid, write grid:RxC. For your own graph, save
    import spmdb
    triangle = spmdb.chip_firing({1: [2, 3], 2: [1, 3], 3: [1, 2]})
as mine.py, and write mine.py:triangle."""


@contextmanager
def rule_named(given: RuleLike) -> Iterator[Rule]:
    """The `Rule` for a name, FILE:FUNCTION or function. FILE stays open inside the block."""
    if callable(given):
        yield rule_of(given)
    elif (text := str(given).strip()).lower() == "symmetric":
        yield rules.SYMMETRIC
    elif found := re.fullmatch(r"(?i)kadanoff(?::([-+0-9.]*|D))?", text):
        # The pattern also takes near misses, such as kadanoff, kadanoff:-1 and kadanoff:D itself.
        is_number = re.fullmatch("[0-9]{1,30}", found[1] or "")
        if not is_number or not 2 <= int(found[1]) <= limits.COLUMNS.most:
            raise UsageError(f"Write kadanoff:D, with a D from 2 to {limits.COLUMNS.most:,}.")
        yield rules.kadanoff(int(found[1]))
    elif found := re.fullmatch(r"(?i)grid:([1-9][0-9]{0,17})[x×]([1-9][0-9]{0,17})", text):
        yield rules.grid(int(found[1]), int(found[2]))
    elif re.fullmatch(r"(?i)grid(:(RxC|\W.*|[0-9].*)?)?", text):
        raise UsageError("Write grid:RxC for R rows and C columns, such as grid:3x3.")
    elif re.fullmatch(r"(?i)chip[-_ ]?firing", text):
        raise UsageError(_OWN_GRAPH)
    elif text.rpartition(":")[2].isidentifier() and ":" in text:
        with closing(FunctionInFile.named(text, UsageError)) as file:
            yield rule_of(file.function)
    else:
        raise UsageError(
            f"There is no rule {given!r:.60}. Give kadanoff:D, symmetric, grid:RxC, or a function "
            "of your own as FILE:FUNCTION."
        )


def given_state(given: Any, model: str = "") -> State:
    """The state for a sequence or a text. With a `model`, it is a pile, in any of its notations."""
    if model:
        return Pile(given if isinstance(given, str) else list(given), model).columns
    return state_of(read_state(given) if isinstance(given, str) else given)


def given_start(rule: Rule, start: StartLike) -> State:
    """The state that a `StartLike` means. Raises UsageError if the rule cannot start there."""
    if isinstance(start, Mapping):
        if not rule.graph:
            raise UsageError(f"A dict is a start only for chip firing, and not for {rule.name}.")
        if unknown := start.keys() - set(rule.vertices):
            raise UsageError(f"The graph has no vertex {min(unknown, key=repr)!r:.60}.")
        return state_of([start.get(vertex, 0) for vertex in rule.vertices])
    if isinstance(start, Iterable):
        s = given_state(getattr(start, "pile", start))
    elif rule.graph and (size := len(rule.graph.degrees)) != 1:
        raise UsageError(
            f"This game cannot start from one column, since each of its states has {size:,} "
            "numbers. Give a whole state as the start: on the command line, with --start."
        )
    else:
        s = (limits.GRAINS.check(limits.natural(start, "level")),)
    if rule.graph:
        rule.graph.require_state(s)
    elif rule.labels == "column" and min(s, default=0) < 0:
        raise UsageError(f"The rule {rule.name} moves grains, so no column can be negative.")
    return s


def chip_firing(graph: Any, *, sink: Any = None) -> Rule:
    """The rule by which a vertex sends a chip along each of its edges, if it has enough.

    The graph is one of NetworkX or SageMath, or a dict. That maps each vertex to a list of the
    vertices that its edges lead to, or to a dict from those to their multiplicities. `sink` is a
    vertex, or a collection of vertices, that never fire. Nor does a vertex with no edge out, or the
    sink of a SageMath `Sandpile`.

    A state lists the chips on each of the rule's `vertices`. They are in the graph's own order,
    where any that is not a key of the dict comes last. A move is labelled with the position, from
    1, of the vertex that fires.

    >>> rule = chip_firing({"a": ["b", "c"], "b": ["c"], "c": []})
    >>> rule.vertices, spmdb.game(rule, {"a": 4}).fixed_points()
    (('a', 'b', 'c'), [(0, 0, 4)])
    """
    edges = _edges_of(graph)
    places = {vertex: place for place, vertex in enumerate(edges)}
    for ends in edges.values():
        for end in ends:
            places.setdefault(end, len(places))
    limits.STATE_LENGTH.check(len(places))
    sinks = _sinks(sink, places)
    if hasattr(graph, "nonsink_vertices"):
        sinks.add(graph.sink())
    numbers = [index(vertex) for vertex in places if hasattr(vertex, "__index__")]  # type: ignore[arg-type]
    if numbers != sorted(numbers):
        notices.warning(
            "A state lists the vertices in the graph's own order, which is %.60s. To avoid a "
            "mix-up, give the start as a dict from vertices to chips. The rule's `vertices` has "
            "the whole order.",
            ", ".join(map(str, list(places)[:20])),
        )

    def numbered(vertex: Hashable) -> tuple[int, dict[int, int]]:
        own = {} if vertex in sinks else edges.get(vertex, {})
        degree = limits.OUT_DEGREE.check(sum(own.values()))
        return degree, {places[end]: times for end, times in own.items() if times}

    return rules.firing("chip firing", FiringGraph(map(numbered, places), list(places)))


def _edges_of(graph: Any) -> dict[Hashable, Mapping[Hashable, int]]:
    """For each vertex of a user's graph, in its order, the multiplicity of each edge out of it."""
    if hasattr(graph, "is_multigraph"):  # NetworkX
        if any(weight != 1 for *_, weight in graph.edges(data="weight", default=1)):
            notices.warning(
                "Edge weights are ignored. To send several chips along an edge, repeat the edge."
            )
        return {vertex: Counter(end for _, end in graph.edges([vertex])) for vertex in graph}
    if hasattr(graph, "allows_multiple_edges"):
        return _edges_of_sage(graph)
    if isinstance(graph, Mapping):
        with suppress(TypeError):  # an end is unhashable, or the ends are no collection
            if not any(isinstance(ends, str | None) for ends in graph.values()):
                return {vertex: _multiplicities(ends) for vertex, ends in graph.items()}
    raise UsageError(
        "Give a graph of NetworkX or SageMath, or a dict such as {1: [2, 3], 2: [3], 3: []}, or "
        "with multiplicities, {1: {2: 5, 3: 1}}."
    )


def _multiplicities(ends: Any) -> Mapping[Hashable, int]:
    if isinstance(ends, Mapping):
        return {end: limits.natural(n, "multiplicity of an edge") for end, n in ends.items()}
    return Counter(ends)


def _edges_of_sage(graph: Any) -> dict[Hashable, Mapping[Hashable, int]]:
    """`_edges_of` a graph of SageMath, read as its `Sandpile` does: a weight is a multiplicity."""
    vertices = list(graph)
    with suppress(TypeError):  # vertices of several types have no order
        vertices = sorted(vertices)
    edges = {vertex: Counter[Hashable]() for vertex in vertices}
    for source, target, label in graph.edges(sort=False):
        weight = label if graph.weighted() and label is not None else 1
        edges[source][target] += (times := limits.natural(weight, "multiplicity of an edge"))
        if not graph.is_directed():
            edges[target][source] += times
    return dict(edges)


def _sinks(sink: Any, vertices: Mapping[Hashable, int]) -> set[Hashable]:
    """The vertices that `sink` names: one, several or none. Raises UsageError for any other."""
    if sink is None:
        return set()
    with suppress(TypeError):  # it is unhashable
        if sink in vertices:
            return {sink}
    named = list(sink) if isinstance(sink, Iterable) and not isinstance(sink, str) else [sink]
    if unknown := [v for v in named if not isinstance(v, Hashable) or v not in vertices]:
        raise UsageError(f"The graph has no vertex {unknown[0]!r:.60} to be a sink.")
    return set(named)
