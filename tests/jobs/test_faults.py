"""Faults, injected for real into other processes."""

import os
import re
import resource
import shutil
import signal
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import pytest
from helpers import (
    ROOT,
    SPMDB,
    change,
    content,
    folder_state,
    names,
    need,
    query,
    start,
    wait_until,
)

import spmdb

BUSY = 30
FAR = 68  # never reached: each run to this level is stopped on its way
WHOLE_LEVELS = "SELECT (SELECT count(*) FROM nodes) = (SELECT sum(node_count) FROM levels)"


def top(path="spm.db"):
    with spmdb.Database(path) as db:
        return db.top_level


def assert_sound(path="spm.db"):
    """Queries work at once, the levels are whole and right, and growing goes on."""
    with spmdb.Database(path) as db:
        assert list(db.sql(WHOLE_LEVELS)) == [(1,)]
        assert db.successors("6,3,1") == spmdb.successors("6,3,1")
    levels = spmdb.verify(path).levels
    spmdb.grow(path, levels.stop)
    assert spmdb.verify(path).levels == range(levels.stop + 1)
    assert not list(Path(path).parent.glob("*.db-*"))
    return levels[-1]


@pytest.fixture
def growing(file):
    process = start("grow --db spm.db --to", FAR)
    wait_until(lambda: top() >= BUSY)
    yield process
    process.kill()
    process.communicate()


@pytest.mark.parametrize("options", ["--to 35", "--to 25 --model dominance --seed 2"])
def test_kills_at_seeded_moments(options):
    script = [sys.executable, ROOT / "scripts" / "kill_trials.py", "--trials", "2"]
    result = subprocess.run([*script, *options.split()], capture_output=True, text=True)
    assert "All 2 kills were survived" in result.stdout, result.stderr


def test_a_kill_leaves_a_log_that_does_no_harm(growing):
    growing.kill()
    growing.wait()
    assert "spm.db-wal" in names()
    assert assert_sound() >= BUSY


def test_a_hot_journal_is_rolled_back_for_a_query(grown, file):
    writer = """import os, sqlite3
db = sqlite3.connect('spm.db'); db.execute('PRAGMA cache_size = 1')
db.execute('DELETE FROM edges'); db.execute('DELETE FROM nodes WHERE id')
os.kill(os.getpid(), 9)"""
    shutil.copy(grown(30), file)
    subprocess.run([sys.executable, "-c", writer])
    assert "spm.db-journal" in names()
    assert file.read_bytes() != grown(30).read_bytes()
    assert assert_sound() == 30


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_grow_and_the_safe_level_is_named(growing, stop):
    growing.send_signal(stop)
    message = growing.communicate()[1]
    assert (growing.returncode, names()) == (130, ["spm.db"])
    assert message.startswith(f"Interrupted.\nLevels 0 to {assert_sound()} are safe")


def with_file_size_limit(words, limit):
    process = start(
        words, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
    )
    message = process.communicate()[1]
    assert process.returncode == 1
    assert "Traceback" not in message
    return message


@pytest.mark.parametrize("limit", [300_000, 5_000_000])
def test_a_file_size_limit_in_the_middle_of_a_level(file, limit):
    message = with_file_size_limit("grow --to 48", limit)
    assert "file-size limit" in message
    assert f"Levels 0 to {assert_sound()} are safe" in message


@pytest.mark.parametrize(
    "command",
    [
        "snapshot out.db",
        "snapshot out.gz --to 29",
        "restore in.gz --db out.db",
        "export --to 30 -o out.csv",
        "grow --to 9 --db out.db",
    ],
)
def test_a_failed_write_leaves_no_partial_file(grown, command):
    shutil.copy(grown(30), "spm.db")
    spmdb.snapshot(grown(12), "in.gz")
    assert "out." in with_file_size_limit(command, 20_000)
    assert names() == ["in.gz", "spm.db"]


FILLING_THE_DISK = """
import os, pathlib, shutil, spmdb
os.chdir("disk")

def fill(task, done, total):
    if task == "Level 33" and not pathlib.Path("filler").exists():
        pathlib.Path("filler").write_bytes(bytes(shutil.disk_usage(".").free - 200_000))

try:
    spmdb.grow("spm.db", 42, progress=fill)
except spmdb.FileError as error:
    print(error, *error.__notes__)
print("verified", spmdb.verify("spm.db").levels[-1])
os.remove("filler")
shutil.copytree(".", "../after")
"""


def test_a_disk_that_fills_in_the_middle_of_a_level():
    Path("disk").mkdir()
    own_disk = [
        "unshare",
        "--map-root-user",
        "--mount",
        "sh",
        "-c",
        'mount -t tmpfs -o size=32m none disk && "$@"',
        "-",
    ]
    if not shutil.which("unshare") or subprocess.run([*own_disk, "true"]).returncode:
        pytest.skip("a small private disk cannot be mounted here")
    result = subprocess.run(
        [*own_disk, sys.executable, "-c", FILLING_THE_DISK], capture_output=True, text=True
    )
    safe = assert_sound("after/spm.db")
    assert "the disk is full" in result.stdout
    assert f"Levels 0 to {safe} are safe" in result.stdout
    assert f"verified {safe}" in result.stdout


