"""Rows as JSON, JSON Lines, CSV or TSV, written a *page* (some hundreds of rows) at a time.

The text of a pile is its column heights in brackets, such as [4,2,1], or [inf,2,1] if its first
column is infinite. In JSON it is an array.
"""

import json
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Literal, TextIO, cast

TextFormat = Literal["csv", "tsv", "json", "jsonl"]
OutputRow = Sequence[object]
"""The values of one row. Each is None, a number, a string, bytes, a list or tuple of integers, or
an object that prints as a pile."""

DELIMITERS = {"csv": ",", "tsv": "\t"}

_COLUMNS = r"(?:0|[1-9][0-9]*)(?:,(?:0|[1-9][0-9]*))*"
_PILE_TEXT = re.compile(rf"\[(?:{_COLUMNS}|inf(?:,{_COLUMNS})?)?\]")
_FORMULA = re.compile(r"'*(?![-+][0-9]+(\.[0-9]*)?([eE][-+]?[0-9]+)?\Z)\s*[-+=@]")
"""The start of a spreadsheet formula, after any apostrophes. A signed number is no formula."""
_FINITE_PILES = re.compile(r"(?:\[(?:[1-9][0-9]*+(?:,[1-9][0-9]*+)*+)?\];)*+")
"""Any number of finite piles, each followed by a semicolon."""
_FILE_MARKS = "\ufeff\x1a"  # the byte order mark, and the end-of-file mark of DOS
_NOT_PLAIN = "N'\"\r \v\f\x1a\x1c\x1d\x1e\x1f"
"""Characters that show that a cell may need quoting, or that `%s` met None (N) or bytes (')."""
_PAGE = 512
_BLANK_ROW = '""\n'  # since CSV parsers skip an empty line
_CONTROL = re.compile(r"[\0-\x08\v-\x1f\x7f-\x9f]")  # all but the tab and the line feed


def cell_text(value: object) -> str:
    """A value as text, before any quoting. None is empty, and bytes are in hexadecimal."""
    if value is None:
        return ""
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, tuple):
        return f"[{','.join(map(str, value))}]"
    if isinstance(value, bool | list):
        return json.dumps(value, separators=(",", ":"))
    return str(value)


def _quoted(text: str, delimiter: str) -> str:
    is_padded = text != text.strip().strip(_FILE_MARKS)  # a parser trims a cell that is not quoted
    if is_padded or delimiter in text or '"' in text or "\n" in text or "\r" in text:
        return '"' + text.replace('"', '""') + '"'
    return text


def _tsv_cell(value: object) -> str:
    return str(value) if type(value) is int else _quoted(cell_text(value), "\t")


def guarded(text: str) -> str:
    """The text, with an apostrophe before it if a spreadsheet would run it as a formula.

    A formula that already has apostrophes gets one more, so that a parser can always drop one.
    """
    return f"'{text}" if _FORMULA.match(text) else text


def _csv_cell(value: object) -> str:
    """A value as a cell of CSV, quoted and guarded if need be."""
    if type(value) is int:
        return str(value)
    return _quoted(guarded(value) if isinstance(value, str) else cell_text(value), ",")


def _cell_json(value: object) -> str:
    if type(value) is int:
        return str(value)
    if isinstance(value, float) and math.isinf(value):
        return "1e999" if value > 0 else "-1e999"  # as SQLite writes it, since JSON has no infinity
    if value is None or isinstance(value, bool | float):
        return json.dumps(value)
    text = cell_text(value)
    if isinstance(value, tuple) or _PILE_TEXT.fullmatch(text):
        return text.replace("inf", '"inf"')
    return json.dumps(text, ensure_ascii=False)


CELL_FORMATTERS = {"csv": _csv_cell, "tsv": _tsv_cell, "json": _cell_json, "jsonl": _cell_json}
"""For each format, the function that gives the text of one value."""


def distinct(names: Iterable[str]) -> list[str]:
    """Column names with repeats numbered, since a JSON object would keep only the last."""
    unique: list[str] = []
    for name in names:
        candidate, repeat = name, 1
        while candidate in unique:
            repeat += 1
            candidate = f"{name}_{repeat}"
        unique.append(candidate)
    return unique


