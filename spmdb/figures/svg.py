"""A scene (positioned boxes, lines and texts) as SVG."""

from collections.abc import Callable, Iterator
from html import escape

from spmdb.figures.scene import PEN_WIDTHS, Scene, head_of


def to_svg(scene: Scene, zoom: float = 1, link: Callable[[str], str] | None = None) -> str:
    """The text of an SVG file. `link` maps the text of a pile to the URL that its box opens."""
    width, height = (
        f"{length * scene.scale * zoom:.1f}pt" for length in (scene.width, scene.height)
    )
    opening = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {scene.width:.1f} {scene.height:.1f}" '
        'font-family="Helvetica,Arial,sans-serif">'
    )
    backdrop = (
        f'<title>{escape(scene.title)}</title><rect width="100%" height="100%" fill="white"/>'
    )
    return "\n".join([opening, backdrop, *_shapes(scene, link), "</svg>\n"])


def _shapes(scene: Scene, link: Callable[[str], str] | None) -> Iterator[str]:
    """The elements in the order of painting. Each y is flipped, since SVG's y runs downwards."""

    def points(path: tuple[complex, ...]) -> str:
        return " ".join(f"{point.real:.1f},{scene.height - point.imag:.1f}" for point in path)

    for line in scene.lines:
        shaft, head = head_of(line)
        pen = f'stroke="{line.colour}" stroke-width="{PEN_WIDTHS[line.stroke]}"'
        dashes = ' stroke-dasharray="2.5 1.5"' if line.stroke == "dashed" else ""
        yield f'<polyline points="{points(shaft)}" fill="none" {pen}{dashes}/>'
        if head:
            yield f'<polygon points="{points(head)}" fill="{line.colour}"/>'
    for centre, width, height, fill, outline, is_round, pile in scene.boxes:
        corner = (
            f'x="{centre.real - width / 2:.1f}" y="{scene.height - centre.imag - height / 2:.1f}"'
        )
        edge = f' stroke="{outline}" stroke-width="0.4"' if outline else ""
        # Grains and texts lie on top of a pile's box, and must let a click through to its link.
        clicks = "" if pile else ' pointer-events="none"'
        extent = f'width="{width:.1f}" height="{height:.1f}"'
        box = f'<rect {corner} {extent} rx="{3 if is_round else 0}" fill="{fill}"{edge}{clicks}/>'
        yield f'<a href="{escape(link(pile))}">{box}</a>' if link and pile else box
    for centre, text, size, colour, is_bold, is_left_aligned in scene.words:
        # SVG places a text by its baseline, about 0.35 of the font size below its middle.
        place = f'x="{centre.real:.1f}" y="{scene.height - centre.imag + 0.35 * size:.1f}"'
        anchor = "" if is_left_aligned else ' text-anchor="middle"'
        weight = ' font-weight="bold"' if is_bold else ""
        look = f'font-size="{size:g}" fill="{colour}"{anchor}{weight} pointer-events="none"'
        yield f"<text {place} {look}>{escape(text)}</text>"
