"""One sand pile as stacked grains, in SVG or in characters. No layout engine is needed."""

from collections.abc import Mapping
from html import escape
from math import ceil

from spmdb.figures.figure import INK, SAND, SAND_EDGE
from spmdb.model import piles
from spmdb.model.piles import Columns

_SIDE, _MARGIN, _TEXT_HEIGHT = 20, 4, 16
# The largest picture, in sides of an unscaled grain, and the colour of a clickable column.
_MOST_SIDES_TALL, _MOST_SIDES_WIDE, _MOVING = 12, 32, "#56B4E9"
_MOST_LINES, _MOST_COLUMNS = 12, 36  # of a sketch in characters


def pile_svg(s: Columns, side: float = _SIDE, links: Mapping[int, str] | None = None) -> str:
    """SVG of a pile's grains on a line. A large pile is scaled down, and its columns are bars.

    `side` is the size of a grain in pixels. `links` maps column numbers, from 1, to the URLs that a
    click on those columns opens.
    """
    # `wide` and `tall` are the size of one grain after scaling. A digit is about 5.5 pixels wide.
    wide = min(side, _MOST_SIDES_WIDE * side / max(len(s), 1))
    tall = min(wide, _MOST_SIDES_TALL * side / max(piles.height(s), 1))
    has_numbers = wide >= 5.5 * len(str(piles.height(s))) + 1 and side >= _SIDE / 2
    width, ground = max(len(s), 1) * wide + 2 * _MARGIN, piles.height(s) * tall + _MARGIN
    height = ground + (_TEXT_HEIGHT if has_numbers else 1)
    columns = []
    for x, column in enumerate(s):
        # Each block is (the height of its top, its grains). It fills all but 0.12 of a grain each
        # way, which leaves a gap between neighbours.
        blocks = [(y + 1, 1) for y in range(column)] if tall >= 4 else [(column, column)]
        drawn = "".join(
            f'<rect x="{_MARGIN + (x + 0.06) * wide:.1f}" y="{ground - top * tall:.1f}" '
            f'width="{0.88 * wide:.1f}" height="{(count - 0.12) * tall:.1f}" '
            f'rx="{min(wide, tall) / 9:.1f}"/>'
            for top, count in blocks
        )
        if address := (links or {}).get(x + 1):
            hint = f"<title>Move a grain from column {x + 1}</title>"
            drawn = f'<a class="column" href="{escape(address)}" fill="{_MOVING}">{hint}{drawn}</a>'
        columns.append(f"{drawn}\n")
    numbers = "".join(
        f'<text x="{_MARGIN + (x + 0.5) * wide:.1f}" y="{height - 3:.1f}">{column}</text>\n'
        for x, column in enumerate(s or (0,))
        if has_numbers
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{height:.0f}" '
        f'viewBox="0 0 {width:.1f} {height:.1f}">\n<title>{piles.text(s)}</title>\n'
        f'<g fill="{SAND}" stroke="{SAND_EDGE}" stroke-width="{min(wide / 20, 0.8):.2f}">\n'
        f"{''.join(columns)}</g>\n"
        f'<path d="M0 {ground:.1f}H{width:.1f}" stroke="{INK}"/>\n'
        f'<g font-family="Helvetica,Arial,sans-serif" font-size="10" text-anchor="middle" '
        f'fill="{INK}">\n{numbers}</g>\n</svg>\n'
    )


def pile_sketch(s: Columns, infinite: bool) -> list[str]:
    """A pile as lines of characters. A large pile is scaled down, and the last line says so."""
    tall, wide = ceil(piles.height(s) / _MOST_LINES) or 1, ceil(len(s) / _MOST_COLUMNS) or 1
    blocks = [ceil(column / tall) for column in s[::wide]]
    rows, start = range(max(blocks, default=0), 0, -1), "∞ " if infinite else ""
    lines = [start + "■ " * sum(block >= row for block in blocks) for row in rows]
    scale = [f"(one ■ is up to {tall:,} grains high and {wide:,} wide)"] if tall * wide > 1 else []
    return [*(line.rstrip() for line in lines), *scale]
