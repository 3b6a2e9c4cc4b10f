"""Turning a `Figure` (what to show) into a `Scene` (boxes, lines and texts with positions).

Font sizes are tried until the layout fits a page, and then the title and legend are added below.
Lengths are in points. *Across* is the direction within a row of piles, *along* is from row to row.
"""

from typing import NamedTuple

from spmdb.figures.figure import GREY, SLATE, WHITE, Figure, Key, Vertex
from spmdb.figures.layout import FigureLayout, Frame, Planner, body_size
from spmdb.figures.lettering import text_width, wrapped
from spmdb.figures.ordering import RowOrder, order_rows
from spmdb.figures.scene import Box, Line, PlacedText, Scene
from spmdb.model import piles
from spmdb.progress import notices

# A swatch is the sample of colour in a legend entry. The leading is the height of a line of text.
_SWATCH, _LEGEND_FONT, _TITLE_FONT, _LEADING, _MARGIN = 12.0, 8.0, 9.0, 11.0, 1.0
_PREFERRED_GAP, _NARROWEST_LEGEND, _ABOVE_THE_FOOTER = 20.0, 240.0, 5.0
_BOLD_TITLE = 1.1 * _TITLE_FONT  # the size at which regular type is as wide as the bold title


class _Attempt(NamedTuple):
    """One set of sizes at which to try a layout."""

    font: float
    labels: bool  # whether edges are labelled
    least_gap: float  # between rows
    width: float  # with `height`, the space on the page, unless the user gives a size
    height: float


# The text of LaTeX's `article` is 345 by 598 points on A4, and 550 high on letter paper.
_ATTEMPTS = [
    _Attempt(font=8, labels=True, least_gap=13, width=326, height=530),
    _Attempt(font=7, labels=True, least_gap=12.5, width=326, height=590),
    _Attempt(font=7, labels=False, least_gap=6, width=342, height=590),
]


class _Footer(NamedTuple):
    """The lines of the title and of the legend."""

    title: list[str]
    legend: list[list[Key]]

    @property
    def height(self) -> float:
        lines = len(self.title) + len(self.legend)
        return lines * _LEADING + _ABOVE_THE_FOOTER if lines else 0

    @property
    def width(self) -> float:
        titles = (text_width(line, _BOLD_TITLE) for line in self.title)
        return max([0, *titles, *(sum(map(_key_width, line)) for line in self.legend)])


def _footer(figure: Figure, width: float) -> _Footer:
    """The title and the legend of a figure, broken into lines that fit `width`."""
    lines: list[list[Key]] = []
    for group in figure.legend if figure.style.legend else ():
        for number, key in enumerate(group):
            first, *rest = wrapped(key.text, _LEGEND_FONT, width - 2 * _SWATCH)
            start = Key(first, key.colour, key.stroke)
            if not number or sum(map(_key_width, [*lines[-1], start])) > width:
                lines.append([])
            lines[-1].append(start)
            lines += ([Key(text)] for text in rest)
    return _Footer(wrapped(figure.title, _BOLD_TITLE, width) if figure.style.title else [], lines)


def _indent(key: Key) -> float:
    return _SWATCH + 3 if key.colour else 0


def _key_width(key: Key) -> float:
    return _indent(key) + text_width(key.text, _LEGEND_FONT) + 6


def _available_space(figure: Figure, planner: Planner, attempt: _Attempt) -> tuple[float, float]:
    """The length across that `attempt` leaves for each row, and the gap to put between rows."""
    style = figure.style
    width, height = style.width or attempt.width, style.height or attempt.height
    height -= _footer(figure, width).height
    across, along = planner.oriented(width - 2 * _MARGIN, height - 2 * _MARGIN)
    is_stretched = style.width if planner.is_sideways else style.height
    return across, min(
        planner.gap_for(along), 3 * _PREFERRED_GAP if is_stretched else _PREFERRED_GAP
    )


def _fitted(figure: Figure, order: RowOrder, attempt: _Attempt) -> FigureLayout | None:
    """A layout that fits the page with no edge behind a pile, or None if `attempt` gives none."""
    planner = Planner(figure, order, attempt.font)
    across, gap = _available_space(figure, planner, attempt)
    if across < planner.least_across() or gap < attempt.least_gap:
        return None
    layout = planner.lay_out(across, gap, attempt.labels)
    is_inside = planner.oriented(layout.width, layout.height)[0] < across + _MARGIN
    return layout if layout.is_clear and is_inside else None


def _oversized(figure: Figure, order: RowOrder, attempt: _Attempt) -> FigureLayout:
    """A layout in as much space as it needs. `compose` shrinks it to any size the user gave."""
    planner = Planner(figure, order, attempt.font)
    across, gap = planner.most_across(), 1.5 * _PREFERRED_GAP
    if figure.style.width or figure.style.height:
        across, gap = _available_space(figure, planner, attempt)
        across, gap = max(across, planner.least_across()), max(gap, attempt.least_gap)
    for more in (1, 1.3, 1.7, 2.2):
        if (layout := planner.lay_out(more * across, more * gap, attempt.labels)).is_clear:
            break
    else:
        notices.warning("This figure is so crowded that some edges run behind piles.")
    return layout


