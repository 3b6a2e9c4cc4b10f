"""What a release has offered stays. frozen/surface.txt only ever gains lines.

At a release, add the new ones: python tests/test_promises.py > tests/frozen/surface.txt
"""

import inspect
import lzma
import pickle
import re
import shlex
import tarfile
from pathlib import Path

import pytest
import typer
from helpers import ROOT

import spmdb
from spmdb import Pile
from spmdb.cli.app import build_app

FROZEN = ROOT / "tests" / "frozen"
ANSWERS = dict(
    re.findall(r"^\$ (.*)\n((?:\{.*\n)*)", (FROZEN / "answers-1.0.0.txt").read_text(), re.MULTILINE)
)


def parameters(name, function):
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = "" if parameter.kind == parameter.KEYWORD_ONLY else f" at {position}"
        yield f"{name}({parameter.name}{place})"


def surface():
    for name in spmdb.__all__:
        value = getattr(spmdb, name)
        yield name
        if inspect.isroutine(value):
            yield from parameters(name, value)
        elif inspect.isclass(value):
            members = {**inspect.get_annotations(value), **vars(value)}
            for member in (member for member in members if not member.startswith("_")):
                yield f"{name}.{member}"
                if inspect.isfunction(members[member]):
                    yield from parameters(f"{name}.{member}", members[member])
    for name, command in typer.main.get_command(build_app()).commands.items():
        flags = (flag for option in command.params for flag in option.opts if flag.startswith("-"))
        yield from (f"spmdb {name} {flag}" for flag in flags)


def test_nothing_that_was_released_has_gone():
    released = (FROZEN / "surface.txt").read_text().splitlines()
    assert released
    assert set(released) - set(surface()) == set()


@pytest.mark.parametrize("command", ANSWERS)
def test_a_released_file_gives_the_released_rows(cli, command):
    Path("spm.db").write_bytes(lzma.decompress((FROZEN / "format-1.db.xz").read_bytes()))
    outcome = cli("", *shlex.split(command), "--format", "jsonl")
    added_key = ', "model": "spm"}' if command.startswith("info") else "}"
    assert (outcome.status, outcome.out.replace(added_key, "}")) == (0, ANSWERS[command])


def test_released_pickles_load():
    *piles, arrow, entry, node = pickle.loads((FROZEN / "piles-1.0.0.pickle").read_bytes())
    assert piles == [Pile([4, 2, 1]), Pile(), Pile("inf,4,2,1")]
    assert (arrow, entry, node) == (spmdb.parent("2,2"), (21, Pile([7])), spmdb.node("4,2,1"))


def test_a_released_data_set_verifies_and_grows(grown):
    with tarfile.open(FROZEN / "shards-1.0.0.tar.xz") as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            Path(member.name).parent.mkdir(parents=True, exist_ok=True)
            Path(member.name).write_bytes(archive.extractfile(member).read())
    assert spmdb.verify("shards").fingerprint == spmdb.verify(grown(6)).fingerprint
    assert spmdb.write_shards("shards", 0, 7, shard_size=4, workers=1).written == 3  # level 7
    assert spmdb.verify("shards").fingerprint == spmdb.verify(grown(7)).fingerprint


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
