"""Hold the order against SageMath's: on all pairs of SPM(20) and of the dominance order at 16,
on the covers and invariants of subsets and games, and on chip firing.

Run it with a Python that has both spmdb and SageMath:

    pip install '.[invariants]' passagemath-graphs passagemath-combinat passagemath-modules networkx
    python scripts/check_sage.py
"""

import random
import sys
from collections.abc import Iterator, Sequence
from importlib import import_module
from itertools import accumulate, product, zip_longest
from typing import Any

import spmdb


def disagreements(lattice: Any, level: int, model: str) -> Iterator[str]:
    pile = {element: spmdb.Pile(element, model) for element in lattice}
    for a, b in product(pile, repeat=2):
        mobius = lattice.moebius_function(a, b) or lattice.moebius_function(b, a)
        theirs = lattice.is_gequal(a, b), pile[lattice.meet(a, b)], pile[lattice.join(a, b)], mobius
        s, t = pile[a], pile[b]
        reaches = spmdb.compare(s, t) in ("above", "equal")
        if theirs != (reaches, spmdb.inf(s, t), spmdb.sup(s, t), spmdb.mobius(s, t)):
            yield f"{s} and {t}"
    edges = {(upper, lower) for upper, _, lower in spmdb.lattice(level, model=model).edges()}
    if edges != {(pile[upper], pile[lower]) for lower, upper in lattice.cover_relations()}:
        yield "the covering edges"
    for kind in ("join_irreducibles", "meet_irreducibles"):
        if set(map(pile.get, getattr(lattice, kind)())) != set(
            getattr(spmdb, kind)(level, model=model)
        ):
            yield f"the {kind}"


def check(lattice: Any, level: int, model: str) -> None:
    if found := list(disagreements(lattice, level, model)):
        sys.exit(f"{len(found)} disagreements in {model}, the first on {found[0]}.")
    print(f"SageMath agrees on all {len(lattice) ** 2:,} pairs of level {level} of {model}.")


def dominates(a: Sequence[int], b: Sequence[int]) -> bool:
    sums = zip_longest(accumulate(a), accumulate(b), fillvalue=sum(a))
    return all(upper >= lower for upper, lower in sums)


def invariants_of(poset: Any) -> dict[str, int]:
    """What SageMath finds, by spmdb's names."""
    from sage.combinat.posets.lattices import LatticePoset

    lengths = [len(chain) - 1 for chain in poset.maximal_chains_iterator()]
    return {
        "nodes": poset.cardinality(),
        "edges": len(poset.cover_relations()),
        "longest_chain": max(lengths),
        "shortest_chain": min(lengths),
        "maximal_chains": len(lengths),
        "intervals": poset.relations_number(),
        "antichain": poset.width(),
        "join_irreducibles": sum(len(poset.lower_covers(s)) == 1 for s in poset),
        "meet_irreducibles": sum(len(poset.upper_covers(s)) == 1 for s in poset),
        "maximal": len(poset.maximal_elements()),
        "minimal": len(poset.minimal_elements()),
        "is_lattice": poset.is_lattice(),
        "is_graded": poset.is_graded(),
        "is_distributive": poset.is_lattice() and LatticePoset(poset).is_distributive(),
        "is_meet_distributive": poset.is_lattice() and LatticePoset(poset).is_meet_distributive(),
        "is_join_distributive": poset.is_lattice() and LatticePoset(poset).is_join_distributive(),
    }


def check_subset(subset: spmdb.Diagram) -> bool:
    """Exit unless SageMath agrees, given only the piles. Returns whether they are a lattice."""
    from sage.combinat.partition import Partition
    from sage.combinat.posets.lattices import FiniteLatticePoset
    from sage.combinat.posets.posets import Poset

    partitions = [Partition(list(pile)) for pile in subset]
    theirs, ours = Poset((partitions, lambda a, b: dominates(b, a))), subset.to_sage_lattice()
    expected = invariants_of(theirs)
    found = vars(subset.invariants(expected))
    wrong = [name for name in expected if found[name] != expected[name]]
    if set(map(tuple, ours.cover_relations())) != set(map(tuple, theirs.cover_relations())):
        wrong.append("the covers")
    if isinstance(ours, FiniteLatticePoset) != expected["is_lattice"]:
        wrong.append("the class of `to_sage_lattice`")
    if wrong:
        sys.exit(f"SageMath disagrees about {subset.title}, on {', '.join(wrong)}.")
    return bool(expected["is_lattice"])


