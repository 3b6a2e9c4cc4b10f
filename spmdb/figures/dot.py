"""A figure as a graph in DOT, Graphviz's language, for a user to edit and lay out.

A figure numbers its rows in halves, since a pile may stand midway between two. Graphviz's rows are
*ranks*. `half_rows_in_a_rank` is 1 if some pile stands midway, and otherwise 2.
"""

import textwrap
from collections import defaultdict
from html import escape

from spmdb.figures.figure import GREY, Arc, Figure, Key, Vertex
from spmdb.figures.glyphs import Cell, Glyph
from spmdb.figures.graphviz import quoted
from spmdb.figures.scene import PEN_WIDTHS

_FONT, _SMALL_FONT = 11, 9
_KEYS_IN_A_LINE, _LONGEST_LINE = 5, 80
_DIRECTIONS = {"down": "TB", "up": "BT", "right": "LR", "left": "RL"}
_BARE_TABLE = 'BORDER="0" CELLBORDER="0" CELLPADDING="0"'


def to_dot(figure: Figure) -> str:
    """The text of a DOT file."""
    names = {s: f"n{number}" for number, s in enumerate(figure.vertices)}
    rows = defaultdict(list)
    for s, vertex in figure.vertices.items():
        rows[vertex.half_row].append(names[s])
    half_rows_in_a_rank = 1 if any(row % 2 for row in rows) else 2
    lines = _settings(figure, max(map(len, rows.values())), half_rows_in_a_rank)
    lines += (f"{names[s]} [{_node(figure, vertex)}]" for s, vertex in figure.vertices.items())
    lines += (f"{{rank=same; {'; '.join(row)}}}" for row in rows.values())
    lines += (
        f"{names[arc.source]} -> {names[arc.target]} [{_edge(figure, arc, half_rows_in_a_rank)}]"
        for arc in figure.arcs
    )
    # Graphviz would move each connected component of the order up to the first row.
    lower_ends = {arc.target for arc in figure.arcs}
    for s, vertex in figure.vertices.items():
        if (ranks := vertex.half_row // half_rows_in_a_rank) and s not in lower_ends:
            lines.append(f"{rows[0][0]} -> {names[s]} [style=invis, weight=0, minlen={ranks}]")
    body = "".join(f"  {line}\n" for line in lines)
    return f'digraph "{quoted(figure.title)}" {{\n{body}}}\n'


def _settings(figure: Figure, longest_row: int, half_rows_in_a_rank: int) -> list[str]:
    """The DOT statements that set the attributes of the graph and the defaults of its parts."""
    style = figure.style
    # The gaps are in inches. The rows of a wide lattice are set further apart.
    crowd = 4 if figure.is_tree else max(longest_row, 4)
    row_gap = min(0.28 + 0.04 * crowd, 0.9) / (1 if half_rows_in_a_rank == 2 else 4)
    if style.labels is not False:
        row_gap /= 2  # labels take a row of their own
    node_gap = 0.22 if figure.is_tree or longest_row > 6 else 0.45
    lines = [
        'graph [fontname="Helvetica", fontsize=10, pad=0.1, labelloc=b]',
        f"graph [label=<{_legend(figure)}>]",
        f"graph [nodesep={node_gap}, ranksep={row_gap:.2f}, mclimit=16]",
        f"graph [rankdir={_DIRECTIONS[style.direction]}]",
        f'node [fontname="Helvetica", fontsize={_FONT}, fontcolor="{figure.ink}"]',
        'node [shape=box, style="rounded,filled", margin="0.07,0.04", width=0.3, height=0.25]',
        f'node [color="{GREY}", penwidth={0.6 if figure.has_frames else 0}]',
        f'edge [fontname="Helvetica", fontsize={_SMALL_FONT}]',
        "edge [dir=none]" if style.plain else "edge [arrowsize=0.45]",
    ]
    if style.width or style.height:
        # A length that was not given becomes 1,000 inches, which is no constraint.
        inches = (f"{(points or 72e3) / 72:.2f}" for points in (style.width, style.height))
        lines.append(f'graph [size="{",".join(inches)}", margin=0]')
    if figure.is_tree:
        lines.append("graph [ordering=out]")
    return lines


def _node(figure: Figure, vertex: Vertex) -> str:
    """The DOT attributes of a pile's node."""
    glyph = figure.glyph(vertex.state)
    cells = [_table(figure, glyph) if glyph else vertex.text]
    if vertex.caption:
        cells.append(f'<FONT POINT-SIZE="{_SMALL_FONT}">{escape(vertex.caption)}</FONT>')
    label = vertex.text
    if figure.grain or vertex.caption:
        rows = "".join(f"<TR><TD>{cell}</TD></TR>" for cell in cells)
        label = f'<TABLE {_BARE_TABLE} CELLSPACING="0">{rows}</TABLE>'
    return f'label=<{label}>, tooltip="{vertex.text}", fillcolor="{vertex.fill}"'


def _fixed_size(width: int, height: int) -> str:
    return f'WIDTH="{width}" HEIGHT="{height}" FIXEDSIZE="TRUE"'


def _cell(figure: Figure, cell: Cell | None) -> str:
    """One square of a picture of grains, as an HTML table cell. None gives a blank square."""
    look = ""
    if cell:
        fill, outline = figure.colours_of(cell)
        side = "L" if figure.style.young else "B"
        look = f' BORDER="1" COLOR="{outline}" '
        look += f'SIDES="{side}"' if cell == "ground" else f'BGCOLOR="{fill}"'
    return f"<TD {_fixed_size(round(figure.grain), round(figure.grain))}{look}></TD>"


def _table(figure: Figure, glyph: Glyph) -> str:
    """A picture of grains, as a table in Graphviz's HTML-like labels."""
    lengths = [1] * glyph.height
    for x, y in glyph.cells:
        lengths[y] = max(lengths[y], x + 1)
    rows = "".join(
        f"<TR>{''.join(_cell(figure, glyph.cells.get((x, y))) for x in range(length))}</TR>"
        for y, length in enumerate(lengths)
    )
    size = _fixed_size(round(figure.grain) * glyph.width, round(figure.grain) * glyph.height)
    return f'<TABLE {_BARE_TABLE} CELLSPACING="0" {size}>{rows}</TABLE>'


def _edge(figure: Figure, arc: Arc, half_rows_in_a_rank: int) -> str:
    """The DOT attributes of an edge."""
    settings = [f'color="{arc.colour}"', f"penwidth={1.5 * PEN_WIDTHS[arc.stroke]:.2f}"]
    if arc.stroke == "dashed":
        settings.append("style=dashed")
    if figure.style.labels is not False and arc.label:
        settings += [f'label=" {quoted(arc.label)} "', f'fontcolor="{arc.colour}"']
    # The first child of a pile differs from it only in the first column.
    if figure.is_tree and arc.source[1:] == arc.target[1:]:
        settings.append("weight=8")  # chains of first children hang straight down
    half_rows = figure.vertices[arc.target].half_row - figure.vertices[arc.source].half_row
    if half_rows > half_rows_in_a_rank:
        settings.append(f"minlen={half_rows // half_rows_in_a_rank}")
    return ", ".join(settings)


def _html(text: str) -> str:
    """`text` wrapped and escaped for an HTML label, where Graphviz still expands \\G and such."""
    lines = textwrap.wrap(text, _LONGEST_LINE, break_on_hyphens=False)
    return "<BR/>".join(escape(line).replace("\\", "\\\\") for line in lines)


def _legend(figure: Figure) -> str:
    """The title and the legend as one HTML table, for the label of the graph."""
    groups = figure.legend if figure.style.legend else []
    lines = [
        group[at : at + _KEYS_IN_A_LINE]
        for group in groups
        for at in range(0, len(group), _KEYS_IN_A_LINE)
    ]
    span = 2 * max(map(len, lines), default=1)
    title = "<TD></TD>"
    if figure.style.title and figure.title.strip():
        text = _html(figure.title)
        title = f'<TD COLSPAN="{span}" HEIGHT="26" VALIGN="BOTTOM"><B>{text}</B></TD>'
    rows = "".join(
        f"<TR>{row}</TR>" for row in [title, *("".join(map(_key, each)) for each in lines)]
    )
    return f'<TABLE {_BARE_TABLE} CELLSPACING="4">{rows}</TABLE>'


def _key(key: Key) -> str:
    """The two table cells of a legend entry: a sample of its line or colour, and its text."""
    height = {None: 10, "bold": 4}.get(key.stroke, 2)
    parts = [(5, True), (3, False), (4, True), (3, False), (5, True)]  # dashes and gaps
    cells = "".join(
        f"<TD {_fixed_size(width, height)}"
        + (f' BGCOLOR="{key.colour}"' if inked and key.colour else "")
        + "></TD>"
        for width, inked in (parts if key.stroke == "dashed" else [(20, True)])
    )
    size = _fixed_size(20, height)
    swatch = f'<TABLE {_BARE_TABLE} CELLSPACING="0" {size}><TR>{cells}</TR></TABLE>'
    return f'<TD>{swatch}</TD><TD ALIGN="LEFT">{_html(key.text)}  </TD>'
