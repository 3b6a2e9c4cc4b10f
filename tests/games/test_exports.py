"""The SQLite file that `export` writes, and what the commands do with it."""

import json
import lzma
import shutil
from pathlib import Path

import pytest
from helpers import change, folder_state, names, query

import spmdb
from spmdb import limits
from spmdb.cli.app import COMMANDS
from spmdb.store import exports


@pytest.fixture
def export():
    spmdb.game("kadanoff:3", 27).export("game.db", statistics=["width"])
    return "game.db"


def test_a_game_has_its_states_depths_and_edges(export):
    game = spmdb.game("kadanoff:3", 27)
    rows = query(export, "SELECT id, state, depth, width FROM nodes ORDER BY id")
    assert [(n, tuple(json.loads(s)), d, w) for n, s, d, w in rows] == [
        (n, s, len(game.route([27], s)), len(s)) for n, s in enumerate(game)
    ]
    edges = query(export, "SELECT source_state, label, target_state FROM state_edges")
    assert sorted((tuple(json.loads(a)), x, tuple(json.loads(b))) for a, x, b in edges) == sorted(
        game.edges()
    )
    assert query(export, "PRAGMA application_id") == [(0x53504D58,)]
    assert query(export, "PRAGMA user_version") == [(1,)]
    assert query(export, "PRAGMA foreign_key_check") == []
    for column in ("source", "target", "source_state", "target_state"):
        plan = query(export, f"EXPLAIN QUERY PLAN SELECT * FROM state_edges WHERE {column} = 1")
        assert all(step.startswith("SEARCH") for *_, step in plan)
    assert names() == [export]


@pytest.mark.usefixtures("small")
def test_whole_levels_have_the_rows_of_the_database(file):
    spmdb.add_statistic(file, "half", lambda pile: pile.width / 2, description="Mine.")
    with spmdb.Database(file) as db:
        db.lattice(to=12).export("all.db", statistics=["half"])
    for ours, theirs in (
        ("nodes", "tagged_nodes JOIN stat_half USING (id)"),
        *((name, name) for name in ("edges", "pile_edges", "level_edges")),
    ):
        found, wanted = (
            query("all.db", f"SELECT * FROM {ours}"),
            query(file, f"SELECT * FROM {theirs}"),
        )
        assert (len(found), set(found)) == (len(wanted), set(wanted))
    assert ("nodes", "half", "Mine.") in query("all.db", "SELECT * FROM about")


SETS = {
    "long ids": lambda: spmdb.lattice(600).where("width <= 2 AND height > 590"),
    "no ids": lambda: spmdb.interval([3000], [2996, 3, 1]),
    "infinite": lambda: spmdb.interval("inf,1", "inf,2,1"),
    "tree": lambda: spmdb.tree(5),
    "subtree": lambda: spmdb.subtree("2,1", 3),
    "stairs": lambda: spmdb.lattice(14, stairs=1),
    "empty": lambda: spmdb.lattice(5).where("0"),
    "no edge": lambda: spmdb.lattice(0),
    "game": lambda: spmdb.game("symmetric", 4),
}


@pytest.mark.parametrize("kind", SETS)
def test_every_kind_of_set_comes_back_and_is_described(kind, ask):
    def plain(element):
        return getattr(element, "columns", element)

    (order := SETS[kind]()).export("set.db")
    game = spmdb.read_game("set.db")
    assert (game.title, sorted(game)) == (order.title, sorted(map(plain, order)))
    assert set(game.edges()) == {(plain(a), label, plain(b)) for a, label, b in order.edges()}
    listing = """SELECT t.name, c.name FROM sqlite_master AS t, pragma_table_info(t.name) AS c
        WHERE t.type != 'index' UNION SELECT name, '' FROM sqlite_master WHERE type != 'index'"""
    about = query(
        "set.db", "SELECT name, field FROM about WHERE name != '(file)' AND meaning != ''"
    )
    assert sorted(about) == sorted(query("set.db", listing))
    assert ("(file)", "title", order.title) in query("set.db", "SELECT * FROM about")
    (row,) = ask("info set.db")
    assert (row["nodes"], row["edges"]) == (len(order), len(list(order.edges())))


@pytest.mark.parametrize(
    "command",
    [
        *("count", "list", "fixed-point", "invariants --only nodes,edges", "irreducibles"),
        *("count --interval 27 21,3,3", "interval 27 21,3,3", "route 27 21,3,3 --random --seed 2"),
        *("export -o {}.csv", "draw -o {}.dot"),
    ],
)
def test_a_command_gives_the_same_from_the_file_as_from_the_rule(cli, export, command):
    level = "--level 27" if "27" not in command else ""
    wanted = cli(f"{command.format('rule')} {level} --rule kadanoff:3")
    found = cli(f"{command.format('file')} --db {export}")
    assert (found.status, found.out) == (0, wanted.out)
    assert len({path.read_text() for path in Path().glob("*") if path.stem != "game"}) <= 1


