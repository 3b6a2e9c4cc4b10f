"""Checking that a definition is the same statistic as before, by recomputing the stored values.

A function's source cannot show that it is unchanged, since it may call a helper or read a value
that has changed. Only its values can. A *run* here is a range of consecutive pile ids in one level.
"""

import random
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import accumulate, chain, pairwise, zip_longest
from typing import NamedTuple

from spmdb.progress import report
from spmdb.statistics.definition import Compute, Definition, LevelIds
from spmdb.store.stat_tables.recorded import Value

_SECONDS_TO_COMPARE = 15
_LITTLE_BESIDE = 4
"""All old values are compared, with no time limit, if the new ones are this many times as many."""
_FEWEST_RUNS = 32
"""About the fewest runs into which a level is cut, so that a sample is spread over the level."""


class ValueComparison(NamedTuple):
    """The outcome of recomputing the stored values of a statistic."""

    compared: int
    """The size of the sample, if time ran out before all values were compared. Otherwise 0."""
    difference: tuple[int, Value | None, Value] | None = None
    """The first difference found, as (pile id, old value, new value), or None."""


def compare(
    definition: Definition,
    compute: Compute,
    held: Mapping[int, range],
    old_values: Callable[[int, range], Sequence[Value | None]],
    new_count: int,
) -> ValueComparison:
    """The outcome of recomputing the values on `held`, the ids that have a value, by level.

    `old_values` reads the stored values of a run. `new_count` is the number of values still to be
    computed: unless that is far more work, the comparison has a time limit, and may be a sample.
    """
    total, deadline = sum(map(len, held.values())), float("inf")
    if (runs := definition.overlap(held)) is None:
        runs = list(held.items())
        if total * _LITTLE_BESIDE > new_count:
            interleaved = zip_longest(*(_scattered_runs(*each) for each in held.items()))
            runs = list(filter(None, chain.from_iterable(interleaved)))
            deadline = time.monotonic() + _SECONDS_TO_COMPARE
    old_by_run = (zip(ids, old_values(level, ids), strict=True) for level, ids in runs)
    old_and_new = zip(chain.from_iterable(old_by_run), compute(runs), strict=True)
    for done, ((node, old), new) in enumerate(old_and_new, 1):
        if old != new or type(old) is not type(new):  # in SQL, 3 / 2 is not 3.0 / 2
            return ValueComparison(0, (node, old, new))
        if time.monotonic() > deadline and len(held) <= done < total:  # each level has had a turn
            return ValueComparison(done)
        if done < 1000 or not done % 1000:
            report("Comparing with the stored values", done)
    return ValueComparison(0)


def _scattered_runs(level: int, ids: range) -> Iterator[LevelIds]:
    """All the `ids`, cut into runs at random. Short runs come first, as a value may be slow."""
    lengths, uncut = list[int](), len(ids)
    while uncut:  # the lengths are 1, 1, 1, 2, 4, 8, ... up to a cap
        lengths.append(min(1 << max(len(lengths) - 2, 0), len(ids) // _FEWEST_RUNS + 1, uncut))
        uncut -= lengths[-1]
    random.Random(level).shuffle(lengths)
    runs = (ids[start:stop] for start, stop in pairwise(accumulate(lengths, initial=0)))
    shuffled = random.Random(level).sample(list(runs), len(lengths))
    return ((level, run) for run in sorted(shuffled, key=len))
