"""A user's values go only when that is asked for, and then they are counted."""

import json
import shutil
import sqlite3
import subprocess
from contextlib import contextmanager, suppress
from hashlib import sha256
from itertools import count
from pathlib import Path

import brute
import pytest
from helpers import change, names, need, query, scribble

import spmdb
from spmdb import StatisticError
from spmdb.arrays.built_in.table import built_in
from spmdb.statistics import storing

IDS = brute.ids(12)
ODD = {node: sum(column % 2 for column in s) for s, node in IDS.items()}
MINE = "def odd(pile):\n    return sum(column % 2 for column in pile)\n"


def rows(table, path="spm.db"):
    return dict(query(path, f"SELECT * FROM {table}"))


def record(name, path="spm.db"):
    with spmdb.Database(path) as db:
        return next(each for each in db.statistics() if each.name == name)


def of_levels(levels):
    return {node: ODD[node] for s, node in IDS.items() if sum(s) in levels}


def tear_the_page_with(text):
    data = bytearray(Path("spm.db").read_bytes())
    page = data.rindex(text) // 4096 * 4096
    data[page : page + 64] = b"\xff" * 64
    Path("spm.db").write_bytes(data)


@pytest.fixture(scope="module")
def with_statistics(grown, tmp_path_factory):
    folder = tmp_path_factory.mktemp("odd")
    file = shutil.copy(grown(12), folder / "spm.db")
    (folder / "mine.py").write_text(MINE)
    spmdb.add_statistic(file, "odd", f"{folder}/mine.py:odd", description="Odd columns")
    spmdb.add_statistic(file, "box", sql="height * width", description="Its box")
    return folder


@pytest.fixture
def odd(with_statistics):
    """mine.py in the current folder, and spm.db with the statistics `odd` and `box`."""
    shutil.copytree(with_statistics, ".", dirs_exist_ok=True)


# Repair


@pytest.mark.parametrize("is_released", [False, True])
def test_a_negative_zero_survives_the_shells_dump(cli, file, is_released):
    need("sqlite3")
    spmdb.add_statistic(file, "s", lambda pile: -0.5 * (pile.id % 3))
    if is_released:  # 1.1.0 kept the sign, in the table and in the digest
        source = record("s").source
        for level in range(13):
            values = [-0.5 * (node % 3) for node in of_levels([level])]
            digest = sha256(json.dumps(["s", "python", source, values]).encode()).hexdigest()
            change(file, f"UPDATE meta SET value = '{digest}' WHERE key GLOB '*.s.level.{level}'")
    dump = subprocess.run(["sqlite3", file, ".dump"], capture_output=True, check=True).stdout
    subprocess.run(["sqlite3", "new.db"], input=dump, check=True)
    assert "aside" not in cli("repair --db new.db").err
    assert (rows("stat_s", "new.db"), spmdb.verify("new.db").unproved) == (rows("stat_s"), ("s",))