@pytest.mark.parametrize("exists", [False, True])
def test_two_grows_at_once_double_nothing(grown, exists):
    if exists:
        shutil.copy(grown(12), "spm.db")
    processes = [start("grow --to", to) for to in (40, 40, 38)]
    messages = [process.communicate()[1] for process in processes]
    assert [process.returncode for process in processes] == [0, 0, 0], messages
    reported = re.findall(r"Grew levels (\d+) to (\d+)", "".join(messages))
    added = [level for low, high in reported for level in range(int(low), int(high) + 1)]
    assert sorted(added) == list(range(13 * exists, 41))
    assert names() == ["spm.db"]
    assert content("spm.db") == content(grown(40))


def test_readers_get_whole_levels_during_a_grow(growing, ask):
    need("sqlite3")
    tops = set()
    while len(tops) < 4:
        shell = subprocess.run(["sqlite3", "spm.db", WHOLE_LEVELS], capture_output=True, text=True)
        assert (shell.stdout, shell.stderr) == ("1\n", "")
        assert list(ask("sql", WHOLE_LEVELS)[0].values()) == [1]
        tops.add(top())
    assert growing.poll() is None


def test_a_snapshot_and_a_verify_during_a_grow_are_consistent(growing):
    spmdb.snapshot("spm.db", "whole.db")
    spmdb.snapshot("spm.db", "cut.db", to=20)
    assert spmdb.verify("spm.db").levels[-1] >= BUSY
    growing.kill()
    assert spmdb.verify("whole.db").levels[-1] >= BUSY
    assert spmdb.verify("cut.db").levels == range(21)
    assert query("whole.db", "PRAGMA journal_mode") == [("delete",)]


def test_a_file_in_use_is_not_replaced(cli, growing, grown):
    growing.send_signal(signal.SIGSTOP)
    outcome = cli("restore --force", grown(12))
    assert outcome.status == 1
    assert "locked by another program" in outcome.err


def test_a_reader_that_stays_open_does_not_make_grow_fail(file, caplog):
    with closing(sqlite3.connect(file)) as reader:

        def begin_reading(task, done, total):
            if not reader.in_transaction:
                reader.execute("BEGIN")
                reader.execute("SELECT count(*) FROM nodes").fetchall()

        assert spmdb.grow(file, 20, progress=begin_reading).top_level == 20
        assert reader.execute("SELECT max(level) FROM nodes").fetchall() == [(12,)]
        assert "keeps its write-ahead log" in caplog.text
    spmdb.grow(file, 0)
    assert (names(), query(file, "PRAGMA journal_mode")) == (["spm.db"], [("delete",)])


def test_grow_waits_for_a_query_that_began_before_it_and_locks_nobody_out(file):
    with closing(sqlite3.connect(file)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT count(*) FROM nodes").fetchall()
        process = start("grow --to 15")
        assert process.stderr.readline().startswith("Waiting for another program")
        assert start("info").wait() == 0
    process.communicate()
    assert (process.returncode, top()) == (0, 15)


AS_ANOTHER_USER = """
import os, sys
from spmdb.cli.app import run

def ask_all(path):
    return [run([*command.split(), "--db", path]) for command in sys.argv[3:]]

ask_all(sys.argv[1])  # loads every module, from where the other user may not read
if os.geteuid() == 0:
    os.setgid(65534)
    os.setuid(65534)
assert not os.access(os.path.dirname(sys.argv[2]), os.W_OK)
assert not any(ask_all(sys.argv[2]))
sys.exit(run(["grow", "--to", "15", "--db", sys.argv[2]]) != 1)
"""


@pytest.mark.parametrize("journal_mode", ["delete", "wal"])
def test_every_query_works_in_a_read_only_folder(file, journal_mode):
    queries = [
        "info",
        "count --check",
        "show 4,2,1",
        "successors 6,3,1",
        "predecessors 4,3",
        "path 3,2",
        "children 2",
        "list 9",
        "count 9 --by width",
        "sup 3 2,1",
        "sql SELECT(1)",
        "verify",
        "verify --quick",
    ]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(shutil.copy(file, folder))
        change(path, f"PRAGMA journal_mode = {journal_mode}")
        path.chmod(0o444)
        path.parent.chmod(0o555)
        before = folder_state(folder)
        result = subprocess.run(
            [sys.executable, "-c", AS_ANOTHER_USER, file, path, *queries],
            capture_output=True,
            text=True,
        )
        assert (result.returncode, folder_state(folder)) == (0, before), result.stderr
        assert "read-only" in result.stderr


@pytest.mark.skipif(not os.access("/dev/full", os.W_OK), reason="there is no /dev/full")
def test_a_full_standard_output_is_a_clear_error():
    with Path("/dev/full").open("w") as full:
        result = subprocess.run(
            [*SPMDB, "count", "5"], stdout=full, stderr=subprocess.PIPE, text=True
        )
    assert (result.returncode, result.stderr.count("\n")) == (1, 1)
    assert "No space left" in result.stderr
