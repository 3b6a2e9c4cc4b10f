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


def answers(release):
    text = (FROZEN / f"answers-{release}.txt").read_text()
    return dict(re.findall(r"^\$ (.*)\n((?:\{.*\n)*)", text, re.MULTILINE))


def unpack(frozen, name):
    Path(name).write_bytes(lzma.decompress((FROZEN / frozen).read_bytes()))


def parameters(name, function):
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = "" if parameter.kind == parameter.KEYWORD_ONLY else f" at {position}"
        yield f"{name}({parameter.name}{place})"


def members_of(kind):
    """The fields and members of a class, with those that it inherits from spmdb's other classes."""
    members = {}
    for base in reversed(kind.__mro__):
        if base.__module__.startswith("spmdb."):
            members |= {**inspect.get_annotations(base), **vars(base)}
    return members


def surface():
    for name in spmdb.__all__:
        value = getattr(spmdb, name)
        yield name
        if inspect.isroutine(value):
            yield from parameters(name, value)
        elif inspect.isclass(value):
            members = members_of(value)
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


@pytest.mark.parametrize("command", answers("1.0.0"))
def test_a_released_file_gives_the_released_rows(cli, command):
    unpack("format-1.db.xz", "spm.db")
    outcome = cli("", *shlex.split(command), "--format", "jsonl")
    added_key = ', "model": "spm"}' if command.startswith("info") else "}"
    assert (outcome.status, outcome.out.replace(added_key, "}")) == (0, answers("1.0.0")[command])


@pytest.mark.parametrize("command", answers("1.1.0"))
def test_a_released_file_with_a_model_and_statistics_gives_the_released_rows(cli, command):
    unpack("format-2-dominance.db.xz", "dominance.db")
    outcome = cli("", *shlex.split(command), "--model", "dominance", "--format", "jsonl")
    assert (outcome.status, outcome.out) == (0, answers("1.1.0")[command])


@pytest.mark.parametrize("command", answers("1.2.0"))
def test_a_released_file_gives_the_released_rows_of_subsets(cli, command):
    unpack("format-2-statistics.db.xz", "dominance.db")
    outcome = cli("", *shlex.split(command), "--model", "dominance", "--format", "jsonl")
    assert (outcome.status, outcome.out) == (0, answers("1.2.0")[command])


@pytest.mark.parametrize("command", answers("1.3.0"))
def test_the_released_rows_of_games_samples_and_expressions(cli, command):
    outcome = cli("", *shlex.split(command), "--format", "jsonl")
    assert (outcome.status, outcome.out) == (0, answers("1.3.0")[command])


@pytest.mark.parametrize("command", answers("1.4.0"))
def test_released_exports_give_the_released_rows(cli, command):
    for kind in ("game", "graph", "piles"):
        unpack(f"export-1-{kind}.db.xz", f"{kind}.db")
    outcome = cli("", *shlex.split(command), "--format", "jsonl")
    assert (outcome.status, outcome.out) == (0, answers("1.4.0")[command])


def test_released_exports_open_as_the_orders_that_were_written():
    written = {
        "game": spmdb.game("kadanoff:3", 27),
        "graph": spmdb.game(
            spmdb.chip_firing({1: [2, 3], 2: [1, 3], 3: [1, 2]}), (4, 0, 0), as_graph=True
        ),
        "piles": spmdb.lattice(8, model="dominance").where("symplectic"),
    }
    for kind, order in written.items():
        unpack(f"export-1-{kind}.db.xz", f"{kind}.db")
        read = spmdb.read_game(f"{kind}.db")
        assert (set(read), set(read.edges())) == (set(order), set(order.edges()))


def test_the_statistics_of_each_origin_in_a_released_file_go_on():
    unpack("format-2-origins.db.xz", "old.db")
    spmdb.grow("old.db", 9)
    Path("mine.py").write_text("def twice(pile):\n    return 2 * pile.width\n")
    assert spmdb.add_statistic("old.db", "twice", "mine.py:twice") == [9]
    assert spmdb.add_statistic("old.db", "ratio", sql="height / (width + 1.0)") == [9]
    assert spmdb.verify("old.db").unproved == ("mixed", "ratio", "twice")
    with spmdb.Database("old.db") as db:
        assert [db.statistic("mixed", s) for s in ([], [1], [2], [1, 1])] == [0, 1.5, "a", 2]


def test_released_unfinished_work_goes_on(caplog):
    unpack("format-2-statistics.db.xz", "old.db")
    spmdb.add_statistic("old.db", "late", sql="width", same_definition=True)
    assert "Resuming from" in caplog.text
    with spmdb.Database("old.db") as db:
        assert not db.lattice(to=10).where("late != width")


def test_released_statistics_go_on_after_a_grow():
    unpack("format-2-dominance.db.xz", "old.db")
    spmdb.grow("old.db", 11)
    spmdb.add_statistic("old.db", "area", sql="height * width")
    found = spmdb.verify("old.db")
    assert (found.proved, found.unproved) == (("below",), ("area",))
    with spmdb.Database("old.db") as db:
        assert (db.statistic("area", "3,3,3,1"), db.statistic("area", "6,5")) == (12, 12)


def test_released_pickles_keep_their_models():
    *piles, arrow, node, row = pickle.loads((FROZEN / "piles-1.1.0.pickle").read_bytes())
    square = Pile("2,2,2", model="dominance")
    assert piles == [square, Pile("2,2,1", model="ice:2"), Pile("inf,1,1,1", model="dominance")]
    assert (arrow, node) == (spmdb.parent(square), spmdb.node(square))
    assert (row.level, row.nodes, row.edges) == (6, 11, None)


def test_released_pickles_load():
    *piles, arrow, entry, node = pickle.loads((FROZEN / "piles-1.0.0.pickle").read_bytes())
    assert piles == [Pile([4, 2, 1]), Pile(), Pile("inf,4,2,1")]
    assert (arrow, entry, node) == (spmdb.parent("2,2"), (21, Pile([7])), spmdb.node("4,2,1"))


@pytest.mark.parametrize(
    ("release", "model", "shard_size", "new_shards"),
    [
        ("1.0.0", "spm", 4, 3),
        ("1.1.0", "dominance", 8, 2),
        ("1.2.0", "ice:2", 8, 2),
        ("1.3.0", "ice:3", 8, 2),
        ("1.4.0", "spm", 8, 2),
    ],
)
def test_a_released_data_set_verifies_and_grows(
    grown, scheduler, release, model, shard_size, new_shards
):
    with tarfile.open(FROZEN / f"shards-{release}.tar.xz") as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            Path(member.name).parent.mkdir(parents=True, exist_ok=True)
            Path(member.name).write_bytes(archive.extractfile(member).read())
    assert spmdb.verify("shards").fingerprint == spmdb.verify(grown(6, model)).fingerprint
    done = spmdb.write_shards(
        "shards", 0, 7, shard_size=shard_size, scheduler=scheduler, model=model
    )
    assert done.written == new_shards  # level 7
    assert spmdb.verify("shards").fingerprint == spmdb.verify(grown(7, model)).fingerprint


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
