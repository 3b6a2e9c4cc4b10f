"""The invariants of an order, each written once. To add one, give it a line in `INVARIANTS`."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from spmdb import limits
from spmdb.extras import require_extra
from spmdb.sets.order import Order

if TYPE_CHECKING:
    from spmdb.arrays.order.antichains import Proof


class Invariant(NamedTuple):
    """How to compute one invariant, for an order that has no formula for it."""

    compute: Callable[[Order], int]
    limit: limits.Limit | None = limits.ORDERED_PILES
    """The limit on the size of the order. None if `compute` itself builds no `poset`."""
    is_usual: bool = True
    """Whether it is computed by default. New invariants are not, so that rows keep their keys."""
    parts: tuple[str, ...] = ()
    """The names of the other invariants that `compute` uses."""


def proved_antichain(order: Order) -> "Proof":
    """A largest antichain, with a cover by as many chains. Both are checked against the order."""
    from spmdb.arrays.order.antichains import check, largest_antichain

    require_invariant(order, "antichain")
    proof = largest_antichain(order.poset)
    check(proof, order.reachability(), order.title)
    return proof


def _pairs(order: Order) -> int:
    """The number of intervals: the pairs of states a ≥ b."""
    from spmdb.arrays.order.closure import reached

    return int(reached(order.poset, downwards=True).sum())


def _if_equal(names: tuple[str, ...], unless_zero: str) -> Invariant:
    """The invariant that is 1 if those in `names` are all equal and `unless_zero` is not 0."""

    def compute(order: Order) -> bool:
        first, others = invariant_of(order, names[0]), (invariant_of(order, n) for n in names[1:])
        return all(value == first for value in others) and bool(invariant_of(order, unless_zero))

    return Invariant(compute, limit=None, is_usual=False, parts=(*names, unless_zero))


_CHAINS = "longest_chain", "shortest_chain"
INVARIANTS = {
    "nodes": Invariant(lambda order: order.size, limit=None),
    "edges": Invariant(lambda order: len(order.poset.sources)),
    "longest_chain": Invariant(lambda order: order.poset.longest_chain()),
    "shortest_chain": Invariant(lambda order: order.poset.shortest_chain()),
    "maximal_chains": Invariant(lambda order: order.poset.maximal_chains()),
    "intervals": Invariant(_pairs, limits.PAIRED_PILES),
    "antichain": Invariant(lambda order: len(proved_antichain(order).antichain)),
    "join_irreducibles": Invariant(lambda order: (order.poset.out_degrees == 1).sum()),
    "meet_irreducibles": Invariant(lambda order: (order.poset.in_degrees == 1).sum()),
    "maximal": Invariant(lambda order: (order.poset.in_degrees == 0).sum(), is_usual=False),
    "minimal": Invariant(lambda order: (order.poset.out_degrees == 0).sum(), is_usual=False),
    "is_lattice": Invariant(lambda order: order.is_lattice(), is_usual=False),
    "is_graded": _if_equal(_CHAINS, unless_zero="maximal"),
    "is_distributive": _if_equal(
        (*_CHAINS, "join_irreducibles", "meet_irreducibles"), "is_lattice"
    ),
    "is_meet_distributive": _if_equal((*_CHAINS, "join_irreducibles"), "is_lattice"),
    "is_join_distributive": _if_equal((*_CHAINS, "meet_irreducibles"), "is_lattice"),
}
USUAL_INVARIANTS = [name for name, invariant in INVARIANTS.items() if invariant.is_usual]


def require_invariant(order: Order, name: str) -> None:
    """Raise an error if an invariant is past a limit or lacks a library. No state is built."""
    invariant = INVARIANTS[name]
    limits.require_all(partial(require_invariant, order, part) for part in invariant.parts)
    if not order.formula_for(name) and invariant.limit:
        order.require_order(invariant.limit, name)
    if name == "antichain":
        require_extra("invariants")


def invariant_of(order: Order, name: str) -> int:
    """One invariant of an order, by its formula if it has one."""
    require_invariant(order, name)
    formula = order.formula_for(name)
    return formula() if formula else int(INVARIANTS[name].compute(order))
