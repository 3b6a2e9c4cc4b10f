import json
import shutil
from collections import Counter
from pathlib import Path

import brute
import numpy as np
import pytest
from brute_family import Brute
from helpers import change, folder_state, names, query

import spmdb
from spmdb import StatisticError

MINE = """
def odd(pile):
    return sum(column % 2 for column in pile)

def odd_in_bulk(piece):
    return (piece.heights % 2).sum(axis=1)
"""
ODD = {node: sum(column % 2 for column in s) for s, node in brute.ids(12).items()}


def stored(name, path="spm.db"):
    return dict(query(path, f"SELECT id, {name} FROM nodes JOIN stat_{name} USING (id)"))


def levels(name, path="spm.db"):
    with spmdb.Database(path) as db:
        return next(each.levels for each in db.statistics() if each.name == name)


@pytest.fixture(scope="module")
def with_statistics(grown, tmp_path_factory):
    folder = tmp_path_factory.mktemp("odd")
    file = shutil.copy(grown(12), folder / "spm.db")
    (folder / "mine.py").write_text(MINE)
    spmdb.add_statistic(file, "odd", f"{folder}/mine.py:odd", description="Odd columns")
    spmdb.add_statistic(file, "below")
    return folder


@pytest.fixture
def odd(with_statistics):
    """mine.py in the current folder, and spm.db with the statistics `odd` and `below`."""
    shutil.copytree(with_statistics, ".", dirs_exist_ok=True)


@pytest.mark.parametrize("model", ["spm", "ice:2", "dominance"])
def test_the_built_in_ones_equal_brute_force(grown, model):
    shutil.copy(grown(12, model), "spm.db")
    truth = Brute(model)
    for name in ("below", "above"):
        assert spmdb.add_statistic("spm.db", name) == list(range(13))
        assert stored(name) == {
            node: sum(sum(t) == sum(s) for t in getattr(truth, name)(s, sum(s)))
            for s, node in truth.ids(12).items()
        }
    assert (spmdb.verify("spm.db").proved, names()) == (("above", "below"), ["spm.db"])


LINES = {
    "findstat": ("", "{pile} => {value}"),
    "csv": ("partition,count\n", '"{pile}",{value}'),
    "ids": ("id\tnote\todd\n", "{id}\tx\t{value}"),
    "bare": ("", "{pile} {value}"),
    "json": ("", '{{"pile": {pile}, "value": {value}}}'),
}


@pytest.mark.parametrize(
    "definition",
    [
        ["--python", "mine.py:odd"],
        ["--python", "mine.py:odd_in_bulk", "--arrays"],
        ["--sql", "(SELECT count(*) FROM json_each(pile) WHERE value % 2) -- odd"],
        *(["--input", name] for name in LINES),
    ],
)
def test_every_origin_gives_the_same_values(cli, file, definition):
    Path("mine.py").write_text(MINE)
    for name, (header, line) in LINES.items():
        rows = (
            line.format(pile=brute.text(s), id=n, value=ODD[n]) for s, n in brute.ids(12).items()
        )
        Path(name).write_text(header + "\n".join(rows))
    assert "levels 0 to 5" in cli("stat add odd --to 5", *definition).err
    assert "levels 6 to 12" in cli("stat add odd", *definition).err
    assert "has all its values already" in cli("stat add odd", *definition).err
    assert (stored("odd"), [name for name in names() if "db" in name]) == (ODD, ["spm.db"])


