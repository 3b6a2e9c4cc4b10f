"""A picture as boxes, lines and texts with their positions, ready to be written in any format.

Lengths are in points. A position is x + iy, with y upwards.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from spmdb.figures.figure import INK, Stroke

PEN_WIDTHS = {"solid": 0.7, "dashed": 0.6, "bold": 1.9}


class Box(NamedTuple):
    """A filled rectangle."""

    centre: complex
    width: float
    height: float
    fill: str
    outline: str | None = None
    is_round: bool = False
    pile: str = ""
    """The text of the sand pile that the box stands for, or empty. SVG makes a link from it."""


class Line(NamedTuple):
    """A polyline, which may end in an arrowhead."""

    points: tuple[complex, ...]
    colour: str
    stroke: Stroke = "solid"
    arrowhead: float = 0
    """The length of the arrowhead, or 0 for none."""


class PlacedText(NamedTuple):
    """One line of text with its position and font size."""

    centre: complex
    text: str
    size: float
    colour: str = INK
    is_bold: bool = False
    is_left_aligned: bool = False
    """Whether `centre` is the left end of the text instead of its middle."""


@dataclass
class Scene:
    """A whole picture. Lines are painted first, then boxes, then words, and all is then scaled."""

    title: str
    width: float
    height: float
    scale: float = 1
    lines: list[Line] = field(default_factory=list)
    boxes: list[Box] = field(default_factory=list)
    words: list[PlacedText] = field(default_factory=list)


def head_of(line: Line) -> tuple[tuple[complex, ...], tuple[complex, ...]]:
    """The points of a line's shaft, and the three corners of its arrowhead, if it has one."""
    if not line.arrowhead:
        return line.points, ()
    *before, tip = line.points
    back = line.arrowhead * (before[-1] - tip) / abs(before[-1] - tip)
    side = back * (0.6j if line.stroke == "bold" else 0.36j)
    return (*before, tip + 0.8 * back), (tip, tip + back + side, tip + back - side)