@pytest.mark.parametrize(
    ("damage", "bad_levels"),
    [
        ("DELETE FROM meta WHERE key = 'statistic.odd.level.7'", [7]),
        ("UPDATE meta SET value = 'x' WHERE key = 'statistic.odd.level.12'", [12]),
        ("UPDATE meta SET key = 'statistic.odd.level.99' WHERE key GLOB '*odd.level.3'", [3]),
        ("UPDATE stat_odd SET odd = 5 WHERE id = 26", [7]),
        ("DELETE FROM stat_odd WHERE id = 26", [7]),
        ("UPDATE meta SET value = '' WHERE key = 'statistic.odd.source'", range(13)),
        ("UPDATE meta SET key = 'sorce' WHERE key = 'statistic.odd.source'", range(13)),
        ("DELETE FROM meta WHERE key = 'statistic.odd.origin'", []),
        ("UPDATE meta SET value = 'built-in' WHERE key = 'statistic.odd.origin'", []),
    ],
)
@pytest.mark.parametrize(
    "also", ["; DELETE FROM tags WHERE node = 120", "; DROP VIEW pile_edges"], ids=["rows", "all"]
)
def test_repair_sets_aside_what_it_cannot_verify(cli, odd, damage, bad_levels, also):
    change("spm.db", damage + also)
    before, box = rows("stat_odd"), rows("stat_box")
    outcome = cli("repair")
    kept = of_levels(set(range(13)) - set(bad_levels))
    aside = rows("aside_odd") if bad_levels else {}
    assert (outcome.status, rows("stat_odd"), kept | aside) == (0, kept, before)
    assert (f"{len(aside)} values of odd" in outcome.err) == bool(bad_levels)
    assert ("aside_odd" in outcome.err, rows("stat_box")) == (bool(bad_levels), box)
    assert ("sorce" in damage) == ("aside_meta" in spmdb.verify("spm.db").user_objects)
    assert cli("stat add odd --python mine.py:odd").status == 0
    assert (rows("stat_odd"), record("odd").description) == (ODD, "Odd columns")


@pytest.mark.parametrize(("command", "result"), [("repair", "spm.db"), ("snapshot c.db", "c.db")])
def test_values_of_no_stored_pile_are_set_aside_in_a_new_file(cli, odd, command, result):
    change("spm.db", "INSERT INTO stat_odd VALUES (-1, 5), (136, 6)")
    if command == "repair":
        change("spm.db", "DROP VIEW pile_edges")
    assert "Moved 2 values of odd" in cli(command).err
    assert (rows("stat_odd", result), rows("aside_odd", result)) == (ODD, {-1: 5, 136: 6})


def test_the_values_of_a_level_that_is_gone_are_set_aside(cli, file):
    spmdb.add_statistic(file, "below")
    before = rows("stat_below")
    change(
        file,
        """DELETE FROM levels WHERE level = 12; DELETE FROM nodes WHERE level = 12;
        DELETE FROM edges WHERE target >= 102; DELETE FROM tree_edges WHERE child >= 102;
        DELETE FROM tags WHERE node >= 102""",
    )
    assert "complete on a level that is not stored" in cli("verify").err
    assert "Moved 34 values of below" in cli("repair").err
    assert rows("stat_below") | rows("aside_below") == before
    assert spmdb.verify(file).levels == range(12)


def test_a_statistic_of_the_users_is_not_taken_for_a_later_built_in_one(file, monkeypatch):
    spmdb.add_statistic(file, "mine", sql="7")
    monkeypatch.setattr("spmdb.statistics.checks.built_in", lambda _: built_in("below"))
    assert spmdb.verify(file).unproved == ("mine",)


def test_a_zero_that_has_changed_its_type_fails_verification(cli, file):
    spmdb.add_statistic(file, "s", sql="0.0", to=3)
    change(file, "UPDATE stat_s SET s = 0 WHERE id = 2")
    assert "do not match their digest" in cli("verify").err


def test_values_that_were_set_aside_can_be_taken_back(cli, odd):
    for table in ("aside_odd", "aside_odd_2"):
        change("spm.db", "DELETE FROM meta WHERE key = 'statistic.odd.level.7'")
        assert table in cli("repair").err
        asked = cli("sql --format json", f"SELECT pile, odd FROM nodes JOIN {table} USING (id)")
        cli("stat add odd --input - --same-definition", stdin=asked.out.encode())
        assert (rows("stat_odd"), record("odd").origin) == (ODD, "python")


def test_an_altered_table_keeps_its_rows_and_its_description(cli, odd):
    change("spm.db", "ALTER TABLE stat_odd ADD COLUMN note TEXT")
    assert "aside_odd_meta" in cli("repair").err
    assert dict(query("spm.db", "SELECT id, odd FROM stat_odd")) == ODD
    assert rows("aside_odd_meta")["statistic.odd.description"] == "Odd columns"
    assert spmdb.verify("spm.db").unproved == ("box",)


