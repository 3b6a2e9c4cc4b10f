"""Hold the order against SageMath's, on all pairs of SPM(20) and of the dominance order at 16.

Run it with a Python that has both spmdb and SageMath:

    pip install . passagemath-graphs passagemath-combinat passagemath-modules
    python scripts/check_sage.py
"""

import sys
from collections.abc import Iterator
from importlib import import_module
from itertools import product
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


if __name__ == "__main__":
    main()