def test_a_file_of_values_fills_whole_levels_only(file, caplog):
    Path("in.txt").write_text("[2] => 1/2\n[1,1] => 2.5\n[3] => 7\n[1,1,1] => 1\n[99] => 1\n")
    assert spmdb.add_statistic(file, "mine", values="in.txt") == [2]
    assert stored("mine") == {2: "1/2", 3: "2.5"}
    assert "no value for [2,1]" in caplog.text
    assert "2 of the piles are not in spm up to level 12" in caplog.text
    for text, cause in (
        ("[1] => 1\n[1] => 2", "Line 2: .* another value"),
        (f"[1] => {2**63}", "64 bits"),
    ):
        Path("in.txt").write_text(text)
        with pytest.raises(StatisticError, match=cause):
            spmdb.add_statistic(file, "other", values="in.txt")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"function": lambda s: 1 // (s.id - 26)}, "ZeroDivisionError"),
        ({"function": lambda s: 2**63 if s.id == 26 else 0}, "past 64 bits"),
        ({"function": lambda s: float("nan") if s.id == 26 else 0}, "nan is not"),
        ({"function": lambda s: None if s.id == 26 else 0}, "None is not"),
        ({"function": lambda p: [1 // (n - 26) for n in p.ids.tolist()], "arrays": True}, "Zero"),
        ({"function": lambda p: np.uint64(2**63) * (p.ids == 26), "arrays": True}, "64 bits"),
        ({"sql": "nullif(id, 26)"}, "NULL"),
        ({"sql": f"{2**63 - 1} + (id = 26)"}, "64 bits"),
        ({"sql": f"({2**63 - 1} + (id = 26)) % 7"}, "64 bits"),
        ({"sql": "spm_column(pile, id != 26)"}, "from 1 up"),
    ],
)
def test_a_failure_names_the_pile_and_keeps_the_finished_levels(file, options, cause):
    with pytest.raises(StatisticError, match=rf"no value for \[4,2,1\]: .*{cause}"):
        spmdb.add_statistic(file, "mine", **options)
    assert (levels("mine"), spmdb.verify(file).unproved) == (list(range(7)), ("mine",))
    assert names() == ["spm.db"]


def test_a_changed_definition_never_mixes_with_old_values(cli, odd):
    spmdb.grow("spm.db", 13)
    Path("mine.py").write_text(MINE.replace("% 2", "% 3"))
    assert "--force" in cli("stat add odd --python mine.py:odd").err
    assert stored("odd") == ODD
    assert cli("stat add odd --python mine.py:odd --force --to 2").status == 0
    assert stored("odd") == {0: 0, 1: 1, 2: 2, 3: 2}

    def times(factor):
        return lambda pile: factor * pile.width

    spmdb.add_statistic("spm.db", "wide", times(1), to=5)
    with pytest.raises(StatisticError, match="other values"):
        spmdb.add_statistic("spm.db", "wide", times(2))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["Mine", "--sql", "1"], "cannot be called"),
        (["width", "--sql", "1"], "cannot be called"),
        (["below", "--sql", "1"], "built in"),
        (["mine"], "Give one of"),
        (["mine", "--python", "mine.py:none"], "no function called none"),
        (["mine", "--sql", "count(*)"], "one value for each pile"),
        (["mine", "--sql", "colour"], "no such column"),
        (["mine", "--sql", "1", "--to", "13"], "does not hold level 13"),
        (["taken", "--sql", "1"], "table, view or index called stat_taken"),
    ],
)
def test_a_refusal_changes_nothing(cli, odd, arguments, cause):
    change("spm.db", "CREATE TABLE stat_taken (x)")
    before = folder_state()
    outcome = cli("stat add", *arguments)
    assert (bool(outcome.status), cause in outcome.err, folder_state()) == (True, True, before)


def test_distributions(cli, ask, odd):
    level = brute.level(12)
    expected = Counter((ODD[brute.ids(12)[s]], len(s)) for s in level)
    rows = ask("count 12 --by odd --by width")
    assert [((row["odd"], row["width"]), row["nodes"]) for row in rows] == sorted(expected.items())
    for n in (12, 15):
        assert {
            (r["height"], r["falls"]): r["nodes"] for r in ask(f"count {n} --by height --by falls")
        } == Counter((s[0], brute.depths(n)[s]) for s in brute.level(n))
    spmdb.grow("spm.db", 13)
    for command in (
        "count 13 --by odd",
        "count 20 --by odd",
        "show [13] --stat odd",
    ):
        outcome = cli(command)
        assert (outcome.status, outcome.out, "stat add" in outcome.err) == (1, "", True)


def test_show_and_export_include_them(cli, ask, odd):
    cli("stat add half --sql", "odd / 2.0")
    cli("stat add word --sql", "'=\"' || odd")
    assert list(ask("show 4,2,1 --stat below --stat half")[0].items())[-2:] == [
        ("below", 4),
        ("half", 0.5),
    ]
    wanted = "--rows nodes --stat odd --stat half --stat word"
    for subject in ("--level 7", "--interval 7 3,2,1,1"):
        assert cli(f"export {subject} {wanted} --force -o n.jsonl").status == 0
        rows = list(map(json.loads, Path("n.jsonl").read_text().splitlines()))
        assert [(r["odd"], r["half"], r["word"]) for r in rows] == [
            (ODD[n], ODD[n] / 2, f'="{ODD[n]}') for n in range(21, 30)
        ]
    assert "no values at level 13" in cli(f"export --to 13 {wanted} -o more.csv").err


