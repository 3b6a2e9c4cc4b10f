"""The piles and the routes between two comparable piles. The upper pile always comes first.

The shot vector of a pile has the number of grains to the right of each column. A pile lies in an
interval when its shot vector lies between those of the two ends. An edge moves one grain from a
column i to a column j, and so adds 1 to the entries i to j-1. It is a fall if j = i+1, a slide if j
is farther, and a link if the grain is new. A route is a list of edges, each as (label, target).
"""

from bisect import bisect_right
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator
from itertools import accumulate
from operator import lt
from typing import Literal

from spmdb import limits
from spmdb.errors import LimitError
from spmdb.model.interval_sizes import interval_size
from spmdb.model.models import Model
from spmdb.model.order import falls_between, lowest_column, reaches
from spmdb.model.piles import LINK, Columns, GrainMove, Neighbour, after, before, shot_vector
from spmdb.model.ranking import SeededRandom
from spmdb.progress import report, steps
from spmdb.threads import cached_property


class Interval:
    """The piles between `upper` and `lower`, ends included.

    They are found column by column. A prefix is described by the grains that remain, and by the
    `ceiling` that it puts on the next column. A method that visits every pile raises LimitError if
    there are too many.
    """

    def __init__(self, model: Model, upper: Columns, lower: Columns) -> None:
        self.model, self.upper, self.lower = model, upper, lower
        self._most = shot_vector(lower)
        self._least = shot_vector(upper) + [0] * (len(lower) - len(upper))
        self._levels = range(sum(upper), sum(lower) + 1)

    @cached_property
    def _walked_size(self) -> int:
        return self._count(limits.walk_limit("this interval", len(self.lower)))

    @cached_property
    def size(self) -> int:
        """The number of piles: from their prefixes if they are few, or else by a recurrence."""
        try:
            return self._walked_size
        except LimitError:
            return interval_size(self.model, self._least, self._most)

    def require_walkable(self) -> None:
        """Raise LimitError if the piles are too many to visit one by one."""
        self._walked_size  # noqa: B018

    def _choices(self, i: int, remaining: int, ceiling: int) -> range:
        """The heights for column i after a prefix, highest first. Each leads to a pile."""
        highest = min(self.model.highest(ceiling), remaining - self._least[i])
        if highest <= remaining - self._most[i]:
            return range(highest, highest - 1, -1)
        return range(highest, lowest_column(self.model, remaining, ceiling, self._most[i:]) - 1, -1)

    def _count(self, limit: limits.Limit) -> int:
        """The number of piles. Raises LimitError as soon as their prefixes pass the limit.

        Every prefix leads to a pile, so the piles would pass the limit too.
        """
        # The piles of a single route may already pass the limit.
        limit.check(_fewest_edges(self.model, self.upper, self.lower) + 1)
        prefixes = {(level, self.model.no_ceiling(level)): 1 for level in self._levels}
        # `prefixes` counts the prefixes of i-1 columns, by their remaining grains and ceiling.
        for i in steps("Measuring the interval", range(1, len(self._most))):
            total, branches = 0, []
            for (remaining, ceiling), ways in prefixes.items():
                # A finished pile has one choice: an empty column.
                choices = self._choices(i, remaining, ceiling) if remaining else range(1)
                total += ways * len(choices)
                if total > limit.most:
                    limit.check(total)
                branches.append((remaining, ceiling, ways, choices))
            prefixes = Counter()
            for remaining, ceiling, ways, choices in branches:
                for column in choices:
                    prefixes[remaining - column, self.model.next_ceiling(ceiling, column)] += ways
        return sum(prefixes.values())

    def __contains__(self, s: Columns) -> bool:
        return reaches(self.upper, s) and reaches(s, self.lower)

    def __iter__(self) -> Iterator[Columns]:
        """The piles in id order."""
        self.require_walkable()
        return self._walk()

    def _walk(self) -> Iterator[Columns]:
        # A depth-first search. Each entry of the stack holds the first columns of a pile, the
        # grains still to place, and the model's bound on the next column.
        for level in self._levels:
            stack: list[tuple[Columns, int, int]] = [((), level, self.model.no_ceiling(level))]
            while stack:
                prefix, remaining, ceiling = stack.pop()
                if not remaining:
                    yield prefix
                    continue
                stack.extend(
                    (
                        (*prefix, column),
                        remaining - column,
                        self.model.next_ceiling(ceiling, column),
                    )
                    for column in reversed(self._choices(len(prefix) + 1, remaining, ceiling))
                )

    def moves_from(self, s: Columns) -> list[GrainMove]:
        """The edges out of `s` that stay in the interval."""
        return _moves_within(self.model, s, self._most)

    def _path_counts(self) -> Iterator[Counter[Columns]]:
        """For each depth, the number of routes from `upper` to each pile of that depth.

        A pile's depth is the sum of its shot vector, less that of `upper`.
        """
        self.require_walkable()
        last = sum(self._most) - sum(self._least)
        ways: dict[int, Counter[Columns]] = defaultdict(Counter, {0: Counter([self.upper])})
        for depth in steps("Counting chains", range(last + 1)):
            yield (reached := ways.pop(depth, Counter()))
            for s, count in reached.items():
                for move in self.moves_from(s):  # a slide goes down by more than 1
                    ways[depth + move[1] - move[0]][after(s, move)] += count

    def chains(self) -> int:
        """The number of maximal chains, which are the routes from `upper` down to `lower`."""
        return deque(self._path_counts(), maxlen=1)[0][self.lower]

    def random_route(self, rng: SeededRandom) -> list[Neighbour]:
        """A uniformly random route from `upper` down to `lower`.

        It is built upwards, and each edge is drawn in proportion to the routes that arrive by it.
        """
        ways = {s: count for reached in self._path_counts() for s, count in reached.items()}
        s, edges = self.lower, []
        while s != self.upper:
            entering = self.model.predecessors(s, links=True)
            totals = list(accumulate(ways.get(above, 0) for _, above in entering))
            label, above = entering[bisect_right(totals, rng.below(ways[s]))]
            edges.append((label, s))
            s = above
        return edges[::-1]

    def shortest_route(self) -> list[Neighbour]:
        """A route with the fewest edges, by breadth-first search. Ties go to the least labels."""
        self.require_walkable()
        entered_by: dict[Columns, GrainMove] = {}
        queue = deque([self.upper])
        while (s := queue.popleft()) != self.lower:
            report("Finding a shortest route", len(entered_by), self.size)
            for move in self.moves_from(s):
                if (t := after(s, move)) not in entered_by:
                    entered_by[t] = move
                    queue.append(t)
        edges = []
        while s != self.upper:
            move = entered_by[s]
            edges.append((move[0], s))
            s = before(s, move)
        return edges[::-1]


