"""Making and saving a Matplotlib figure, in any thread and whatever the user's settings."""

import io
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from matplotlib import rc_context, rcParams
from matplotlib.figure import Figure

from spmdb.errors import UsageError
from spmdb.files import whole_file
from spmdb.progress import notices

_ENDINGS = (".svg", ".pdf", ".png")
_BUNDLED_FONT = "DejaVu Sans"
# A lock, since all threads share Matplotlib's settings and its parser of formulas such as 10³.
_MATPLOTLIB = threading.RLock()


class Plot(Figure):
    """A Figure that any thread may save, and that a notebook shows without pyplot."""

    _is_without_latex = False

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with _MATPLOTLIB, rc_context(_plain_text() if self._is_without_latex else {}):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png", dpi=110)
        return image.getvalue()


def font_families() -> list[str]:
    """The user's font families, and then Matplotlib's own for any characters that they lack."""
    return list(dict.fromkeys([*rcParams["font.family"], _BUNDLED_FONT]))


def _plain_text() -> dict[Any, Any]:
    """The Matplotlib settings that draw text without LaTeX."""
    return {"text.usetex": False, "font.family": font_families()}


def draw_with_latex_fallback(draw: Callable[[], Plot], path: Path | None) -> Plot:
    """The plot that `draw` makes, redrawn without LaTeX if LaTeX fails for the format of `path`."""
    with _MATPLOTLIB:
        if rcParams["text.usetex"]:
            plot = draw()
            if _can_be_saved(plot, _format_of(path) if path else "png"):
                return plot
            notices.warning(
                "Matplotlib's text.usetex is on, but LaTeX is missing or cannot set this plot. "
                "It is drawn without LaTeX."
            )
        with rc_context(_plain_text()):
            plot = draw()
        plot._is_without_latex = True
        return plot


def _can_be_saved(plot: Plot, form: str) -> bool:
    try:
        plot.savefig(io.BytesIO(), format=form)
    except (RuntimeError, OSError, ValueError, LookupError):  # e.g. no LaTeX, package or font
        return False
    return True


def _format_of(path: Path) -> str:
    return path.suffix[1:].lower()


def require_format(path: Path) -> None:
    """Raise UsageError unless the path's ending names a format in which a plot can be saved."""
    if path.suffix.lower() not in _ENDINGS:
        raise UsageError(f"Cannot tell the format of {path}. End it in {', '.join(_ENDINGS)}.")


def save(plot: Plot, path: Path, overwrite: bool) -> None:
    with whole_file(path, overwrite) as scratch:
        plot.savefig(scratch, format=_format_of(path), dpi=200)
