"""What lies between two comparable piles. The upper pile always comes first."""

from collections import Counter
from collections.abc import Iterator

from spmdb import limits
from spmdb.model.order import falls_between, lowest_column, reaches
from spmdb.model.piles import LINK, Arrow, Columns, cliffs, follow, next_ceiling, shot_vector
from spmdb.progress import steps


class Interval:
    """The piles between `upper` and `lower`, ends included, as a choice of columns.

    Raises LimitError if there are too many to walk.
    """

    def __init__(self, upper: Columns, lower: Columns) -> None:
        self.upper, self.lower = upper, lower
        self._most = shot_vector(lower)
        self._least = shot_vector(upper) + [0] * (len(lower) - len(upper))
        self._levels = range(sum(upper), sum(lower) + 1)
        self.size = self._count(limits.walk_limit("this interval", len(lower)))

    def _choices(self, i: int, remaining: int, ceiling: int) -> range:
        """The heights of column i, highest first. Every one of them leads to a pile."""
        highest = min(ceiling, remaining - self._least[i])
        if highest <= remaining - self._most[i]:
            return range(highest, highest - 1, -1)
        return range(highest, lowest_column(remaining, ceiling, self._most[i:]) - 1, -1)

    def _count(self, limit: limits.Limit) -> int:
        """No choice is a dead end, so a count of prefixes past the limit settles it early."""
        limit.check(sum(self._most) - sum(self._least) + 1)
        prefixes = {(level, level + 1): 1 for level in self._levels}
        for i in steps("Measuring the interval", range(1, len(self._most))):
            total, branches = 0, []
            for (remaining, ceiling), ways in prefixes.items():
                choices = self._choices(i, remaining, ceiling) if remaining else range(1)
                total += ways * len(choices)
                if total > limit.most:
                    limit.check(total)
                branches.append((remaining, ceiling, ways, choices))
            prefixes = Counter()
            for remaining, ceiling, ways, choices in branches:
                for column in choices:
                    prefixes[remaining - column, next_ceiling(ceiling, column)] += ways
        return sum(prefixes.values())

    def __contains__(self, s: Columns) -> bool:
        return reaches(self.upper, s) and reaches(s, self.lower)

    def __iter__(self) -> Iterator[Columns]:
        """The piles in id order."""
        for level in self._levels:
            stack: list[tuple[Columns, int, int]] = [((), level, level + 1)]
            while stack:
                prefix, remaining, ceiling = stack.pop()
                if not remaining:
                    yield prefix
                    continue
                stack.extend(
                    ((*prefix, column), remaining - column, next_ceiling(ceiling, column))
                    for column in reversed(self._choices(len(prefix) + 1, remaining, ceiling))
                )

    def labels_from(self, s: Columns) -> list[int]:
        """The edges out of `s` that stay in the interval."""
        return _labels_within(s, self._most)

    def chains(self) -> int:
        """The number of ways down from one end to the other."""
        ways = {self.upper: 1}
        for _ in steps("Counting chains", range(sum(self._most) - sum(self._least))):
            above, ways = ways, Counter()
            for s, count in above.items():
                for label in self.labels_from(s):
                    ways[follow(s, label)] += count
        return ways[self.lower]


def _labels_within(s: Columns, bounds: list[int]) -> list[int]:
    """The edges out of `s` that keep its shot vector within `bounds`."""
    k = shot_vector(s)
    return [label for label in (LINK, *cliffs(s)) if k[label] < bounds[label]]


def route(upper: Columns, lower: Columns) -> list[Arrow]:
    """One way down: at each pile, the least label that does not overshoot."""
    length = sum(falls_between(upper, lower))
    limits.walk_limit("this route", len(lower)).check(length)
    bounds, s, arrows = shot_vector(lower), upper, []
    for _ in steps("Finding a route", range(length)):
        label = _labels_within(s, bounds)[0]
        s = follow(s, label)
        arrows.append((label, s))
    return arrows
