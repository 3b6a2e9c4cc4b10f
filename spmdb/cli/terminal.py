"""Tables and progress for people, with Rich. It is loaded only when one of them is shown."""

import errno
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from shutil import get_terminal_size

from rich import box
from rich.cells import cell_len
from rich.console import Console, JustifyMethod
from rich.table import Table
from rich.text import Text

from spmdb.files import size_text
from spmdb.formats.rows import Row, cell_text, distinct

_PAGE = 500
_NEVER_WRAP = 10**9  # the terminal wraps a long line by itself, and loses nothing
_CONTROLS = {code: repr(chr(code))[1:-1] for code in (*range(10), *range(11, 32), *range(127, 160))}


class _Output(Console):
    def __init__(self) -> None:
        super().__init__(width=_NEVER_WRAP, height=25, highlight=False)

    def on_broken_pipe(self) -> None:
        raise BrokenPipeError(errno.EPIPE, "Broken pipe")


def _text(value: object) -> Text:
    """Never markup, and never an escape sequence from a stranger's file."""
    return Text(cell_text(value).translate(_CONTROLS))


def print_table(columns: Sequence[str], rows: Iterable[Row]) -> None:
    """A table, or if the terminal is too narrow for one, each row from top to bottom."""
    remaining = iter(rows)
    page = list(islice(remaining, _PAGE))
    needed = sum(_widths([columns, *page])) + 3 * (len(columns) - 1)
    if page and len(columns) > 1 and sys.stdout.isatty() and needed > get_terminal_size().columns:
        for number, row in enumerate(chain(page, remaining)):
            print(end="\n" * bool(number))
            print_fields(dict(zip(distinct(columns), row, strict=True)))
    else:
        _print_pages(columns, page, remaining)


def _widths(rows: Sequence[Row]) -> list[int]:
    return [
        max(cell_len(line) for value in column for line in _text(value).plain.split("\n"))
        for column in zip(*rows, strict=True)
    ]


def _print_pages(columns: Sequence[str], page: list[Row], remaining: Iterator[Row]) -> None:
    """A page at a time, so that long output streams. Columns only ever widen."""
    console, widths, is_first = _Output(), _widths([columns]), True
    numeric = [any(type(row[at]) in (int, float) for row in page) for at in range(len(columns))]
    while page or is_first:
        widths = list(map(max, widths, _widths([columns, *page])))
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, show_header=is_first)
        for at, name in enumerate(columns):
            justify: JustifyMethod = "right" if numeric[at] else "left"
            table.add_column(_text(name), justify=justify, min_width=widths[at], no_wrap=True)
        for row in page:
            table.add_row(*map(_text, row))
        console.print(table)
        page, is_first = list(islice(remaining, _PAGE)), False


def print_fields(record: Mapping[str, object]) -> None:
    console, width = _Output(), max(map(len, record))
    for name, value in record.items():
        size = f" ({size_text(value)})" if isinstance(value, int) and "_bytes" in name else ""
        shown = Text("none", "dim") if value is None else _text(value)
        console.print(Text.assemble((_text(name).plain.ljust(width + 2), "bold"), shown, size))
