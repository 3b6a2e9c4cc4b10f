"""The first rows of a result, as a small table for the Python prompt or a notebook."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from spmdb.writing.rows import OutputRow, cell_text

_LONGEST_CELL = 100
_NO_MATHJAX = "tex2jax_ignore mathjax_ignore"  # CSS classes that MathJax 2 and 3 skip


def _shown(value: object) -> str:
    """The start of a value's text, with an escape for each character that cannot be printed."""
    text = cell_text(value)
    start = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text[:_LONGEST_CELL])
    return f"{start}..." if len(text) > _LONGEST_CELL else start


class Preview(NamedTuple):
    """The first rows of a result with their column names, to show as text or as HTML."""

    names: Sequence[str]
    rows: Sequence[OutputRow]
    ending: str
    """A line to show under the rows, such as "... and more". It may be empty."""

    def _cells(self) -> list[list[str]]:
        return [list(map(_shown, row)) for row in (self.names, *self.rows)]

    def text(self) -> str:
        cells = self._cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
        return "\n".join(filter(None, [*lines, self.ending]))

    def html(self) -> str:
        def line(tag: str, row: list[str]) -> str:
            return f"<tr>{''.join(f'<{tag}>{escape(text)}</{tag}>' for text in row)}</tr>"

        header, *rows = self._cells()
        body = "".join(line("td", row) for row in rows)
        table = f"<thead>{line('th', header)}</thead><tbody>{body}</tbody>"
        ending = f"<p>{escape(self.ending)}</p>" if self.ending else ""
        return f'<div class="{_NO_MATHJAX}"><table>{table}</table>{ending}</div>'
