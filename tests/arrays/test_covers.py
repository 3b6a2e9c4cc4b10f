import random
from itertools import combinations

import brute_statistics as plain
import numpy as np
import pytest
from brute_family import Brute
from column_matrices import DTYPES, as_columns

from spmdb import machine, progress
from spmdb.arrays.order import covers, reachability
from spmdb.errors import LimitError
from spmdb.model import order

MODELS = ["spm", "ice:2", "dominance"]
PROPERTIES = [plain.strict, plain.self_conjugate, plain.graphical, plain.symplectic]


def check(piles, reaches, dtypes=DTYPES):
    """Hold all three answers against the definitions. Returns whether it is a lattice."""
    places = range(len(piles))
    below = [{j for j in places if reaches(s, piles[j])} for s in piles]
    above = [{i for i in places if j in below[i]} for j in places]
    pairs = [(i, j) for i in places for j in sorted(below[i]) if len(below[i] & above[j]) == 2]
    is_lattice = bool(piles) and all(
        sets[i] & sets[j] in sets for sets in (below, above) for i, j in combinations(places, 2)
    )
    for spare_rows, dtype in enumerate(dtypes):
        columns = as_columns(piles, dtype, spare_rows)
        sources, targets = covers.covers(reachability.ShotReachability(columns))
        assert sources.dtype == targets.dtype == np.int32
        assert list(zip(sources.tolist(), targets.tolist(), strict=True)) == pairs
        assert (
            covers.is_lattice(reachability.ShotReachability(columns), sources, targets)
            is is_lattice
        )
    return is_lattice


@pytest.fixture(params=[1, 7, 2_048])
def block(request, monkeypatch):
    monkeypatch.setattr(reachability, "BLOCK", request.param)


@pytest.mark.usefixtures("block")
@pytest.mark.parametrize("name", MODELS)
def test_named_subsets_agree_with_brute_force(name):
    rule = Brute(name)
    for top, piles in ((0, [()]), (12, rule.level(12)), (8, list(rule.ids(8)))):
        for holds in (*PROPERTIES, plain.orthogonal, lambda s: True, lambda s: False):
            check(list(filter(holds, piles)), lambda s, t, top=top: t in rule.below(s, top))


@pytest.mark.usefixtures("block")
@pytest.mark.parametrize("name", MODELS)
def test_random_subsets_agree_with_brute_force(name):
    rule, rng, are_lattices = Brute(name), random.Random(name), set()
    for top, piles in ((15, rule.level(15)), (9, list(rule.ids(9)))):
        for size in (2, 5, 10, 20, 30, 40):
            inner = [piles[i] for i in sorted(rng.sample(range(1, len(piles) - 1), size))]

            def reaches(s, t, top=top):
                return t in rule.below(s, top)

            check(inner, reaches, [np.uint8])
            are_lattices.add(check([piles[0], *inner, piles[-1]], reaches, [np.uint8]))
    assert are_lattices == {True, False}


@pytest.mark.usefixtures("block")
@pytest.mark.parametrize(("tallest", "dtype"), [(255, np.uint8), (32_767, np.int16), (10**17, int)])
def test_shot_vectors_may_pass_the_type_of_the_heights(tallest, dtype):
    rng = random.Random(tallest)
    heights = [*(rng.randint(1, tallest) for _ in range(6)), tallest - 1, tallest]
    piles = {tuple(sorted(rng.choices(heights, k=rng.randint(1, 9)))[::-1]) for _ in range(50)}
    check(sorted(sorted(piles, reverse=True), key=sum), order.reaches, [dtype])


def test_progress_is_reported_for_each_block(monkeypatch):
    monkeypatch.setattr(reachability, "BLOCK", 10)
    heard = []
    with progress.watching(lambda *report: heard.append(report)):
        covers.covers(reachability.ShotReachability(as_columns(Brute("dominance").level(8))))
    assert heard == [("Ordering", done, 22) for done in (0, 10, 20)]


def test_a_set_too_large_for_the_memory_is_refused(monkeypatch):
    monkeypatch.setattr(machine, "memory", lambda: machine.Memory(1_000, "this machine"))
    with pytest.raises(LimitError, match="A poset of 231 elements needs"):
        covers.covers(reachability.ShotReachability(as_columns(Brute("dominance").level(16))))
