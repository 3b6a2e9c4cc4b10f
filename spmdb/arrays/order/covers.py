"""The covering pairs of an order, and whether it is a lattice, from its `Reachability`.

The *states* (elements) come in a list, each before all that it reaches, and a state's *place* is
its index there. A set of states is a Python integer, whose highest bit is the set's first state.
"""

from array import array
from itertools import combinations
from typing import NamedTuple

import numpy as np

from spmdb import limits
from spmdb.arrays.order.reachability import Places, Reachability


class Covers(NamedTuple):
    """The covering pairs, as places in the list of states, sorted by source and then by target."""

    sources: Places
    targets: Places


def covers(reachability: Reachability) -> Covers:
    """The covers of an order. Raises LimitError if they are too many, or memory is too small.

    The first state that x reaches, x aside, is a successor of x. Remove all that this successor
    reaches: the first state that is left is another successor, and so on.
    """
    size = reachability.size
    unreached: list[int] = []  # for each state, the later states that it does not reach
    lower_bits, degrees = array("i"), []
    for bit, below in enumerate(reachability.sets("Ordering")):
        unreached.append(below ^ ((2 << bit) - 1))
        remaining, covers_before = below ^ (1 << bit), len(lower_bits)
        while remaining:
            lower_bits.append(successor := remaining.bit_length() - 1)
            remaining &= unreached[successor]
        degrees.append(limits.SUBSET_COVERS.check(len(lower_bits)) - covers_before)
    sources = np.repeat(np.arange(size, dtype=np.int32)[::-1], np.array(degrees, np.intp))
    targets = size - 1 - np.array(lower_bits, np.int32)
    order = np.argsort(sources, kind="stable")
    return Covers(sources[order], targets[order])


def is_lattice(reachability: Reachability, sources: Places, targets: Places) -> bool:
    """Whether an order, with its `covers`, is a lattice. The empty order is not.

    It must have one top, one bottom, and an inf for any two successors of one state (Björner,
    Edelman and Ziegler, 1990). Two states have an inf if the set that both reach is exactly what
    the first state of that set reaches.
    """
    size = reachability.size
    # A top is the target of no cover, and a bottom is the source of none.
    tops, bottoms = (size - np.count_nonzero(np.bincount(ends)) for ends in (targets, sources))
    if tops != 1 or bottoms != 1:
        return False
    first_cover = np.searchsorted(sources, np.arange(size + 1)).tolist()
    lower_bits = size - 1 - targets
    sets: list[int] = []
    for bit, below in enumerate(reachability.sets("Looking for a pair with no inf")):
        sets.append(below)
        place = size - 1 - bit
        successors = lower_bits[first_cover[place] : first_cover[place + 1]].tolist()
        for one, other in combinations(successors, 2):
            common = sets[one] & sets[other]
            if common != sets[common.bit_length() - 1]:
                return False
    return True
