"""A figure before it has a layout or a file format.

Its texts may hold ≤, ↓ and ∞, and subscripts written as C_1 or Q_{1,5}.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from spmdb.model.piles import LINK, Columns
from spmdb.model.rule import EdgeRow, NodeRow

# From the palette of Okabe and Ito (2008), which readers with any common colour blindness can
# tell apart. Its yellow is too faint for a line, so it serves as a tint only.
LINE_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
TINTS = ["#B5DDF5", "#F7D48C", "#9FDCC9", "#EBC6DB", "#F7F1A0", "#F2B88F", "#8FB8DE"]
GREY, PALE, WHITE, INK = "#8C8C8C", "#E6E6E6", "#FFFFFF", "#1A1A1A"
SAND, SAND_EDGE = "#E9B44C", "#8A5A00"

Stroke = Literal["solid", "dashed", "bold"]


@dataclass
class Vertex:
    node: NodeRow
    text: str
    rank: int
    fill: str = WHITE
    caption: str = ""


@dataclass
class Arc:
    source: Columns
    target: Columns
    label: int
    colour: str
    stroke: Stroke = "solid"


@dataclass
class Key:
    """An entry of the legend: a line if it has a stroke, or else a filled box."""

    text: str
    colour: str
    stroke: Stroke | None = None


@dataclass
class Figure:
    title: str
    vertices: dict[Columns, Vertex]
    arcs: list[Arc] = field(default_factory=list)
    legend: list[list[Key]] = field(default_factory=list)
    """Groups of entries, each of which starts a new line."""
    is_tree: bool = False
    grain: int = 0
    """The side of one grain in points, or 0 to write piles as text."""

    def legend_lines(self, per_line: int = 4) -> list[list[Key]]:
        starts = ((group, at) for group in self.legend for at in range(0, len(group), per_line))
        return [group[at : at + per_line] for group, at in starts]


def column_colour(label: int) -> str:
    return GREY if label == LINK else LINE_COLOURS[(label - 1) % len(LINE_COLOURS)]


def plain_figure(
    title: str, nodes: Iterable[NodeRow], edges: Iterable[EdgeRow], is_tree: bool, infinite: bool
) -> Figure:
    """One row for each rank, with edges labelled and coloured by column."""
    vertices = {}
    for node in nodes:
        text = ",".join(["∞"] * infinite + list(map(str, node.pile))) or "0"
        vertices[node.pile] = Vertex(node, text, node.level + (0 if is_tree else node.falls))
    arcs, keys = [], {}
    for _, source, stored_label, _, target in edges:
        label = stored_label + infinite
        stroke: Stroke = "dashed" if label == LINK else "solid"
        arcs.append(Arc(source, target, label, column_colour(label), stroke))
        meaning = f"{'grain on' if is_tree else 'fall from'} column {label}"
        keys[label] = Key(
            "link to next level" if label == LINK else meaning, arcs[-1].colour, stroke
        )
    return Figure(title, vertices, arcs, [[keys[label] for label in sorted(keys)]], is_tree)
