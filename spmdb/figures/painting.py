"""A scene (positioned boxes, lines and texts) as PDF or PNG. Graphviz paints, but moves nothing."""

from collections.abc import Iterator
from itertools import pairwise

from spmdb.figures.graphviz import quoted, run_dot
from spmdb.figures.lettering import text_width
from spmdb.figures.scene import PEN_WIDTHS, Scene, head_of

_ENLARGED = 4  # every length is multiplied by this, since Graphviz rounds sizes to whole points


def paint(scene: Scene, *options: str) -> bytes:
    """The file that Graphviz makes of a scene, in the format that the options name."""
    inches = f"{scene.width * scene.scale / 72:.3f},{scene.height * scene.scale / 72:.3f}"
    middle = complex(scene.width, scene.height) / 2
    lines = [
        f'graph [outputorder=edgesfirst, splines=line, pad=0, margin=0, size="{inches}!"]',
        'node [shape=box, fixedsize=true, label="", margin=0, fontname="Helvetica"]',
        f"page [style=invis, {_size(scene.width, scene.height)}, {_at(middle)}]",
        *_lines(scene),
        *(f"n{number} [{node}]" for number, node in enumerate(_nodes(scene))),
    ]
    return run_dot("digraph {\n" + "\n".join(lines) + "\n}", "-Kneato", "-n2", *options)


def _xy(point: complex) -> str:
    return f"{_ENLARGED * point.real:.1f},{_ENLARGED * point.imag:.1f}"


def _at(point: complex) -> str:
    return f'pos="{_xy(point)}"'


def _size(width: float, height: float) -> str:
    return f"width={_ENLARGED * width / 72:.3f}, height={_ENLARGED * height / 72:.3f}"


def _lines(scene: Scene) -> Iterator[str]:
    """A DOT edge for each line: a loop on the invisible node `page`, with its points given."""
    for line in scene.lines:
        shaft, head = head_of(line)
        # Graphviz takes only cubic curves, so a segment has its own ends as control points.
        straight = " ".join(f"{_xy(a)} {_xy(b)} {_xy(b)}" for a, b in pairwise(shaft))
        tip = f"e,{_xy(head[0])} " if head else ""
        pen = f'color="{line.colour}", penwidth={_ENLARGED * PEN_WIDTHS[line.stroke]}'
        ending = f"arrowsize={line.arrowhead * _ENLARGED / 16}" if head else "dir=none"
        dashes = ", style=dashed" if line.stroke == "dashed" else ""
        yield f'page -> page [{pen}{dashes}, {ending}, pos="{tip}{_xy(shaft[0])} {straight}"]'


def _nodes(scene: Scene) -> Iterator[str]:
    """The attributes of a DOT node for each box, and then for each text."""
    for centre, width, height, fill, outline, is_round, _ in scene.boxes:
        pen = f'color="{outline or fill}", penwidth={0.4 * _ENLARGED if outline else 0}'
        style = f'style="{"filled,rounded" if is_round else "filled"}", fillcolor="{fill}"'
        yield f"{_at(centre)}, {_size(width, height)}, {style}, {pen}"
    for centre, text, size, colour, is_bold, is_left_aligned in scene.words:
        # Graphviz reads entities such as &lt; in every label.
        width, label = text_width(text, size), quoted(text).replace("&", "&amp;")
        if is_left_aligned:
            centre, label = centre + width / 2, label + "\\l"  # \l aligns the line to the left
        name = "Helvetica-Bold" if is_bold else "Helvetica"
        font = f'fontsize={_ENLARGED * size * 0.92:.1f}, fontname="{name}"'
        place = f"{_at(centre)}, {_size(width, size)}"
        yield f'{place}, penwidth=0, label="{label}", fontcolor="{colour}", {font}'
