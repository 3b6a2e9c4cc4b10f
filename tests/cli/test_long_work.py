"""Long work says how long it will take, and what cannot fit the memory is refused."""

import re
from itertools import count
from types import SimpleNamespace

import pytest

import spmdb
from spmdb import limits, progress
from spmdb.cli import forecast


@pytest.fixture
def clock(monkeypatch):
    """A clock for the displays, which moves only when a test sets its `now`."""
    state = SimpleNamespace(now=0.0)
    for module in (forecast, progress):
        monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: state.now))
    return state


@pytest.mark.parametrize(
    ("seconds", "lines"),
    [
        (55, []),
        (100, [(10, "about 90 seconds more")]),
        (3600, [(10, "about 60 minutes more")]),
        (10**6, [(10, "about 12 days more")]),
    ],
)
def test_one_line_comes_after_ten_seconds_if_the_job_is_long(clock, capsys, seconds, lines):
    show, said = forecast.Forecast(progress.silent), []
    for clock.now in range(50):
        show(f"Level {clock.now}", clock.now, seconds)
        show("Querying", 0, 0)
        show("An inner stage", 0, 7), show("An inner stage", 6, 7)
        said += ((clock.now, line) for line in re.findall("about .* more", capsys.readouterr().err))
    assert said == lines


@pytest.mark.usefixtures("small")
@pytest.mark.parametrize(
    "command",
    [
        "count 22 --model dominance --where crank>3",
        "count --to 19 --model dominance --where crank>3",
        "list 30 --model dominance --height 9 --where crank>99",
        "list 22 --model dominance",
        "sample 22 --count 99 --seed 1",
        "grow --to 24",
    ],
)
def test_a_command_in_a_pipe_gives_its_estimate(cli, monkeypatch, command):
    monkeypatch.setattr(forecast, "time", SimpleNamespace(monotonic=count(step=2.0).__next__))
    outcome = cli(command)
    assert (outcome.status, outcome.err.count("At its present rate")) == (0, 1)
    assert "rate" not in outcome.out


@pytest.mark.usefixtures("small")
def test_a_scan_of_several_levels_reports_its_place_among_them_all():
    reports = []
    with progress.watching(lambda *report: reports.append(report)):
        list(spmdb.lattice(8, 12).where("crank > 0").invariants_by_level("nodes"))
    done, totals = zip(*(each[1:] for each in reports if "Going through" in each[0]), strict=True)
    assert (list(done), set(totals)) == (sorted(set(done)), {sum(spmdb.counts(12)[8:])})


def test_a_query_does_not_displace_the_scan_that_it_serves(clock):
    shown = []
    show = progress.keeping_outer_task(lambda *report: shown.append(report))
    for piece, start in enumerate([0, 1.5, 5, 13]):
        clock.now = start
        show("Scanning", piece, 9)
        clock.now += 1 + piece
        show("Querying", 0, 0)
    assert shown == [("Scanning", piece, 9) for piece in range(4) for _ in range(2)]
    clock.now += 60
    show("Querying", 0, 0)
    assert shown[-1] == ("Querying", 0, 0)


@pytest.mark.parametrize(
    "words", ["90 --by id", "--to 90 --by width --by pile", "200 --where strict --by id"]
)
def test_a_row_for_each_of_too_many_piles_is_refused_at_once(cli, words):
    def no_scan(task, done, total):
        assert not task.startswith(("Going through", "Finding"))

    with progress.watching(no_scan):
        outcome = cli(f"count {words} --model dominance")
    assert (outcome.status, outcome.out, "limit of 3 GB" in outcome.err) == (1, "", True)


@pytest.mark.usefixtures("small")
def test_other_rows_are_refused_as_soon_as_they_are_too_many(monkeypatch):
    monkeypatch.setattr(limits, "DISTRIBUTION_BYTES", 20_000)
    level = spmdb.lattice(20)
    assert len(level.distribution("id % 50")) == 50
    for by in ("id + 1", "printf('%999d', id % 50)"):
        with pytest.raises(spmdb.LimitError, match="past the limit of 20 kB"):
            level.distribution(by)


def test_a_game_is_refused_when_its_large_numbers_are_too_many(monkeypatch):
    monkeypatch.setattr(limits, "GAME_LARGE_NUMBERS", 5000)
    start = tuple(range(1000, 1100))

    def one_grows(s):
        return [(s[0] + 1, *s[1:])] if s[0] < 2000 else []

    def many_moves(s):
        for step in count(1):
            made.append(step)
            yield [entry + step for entry in s]

    made = []
    assert len(spmdb.game(one_grows, start)) == 1001
    for rule in (lambda s: [[entry + 1 for entry in s]], many_moves):
        with pytest.raises(spmdb.LimitError, match="limit of 5,000 new numbers above 256"):
            spmdb.game(rule, start)
    assert len(made) == 51
