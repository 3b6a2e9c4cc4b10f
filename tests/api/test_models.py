"""Choosing a model, and keeping models apart."""

import lzma
import pickle
import shutil
from pathlib import Path

import brute
import pytest
from brute_family import MODELS, Brute
from helpers import ROOT, ROW_TABLES, change, content, folder_state, names, on_a_terminal, query

import spmdb
from spmdb import Pile, UsageError
from spmdb.arrays.rows import PIECE


@pytest.mark.parametrize("model", MODELS)
def test_every_row_to_level_20_equals_brute_force(grown, model):
    for stop in (0, 1, 9, 20):
        spmdb.grow("steps.db", stop, model=model)
    stored, expected = content("steps.db"), Brute(model).tables(20)
    assert {table: stored[table] for table in ROW_TABLES} == expected
    assert stored == content(grown(20, model))
    assert spmdb.verify("steps.db").model == model
    assert query("steps.db", "SELECT * FROM fall_kinds") == []
    assert query("steps.db", "SELECT count(n_tag), count(x_tag) FROM tagged_tree") == [(0, 0)]


def test_levels_of_several_pieces_resume_verify_and_match_their_estimate():
    estimate = spmdb.estimate("dominance.db", 37, model="dominance")
    spmdb.grow("dominance.db", 36, model="dominance")
    assert spmdb.count(36, model="dominance") > PIECE
    growth = spmdb.grow("dominance.db", 37)
    assert spmdb.verify("dominance.db").nodes == estimate.nodes
    assert growth.size_bytes == pytest.approx(estimate.disk_bytes, rel=0.1)


@pytest.mark.parametrize(
    ("model", "at_40", "at_100"),
    [("ice:2", 11078, 18528056), ("ice:3", 16704, 37662361), ("dominance", 37338, 190569292)],
)
def test_known_sizes(model, at_40, at_100):
    assert (spmdb.count(40, model=model), spmdb.count(100, model=model)) == (at_40, at_100)


def test_no_two_models_share_a_fingerprint(grown):
    models = ["spm", *MODELS]
    assert len({spmdb.verify(grown(2, model)).fingerprint for model in models}) == len(models)


def test_the_option_beats_the_variable_then_the_file_then_spm(cli, ask, monkeypatch):
    def size(options=""):
        return ask(f"count 12 {options}")[0]["nodes"]

    for model in ("dominance", "ICE:2", "ice:1"):
        assert cli("grow 5 --model", model).status == 0
    assert names() == ["dominance.db", "ice2.db", "spm.db"]
    assert (size(), size("--db ice2.db"), size("--model dominance")) == (34, 49, 77)
    monkeypatch.setenv("SPMDB_MODEL", "ice:3")
    assert (size(), size("--model dominance")) == (59, 77)
    assert ask("--model ice:2 info")[0]["model"] == "ice:2"


@pytest.mark.parametrize(
    "command",
    [
        "info",
        "id 3",
        "grow 9",
        "grow 2",
        "grow 9 --dry-run",
        "verify",
        "repair",
        "migrate",
        "snapshot x",
    ],
)
def test_a_model_that_contradicts_the_file_is_an_error_that_names_both(cli, grown, command):
    shutil.copy(grown(5, "dominance"), "spm.db")
    before = folder_state()
    for options, other in (("--db spm.db --model ice:2", "ice:2"), ("", "spm")):
        outcome = cli(f"{command} {options}")
        assert (outcome.status, outcome.out, folder_state()) == (2, "", before)
        assert f"holds the model dominance, and {other} was asked for" in outcome.err


def test_a_snapshot_keeps_its_model_and_is_restored_under_its_name(cli, grown):
    assert cli("snapshot cut.xz --to 9 --db", grown(12, "dominance")).status == 0
    assert "asked for" in cli("restore cut.xz --model spm").err
    assert "dominance.db is right: levels 0 to 9 of dominance" in cli("restore cut.xz").err
    assert (names(), content("dominance.db")) == (
        ["cut.xz", "dominance.db"],
        content(grown(9, "dominance")),
    )


@pytest.mark.parametrize("model", ["ice:3", "dominance"])
@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE meta SET value = 'spm' WHERE key = 'model'",
        "DELETE FROM meta WHERE key = 'model'",
        "UPDATE edges SET source = source - 1 WHERE label = 3",
        "INSERT INTO tags VALUES (9, 'N', 1)",
        "DROP VIEW fall_kinds",
    ],
)
def test_repair_grows_the_model_that_the_rows_show(grown, model, damage):
    change(shutil.copy(grown(12, model), "bad.db"), damage)
    with pytest.raises(spmdb.VerificationError):
        spmdb.verify("bad.db")
    spmdb.repair("bad.db")
    assert (spmdb.verify("bad.db").model, content("bad.db")) == (model, content(grown(12, model)))


def test_repair_keeps_no_level_that_is_right_only_in_the_wrong_model(grown):
    change(
        shutil.copy(grown(12, "dominance"), "bad.db"),
        f"""ATTACH '{grown(2)}' AS sand; UPDATE meta SET value = 'spm' WHERE key = 'model';
        INSERT INTO tags SELECT * FROM sand.tags; REPLACE INTO levels SELECT * FROM sand.levels""",
    )
    spmdb.repair("bad.db")
    assert content("bad.db") == content(grown(12, "dominance"))


