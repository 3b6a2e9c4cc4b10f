"""The SQLite module that spmdb uses: Python's own, or if that is too old, the `sqlite` extra's."""

import os
import sqlite3
from contextlib import suppress
from functools import partial
from importlib import import_module
from pathlib import PurePath
from types import ModuleType
from urllib.parse import quote

from spmdb.errors import MissingToolError
from spmdb.progress import report

BUSY_SECONDS = 5  # how long a statement waits for another connection's lock
_OLDEST = (3, 37)  # for STRICT tables
_STEPS_BETWEEN_SIGNALS = 100_000  # of SQLite's virtual machine, between two checks for Ctrl-C

# Python's own module is preferred, since two SQLites in one process undo each other's locks.
SQLITE: ModuleType = sqlite3
if sqlite3.sqlite_version_info < _OLDEST:
    with suppress(ImportError):
        SQLITE = import_module("pysqlite3.dbapi2")
SqliteError: type[sqlite3.Error] = SQLITE.Error


def unfit_sqlite(lack: str) -> MissingToolError:
    """The error for a SQLite that spmdb cannot use. `lack` completes "spmdb needs ..."."""
    return MissingToolError(
        f"This Python has SQLite {SQLITE.sqlite_version}, and spmdb needs {lack}. No file is at "
        "fault.\nOn Linux, `pip install pysqlite3-binary` (the `sqlite` extra) installs a newer "
        "SQLite without root access. A Python from conda or uv also has one."
    )


def file_uri(path: PurePath, mode: str) -> str:
    """The URI of an absolute path. SQLite accepts no host, so a UNC server stays in the path."""
    below_root = os.fsencode(path.as_posix().removeprefix("/"))
    return f"file:///{quote(below_root, safe='/:')}?mode={mode}"


def open_driver(uri: str, module: ModuleType = SQLITE) -> sqlite3.Connection:
    """A plain DB-API connection that distrusts the file's schema, and that Ctrl-C can interrupt."""
    if module.sqlite_version_info < _OLDEST:
        raise unfit_sqlite(f"{'.'.join(map(str, _OLDEST))} or later")
    driver: sqlite3.Connection = module.connect(
        uri, timeout=BUSY_SECONDS, uri=True, check_same_thread=False
    )
    # A stranger's schema may call no function with side effects. Extensions are never enabled.
    driver.execute("PRAGMA trusted_schema = OFF")
    # Python handles signals only while Python code runs. Ctrl-C in this handler aborts the query.
    driver.set_progress_handler(partial(report, "Querying"), _STEPS_BETWEEN_SIGNALS)
    return driver
