"""Invariants, sizes of intervals and random routes, against brute force and published values."""

import sys
import sysconfig
import venv
from collections import Counter
from functools import cache
from importlib.util import find_spec
from itertools import combinations, combinations_with_replacement, pairwise

import numpy as np
import pytest
from brute_family import Brute

import spmdb
from spmdb import limits, machine
from spmdb.arrays.columns import matrix_of
from spmdb.arrays.order import antichains, flows
from spmdb.arrays.order.reachability import ShotReachability
from spmdb.model import intervals

MODELS = ["spm", "ice:2", "ice:3", "dominance"]
A076269 = "1 1 1 1 1 1 2 2 2 3 4 4 5 6 7 9 10 11 14 17 20 24 29 35 40 48 55"
A182988 = dict(enumerate([1, 1, 4, 9, 25, 49, 117, 217, 454, 830, 1594, 2796, 5159]))
A182988 |= {20: 307519, 35: 153646123}

needs_the_solver = pytest.mark.skipif(not find_spec("ortools"), reason="no invariants extra")


def only(name, level, model="dominance"):
    return getattr(next(spmdb.invariants(level, only=name, model=model)), name)


@pytest.mark.parametrize("model", MODELS)
def test_invariants_equal_brute_force(model):
    truth = Brute(model)

    @cache
    def lengths(s):
        return {n + 1 for _, t in truth.moves(s) for n in lengths(t)} or {0}

    for row in spmdb.invariants(0, 16, model=model):
        n, level = row.level, truth.level(row.level)
        edges = [(s, t) for s in level for _, t in truth.moves(s)]
        assert (row.nodes, row.edges) == (len(level), len(edges))
        assert (row.shortest_chain, row.longest_chain) == (
            min(lengths(level[0])),
            max(lengths(level[0])),
        )
        assert row.intervals == sum(len(truth.below(s, n)) for s in level)
        degrees = (list(Counter(edge[end] for edge in edges).values()) for end in (0, 1))
        assert [row.join_irreducibles, row.meet_irreducibles] == [each.count(1) for each in degrees]
        if n < 14:
            assert row.maximal_chains == truth.chains(level[0], level[-1], n)