@pytest.mark.parametrize(
    "command",
    [
        "explain 5",
        "components 5",
        "tree-paths 3 2",
        "pi 3,1",
        "pi inf,1 --level 4",
        "list 5 --tag N1",
        "count 5 --method series",
        "draw --level 5 --highlight layers -o f.dot",
    ],
)
def test_what_belongs_to_spm_is_refused_in_one_line(cli, command):
    outcome = cli(command, "--model", "ice:2")
    assert (outcome.status, outcome.out, outcome.err.count("\n"), names()) == (2, "", 1, [])
    assert "Only the model spm has" in outcome.err


@pytest.mark.parametrize("name", ["ice", "ice:0", "ice:-1", "young", "ice:1001"])
def test_an_unknown_model_is_refused(cli, name):
    assert cli("count 5 --model", name).err.startswith(
        ("Error: There is no model", "Error: The value of K")
    )


def test_commands_answer_in_the_model(ask):
    def piles(command):
        return [row["pile"] for row in ask(command, "--model", "dominance")]

    assert piles("successors 2,1,1") == [[1, 1, 1, 1]]
    assert piles("successors inf,2,1") == [["inf", 3, 1], ["inf", 1, 1, 1]]
    assert (
        piles("pile 6") == piles("fixed-point 3") == piles("fixed-point --to 3")[3:] == [[1, 1, 1]]
    )
    assert piles("tree 1,1 --depth 1") == [[1, 1], [2, 1], [1, 1, 1]]
    assert ask("path 1,1 --model dominance")[-1] == {
        "label": 2,
        "pile": [1, 1],
        "enters": None,
        "inside": None,
    }
    assert ask("chains --level 7 --model dominance") == [
        {"value": Brute("dominance").chains((7,), (1,) * 7, 7)}
    ]
    assert ask("id --input - --model dominance", stdin=b"id\n6\n")[0]["pile"] == [1, 1, 1]


def test_a_terminal_and_a_figure_say_which_model(cli):
    for model in ("spm", "ice:2"):
        assert on_a_terminal(f"sup 3 2,1 --model {model}").startswith(f"Model: {model}\n")
    for subject, title in (("--level 4", "IPM(2, 4)"), ("--interval 3 2,1", "in ice:2")):
        cli(f"draw {subject} --model ice:2 --force -o f.dot")
        assert title in Path("f.dot").read_text()


def test_piles_of_different_models_are_not_mixed(grown):
    sand, any_partition = Pile([3, 1]), Pile([3, 1], model="dominance")
    assert (
        sand
        != any_partition
        == Pile(sand, "dominance")
        == pickle.loads(pickle.dumps(any_partition))
    )
    assert (sand.model, spmdb.inf(any_partition, "2,1,1").model) == ("spm", "dominance")
    with spmdb.Database(grown(5, "dominance")) as db:
        for question in (
            lambda: spmdb.sup(sand, any_partition),
            lambda: spmdb.successors(sand, model="dominance"),
            lambda: db.node(sand),
            lambda: db.count(5, model="spm"),
            lambda: sand in db.lattice(4),
            lambda: spmdb.conjugate(sand),
        ):
            with pytest.raises(UsageError, match=r"(?=.*dominance).*spm"):
                question()


def test_the_conjugate_turns_the_order_over(grown, cli, file):
    for s in brute.partitions(9):
        rows = tuple(sum(column >= row for column in s) for row in range(1, s[0] + 1))
        assert spmdb.conjugate(s).columns == rows
    law = """SELECT count(*), sum(spm_sup(a.pile, b.pile)
        = spm_conjugate(spm_inf(spm_conjugate(a.pile), spm_conjugate(b.pile))))
        FROM nodes AS a, nodes AS b WHERE a.level = 9 AND b.level = 9"""
    with spmdb.Database(grown(12, "dominance")) as db:
        assert list(db.sql(law)) == [(900, 900)]
    assert "Only the model dominance" in cli("sql", "SELECT spm_conjugate('[2]')").err


def test_format_1_keeps_a_users_objects_whatever_their_names(grown):
    Path("old.db").write_bytes(lzma.decompress((ROOT / "tests/frozen/format-1.db.xz").read_bytes()))
    change(
        "old.db",
        """CREATE TABLE statistics (x); INSERT INTO statistics VALUES (7);
        CREATE TRIGGER mine INSTEAD OF DELETE ON fall_kinds BEGIN SELECT 1; END""",
    )
    spmdb.snapshot("old.db", "cut.db", to=5)
    assert spmdb.migrate("cut.db") == spmdb.Migration(before=1, after=3)
    spmdb.grow("old.db", 13)
    for name in ("old.db", "cut.db"):
        assert spmdb.verify(name).user_objects == ("notes", "statistics", "mine")
        assert query(name, "SELECT * FROM statistics") == [(7,)]


@pytest.mark.parametrize(
    "command", ["verify", "repair", "info", "info --db no.db", "browse", "stat add below"]
)
def test_a_hint_to_build_a_file_keeps_the_model(cli, command):
    assert "spmdb grow --to 40 --model ice:3" in cli(f"{command} --model ice:3").err
