"""The order on any set of piles, from the definitions. It imports nothing from spmdb."""

from functools import cache
from itertools import combinations

import networkx


class BruteOrder:
    """Some piles of a `brute_family.Brute`, in id order, with the order that they inherit."""

    def __init__(self, rule, piles):
        self.piles, top = list(piles), max(map(sum, piles), default=0)
        self.below = {s: rule.below(s, top) & set(piles) for s in piles}
        self.above = {t: frozenset(s for s in piles if t in self.below[s]) for t in piles}
        self.successors = {
            s: [t for t in self.below[s] if len(self.below[s] & self.above[t]) == 2] for s in piles
        }
        self.predecessors = {
            t: [s for s in self.above[t] if t in self.successors[s]] for t in piles
        }
        labels = {(s, t): label for s in piles for label, t in rule.edges_from(s)}
        self.edges = {(s, labels.get((s, t)), t) for s in piles for t in self.successors[s]}
        self.join_irreducibles = [s for s in piles if len(self.successors[s]) == 1]
        self.meet_irreducibles = [s for s in piles if len(self.predecessors[s]) == 1]

    def antichain_size(self):
        """By Dilworth's theorem: the piles less a largest matching of the pairs s > t."""
        graph, uppers = networkx.Graph(), [("upper", s) for s in self.piles]
        graph.add_nodes_from(uppers)
        graph.add_edges_from((("upper", s), t) for s in self.piles for t in self.below[s] - {s})
        return len(self.piles) - len(networkx.bipartite.maximum_matching(graph, uppers)) // 2

    def is_lattice(self):
        return bool(self.piles) and all(
            {sets[s] & sets[t] for s, t in combinations(self.piles, 2)} <= set(sets.values())
            for sets in (self.below, self.above)
        )

    def is_distributive(self):
        """Whether it is a lattice in which inf distributes over sup."""
        if not self.is_lattice():
            return False
        inf, sup = (
            {(s, t): named[sets[s] & sets[t]] for s in self.piles for t in self.piles}
            for sets in (self.below, self.above)
            for named in [{held: s for s, held in sets.items()}]
        )
        return all(
            inf[a, sup[b, c]] == sup[inf[a, b], inf[a, c]]
            for b, c in combinations(self.piles, 2)
            for a in self.piles
        )

    def is_locally_distributive(self, sets, covers):
        """Whether it is a lattice where each element and its `covers` span a Boolean lattice.

        With `below` and `successors`, the span is the interval down to the inf of the successors.
        """
        if not self.is_lattice():
            return False
        for s in self.piles:
            subsets = [c for k in range(len(covers[s]) + 1) for c in combinations(covers[s], k)]
            bounds = {sets[s].intersection(*(sets[t] for t in some)) for some in subsets}
            span = [t for t in sets[s] if min(bounds, key=len) <= sets[t]]
            if not len(subsets) == len(bounds) == len(span):
                return False
        return True

    def bounds(self, given, sets):
        """The maximal lower bounds if `sets` is `below`, and the minimal upper ones for `above`."""
        common = frozenset.intersection(*(sets[s] for s in given))
        return {s for s in common if not any(s in sets[t] for t in common - {s})}

    def mobius(self, a, b):
        """For a >= b, by the recursion from below, which is the dual of spmdb's."""
        between, values = self.below[a] & self.above[b], {}
        for s in sorted(between, key=lambda s: len(self.below[s])):
            values[s] = (s == b) - sum(values.get(t, 0) for t in self.below[s])
        return values[a]

    def paths(self, a, b):
        """Every path of covers from `a` down to `b`, without `a`."""
        steps = (t for t in self.successors[a] if b in self.below[t])
        return [[]] if a == b else [[t, *rest] for t in steps for rest in self.paths(t, b)]

    def invariants(self):
        @cache
        def lengths(s):
            return {n + 1 for t in self.successors[s] for n in lengths(t)} or {0}

        @cache
        def chains(s):
            return sum(map(chains, self.successors[s])) or 1

        tops = [s for s in self.piles if not self.predecessors[s]]
        of_maximal_chains = {n for s in tops for n in lengths(s)}
        return {
            "nodes": len(self.piles),
            "edges": len(self.edges),
            "longest_chain": max(of_maximal_chains, default=0),
            "shortest_chain": min(of_maximal_chains, default=0),
            "maximal_chains": sum(map(chains, tops)),
            "intervals": sum(map(len, self.below.values())),
            "antichain": self.antichain_size(),
            "join_irreducibles": len(self.join_irreducibles),
            "meet_irreducibles": len(self.meet_irreducibles),
            "maximal": len(tops),
            "minimal": sum(not self.successors[s] for s in self.piles),
            "is_lattice": int(self.is_lattice()),
            "is_graded": int(len(of_maximal_chains) == 1),
            "is_distributive": int(self.is_distributive()),
            "is_meet_distributive": int(self.is_locally_distributive(self.below, self.successors)),
            "is_join_distributive": int(
                self.is_locally_distributive(self.above, self.predecessors)
            ),
        }
