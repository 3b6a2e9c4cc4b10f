"""Values that are given to a statistic which is there already."""

import json
import sqlite3
from contextlib import closing
from hashlib import sha256
from pathlib import Path

import pytest

import spmdb
from spmdb.store.stat_tables.recorded import StatisticRecord


def stored():
    with closing(sqlite3.connect("spm.db")) as connection:
        return repr([value for (value,) in connection.execute("SELECT s FROM stat_s ORDER BY id")])


@pytest.mark.parametrize("level", [2, 3, 4])
def test_values_of_any_types_that_were_set_aside_are_taken_back(cli, file, level):
    by_level = {2: ["a", " b\r"], 3: [1, 2], 4: [1, 2.5, "3", "[2,1]"]}
    spmdb.add_statistic(file, "s", lambda pile: (by_level.get(pile.level, [0]) * 12)[pile.id], to=4)
    before = stored()
    with closing(sqlite3.connect(file)) as connection, connection:
        connection.execute(f"DELETE FROM meta WHERE key = 'statistic.s.level.{level}'")
    assert "aside_s" in cli("repair").err
    asked = cli("sql --format json", "SELECT pile, s FROM nodes JOIN aside_s USING (id)")
    assert cli("stat add s --input - --same-definition", stdin=asked.out.encode()).status == 0
    assert (stored(), spmdb.verify(file).unproved) == (before, ("s",))


def test_json_of_mixed_types_is_stored_in_two_steps(file):
    Path("in.json").write_text(json.dumps([[[], 1], [[1], "a"]]))
    assert [spmdb.add_statistic(file, "s", values="in.json", to=n) for n in (0, 1)] == [[0], [1]]
    assert stored() == "[1, 'a']"


def store_as_release_1_1(text, values):
    """Make spm.db with the values that release 1.1.0 read from a text, on levels 0 to 2."""
    spmdb.grow("spm.db", 2)
    spmdb.add_statistic("spm.db", "s", lambda pile: values[pile.id])
    Path("in.txt").write_bytes(text.encode())
    source = f"A file with the SHA-256 {sha256(text.encode()).hexdigest()}"
    record = StatisticRecord(name="s", origin="input", source=source)
    rows = {"origin": "input", "source": source}
    for level, held in enumerate([values[:1], values[1:2], values[2:]]):
        rows[f"level.{level}"] = record.digest(held)
    with closing(sqlite3.connect("spm.db")) as connection, connection:
        for part, value in rows.items():
            connection.execute("UPDATE meta SET value = ? WHERE key = ?", (value, record.key(part)))


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1", "x", "2.5", "4"], [1, "x", 2.5, 4]),
        (["True", "False", "True", "True"], ["True", "False", "True", "True"]),
        (["1", "-", "1,5", "2.5"], [1, "-", "1,5", 2.5]),
        (["'a'", "'b'", "'c'", "'d'"], ["'a'", "'b'", "'c'", "'d'"]),
    ],
)
@pytest.mark.parametrize(
    ("header", "link", "options"), [("", " => ", ""), ("mu;s\n", ";", "--column mu")]
)
def test_the_file_that_was_stored_leaves_nothing_to_do(cli, cells, values, header, link, options):
    piles = ["[]", "[1]", "[2]", "[1,1]"]
    lines = (f"{pile}{link}{cell}\n" for pile, cell in zip(piles, cells, strict=True))
    store_as_release_1_1(header + "".join(lines), values)
    command = f"stat add s --input in.txt {options}"
    assert "has all its values already" in cli(command).err
    spmdb.grow("spm.db", 4)
    assert "No level is added" in cli(command).err
    assert "description of s has been changed" in cli(command, "--description", "Mine").err
    assert (stored(), spmdb.verify("spm.db").unproved) == (repr(values), ("s",))


def test_the_file_that_was_stored_is_read_if_it_may_say_something_new(cli):
    rows = ["[];[];True", "[1];[1];True", "[2];[1,1];False", "[1,1];[2];True"]
    text = "\n".join(["pile;mu;s", *rows, "[3];[3];True", "[2,1];[2,1];False"])
    store_as_release_1_1(text, ["True", "True", "False", "True"])
    command = "stat add s --input in.txt"
    for options in ("--column mu", "--type integer"):
        assert cli(f"{command} {options}").status == 1
    spmdb.grow("spm.db", 3)
    assert cli(command, "--to", 2).status == 0
    assert "holds texts, and these values are numbers" in cli(command).err
    assert "on level 3" in cli(command, "--type", "text").err
    assert cli(command, "--force").status == 0
    assert stored() == "[1, 1, 0, 1, 1, 0]"