def pages(rows: Iterable[OutputRow], size: int) -> Iterator[list[OutputRow]]:
    """The rows in lists of at most `size`. An error is raised only after the rows before it."""
    remaining = iter(rows)
    while True:
        page: list[OutputRow] = []
        try:
            page.extend(islice(remaining, size))
        except Exception:
            if page:
                yield page
            raise
        if page:
            yield page
        if len(page) < size:
            return


def _formatted(column: tuple[object, ...], form: TextFormat) -> Iterable[object]:
    """The cells of a column, ready for `%s`. Columns of integers or of piles take a shortcut."""
    kinds = set(map(type, column))
    if kinds == {int}:
        return column
    if kinds == {str}:
        texts = cast(tuple[str, ...], column)
        joined = ";".join(texts)
        has_own_semicolon = joined.count(";") >= len(texts)
        if not has_own_semicolon and _FINITE_PILES.fullmatch(f"{joined};"):
            return [f'"{s}"' if "," in s else s for s in texts] if form == "csv" else texts
    return map(CELL_FORMATTERS[form], column)


def _plain_tsv(line: str, page: list[OutputRow]) -> str | None:
    """A page of TSV made in one step, or None if a cell may need quoting or formatting.

    `line` is the template of one row, with a `%s` for each column.
    """
    # A row of one column may need `_BLANK_ROW`. A column of piles or lists shows in the first row.
    if len(first := page[0]) < 2 or not set(map(type, first)) <= {int, float, str}:
        return None
    text = line * len(page) % tuple(chain.from_iterable(page))
    if not text.isascii() or any(sign in text for sign in _NOT_PLAIN):
        return None
    return text if text.count("\t") + text.count("\n") == len(page) * len(first) else None


def _lines(line: str, page: list[OutputRow], form: TextFormat) -> str:
    """The text of a page. `line` is the template of one row, with a `%s` for each column."""
    columns = (_formatted(column, form) for column in zip(*page, strict=True))
    lines = map(line.__mod__, zip(*columns, strict=True))
    if line == "%s\n":
        return "".join(_BLANK_ROW if text == "\n" else text for text in lines)
    return "".join(lines)


def _without_controls(text: str, form: TextFormat) -> str:
    """The text with its control codes escaped. JSON gets JSON escapes, which keep its meaning."""
    if form in ("json", "jsonl"):
        return _CONTROL.sub(lambda found: f"\\u{ord(found[0]):04x}", text)
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def write_rows(
    out: TextIO,
    form: TextFormat,
    columns: Sequence[str],
    rows: Iterable[OutputRow],
    one_by_one: bool = False,
) -> None:
    """Write rows exactly, except that a terminal gets control codes as escapes.

    `columns` has the names of the columns. With `one_by_one`, each row is flushed as it comes.
    """
    is_terminal = out.isatty()

    def write(line: str, page: list[OutputRow], without_comma: bool = False) -> None:
        plain = _plain_tsv(line, page) if form == "tsv" else None
        text = plain or _lines(line, page, form)
        if is_terminal:
            text = _without_controls(text, form)
        out.write(text.removeprefix(",") if without_comma else text)
        if one_by_one:
            out.flush()

    found = pages(rows, 1 if one_by_one else _PAGE)
    if form in DELIMITERS:
        header: list[OutputRow] = [columns]
        for page in chain([header], found):
            write(DELIMITERS[form].join(["%s"] * len(columns)) + "\n", page)
        return
    keys = (json.dumps(name, ensure_ascii=False).replace("%", "%%") for name in distinct(columns))
    record = f"{{{', '.join(f'{key}: %s' for key in keys)}}}"
    if form == "jsonl":
        for page in found:
            write(f"{record}\n", page)
        return
    out.write("[")
    is_first = True
    for page in found:
        write(f",\n{record}", page, without_comma=is_first)
        is_first = False
    out.write("]\n" if is_first else "\n]\n")


def write_bfile(out: TextIO, terms: Iterable[tuple[int, int]]) -> None:
    """Write a sequence in the OEIS's format: `n a(n)` on each line."""
    for n, term in terms:
        out.write(f"{n} {term}\n")
        out.flush()  # the next may take an hour