def test_published_values():
    for n, pairs in A182988.items():
        assert 2 * only("intervals", n) - spmdb.count(n, model="dominance") == pairs
    for r, m in combinations_with_replacement(range(7), 2):
        assert only("longest_chain", m * (m + 1) // 2 + r) == m * (m * m + 3 * r - 1) // 3
    (row,) = spmdb.invariants(17, model="dominance")
    assert (row.edges, row.intervals, row.join_irreducibles, row.meet_irreducibles) == (
        611,
        35946,
        56,
        56,
    )


@needs_the_solver
def test_the_published_antichains(cli):
    printed = cli("invariants --to 26 --only antichain --model dominance --format bfile").out
    assert printed.splitlines() == [f"{n} {term}" for n, term in enumerate(A076269.split())]
    assert (only("antichain", 25, "spm"), max(spmdb.distribution(25, "falls").values())) == (17, 16)


@needs_the_solver
@pytest.mark.parametrize("model", MODELS)
def test_the_antichain_and_the_cover_prove_each_other(ask, model):
    truth = Brute(model)
    antichain = [tuple(row["pile"]) for row in ask("antichain 15 --model", model)]
    cover = [
        (row["chain"], tuple(row["pile"])) for row in ask("antichain 15 --cover --model", model)
    ]
    assert not any(b in truth.below(a, 15) for a, b in combinations(antichain, 2))
    assert sorted((s for _, s in cover), reverse=True) == truth.level(15)
    assert all(t in truth.below(s, 15) for (m, s), (n, t) in pairwise(cover) if m == n)
    assert [chain for chain, _ in cover] == sorted(chain for chain, _ in cover)
    assert cover[-1][0] == len(antichain)


def test_the_maximal_chains_that_mathoverflow_160289_gives():
    rows = spmdb.invariants(6, 11, only=["maximal_chains"], model="dominance")
    assert [row.maximal_chains for row in rows] == [4, 8, 34, 182, 1733, 18547]


@needs_the_solver
def test_a_false_proof_is_refused(monkeypatch):
    monkeypatch.setattr(flows, "_SLOW_SIZE", 0)  # the solver then runs in a process of its own
    proof = antichains.largest_antichain(
        (level := spmdb.lattice(12, model="dominance")._piles).poset
    )
    for wrong, cause in (
        (proof._replace(chains=np.zeros_like(proof.chains)), "not chains"),
        (proof._replace(chains=proof.chains[:-1]), "not chains"),
        (proof._replace(antichain=np.append(0, proof.antichain[1:])), "is not an antichain"),
        (proof._replace(antichain=proof.antichain[1:]), "number of its chains"),
    ):
        with pytest.raises(spmdb.CheckError, match=cause):
            antichains.check(wrong, level.reachability(), level.title)


@needs_the_solver
def test_the_solvers_process_finds_spmdb_where_it_is_not_installed(monkeypatch, tmp_path):
    # This Python gets our libraries, but does not read the file that installs the checkout.
    builder = venv.EnvBuilder(symlinks=sys.platform != "win32")
    builder.create(tmp_path / "bare")
    monkeypatch.setattr(sys, "executable", builder.ensure_directories(tmp_path / "bare").env_exe)
    monkeypatch.setenv("PYTHONPATH", sysconfig.get_path("platlib"))
    monkeypatch.setattr(flows, "_SLOW_SIZE", 0)
    assert len(spmdb.lattice(12, model="dominance").antichain()) == 5


def test_a_long_antichain_is_checked_to_its_end():
    piles = [(1000 + t, 900 - 2 * t, 1 + t) for t in range(299)]  # all have the same falls
    places = np.arange(len(piles) + 1)
    antichains.check(
        antichains.Proof(places[:-1], places[:-1]), ShotReachability(matrix_of(piles)), "it"
    )
    a, b, c = piles[-1]
    with pytest.raises(spmdb.CheckError, match="is not an antichain"):
        antichains.check(
            antichains.Proof(places, places),
            ShotReachability(matrix_of([*piles, (a, b - 1, c + 1)])),
            "it",
        )


@needs_the_solver
def test_a_solver_that_dies_is_named(cli, small, monkeypatch):
    monkeypatch.setattr("sys.executable", "false")
    outcome = cli("antichain 17 --model dominance")
    assert (outcome.status, outcome.out) == (1, "")
    assert "The flow solver stopped: it was killed" in outcome.err


def test_a_level_that_cannot_fit_the_memory_is_refused(monkeypatch):
    monkeypatch.setattr(machine, "memory", lambda: machine.Memory(10**5, "a test"))
    with pytest.raises(spmdb.LimitError, match="memory, and a test allows"):
        only("maximal_chains", 20)


def test_past_a_limit_a_column_is_empty_or_if_named_refused(cli, ask, caplog):
    (row,) = ask("invariants 1001")
    counted = ["level", "nodes", "edges", "longest_chain", "shortest_chain"]
    counted += "join_irreducibles", "meet_irreducibles"
    assert [name for name in row if row[name] is not None] == counted
    assert "intervals is left empty" in caplog.text
    outcome = cli("invariants --to 1001 --only intervals")
    assert (outcome.status, outcome.out, "1,000" in outcome.err) == (1, "", True)
    assert cli("invariants 5 --format bfile").status == cli("invariants 5 --only width").status == 2


@pytest.mark.parametrize("model", MODELS)
def test_the_recurrence_for_an_interval_equals_brute_force(model, monkeypatch):
    monkeypatch.setattr(intervals.limits, "walk_limit", lambda *_: limits.Limit("anything", 0))
    truth = Brute(model)
    for a, b in combinations_with_replacement([(), *truth.level(6), *truth.level(10)], 2):
        assert spmdb.interval(a, b, model=model).size == len(truth.between(a, b, 10))


@pytest.mark.parametrize("model", ["spm", "ice:7", "dominance"])
def test_intervals_too_large_to_walk_are_counted(ask, model):
    bottom = str(spmdb.fixed_point(200, model=model))
    rows = ask("interval --count --model", model, "0", bottom)
    assert rows == [{"value": sum(spmdb.counts(200, model=model))}]


def test_an_interval_too_large_to_count_is_refused(cli):
    assert "steps needed" in cli("interval --count [100000]", spmdb.fixed_point(100000)).err
    assert spmdb.interval([10**18], [10**18 - 5, 5]).size == 6


def test_every_route_is_equally_likely():
    ends, truth = [(7,), (1,) * 7], Brute("dominance")
    seen = Counter(
        tuple(spmdb.random_route(*ends, seed=seed, model="dominance")) for seed in range(800)
    )
    assert len(seen) == truth.chains(*ends, 7)
    assert len(set(map(len, seen))) > 1  # so a fair coin at each pile would be found out
    expected = 800 / len(seen)
    assert sum((n - expected) ** 2 / expected for n in seen.values()) < 3 * len(seen)
    for route in seen:
        piles = [ends[0], *(pile.columns for _, pile in route)]
        assert all(
            (i, t.columns) in truth.moves(s) for s, (i, t) in zip(piles, route, strict=False)
        )
