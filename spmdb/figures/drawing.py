"""The entry points for drawing: the Hasse diagram of an order, or the grains of a single pile.

An order is a set of states (sand piles, or the tuples of a game) with its covering edges.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import get_args

from spmdb import limits
from spmdb.errors import LimitError, UsageError
from spmdb.figures.composing import compose
from spmdb.figures.figure import (
    Direction,
    Figure,
    Style,
    Vertex,
    choose_rows,
    remove_colours,
    unmarked_figure,
)
from spmdb.figures.grains import pile_svg
from spmdb.figures.highlights import Marking
from spmdb.figures.lettering import printable, title_of, with_subscripts
from spmdb.figures.rendering import renderer
from spmdb.figures.svg import to_svg
from spmdb.files import whole_file
from spmdb.model.piles import Columns, text
from spmdb.sets.order import Order

# The side of a square in points: in a diagram, in a diagram with --young, and for a single pile.
_SMALL_GRAIN, _YOUNG_CELL, _LARGE_GRAIN = 3.6, 4.2, 14
_POINTS_IN = {"": 1, "pt": 1, "in": 72, "cm": 72 / 2.54, "mm": 7.2 / 2.54}


def _require_readable(size: int, unit: str, max_size: int) -> None:
    """Raise LimitError if `size` exceeds `max_size`. `unit` names what was counted."""
    max_size = limits.natural(max_size, "maximum size")
    if size > max_size:
        raise LimitError(
            f"This figure has {size:,} {unit}, too many to read: the limit is {max_size:,}. "
            f"To draw it anyway, raise the limit with --max-size {size}."
        )


def _require_finite(infinite: bool) -> None:
    if infinite:
        raise UsageError("An infinite column cannot be drawn as grains. Give the finite pile.")


def parse_length(given: float | str | None) -> float | None:
    """A length in points, from a number or a text such as "12cm". Raises UsageError if invalid."""
    if given is None:
        return None
    found = re.fullmatch(r"([0-9]*\.?[0-9]+) *(|pt|cm|mm|in)", str(given).strip())
    if not found or not 20 <= (points := float(found[1]) * _POINTS_IN[found[2]]) <= 16_000:
        raise UsageError(
            f"{given!r:.30} is not a valid size for a figure. Write it like 12cm, 4in or 300pt."
        )
    return points


def figure_of(
    order: Order,
    title: str | None,
    marking: Marking | None,
    glyphs: bool,
    max_size: int,
    style: Style,
) -> Figure:
    """The figure of an order, not yet laid out. With no `title`, it takes the order's name.

    `marking` adds highlights, and `glyphs` draws each state as grains instead of text. Raises
    LimitError if there are more than `max_size` states, or more grains than that in a drawn state,
    and UsageError if the order is empty or the options conflict.
    """
    limit = limits.Limit("number of piles", limits.natural(max_size, "maximum size"))
    order.require_size(limit, "a figure, unless --max-size allows more")
    order.require_listable()
    if (size := order.size_within(min(limit.most, limits.SUBSET_PILES.most))) == 0:
        raise UsageError(f"There is nothing to draw: {order.title} is empty.")
    if style.direction not in get_args(Direction):
        raise UsageError(f"The direction is down, up, right or left, not {style.direction!r:.30}.")
    if glyphs and style.young:
        raise UsageError("Choose one of --glyphs, with parts as columns, and --young, with rows.")
    # `size` is None if counting stopped at the lower of the two limits. The limit on finding edges
    # is reported first, since --max-size cannot lift it, unless that would take more counting.
    if size is not None or limit.most >= limits.SUBSET_PILES.most:
        order.require_edges()
    if size is None:
        raise LimitError(
            f"This figure has more than {limit.most:,} piles, too many to read. Ask for fewer "
            "piles, or run `count` to see whether a higher --max-size would be enough."
        )
    _require_readable(size, f"{order.noun}s", max_size)
    title = title_of(order) if title is None else with_subscripts(title)
    style = replace(style, legend=False, labels=bool(style.labels)) if style.plain else style
    figure = unmarked_figure(order, printable(title), style)
    choose_rows(figure, is_midway=order.inherits_order)
    if glyphs or style.young:
        _require_finite(order.infinite)
        grains = max(sum(map(abs, s)) for s in figure.vertices)
        _require_readable(grains, f"grains in a {order.noun}", max_size)
        figure.grain = _YOUNG_CELL if style.young else _SMALL_GRAIN
    if marking:
        marking(figure)
    if style.plain:
        remove_colours(figure)
    return figure


def write(figure: Figure, path: Path, overwrite: bool) -> None:
    """Write a figure in the format that the path's ending names."""
    render = renderer(path)
    with whole_file(path, overwrite) as scratch:
        scratch.write_bytes(render(figure))


def screen_svg(figure: Figure, link: Callable[[str], str] | None = None) -> str:
    """A figure as SVG, enlarged unless it was given a size, since print is small on a screen.

    `link` maps the text of a pile to the URL that a click on the pile opens.
    """
    is_sized = figure.style.width or figure.style.height
    return to_svg(compose(figure), 1 if is_sized else 1.3, link)


def draw_grains(
    s: Columns,
    infinite: bool,
    style: Style,
    path: Path | None,
    max_size: int,
    overwrite: bool,
) -> str | None:
    """Write a picture of the pile `s` to `path`, or with no `path`, return the picture as SVG."""
    _require_finite(infinite)
    is_sand = not (style.young or style.plain)
    if path is None and is_sand:
        return pile_svg(s)
    _require_readable(sum(s), "grains", max_size)
    vertices = {s: Vertex(s, text(s)[1:-1] or "0")}
    figure = Figure(text(s), vertices, style=replace(style, title=is_sand), grain=_LARGE_GRAIN)
    if path is None:
        return screen_svg(figure)
    if is_sand and path.suffix.lower() == ".svg":
        with whole_file(path, overwrite) as scratch:
            scratch.write_bytes(pile_svg(s).encode())
    else:
        write(figure, path, overwrite)
    return None
