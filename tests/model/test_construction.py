"""The paper's objects: layers, the lattices Q, and the tree."""

from collections import Counter, defaultdict

import brute
import pytest
from helpers import query

import spmdb
from spmdb import Pile


def part(n, i):
    return [s for s in brute.level(n) if brute.stairs(s) >= i]


def edges_by_definition(level):
    """Steps 2 to 4 of Algorithm 1, word for word."""
    for i in range(level):
        members = part(level - 1, i)
        for s in members:
            raised = brute.changed(s, onto=i + 1)
            for j, t in brute.falls_from(s):
                if t in members:
                    yield i, "copied", raised, j, brute.changed(t, onto=i + 1)
            if i:
                yield i, "forward", brute.changed(s, onto=i), i, raised
            if i and brute.drop(s, i + 1) >= 2:
                yield i, "back", raised, i + 1, brute.changed(s, onto=i + 2)


@pytest.mark.parametrize("level", range(1, 24))
def test_explain_and_the_view_follow_algorithm_1(level, grown):
    edges = sorted(edges_by_definition(level))
    falls = [(s, i, t) for s in brute.level(level) for i, t in brute.falls_from(s)]
    assert sorted(edge[2:] for edge in edges) == sorted(falls)
    listed = spmdb.layer_edges(level)
    assert sorted((i, kind, s.columns, j, t.columns) for i, kind, s, j, t in listed) == edges

    kinds = Counter(edge[:2] for edge in edges)
    sizes = {i: len(part(level - 1, i)) for i in range(level)}
    assert [tuple(vars(layer).values()) for layer in spmdb.layers(level)] == [
        (i, size, size if i else 0, size, kinds[i, "copied"], kinds[i, "forward"], kinds[i, "back"])
        for i, size in sizes.items()
        if size
    ]
    rows = list(spmdb.layer_piles(level))
    assert sorted(row.pile.columns for row in rows) == sorted(brute.level(level))
    assert [(row.layer, row.origin.columns) for row in rows] == [
        (i, s) for i in range(level) for s in part(level - 1, i)
    ]
    stored = query(
        grown(30),
        "SELECT kind, source_pile, label, target_pile FROM fall_kinds WHERE level = ?",
        level,
    )
    assert set(stored) == {(kind, brute.text(s), j, brute.text(t)) for _, kind, s, j, t in edges}


@pytest.mark.parametrize("n", range(28))
def test_each_component_is_what_high_falls_reach_from_its_generator(n):
    expected = defaultdict(set)
    for s in brute.level(n):
        for i in range(1, brute.stairs(s) + 1):
            expected[i, s[0]].add(s)
    found = {}
    for q in spmdb.components(n):
        reached = frontier = {q.pile.columns}
        while frontier := {t for s in frontier for j, t in brute.falls_from(s) if j > q.stairs + 1}:
            reached = reached | frontier
        assert len(reached) == q.size
        found[q.stairs, q.height] = reached
    assert found == expected


def test_components_of_level_1000_add_up_to_p():
    found = spmdb.components(1000, stairs=1)
    assert sum(q.size for q in found) == spmdb.count(1000, stairs=1)
    heights = [h for h in range(1000, 0, -1) if 2 * h - 1 <= 1000 <= (h * h + 3 * h - 2) // 2]
    assert [q.height for q in found] == heights


def test_the_path_from_the_root_gives_the_successors():
    for s in brute.up_to(18):
        here, entered = (), []
        for step in spmdb.tree_path(s):
            assert (step.label, step.pile.columns) in brute.children(here)
            here = step.pile.columns
            entered += [step.enters] if step.enters else []
            assert step.enters in (None, brute.n_tag(here))
            assert step.inside == sorted(entered) == [i for i, _ in brute.falls_from(here)]
        assert here == s


def test_a_subtree_lists_each_pile_before_its_children():
    def walk(s, depth):
        below = (walk(t, depth - 1) for _, t in brute.children(s) if depth)
        return [s, *(t for branch in below for t in branch)]

    for s in brute.up_to(7):
        subtree = spmdb.subtree(s, 6)
        assert [pile.columns for pile in subtree] == walk(s, 6)
        assert all((i, t.columns) in brute.children(p.columns) for p, i, t in subtree.edges())
        assert len(list(subtree.edges())) == len(subtree) - 1


def test_the_chain_of_fixed_points(ask):
    rows = ask("fixed-point --to 21")
    assert [Pile(row["pile"]) for row in rows] == [spmdb.fixed_point(n) for n in range(22)]
    assert [row["label"] for row in rows[16:]] == [6, 5, 4, 3, 2, 1]
    assert [row["x_tag"] for row in rows[15:21]] == [5, 4, 3, 2, 1, None]
    assert ask("fixed-point 20") == [rows[20]]
    assert rows[20]["falls"] == 35
