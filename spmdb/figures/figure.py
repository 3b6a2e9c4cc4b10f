"""What a figure shows, before it has a layout or a file format.

A figure is the diagram of an order: its states (sand piles, or the tuples of a game) are the
vertices, and its edges are the arcs. A glyph is a picture of a state as grains.
"""

from dataclasses import dataclass, field
from typing import Any, Literal

from spmdb.figures.glyphs import Cell, Glyph, glyph_of
from spmdb.figures.lettering import printable, state_text
from spmdb.model.games import State
from spmdb.sets.order import EdgeWords, Order

# From the palette of Okabe and Ito (2008), which readers with any common colour blindness can
# distinguish. Its yellow is too faint for a line. The tints keep clear of the colour of sand.
LINE_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
TINTS = ["#B5DDF5", "#EBC6DB", "#9FDCC9", "#D3CBF2", "#8FB8DE", "#D9EFB0", "#F7F1A0"]
GREY, PALE, WHITE, INK = "#8C8C8C", "#E6E6E6", "#FFFFFF", "#1A1A1A"
BLACK, SLATE, _SHADED = "#000000", "#555555", "#D4D4D4"
SAND, SAND_EDGE = "#E9B44C", "#8A5A00"
_MOST_KEYS = 2 * len(LINE_COLOURS)  # the most edge labels that a legend lists


Stroke = Literal["solid", "dashed", "bold"]


@dataclass
class Vertex:
    """One state in a figure, with its text, row, colour and caption."""

    state: State
    text: str
    half_row: int = 0
    """Twice the number of its row, since it may stand midway between two."""
    fill: str = WHITE
    caption: str = ""


@dataclass
class Arc:
    """One edge in a figure, from the upper state to the lower."""

    source: State
    target: State
    label: str
    """Empty if the edge has no label."""
    colour: str
    stroke: Stroke = "solid"


@dataclass
class Key:
    """An entry of the legend: a line if it has a stroke, else a box if it has a colour."""

    text: str
    colour: str | None = None
    stroke: Stroke | None = None

    @property
    def line(self) -> tuple[str, Stroke]:
        return self.colour or GREY, self.stroke or "solid"


Direction = Literal["down", "up", "right", "left"]


@dataclass(frozen=True, kw_only=True)
class Style:
    """The user's choices for the look of a figure. Lengths are in points."""

    width: float | None = None
    height: float | None = None
    direction: Direction = "down"
    title: bool = True
    legend: bool = True
    labels: bool | None = None
    """Whether edges are labelled. None drops the labels only to make a figure fit its page."""
    plain: bool = False
    """Black and grey, with no arrowheads, frames or legend, and labels only on request."""
    young: bool = False
    """Draw each pile as a Young diagram, with its parts as rows."""


@dataclass
class Figure:
    """The content of a diagram: its vertices, arcs, title and legend, with no coordinates."""

    title: str
    vertices: dict[State, Vertex]
    """In topological order: each state comes before every state that it reaches."""
    arcs: list[Arc] = field(default_factory=list)
    legend: list[list[Key]] = field(default_factory=list)
    """Groups of entries, each of which starts a new line."""
    is_tree: bool = False
    style: Style = field(default_factory=Style)
    grain: float = 0
    """The side of one grain in points, or 0 to write piles as text."""

    def glyph(self, s: State) -> Glyph | None:
        """The picture of a state, or None if it is written as text."""
        return glyph_of(s, self.style.young) if self.grain and s else None

    @property
    def ink(self) -> str:
        """The colour of text."""
        return BLACK if self.style.plain else INK

    def colours_of(self, cell: Cell) -> tuple[str, str]:
        """The fill and the outline of a part of a glyph."""
        outline = BLACK if self.style.plain else SAND_EDGE
        fills = {"grain": WHITE if self.style.plain else SAND, "hole": GREY, "ground": outline}
        return fills[cell], outline

    @property
    def has_frames(self) -> bool:
        """Whether a pile that is not highlighted has a line around it."""
        return not self.style.plain and (len(self.vertices) > 1 or not self.grain)


def unmarked_figure(order: Order, title: str, style: Style) -> Figure:
    """The figure of an order with no highlights. Each edge is coloured according to its label."""
    vertices = {s: Vertex(s, state_text(order, s)) for s in order.states()}
    edges, words = list(order.edges()), order.edge_words
    keys = _edge_keys({label for _, label, _ in edges}, words, style.young)
    arcs = [
        Arc(a, b, "" if label is None else printable(str(label)), *keys[label].line)
        for a, label, b in edges
    ]
    legend = [key for key in keys.values() if key.text]
    if len(legend) > _MOST_KEYS:  # the colours repeat, so they no longer identify a move
        legend = [keys[label] for label in words.others if label in keys]
    return Figure(title, vertices, arcs, [legend], order.is_tree, style)


def _edge_keys(labels: set[Any], words: EdgeWords, young: bool) -> dict[Any, Key]:
    """The legend entry for each edge label. With `young`, a column is called a row."""
    moves = labels - {None, *words.others}
    are_numbers = all(type(label) is int for label in moves)
    moves_in_order = sorted(moves, key=int if are_numbers else str)
    noun = "row" if young and words.noun == "column" else words.noun
    keys = {
        label: Key(words.others.get(label, ""), GREY, "solid" if label is None else "dashed")
        for label in labels - moves
    }
    for place, label in enumerate(moves_in_order):
        # Where labels count from 1, a label has the same colour in every figure.
        number = label - 1 if are_numbers and moves_in_order[0] > 0 else place
        # Only the first move has the verb: "fall from column 1", and then "column 2".
        name = " ".join(filter(None, ["" if place else words.verb, noun, printable(str(label))]))
        keys[label] = Key(name, LINE_COLOURS[number % len(LINE_COLOURS)], "solid")
    return dict(sorted(keys.items(), key=lambda item: item[0] is None))  # unlabelled edges last


def choose_rows(figure: Figure, is_midway: bool) -> None:
    """Set the `half_row` of each vertex: its highest possible row, unless `is_midway`.

    With `is_midway`, a vertex stands midway between its highest and lowest possible rows, which
    coincide in a graded order. The minimal states that have an edge then share the last row, so
    that none seems to lie above another.
    """
    vertices = figure.vertices
    places = {s: place for place, s in enumerate(vertices)}
    arcs = sorted(figure.arcs, key=lambda arc: places[arc.source])
    # Rows are numbered downwards from 0, so a highest row has the least number.
    highest = dict.fromkeys(vertices, 0)
    for arc in arcs:
        highest[arc.target] = max(highest[arc.target], highest[arc.source] + 1)
    lowest = dict.fromkeys(vertices, max(highest.values()))
    for arc in reversed(arcs):
        lowest[arc.source] = min(lowest[arc.source], lowest[arc.target] - 1)
    bottoms = {arc.target for arc in arcs} - {arc.source for arc in arcs} if is_midway else ()
    for bottom in bottoms:
        highest[bottom] = lowest[bottom]
    for s, vertex in vertices.items():
        vertex.half_row = highest[s] + (lowest[s] if is_midway else highest[s])


def remove_colours(figure: Figure) -> None:
    """Make the edges black, and whatever is highlighted one shade of grey."""
    for arc in figure.arcs:
        arc.colour = BLACK
    for vertex in figure.vertices.values():
        vertex.fill = WHITE if vertex.fill in (WHITE, PALE) else _SHADED
