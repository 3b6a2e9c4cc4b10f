import random
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from brute_family import Brute
from column_matrices import as_columns

from spmdb.arrays import unranking
from spmdb.arrays.rows import split_range
from spmdb.model.family import DOMINANCE, model_named

MODELS = ["spm", "ice:2", "ice:3", "dominance"]


@pytest.fixture(autouse=True)
def no_tables_yet():
    unranking._endings.cache_clear()


def check(model, level, ids, piles):
    found = unranking.columns_of_range(model, level, ids)
    assert np.array_equal(found, as_columns(piles))
    assert found.dtype == (np.uint8 if level < 256 else np.int16)
    assert found.flags.c_contiguous
    found[:] = 0  # the caller's own, so this must spoil no table


@pytest.mark.parametrize("table_piles", [1, 5, 4096])
@pytest.mark.parametrize("name", MODELS)
def test_ranges_of_small_levels_agree_with_brute_force(name, table_piles, monkeypatch):
    monkeypatch.setattr(unranking, "TABLE_PILES", table_piles)
    model = model_named(name)
    for level in range(19):
        every, piles = model.ids.of_level(level), Brute(name).level(level)
        for size in (1, 7, 24, 100, 1000):
            for ids in split_range(every, size):
                check(model, level, ids, piles[ids.start - every.start : ids.stop - every.start])


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("level", [60, 255, 256, "highest"])
def test_ranges_of_high_levels_agree_with_the_numbering(name, level):
    model, rng = model_named(name), random.Random(1)
    if level == "highest":
        level = max(n for n in range(300, 601, 10) if model.ids.first_id(n + 1) < 2**63)
    every = model.ids.of_level(level)
    for size in (1, 300):
        last = every.stop - size
        for start in (every.start, rng.randrange(every.start, last), last):
            ids = range(start, start + size)
            check(model, level, ids, [model.ids.pile(node) for node in ids])


@pytest.mark.parametrize("name", MODELS)
def test_a_whole_piece_of_a_scan_agrees_with_the_numbering(name):
    model = model_named(name)
    ids = model.ids.of_level(90)[-3 * 2**16 :][: 2**16]
    columns = unranking.columns_of_range(model, 90, ids).astype(np.int64)
    lower_than = np.array([np.resize(model.ids.lower_than(n), 92) for n in range(91)])
    remaining = np.cumsum(columns[::-1], axis=0)[::-1]
    later = lower_than[remaining, columns].sum(axis=0)
    assert np.array_equal(model.ids.of_level(90)[-1] - later, ids)
    assert (remaining[0] == 90).all()
    assert (columns[:-1] >= columns[1:]).all()


def kept_after(level, size):
    """The bytes still held when the last piles of a level have been made and dropped."""
    ids = DOMINANCE.ids.of_level(level)[-size:]
    tracemalloc.start()
    try:
        unranking.columns_of_range(DOMINANCE, level, ids)
        return tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()


def test_a_small_request_builds_small_tables():
    assert kept_after(90, 10) < 100_000


def test_the_tables_keep_within_their_memory(monkeypatch):
    monkeypatch.setattr(unranking, "TABLE_BYTES", 1_000_000)
    assert kept_after(90, 20_000) < 1_000_000


def test_threads_may_build_the_tables_together():
    ranges = list(split_range(DOMINANCE.ids.of_level(36), 500))[::-1]
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as pool:
            found = list(pool.map(lambda r: unranking.columns_of_range(DOMINANCE, 36, r), ranges))
    finally:
        sys.setswitchinterval(interval)
    for ids, columns in zip(ranges, found, strict=True):
        assert np.array_equal(columns, as_columns([DOMINANCE.ids.pile(node) for node in ids]))