def test_a_damaged_page_of_meta_is_spoken_of(cli, odd):
    Path("spm.db.damaged").write_text("from an earlier repair")
    scribble("spm.db", "meta")
    outcome = cli("repair")
    assert (outcome.status, "lost the description and source of odd" in outcome.err) == (0, True)
    assert rows("aside_odd") == ODD
    assert names() == ["mine.py", "spm.db", "spm.db.damaged", "spm.db.damaged-2"]
    assert Path("spm.db.damaged").read_text() == "from an earlier repair"
    assert spmdb.verify("spm.db").levels == range(13)


def test_damage_in_meta_costs_only_the_records_that_it_hides(cli, odd):
    before = record("box")
    change(
        "spm.db",
        "INSERT INTO meta SELECT 'z' || id, printf('%.200c<%d>', '.', id) FROM nodes ORDER BY 1",
    )
    tear_the_page_with(b"<70>")
    assert "kept as spm.db.damaged" in cli("repair").err
    assert (record("box"), rows("stat_odd")) == (before, ODD)


@pytest.fixture
def torn(grown):
    """A file whose statistic `wide` has lost one page from the middle. Gives its former values."""
    shutil.copy(grown(12), "spm.db")
    spmdb.add_statistic("spm.db", "box", sql="height * width")
    spmdb.add_statistic("spm.db", "wide", lambda pile: f"<{pile.id}>".ljust(200, "."))
    values = rows("stat_wide")
    tear_the_page_with(b"<70>")
    with pytest.raises(sqlite3.DatabaseError):
        rows("stat_wide")
    return values


@pytest.mark.parametrize(
    ("command", "result"),
    [("repair", "spm.db"), ("snapshot c.db", "c.db"), ("snapshot c.db --to 12", "c.db")],
)
def test_one_damaged_table_costs_only_its_damaged_pages(cli, torn, command, result, monkeypatch):
    monkeypatch.setattr("spmdb.store.stat_tables.salvage._SHORTEST_TRY", 1)
    monkeypatch.setattr("spmdb.store.stat_tables.salvage._PAGE", 50)
    box, readable = rows("stat_box"), {}
    for node in torn:
        with suppress(sqlite3.DatabaseError):
            readable.update(
                query("spm.db", "SELECT * FROM stat_wide WHERE id BETWEEN ?1 AND ?1", node)
            )
    outcome = cli(command)
    assert (outcome.status, "stat_wide is damaged" in outcome.err) == (0, True)
    saved = rows("stat_wide", result) | rows("aside_wide", result)
    assert readable.items() <= saved.items() < torn.items()
    assert len(saved) > len(torn) - 25
    assert (rows("stat_box", result), spmdb.verify(result).unproved) == (box, ("box", "wide"))
    assert 12 in record("wide", result).levels


def test_a_damaged_statistic_and_its_neighbour_can_be_dropped(cli, torn):
    shutil.copy("spm.db", "other.db")
    assert cli("stat drop box --db other.db").status == 0
    assert "Removed 136 values" in cli("stat drop wide").err
    assert spmdb.verify("spm.db").unproved == ("box",)


@pytest.mark.parametrize(
    "damage",
    [
        "DROP TABLE stat_odd",
        "ALTER TABLE stat_odd ADD COLUMN note TEXT",
        "CREATE TRIGGER t AFTER INSERT ON stat_odd BEGIN DELETE FROM tags; END",
    ],
)
def test_an_altered_statistic_does_not_hold_up_the_others(cli, odd, damage):
    change("spm.db", damage)
    assert cli("snapshot c.db --to 9").status == 0
    assert "box" in spmdb.verify("c.db").unproved
    assert [cli(each).status for each in ("stat drop box", "stat add below")] == [0, 0]


# Removing


