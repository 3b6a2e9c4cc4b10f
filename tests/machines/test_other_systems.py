"""Network shares, macOS and Windows, as far as Linux can be made to act like them."""

import errno
import io
import json
import os
import subprocess
import sys
from pathlib import Path, PureWindowsPath

import pytest
from helpers import change, content, finish, folder_state, names, need, query, start

import spmdb
from spmdb.cli import app
from spmdb.store import disks, driver


@pytest.fixture(scope="module")
def with_fault(tmp_path_factory):
    need("cc")
    library = tmp_path_factory.mktemp("faults") / "faults.so"
    source = Path(__file__).with_name("faults.c")
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, source, "-ldl"], check=True)
    return lambda fault: os.environ | {"LD_PRELOAD": str(library), "FAULT": fault}


def test_without_shared_memory_a_file_grows_with_a_journal(with_fault, file, grown):
    share = with_fault("no-shared-memory")
    status, printed = finish("grow --to 20", env=share)
    assert (status, "rollback journal" in printed) == (0, True)
    assert finish("verify", env=share)[0] == 0
    assert (names(), content(file)) == (["spm.db"], content(grown(20)))


@pytest.mark.parametrize("was_killed", [False, True])
def test_a_file_that_was_left_with_a_log_opens_there_too(with_fault, file, was_killed):
    writer = f"""import os, sqlite3
db = sqlite3.connect('spm.db'); db.executescript('PRAGMA journal_mode = WAL; CREATE TABLE mine (x)')
{"os._exit(0)" if was_killed else "db.close()"}"""
    subprocess.run([sys.executable, "-c", writer], check=True)
    share = with_fault("no-shared-memory")
    assert finish("sql", "SELECT count(*) AS n FROM mine", env=share) == (0, "n\n0\n")
    assert finish("grow --to 13", env=share)[0] == 0
    assert (names(), query(file, "PRAGMA journal_mode")) == (["spm.db"], [("delete",)])


def test_a_network_share_gets_no_log_even_where_one_seems_to_work(file, monkeypatch, caplog):
    Path("mounts").write_text(f"disk / ext4 rw 0 0\nserver:/home {Path.cwd()} nfs4 rw 0 0\n")
    monkeypatch.setattr(disks, "_MOUNTS", Path("mounts"))
    seen = set()
    spmdb.grow(file, 20, progress=lambda *_: seen.update(names()))
    assert ("spm.db-journal" in seen, "spm.db-wal" in seen) == (True, False)
    assert "network share" in caplog.text


@pytest.mark.parametrize(
    "command", ["grow --to 13", "grow --to 3 --db new.db", "repair", "snapshot copy.db"]
)
def test_without_locks_writing_is_refused_with_the_cause(with_fault, file, command):
    before = folder_state()
    status, printed = finish(command, env=with_fault("no-locks"))
    assert (status, "cannot lock files" in printed, folder_state()) == (1, True, before)


def test_without_locks_a_file_stays_readable(with_fault, file):
    assert finish("parent 2,2", env=with_fault("no-locks")) == (0, "label\tpile\n2\t[2,1]\n")


def test_in_defensive_mode_views_and_triggers_are_kept(with_fault, file):
    change(
        file,
        """CREATE TABLE notes (x); INSERT INTO notes VALUES (1);
        CREATE VIEW mine AS SELECT x FROM notes;
        CREATE TRIGGER twice AFTER INSERT ON notes BEGIN UPDATE notes SET x = 2 * x; END""",
    )
    apple = with_fault("defensive")
    assert finish("snapshot --to 5 cut.db", env=apple)[0] == 0
    change(file, "DROP VIEW pile_edges")
    assert finish("repair", env=apple)[0] == 0
    for name in ("cut.db", file):
        assert spmdb.verify(name).user_objects == ("notes", "mine", "twice")
        assert query(name, "SELECT * FROM mine") == [(1,)]


def test_in_defensive_mode_a_virtual_table_is_kept_or_named(with_fault, file):
    change(file, "CREATE VIRTUAL TABLE words USING fts5(x); INSERT INTO words VALUES ('sand')")
    status, printed = finish("snapshot --to 5 cut.db", env=with_fault("defensive"))
    if sys.version_info >= (3, 12):
        assert query("cut.db", "SELECT x FROM words('sand')") == [("sand",)]
    else:
        assert (status, "defensive mode" in printed, names()) == (1, True, ["spm.db"])


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (r"\\server\share\a b.db", "file:////server/share/a%20b.db?mode=ro"),
        (r"C:\Users\#1.db", "file:///C:/Users/%231.db?mode=ro"),
    ],
)
def test_a_windows_path_leaves_the_host_of_its_uri_empty(path, uri):
    assert driver.file_uri(PureWindowsPath(path), "ro") == uri


def test_sqlite_takes_the_uri_of_a_share(file):
    like_a_share = PureWindowsPath(f"/{file.absolute()}")
    assert like_a_share.drive.startswith("\\\\")
    connection = driver.open_driver(driver.file_uri(like_a_share, "ro"))
    assert connection.execute("SELECT max(level) FROM levels").fetchall() == [(12,)]
    connection.close()


@pytest.mark.parametrize("form", ["json", "csv", "tsv"])
def test_a_pipe_is_utf_8_whatever_the_code_page(file, form):
    windows = os.environ | {"PYTHONIOENCODING": "cp1252"}
    process = start("sql --format", form, "SELECT 'é∞' AS x", env=windows, text=False)
    printed = process.communicate()[0].decode()
    assert json.loads(printed) == [{"x": "é∞"}] if form == "json" else printed == "x\né∞\n"


def test_a_pipe_that_windows_has_closed_ends_quietly(cli, monkeypatch):
    class Closed(io.StringIO):
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(app, "_discard_output", lambda: None)
    monkeypatch.setattr(sys, "stdout", Closed())
    assert cli("list 500") == (0, "", "")
