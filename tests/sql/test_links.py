"""The notice about the links in `edges`, and the recipes that need none."""

import random
import sqlite3
from contextlib import closing

import brute
import pytest

import spmdb
from spmdb.web.cookbook import recipes

RECIPES = {recipe.title: recipe.sql for recipe in recipes()}


@pytest.mark.parametrize(
    ("sql", "count"),
    [
        ("SELECT count(*) FROM pile_edges WHERE level = 7", 1),
        ("SELECT pile FROM nodes WHERE id NOT IN (SELECT source FROM edges)", 1),
        ("SELECT * FROM nodes WHERE NOT EXISTS (SELECT * FROM main.EDGES WHERE source = id)", 1),
        ("SELECT n.* FROM nodes n JOIN edges e ON e.source = id JOIN pile_edges USING (target)", 1),
        ("SELECT 'label' FROM edges -- label", 1),
        ("WITH x AS (SELECT * FROM edges) SELECT count(*) FROM x", 1),
        ("SELECT count(*) FROM (SELECT * FROM edges)", 1),
        ("WITH x AS (SELECT * FROM edges) SELECT * FROM x", 0),
        ("SELECT * FROM edges", 0),
        ("SELECT e.* FROM nodes JOIN edges AS e ON source = id", 0),
        ("SELECT count(*) FROM edges WHERE label >= 0", 0),
        ("SELECT count(*) FROM edges JOIN tree_edges USING (label)", 0),
        ("SELECT count(*) FROM level_edges WHERE level = 12 AND source_pile = '[12]'", 0),
        ("SELECT count(*) FROM infinite_edges, fall_kinds, tree_edges", 0),
        ("WITH edges(a, b) AS (VALUES (1, 2)) SELECT a FROM edges", 0),
    ],
)
def test_a_statement_that_ignores_labels_gets_one_notice(grown, sql, count):
    with spmdb.Database(grown(12)) as db:
        found = db.sql_notices(sql)
    assert ["links" in each and "level_edges" in each for each in found] == [True] * count


def test_a_condition_gets_it_too(cli, file):
    assert "level_edges" in cli("count 7 --where", "id NOT IN (SELECT source FROM edges)").err
    outcome = cli("list 7 --where", "id NOT IN (SELECT source FROM level_edges)")
    assert (outcome.out.split()[-1], outcome.err) == ("[3,2,1,1]", "")


def test_no_recipe_gets_a_notice(grown):
    with spmdb.Database(grown(40)) as db:
        assert [n for each in recipes() for n in db.sql_notices(each.sql, each.example)] == []


@pytest.mark.parametrize("model", ["spm", "dominance"])
def test_the_recipes_for_inf_and_sup_hold_across_levels(grown, model):
    piles, generator = list(spmdb.lattice(0, to=9, model=model)), random.Random(1)
    with closing(sqlite3.connect(grown(12, model))) as db:
        for a, b in (generator.choices(piles, k=2) for _ in range(150)):
            for function in (spmdb.inf, spmdb.sup):
                sql = RECIPES[f"The {function.__name__} of two piles"]
                found = db.execute(sql, {"first_pile": str(a), "second_pile": str(b)}).fetchall()
                assert found == [(str(function(a, b)),)]


def test_the_recipe_for_an_x_k_finds_all_its_roots(grown):
    with closing(sqlite3.connect(grown(12))) as db:
        found = db.execute(RECIPES["All roots of an X_k"], {"level": 12, "k": 1}).fetchall()
    wanted = [brute.text(s) for s in brute.up_to(12) if sum(s) == 12 and brute.x_tag(s)]
    assert (len(found), sorted(pile for pile, _ in found)) == (28, sorted(wanted))
