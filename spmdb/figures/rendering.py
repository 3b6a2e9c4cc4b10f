"""A figure as the bytes of a file, in the format that the file's ending names."""

from collections.abc import Callable
from pathlib import Path

from spmdb.errors import UsageError
from spmdb.figures.dot import to_dot, to_placed_dot
from spmdb.figures.figure import Figure
from spmdb.figures.graphviz import run_dot
from spmdb.figures.layout import lay_out
from spmdb.figures.tikz import to_tikz


def _paint(figure: Figure, *options: str) -> bytes:
    return run_dot(to_placed_dot(figure, lay_out(figure)), "-Kneato", "-n2", *options)


RENDERERS: dict[str, Callable[[Figure], bytes]] = {
    ".svg": lambda figure: _paint(figure, "-Tsvg"),
    ".pdf": lambda figure: _paint(figure, "-Tpdf"),
    ".png": lambda figure: _paint(figure, "-Tpng", "-Gdpi=200"),
    ".dot": lambda figure: to_dot(figure).encode(),
    ".gv": lambda figure: to_dot(figure).encode(),
    ".tex": lambda figure: to_tikz(figure).encode(),
    ".tikz": lambda figure: to_tikz(figure).encode(),
}


def renderer(path: Path) -> Callable[[Figure], bytes]:
    if path.suffix.lower() not in RENDERERS:
        raise UsageError(f"Cannot tell the format of {path}. End it in {', '.join(RENDERERS)}.")
    return RENDERERS[path.suffix.lower()]
