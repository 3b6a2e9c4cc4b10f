"""The size of an interval by a recurrence over columns, with no need to list its piles.

The piles of an interval are those with least[i] <= k_i <= most[i], where k_i is the number of
grains to the right of column i. After each column, the recurrence knows how many prefixes leave
each number of grains, for each height of that column. The bounds only trim those lists.

The model limits runs of equal columns, by its `reach` K, the farthest that a grain moves. A *free*
run may have K+1 columns. A run that directly follows a full run of columns 1 higher is *tight*, and
may have only K. A prefix is *stuck* if its last run is full.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate
from operator import add, sub
from typing import NamedTuple

from spmdb import limits
from spmdb.model.models import Model
from spmdb.progress import steps

_STEPS_FOR_A_LIST = 100


class _PrefixCounts(NamedTuple):
    """Some prefixes, counted by the grains that they leave: counts[j] of them leave start + j."""

    start: int = 0
    counts: list[int] = []  # noqa: RUF012

    def over(self, grains: range) -> list[int]:
        """The count for each of these numbers of grains, which is 0 outside `counts`."""
        if not grains:
            return []
        low = min(max(self.start - grains.start, 0), len(grains))
        known = self.counts[max(grains.start - self.start, 0) : max(grains.stop - self.start, 0)]
        return [0] * low + known + [0] * (len(grains) - low - len(known))


class _Recurrence:
    """The count for one interval. `least` and `most` bound each k_i, and k_0 is all the grains."""

    def __init__(self, model: Model, least: list[int], most: list[int]) -> None:
        self._model, self._least, self._most = model, least, most
        self._runs: dict[tuple[int, int], list[tuple[int, _PrefixCounts]]] = defaultdict(list)
        """By the last possible column and the height of a run: its first column, and prefixes."""

    def heights(self, i: int) -> range:
        """The heights that column i may have, from the tallest down.

        `Model.lowest` is the least first column of any pile with a given number of grains.
        """
        least, most = self._least, self._most
        tallest = min(most[i - 1] - least[i], (most[0] - least[i]) // i)
        lowest = max(least[i - 1] - most[i], self._model.lowest(least[i - 1]), 1)
        return range(tallest, lowest - 1, -1)

    def grains(self, i: int, height: int) -> range:
        """The numbers of grains that may be left before column i, if it has this height."""
        least, most = self._least, self._most
        stop = min(most[i - 1], most[i] + height, most[0] - (i - 1) * height) + 1
        return range(max(least[i - 1], least[i] + height), stop)

    def work(self) -> Iterator[int]:
        """Numbers whose sum estimates the steps that `size` will take."""
        for i in range(1, len(self._most)):
            yield self._most[i - 1] - self._least[i - 1] + _STEPS_FOR_A_LIST * len(self.heights(i))
            yield sum(len(self.grains(i, height)) for height in self.heights(i))

    def size(self) -> int:
        top = self._most[0]
        # An imaginary column 0, higher than any other, leaves each possible number of grains.
        ways = {top + 1: _PrefixCounts(self._least[0], [1] * (top + 1 - self._least[0]))}
        size = 0 if self._least[0] else 1  # the empty pile
        for i in steps("Counting the interval", range(1, len(self._most))):
            ways = self._after_column(i, ways)
            size += sum(each.counts[0] for each in ways.values() if not each.start)
        return size

    def _after_column(self, i: int, before: dict[int, _PrefixCounts]) -> dict[int, _PrefixCounts]:
        """The prefixes of i columns by their last height, given those of i-1 columns `before`.

        Call this for i = 1, 2, ... in turn. It files each run that begins at column i in `_runs`,
        under the column at which that run would be full, for `_stuck` to find.
        """
        reach = self._model.reach
        start = self._least[i - 1]
        higher = _PrefixCounts(start, [0] * (self._most[i - 1] + 1 - start))
        waiting = sorted(before)
        after = {}
        # `higher` sums the prefixes whose last column is above `height`. The others are `waiting`.
        for height in self.heights(i):
            while waiting and waiting[-1] > height:
                at, counts = before[waiting.pop()]
                span = slice(at - start, at - start + len(counts))
                higher.counts[span] = map(add, higher.counts[span], counts)
            if not (grains := self.grains(i, height)):
                continue
            fewest = grains.start - height  # the fewest grains that are left after column i
            # Column i is either lower than column i-1, and so begins a run, or equal to it.
            dropping = higher.over(grains)
            repeating = before.get(height, _PrefixCounts()).over(grains)
            if reach * height < self._most[0]:  # there are enough grains for a full run
                repeating = list(map(sub, repeating, self._stuck(i - 1, height, grains)))
                tight = self._stuck(i - 1, height + 1, grains)
                free = list(map(sub, dropping, tight))
                self._runs[i + reach, height].append((i, _PrefixCounts(fewest, free)))
                self._runs[i + reach - 1, height].append((i, _PrefixCounts(fewest, tight)))
            after[height] = _PrefixCounts(fewest, list(map(add, dropping, repeating)))
        for height in before:
            self._runs.pop((i - 1, height), None)
        return after

    def _stuck(self, i: int, height: int, grains: range) -> list[int]:
        """The stuck prefixes of i columns that end in `height`, by the `grains` left."""
        stuck = [0] * len(grains)
        for began, ways in self._runs.get((i, height), ()):
            # The run must have kept within the bounds at each of its columns. Along the run,
            # k_j = k_i + (i-j)·height, which turns each of those bounds into one on k_i.
            columns = range(began, i + 1)
            low = max(self._least[j] - (i - j) * height for j in columns)
            high = min(self._most[j] - (i - j) * height for j in columns)
            after_run = _PrefixCounts(ways.start - (i - began) * height, ways.counts)
            inside = range(max(low, grains.start), min(high + 1, grains.stop))
            stuck = list(
                map(add, stuck, _PrefixCounts(inside.start, after_run.over(inside)).over(grains))
            )
        return stuck


def interval_size(model: Model, least: list[int], most: list[int]) -> int:
    """How many piles have each k_i within the bounds. Raises LimitError at once if too slow."""
    recurrence = _Recurrence(model, least, most)
    for work in accumulate(recurrence.work()):
        limits.INTERVAL_WORK.check(work)
    return recurrence.size()
