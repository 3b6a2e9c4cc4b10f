"""Printing tables for people. They are padded here, since Rich takes a millisecond per row."""

import math
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, cycle, islice
from shutil import get_terminal_size

from spmdb.files import size_text
from spmdb.objects.pile import Pile
from spmdb.wording import short_columns
from spmdb.writing.rows import OutputRow, cell_text, distinct, pages

GAP = 3  # the spaces between two columns
_PAGE, _LONGEST_BAR = 500, 40  # the rows that are printed at a time; a bar's length in characters
_SPREAD_WIDTH = 10  # the width to which `TableLayout.spread` may widen a column
_BOLD, _DIM = 1, 2  # ANSI style codes
_ABBREVIATED = {
    "antichain": ("anti-", "chain"),
    "join_irreducibles": ("join", "irr."),
    "meet_irreducibles": ("meet", "irr."),
}
_PARTS_OF_A_BLOCK = ("", "▏", "▎", "▍", "▌", "▋", "▊", "▉")
_CONTROLS = {code: repr(chr(code))[1:-1] for code in (*range(32), *range(127, 160))}


def safe(value: object) -> str:
    """The text of a value, with its control codes escaped so that it cannot drive a terminal.

    In a pile, many equal parts are written as a power, such as [2,1^50].
    """
    if isinstance(value, Pile):
        infinity = ["inf"] if value.infinite else []
        return f"[{','.join(infinity + short_columns(value.columns))}]"
    text = cell_text(value)
    return text if text.isprintable() else text.translate(_CONTROLS)


def _width(text: str) -> int:
    """The number of terminal cells that `text` takes."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def _styled(text: str, code: int) -> str:
    is_plain = os.environ.get("NO_COLOR") or os.environ.get("TERM", "dumb") == "dumb"
    return text if is_plain or not sys.stdout.isatty() else f"\x1b[{code}m{text}\x1b[0m"


def _available_width() -> int:
    """The width of the terminal, or no limit if standard output is not a terminal."""
    return get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize


class TableLayout:
    """The layout of a table: its lines of headings, and the width and alignment of each column.

    A column that is `numeric` is aligned to the right. `gap` is the space between two columns.
    """

    def __init__(
        self,
        header: Sequence[Sequence[str]],
        widths: list[int],
        numeric: list[bool],
        gap: int = GAP,
    ) -> None:
        self.header, self.widths, self.numeric, self.gap = header, widths, numeric, gap

    @property
    def length(self) -> int:
        return sum(self.widths) + self.gap * (len(self.widths) - 1)

    def line(self, texts: Iterable[str]) -> str:
        """The padded text of a row. A number too long for its column extends into the gap."""
        # `used` is the width of `line` so far, and `start` is where the current column begins.
        line, used, start = "", 0, 0
        for text, width, is_number in zip(texts, self.widths, self.numeric, strict=True):
            size = _width(text)
            place = start + width - size if is_number else start
            spaces = max(place - used, 1 if start else 0)
            line += " " * spaces + text
            used += spaces + size
            start += width + self.gap
        return line.rstrip()

    def print_header(self) -> None:
        for texts in self.header:
            print(_styled(self.line(texts), _BOLD))
        print("─" * min(self.length, _available_width()))

    def spread(self, space: int) -> None:
        """Widen the numeric columns for rows yet to come, up to a line length of `space`."""
        first, *others = range(len(self.widths))
        turns = [at for at in (*others, first) if self.numeric[at]]
        for at in islice(cycle(turns), _SPREAD_WIDTH * len(turns)):
            if self.length < space and self.widths[at] < _SPREAD_WIDTH:
                self.widths[at] += 1


def _in_two_lines(name: str) -> tuple[str, str]:
    """The upper and the lower line of a column's heading, for a narrow terminal."""
    upper, _, lower = name.rpartition("_")
    return _ABBREVIATED.get(name, (upper, lower))


def _layout_for(names: list[str], rows: list[OutputRow]) -> TableLayout | None:
    """A layout in which `rows` fit the terminal, with two-line headings if need be, or None."""
    texts = [list(map(safe, row)) for row in rows]
    numeric = [any(type(row[at]) in (int, float) for row in rows) for at in range(len(names))]
    plain = TableLayout([names], _widths([names, *texts]), numeric)
    if plain.length <= _available_width() or len(names) == 1 or not rows:
        return plain
    header = [list(line) for line in zip(*map(_in_two_lines, names), strict=True) if any(line)]
    folded = TableLayout(header, _widths([*header, *texts]), numeric, GAP - 1)
    return folded if folded.length <= _available_width() else None


