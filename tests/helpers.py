"""Looking at files and processes from the outside."""

import os
import pty
import re
import shlex
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SPMDB = [sys.executable, "-m", "spmdb"]
ROW_TABLES = ("nodes", "edges", "tree_edges", "tags")


def query(path, statement, *parameters):
    with closing(sqlite3.connect(f"{Path(path).absolute().as_uri()}?mode=ro", uri=True)) as db:
        return db.execute(statement, parameters).fetchall()


def change(path, script):
    with closing(sqlite3.connect(path)) as db:
        db.executescript(f"PRAGMA synchronous = OFF; {script}")


def content(path):
    return {
        table: sorted(query(path, f"SELECT * FROM {table}")) for table in (*ROW_TABLES, "levels")
    }


def folder_state(folder="."):
    return {path: path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}


def names(folder="."):
    return sorted(path.name for path in Path(folder).iterdir())


def scribble(path, name):
    """Overwrite the start of a table's or an index's first page."""
    ((page,),) = query(path, "SELECT rootpage FROM sqlite_master WHERE name = ?", name)
    with Path(path).open("r+b") as file:
        file.seek((page - 1) * query(path, "PRAGMA page_size")[0][0])
        file.write(b"\xff" * 64)


def start(words, *arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*SPMDB, *words.split(), *map(str, arguments)], **pipes | options)


def wait_until(condition):
    """The deadline only ends a test that hangs."""
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def need(program):
    """Skip where an outside program is missing, except in CI, which installs them all."""
    if not shutil.which(program):
        (pytest.fail if os.environ.get("SPMDB_REQUIRE_TOOLS") else pytest.skip)(f"no {program}")


def on_a_terminal(words, program=SPMDB, interrupt_at=None, status=0):
    """What a terminal shows. Ctrl-C is pressed when the text `interrupt_at` appears."""
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "80"}
    command = [*program, *shlex.split(words)]
    process = subprocess.Popen(command, stdout=theirs, stderr=theirs, env=environment)
    os.close(theirs)
    shown = b""
    with suppress(OSError):  # how Linux says that the other end has closed
        while chunk := os.read(ours, 4096):
            shown += chunk
            if interrupt_at and not status and interrupt_at.encode() in shown:
                process.send_signal(signal.SIGINT)
                status = 130
    os.close(ours)
    assert process.wait() == status
    return re.sub(r"\x1b\[[0-9;?]*[a-zA-Z]|\r", "", shown.decode())


def finish(words, *arguments, **options):
    """The exit status, and all that a command in another process has printed."""
    process = start(words, *arguments, stderr=subprocess.STDOUT, **options)
    printed = process.communicate(timeout=120)[0]
    assert "Traceback" not in printed, printed
    return process.returncode, printed


def python(script, *arguments):
    """What a script prints in a fresh interpreter, where it must succeed."""
    command = [sys.executable, "-c", script, *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True, timeout=200)
    assert result.returncode == 0, result.stderr
    return result.stdout