def test_what_does_not_go_with_an_export_is_refused(cli, export):
    for words in (
        "count 26",
        "count --start 5",
        "count --model spm",
        "info --to 3",
        "list --where 1",
    ):
        assert cli(f"{words} --db {export}").status == 2
    assert "game.db does not hold it" in cli(f"inf 27 26,1 --db {export}").err


def test_every_other_command_says_that_it_is_fixed(cli, export):
    before = folder_state()
    takes_one = {"sql", "info", "shards", "restore", "help"}
    for name, command in COMMANDS.items():
        if name not in takes_one and "--rule" not in cli("help", *name.split()).out:
            words = command.examples[0].replace('"', "").split()
            words = ["stat", "add", "durfee"] if name == "stat add" else words
            outcome = cli("", *words, "--db", export)
            assert (outcome.status, outcome.err.count("\n")) == (1, 1), (name, outcome.err)
            assert "game.db is an export" in outcome.err, name
    assert "is an export" in cli("restore", export).err
    assert folder_state() == before
    with pytest.raises(spmdb.FileError, match="read_game"):
        spmdb.Database(export)


def test_sql_has_its_notices_and_no_function_of_another_order(cli, ask, export):
    assert ask(f"sql --db {export} -p d=1", "SELECT state FROM nodes WHERE depth = :d") == [
        {"state": [25, 1, 1]}
    ]
    spmdb.lattice(7, to=8).where("strict").export("piles.db")
    for path, statement, status, words in (
        (export, "SELECT id FROM nodes WHERE state = '25, 1, 1'", 0, "Write '[25,1,1]'"),
        (export, "SELECT spm_compare(state, state) FROM nodes", 1, "in a whole model"),
        (export, "SELECT durfee FROM nodes", 1, "--stat durfee"),
        (export, "SELECT * FROM level_edges", 1, "state_edges"),
        (export, "DELETE FROM edges", 1, "read-only"),
        ("piles.db", "SELECT spm_sup(pile, pile) FROM nodes", 1, "in a whole model"),
        ("piles.db", "SELECT count(*) FROM edges", 0, "level_edges"),
    ):
        outcome = cli(f"sql --db {path}", statement)
        assert (outcome.status, words in outcome.err) == (status, True), outcome.err
    assert cli(f"sql --db {export}", "SELECT count(*) FROM edges") == (0, "count(*)\n54\n", "")
    assert ask("sql --db piles.db", "SELECT max(spm_stat(pile, 'durfee')) AS d FROM nodes") == [
        {"d": 2}
    ]
    assert ask("inf 4+3 id:31 --db piles.db") == [{"state": [5, 3]}]


LOOSE_NODES = "ALTER TABLE nodes RENAME TO old; CREATE TABLE nodes AS SELECT * FROM old;"


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("INSERT INTO edges VALUES (36, 1, 0)", "cycle"),
        ("INSERT INTO edges VALUES (3, 1, 3)", "cycle of 1 move"),
        ("INSERT INTO edges VALUES (3, 1, 99)", "from 3 to 99 has an end that is not in `nodes`"),
        ("DELETE FROM nodes WHERE id = 0", "from 0 to 1"),
        *((f"DROP TABLE {name}", f"`{name}` is missing") for name in ("edges", "nodes", "about")),
        ("ALTER TABLE nodes RENAME state TO x", "no column `state`"),
        ("DELETE FROM meta", "what the elements are"),
        ("DROP TABLE edges; CREATE VIEW edges AS SELECT 1 source, 1 label, 1 target", "missing"),
        ("PRAGMA user_version = 2", "newer spmdb"),
    ],
)
def test_a_damaged_export_is_a_clear_error(cli, export, script, words):
    change(export, script)
    for command in ("count", "inf 27 25,1,1", "info"):
        outcome = cli(f"{command} --db {export}")
        assert (outcome.status, outcome.out, words in outcome.err) == (1, "", True), outcome.err
        assert "repair" not in outcome.err


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("UPDATE nodes SET state = '[1.5]' WHERE id = 2", "has the state"),
        ("UPDATE nodes SET state = '[027]' WHERE id = 2", "the same state"),
        (f"{LOOSE_NODES} UPDATE nodes SET id = 1 WHERE id = 2", "the same id"),
        (f"{LOOSE_NODES} UPDATE nodes SET state = NULL WHERE id = 2", "has the state None"),
        ("UPDATE edges SET label = x'00'", "has the label"),
        ("INSERT INTO meta VALUES ('model', 'other')", "no known model"),
    ],
)
def test_a_wrong_value_is_a_clear_error(export, script, words):
    change(export, script)
    with pytest.raises(spmdb.DamagedFileError, match=words):
        spmdb.read_game(export)


