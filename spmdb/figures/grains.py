"""One pile as stacked grains, in SVG or in characters. No layout engine is needed."""

from collections.abc import Iterator

from spmdb.figures.figure import INK, SAND, SAND_EDGE
from spmdb.model import piles
from spmdb.model.piles import Columns

_SIDE, _MARGIN, _TEXT_HEIGHT = 18, 4, 16
_MOST_LINES, _MOST_COLUMNS = 12, 36


def grain_cells(s: Columns) -> Iterator[tuple[int, int]]:
    """The column and the row of each grain, from 0 at the bottom left."""
    return ((x, y) for x, height in enumerate(s) for y in range(height))


def pile_svg(s: Columns) -> str:
    """The grains, standing on a line, with each column's height under it."""
    width = max(len(s), 1) * _SIDE + 2 * _MARGIN
    ground = piles.height(s) * _SIDE + _MARGIN
    height = ground + _TEXT_HEIGHT
    grains = "".join(
        f'<rect x="{_MARGIN + x * _SIDE + 1}" y="{ground - (y + 1) * _SIDE}" '
        f'width="{_SIDE - 2}" height="{_SIDE - 2}" rx="2"/>\n'
        for x, y in grain_cells(s)
    )
    numbers = "".join(
        f'<text x="{_MARGIN + (x + 0.5) * _SIDE}" y="{height - 3}">{column}</text>\n'
        for x, column in enumerate(s or (0,))
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}">\n<title>{piles.text(s)}</title>\n'
        f'<g fill="{SAND}" stroke="{SAND_EDGE}" stroke-width="0.8">\n{grains}</g>\n'
        f'<path d="M0 {ground}H{width}" stroke="{INK}"/>\n'
        f'<g font-family="Helvetica,Arial,sans-serif" font-size="10" text-anchor="middle" '
        f'fill="{INK}">\n{numbers}</g>\n</svg>\n'
    )


def pile_sketch(s: Columns, infinite: bool) -> list[str]:
    """A few lines for a terminal. A large pile is scaled down, and the last line says so."""
    tall, wide = -(-piles.height(s) // _MOST_LINES) or 1, -(-len(s) // _MOST_COLUMNS) or 1
    blocks = [-(-column // tall) for column in s[::wide]]
    rows = range(max(blocks, default=0), 0, -1)
    lines = ["∞ " * infinite + "■ " * sum(block >= row for block in blocks) for row in rows]
    scale = [f"(one ■ is up to {tall:,} grains high and {wide:,} wide)"] if tall * wide > 1 else []
    return [*(line.rstrip() for line in lines), *scale]
