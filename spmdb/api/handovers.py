"""A set of piles as an object of NetworkX or SageMath."""

from collections.abc import Iterable
from typing import Any

from spmdb.api.records import Edge, Node
from spmdb.extras import require_extra, sage_classes
from spmdb.objects.pile import Pile


def networkx_graph(title: str, nodes: Iterable[Node], edges: Iterable[Edge]) -> Any:
    """A `networkx.DiGraph`. An attribute that is None is left out, since GraphML cannot hold it."""
    require_extra("networkx")
    import networkx

    graph = networkx.DiGraph(name=title)
    for node in nodes:
        known = {key: value for key, value in vars(node).items() if value is not None}
        graph.add_node(known.pop("pile"), **known)
    graph.add_edges_from(
        (source, target, {} if label is None else {"label": label})
        for source, label, target in edges
    )
    return graph


def upper_covers(piles: Iterable[Pile], edges: Iterable[Edge]) -> dict[Pile, list[Pile]]:
    """For each pile, those that cover it."""
    covers: dict[Pile, list[Pile]] = {pile: [] for pile in piles}
    for upper, _, lower in edges:
        covers[lower].append(upper)
    return covers


def sage_poset(covers: dict[Pile, list[Pile]], is_lattice: bool) -> Any:
    """SageMath's `LatticePoset`, or else its `Poset`, on its own `Partition` objects."""
    lattice_poset, poset, partition = sage_classes()
    own = {pile: partition(list(pile)) for pile in covers}
    edges = [(own[lower], own[upper]) for lower in covers for upper in covers[lower]]
    make = lattice_poset if is_lattice else poset
    return make((list(own.values()), edges), cover_relations=True, facade=True)
