"""What the tests and the examples in docstrings share."""

import gc
import os
import shutil
import sqlite3
from functools import cache
from importlib import import_module

import pytest
from hypothesis import settings

import spmdb

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

if os.environ.get("SPMDB_TEST_SQLITE_EXTRA"):
    with pytest.MonkeyPatch.context() as patch:  # spmdb takes the extra if Python's is too old
        patch.setattr(sqlite3, "sqlite_version_info", (3, 0, 0))
        assert import_module("spmdb.store.driver").SQLITE is not sqlite3


def pytest_collection_finish():
    """Python would else search all the imported libraries for garbage, again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SPMDB_PATH", raising=False)
    monkeypatch.delenv("SPMDB_MODEL", raising=False)


@pytest.fixture(scope="session")
def grown(tmp_path_factory):
    """grown(n) is a file grown straight to level n. It is shared, so copy it before changing it."""
    folder = tmp_path_factory.mktemp("grown")

    @cache
    def path(level, model="spm"):
        file = folder / f"{model.replace(':', '')}-{level}.db"
        spmdb.grow(file, level, model=model)
        return file

    return path


@pytest.fixture(autouse=True)
def _docstring_world(request, _own_folder, doctest_namespace):
    """An example may use `spmdb`, `Pile`, the file spm.db at level 20, and `db`, open on it."""
    if not isinstance(request.node, pytest.DoctestItem):
        yield
        return
    shutil.copy(request.getfixturevalue("grown")(20), "spm.db")
    with spmdb.Database("spm.db") as db:
        doctest_namespace.update(spmdb=spmdb, Pile=spmdb.Pile, db=db)
        yield