def test_they_travel_with_the_file(cli, odd, grown):
    assert spmdb.verify("spm.db").fingerprint == spmdb.verify(grown(12)).fingerprint
    assert "In the copy" not in cli("snapshot cut.xz --to 7").err
    found = spmdb.restore("cut.xz", "cut.db")
    assert (found.proved, found.unproved, found.user_objects) == (("below",), ("odd",), ())
    assert stored("odd", "cut.db") == {n: ODD[n] for n in range(30)}
    for damage in ("DELETE FROM edges WHERE source = 26", "DROP VIEW pile_edges"):
        change("spm.db", damage)
        spmdb.repair("spm.db")
        assert (stored("odd"), spmdb.verify("spm.db").unproved) == (ODD, ("odd",))
    assert cli("stat drop odd").status == 0
    assert (spmdb.verify("spm.db").unproved, spmdb.verify("spm.db").user_objects) == ((), ())


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE stat_odd SET odd = 1.0 WHERE id = 26",
        "DELETE FROM stat_below WHERE id = 26",
        "INSERT INTO stat_odd VALUES (9999, 1)",
        "UPDATE meta SET value = 'print(1)' WHERE key = 'statistic.odd.source'",
        "DROP TABLE stat_odd; CREATE VIEW stat_odd AS SELECT id, 1 AS odd FROM nodes",
        "CREATE TRIGGER t AFTER INSERT ON stat_odd BEGIN DELETE FROM tags; END",
    ],
)
def test_a_wrong_statistic_is_caught_and_mended(odd, damage):
    below = stored("below")
    change("spm.db", damage)
    with pytest.raises(spmdb.VerificationError, match="stat_"):
        spmdb.verify("spm.db")
    spmdb.repair("spm.db")
    assert (spmdb.verify("spm.db").proved, stored("below")) == (("below",), below)


def test_a_forged_built_in_statistic_is_caught(file, monkeypatch):
    with monkeypatch.context() as forger:
        forger.setattr(
            "spmdb.arrays.built_in.table._reached_in_level",
            lambda _, level, __: np.ones(spmdb.count(level), int),
        )
        spmdb.add_statistic(file, "below")
    assert spmdb.verify(file, quick=True).unproved == ("below",)
    with pytest.raises(spmdb.VerificationError, match="not those that spmdb computes"):
        spmdb.verify(file)
    spmdb.repair(file)
    assert spmdb.verify(file).proved == ("below",)
    assert query(file, "SELECT * FROM aside_below") == [(node, 1) for node in range(2, 136)]


@pytest.mark.parametrize(
    "damage",
    [
        "DELETE FROM stat_odd WHERE id = 26",
        "DROP TABLE stat_odd; CREATE VIEW stat_odd AS SELECT id, 1 AS odd FROM nodes",
    ],
)
def test_no_answer_comes_from_a_statistic_that_lacks_a_value_or_its_table(cli, odd, damage):
    change("spm.db", damage)
    for command in ("show 4,2,1 --stat odd", "count 7 --by odd"):
        outcome = cli(command)
        assert (outcome.status, outcome.out, "is damaged" in outcome.err) == (1, "", True)


def test_nothing_in_a_file_is_run_and_its_text_stays_text(cli, file):
    Path("mine.py").write_text("open('ran', 'w')\ndef f(pile): return '\x1b[2J'\n")
    cli("stat add mine --python mine.py:f --description", "\x1b[2J")
    Path("ran").unlink()
    commands = ["stat list --source", "count 3 --by mine", "show 2,1 --stat mine"]
    shown = [cli(command, "--format", "table").out for command in commands]
    assert [("\\x1b[2J" in text, "\x1b" in text) for text in shown] == [(True, False)] * 3
    assert [cli(each).status for each in ("verify", "grow 13", "repair", "snapshot s.db")] == [
        0
    ] * 4
    assert "ran" not in names()


def test_a_replacement_that_fails_loses_nothing(cli, odd):
    outcome = cli("stat add odd --force --sql", "nullif(id, 26)")
    assert (outcome.status, stored("odd"), names()) == (1, ODD, ["mine.py", "spm.db"])
    assert "The old values are kept" in outcome.err


def test_a_replacement_may_use_the_old_values_and_names_what_was_made_from_them(cli, odd):
    spmdb.add_statistic("spm.db", "twice", sql="2 * odd")
    outcome = cli("stat add odd --force --sql", "odd + 1")
    assert stored("odd") == {node: value + 1 for node, value in ODD.items()}
    assert "twice was computed from the old values of odd" in outcome.err


def test_the_traps_of_sqlite_are_named(cli, file):
    assert "no such column: heigth" in cli("stat add mine --sql", '"heigth" * 2').err
    assert "empty pile" in cli("stat add mine --sql", "height * 1.0 / width").err
    assert "remainder" in cli("stat add mine --sql", '"height" / 2').err
    assert "remainder" not in cli("stat add root --sql", "sqrt(height) / 2").err
    assert stored("root")[26] == 1.0