def print_table(columns: Sequence[str], rows: Iterable[OutputRow], is_slow: bool = False) -> None:
    """Print a table a page at a time, or with `is_slow` on a terminal, each row as it comes.

    If the terminal is too narrow for the table, each field is shown on a line of its own.
    """
    one_by_one = is_slow and sys.stdout.isatty()
    names, unread_pages = list(map(safe, columns)), pages(rows, 1 if one_by_one else _PAGE)
    first_page = next(unread_pages, [])
    layout = _layout_for(names, first_page)
    every_page = chain([first_page] if first_page else [], unread_pages)
    if one_by_one and not layout:  # it may fit once the long integers are rounded
        key, *middle, last = first_page[0]
        layout = _layout_for(names, [[key, *(0 if type(v) is int else v for v in middle), last]])
    if not layout:
        for number, row in enumerate(chain.from_iterable(every_page)):
            if number:
                print()
            print_fields(dict(zip(distinct(columns), row, strict=True)))
    elif one_by_one:
        _print_as_they_come(layout, names, chain.from_iterable(every_page))
    else:
        layout.print_header()
        for page in every_page:
            texts = [list(map(safe, row)) for row in page]
            layout.widths = list(map(max, layout.widths, _widths(texts)))
            sys.stdout.write("".join(f"{layout.line(row)}\n" for row in texts))


def _print_as_they_come(layout: TableLayout, names: list[str], rows: Iterable[OutputRow]) -> None:
    """Print each row as it comes, under a header that is printed before the widths are known.

    An integer that would push other columns aside is rounded, and printed in full in a table below.
    """
    layout.spread(_available_width())
    layout.print_header()
    in_full: dict[str, list[OutputRow]] = {}
    try:
        for row in rows:
            texts = list(map(safe, row))
            # The first column identifies the row, and the last has nothing to push aside.
            for at in range(1, len(row) - 1):
                space = layout.widths[at] + layout.gap - 1  # one blank must remain
                if type(row[at]) is int and len(texts[at]) > space:
                    in_full.setdefault(names[at], []).append((row[0], row[at]))
                    texts[at] = _rounded(texts[at], space)
            print(layout.line(texts), flush=True)
    finally:  # after Ctrl-C too
        for name, values in in_full.items():
            print()
            print_table([names[0], name], values)


def _rounded(digits: str, space: int) -> str:
    """An integer rounded like ~1.2e15, or like ~1e15 if the former exceeds `space` characters."""
    from decimal import Decimal

    longer, shorter = (f"~{Decimal(digits):{form}}".replace("+", "") for form in (".1e", ".0e"))
    return longer if len(longer) <= space else shorter


def _widths(rows: list[list[str]]) -> list[int]:
    """The width of the widest text in each column."""
    return [max(map(_width, column)) for column in zip(*rows, strict=True)]


def print_fields(record: Mapping[str, object]) -> None:
    """Print each name with its value, on a line of its own."""
    width = max(len(safe(name)) for name in record)
    for name, value in record.items():
        size = f" ({size_text(value)})" if isinstance(value, int) and "_bytes" in name else ""
        shown = _styled("none", _DIM) if value is None else safe(value)
        print(f"{_styled(safe(name).ljust(width + 2), _BOLD)}{shown}{size}")


def print_side_by_side(record: Mapping[str, object]) -> None:
    """Print names with their short values, as many to a line as fit."""
    if not (texts := [[safe(name), safe(value)] for name, value in record.items()]):
        return
    name_width, value_width = _widths(texts)
    fields = [
        f"{_styled(name.ljust(name_width), _BOLD)}  {value:>{value_width}}" for name, value in texts
    ]
    gap = " " * (GAP + 1)
    across = (get_terminal_size().columns + len(gap)) // (name_width + 2 + value_width + len(gap))
    lines = math.ceil(len(fields) / max(across, 1))
    for line in range(lines):
        print(gap.join(fields[line::lines]))


def with_bars(rows: list[OutputRow], columns: Sequence[str]) -> list[OutputRow]:
    """The rows, each with a histogram bar for its last value, scaled to fit the terminal."""
    used = sum(_widths([list(map(safe, row)) for row in (columns, *rows)])) + GAP * len(columns)
    space = min(get_terminal_size().columns - used - 10, _LONGEST_BAR)
    counts = [int(str(row[-1])) for row in rows]
    greatest = max(counts, default=1)
    eighths = [max(8 * space * count // greatest, 1) if space > 0 else 0 for count in counts]
    return [(*row, _bar(length)) for row, length in zip(rows, eighths, strict=True)]


def _bar(eighths: int) -> str:
    """A bar whose length is `eighths` eighths of a character."""
    whole, rest = divmod(eighths, 8)
    return "█" * whole + _PARTS_OF_A_BLOCK[rest]
