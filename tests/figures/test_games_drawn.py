import re
import subprocess
from pathlib import Path

import pytest
from helpers import need

import spmdb
from spmdb.figures import drawing
from spmdb.figures.composing import compose
from spmdb.figures.figure import Style
from spmdb.figures.glyphs import glyph_of


def figure(game, highlight=None, glyphs=False, **style):
    marking = game._marking(highlight, None)
    return drawing.figure_of(game._order, None, marking, glyphs, 400, Style(**style))


def apart(s):
    """Each of two numbers moves away from 0."""
    return [('"<a>\\', (s[0] - 1, 0, s[2]))] * (s[0] > -2) + [(0, (s[0], 0, s[2] + 1))] * (s[2] < 2)


@pytest.mark.parametrize(
    ("state", "young", "picture"),
    [
        ((1, 0, 2), False, ["  g", "g_g"]),
        ((1, 0, 2), True, ["g ", "_ ", "gg"]),
        ((0, 0), False, ["__"]),
        ((-2, 1), False, [" g", "h ", "h "]),
        ((-1,), True, ["h"]),
    ],
)
def test_a_glyph_has_any_columns(state, young, picture):
    width, height, cells = glyph_of(state, young)
    signs = {"grain": "g", "hole": "h", "ground": "_", None: " "}
    assert [
        "".join(signs[cells.get((x, y))] for x in range(width)) for y in range(height)
    ] == picture
    assert len(cells) == len("".join(picture).replace(" ", ""))


def test_a_label_of_0_is_no_link_and_a_state_has_no_powers():
    drawn = figure(spmdb.game(lambda s: [(0, (-1,) * 5)] * (s[0] == 0), [0] * 5))
    assert [vertex.text for vertex in drawn.vertices.values()] == ["0,0,0,0,0", "-1,-1,-1,-1,-1"]
    assert [(arc.label, arc.stroke) for arc in drawn.arcs] == [("0", "solid")]
    assert [key.text for key in drawn.legend[0]] == ["0"]


def test_fixed_points_stand_side_by_side():
    game = spmdb.game("symmetric", 6)
    rows = {s: vertex.half_row for s, vertex in figure(game).vertices.items()}
    assert {rows[s] for s in game.fixed_points()} == {max(rows.values())}


def test_two_states_get_their_own_inf_and_sup():
    game = spmdb.game("symmetric", 5)
    drawn = figure(game, ["4,1", (1, 4)])
    captions = {vertex.caption: s for s, vertex in drawn.vertices.items() if vertex.caption}
    assert captions == {"a": (4, 1), "b": (1, 4), "sup": (5,), "inf": (1, 3, 1)}
    assert "inf(a, b) does not exist" in [
        key.text for key in figure(game, game.fixed_points()).legend[1]
    ]
    with pytest.raises(spmdb.UsageError, match=r"\[5,0\] is not in this figure"):
        figure(game, (5, 0))


@pytest.mark.parametrize("style", [{}, {"glyphs": True}, {"young": True, "direction": "right"}])
def test_no_edge_runs_behind_a_state(style, caplog):
    need("dot")
    for game in (spmdb.game("symmetric", 7), spmdb.game(apart, (0, 0, 0))):
        scene = compose(figure(game, **style))
        assert sum(bool(box.pile) for box in scene.boxes) == len(game)
    assert not caplog.messages


def test_every_format_takes_any_label():
    need("dot")
    need("pdflatex")
    game = spmdb.game(apart, (0, 0, 0))
    for ending in ("svg", "pdf", "png", "tex", "dot"):
        game.draw(f"a.{ending}", glyphs=True)
    for command in ("dot -Tsvg a.dot -o b.svg", "pdflatex -halt-on-error -jobname b a.tex"):
        done = subprocess.run(command.split(), capture_output=True, stdin=subprocess.DEVNULL)
        assert (done.returncode, done.stderr) == (0, b"")
    for name in ("a.svg", "b.svg"):
        assert len(re.findall(r"&lt;a&gt;\\", Path(name).read_text())) == 7
    assert game._repr_svg_().startswith(("<svg", "<?xml"))
    assert "too many to show" in spmdb.game("symmetric", 12)._repr_html_()
