"""Longest and shortest chains, the parallel dynamics, and the command for the conjugate."""

import random
from functools import cache
from itertools import pairwise

import brute
import pytest
from brute_family import Brute

import spmdb
from spmdb.model.chains import longest_chain, shortest_chain
from spmdb.model.family import DOMINANCE, SPM, model_named

MODELS = ["spm", "ice:2", "ice:3", "dominance"]


@cache
def lengths(model, a, b):
    """The lengths of all the ways down from a to b."""
    if a == b:
        return {0}
    ends = (t for _, t in Brute(model).edges_from(a) if sum(t) <= sum(b))
    return {length + 1 for t in ends for length in lengths(model, t, b)}


def length_of(model, a, b, **kind):
    """The length of a route, which must lead from a to b along edges."""
    route = [(label, pile.columns) for label, pile in spmdb.route(b, a, model=model, **kind)]
    piles = [a, *(t for _, t in route)]
    assert piles[-1] == b
    assert all(edge in Brute(model).edges_from(s) for s, edge in zip(piles, route, strict=False))
    return len(route)


@pytest.mark.parametrize("model", MODELS)
def test_longest_and_shortest_routes_equal_brute_force(model):
    truth, rng = Brute(model), random.Random(1)
    cases = [(a, b) for a in truth.ids(7) for b in truth.below(a, 7)]
    for b in rng.choices(truth.level(15), k=12):
        cases += ((a, b) for a in rng.choices(sorted(truth.above(b, 15)), k=12))
    for a, b in cases:
        assert length_of(model, a, b, longest=True) == max(lengths(model, a, b))
        assert length_of(model, a, b, shortest=True) == min(lengths(model, a, b))
    assert any(len(lengths(model, a, b)) > 1 for a, b in cases) == (model != "spm")


@pytest.mark.parametrize("model", ["spm", "dominance"])
def test_the_theorems_equal_brute_force(model):
    for n in range(21):
        level = Brute(model).level(n)
        found = lengths(model, level[0], level[-1])
        assert longest_chain(model_named(model), n) == max(found)
        is_published = model == "spm" or n >= 7
        assert shortest_chain(model_named(model), n) == (min(found) if is_published else None)


def test_the_theorems_reach_the_limit_of_count_and_no_ice_model():
    assert longest_chain(SPM, 10**5) == shortest_chain(SPM, 10**5) == spmdb.fixed_point(10**5).falls
    m, r = 446, 10**5 - 446 * 447 // 2
    assert longest_chain(DOMINANCE, 10**5) == m * (m * m + 3 * r - 1) // 3
    for theorem in (longest_chain, shortest_chain):
        assert theorem(model_named("ice:2"), 10) is None
        for model in (SPM, DOMINANCE):
            with pytest.raises(spmdb.LimitError, match="100,000"):
                theorem(model, 10**5 + 1)


def test_routes_that_need_no_search_cross_levels_too_large_to_walk():
    longest = spmdb.route([150], [1] * 150, longest=True, model="dominance")
    assert len(longest) == longest_chain(DOMINANCE, 150)
    assert len(spmdb.route([150], spmdb.fixed_point(150), shortest=True)) == shortest_chain(
        SPM, 150
    )


def test_the_flags_choose_the_route(ask):
    found = [ask("route 12 1^12 --model dominance", *flag) for flag in ([], ["--longest"])]
    assert list(map(len, found)) == [26, 28]
    cases = b"12 1^12\n3,3 4,1,1\n"  # the second pair is incomparable
    rows = ask("route --shortest --model dominance --input -", stdin=cases)
    assert [row["line"] for row in rows] == [1] * 20


@pytest.mark.parametrize("flag", ["--longest", "--shortest"])
def test_an_infinite_route_is_the_image_of_the_finite_one(ask, flag):
    finite = ask("route 2 2,1^7 --model dominance", flag)
    assert ask("route inf,2 inf,2,1^7 --model dominance", flag) == [
        {"label": row["label"] + 1, "pile": ["inf", *row["pile"]]} for row in finite
    ]


