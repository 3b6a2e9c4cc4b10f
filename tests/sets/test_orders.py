"""Every kind of set has the piles, covers and invariants that the definitions give it."""

import random
from itertools import combinations, groupby, pairwise

import brute_statistics as plain
import pytest
from brute_family import Brute
from brute_order import BruteOrder

import spmdb
from spmdb import limits
from spmdb.sets.invariants import INVARIANTS

MODELS = ["spm", "ice:2", "dominance"]
PROPERTIES = ["strict", "self_conjugate", "graphical", "symplectic", "orthogonal"]


@pytest.fixture(params=["usual", "small"])
def sizes(request):
    if request.param == "small":
        request.getfixturevalue("small")
    return request.param


def piles_in(rule, levels):
    return [s for n in levels for s in rule.level(n)]


def check(diagram, piles):
    """Hold all that a diagram says against brute force. Returns its invariants."""
    rule = Brute(diagram.model)
    order, ids = BruteOrder(rule, piles), rule.ids(diagram.levels[-1])
    assert [(node.id, tuple(node.pile)) for node in diagram.nodes()] == [(ids[s], s) for s in piles]
    assert [tuple(pile) for pile in diagram] == piles
    for level in diagram.levels:
        assert list(map(tuple, diagram.at_level(level))) == [s for s in piles if sum(s) == level]
    for s in rule.level(diagram.levels[-1])[::7]:
        assert (s in diagram) == (s in piles)

    edges = [(tuple(s), label, tuple(t)) for s, label, t in diagram.edges()]
    assert len(edges) == len(order.edges)
    assert set(edges) == order.edges
    expected, found = order.invariants(), vars(diagram.invariants(INVARIANTS))
    assert {name: found[name] for name in INVARIANTS} == expected
    assert list(map(tuple, diagram.join_irreducibles())) == order.join_irreducibles
    assert list(map(tuple, diagram.meet_irreducibles())) == order.meet_irreducibles

    antichain, cover = [tuple(pile) for _, pile in diagram.antichain()], list(diagram.chain_cover())
    chains = [[tuple(row.pile) for row in rows] for _, rows in groupby(cover, lambda r: r.chain)]
    assert len(antichain) == len(chains) == expected["antichain"]
    assert not any(t in order.below[s] | order.above[s] for s, t in combinations(antichain, 2))
    assert all(t in order.below[s] for chain in chains for s, t in pairwise(chain))
    assert sorted((row.id, tuple(row.pile)) for row in cover) == [(ids[s], s) for s in piles]
    return expected


@pytest.mark.usefixtures("sizes")
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("levels", [range(1), range(11, 12), range(5, 9)])
def test_whole_levels_and_their_named_subsets(model, levels):
    whole = spmdb.lattice(levels[0], levels[-1], model=model)
    piles = piles_in(Brute(model), levels)
    check(whole, piles)
    for name in PROPERTIES:
        check(whole.where(name), list(filter(getattr(plain, name), piles)))


@pytest.mark.parametrize("model", MODELS)
def test_random_subsets(model, sizes):
    rng, found = random.Random(model + sizes), []
    for levels in (range(14, 15), range(9)):
        whole = spmdb.lattice(levels[0], levels[-1], model=model)
        piles = piles_in(Brute(model), levels)
        for size in (0, 1, 4, 12, 35):
            chosen = rng.sample(piles, size)
            found.append(check(whole.where(chosen), [s for s in piles if s in chosen]))
            bounded = {*chosen, piles[0], piles[-1]}
            by_function = whole.where(lambda pile, bounded=bounded: tuple(pile) in bounded)
            found.append(check(by_function, [s for s in piles if s in bounded]))
    assert {each["is_lattice"] for each in found} == {0, 1}


@pytest.mark.parametrize("model", MODELS)
def test_random_intervals_and_their_subsets(model, sizes):
    rng, rule = random.Random(model + sizes), Brute(model)
    pairs = [((6, 2, 2), (5, 4, 1)), ((3,), (3,))]
    for first, last in ((12, 12), (12, 12), (2, 9), (6, 9), (7, 10)):
        pairs.append((rng.choice(rule.level(first)[:9]), rng.choice(rule.level(last)[-9:])))
    for a, b in pairs:
        inside = rule.between(a, b, sum(b)) | rule.between(b, a, sum(b))
        piles = [s for s in rule.ids(sum(b)) if s in inside]
        interval = spmdb.interval(b, a, model=model)
        check(interval, piles)
        check(interval.where("odd_parts != 2"), [s for s in piles if plain.odd_parts(s) != 2])


@pytest.mark.parametrize(
    ("level", "condition", "values"),
    [
        (8, "symplectic", [14, 16, 10, 9, 6, 100, 2, 1, 1, 1]),
        (9, "orthogonal", [13, 15, 9, 9, 6, 87, 2, 1, 1, 1]),
        (12, "strict", [15, 18, 10, 10, 12, 115, 2, 1, 1, 1]),
        (10, "graphical", [17, 22, 8, 7, 24, 128, 3, 3, 1, 0]),
    ],
)
def test_the_values_that_sagemath_gives(ask, level, condition, values):
    names = "nodes,edges,longest_chain,shortest_chain,maximal_chains,intervals,antichain"
    names += ",maximal,minimal,is_lattice"
    (row,) = ask(f"invariants {level} --model dominance --where {condition} --only {names}")
    assert list(row.values()) == [level, *values]


@pytest.mark.parametrize("model", [*MODELS, "ice:4"])
def test_the_formulas_of_whole_levels_equal_what_their_order_gives(model):
    used = set()
    for first, last in [*((n, n) for n in (*range(9), 15, 22)), (0, 6), (9, 12)]:
        piles = spmdb.lattice(first, last, model=model)._piles
        by_bit_sets = spmdb.lattice(first, last, model=model).where("1")._piles
        for name, invariant in INVARIANTS.items():
            if formula := piles.formula_for(name):
                assert formula() == invariant.compute(piles) == invariant.compute(by_bit_sets), name
                used.add(name)
    assert used >= {"edges", "intervals", "maximal", "minimal", "is_lattice"}


@pytest.mark.parametrize("top", [1500, 10**17])
def test_a_subset_far_up_has_the_order_of_its_like_below(top):
    """The ids of the first pass 64 bits, and the second has none."""
    far, near = (spmdb.interval([n], [n - 10, 7, 3]).where("strict") for n in (top, 30))
    assert vars(far.invariants(INVARIANTS)) == vars(near.invariants(INVARIANTS)) | {"level": top}
    assert [edge.label for edge in far.edges()] == [edge.label for edge in near.edges()]


def test_a_subset_too_large_to_order_is_scanned_once_and_gets_one_notice(monkeypatch, caplog):
    monkeypatch.setattr(limits, "SUBSET_PILES", limits.Limit("number of piles", 10))
    tried = []
    subset = spmdb.lattice(10).where(lambda pile: not tried.append(pile))
    assert subset.invariants() == spmdb.Invariants(level=10, nodes=len(tried))
    (notice,) = caplog.messages
    assert "antichain" in notice
    assert "more than 10 piles" in notice
    with pytest.raises(spmdb.LimitError, match="more than 10 piles"):
        list(spmdb.lattice(10).where("1").edges())


def test_a_set_whose_edges_are_no_covers_has_no_invariants():
    stairs = spmdb.lattice(1000, stairs=1)
    for question in (stairs.invariants, stairs.at_level(1000).antichain, spmdb.tree(4).antichain):
        with pytest.raises(spmdb.UsageError, match="not the covers"):
            question()