def check_games() -> None:
    for rule, level in product(("symmetric", "kadanoff:3", "kadanoff:4"), (5, 8)):
        game = spmdb.game(rule, level if rule == "symmetric" else 5 * level)
        expected = invariants_of(game.to_sage_lattice())
        if not expected.items() <= vars(game.invariants(expected)).items():
            sys.exit(f"SageMath disagrees about {game.title}.")
    print("SageMath agrees on the games.")


def check_chip_firing() -> None:
    """Hold `stabilize` against SageMath's, on its own sand piles and on graphs with a sink."""
    from sage.graphs.graph import Graph
    from sage.sandpiles.examples import sandpiles
    from sage.sandpiles.sandpile import Sandpile, SandpileConfig

    rng, graph = random.Random(0), Graph(multiedges=True, loops=True)
    graph.add_edges([(2, 1), (2, 1), (1, 1), (0, 1), (3, 2)])
    piles = [
        Sandpile({0: {}, 1: {0: 2, 2: 1}, 2: {0: 1}}, 0),
        sandpiles.Grid(4, 5),
        sandpiles.House(),
    ]
    pairs = [(pile, spmdb.chip_firing(pile)) for pile in piles]
    for pile, rule in [*pairs, (Sandpile(graph, 0), spmdb.chip_firing(graph, sink=0))]:
        start = SandpileConfig(pile, {v: rng.randrange(40) for v in pile.nonsink_vertices()})
        final, firings = spmdb.stabilize(rule, start)
        ours = [
            {v: value for v, value in zip(rule.vertices, values, strict=True) if v != pile.sink()}
            for values in (final, [firings.get(n + 1, 0) for n in range(len(final))])
        ]
        if ours != list(map(dict, start.stabilize(with_firing_vector=True))):
            sys.exit(f"SageMath stabilizes {pile} differently.")
    print("SageMath agrees on chip firing.")


def check_subsets() -> None:
    conditions = ["strict", "self_conjugate", "graphical", "symplectic", "orthogonal"]
    conditions += ["height <= 6 AND width <= 5", "hooks_5 = 0", "durfee = 2"]
    rng, is_lattice = random.Random(0), list[bool]()
    for model, level in product(("spm", "ice:2", "dominance"), (10, 12)):
        whole = spmdb.lattice(level, model=model)
        samples = [rng.sample(list(whole), size) for size in (5, 10, 18)]
        subsets = [*map(whole.where, conditions), *map(whole.where, samples)]
        is_lattice += map(check_subset, filter(None, subsets))
    print(f"SageMath agrees on {len(is_lattice)} subsets, of which {sum(is_lattice)} are lattices.")


def main() -> None:
    try:
        import_module("sage.all")
    except ImportError:
        import_module("sage.all__sagemath_graphs")
        import_module("sage.all__sagemath_combinat")
    from sage.combinat.posets.lattices import LatticePoset
    from sage.combinat.posets.poset_examples import posets

    level = int(sys.argv[1]) if len(sys.argv) > 1 else 20
    check(LatticePoset(spmdb.lattice(level).to_sage()), level, "spm")
    ours, theirs = (
        spmdb.lattice(9, model="dominance").to_sage_lattice(),
        posets.IntegerPartitionsDominanceOrder(9),
    )
    if set(map(tuple, ours.cover_relations())) != set(map(tuple, theirs.cover_relations())):
        sys.exit("`to_sage_lattice` is not SageMath's own lattice of partitions.")
    if ours.hasse_diagram().adjacency_matrix().nrows() != len(theirs):
        sys.exit("The adjacency matrix has the wrong size.")
    check(spmdb.lattice(12).to_sage_lattice(), 12, "spm")
    check(posets.IntegerPartitionsDominanceOrder(16), 16, "dominance")
    check_subsets()
    check_games()
    check_chip_firing()


if __name__ == "__main__":
    main()
