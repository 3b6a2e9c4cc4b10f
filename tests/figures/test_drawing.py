import cmath
import random
import re
import subprocess
from collections import Counter
from functools import cache
from itertools import combinations, pairwise, permutations
from pathlib import Path
from xml.etree import ElementTree

import brute
import brute_statistics
import pytest
from helpers import names, need

import spmdb
from spmdb.figures import drawing
from spmdb.figures.composing import arrange, compose
from spmdb.figures.figure import SAND, Style
from spmdb.figures.lettering import text_width

SVG = "{http://www.w3.org/2000/svg}"
SUBJECTS = [
    "--level 11 --highlight layers",
    "--to 7 --glyphs --highlight 2,1 --highlight 5",
    "--tree --depth 6 --highlight tags",
    "--tree 2,1 --depth 3",
    "--level 12 --highlight components",
    "--interval inf,2 inf,4,2",
    "--level 0",
    "--level 8 --model dominance --highlight spm --direction right --width 9cm",
    "--level 16 --stairs 1 --no-title --no-legend --no-labels",
    "4,2,1",
    "--level 8 --model dominance --where symplectic --young --plain --highlight antichain",
]


def figure(diagram, highlight=None, glyphs=False, where=None, **style):
    marking = diagram._marking(highlight, where)
    return drawing.figure_of(diagram._piles, None, marking, glyphs, 400, Style(**style))


def dominance(level):
    return spmdb.lattice(level, model="dominance")


def captions(drawn):
    return {s: vertex.caption for s, vertex in drawn.vertices.items() if vertex.caption}


def marked(drawn):
    return {s for s, vertex in drawn.vertices.items() if vertex.fill != "#FFFFFF"}


def dominates(a, b):
    return all(sum(a[:i]) >= sum(b[:i]) for i in range(1, len(b) + 1))


