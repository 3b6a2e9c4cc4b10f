"""A largest antichain of a set, with the partition into as many chains that proves it largest.

By Dilworth's theorem, its size is the number of piles less a maximum flow. Each pile has an *exit*,
fed by the source with 1, and an *entry*, which gives 1 to the sink. A unit of flow goes from one
pile down the covering edges to the next of its chain, passing from entry to exit through others.
"""

from typing import NamedTuple

import numpy as np

from spmdb import machine
from spmdb.arrays.order.flows import Flow, maximum_flow
from spmdb.arrays.order.posets import Poset
from spmdb.arrays.order.reachability import Places, Reachability
from spmdb.arrays.rows import Integers
from spmdb.errors import CheckError

_BYTES_PER_EDGE = 260


class Proof(NamedTuple):
    """An antichain, and as many chains. Piles are given by their place in id order."""

    antichain: Places
    chains: Places
    """The chain of each pile, from 0. In id order, the piles of a chain go down."""


def _ranges(starts: Integers, lengths: Integers) -> Integers:
    """The ranges with these starts and lengths, one after another."""
    offsets: Integers = np.repeat(starts - np.cumsum(lengths) + lengths, lengths)
    return offsets + np.arange(len(offsets))


def _chains(poset: Poset, flow: Flow) -> Places:
    """The chain of each pile. Each unit of flow carries its chain's number down the edges."""
    units = flow.along_edges
    first_unit = np.append(0, np.cumsum(units))
    carried, chains = np.empty(first_unit[-1], np.int32), np.empty(poset.size, np.int32)
    inbox = first_unit[poset.first_edge_into]
    by_source = np.argsort(poset.sources, kind="stable")
    first_edge_from = np.append(0, np.cumsum(poset.out_degrees))
    begun = 0
    # Before each row, every unit on an edge into it carries the number of its chain. A pile keeps
    # the first unit that arrives, or else begins a chain. The others pass on, with its own if that
    # leaves, and are dealt out to the edges below it.
    for row in poset.rows():
        first, stop = inbox[row], inbox[row.start + 1 : row.stop + 1]
        arrives, own = flow.arrives[row], chains[row]
        own[arrives] = carried[first[arrives]]
        own[~arrives] = begun + np.arange(np.count_nonzero(~arrives))
        begun += int(np.count_nonzero(~arrives))
        passing = stop - first - arrives
        leaves = flow.leaves[row]
        going = np.insert(
            carried[_ranges(first + arrives, passing)], np.cumsum(passing)[leaves], own[leaves]
        )
        edges = by_source[first_edge_from[row.start] : first_edge_from[row.stop]]
        carried[_ranges(first_unit[edges], units[edges])] = going
    return chains


def most_covers() -> float:
    """The most covers whose flow fits the memory."""
    return machine.memory().size // _BYTES_PER_EDGE


def require_room(covers: int, title: str) -> None:
    """Raise LimitError unless the flow along so many covers fits the memory."""
    machine.require_memory(_BYTES_PER_EDGE * covers, f"The antichain of {title}")


def largest_antichain(poset: Poset) -> Proof:
    """A largest antichain, with its chains. Pass it to `check` before relying on it."""
    require_room(len(poset.sources), poset.title)
    chains = np.empty(poset.size, np.int32)
    if not poset.size:
        return Proof(chains, chains)
    flow = maximum_flow(poset)
    chains[poset.positions] = _chains(poset, flow)
    return Proof(poset.places(flow.is_in_cut), chains)


def check(proof: Proof, reachability: Reachability, title: str) -> None:
    """Raise CheckError unless a proof holds, by the definition of the order and not the edges."""
    order = np.argsort(proof.chains, kind="stable").astype(np.int32)
    is_same_chain = proof.chains[order[:-1]] == proof.chains[order[1:]]
    upper, lower = order[:-1][is_same_chain], order[1:][is_same_chain]
    if len(order) != reachability.size or not reachability.all_reach(upper, lower):
        raise CheckError(f"The chains that were found in {title} are not chains.")
    if len(proof.antichain) != len(order) - len(upper):
        raise CheckError(f"The antichain and the chains of {title} differ in number.")
    has_repeats = len(np.unique(proof.antichain)) < len(proof.antichain)
    if has_repeats or not reachability.is_antichain(proof.antichain):
        raise CheckError(f"The antichain that was found in {title} is not one.")
