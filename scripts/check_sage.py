"""Hold inf, sup and the Möbius function against SageMath's, on all pairs of a level.

Run it with a Python that has both spmdb and SageMath:

    pip install . passagemath-graphs passagemath-combinat passagemath-modules
    python scripts/check_sage.py 20
"""

import sys
from importlib import import_module
from itertools import product

import spmdb


def main() -> None:
    level = int(sys.argv[1]) if len(sys.argv) > 1 else 20
    try:
        import_module("sage.all")
    except ImportError:
        import_module("sage.all__sagemath_graphs")
    from sage.combinat.posets.lattices import LatticePoset

    lattice = LatticePoset(spmdb.lattice(level).to_sage())
    piles, disagreements = list(lattice), []
    for a, b in product(piles, repeat=2):
        mobius = lattice.moebius_function(a, b) or lattice.moebius_function(b, a)
        theirs = lattice.meet(a, b), lattice.join(a, b), mobius
        if theirs != (spmdb.inf(a, b), spmdb.sup(a, b), spmdb.mobius(a, b)):
            disagreements.append(f"{a} and {b}")
    if set(lattice.join_irreducibles()) != set(spmdb.join_irreducibles(level)):
        disagreements.append("the join-irreducibles")
    if set(lattice.meet_irreducibles()) != set(spmdb.meet_irreducibles(level)):
        disagreements.append("the meet-irreducibles")
    if disagreements:
        sys.exit(f"{len(disagreements)} disagreements, the first on {disagreements[0]}.")
    print(
        f"SageMath agrees on all {len(piles) ** 2:,} pairs of SPM({level}), and the irreducibles."
    )


if __name__ == "__main__":
    main()
