"""Conversion of a partial order to objects of NetworkX and SageMath.

An edge is a triple (upper element, label, lower element).
"""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from spmdb.extras import require_extra, sage_classes

T = TypeVar("T")


def networkx_graph(
    title: str,
    nodes: Iterable[tuple[T, dict[str, Any]]],
    edges: Iterable[tuple[T, Any, T]],
    has_parallel_edges: bool,
) -> Any:
    """A `networkx.DiGraph`, or `MultiDiGraph`. A label None is left out, as GraphML has no None."""
    require_extra("networkx")
    import networkx

    graph = (networkx.MultiDiGraph if has_parallel_edges else networkx.DiGraph)(name=title)
    for node, attributes in nodes:
        graph.add_node(node, **attributes)
    graph.add_edges_from(
        (source, target, {} if label is None else {"label": label})
        for source, label, target in edges
    )
    return graph


def upper_covers(elements: Iterable[T], edges: Iterable[tuple[T, Any, T]]) -> dict[T, list[T]]:
    """For each element, the elements that cover it, which are those directly above it."""
    covers: dict[T, list[T]] = {element: [] for element in elements}
    for upper, _, lower in edges:
        covers[lower].append(upper)
    return covers


def partition_maker() -> Callable[[Iterable[int]], Any]:
    """A function that converts a pile's column heights to SageMath's `Partition`."""
    *_, partition = sage_classes()
    return lambda parts: partition(list(parts))


def sage_poset(covers: dict[T, list[T]], convert: Callable[[T], Any], is_lattice: bool) -> Any:
    """SageMath's `LatticePoset` if `is_lattice`, or else its `Poset`.

    `covers` is the result of `upper_covers`, and `convert` is applied to each element.
    """
    lattice_poset, poset, _ = sage_classes()
    own = {element: convert(element) for element in covers}
    edges = [(own[lower], own[upper]) for lower in covers for upper in covers[lower]]
    make = lattice_poset if is_lattice else poset
    return make((list(own.values()), edges), cover_relations=True, facade=True)
