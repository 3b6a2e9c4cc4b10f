"""A figure as a LaTeX document of one TikZ picture, laid out by Graphviz."""

import re
from collections.abc import Iterator

from spmdb.errors import LimitError
from spmdb.figures.dot import PEN_WIDTHS, SUBSCRIPT, xy
from spmdb.figures.figure import (
    GREY,
    SAND,
    SAND_EDGE,
    Box,
    Figure,
    Key,
    Layout,
    Stroke,
    Vertex,
)
from spmdb.figures.grains import grain_cells
from spmdb.figures.layout import lay_out
from spmdb.model import piles

_LARGEST_POINTS = 16_000  # TeX's dimensions end just above this
_SYMBOLS = {"≤": r"$\le$", "↓": r"$\downarrow$", "∞": r"$\infty$"}
_COLOUR = re.compile(r"#([0-9A-F]{6})")

_DOCUMENT = r"""\documentclass[tikz,border=4pt]{standalone}
\begin{document}
%s
\begin{tikzpicture}[x=1bp, y=1bp, >=stealth, font=\fontsize{10}{11}\selectfont,
  small/.style={font=\fontsize{8}{9}\selectfont},
  column/.style={small, circle, fill=white, inner sep=1.2bp},
  pile/.style={rounded corners=4bp, line width=0.6bp, inner sep=0pt, align=center}]
%s
\end{tikzpicture}
\end{document}
"""


def to_tikz(figure: Figure) -> str:
    layout = lay_out(figure)
    if any(
        max(box.centre.real, box.centre.imag) > _LARGEST_POINTS for box in layout.boxes.values()
    ):
        raise LimitError("This figure is larger than TeX can hold. Write it as PDF or SVG.")
    picture = "\n".join(_commands(figure, layout))
    colours = sorted(set(_COLOUR.findall(picture)))
    definitions = "\n".join(rf"\definecolor{{spm{code}}}{{HTML}}{{{code}}}%" for code in colours)
    return _DOCUMENT % (definitions, _COLOUR.sub(r"spm\1", picture))


def _commands(figure: Figure, layout: Layout) -> Iterator[str]:
    arcs = list(zip(figure.arcs, layout.segments, strict=True))
    for arc, (start, end, _, bends) in arcs:
        path = " -- ".join(f"({xy(point)})" for point in (start, *bends, end))
        yield rf"\draw[->, {_pen(arc.colour, arc.stroke)}] {path};"
    for arc, segment in arcs:
        yield rf"\node[column, text={arc.colour}] at ({xy(segment.label)}) {{{arc.label}}};"
    for s, vertex in figure.vertices.items():
        yield from _vertex(vertex, layout.boxes[s], figure)
    yield from _legend(figure)


def _tex(text: str) -> str:
    text = re.sub(rf"(\w){SUBSCRIPT.pattern}", r"$\1_{\2}$", text)
    return "".join(_SYMBOLS.get(character, character) for character in text)


def _pen(colour: str, stroke: Stroke) -> str:
    return f"{colour}, line width={PEN_WIDTHS[stroke]}bp{', dashed' * (stroke == 'dashed')}"


def _vertex(vertex: Vertex, box: Box, figure: Figure) -> Iterator[str]:
    s, grain, middle = vertex.node.pile, figure.grain, box.centre + 5j * bool(vertex.caption)
    outline = GREY if figure.arcs else "none"
    size = f"minimum width={box.width:.1f}bp, minimum height={box.height:.1f}bp"
    yield rf"\node[pile, draw={outline}, fill={vertex.fill}, {size}] at ({xy(box.centre)}) {{}};"
    if grain and s:
        origin = middle - grain * complex(len(s), piles.height(s)) / 2
        corners = (origin + grain * complex(*cell) for cell in grain_cells(s))
        squares = " ".join(f"({xy(corner)}) rectangle +({grain},{grain})" for corner in corners)
        yield rf"\draw[{SAND_EDGE}, fill={SAND}, line width=0.4bp] {squares};"
    else:
        yield rf"\node at ({xy(middle)}) {{{_tex(vertex.text)}}};"
    if vertex.caption:
        foot = box.centre - 1j * (box.height / 2 - 7)
        yield rf"\node[small] at ({xy(foot)}) {{{_tex(vertex.caption)}}};"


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
