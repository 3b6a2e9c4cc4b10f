"""A refusal comes before the work, and a check claims no more than it has seen."""

import pytest

import spmdb
from spmdb import machine
from spmdb.arrays.order import antichains, posets


@pytest.mark.parametrize(
    "command",
    [
        "invariants 105 --only antichain",
        "invariants --to 105 --only longest_chain,antichain",
        "antichain 105",
        "antichain 105 --cover",
        "antichain 75 --model dominance",
    ],
)
def test_a_flow_that_cannot_fit_is_refused_before_any_level_is_built(cli, monkeypatch, command):
    pytest.importorskip("ortools")
    monkeypatch.setattr(machine, "memory", lambda: machine.Memory(4 * 10**9, "this machine"))
    monkeypatch.setattr(posets.Poset, "__init__", lambda *_: pytest.fail("a level was built"))
    outcome = cli(command)
    assert (outcome.status, outcome.out) == (1, "")
    assert "GB of memory, and this machine allows 4 GB" in outcome.err
    highest = int(outcome.err.split()[-1].rstrip("."))
    model = "dominance" if "dominance" in command else "spm"
    *_, fitting, too_many = (row.falls for row in spmdb.census(highest + 1, model=model))
    assert fitting <= 4 * 10**9 // antichains._BYTES_PER_EDGE < too_many


@pytest.mark.parametrize("model", ["spm", "ice:2", "dominance"])
def test_an_antichain_that_was_not_named_ends_where_its_flow_does_not_fit(monkeypatch, model):
    pytest.importorskip("ortools")
    needed = antichains._BYTES_PER_EDGE * len(list(spmdb.lattice(25, model=model).edges()))
    monkeypatch.setattr(machine, "memory", lambda: machine.Memory(needed, "this machine"))
    fitting, too_large = spmdb.invariants(25, 26, model=model)
    assert fitting.antichain > 0
    assert (too_large.antichain, too_large.longest_chain > 0) == (None, True)


@pytest.mark.parametrize(
    ("last", "ending"),
    [
        (30, "agree on levels 0 to 30. The stored levels 0 to 12 agree with them.\n"),
        (12, "agree on levels 0 to 12. The stored levels 0 to 12 agree with them.\n"),
        (5, "agree on levels 0 to 5. The stored levels 0 to 5 agree with them.\n"),
    ],
)
def test_a_check_of_counts_names_the_stored_levels(cli, file, last, ending):
    assert cli(f"count {last} --check").err.endswith(ending)


def test_a_check_of_counts_with_no_file_names_no_stored_level(cli):
    said = "The methods stairs, tree and series agree on levels 0 to 9.\n"
    assert cli("count 9 --check").err == said
