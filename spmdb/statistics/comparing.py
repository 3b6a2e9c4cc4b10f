"""The one rule for "the same statistic": its old values are computed again, and must agree.

A function's text cannot show that it is the same as before, since it may call a helper or read a
value that has changed. Its values can.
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
"""The old values are little work if the new ones are so many times as many."""
_FEWEST_RUNS = 32
"""Into which a level is cut, so that a sample lies all over it."""


class ValueComparison(NamedTuple):
    compared: int
    """How many old values were computed again, if that is only a sample of them. Or else 0."""
    difference: tuple[int, Value | None, Value] | None = None
    """The first id whose values differ, with the old one and the new one."""


def compare(
    definition: Definition,
    compute: Compute,
    held: Mapping[int, range],
    old_values: Callable[[int, range], Sequence[Value | None]],
    new_count: int,
) -> ValueComparison:
    """What comes of computing the values on the `held` ids again, before so many new ones."""
    total, deadline = sum(map(len, held.values())), float("inf")
    if (runs := definition.overlap(held)) is None:
        runs = list(held.items())
        if total * _LITTLE_BESIDE > new_count:
            interleaved = zip_longest(*(_scattered_runs(*each) for each in held.items()))
            runs = list(filter(None, chain.from_iterable(interleaved)))
            deadline = time.monotonic() + _SECONDS_TO_COMPARE
    pairs = (zip(ids, old_values(level, ids), strict=True) for level, ids in runs)
    both = zip(chain.from_iterable(pairs), compute(runs), strict=True)
    for done, ((node, old), new) in enumerate(both, 1):
        if old != new or type(old) is not type(new):  # in SQL, 3 / 2 is not 3.0 / 2
            return ValueComparison(0, (node, old, new))
        if time.monotonic() > deadline and len(held) <= done < total:  # each level has had a turn
            return ValueComparison(done)
        if done < 1000 or not done % 1000:
            report("Comparing with the stored values", done)
    return ValueComparison(0)


def _scattered_runs(level: int, ids: range) -> Iterator[LevelIds]:
    """All the ids, in runs at random places. These grow from one id, as a value may be costly."""
    lengths, left = list[int](), len(ids)
    while left:
        lengths.append(min(1 << max(len(lengths) - 2, 0), len(ids) // _FEWEST_RUNS + 1, left))
        left -= lengths[-1]
    random.Random(level).shuffle(lengths)
    runs = (ids[start:stop] for start, stop in pairwise(accumulate(lengths, initial=0)))
    shuffled = random.Random(level).sample(list(runs), len(lengths))
    return ((level, run) for run in sorted(shuffled, key=len))
