"""Choosing piles by a condition: what it means, what is said about it, and where it can go."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import brute
import brute_statistics as plain
import pytest
from helpers import content, on_a_terminal, python

import spmdb
from spmdb import Pile

HAS_MOD = "SELECT 1 FROM pragma_function_list WHERE name = 'mod'"


def kept(diagram, condition):
    return list(map(tuple, diagram.where(condition)))


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        ('STRICT and "Width" < 3 -- a comment', lambda s: plain.strict(s) and len(s) < 3),
        ("n_tag > 1", lambda s: brute.n_tag(s) not in (1, None)),
        ("floor(height / 2.0) = 2", lambda s: s[0] // 2 == 2),
        (r"pile REGEXP '^\[6,'", lambda s: s[0] == 6),
        ("spm_mobius(pile, spm_pile(pile)) = 1", lambda s: True),
        ("x_tag IS NULL", lambda s: brute.x_tag(s) is None),
        ("width = '3'", lambda s: len(s) == 3),
        ("height * 1.0 / width > 2.5", lambda s: s[0] / len(s) > 2.5),
        ("spm_column(pile, 2) = 3 OR pile = '[12]'", lambda s: s[1:2] == (3,) or s == (12,)),
        ("falls = max(falls) OVER ()", lambda s: s == brute.level(sum(s))[-1]),
        ("0", lambda s: False),
    ],
)
@pytest.mark.usefixtures("small")
def test_a_condition_means_the_same_stored_or_not(file, caplog, condition, holds):
    expected = [s for n in range(11, 15) for s in brute.level(n) if holds(s)]
    with spmdb.Database(file) as database:
        assert kept(database.lattice(11, 14), condition) == expected
    assert kept(spmdb.lattice(11, 14), condition) == expected
    assert not caplog.messages


@pytest.mark.parametrize(
    ("condition", "words"),
    [
        ("strikt", "nearest names are strict"),
        ('"strikt" = 1', "nearest names are strict"),
        ("rowid > 3", "no such column: rowid"),
        ("count(*) > 1", "not sum over"),
        ("width = max(width)", "not sum over"),
        ("width = (SELECT max(durfee) FROM nodes)", "not sum over"),
        ("1 < width < 3", "a < b AND b < c"),
        ("pile", "neither true nor false"),
        ("random() > 0", "cannot be random"),
        ("width = ?", "parameters"),
        ("", "empty"),
        ("1); DELETE FROM nodes; SELECT (1", "brackets"),
        ("id IN (SELECT source FROM edges)", "level 13 is not stored"),
    ],
)
def test_a_condition_without_a_meaning_is_refused(cli, file, condition, words):
    before = content(file)
    outcome = cli("count --to 13 --where", condition)
    assert outcome.status in (1, 2)
    assert words in outcome.err
    assert not outcome.out
    assert content(file) == before


@pytest.mark.parametrize(
    ("condition", "words"),
    [
        ("height / width > 1", "divides integers"),
        ("(falls << 62) > 0", "overflows 64 bits"),
        ("pile = '6,2'", "Write '[6,2]'"),
        ("height = max(height) OVER ()", "whole level"),
        ("width > (SELECT count(*) FROM nodes WHERE strict)", "spm_stat(pile, 'strict')"),
    ],
)
def test_a_condition_that_may_be_misread_gets_one_notice(cli, file, condition, words):
    outcome = cli("count --interval 6 4,4 --where", condition)
    assert outcome.status == 0
    assert outcome.err.count(words) == 1


def test_a_number_past_64_bits_is_not_given_to_sql():
    with pytest.raises(spmdb.LimitError, match="id does not fit the 64 bits"):
        kept(spmdb.interval([1500], [1498, 2]), "id % 2")


def test_the_files_own_statistics_of_each_type(file, caplog):
    functions = {"half": lambda s: len(s) / 2, "parity": lambda s: "eo"[len(s) % 2], "spm_row": len}
    for name, function in functions.items():
        spmdb.add_statistic(file, name, function, to=10)
    expected = [s for s in brute.level(10) if len(s) == 3]
    with spmdb.Database(file) as database:
        for condition in (
            "half = 1.5",
            "parity = 'o' AND stat_half.half > 1",
            "spm_row = 3",
            "id IN (SELECT id FROM nodes JOIN stat_half USING (id) WHERE half = 1.5)",
        ):
            assert kept(database.lattice(10), condition) == expected
            assert kept(database.interval([10], [4, 3, 2, 1]), condition) == expected
            with pytest.raises(spmdb.StatisticError, match="no values at level 11"):
                database.lattice(10, 11).where(condition)
    assert not caplog.messages


@pytest.mark.parametrize("is_small", [False, True])
def test_list_takes_filters_conditions_and_a_window_together(request, ask, file, is_small):
    if is_small:
        request.getfixturevalue("small")
    matches = [s for s in brute.up_to(15) if plain.strict(s) and len(s) == 3 and s[0] > 4]
    for choice in ("--to 15", "--interval 1 5,4,3,2,1"):
        words = f"list {choice} --width 3 --where strict --where height>4"
        assert [tuple(row["pile"]) for row in ask(words)] == matches
        assert [tuple(row["pile"]) for row in ask(f"{words} --offset 7 --limit 9")] == matches[7:16]


def test_a_search_without_a_match_says_how_far_it_looked(cli):
    outcome = cli("list --to 20 --where odd_parts>width --limit 1")
    assert outcome.status == 0
    assert "909 piles in levels 0 to 20" in outcome.err


def test_an_empty_level_has_its_row(ask):
    choice = "--to 4 --model dominance --where graphical"
    assert [row["nodes"] for row in ask(f"count {choice}")] == [1, 0, 1, 0, 2]
    rows = ask(f"invariants {choice} --only is_lattice")
    assert [row["is_lattice"] for row in rows] == [1, 0, 1, 0, 1]


def test_a_scan_past_the_limit_is_refused_with_the_highest_level(cli):
    outcome = cli("list --to 143 --model dominance --where graphical")
    assert (outcome.status, outcome.out) == (1, "")
    assert "level 142 of dominance" in outcome.err


def test_a_cover_that_is_no_move_has_no_label_in_any_format(tmp_path):
    networkx, pd, _ = map(pytest.importorskip, ("networkx", "pandas", "pyarrow"))
    subset = spmdb.lattice(8, model="dominance").where("symplectic")
    frames = [subset.to_pandas()]
    readers = {"csv": pd.read_csv, "parquet": pd.read_parquet}
    for ending, read in (readers | {"jsonl": lambda path: pd.read_json(path, lines=True)}).items():
        subset.export(tmp_path / f"covers.{ending}")
        frames.append(read(tmp_path / f"covers.{ending}"))
        subset.where("0").export(tmp_path / f"none.{ending}")
        assert not len(read(tmp_path / f"none.{ending}"))
    assert {(len(frame), frame["label"].count()) for frame in frames} == {(16, 10)}
    subset.export(tmp_path / "covers.graphml")
    for graph in (subset.to_networkx(), networkx.read_graphml(tmp_path / "covers.graphml")):
        assert (len(graph.edges), len(networkx.get_edge_attributes(graph, "label"))) == (16, 10)


def test_an_export_reports_its_scan_and_its_ordering(tmp_path):
    tasks = []
    subset = spmdb.lattice(12).where("strict")
    subset.export(tmp_path / "covers.csv", progress=lambda task, *_: tasks.append(task.split()[0]))
    assert list(dict.fromkeys(tasks))[-3:] == ["Going", "Ordering", "Edges"]


def test_piles_that_are_given_but_not_in_the_set_get_a_notice(caplog):
    assert kept(spmdb.lattice(4), ["2,2", [4], Pile([4]), [5], [1, 1, 1, 1]]) == [(4,), (2, 2)]
    assert "does not contain 2 piles" in caplog.text
    with pytest.raises(spmdb.UsageError, match="Choose piles by"):
        spmdb.lattice(4).where(Pile([4]))


def test_a_database_with_no_model_takes_that_of_its_piles():
    top, bottom = Pile([3], "dominance"), Pile([1, 1, 1], "dominance")
    assert spmdb.Database().interval(top, bottom).size == 3
    assert spmdb.Database().subtree(bottom, 1).model == "dominance"


def test_a_subset_survives_a_pickle_and_serves_several_threads(file):
    spmdb.add_statistic(file, "wide", sql="width > 2")
    with spmdb.Database(file) as database:
        subset = database.lattice(9, 12).where("wide").where(plain.strict)
        expected = [[s for s in brute.level(n) if len(set(s)) == len(s) > 2] for n in range(9, 13)]
        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(lambda n: kept(subset.at_level(n), "1"), range(9, 13))) == expected
        copy = pickle.loads(pickle.dumps(subset.at_level(12).where(expected[-1][1:])))
    assert list(map(tuple, copy)) == expected[-1][1:]


def test_a_condition_with_no_file_does_not_wait_for_sqlalchemy():
    script = "import spmdb, sys; print(spmdb.lattice(9).where('strict').size, *sys.modules)"
    size, *modules = python(script).split()
    assert size == "8"
    assert "sqlalchemy" not in modules


def test_a_long_scan_shows_progress_and_stops_on_ctrl_c():
    words = "export 100 --model dominance --where \"pile LIKE '%0]'\" -o never.csv"
    assert "Interrupted" in on_a_terminal(words, interrupt_at="Going through")


@pytest.mark.parametrize(
    ("condition", "words"),
    [
        ("dyson_rank % 5 = 4", "remainder of a negative"),
        ("mod(crank, 5) = 4", "remainder of a negative"),
        ("(height - width) % 2 = 1 OR level % 2 = 0", "remainder of a negative"),
        ("spm_stat(pile, 'crank') % 5 IN (1, 4)", "remainder of a negative"),
        ("crank % 5 = 0 OR dyson_rank % 5 = 4", "remainder of a negative"),
        ("(dyson_rank % 5 + 5) % 5 = 4", None),
        ("crank % 5 = 0 OR NOT dyson_rank % 2", None),
        ("(level - odd_parts) % 2 != 0", None),
        ("height % 2 = 1 AND abs(crank) % 3 = 1", None),
        ("pile >= '[5,4]'", "spm_reaches"),
        ("word > 3", "word holds texts"),
        ("box = '9'", "box holds numbers"),
        ("strict = 'True'", "strict holds numbers"),
        ("word = '3' AND box > 9 AND durfee = '2'", None),
    ],
)
def test_a_habit_of_sql_gets_a_notice_only_where_it_can_mislead(file, caplog, condition, words):
    spmdb.add_statistic(file, "word", sql="CAST(width AS TEXT)", to=9)
    spmdb.add_statistic(file, "box", sql="height * width", to=9)
    with spmdb.Database(file) as database:
        if "mod(" in condition and not list(database.sql(HAS_MOD)):
            pytest.skip("this SQLite has no mathematical functions")
        len(database.lattice(9).where(condition))
    assert [words in notice for notice in caplog.messages] == ([True] if words else [])


@pytest.mark.parametrize("path", [None, "spm.db"])
def test_a_condition_calls_the_users_functions_with_or_without_a_file(file, path):
    with spmdb.Database(path, model="spm") as database:
        database.create_function("is_two", lambda number: number == 2)
        database.create_function("parts", len, piles=True)
        found = kept(database.lattice(7), "is_two(parts(pile))")
    assert found == [s for s in brute.level(7) if len(s) == 2]
