import random
import shutil
from pathlib import Path

import pytest
from helpers import change, folder_state, names, scribble

import spmdb

READERS = [
    "info",
    "count",
    "successors 4,2,1",
    "inf 2 1,1",
    "sql SELECT(1)",
    "verify",
    "snapshot out.db",
]
WRITERS = ["grow --to 14", "grow --to 14 --dry-run", "migrate", "repair"]


def text_file(_):
    Path("bad").write_text("4,2,1\n" * 100)


def foreign(_):
    change("bad", "CREATE TABLE nodes (id); CREATE TABLE alembic_version (version_num)")


def newer(good):
    change(shutil.copy(good, "bad"), "UPDATE alembic_version SET version_num = '0099'")


def archive(good):
    spmdb.snapshot(good, "bad.xz")
    Path("bad.xz").rename("bad")


def cut_to(length):
    return lambda good: Path("bad").write_bytes(good.read_bytes()[:length])


@pytest.mark.parametrize("command", READERS + WRITERS)
@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda _: Path("bad").mkdir(), "is a directory"),
        (text_file, "not a SQLite database"),
        (foreign, "not one of spmdb's"),
        (newer, "newer spmdb"),
        (archive, "spmdb restore bad"),
        *((cut_to(length), "Fetch it again") for length in (50, 4096, 30_000, -4096, -1)),
    ],
)
def test_a_bad_file_gets_a_clear_error_and_is_left_alone(cli, grown, command, make, cause):
    make(grown(12))
    before = folder_state()
    outcome = cli(command, "--db", "bad")
    assert (outcome.status, outcome.out, folder_state()) == (1, "", before)
    assert cause in outcome.err
    assert len(outcome.err.splitlines()) <= 2


@pytest.mark.parametrize(
    "command", [*READERS, "count 5", "explain 3", "migrate", "repair", "browse"]
)
def test_a_named_file_that_is_missing_is_an_error(cli, monkeypatch, command):
    assert "nowhere.db does not exist" in cli(command, "--db", "nowhere.db").err
    monkeypatch.setenv("SPMDB_PATH", "unset.db")
    assert "unset.db does not exist" in cli(command).err
    assert names() == []


@pytest.mark.parametrize(
    ("name", "cause"),
    [("nowhere/spm.db", "does not exist"), ("x" * 300, "too long"), ("", "not a file name")],
)
def test_grow_refuses_a_path_that_cannot_be(cli, name, cause):
    outcome = cli("grow --to 3 --db", name)
    assert (bool(outcome.status), names()) == (True, [])
    assert cause in outcome.err


def test_grow_refuses_a_read_only_file(cli, file):
    file.chmod(0o444)
    before = folder_state()
    outcome = cli("grow --to 14")
    assert (outcome.status, folder_state()) == (1, before)
    assert "read-only" in outcome.err


@pytest.mark.parametrize(
    "name",
    [
        "a b.db",
        "100%.db",
        "%41%(x)s.db",
        "what?mode=memory",
        "#1.db",
        "~x.db",
        "été ∞.db",
        ":memory:",
        "file:x",
        "[a]*.db",
    ],
)
def test_a_path_opens_the_file_that_it_names(cli, ask, name):
    path = Path(name) / name
    path.parent.mkdir()
    assert cli("grow --to 3 --db", path).status == cli("grow --to 6 --db", path).status == 0
    assert cli("snapshot --to 4 --db", path, f"{path}2").status == 0
    assert cli("restore", f"{path}2", "--db", f"{path}3").status == 0
    assert ask("info --db", f"{path}3")[0]["top_level"] == 4
    assert (names(), names(name)) == ([name], [name, f"{name}2", f"{name}3"])


def test_a_leading_tilde_is_home_unless_a_folder_has_that_name(monkeypatch, tmp_path):
    (tmp_path / "home").mkdir()
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    spmdb.grow("~/first.db", 1)
    Path("~").mkdir()
    spmdb.grow("~/second.db", 1)
    assert (names("home"), names("~")) == (["first.db"], ["second.db"])


def test_a_symbolic_link_is_followed_and_kept():
    Path("link.db").symlink_to("real.db")
    spmdb.grow("link.db", 3)
    spmdb.grow("link.db", 5)
    assert Path("link.db").is_symlink()
    assert spmdb.verify("real.db").levels == range(6)


@pytest.mark.parametrize(
    "command",
    [
        "show 4,2,1",
        "successors 4,2,1",
        "list --level 7",
        "count 7 --by width",
        "sql SELECT(pile)FROM(nodes)WHERE(id=26)",
        "verify",
        "verify --quick",
        "grow --to 14",
        "snapshot out.db",
        "snapshot out.gz --to 9",
        "export --level 7 -o out.csv",
    ],
)
def test_damaged_pages_are_reported_by_every_command_that_meets_them(cli, file, command):
    scribble(file, "nodes")
    scribble(file, "nodes_by_pile")
    before = folder_state()
    outcome = cli(command)
    assert (outcome.status, folder_state()) == (1, before)
    assert "spmdb repair" in outcome.err


@pytest.mark.parametrize("seed", range(14))
def test_random_damage_never_ends_in_a_traceback(cli, file, seed):
    chance, data = random.Random(seed), bytearray(file.read_bytes())
    used = [place for place, byte in enumerate(data) if byte]
    for place in chance.sample(used, chance.choice([1, 5, 100])):
        data[place] = chance.randrange(256)
    file.write_bytes(data)
    commands = [
        "info",
        "count",
        "count --check",
        "show 4,2,1",
        "path 5,3,3,1",
        "list 12",
        "count 9 --by falls",
        "export --to 12 -o e.graphml",
        "draw --to 8 -o d.dot",
        "snapshot s.db --to 9",
        "verify",
        "grow --to 13",
    ]
    for command in commands:
        assert cli(command).status in (0, 1)
    assert cli("repair").status == cli("verify").status