@pytest.mark.parametrize(
    ("command", "told"),
    [
        (
            "stat add odd --sql 1 --force --to 5",
            "Removed 136 values that odd had on levels 0 to 12",
        ),
        ("stat drop odd", "Removed 136 values that odd had on levels 0 to 12"),
        ("restore bare.db --db spm.db --force", "removed 136 values of box, 136 values of odd."),
        ("snapshot spm.db --db bare.db --force", "removed 136 values of box, 136 values of odd."),
        ("snapshot old.xz --db bare.db --force", "removed 15 values of box, 15 values of odd."),
    ],
)
def test_whatever_removes_values_counts_them(cli, odd, grown, command, told):
    shutil.copy(grown(12), "bare.db")
    spmdb.snapshot("spm.db", "old.xz", to=5)
    outcome = cli(command)
    assert (outcome.status, told in outcome.err) == (0, True)
    assert "gone" not in cli("snapshot bare.db --db spm.db --force").err


def test_a_drop_takes_nothing_but_its_own(cli, odd):
    spmdb.add_statistic("spm.db", "odd2", sql="2", to=3)
    change("spm.db", "ALTER TABLE stat_odd ADD COLUMN note TEXT")
    assert "Removed 0 values" in cli("stat drop odd").err
    assert dict(query("spm.db", "SELECT id, odd FROM stat_odd")) == ODD
    assert spmdb.verify("spm.db").unproved == ("box", "odd2")


@pytest.mark.parametrize(
    ("command", "told", "left"),
    [
        ("stat drop s", "on levels 0 to 3, and 12 unfinished values.", [("t", 1)]),
        ("stat add s --sql 1 --force --to 2", "to 3, and 2 unfinished values.", [("t", 1)]),
        ("restore bare.db --force --db spm.db", "removed 18 values of s, 7 values of t.", None),
    ],
)
def test_unfinished_values_are_counted_when_they_go(cli, file, command, told, left):
    shutil.copy(file, "bare.db")
    for name, stop, overwrite in (("s", 8, False), ("s", 10, True), ("t", 7, False)):
        with pytest.raises(KeyboardInterrupt):
            spmdb.add_statistic(file, name, Stopping(stop), overwrite=overwrite)
    assert told in cli(command).err
    if left:
        assert query(file, "SELECT statistic, size FROM spmdb_unfinished") == left


# Going on


def write_values(name, levels, spell=str):
    lines = (f"{brute.text(s)} => {spell(ODD[n])}" for s, n in IDS.items() if sum(s) in levels)
    Path(name).write_text("\n".join(lines))


def test_a_second_file_adds_its_levels_if_the_two_agree(cli, file):
    write_values("low", range(7))
    write_values("high", range(5, 11))
    write_values("words", [12], "n{}".format)
    write_values("wrong", [11])
    Path("wrong").write_text(Path("wrong").read_text() + "\n[3,2,1] => 9")
    assert "levels 0 to 6" in cli("stat add odd --input low").err
    assert "levels 7 to 10" in cli("stat add odd --input high").err
    assert "[3,2,1] has 2, and now gets 9" in cli("stat add odd --input wrong").err
    assert "holds numbers, and these values are texts" in cli("stat add odd --input words").err
    assert "No level is added" in cli("stat add odd --input low").err
    assert (rows("stat_odd"), spmdb.verify(file).unproved) == (of_levels(range(11)), ("odd",))
    assert record("odd").source.count("SHA-256") == 2


def test_an_edited_definition_is_vouched_for_and_checked(cli, odd):
    spmdb.grow("spm.db", 13)
    command = "stat add odd --python mine.py:odd"
    Path("mine.py").write_text(MINE.replace("in pile", "in pile if column != 12 - 1"))
    assert "other values: [11" in cli(command, "--same-definition").err
    Path("mine.py").write_text(f"# edited\n{MINE}")
    assert "--same-definition" in cli(command).err
    assert "on level 13" in cli(command, "--same-definition").err
    assert (record("odd").source[:8], spmdb.verify("spm.db").unproved) == (
        "# edited",
        ("box", "odd"),
    )