def test_a_parallel_step_lets_every_cliff_fall():
    truth = Brute("spm")
    for start in truth.ids(13):
        route = [pile.columns for pile in spmdb.parallel_route(start)]
        assert (route[0], route[-1]) == (start, truth.level(sum(start))[-1])
        for s, t in pairwise(route):
            expected = s
            for i, _ in truth.moves(s):
                expected = brute.changed(expected, off=i, onto=i + 1)
            assert t == expected != s


def test_a_parallel_route_has_a_row_for_each_step(ask):
    rows = ask("route 1000 --parallel")
    assert [row["step"] for row in rows] == list(range(1160))
    assert rows[-1] == {"step": 1159, "pile": list(spmdb.fixed_point(1000))}
    assert ask("route --parallel --input -", stdin=b"2\n2,1\n") == [
        {"line": 1, "input": [2], "step": 0, "pile": [2]},
        {"line": 1, "input": [2], "step": 1, "pile": [1, 1]},
        {"line": 2, "input": [2, 1], "step": 0, "pile": [2, 1]},
    ]


def test_python_refuses_at_the_call():
    assert next(spmdb.parallel_route([10**5])) == [10**5]
    with pytest.raises(spmdb.LimitError, match="100,000"):
        spmdb.parallel_route([10**5 + 1])
    with pytest.raises(spmdb.UsageError, match="not both"):
        spmdb.route([3], [2, 1], longest=True, shortest=True)


def test_the_conjugate_needs_no_model(cli, file):
    assert cli("conjugate 1,1,1") == (0, "pile\n[3]\n", "")
    assert cli("conjugate 2^21").err.count("is read as") == 1
    outcome = cli("conjugate --input -", stdin=b"id\n6\n")
    assert outcome.out == "line\tinput\tpile\n2\t[1,1,1]\t[3]\n"
    assert "read in the model dominance" in outcome.err
    assert cli("conjugate --input - --model dominance", stdin=b"id\n6\n") == (0, outcome.out, "")


@pytest.mark.parametrize("place", ["--model spm", "--db spm.db"])
def test_the_conjugate_reads_a_pile_in_the_model_that_is_named(cli, file, place):
    outcome = cli(f"conjugate id:6 {place}")
    assert outcome.out == "pile\n[1,1,1,1]\n"
    assert "need not be a pile of spm" in outcome.err


@pytest.mark.parametrize(
    ("command", "status", "cause"),
    [
        ("route 4 2,2 --longest --shortest", 2, "--longest or --shortest, but not both"),
        ("route 4 2,2 --shortest --random", 2, "--shortest or --random, but not both"),
        ("route 4 --longest --parallel", 2, "--longest or --parallel, but not both"),
        ("route 4 --parallel --seed 1", 2, "--seed goes with --random"),
        ("route 4 2,2 --parallel", 2, "--parallel takes one pile"),
        ("route --parallel", 2, "Give one pile"),
        ("route 4 --parallel --model ice:2", 2, "Only the model spm"),
        ("route inf,2 --parallel", 2, "has no end"),
        ("route 100001 --parallel", 1, "limit of 100,000"),
        ("route 100 1^100 --shortest --model dominance", 1, "interval is past the limit"),
        (f"route {10**9} {10**8 * 5}^2 --longest --model dominance", 1, "route is past the limit"),
        ("conjugate id:6", 2, "depends on the model"),
        ("conjugate inf,2", 2, "no conjugate"),
        ("conjugate 5001", 1, "columns in the conjugate is past the limit of 5,000"),
    ],
)
def test_a_refusal_names_its_cause(cli, command, status, cause):
    outcome = cli(command)
    assert (outcome.status, outcome.out) == (status, "")
    assert cause in outcome.err
