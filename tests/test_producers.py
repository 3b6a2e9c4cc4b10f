"""An error on another thread reaches the exit status, wherever threads are used."""

from importlib import import_module
from itertools import count

import pytest
from helpers import change, names
from sizes import importers

from spmdb import threads

pytestmark = pytest.mark.usefixtures("small")

USES = [
    ("cli.lists", "prefetched", "list 12"),
    ("store.archives", "in_parallel", "snapshot out.gz"),
    ("jobs.export", "in_parallel", "export --level 12 -o out.csv"),
    ("jobs.export", "in_parallel", "export --level 12 -o out.graphml"),
    ("jobs.level_writer", "prefetched", "grow --to 13"),
    ("jobs.verify", "in_background", "verify"),
    ("jobs.verify", "prefetched", "verify"),
    ("store.bulk_select", "prefetched", "grow --to 13"),
]
"""The module, what it takes from `threads`, and a command that gets there."""


def test_every_use_of_threads_is_listed():
    helpers = ("prefetched", "in_parallel", "in_background")
    found = {(module, helper) for helper in helpers for module in importers("threads", helper)}
    assert found == {(module, helper) for module, helper, _ in USES}


def failing(helper, place):
    """A helper of `threads` whose work runs out of memory at its first (0) or last (-1) item."""

    def fail():
        raise MemoryError

    def prefetched(items, depth):
        def until_the_failure():
            yield from list(items)[:place]
            fail()

        return threads.prefetched(until_the_failure(), depth)

    def in_parallel(function, items):
        numbered = list(zip(count(), items))
        doomed = numbered[place][0]
        return threads.in_parallel(lambda n: fail() if n[0] == doomed else function(n[1]), numbered)

    def in_background(job):
        return threads.in_background(lambda: (job(), fail()))

    return {each.__name__: each for each in (prefetched, in_parallel, in_background)}[helper]


@pytest.mark.parametrize("place", [0, -1])
@pytest.mark.parametrize(("module", "helper", "command"), USES)
def test_a_failing_producer_fails_the_command(
    cli, file, monkeypatch, module, helper, command, place
):
    monkeypatch.setattr(import_module(f"spmdb.{module}"), helper, failing(helper, place))
    outcome = cli(command)
    assert (outcome.status, names()) == (1, ["spm.db"])
    assert "not enough memory" in outcome.err


@pytest.mark.parametrize("command", ["list 12", "list 12 --limit 30", "export --level 12 -o o.csv"])
@pytest.mark.parametrize("pile", ["[12]", "[6,4,2]", "[5,3,2,2]"])
def test_damage_in_any_piece_fails_the_command(cli, file, command, pile):
    change(file, f"DELETE FROM nodes WHERE pile = '{pile}'")
    outcome = cli(command)
    assert (outcome.status, names()) == (1, ["spm.db"])
    assert "is damaged" in outcome.err