def test_vouching_does_not_bless_a_changed_value(cli, file):
    spmdb.add_statistic(file, "s", sql="width", to=11)
    change(file, "UPDATE stat_s SET s = 99 WHERE id = 90")
    assert "do not match their digest" in cli("stat add s --same-definition --sql", "width + 0").err
    assert record("s").source == "width"


class Stopping:
    """The odd columns, with Ctrl-C at one pile."""

    def __init__(self, at=None):
        self.at, self.seen = at, []

    def __call__(self, pile):
        if pile.id == self.at:
            raise KeyboardInterrupt
        self.seen.append(pile.id)
        return ODD[pile.id]


@pytest.mark.parametrize("overwrite", [False, True])
@pytest.mark.parametrize("seconds", [0, 100])
def test_ctrl_c_keeps_the_work_where_no_join_finds_it(file, monkeypatch, overwrite, seconds):
    monkeypatch.setattr("spmdb.statistics.storing._SECONDS_BETWEEN_SAVES", seconds)
    monkeypatch.setattr("spmdb.store.stat_tables.unfinished._VALUES_IN_A_ROW", 4)
    if overwrite:
        spmdb.add_statistic(file, "odd", sql="7")
    for stop in (110, 125):
        with pytest.raises(KeyboardInterrupt) as caught:
            spmdb.add_statistic(file, "odd", Stopping(stop), overwrite=overwrite)
    assert f"keeps {125 if overwrite else 125 - 102} new values" in caught.value.__notes__[-1]
    assert rows("stat_odd") == (dict.fromkeys(ODD, 7) if overwrite else of_levels(range(12)))
    assert spmdb.verify(file).user_objects == ()
    change(file, "DROP VIEW pile_edges")
    spmdb.repair(file)
    spmdb.add_statistic(file, "odd", last := Stopping(), overwrite=overwrite)
    assert (rows("stat_odd"), sorted(last.seen)) == (ODD, list(ODD))
    assert query(file, "SELECT name FROM sqlite_master WHERE name GLOB '*unfinished*'") == []


def test_unfinished_work_of_another_definition_is_never_used(cli, odd):
    with pytest.raises(KeyboardInterrupt):
        spmdb.add_statistic("spm.db", "box", Stopping(50), overwrite=True)
    assert "Removed 50 unfinished values" in cli("stat add box --force --sql", "height").err
    assert rows("stat_box") == {node: max(s, default=0) for s, node in IDS.items()}
    with pytest.raises(KeyboardInterrupt):
        spmdb.add_statistic("spm.db", "s", Stopping(110))
    change("spm.db", "UPDATE spmdb_unfinished SET json = replace(json, '0', '1')")
    with pytest.raises(KeyboardInterrupt, match="keeps 18 new values"):
        spmdb.add_statistic("spm.db", "s", Stopping(120))
    spmdb.add_statistic("spm.db", "s", Stopping())
    assert rows("stat_s") == ODD


def test_unfinished_work_of_another_definition_is_not_used_even_if_it_agrees(cli, odd):
    assert cli("stat add box --force --sql", "nullif(id, 7)").status == 1
    assert "Removed 7 unfinished values" in cli("stat add box --force --to 5 --sql id").err


def test_unfinished_work_is_compared_like_stored_values(cli, file, monkeypatch):
    with pytest.raises(KeyboardInterrupt):
        spmdb.add_statistic(file, "s", Stopping(8))
    monkeypatch.setitem(ODD, 7, 99)
    with pytest.raises(StatisticError, match=r"other values: \[3,1\] has 2, and now gets 99"):
        spmdb.add_statistic(file, "s", Stopping())
    change(file, "DELETE FROM meta WHERE key GLOB '*.level.*'; DELETE FROM stat_s")
    assert "add --same-definition" in cli("stat add s --sql 1").err