def test_dot_needs_nothing_installed_and_the_rest_says_what_to_get(cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert cli("draw --level 9 -o nine.dot").status == cli("draw 4,2,1 -o pile.svg").status == 0
    text = Path("nine.dot").read_text()
    piles = dict(re.findall(r'(n\d+) \[.*tooltip="([\d,]+)"', text))
    edges = {
        (f"[{piles[s]}]", int(i), f"[{piles[t]}]")
        for s, t, i in re.findall(r'(n\d+) -> (n\d+) .*label=" (\d) "', text)
    }
    assert edges == {
        (brute.text(s), i, brute.text(t)) for s in brute.level(9) for i, t in brute.falls_from(s)
    }
    outcome = cli("draw --level 9 -o nine.pdf")
    assert (outcome.status, names()) == (1, ["nine.dot", "pile.svg"])
    assert "apt install graphviz" in outcome.err
    assert spmdb.lattice(9)._repr_svg_() is None


@pytest.mark.parametrize("subject", SUBJECTS)
def test_every_subject_in_every_format(cli, subject):
    need("dot")
    for ending, start in (
        ("svg", b"<"),
        ("pdf", b"%PDF"),
        ("png", b"\x89PNG"),
        ("dot", b"digraph"),
    ):
        assert cli(f"draw {subject} -o out.{ending}").status == 0
        assert Path(f"out.{ending}").read_bytes().startswith(start)
    assert list(ElementTree.parse("out.svg").iter(f"{SVG}text"))
    by_hand = subprocess.run(["dot", "-Tsvg", "out.dot"], capture_output=True)
    assert (by_hand.returncode, by_hand.stderr) == (0, b"")


@pytest.mark.parametrize("subject", SUBJECTS)
def test_tikz_compiles_as_it_is(cli, subject):
    need("dot")
    need("pdflatex")
    assert cli(f"draw {subject} -o out.tex").status == 0
    result = subprocess.run(
        ["pdflatex", "-halt-on-error", "out.tex"], capture_output=True, stdin=subprocess.DEVNULL
    )
    assert b"out.pdf (1 page" in result.stdout, result.stdout[-1000:]


DIAGRAMS = [
    *(spmdb.lattice(n) for n in (11, 15, 20)),
    spmdb.lattice(0, 7),
    spmdb.tree(8),
    dominance(10),
]


@pytest.mark.parametrize("diagram", DIAGRAMS, ids=repr)
@pytest.mark.parametrize(
    ("direction", "way"), [("down", -1j), ("up", 1j), ("right", 1), ("left", -1)]
)
def test_every_edge_runs_one_way_and_no_text_overlaps(diagram, direction, way):
    need("dot")
    drawn = figure(diagram, direction=direction)
    frames = arrange(drawn)[0].frames
    assert all(
        ((frames[a.target].centre - frames[a.source].centre) / way).real > 0 for a in drawn.arcs
    )
    texts = [
        (w.centre, text_width(w.text, w.size), 0.7 * w.size)
        for w in compose(drawn).words
        if not w.is_left_aligned
    ]
    for (a, a_width, a_height), (b, b_width, b_height) in combinations(texts, 2):
        apart = a - b
        assert (
            2 * abs(apart.real) >= a_width + b_width or 2 * abs(apart.imag) >= a_height + b_height
        )


@pytest.mark.parametrize("diagram", [spmdb.lattice(11), spmdb.lattice(0, 7)], ids=repr)
def test_a_label_keeps_off_every_other_line(diagram):
    need("dot")
    for one, other in permutations(arrange(figure(diagram))[0].routes, 2):
        start, end = other.points
        assert min(abs(start + (end - start) * n / 50 - one.label) for n in range(51)) > 2.5


def test_the_usual_figures_fit_a_page_unscaled(cli):
    need("dot")
    need("pdflatex")
    subjects = ["--level 11 --highlight layers", "--to 7", "--level 15", "--level 20"]
    for number, subject in enumerate(subjects):
        cli(f"draw {subject} -o {number}.tex")
        text = Path(f"{number}.tex").read_text()
        assert ("scale=1," in text, min(re.findall(r"fontsize\{(\d)", text)) >= "7") == (True, True)
    pages = "".join(
        rf"\begin{{figure}}[p]\centering\input{{{n}}}\end{{figure}}\clearpage" for n in range(4)
    )
    Path("paper.tex").write_text(
        rf"\documentclass[a4paper]{{article}}\usepackage{{standalone,tikz}}\begin{{document}}{pages}"
        r"\end{document}"
    )
    log = subprocess.run(
        ["pdflatex", "paper"], capture_output=True, stdin=subprocess.DEVNULL
    ).stdout
    assert (b"(4 pages" in log, b"Overfull" in log, b"too large" in log) == (True, False, False)


def test_options_set_the_size_and_leave_things_out():
    need("dot")
    scene = compose(figure(spmdb.lattice(15), width=150, height=200))
    assert (scene.width * scene.scale <= 150, scene.height * scene.scale) == (
        True,
        pytest.approx(200),
    )
    bare = compose(figure(spmdb.lattice(4), title=False, legend=False, labels=False))
    assert {words.text for words in bare.words} == {"4", "3,1", "2,2", "2,1,1"}


def test_the_legend_matches_the_drawing():
    layers = figure(spmdb.lattice(16), "layers")
    keys = {(key.colour, key.stroke) for group in layers.legend for key in group if key.stroke}
    assert keys == {(arc.colour, arc.stroke) for arc in layers.arcs}
    assert "root of such a subtree" in str(figure(spmdb.tree(3)).legend)
    red, _, blue = bytes.fromhex(figure(spmdb.lattice(4), ("4", "2,2")).vertices[4,].fill[1:])
    assert red - blue < (bytes.fromhex(SAND[1:])[0] - bytes.fromhex(SAND[1:])[2]) / 4


def test_stairs_and_smaller_models():
    drawn = figure(spmdb.lattice(18, stairs=2))
    members = [s for s in brute.level(18) if brute.stairs(s) >= 2]
    assert {s: v.caption for s, v in drawn.vertices.items()} == {
        s: f"Q₂,{'₀₁₂₃₄₅₆₇₈₉'[s[0]]}" for s in members
    }
    assert {(a.source, a.target) for a in drawn.arcs} == {
        (s, t) for s in members for _, t in brute.falls_from(s) if t in members
    }
    drawn = figure(spmdb.lattice(9, model="dominance"), "spm")
    assert [s for s, vertex in drawn.vertices.items() if vertex.fill != "#FFFFFF"] == brute.level(9)


def test_highlights_mark_the_right_piles():
    layers = figure(spmdb.lattice(11), "layers")
    copies = {brute.changed(s, onto=1) for s in brute.level(10)}
    assert set(captions(layers)) == set(brute.level(11)) - copies
    assert [(arc.source, arc.target) for arc in layers.arcs if arc.stroke == "bold"] == [
        ((5, 5, 1), (5, 4, 2))
    ]
    assert captions(figure(spmdb.lattice(10), "components")) == {
        (5, 4, 1): "Q₁,₅",
        (4, 3, 3): "Q₁,₄",
        (4, 3, 2, 1): "Q₁,₄",
    }
    assert captions(figure(spmdb.lattice(10), ("5,2,2,1", "4,3,3"))) == {
        (5, 2, 2, 1): "a",
        (4, 3, 3): "b",
        (5, 3, 2): "sup",
        (4, 3, 2, 1): "inf",
    }
    assert captions(figure(spmdb.tree(2))) == {(1,): "X₁", (2,): "N₁ X₁"}


@pytest.mark.parametrize("seed", range(8))
def test_a_pile_stands_midway_between_its_highest_and_lowest_row(seed):
    piles = random.Random(seed).sample(list(brute.partitions(11)), 3 + 2 * seed)

    @cache
    def chain(s, is_upwards):
        beyond = (
            t for t in piles if t != s and (dominates(t, s) if is_upwards else dominates(s, t))
        )
        return max((1 + chain(t, is_upwards) for t in beyond), default=0)

    last = max(chain(s, True) for s in piles)
    assert {s: v.half_row for s, v in figure(dominance(11).where(piles)).vertices.items()} == {
        s: chain(s, True) + last - chain(s, False) for s in piles
    }


def test_conjugates_mirror_each_other_and_the_tree_keeps_its_depths():
    rows = {s: vertex.half_row for s, vertex in figure(dominance(12)).vertices.items()}
    assert {rows[s] + rows[tuple(brute_statistics.conjugate(s))] for s in rows} == {rows[(1,) * 12]}
    assert all(v.half_row == 2 * sum(s) for s, v in figure(spmdb.tree(6)).vertices.items())


@pytest.mark.parametrize(
    ("diagram", "style"),
    [
        (dominance(11), {}),
        (dominance(9), {"young": True, "direction": "right"}),
        (spmdb.lattice(0, 7), {"young": True}),
        (dominance(13).where("id % 3 = 0"), {"width": 120}),
    ],
)
def test_no_edge_runs_through_a_pile_and_none_has_a_corner(diagram, style):
    need("dot")
    layout = arrange(figure(diagram, **style))[0]
    for route in layout.routes:
        segments = list(pairwise(route.points))
        assert all(
            abs(cmath.phase((d - c) / (b - a))) < 0.5 for (a, b), (c, d) in pairwise(segments)
        )
        points = [a + (b - a) * n / 10 for a, b in segments for n in range(1, 10)]
        for centre, width, height in layout.frames.values():
            offsets = (point - centre for point in points)
            assert not any(2 * abs(z.real) < width and 2 * abs(z.imag) < height for z in offsets)


def test_any_piles_can_be_marked(cli):
    level, three = dominance(7), [(7,), (4, 3), (3, 2, 2)]
    for given in (three, set(three), iter(three), ["7", "4,3", "3,2^2"], level.where(three)):
        assert marked(figure(level, given)) == set(three)
    for one in ("4,3", [4, 3], (4, 3), spmdb.Pile([4, 3], "dominance"), ["4,3"]):
        assert marked(figure(level, one)) == {(4, 3)}
    assert marked(figure(level, [])) == set()
    assert marked(figure(level, level.where(["5,1,1", "4,3"]))) == {(5, 1, 1), (4, 3)}
    assert marked(figure(level, spmdb.lattice(0, 1000))) == set(brute.level(7))
    antichain = marked(figure(dominance(10), "antichain"))
    assert len(antichain) == 4
    assert not any(dominates(a, b) for a, b in permutations(antichain, 2))
    cli("draw --level 7 --highlight 7 --highlight 4,3 --highlight 6,1 -o three.dot")
    assert Path("three.dot").read_text().count('fillcolor="#B5DDF5"') == 3


def test_a_condition_marks_piles_in_a_tree_too():
    for diagram in (dominance(9), spmdb.tree(7), spmdb.subtree([200, 1, 1], 3)):
        for condition in ("width = 3 AND height % 2", lambda s: len(s) == 3 and s[0] % 2):
            drawn = figure(diagram, where=condition)
            assert marked(drawn) == {s for s in drawn.vertices if len(s) == 3 and s[0] % 2} != set()


@pytest.mark.parametrize("seed", range(6))
def test_a_pair_in_a_subset_gets_the_bounds_that_it_has_there(seed):
    everything = list(brute.partitions(9))
    piles = random.Random(seed).sample(everything, 10)
    subset = dominance(9).where(piles)

    def bound(among, pair, beats):
        common = [s for s in among if all(beats(each, s) for each in pair)]
        return next((s for s in common if all(beats(s, t) for t in common)), None)

    for pair in (
        each
        for each in combinations(piles, 2)
        if spmdb.compare(*each, model="dominance") == "incomparable"
    ):
        drawn, expected = figure(subset, pair), dict(zip(pair, "ab", strict=True))
        for name, beats in (("inf", dominates), ("sup", lambda a, b: dominates(b, a))):
            if own := bound(piles, pair, beats):
                expected[own] = name if own == bound(everything, pair, beats) else f"{name}*"
            assert (f"{name}(a, b) = " in str(drawn.legend)) == (own is None)
        assert captions(drawn) == expected


def test_a_condition_is_shown_as_it_was_typed():
    need("dot")
    need("pdflatex")
    condition = (
        r"""odd_parts < 9 AND width % 9 > 0 AND '_{1} &lt; \N \G $x$ #ABCDEF ~^|--"' <> ''"""
    )
    subset = dominance(4).where(condition)
    for ending in ("svg", "tex", "dot"):
        subset.draw(f"out.{ending}", legend=False, labels=False)
    subprocess.run(["dot", "-Tsvg", "-oby_hand.svg", "out.dot"], check=True)
    for file in ("out.svg", "by_hand.svg"):
        assert condition in " ".join(
            each.text for each in ElementTree.parse(file).iter(f"{SVG}text")
        )
    assert float(ElementTree.parse("out.svg").getroot().get("width").removesuffix("pt")) < 345
    subprocess.run(["pdflatex", "-halt-on-error", "out.tex"], capture_output=True, check=True)
    assert r"\raisebox" not in Path("out.tex").read_text()


def test_a_plain_figure_is_black_lines_and_text():
    need("dot")
    subset = dominance(8).where("symplectic")
    assert [key.text for key in figure(subset).legend[0]][-1] == "no single move"
    scene = compose(figure(subset, plain=True, title=False))
    assert {(line.colour, line.arrowhead) for line in scene.lines} == {("#000000", 0)}
    assert {(box.fill, box.outline) for box in scene.boxes} == {("#FFFFFF", None)}
    assert "2,1⁶" in {words.text for words in scene.words}
    assert [spmdb.Pile(words.text, "dominance") for words in scene.words] == list(subset)


def test_a_young_diagram_has_its_parts_as_rows(cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    cli("draw 4,2,2,1 --young -o pile.svg")
    cells = [
        each for each in ElementTree.parse("pile.svg").iter(f"{SVG}rect") if each.get("stroke")
    ]
    for axis, lengths in (("y", [4, 2, 2, 1]), ("x", [4, 3, 1, 1])):
        assert list(Counter(sorted(float(cell.get(axis)) for cell in cells)).values()) == lengths


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (
            "--level 30 -o out.dot",
            "--max-size allows more. The limit is level 24 of spm",
        ),
        ("--to 1000 -o out.dot", "The limit is level 16 of spm"),
        ("100000 -o out.svg", "100,000 grains"),
        ("--level 5 -o out.jpg", "End it in .svg"),
        ("-o out.dot", "Choose one of"),
        ("--level 5 --tree -o out.dot", "Choose one of"),
        ("--level 5 --highlight rainbows -o out.dot", "layers, components, tags"),
        ("--level 5 --highlight dominance -o out.dot", "a smaller model"),
        ("--level 5 --width wide -o out.dot", "like 12cm"),
        ("--to 5 --stairs 1 -o out.dot", "goes with --level"),
        ("--level 5 --highlight 5 --highlight 6 -o out.dot", "not in this figure"),
        ("--level 5 --highlight 5 --highlight antichain -o out.dot", "just one of"),
        ("--level 5 --highlight inf,5 -o out.dot", "[inf,5] is not in this figure"),
        ("--level 5 --highlight 5 --highlight-where strict -o out.dot", "Choose one of"),
        ("--level 5 --highlight-where strikt -o out.dot", "strikt"),
        ("--tree --depth 3 --highlight antichain -o out.dot", "not the covers"),
        ("--level 5 --young --glyphs -o out.dot", "Choose one of"),
        ("--interval 5,2,2,1 4,3,3 -o out.dot", "incomparable"),
    ],
)
def test_refusals(cli, command, cause):
    outcome = cli(f"draw {command}")
    assert (bool(outcome.status), names()) == (True, [])
    assert cause in outcome.err


def test_the_limit_can_be_raised_and_a_file_is_replaced_only_by_force(cli):
    assert cli("draw --level 30 --max-size 1016 -o out.dot").status == 0
    assert cli("draw --level 3 -o out.dot").status == 1
    assert cli("draw --level 3 -o out.dot --force").status == 0


def test_jupyter_gets_pictures_of_small_things_only():
    assert (
        len(list(ElementTree.fromstring(spmdb.Pile([4, 2, 1])._repr_svg_()).iter(f"{SVG}rect")))
        == 7
    )
    assert int(ElementTree.fromstring(spmdb.Pile([10**6])._repr_svg_()).get("height")) < 300
    assert spmdb.lattice(100)._repr_svg_() is None
    need("dot")
    texts = {
        text.text
        for text in ElementTree.fromstring(spmdb.lattice(4)._repr_svg_()).iter(f"{SVG}text")
    }
    assert {"3,1", "2,1,1", "SPM(4)"} <= texts
