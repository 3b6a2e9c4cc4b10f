"""Exact invariants of ordered sets, with their largest antichains and smallest chain covers.

The elements are piles (partitions) or the states of a game. Level n is all the piles of n grains. A
row is the `Invariants` of one ordered set, and a notice is a logged warning.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

from spmdb import limits
from spmdb.api.listing import entry_of
from spmdb.api.sources import Sources
from spmdb.errors import LimitError, MissingToolError, UsageError
from spmdb.model.family import model_named
from spmdb.objects.pile import Entry, Pile, Setting
from spmdb.objects.streams import ShownList, Stream
from spmdb.progress import Progress, notices, shown, watched, watching
from spmdb.sets.invariants import (
    INVARIANTS,
    USUAL_INVARIANTS,
    invariant_of,
    proved_antichain,
    require_invariant,
)
from spmdb.sets.levels import WholeLevels, level_range
from spmdb.sets.order import Order
from spmdb.sets.pile_set import PileSet

if TYPE_CHECKING:
    from spmdb.arrays.order.antichains import Proof
    from spmdb.arrays.order.reachability import Places


@dataclass(frozen=True, kw_only=True)
class Invariants:
    """The invariants of one ordered set.

    An invariant that was not asked for, or is past its size limit, is None. The invariants of the
    empty set are all 0.
    """

    level: int | None
    """None for a set that spans several levels, and for a game that starts from a given state."""
    nodes: int | None = None
    edges: int | None = None
    longest_chain: int | None = None
    """The length, in edges, of a longest chain from a maximal element to a minimal one."""
    shortest_chain: int | None = None
    maximal_chains: int | None = None
    intervals: int | None = None
    """The number of pairs a >= b."""
    antichain: int | None = None
    """The size of a largest antichain."""
    join_irreducibles: int | None = None
    meet_irreducibles: int | None = None
    maximal: int | None = None
    """The number of maximal elements. This field and the later ones are computed only if named."""
    minimal: int | None = None
    is_lattice: int | None = None
    """1 or 0, as are the later fields."""
    is_graded: int | None = None
    """Whether all its maximal chains are equally long."""
    is_distributive: int | None = None
    """Whether it is a distributive lattice."""
    is_meet_distributive: int | None = None
    """Whether it is a lattice in which each element and its successors span a Boolean lattice."""
    is_join_distributive: int | None = None
    """The same, with predecessors in place of successors."""


class ChainEntry(NamedTuple):
    """A pile of a chain cover, with its id and the number of its chain, from 1."""

    chain: int
    id: int
    pile: Pile


def named_invariants(only: Iterable[str]) -> list[str]:
    """The names in `only`, without repeats. Raises UsageError for an unknown invariant."""
    named = [only] if isinstance(only, str) else list(dict.fromkeys(only))
    if unknown := [name for name in named if name not in INVARIANTS]:
        raise UsageError(
            f"There is no invariant {unknown[0]!r}. Choose from {', '.join(INVARIANTS)}."
        )
    return named


def row_of(order: Order, only: Iterable[str], progress: Progress | bool) -> Invariants:
    """The invariants of one order. The limits of those named in `only` are checked first."""
    named = named_invariants(only)
    limits.require_all(partial(require_invariant, order, name) for name in named)
    (row,) = invariant_rows([order], named, progress)
    return row


def rows_by_level(
    piles: PileSet, only: Iterable[str], progress: Progress | bool
) -> Stream[Invariants]:
    """A row for each level of a set. The limits of the invariants in `only` are checked first."""
    named, last = named_invariants(only), piles.at_level(piles.levels[-1])
    checks: list[Callable[[], object]] = [partial(require_invariant, last, name) for name in named]
    if not named or {"nodes", "edges"} & set(named):
        checks.append(lambda: last.size_bound)  # raises past the limit on counting
    limits.require_all(checks)
    return Stream(invariant_rows(piles.by_level(), named, progress))


def invariant_rows(
    orders: Iterable[Order], named: list[str], progress: Progress | bool
) -> Iterator[Invariants]:
    """A row for each of `orders`, with the `named` invariants, or if none is, the usual ones.

    The orders should grow in size: once a usual invariant is past its limit, it is left empty in
    all later rows too.
    """
    with shown(progress) as watcher:
        yield from watched(_rows(orders, named), watcher)


def _rows(orders: Iterable[Order], named: list[str]) -> Iterator[Invariants]:
    # Counting the "nodes" may take long, so it comes after the invariants that may hit a limit.
    wanted = sorted(named, key="nodes".__eq__) or list(USUAL_INVARIANTS)
    for order in orders:
        level, values = order.level, {}
        left_empty: dict[str, list[str]] = {}  # the names of invariants, by error message
        for name in list(wanted):
            try:
                values[name] = invariant_of(order, name)
            except (LimitError, MissingToolError) as error:
                if named or not INVARIANTS[name].limit:
                    raise
                wanted.remove(name)
                left_empty.setdefault(str(error), []).append(name)
        for reason, names in left_empty.items():
            start = "Here" if level is None else f"From level {level} on,"
            verb = "is" if len(names) == 1 else "are"
            notices.warning("%s %s %s left empty. %s", start, ", ".join(names), verb, reason)
        yield Invariants(level=level, **values)


def proof_for(order: Order, progress: Progress | bool) -> "Proof":
    """A largest antichain, with a cover by as many chains, which proves that it is largest."""
    with shown(progress) as progress, watching(progress):
        return proved_antichain(order)


def places_in_chains(proof: "Proof") -> "tuple[Iterator[int], Places]":
    """The chain numbers, from 1, and the indices of all states, as two parallel sequences.

    The states come chain by chain, and each chain from the top down.
    """
    places = proof.chains.argsort(kind="stable").astype("int32")
    return map(int, proof.chains[places] + 1), places


def antichain_of(piles: PileSet, progress: Progress | bool) -> list[Entry]:
    """A largest antichain of a set."""
    places = proof_for(piles, progress).antichain
    return ShownList(entry_of(piles, *each) for each in piles.held.take(places).numbered())


def chain_cover_of(piles: PileSet, progress: Progress | bool) -> Stream[ChainEntry]:
    """The piles of a set in as few chains as can hold them."""
    from spmdb.arrays.rows import split_range

    numbers, places = places_in_chains(proof_for(piles, progress))
    parts = (
        piles.held.take(places[some.start : some.stop]) for some in split_range(range(len(places)))
    )
    found = zip(numbers, chain.from_iterable(part.numbered() for part in parts), strict=True)
    return Stream(ChainEntry(number, *entry_of(piles, *each)) for number, each in found)


def _levels(first: int, last: int, model: str | None) -> PileSet:
    return WholeLevels(model_named(model), level_range(first, last), Sources(None, None))


def invariants(
    level: int,
    to: int | None = None,
    *,
    only: Iterable[str] = (),
    model: str | None = None,
    progress: Progress | bool = False,
) -> Stream[Invariants]:
    """The `Invariants` of a level, or of each level from `level` to `to`.

    `only` names the invariants wanted. An invariant that is past its limit is left None with a
    notice, or if it was named, raises LimitError.

    >>> [row.intervals for row in invariants(5, 7, only=["intervals"], model="dominance")]
    [28, 64, 116]
    """
    return rows_by_level(_levels(level, level if to is None else to, model), only, progress)


def antichain(
    level: int, *, model: str | None = None, progress: Progress | bool = False
) -> list[Entry]:
    """A largest set of incomparable piles in a level. It is proved largest before it is returned.

    >>> len(antichain(26, model="dominance"))
    55
    """
    return antichain_of(_levels(level, level, model), progress)


def chain_cover(
    level: int, *, model: str | None = None, progress: Progress | bool = False
) -> Stream[ChainEntry]:
    """The piles of a level in as few chains as can hold them, each from the top down.

    There are as many chains as an `antichain` has piles, which proves that both are optimal.

    >>> max(entry.chain for entry in chain_cover(26, model="dominance"))
    55
    """
    return chain_cover_of(_levels(level, level, model), progress)


def _irreducibles(level: PileSet, kind: str) -> list[Pile]:
    return ShownList(map(Setting(level.model).pile, level.irreducibles(kind)))


def join_irreducibles(level: int, *, model: str | None = None) -> list[Pile]:
    """The piles of a level with exactly one successor. Dual: `meet_irreducibles`.

    >>> len(join_irreducibles(20))
    35
    """
    return _irreducibles(_levels(level, level, model), "join")


def meet_irreducibles(level: int, *, model: str | None = None) -> list[Pile]:
    """The piles of a level with exactly one predecessor. Dual: `join_irreducibles`.

    >>> len(meet_irreducibles(20))
    49
    """
    return _irreducibles(_levels(level, level, model), "meet")