def test_unfinished_work_stays_with_a_definition_that_was_vouched_for(cli, file):
    assert cli("stat add s --sql", "nullif(id, 7)").status == 1
    assert "keeps 2 new" in cli("stat add s --same-definition --sql", "nullif(id, 8)").err
    assert "Resuming from 2 values" in cli("stat add s --sql", "nullif(id, 8)").err


def test_ctrl_c_just_after_a_level_leaves_no_unfinished_copy_of_it(cli, file, monkeypatch):
    transaction, commits = storing.write_transaction, count()

    @contextmanager
    def interrupted(connection):
        with transaction(connection):
            yield
        if next(commits) == 3:
            raise KeyboardInterrupt

    monkeypatch.setattr(storing, "write_transaction", interrupted)
    outcome = cli("stat add s --sql 1")
    assert (outcome.status, outcome.err) == (
        130,
        "Interrupted.\ns has its values on levels 0 to 2.\n",
    )


def test_ctrl_c_just_after_a_replacement_says_that_it_happened(cli, odd, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("spmdb.statistics.storing.notices.warning", interrupt)
    outcome = cli("stat add odd --force --sql 1")
    assert (outcome.status, set(rows("stat_odd").values())) == (130, {1})
    assert ("removed 136 old values" in outcome.err, "kept" in outcome.err) == (True, False)


def test_workers_give_the_same_values_and_keep_the_work_before_a_failure(file):
    Path("tools.py").write_text("import functools\nbit = functools.cache(lambda n: n % 2)\n")
    Path("mine.py").write_text(
        "import os, tools\n"
        "def odd(pile):\n"
        f"    assert pile.id != 120 or os.path.exists({str(Path('mended').absolute())!r})\n"
        "    return sum(map(tools.bit, pile))\n"
    )
    with pytest.raises(StatisticError, match=r"no value for \[.*AssertionError") as caught:
        spmdb.add_statistic(file, "odd", "mine.py:odd", workers=2)
    assert "keeps 18 new values" in caught.value.__notes__[-1]
    Path("mended").touch()
    assert spmdb.add_statistic(file, "odd", "mine.py:odd") == [12]
    assert rows("stat_odd") == ODD


# Joining files


@pytest.mark.parametrize("theirs", ["theirs.db", "theirs.db.xz"])
def test_a_statistic_is_copied_exactly_from_another_file(cli, odd, grown, theirs):
    spmdb.add_statistic("spm.db", "mixed", lambda pile: [1, 1.0, "1", 0.1][pile.id % 4])
    spmdb.snapshot("spm.db", theirs)
    shutil.copy(grown(10), "ours.db")
    assert (
        "levels 11 to 12, which ours.db" in cli(f"stat add odd --input {theirs} --db ours.db").err
    )
    spmdb.grow("ours.db", 12)
    for words in ("odd", "mixed", "their_box --column box"):
        assert cli(f"stat add {words} --input {theirs} --db ours.db").status == 0
    for name in ("odd", "mixed"):
        assert record(name, "ours.db") == record(name)
        assert repr(rows(f"stat_{name}", "ours.db")) == repr(rows(f"stat_{name}"))
    assert rows("stat_their_box", "ours.db") == rows("stat_box")
    assert spmdb.verify("ours.db").unproved == ("mixed", "odd", "their_box")


def test_a_copy_is_refused_from_another_model_or_a_wrong_file(cli, odd, grown):
    shutil.copy(grown(12, "dominance"), "all.db")
    shutil.copy(grown(12), "ours.db")
    assert "only within one model" in cli("stat add odd --input spm.db --db all.db").err
    assert "It has box, odd" in cli("stat add even --input spm.db --db ours.db").err
    change("spm.db", "UPDATE stat_odd SET odd = 5 WHERE id = 26")
    assert "at level 7 do not match" in cli("stat add odd --input spm.db --db ours.db").err
    assert rows("stat_odd", "ours.db") == of_levels(range(7))
