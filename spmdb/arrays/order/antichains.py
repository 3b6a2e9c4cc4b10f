"""A largest antichain of an order, with the partition into as many chains that proves it largest.

By Dilworth's theorem, its size is the number of *states* (elements) less the value of a maximum
flow in the network of `flows`. A unit of flow goes from one state down the covering edges to the
next state of its chain, and may pass through other states on the way.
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
"""An estimate of the memory that the flow takes for each cover."""


class Proof(NamedTuple):
    """An antichain, and as many chains. A state is given by its index in the order's list."""

    antichain: Places
    chains: Places
    """The number of each state's chain, from 0. The states of a chain descend in list order."""


def _ranges(starts: Integers, lengths: Integers) -> Integers:
    """The integer ranges with these starts and lengths, concatenated."""
    offsets: Integers = np.repeat(starts - np.cumsum(lengths) + lengths, lengths)
    return offsets + np.arange(len(offsets))


def _chains(poset: Poset, flow: Flow) -> Places:
    """The chain of each state, in the poset's numbering. Each unit of flow carries its chain."""
    units = flow.along_edges
    # Units are numbered edge by edge, so those that enter one state are consecutive.
    first_unit = np.append(0, np.cumsum(units))
    carried, chains = np.empty(first_unit[-1], np.int32), np.empty(poset.size, np.int32)
    first_unit_into = first_unit[poset.first_edge_into]
    by_source = np.argsort(poset.sources, kind="stable")
    first_edge_from = np.append(0, np.cumsum(poset.out_degrees))
    chain_count = 0
    # Before each row, every unit on an edge into the row carries the number of its chain. A state
    # whose chain arrives keeps the first unit, and any other begins a chain. The remaining units,
    # and one for the state's own chain if it goes on, are dealt out to the edges below the state.
    for row in poset.rows():
        first, stop = first_unit_into[row], first_unit_into[row.start + 1 : row.stop + 1]
        arrives, own = flow.comes_from_above[row], chains[row]
        own[arrives] = carried[first[arrives]]
        own[~arrives] = chain_count + np.arange(np.count_nonzero(~arrives))
        chain_count += int(np.count_nonzero(~arrives))
        passing = stop - first - arrives
        continues = flow.continues_below[row]
        going = np.insert(
            carried[_ranges(first + arrives, passing)],
            np.cumsum(passing)[continues],
            own[continues],
        )
        edges = by_source[first_edge_from[row.start] : first_edge_from[row.stop]]
        carried[_ranges(first_unit[edges], units[edges])] = going
    return chains


def most_covers() -> float:
    """The most covers whose flow fits the memory."""
    return machine.memory().size // _BYTES_PER_EDGE


def require_memory_for_flow(covers: int, title: str) -> None:
    """Raise LimitError unless the flow along this many covers fits the memory."""
    machine.require_memory(_BYTES_PER_EDGE * covers, f"The antichain of {title}")


def largest_antichain(poset: Poset) -> Proof:
    """A largest antichain, with its chains. Pass it to `check` before relying on it."""
    require_memory_for_flow(len(poset.sources), poset.title)
    chains = np.empty(poset.size, np.int32)
    if not poset.size:
        return Proof(chains, chains)
    flow = maximum_flow(poset)
    chains[poset.positions] = _chains(poset, flow)
    return Proof(poset.places(flow.is_in_antichain), chains)


def check(proof: Proof, reachability: Reachability, title: str) -> None:
    """Raise CheckError unless a proof holds, by the definition of the order and not its covers."""
    order = np.argsort(proof.chains, kind="stable").astype(np.int32)
    is_same_chain = proof.chains[order[:-1]] == proof.chains[order[1:]]
    upper, lower = order[:-1][is_same_chain], order[1:][is_same_chain]
    if len(order) != reachability.size or not reachability.all_reach(upper, lower):
        raise CheckError(f"The chains that were found in {title} are not chains.")
    chain_count = len(order) - len(upper)
    if len(proof.antichain) != chain_count:
        raise CheckError(f"The size of the antichain of {title} is not the number of its chains.")
    has_repeats = len(np.unique(proof.antichain)) < len(proof.antichain)
    if has_repeats or not reachability.is_antichain(proof.antichain):
        raise CheckError(f"The antichain that was found in {title} is not an antichain.")
