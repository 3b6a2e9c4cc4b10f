"""A figure as the bytes of a file, in the format that the file's ending names."""

from collections.abc import Callable
from pathlib import Path

from spmdb.errors import UsageError
from spmdb.figures.composing import compose
from spmdb.figures.dot import to_dot
from spmdb.figures.figure import Figure
from spmdb.figures.painting import paint
from spmdb.figures.svg import to_svg
from spmdb.figures.tikz import to_tikz

RENDERERS: dict[str, Callable[[Figure], bytes]] = {
    ".svg": lambda figure: to_svg(compose(figure)).encode(),
    ".pdf": lambda figure: paint(compose(figure), "-Tpdf"),
    ".png": lambda figure: paint(compose(figure), "-Tpng", "-Gdpi=300"),
    ".dot": lambda figure: to_dot(figure).encode(),
    ".gv": lambda figure: to_dot(figure).encode(),
    ".tex": lambda figure: to_tikz(compose(figure)).encode(),
    ".tikz": lambda figure: to_tikz(compose(figure)).encode(),
}


def renderer(path: Path) -> Callable[[Figure], bytes]:
    """The function that renders a figure in the format of `path`. Raises UsageError if unknown."""
    if path.suffix.lower() not in RENDERERS:
        raise UsageError(f"Cannot tell the format of {path}. End it in {', '.join(RENDERERS)}.")
    return RENDERERS[path.suffix.lower()]
