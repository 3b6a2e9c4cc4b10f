import random
from collections import Counter

import numpy as np
import pytest

from spmdb.arrays import distinct

KINDS = [
    (bool, [False, True]),
    (np.uint8, [7]),
    (np.uint8, range(256)),
    (np.int8, range(-128, 128)),
    (np.int16, range(-3, 4)),
    (np.int16, [-32_768, 0, 32_767]),
    (np.int32, range(0, 10**6, 997)),
    (np.int64, range(2**63 - 3, 2**63)),
    (np.int64, range(-(2**63), 3 - 2**63)),
    (np.int64, [-(2**63), -1, 2**63 - 1]),
    (object, [-1, 5, 10**30]),
]


def check(arrays):
    rows = list(zip(*(array.tolist() for array in arrays), strict=True))
    found = distinct.distinct_tuples(arrays)
    tuples = list(zip(*(values.tolist() for values in found.values), strict=True))
    assert list(zip(tuples, found.counts.tolist(), strict=True)) == sorted(Counter(rows).items())
    assert not any(values.dtype == bool for values in found.values)
    assert [tuples[place] for place in found.spread(np.arange(len(tuples)))] == rows
    flags = np.array([sum(row) % 3 == 0 for row in tuples], bool)
    assert found.spread(flags).tolist() == [sum(row) % 3 == 0 for row in rows]


@pytest.mark.parametrize("bins_per_entry", [0, 4, 1_000])
@pytest.mark.parametrize("size", [0, 1, 5, 400])
def test_tuples_are_counted_as_a_counter_does(size, bins_per_entry, monkeypatch):
    monkeypatch.setattr(distinct, "BINS_PER_ENTRY", bins_per_entry)
    rng = random.Random(size)
    arrays = [np.array(rng.choices(values, k=size), dtype) for dtype, values in KINDS]
    for first in arrays:
        check([first])
        for others in (1, 1, 2, 3):
            check([first, *rng.choices(arrays, k=others)])


def test_more_possible_tuples_than_64_bits_can_number():
    rng = np.random.default_rng(0)
    check([np.tile(rng.integers(0, 500, 300), 2) for _ in range(9)])
