"""A figure as the bytes of a file, in the format that the file's ending names."""

from collections.abc import Callable
from pathlib import Path

from spmdb.errors import UsageError
from spmdb.formats.pictures.dot import run_dot, to_dot
from spmdb.formats.pictures.figure import Figure
from spmdb.formats.pictures.tikz import to_tikz

RENDERERS: dict[str, Callable[[Figure], bytes]] = {
    ".svg": lambda figure: run_dot(to_dot(figure), "-Tsvg"),
    ".pdf": lambda figure: run_dot(to_dot(figure), "-Tpdf"),
    ".png": lambda figure: run_dot(to_dot(figure), "-Tpng", "-Gdpi=200"),
    ".dot": lambda figure: to_dot(figure).encode(),
    ".gv": lambda figure: to_dot(figure).encode(),
    ".tex": lambda figure: to_tikz(figure).encode(),
    ".tikz": lambda figure: to_tikz(figure).encode(),
}


def renderer(path: Path) -> Callable[[Figure], bytes]:
    if path.suffix.lower() not in RENDERERS:
        raise UsageError(f"Cannot tell the format of {path}. End it in {', '.join(RENDERERS)}.")
    return RENDERERS[path.suffix.lower()]
