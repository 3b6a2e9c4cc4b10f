"""Stored and computed answers, each against brute force."""

from itertools import product

import brute
import numpy as np
import pytest
from helpers import change

import spmdb
from spmdb import DamagedFileError, Database, FileError, Pile


@pytest.fixture(params=["stored", "computed", "half stored"])
def db(request, grown):
    with Database({"stored": grown(30), "half stored": grown(12)}.get(request.param)) as database:
        yield database


def plain(arrows):
    return [(label, pile.columns) for label, pile in arrows]


def test_edges_and_rows(db):
    for s, node in brute.ids(15).items():
        assert plain(db.successors(s)) == brute.falls_from(s)
        assert plain(db.successors(s, links=True)) == brute.edges_from(s)
        assert plain(db.predecessors(s)) == brute.edges_into(s, links=False)
        assert plain(db.predecessors(s, links=True)) == brute.edges_into(s)
        assert plain(db.children(s)) == brute.children(s)
        assert all(db.parent(t) == (i, Pile(s)) for i, t in brute.children(s))
        level, *shape = brute.node(s)
        row = node, level, Pile(s), *shape, brute.n_tag(s), brute.x_tag(s)
        assert tuple(vars(db.node(s)).values()) == row
    assert db.parent(()) is None
    assert list(db.tree_path("5,3,3,1")) == list(spmdb.tree_path("5,3,3,1"))


def test_counts_and_diagrams(db):
    assert db.census(35) == spmdb.census(35)
    for by in ("falls", "height", "width", "stairs"):
        assert list(db.distribution(12, by).items()) == list(spmdb.distribution(12, by).items())
    tables, ids = brute.tables(14), brute.ids(14)
    for diagram, table in ((db.lattice(0, 14), "edges"), (db.tree(14), "tree_edges")):
        assert [node.id for node in diagram.nodes()] == list(range(len(diagram)))
        assert (
            sorted((ids[s.columns], i, ids[t.columns]) for s, i, t in diagram.edges())
            == tables[table]
        )
    assert {(s.level, t.level) for s, _, t in db.lattice(12, 13).edges()} == {
        (12, 12),
        (12, 13),
        (13, 13),
    }


def matches(s, stairs=None, height=None, width=None, falls=None, tag=None):
    _, h, w, e, f = brute.node(s)
    tags = (None, f"N{brute.n_tag(s)}", f"X{brute.x_tag(s)}")
    return (
        e >= (stairs or 0)
        and height in (None, h)
        and width in (None, w)
        and falls in (None, f)
        and tag in tags
    )


FILTERS = [
    {},
    *({"stairs": i} for i in range(7)),
    *({"height": h} for h in (0, 1, 5, 6, 9, 21, 22)),
    *({"width": w} for w in range(8)),
    *({"falls": f} for f in (0, 1, 9, 20, 34, 35, 36)),
    *({"tag": f"{kind}{k}"} for kind in "NX" for k in range(1, 7)),
    {"stairs": 1, "width": 4},
    {"height": 8, "tag": "X2", "falls": 22},
]


@pytest.mark.parametrize("n", [0, 1, 12, 21])
def test_list_with_filters_offsets_and_limits(db, n):
    for filters in FILTERS:
        expected = [(brute.ids(n)[s], Pile(s)) for s in brute.level(n) if matches(s, **filters)]
        assert list(db.piles(n, **filters)) == expected
        for offset in (1, 7, len(expected)):
            assert list(db.piles(n, offset=offset, limit=3, **filters)) == expected[offset:][:3]


def test_the_search_by_width_and_falls_misses_nothing():
    for width, falls in product(range(8), range(46)):
        found = [pile.columns for _, pile in spmdb.piles(23, width=width, falls=falls)]
        assert found == [
            s for s in brute.level(23) if (len(s), brute.depths(23)[s]) == (width, falls)
        ]


def test_offsets_and_filters_reach_deep_into_level_1000():
    (last,) = spmdb.piles(1000, offset=spmdb.count(1000) - 1)
    assert last.pile == spmdb.fixed_point(1000)
    assert len(list(spmdb.piles(1000, stairs=3, offset=spmdb.count(1000, stairs=3) - 2))) == 2
    assert [
        (e.pile.width, e.pile.falls) for e in spmdb.piles(1000, width=10, falls=4000, limit=2)
    ] == [(10, 4000)] * 2
    assert not list(spmdb.piles(1000, width=10, falls=9000))


def test_numpy_and_huge_integers_give_the_answers_of_plain_ones(db):
    nine, three = np.int64(9), np.int64(3)
    assert (
        list(db.piles(nine, width=three, offset=three))
        == list(db.piles(9, width=3, offset=3))
        != []
    )
    assert db.distribution(nine, "width") == db.distribution(9, "width")
    assert list(db.lattice(three, nine).edges()) == list(db.lattice(3, 9).edges())
    assert list(db.piles(9, height=10**30)) == list(db.piles(9, stairs=10**30)) == []
    assert db.count(np.int64(1000)) == db.count(1000)


def test_a_diagram_knows_its_piles_without_walking():
    for diagram in (spmdb.lattice(5, 7), spmdb.interval("4", "4,2,1"), spmdb.subtree("2,1", 4)):
        assert {Pile(s) for s in brute.up_to(9) if s in diagram} == set(diagram)
    huge = spmdb.lattice(1000)
    assert huge
    assert ("999,1" in huge, "5" in huge, "inf,1000" in huge) == (True, False, False)
    with pytest.raises(spmdb.LimitError, match="size"):
        len(huge)


def test_a_stored_level_is_read_from_the_tables(file):
    change(file, "UPDATE edges SET label = 9 WHERE source = 26 AND label = 1")
    change(file, "UPDATE nodes SET falls = 99 WHERE id = 26")
    with Database(file) as db:
        assert db.successors("4,2,1")[0].label == 9
        assert db.node("4,2,1").falls == 99
        assert 99 in db.distribution(7, "falls")


@pytest.mark.parametrize(
    "damage", ["DELETE FROM nodes WHERE id = 26", "UPDATE nodes SET pile = 'x' WHERE id = 26"]
)
def test_a_missing_pile_is_damage_and_not_an_empty_answer(file, damage):
    change(file, damage)
    with Database(file) as db:
        for question in (db.node, db.successors, db.predecessors, db.children, db.parent):
            with pytest.raises(DamagedFileError):
                question("4,2,1")
        with pytest.raises(DamagedFileError):
            list(db.piles(7))


def test_an_open_database_sees_new_levels_and_a_paused_list_blocks_nothing(file):
    with Database(file) as db:
        stream = db.piles(12)
        next(stream)
        spmdb.grow(file, 14)
        assert (db.top_level, len(list(stream))) == (14, len(brute.level(12)) - 1)


def test_a_level_is_read_from_the_tables_as_soon_as_it_is_stored(file):
    with Database(file) as db:
        assert db.node("13").falls == 0
        spmdb.grow(file, 13)
        change(file, "UPDATE nodes SET falls = 99 WHERE pile = '[13]'")
        assert db.node("13").falls == 99


def test_a_closed_database_says_so(file):
    with Database(file) as db:
        db.sql("SELECT 1")
    for question in (lambda: db.node("4,2,1"), lambda: db.sql("SELECT 1"), db.info):
        with pytest.raises(FileError, match="closed"):
            question()
