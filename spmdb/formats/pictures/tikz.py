"""A figure as a LaTeX document of one TikZ picture, laid out by Graphviz."""

import json
import re
from collections.abc import Iterator
from typing import Any

from spmdb.errors import LimitError
from spmdb.formats.pictures.dot import PEN_WIDTHS, SUBSCRIPT, run_dot, to_dot
from spmdb.formats.pictures.figure import GREY, SAND, SAND_EDGE, Arc, Figure, Key, Stroke, Vertex
from spmdb.formats.pictures.grains import grain_cells
from spmdb.model import piles

_LARGEST_POINTS = 16_000  # TeX's dimensions end just above this
_SYMBOLS = {"≤": r"$\le$", "↓": r"$\downarrow$", "∞": r"$\infty$"}
_COLOUR = re.compile(r"#([0-9A-F]{6})")

_DOCUMENT = r"""\documentclass[tikz,border=4pt]{standalone}
\begin{document}
%s
\begin{tikzpicture}[x=1bp, y=1bp, >=stealth, font=\fontsize{10}{11}\selectfont,
  small/.style={font=\fontsize{8}{9}\selectfont},
  pile/.style={rounded corners=4bp, line width=0.6bp, inner sep=0pt, align=center}]
%s
\end{tikzpicture}
\end{document}
"""


def to_tikz(figure: Figure) -> str:
    layout = json.loads(run_dot(to_dot(figure), "-Tjson0"))
    if max(map(float, layout["bb"].split(","))) > _LARGEST_POINTS:
        raise LimitError("This figure is larger than TeX can hold. Write it as PDF or SVG.")
    picture = "\n".join(_commands(figure, layout))
    colours = sorted(set(_COLOUR.findall(picture)))
    definitions = "\n".join(rf"\definecolor{{spm{code}}}{{HTML}}{{{code}}}%" for code in colours)
    return _DOCUMENT % (definitions, _COLOUR.sub(r"spm\1", picture))


def _commands(figure: Figure, layout: dict[str, Any]) -> Iterator[str]:
    placed = {item["name"]: item for item in layout["objects"]}
    boxes = {s: placed[f"n{number}"] for number, s in enumerate(figure.vertices)}
    curves = {(edge["tail"], edge["head"]): edge for edge in layout.get("edges", [])}
    for arc in figure.arcs:
        yield from _arc(arc, curves[boxes[arc.source]["_gvid"], boxes[arc.target]["_gvid"]])
    for s, vertex in figure.vertices.items():
        yield from _vertex(vertex, boxes[s], figure)
    yield from _legend(figure)


def _tex(text: str) -> str:
    text = re.sub(rf"(\w){SUBSCRIPT.pattern}", r"$\1_{\2}$", text)
    return "".join(_SYMBOLS.get(character, character) for character in text)


def _pen(colour: str, stroke: Stroke) -> str:
    return f"{colour}, line width={PEN_WIDTHS[stroke]}bp{', dashed' * (stroke == 'dashed')}"


def _arc(arc: Arc, curve: dict[str, str]) -> Iterator[str]:
    tip, start, *controls = curve["pos"].removeprefix("e,").split()
    triples = zip(controls[::3], controls[1::3], controls[2::3], strict=True)
    path = "".join(f" .. controls ({a}) and ({b}) .. ({end})" for a, b, end in triples)
    yield rf"\draw[->, {_pen(arc.colour, arc.stroke)}] ({start}){path} -- ({tip});"
    yield rf"\node[small, {arc.colour}] at ({curve['lp']}) {{{arc.label}}};"


def _vertex(vertex: Vertex, box: dict[str, str], figure: Figure) -> Iterator[str]:
    width, height = (72 * float(box[side]) for side in ("width", "height"))
    x, y = map(float, box["pos"].split(","))
    s, grain, lift = vertex.node.pile, figure.grain, 5 * bool(vertex.caption)
    outline = GREY if figure.arcs else "none"
    size = f"minimum width={width:.1f}bp, minimum height={height:.1f}bp"
    yield rf"\node[pile, draw={outline}, fill={vertex.fill}, {size}] at ({x},{y}) {{}};"
    if grain and s:
        left, bottom = x - grain * len(s) / 2, y + lift - grain * piles.height(s) / 2
        corners = ((left + grain * column, bottom + grain * row) for column, row in grain_cells(s))
        squares = " ".join(f"({a:.1f},{b:.1f}) rectangle +({grain},{grain})" for a, b in corners)
        yield rf"\draw[{SAND_EDGE}, fill={SAND}, line width=0.4bp] {squares};"
    else:
        yield rf"\node at ({x},{y + lift:.1f}) {{{_tex(vertex.text)}}};"
    if vertex.caption:
        yield rf"\node[small] at ({x},{y - height / 2 + 7:.1f}) {{{_tex(vertex.caption)}}};"


def _legend(figure: Figure) -> Iterator[str]:
    place = "anchor=north, yshift=-6bp] at (current bounding box.south)"
    yield rf"\node[{place} {{\bfseries {_tex(figure.title)}}};"
    if lines := figure.legend_lines():
        yield rf"\matrix[column sep=4bp, nodes={{small, anchor=west, inner sep=2bp}}, {place} {{"
        yield from (" & ".join(map(_key, line)) + r" \\" for line in lines)
        yield "};"


def _key(key: Key) -> str:
    if key.stroke:
        swatch = rf"\draw[{_pen(key.colour, key.stroke)}] (0,0) -- (18,0);"
    else:
        swatch = rf"\fill[{key.colour}] (0,-4) rectangle (18,4);"
    return rf"{swatch} \node at (20,0) {{{_tex(key.text)}}};"
