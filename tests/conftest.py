import io
import json
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest

from spmdb.cli.app import run


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, caplog, monkeypatch):
    """Run a command line in this process. The first argument is split at its spaces."""

    def invoke(words, *arguments, stdin=b""):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        caplog.clear()
        status = run([*words.split(), *map(str, arguments)])
        out, err = capsys.readouterr()
        return Outcome(status, out, "".join(f"{notice}\n" for notice in caplog.messages) + err)

    return invoke


@pytest.fixture
def ask(cli):
    """The rows of a command that succeeds."""

    def rows(words, *arguments, **options):
        outcome = cli(words, *arguments, "--format", "json", **options)
        assert outcome.status == 0, outcome.err
        return json.loads(outcome.out)

    return rows


@pytest.fixture
def file(grown):
    """spm.db in the current folder, at level 12."""
    return Path(shutil.copy(grown(12), "spm.db"))
