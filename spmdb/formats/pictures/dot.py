"""A figure in Graphviz's language, and running Graphviz on it."""

import re
import shutil
import subprocess
from collections import defaultdict
from html import escape

from spmdb.errors import MissingToolError
from spmdb.formats.pictures.figure import GREY, INK, SAND, SAND_EDGE, Arc, Figure, Key, Vertex
from spmdb.model import piles

FONT_SIZE, SMALL_FONT_SIZE = 11, 9
PEN_WIDTHS = {"solid": 1.1, "dashed": 0.9, "bold": 3.0}
SUBSCRIPT = re.compile(r"_\{([^}]*)\}")

_BARE_TABLE = 'BORDER="0" CELLBORDER="0" CELLPADDING="0"'
_SUBSCRIPT_CHARACTERS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def to_dot(figure: Figure) -> str:
    names = {s: f"n{number}" for number, s in enumerate(figure.vertices)}
    ranks = defaultdict(list)
    for s, vertex in figure.vertices.items():
        ranks[vertex.rank].append(names[s])
    lines = [
        'graph [fontname="Helvetica", fontsize=10, pad=0.1, nodesep=0.16, ranksep=0.16, '
        f"mclimit=8, labelloc=b, label=<{_legend(figure)}>{', ordering=out' * figure.is_tree}]",
        f'node [fontname="Helvetica", fontsize={FONT_SIZE}, fontcolor="{INK}", shape=box, '
        f'style="rounded,filled", color="{GREY}", penwidth={0.6 * bool(figure.arcs)}, '
        'margin="0.07,0.04", width=0.3, height=0.25]',
        f'edge [fontname="Helvetica", fontsize={SMALL_FONT_SIZE}, arrowsize=0.5]',
        *(f"{names[s]} [{_node(vertex, figure.grain)}]" for s, vertex in figure.vertices.items()),
        *(f"{{rank=same; {'; '.join(row)}}}" for row in ranks.values()),
        *(f"{names[arc.source]} -> {names[arc.target]} [{_edge(arc)}]" for arc in figure.arcs),
    ]
    return f'digraph "{figure.title}" {{\n' + "".join(f"  {line}\n" for line in lines) + "}\n"


def run_dot(source: str, *options: str) -> bytes:
    """What Graphviz makes of a graph. Raises MissingToolError if it is not there, or fails."""
    if not (program := shutil.which("dot")):
        raise MissingToolError(
            "This format needs Graphviz, and its `dot` is not on the PATH. A .dot file does not.\n"
            "Get it with `apt install graphviz` or `brew install graphviz`, or from graphviz.org."
        )
    result = subprocess.run([program, *options], input=source.encode(), capture_output=True)
    if result.returncode:
        complaint = result.stderr.decode(errors="replace").strip().partition("\n")[0]
        raise MissingToolError(f"Graphviz failed ({complaint}). Install a complete, recent one.")
    return result.stdout


def _html(text: str) -> str:
    """Subscripts are characters, since Graphviz misplaces the text around a <SUB>."""
    return SUBSCRIPT.sub(lambda match: match[1].translate(_SUBSCRIPT_CHARACTERS), escape(text))


def _node(vertex: Vertex, grain: int) -> str:
    body = _glyph(vertex, grain) if grain and vertex.node.pile else vertex.text
    caption = f'<FONT POINT-SIZE="{SMALL_FONT_SIZE}">{_html(vertex.caption)}</FONT>'
    cells = "".join(
        f"<TR><TD>{cell}</TD></TR>" for cell in [body, caption][: 1 + bool(vertex.caption)]
    )
    label = (
        f'<TABLE {_BARE_TABLE} CELLSPACING="0">{cells}</TABLE>' if grain or vertex.caption else body
    )
    return f'label=<{label}>, tooltip="{vertex.text}", fillcolor="{vertex.fill}"'


def _glyph(vertex: Vertex, grain: int) -> str:
    s, size = vertex.node.pile, f'WIDTH="{grain}" HEIGHT="{grain}" FIXEDSIZE="TRUE"'
    full = f'<TD {size} BORDER="1" BGCOLOR="{SAND}" COLOR="{SAND_EDGE}"></TD>'
    rows = (
        f"<TR>{full * sum(column >= row for column in s)}</TR>"
        for row in range(piles.height(s), 0, -1)
    )
    whole = f'WIDTH="{grain * len(s)}" HEIGHT="{grain * piles.height(s)}" FIXEDSIZE="TRUE"'
    return f'<TABLE {_BARE_TABLE} CELLSPACING="0" {whole}>{"".join(rows)}</TABLE>'


def _edge(arc: Arc) -> str:
    style = ", style=dashed" * (arc.stroke == "dashed")
    return (
        f'label=" {arc.label} ", color="{arc.colour}", fontcolor="{arc.colour}", '
        f"penwidth={PEN_WIDTHS[arc.stroke]}{style}"
    )


def _legend(figure: Figure) -> str:
    lines = figure.legend_lines()
    span = 2 * max(map(len, lines), default=1)
    title = f'<TD COLSPAN="{span}" HEIGHT="26" VALIGN="BOTTOM"><B>{_html(figure.title)}</B></TD>'
    rows = [title, *("".join(map(_key, line)) for line in lines)]
    return (
        f'<TABLE {_BARE_TABLE} CELLSPACING="4">{"".join(f"<TR>{row}</TR>" for row in rows)}</TABLE>'
    )


def _key(key: Key) -> str:
    height = {None: 10, "bold": 4}.get(key.stroke, 2)
    parts = [(5, True), (3, False), (4, True), (3, False), (5, True)]
    cells = "".join(
        f'<TD WIDTH="{width}" HEIGHT="{height}" FIXEDSIZE="TRUE"'
        + (f' BGCOLOR="{key.colour}"' if inked else "")
        + "></TD>"
        for width, inked in (parts if key.stroke == "dashed" else [(20, True)])
    )
    size = f'WIDTH="20" HEIGHT="{height}" FIXEDSIZE="TRUE"'
    swatch = f'<TABLE {_BARE_TABLE} CELLSPACING="0" {size}><TR>{cells}</TR></TABLE>'
    return f'<TD>{swatch}</TD><TD ALIGN="LEFT">{_html(key.text)}  </TD>'