def require_walkable_level(model: Model, level: int, what: str) -> None:
    """Raise LimitError, with the highest level allowed, if a level has too many piles to visit."""

    def fits(n: int) -> bool:
        limit = limits.walk_limit(what, model.widest(n))
        return n <= limits.RANKED_LEVEL.most and model.counts.sizes(n)[n] <= limit.most

    limits.require_level(
        level, fits, what, f"of {model}, the last with few enough piles to visit one by one"
    )


def _fewest_edges(model: Model, upper: Columns, lower: Columns) -> int:
    """A lower bound on the length of any route from `upper` to `lower`. In SPM it is exact."""
    difference = falls_between(upper, lower)
    return max(-(-sum(difference) // model.reach), *difference)


def _moves_within(model: Model, s: Columns, bounds: list[int]) -> list[GrainMove]:
    """The edges out of `s` that keep its shot vector within `bounds`."""
    is_free = list(map(lt, shot_vector(s), bounds))
    return [(i, j) for i, j in ((LINK, 1), *model.moves(s)) if all(is_free[i:j])]


def route(model: Model, upper: Columns, lower: Columns) -> list[Neighbour]:
    """The route that always takes the least label that stays in the interval."""
    return _descend(model, upper, lower, min)


def longest_route(model: Model, upper: Columns, lower: Columns) -> list[Neighbour]:
    """A route with the most edges: a grain slides only when no fall stays in the interval.

    Greene and Kleitman showed this for the dominance order. It holds in the ice models because
    their edges are among its edges. It holds across levels because a link is a fall from an
    infinite column to the left of the pile.
    """
    return _descend(model, upper, lower, lambda moves: min(moves, key=_is_slide))


def shortest_route(model: Model, upper: Columns, lower: Columns) -> list[Neighbour]:
    """A route with the fewest edges. In a model with no slides, all routes are equally long."""
    if model.grains_slide:
        return Interval(model, upper, lower).shortest_route()
    return route(model, upper, lower)


RouteKind = Literal["first", "longest", "shortest"]
ROUTES = {"first": route, "longest": longest_route, "shortest": shortest_route}


def _is_slide(move: GrainMove) -> bool:
    start, end = move
    return end > start + 1


def _descend(
    model: Model, upper: Columns, lower: Columns, choose: Callable[[list[GrainMove]], GrainMove]
) -> list[Neighbour]:
    """The route on which `choose` picks each move from those that stay in the interval."""
    limit = limits.walk_limit("this route", len(lower))
    limit.check(_fewest_edges(model, upper, lower))
    bounds, s, edges = shot_vector(lower), upper, list[Neighbour]()
    while s != lower:
        report("Finding a route", limit.check(len(edges) + 1))
        s = after(s, move := choose(_moves_within(model, s, bounds)))
        edges.append((move[0], s))
    return edges
