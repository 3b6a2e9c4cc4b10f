"""A picture as boxes, lines and words with their positions, which each file format only spells.

Lengths are in points. A position is x + iy, with y upwards.
"""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from spmdb.figures.figure import INK, Stroke

SUBSCRIPT = re.compile(r"_\{([^}]*)\}")
PEN_WIDTHS = {"solid": 0.7, "dashed": 0.6, "bold": 1.9}

_LOWERED = str.maketrans("0123456789k", "₀₁₂₃₄₅₆₇₈₉ₖ")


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


class Words(NamedTuple):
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
    words: list[Words] = field(default_factory=list)


def with_subscripts(text: str) -> str:
    return SUBSCRIPT.sub(lambda match: match[1].translate(_LOWERED), text)


def text_width(text: str, size: float) -> float:
    """Enough for Helvetica and for Computer Modern."""
    plain = SUBSCRIPT.sub(r"\1", text)
    return size * sum(
        0.3 if c in ", ():;il" else 0.85 if c.isupper() or c in "=∞≤mw" else 0.56 for c in plain
    )


def head_of(line: Line) -> tuple[tuple[complex, ...], tuple[complex, ...]]:
    """The points of a line without its arrowhead, and the three corners of that."""
    if not line.arrowhead:
        return line.points, ()
    *before, tip = line.points
    back = line.arrowhead * (before[-1] - tip) / abs(before[-1] - tip)
    side = back * (0.6j if line.stroke == "bold" else 0.36j)
    return (*before, tip + 0.8 * back), (tip, tip + back + side, tip + back - side)
