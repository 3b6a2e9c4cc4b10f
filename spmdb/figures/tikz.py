"""A scene (positioned boxes, lines and texts) as a LaTeX document of one TikZ picture."""

import re
from collections.abc import Iterator

from spmdb.errors import LimitError
from spmdb.figures.latex import as_latex
from spmdb.figures.scene import PEN_WIDTHS, Scene, head_of

_LARGEST_POINTS = 16_000  # TeX's dimensions end just above this
_COLOUR = re.compile(r"(?<!\\)#([0-9A-F]{6})")  # a # in a text has been escaped

_DOCUMENT = r"""\documentclass[tikz]{standalone}
\begin{document}
%s
\begin{tikzpicture}[x=1bp, y=1bp, scale=%.3g, transform shape, inner sep=0pt]
%s
\end{tikzpicture}
\end{document}
"""


def to_tikz(scene: Scene) -> str:
    """The text of the document. Raises LimitError if the scene is too large for TeX."""
    if max(scene.width, scene.height) > _LARGEST_POINTS:
        raise LimitError("This figure is larger than TeX can hold. Write it as PDF or SVG.")
    picture = "\n".join(_commands(scene))
    colours = sorted(set(_COLOUR.findall(picture)))
    definitions = "\n".join(rf"\definecolor{{spm{code}}}{{HTML}}{{{code}}}%" for code in colours)
    return _DOCUMENT % (definitions, scene.scale, _COLOUR.sub(r"spm\1", picture))


def _at(point: complex) -> str:
    return f"({point.real:.1f},{point.imag:.1f})"


def _commands(scene: Scene) -> Iterator[str]:
    """The TikZ commands that draw a scene: its lines first, then its boxes, then its texts."""
    yield rf"\useasboundingbox (0,0) rectangle {_at(complex(scene.width, scene.height))};"
    for line in scene.lines:
        shaft, head = head_of(line)
        pen = f"line width={PEN_WIDTHS[line.stroke] * scene.scale:.2f}bp"
        dashes = ", densely dashed" if line.stroke == "dashed" else ""
        yield rf"\draw[{line.colour}, {pen}{dashes}] {' -- '.join(map(_at, shaft))};"
        if head:
            yield rf"\fill[{line.colour}] {' -- '.join(map(_at, head))} -- cycle;"
    for centre, width, height, fill, outline, is_round, _pile in scene.boxes:
        half = complex(width, height) / 2
        corners = f", rounded corners={2.5 * scene.scale:.1f}bp" if is_round else ""
        paint = f"fill={fill}, draw={outline or 'none'}, line width=0.4bp{corners}"
        yield rf"\path[{paint}] {_at(centre - half)} rectangle {_at(centre + half)};"
    for centre, text, size, colour, is_bold, is_left_aligned in scene.words:
        font = rf"\fontsize{{{size:g}}}{{{size:g}}}\selectfont"
        if is_bold:
            font += r"\bfseries"
        anchor = "base west" if is_left_aligned else "base"
        place = _at(centre - 0.3j * size)  # down from the middle of the letters to the baseline
        look = f"anchor={anchor}, text={colour}, font={font}"
        yield rf"\node[{look}] at {place} {{{as_latex(text)}}};"
