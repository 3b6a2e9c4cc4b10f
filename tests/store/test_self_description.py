"""Format 3: the views `level_edges` and `about`, and a user's objects with those names."""

import lzma
import shutil
import subprocess
from pathlib import Path

import brute
import pytest
from helpers import ROOT, change, folder_state, need, query, scribble

import spmdb


def released(version):
    frozen = ROOT / f"tests/frozen/format-{version}.db.xz"
    Path("spm.db").write_bytes(lzma.decompress(frozen.read_bytes()))
    return "spm.db"


def test_level_edges_has_the_falls_and_no_links(file):
    falls = [(s, i, t) for s in brute.up_to(12) for i, t in brute.edges_from(s) if sum(s) == sum(t)]
    found = query(file, "SELECT level, source_pile, label, target_pile FROM level_edges")
    assert sorted(found) == sorted((sum(s), brute.text(s), i, brute.text(t)) for s, i, t in falls)
    columns = "SELECT name FROM pragma_table_info(?)"
    assert query(file, columns, "level_edges") == query(file, columns, "pile_edges")


def test_about_describes_exactly_the_schema(file):
    spmdb.add_statistic(file, "description", len, description="It's mine.")
    spmdb.add_statistic(file, "durfee")
    spmdb.add_statistic(file, "bare", len)
    wanted = {
        name: [
            "",
            *(field for (field,) in query(file, "SELECT name FROM pragma_table_info(?)", name)),
        ]
        for (name,) in query(file, "SELECT name FROM sqlite_master WHERE type != 'index'")
    }
    found = {}
    with spmdb.Database(file) as db:  # which does not trust the schema
        rows = list(db.sql("SELECT * FROM about"))
    for name, field, _ in rows:
        found.setdefault(name, []).append(field)
    assert {"what", "order", "cite"} <= set(found.pop("(file)"))
    assert found == wanted
    assert ("stat_description", "description", "It's mine.") in rows
    assert all(0 < len(meaning) <= 60 for name, _, meaning in rows if name != "stat_durfee")


@pytest.mark.parametrize(
    ("model", "words"), [("spm", "Sand Pile"), ("ice:3", "up to 3 col"), ("dominance", "all part")]
)
def test_about_names_the_model_and_the_levels(grown, model, words):
    about = dict(query(grown(5, model), "SELECT field, meaning FROM about WHERE name = '(file)'"))
    assert (words in about["model"], about["stored"][:14]) == (True, "Levels 0 to 5.")


def test_the_shells_schema_ends_by_pointing_to_about(file):
    need("sqlite3")
    printed = subprocess.run(["sqlite3", file, ".schema"], capture_output=True, text=True).stdout
    assert "SELECT * FROM about;" in "".join(printed.splitlines()[-5:])


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_file_says_to_migrate_and_keeps_its_fingerprint(cli, ask, version):
    path = released(version)
    (before,), state = ask("info"), folder_state()
    for name in ("about", "main.Level_Edges"):
        assert "`spmdb migrate --db spm.db`" in cli("sql", f"SELECT * FROM {name}").err
    assert folder_state() == state
    assert spmdb.migrate(path) == spmdb.Migration(before=version, after=3)
    assert spmdb.verify(path).fingerprint == before["fingerprint"]
    assert ask("sql", "SELECT count(*) AS n FROM level_edges WHERE level = 7") == [{"n": 9}]


@pytest.mark.parametrize(
    ("name", "other", "creation"),
    [
        ("About", "level_edges", "CREATE TABLE About (x); INSERT INTO About VALUES (7)"),
        ("level_edges", "about", "CREATE VIEW level_edges AS SELECT 7 AS x"),
        ("level_edges", "about", "CREATE INDEX level_edges ON notes (note)"),
    ],
)
def test_a_users_object_keeps_its_name_through_every_job(cli, name, other, creation):
    change(path := released(2), creation)
    mine = "SELECT type, sql FROM sqlite_master WHERE lower(name) = lower(?)"
    before = query(path, mine, name)
    assert f"an object of your own named {name.lower()}," in cli("grow 13").err
    spmdb.snapshot(path, "part.db", to=5)
    spmdb.restore("part.db", "restored.db")
    shutil.copy(path, "damaged.db")
    scribble("damaged.db", "nodes_by_pile")
    assert spmdb.repair("damaged.db").regrown == range(14)
    for each in (path, "restored.db", "damaged.db"):
        assert query(each, mine, name) == before
        assert "INDEX" in creation or query(each, f"SELECT * FROM {name}") == [(7,)]
        assert query(each, f"SELECT count(*) > 5 FROM {other}") == [(1,)]
        assert set(spmdb.verify(each).user_objects) == {"notes", name}
    if other == "about":
        assert query(path, "SELECT * FROM about WHERE name = 'level_edges'") == []

    change(path, f"DROP {before[0][0]} {name}")
    assert spmdb.verify(path).user_objects == ("notes",)
    assert f"Added the view {name.lower()}" in cli("migrate").err
    assert query(path, f"SELECT count(*) > 9 FROM {name}") == [(1,)]


def test_info_takes_a_file(ask, cli, grown):
    path = grown(5, "dominance")
    assert ask("info", path, "--to", 3) == ask("info --to 3 --db", path)
    assert cli("info missing.db").status == 1
