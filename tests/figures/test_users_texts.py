"""Whatever a user's code names or prints, the files and rows that spmdb writes stay sound."""

import json
import re
import struct
import subprocess
import zlib
from pathlib import Path
from xml.etree import ElementTree

import pytest
from helpers import need, start

import spmdb
from spmdb.figures import latex


def chain_with(labels):
    return spmdb.game(lambda s: [(labels[s[0] - 1], (s[0] - 1,))] if s[0] else [], len(labels))


def graphml(labels):
    """The declared type of the labels, and their texts from the bottom up."""
    chain_with(labels).export("g.graphml")
    root = ElementTree.parse("g.graphml").getroot()
    edges = root.findall(".//{*}edge/{*}data")
    return root.find("{*}key[@id='label']").get("attr.type"), [each.text for each in edges[::-1]]


@pytest.mark.parametrize(
    ("labels", "kind", "texts"),
    [
        (["\uffff", "a\ufffe", "\ud800", "λ<"], "string", ["\ufffd", "a\ufffd", r"\ud800", "λ<"]),
        ([2**31 - 1, -(2**31)], "int", None),
        ([1, 3_000_000_000], "long", None),
        ([-(2**31) - 1], "long", None),
        ([2**63], "string", None),
    ],
)
def test_graphml_can_be_parsed_and_holds_its_labels(labels, kind, texts):
    assert graphml(labels) == (kind, texts or list(map(str, labels)))


@pytest.mark.parametrize("ending", ["csv", "tsv", "jsonl", "dot"])
def test_a_lone_surrogate_is_written_as_its_escape(ending):
    game = chain_with(["\ud800"])
    (game.draw if ending == "dot" else game.export)(f"g.{ending}")
    assert r"\ud800" in Path(f"g.{ending}").read_text(encoding="utf-8")


def test_latex_sets_greek_letters_symbols_and_accents():
    assert latex.as_latex("λ→Ωőß漢").startswith(r"$\lambda$$\rightarrow$$\Omega$\H{o}{\ss}")
    need("pdflatex"), need("dot")
    signs = "".join(latex._SYMBOLS) + "āăżőčşé漢"
    chain_with(re.findall(".{1,30}", signs)).draw("g.tex")
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "g.tex"], capture_output=True)
    assert (done.returncode, "Missing character" in Path("g.log").read_text("latin-1")) == (
        0,
        False,
    )


def page_size(path):
    """The width and the height of a PDF in points."""
    data = Path(path).read_bytes()
    for stream in re.findall(rb"/ObjStm.*?stream\r?\n(.*?)endstream", data, re.DOTALL):
        data += zlib.decompress(stream)
    return [float(n) for n in re.search(rb"MediaBox *\[(.*?)\]", data)[1].split()[2:]]


def test_every_format_has_the_width_that_was_asked_for():
    need("pdflatex"), need("dot")
    for name in ("w.pdf", "w.png", "t.tex"):
        spmdb.lattice(10).draw(name, direction="right", width="14cm")
    subprocess.run(["pdflatex", "-interaction=batchmode", "t.tex"], check=True, capture_output=True)
    (pixels,) = struct.unpack(">I", Path("w.png").read_bytes()[16:20])
    widths = [page_size("w.pdf")[0], pixels / 300 * 72, page_size("t.pdf")[0]]
    assert widths == pytest.approx([14 / 2.54 * 72] * 3, abs=1)


@pytest.mark.parametrize("more", [[], ["length('$_$') * 0.001 * id"]])
def test_a_plot_names_its_axes_as_they_were_typed(more):
    pytest.importorskip("matplotlib")
    by = ["(pile ->> '$[0]') + (pile ->> '$[#-1]')", *more]
    axes = spmdb.plot_distribution(12, by, "p.png").axes[0]
    for name, axis in zip(by, (axes.xaxis, axes.yaxis), strict=False):
        assert (axis.get_label_text().startswith(name), axis.label.get_parse_math()) == (
            True,
            False,
        )


NOISY = """import os, sys
print("loading")
def rule(s):
    print("printing"); os.system("echo echoing"); sys.__stdout__.write("writing\\n")
    yield from [(s[0] - 1,)] * bool(s[0])
def statistic(pile):
    return len(list(rule((0,))))
"""


@pytest.mark.parametrize(
    ("command", "rows"),
    [
        ("count --to 1 --rule noisy.py:rule --format json", [[0, 1], [1, 2]]),
        ("stat add s --python noisy.py:statistic --to 1", []),
    ],
)
def test_what_a_users_code_prints_goes_to_standard_error(file, command, rows):
    Path("noisy.py").write_text(NOISY)
    out, err = start(command).communicate(timeout=120)
    assert [list(row.values()) for row in json.loads(out or "[]")] == rows
    assert {"loading", "printing", "echoing", "writing"} <= set(err.split())