def test_a_file_that_is_cut_too_large_or_of_another_kind(export, file, monkeypatch, cli):
    Path("cut.db").write_bytes(Path(export).read_bytes()[:5000])
    with pytest.raises(spmdb.DamagedFileError, match="export it again"):
        spmdb.read_game("cut.db")
    with pytest.raises(spmdb.FileError, match=r"spmdb\.Database"):
        spmdb.read_game(file)
    monkeypatch.setattr(limits, "GAME_STATES", 36)
    assert [cli(f"{each} --db {export}").status for each in ("count", "info")] == [1, 0]


def test_an_export_is_whole_or_absent_and_replaces_nothing_unasked(cli, file, monkeypatch):
    spmdb.add_statistic(file, "durfee")
    shutil.copy(file, "other.db")
    before = folder_state()
    assert "already exists" in cli("export 5 -o other.db").err
    assert "is being read" in cli("export 5 -o spm.db --force").err
    assert "no statistic" in cli("export 9 --rule kadanoff:3 --stat below -o new.db").err
    tall = [10**16 - n for n in range(90)]  # whose falls pass 2^63
    with pytest.raises(spmdb.LimitError, match="64 bits"):
        spmdb.interval(tall, tall).export("new.db")
    with monkeypatch.context() as patch:
        patch.setattr(exports, "_about", lambda *_: (_ for _ in ()).throw(KeyboardInterrupt))
        assert cli("export 5 -o new.db").status == 130
    assert folder_state() == before
    assert "136 values of durfee" in cli("export 5 -o other.db --force").err


def test_an_export_under_a_default_name_never_answers_for_the_model(cli, ask):
    cli("export 8 --model dominance --where symplectic -o dominance.db")
    for command in ("inf 6,1,1 4,4", "count 8", "info"):
        outcome = cli(f"{command} --model dominance")
        assert (outcome.status, outcome.out, "--db names it" in outcome.err) == (1, "", True)
    assert ask("inf 6,1,1 4,4 --db dominance.db") == [{"state": [4, 2, 2]}]


def test_the_advice_on_labels_is_right_in_a_subset(cli):
    cli("export --to 6 --where width<>2 -o part.db")

    def count(tail):
        outcome = cli("sql --db part.db", f"SELECT count(*) FROM {tail}")
        return int(outcome.out.split()[-1]), outcome.err

    everything, advice = count("pile_edges")
    assert (everything, "label > 0" in advice) == (14, False)
    assert count("pile_edges WHERE " + advice.rpartition(" add ")[2].strip(".\n")) == (14, "")
    assert "add OR label IS NULL" in count("edges WHERE label > 0")[1]
    suggested = count("edges WHERE label > 0")[1].rpartition(": ")[2].strip(".\n")
    assert count(f"pile_edges WHERE level = 99 AND {suggested}")[0] == 0
    for quiet in ("label > 0 OR label IS NULL", "label IS NOT 0"):
        assert count(f"edges WHERE {quiet}") == count("level_edges") == (5, "")


def test_an_export_is_not_replaced_by_its_own_copy(cli, export):
    before = folder_state()
    assert "being read" in cli(f"export --db {export} -o {export} --force").err
    assert folder_state() == before
    assert "Only the states and edges" in cli(f"export --db {export} -o copy.db").err


def test_what_an_export_cannot_do_is_explained(cli, export):
    Path("game.db.xz").write_bytes(lzma.compress(Path(export).read_bytes()))
    assert "`xz -d`" in cli("restore game.db.xz").err
    assert "an export does not hold" in cli(f"route 27 --db {export}").err
    assert "the column state" in cli(f"sql --db {export}", "SELECT pile FROM nodes").err


def test_a_copy_of_an_export_still_warns_of_missing_labels(cli):
    cli("export 8 --model dominance --where symplectic -o first.db")
    cli("export --db first.db -o second.db")
    cli("export 9 --rule kadanoff:3 -o labelled.db")
    sql = "SELECT count(*) FROM edges WHERE label > 0"
    assert "label NULL" in cli("sql --db second.db", sql).err
    assert cli("sql --db labelled.db", sql).err == ""
    assert "--stat" not in cli("sql --db labelled.db", "SELECT out_degree FROM nodes").err


def test_an_exported_interval_does_not_pass_for_the_whole_game(cli):
    spmdb.game("symmetric", 5).interval([4, 1], [1, 3, 1]).export("part.db")
    assert query("part.db", "SELECT * FROM meta WHERE key IN ('level', 'start')") == []
    assert "holds just [4,1] down to [1,3,1]" in cli("chains --level 5 --db part.db").err
