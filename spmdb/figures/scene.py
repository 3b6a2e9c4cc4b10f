"""A picture as boxes, lines and words with their positions, which each file format only spells.

Lengths are in points. A position is x + iy, with y upwards.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from spmdb.figures.figure import INK, Stroke

PEN_WIDTHS = {"solid": 0.7, "dashed": 0.6, "bold": 1.9}


class Box(NamedTuple):
    centre: complex
    width: float
    height: float
    fill: str
    outline: str | None = None
    is_round: bool = False
    pile: str = ""
    """The pile that it stands for, if any."""


class Line(NamedTuple):
    points: tuple[complex, ...]
    colour: str
    stroke: Stroke = "solid"
    arrowhead: float = 0


class PlacedText(NamedTuple):
    centre: complex
    text: str
    size: float
    colour: str = INK
    is_bold: bool = False
    starts_here: bool = False
    """If so, the position is that of its left end."""


@dataclass
class Scene:
    """Lines are painted first, then boxes, then words. Everything is then multiplied by `scale`."""

    title: str
    width: float
    height: float
    scale: float = 1
    lines: list[Line] = field(default_factory=list)
    boxes: list[Box] = field(default_factory=list)
    words: list[PlacedText] = field(default_factory=list)


def head_of(line: Line) -> tuple[tuple[complex, ...], tuple[complex, ...]]:
    """The points of a line without its arrowhead, and the three corners of that."""
    if not line.arrowhead:
        return line.points, ()
    *before, tip = line.points
    back = line.arrowhead * (before[-1] - tip) / abs(before[-1] - tip)
    side = back * (0.6j if line.stroke == "bold" else 0.36j)
    return (*before, tip + 0.8 * back), (tip, tip + back + side, tip + back - side)