def arrange(figure: Figure) -> tuple[FigureLayout, _Attempt]:
    """The first layout that fits the page, or else an oversized layout, with the sizes it used.

    Edge labels are dropped to save space only if the legend's colours distinguish all the labels.
    """
    style, order = figure.style, order_rows(figure)
    looks = {arc.label: (arc.colour, arc.stroke == "dashed") for arc in figure.arcs}
    are_distinguishable = style.legend and len(set(looks.values())) == len(looks)
    attempts = [
        each for each in _ATTEMPTS if each.labels or (style.labels is None and are_distinguishable)
    ]
    if style.labels is False:
        attempts = [
            each._replace(labels=False, least_gap=min(each.least_gap, 9)) for each in _ATTEMPTS
        ]
    for attempt in attempts:
        if layout := _fitted(figure, order, attempt):
            return layout, attempt
    # A layout that will be shrunk to a given size starts from the most compact attempt.
    attempt = attempts[-1 if style.width or style.height else 0]
    return _oversized(figure, order, attempt), attempt


def compose(figure: Figure) -> Scene:
    """The scene of a figure. Raises MissingToolError if it has edges, and there is no Graphviz."""
    style, (layout, attempt) = figure.style, arrange(figure)
    # The footer of a narrow layout may be wider than the layout, so that it takes fewer lines.
    legend_width = max(layout.width, min(style.width or _NARROWEST_LEGEND, _NARROWEST_LEGEND))
    if not style.width and layout.width < attempt.width:
        legend_width = attempt.width
    footer = _footer(figure, legend_width)
    width, height = max(layout.width, footer.width), layout.height + footer.height
    scene = Scene(figure.title, width + 2 * _MARGIN, height + 2 * _MARGIN)
    scene.scale = min(
        1, (style.width or scene.width) / scene.width, (style.height or scene.height) / scene.height
    )
    corner = complex((scene.width - layout.width) / 2, footer.height + _MARGIN)  # bottom left
    arrowhead = 0 if style.plain else 3.4 if attempt.labels else 2.4
    for arc, (points, label) in zip(figure.arcs, layout.routes, strict=True):
        path = tuple(corner + point for point in points)
        scene.lines.append(Line(path, arc.colour, arc.stroke, arrowhead))
        if attempt.labels and arc.label:
            # A white box hides the line behind the label.
            size = text_width(arc.label, attempt.font) + 0.8, 0.85 * attempt.font
            scene.boxes.append(Box(corner + label, *size, WHITE, is_round=True))
            scene.words.append(PlacedText(corner + label, arc.label, attempt.font, arc.colour))
    for s, frame in layout.frames.items():
        placed = frame._replace(centre=corner + frame.centre)
        _add_pile(scene, figure, figure.vertices[s], placed, attempt.font)
    _add_footer(scene, footer, figure.ink)
    return scene


def _add_pile(scene: Scene, figure: Figure, vertex: Vertex, frame: Frame, font: float) -> None:
    """Add a pile's box, its caption, and its grains or text to `scene`, at the place of `frame`."""
    s, middle, grain = vertex.state, frame.centre, figure.grain
    outline = GREY if figure.has_frames else None
    scene.boxes.append(Box(*frame, vertex.fill, outline, is_round=True, pile=piles.text(s)))
    if vertex.caption:
        width, height = body_size(figure, vertex, font)
        if figure.is_tree or grain:  # the caption goes below the pile, and otherwise to its right
            middle, caption_at = middle + 0.5j * font, middle - 0.5j * height
        else:
            beside = text_width(f" {vertex.caption}", font)
            middle, caption_at = middle - beside / 2, middle + (width + text_width(" ", font)) / 2
        colour = figure.ink if figure.style.plain else SLATE
        scene.words.append(PlacedText(caption_at, vertex.caption, font, colour))
    if glyph := figure.glyph(s):
        # The centre of the top left square. A "ground" square is only a line, at its base.
        top_left = middle + grain * complex(1 - glyph.width, glyph.height - 1) / 2
        for (x, y), cell in glyph.cells.items():
            centre, size = top_left + grain * complex(x, -y), (grain, grain)
            if cell == "ground" and figure.style.young:
                centre, size = centre - grain / 2, (0.1, 0.6 * grain)
            elif cell == "ground":
                centre, size = centre - 0.5j * grain, (0.6 * grain, 0.1)
            scene.boxes.append(Box(centre, *size, *figure.colours_of(cell)))
    else:
        scene.words.append(PlacedText(middle, vertex.text, font, figure.ink))


def _add_footer(scene: Scene, footer: _Footer, ink: str) -> None:
    y = footer.height - _ABOVE_THE_FOOTER - _LEADING / 2 + _MARGIN
    for text in footer.title:
        scene.words.append(
            PlacedText(complex(scene.width / 2, y), text, _TITLE_FONT, ink, is_bold=True)
        )
        y -= _LEADING
    for line in footer.legend:
        # A key's width includes 6 points of space after it, so 3 more centre the line.
        at = complex((scene.width - sum(map(_key_width, line))) / 2 + 3, y)
        for key in line:
            if key.colour and key.stroke:
                scene.lines.append(Line((at, at + _SWATCH), key.colour, key.stroke))
            elif key.colour:
                scene.boxes.append(
                    Box(at + _SWATCH / 2, _SWATCH, 7, key.colour, GREY, is_round=True)
                )
            start = at + _indent(key)
            scene.words.append(PlacedText(start, key.text, _LEGEND_FONT, ink, is_left_aligned=True))
            at += _key_width(key)
        y -= _LEADING
