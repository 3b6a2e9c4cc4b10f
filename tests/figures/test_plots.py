from collections import Counter
from pathlib import Path

import brute
import numpy as np
import pytest
from helpers import names, on_a_terminal

import spmdb


def test_a_distribution_shows_the_counts():
    (axes,) = spmdb.plot_distribution(12, "width").axes
    bars = {round(bar.get_center()[0]): bar.get_height() for bar in axes.patches}
    assert (bars, axes.get_title()) == (Counter(map(len, brute.level(12))), "SPM(12)")


def test_a_heat_map_shows_the_joint_counts():
    cells = spmdb.plot_distribution(12, ["height", "width"]).axes[0].collections[0].get_array()
    found = {(h + 4, w + 1): cells[w, h] for w, h in zip(*np.nonzero(cells), strict=True)}
    assert found == Counter((s[0], len(s)) for s in brute.level(12))


def test_sequences_and_shapes_of_several_models():
    models = ["spm", "dominance"]
    lines = spmdb.plot_sequence(9, "edges", first=3, model=models).axes[0].lines
    assert {line.get_label(): list(line.get_ydata()) for line in lines} == {
        model: [row.falls for row in spmdb.census(9, model=model)[3:]] for model in models
    }
    lines = spmdb.plot_shape(50, count=20, seed=1, model=models).axes[0].lines
    assert [line.get_ydata().sum() for line in lines] == [pytest.approx(50)] * 2
    assert spmdb.plot_sequence(36, "maximal_chains", first=36, model="dominance").axes[0].lines


@pytest.mark.parametrize("expression", ["'$x_' || width", "id / 7.0", "id * id * id"])
def test_a_statistic_of_any_kind_is_plotted_whole(file, expression):
    spmdb.add_statistic(file, "mine", sql=expression)
    with spmdb.Database(file) as db:
        plot = spmdb.plot_distribution(12, "mine", "out.png", database=db)
    assert sum(bar.get_height() for bar in plot.axes[0].patches) == len(brute.level(12))
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("10 -o p.png", "Choose one of"),
        ("10 --by width --shape -o p.png", "Choose one of"),
        ("10 --by width -o p.jpg", "End it in"),
        ("10 --by width --by height --model spm --model ice:2 -o p.png", "in one model"),
        ("--to 500 --only intervals -o p.png", "The limit for intervals"),
    ],
)
def test_refusals(cli, command, cause):
    outcome = cli(f"plot {command}")
    assert (bool(outcome.status), cause in outcome.err, names()) == (True, True, [])


def test_a_terminal_gets_bars_and_a_pipe_does_not(cli):
    assert f"12   {'█' * 40}" in on_a_terminal("count 12 --by width")
    assert "█" not in cli("count 12 --by width --format table").out


@pytest.mark.parametrize("value", [2**60, 1e30])
def test_huge_values_have_their_bar(file, value):
    spmdb.add_statistic(file, "huge", lambda _: value)
    with spmdb.Database(file) as db:
        (bar,) = spmdb.plot_distribution(7, "huge", database=db).axes[0].patches
    assert (bar.get_height(), bar.get_width() > 0) == (9, True)
