"""The built-in statistics by their names. Their functions are tested in arrays/test_shapes.py."""

from functools import cache, partial

import brute
import brute_statistics as plain
import pytest
from brute_family import Brute
from helpers import change, query

import spmdb
from spmdb.arrays.built_in.table import BUILT_IN

FAMILIES = {"part_I": plain.part, "multiplicity_K": plain.multiplicity, "hooks_T": plain.hooks}


def definitions(model, top):
    """Each name of the table, and some members of each family, with its function of one pile."""
    rule, in_degrees = Brute(model), cache(plain.in_degrees)
    ids = rule.ids(top)
    special = {
        "id": ids.get,
        "level": sum,
        "pile": brute.text,
        "stairs": brute.stairs,
        "n_tag": brute.n_tag if model == "spm" else lambda s: None,
        "x_tag": brute.x_tag if model == "spm" else lambda s: None,
        "out_degree": partial(plain.out_degree, model=rule),
        "in_degree": lambda s: in_degrees(sum(s), rule)[s],
        "below": lambda s: len(rule.below(s, sum(s))),
        "above": lambda s: sum(s in rule.below(t, sum(s)) for t in rule.level(sum(s))),
    }
    found = {}
    for name in (entry.name for entry in BUILT_IN):
        if function := FAMILIES.get(name):
            found |= {f"{name[:-1]}{n}": lambda s, n=n, of=function: of(s, n) for n in (1, 3)}
        elif name != "parallel_steps" or model == "spm":
            found[name] = special.get(name) or getattr(plain, name)
    return found


@pytest.mark.parametrize("model", ["spm", "ice:2", "dominance"])
def test_each_name_gives_its_definition_on_all_piles_to_level_20(model):
    defined, piles = definitions(model, 20), list(Brute(model).ids(20))
    frame = spmdb.lattice(0, 20, model=model).to_pandas("nodes", statistics=list(defined))
    frame = frame.astype(object).where(frame.notna(), None)
    for name, definition in defined.items():
        assert frame[name].tolist() == list(map(definition, piles)), name


@pytest.mark.usefixtures("small")
def test_each_name_works_in_every_place(file):
    piles = Brute("spm").level(9)
    with spmdb.Database(file) as database:
        for name, definition in definitions("spm", 12).items():
            values = list(map(definition, piles))
            in_sql = database.sql("SELECT spm_stat(pile, ?) FROM nodes WHERE level = 9", [name])
            assert [value for (value,) in in_sql] == values, name
            assert database.statistic(name, piles[5]) == values[5]
            assert database.distribution(9, name) == {v: values.count(v) for v in values}
            literal = (
                "NULL" if values[5] is None else repr(values[5] if name == "pile" else +values[5])
            )
            kept = database.lattice(9).where(f"{name} IS {literal}")
            assert list(map(tuple, kept)) == [s for s in piles if definition(s) == values[5]]


@pytest.mark.parametrize(
    ("name", "levels", "sizes"),
    [
        ("strict", range(13), "1 1 1 2 2 3 4 5 6 8 10 12 15"),  # OEIS A000009
        ("self_conjugate", range(13), "1 1 0 1 1 1 1 1 2 2 2 2 3"),  # A000700
        ("graphical", range(2, 21, 2), "1 2 5 9 17 31 54 90 151 244"),  # A000569
        ("symplectic", range(0, 17, 2), "1 2 4 8 14 24 40 64 100"),  # A015128
        ("orthogonal", [*range(13), 50], "1 1 1 2 3 4 5 7 10 13 16 21 28 21581"),  # A006950
    ],
)
def test_the_published_numbers_of_partitions_with_a_property(name, levels, sizes):
    subset = spmdb.lattice(0, levels[-1], model="dominance").where(name)
    assert " ".join(str(subset.at_level(n).size) for n in levels) == sizes


def test_a_stored_one_is_proved_and_repaired(cli, file):
    assert cli("stat add durfee").status == 0
    right = query(file, "SELECT * FROM stat_durfee")
    assert [value for _, value in right] == list(map(plain.durfee, brute.up_to(12)))
    assert "computed again, and right: durfee" in "".join(cli("verify")[1:])
    change(file, "UPDATE stat_durfee SET durfee = 9 WHERE id = 26")
    assert cli("verify").status == 1
    assert cli("repair").status == 0
    assert query(file, "SELECT * FROM stat_durfee") == right


def test_a_files_own_statistic_wins_and_is_never_computed_again(cli, ask, file):
    assert cli("stat add durfee --to 8 --sql -width").status == 0
    own = query(file, "SELECT * FROM stat_durfee")
    assert ask("count 3 --by durfee")[0] == {"level": 3, "durfee": -2, "nodes": 1}
    assert ask("list 3 --where durfee=-2") == [{"id": 5, "pile": [2, 1]}]
    assert ask("sql", "SELECT spm_stat('[2,1]', 'durfee') AS d") == [{"d": -2}]
    refusal = cli("count --to 9 --where durfee>0")
    assert (refusal.status, refusal.out) == (1, "")
    assert "file's own" in refusal.err
    assert "no values at level 9" in refusal.err
    assert "not proved: durfee" in "".join(cli("verify")[1:])
    assert cli("repair").status == 0
    assert query(file, "SELECT * FROM stat_durfee") == own


def test_a_definition_cannot_use_the_built_in_one_that_it_would_hide(cli, ask, file):
    assert "Choose another name" in cli("stat add crank --sql -crank").err
    assert ask("stat list") == []
