"""Files of many piles or pairs: plain lines, CSV, TSV, JSON Lines, or a JSON array.

This module finds the text of each pile and `notation` reads it. Whatever could be taken in two
ways is refused, with its line number.
"""

import csv
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from spmdb.errors import NotationError
from spmdb.progress import notices

_DELIMITERS = "\t;,|"
_PADDING = _DELIMITERS + ' "'
_MOST_TITLE_LINES = 10
_KNOWN_COLUMNS = {
    1: [["pile"], ["piles"], ["partition"], ["id"]],
    2: [
        ["a", "b"],
        ["pile_a", "pile_b"],
        ["pile1", "pile2"],
        ["source_pile", "target_pile"],
        ["parent_pile", "child_pile"],
    ],
}
_ID_COLUMNS = {"id", "ids", "node", "source", "target", "parent", "child"}
_STARTS_LIKE_A_PILE = re.compile(r"""["']?\s*([0-9(\[∞+−-]|inf\b|id:|pile\()""", re.IGNORECASE)
_HAS_A_WORD = re.compile(r"(?!inf\b)\b[^\W\d]{3}", re.IGNORECASE)
_COMMENT = re.compile(r"\s*#(?![0-9]|[A-Z/0]{3,}[!?]|N/A)")  # not #1, nor a spreadsheet's #N/A
_BRACKETED = r"\[[^][]*\]|\([^()]*\)"

Line = tuple[int, str]


class Case(NamedTuple):
    """The texts of the piles on one line, which counts from 1."""

    line: int
    texts: tuple[str, ...]


class _Header(NamedTuple):
    delimiter: str
    names: list[str]
    wanted: list[str]


def read_cases(text: Iterable[str], arity: int, columns: Sequence[str] = ()) -> Iterator[Case]:
    """The cases of a file, each of `arity` piles. `columns` names where they are, if need be."""
    wanted = [name.strip().lower() for name in columns]
    lines = _content(text)
    titles: list[Line] = []
    for number, line in lines:
        rest = (each for each in chain([(number, line)], lines) if not _COMMENT.match(each[1]))
        if re.match(r"\s*(\{|\[\s*(\{|$))", line):
            return _after(titles, _json_cases(rest, arity, wanted))
        if header := _header(number, re.sub(r"^\s*# *(?=\w)", "", line), arity, wanted):
            return _after(titles, _table_cases(lines, header))
        if _COMMENT.match(line):
            continue
        if not _is_title(line) or len(titles) == _MOST_TITLE_LINES:
            if wanted:
                raise _bad(number, f"expected a header with the column {' and '.join(wanted)}")
            _require_mere_titles(titles, line, arity)
            return _after(titles, (_plain_case(*each, arity) for each in rest))
        titles.append((number, line))
    if titles:
        raise _bad(titles[0][0], f"{titles[0][1]!r:.60} is neither a pile nor a known header")
    return iter(())


def _bad(number: int, why: str) -> NotationError:
    return NotationError(f"Line {number}: {why}.")


def _content(text: Iterable[str]) -> Iterator[Line]:
    """The lines that hold anything. Spreadsheets save an empty row as its delimiters."""
    for number, raw in enumerate(text, 1):
        line = raw.rstrip("\r\n").strip("\ufeff\x1a")
        if "\0" in line:
            raise _bad(number, "this is not a text file. Save it as CSV or plain text")
        if line.strip().strip(_PADDING) and not line.startswith("sep="):
            yield number, line


def _after(titles: list[Line], cases: Iterator[Case]) -> Iterator[Case]:
    for number, line in titles:
        notices.warning("Line %d is taken as a title, not a pile: %.60r", number, line)
    return cases


def _is_title(line: str) -> bool:
    """Words, and no trace of a pile that a slip of the finger could have hidden."""
    return not _STARTS_LIKE_A_PILE.match(line.strip()) and bool(_HAS_A_WORD.search(line))


def _cells(number: int, line: str, delimiter: str) -> list[str]:
    try:
        row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise _bad(number, str(error)) from None
    return [cell.strip() for cell in row]


def _choose(names: Iterable[str], arity: int, wanted: list[str]) -> list[str] | None:
    present = set(names)
    choices = [wanted] if wanted else _KNOWN_COLUMNS[arity]
    return next((choice for choice in choices if present.issuperset(choice)), None)


def _header(number: int, line: str, arity: int, wanted: list[str]) -> _Header | None:
    for delimiter in sorted(_DELIMITERS, key=lambda mark: mark not in line):
        names = [name.lower() for name in _cells(number, line, delimiter)]
        if chosen := _choose(names, arity, wanted):
            if repeated := [name for name in chosen if names.count(name) > 1]:
                raise _bad(number, f"the header has two columns called {repeated[0]}")
            return _Header(delimiter, names, chosen)
    return None


def _require_mere_titles(titles: list[Line], first_case: str, arity: int) -> None:
    """Under `height,width` the row 4,2 is not the pile (4,2), nor under `target` is 26 a column."""
    for number, title in titles:
        if re.search(r"\d[ ,+]+\d+\W*$", title):
            raise _bad(number, f"{title!r:.60} could be a title or a pile. Keep just one, or add #")
    for number, title in titles[-1:]:
        words = title.strip(_PADDING)
        names_columns = re.search(r"[\t;|]|,\S|^\w+(, \w+)+$", words)
        names_numbers = re.search(r"^\S+$|\b(ids?|nodes?)\b", words, re.IGNORECASE)
        if names_columns or (names_numbers and first_case.strip(_PADDING).isdigit()):
            raise _bad(number, f"{title!r:.60} {_no_known_column(arity)}")


def _no_known_column(arity: int) -> str:
    names = " and ".join(_KNOWN_COLUMNS[arity][0])
    return f"has no column called {names}. Say where the piles are with --column"


def _as_notation(column: str, cell: str) -> str:
    return f"id:{cell}" if column in _ID_COLUMNS and cell.isdigit() else cell


def _table_cases(lines: Iterator[Line], header: _Header) -> Iterator[Case]:
    places = [header.names.index(name) for name in header.wanted]
    for number, first in lines:
        line = first
        if _COMMENT.match(line) and (len(header.names) == 1 or header.delimiter not in line):
            continue
        while re.search(r'(^|[\t;,|])"[^"]*$', line) and line.count('"') % 2:
            if not (more := next(lines, None)):
                raise _bad(number, "a quotation mark is never closed")
            line += f"\n{more[1]}"
        if len(header.names) == 1:
            cells = list(_plain_case(number, line, 1).texts)
        else:
            cells = _cells(number, line, header.delimiter)
            _require_shape(number, cells, header, max(places))
        texts = (_as_notation(header.names[place], cells[place]) for place in places)
        yield Case(number, tuple(texts))


def _require_shape(number: int, cells: list[str], header: _Header, last_needed: int) -> None:
    """With commas, a row of another length may be an unquoted pile, cut up."""
    if header.delimiter == ",":
        fits, hint = len(cells) == len(header.names), ". Put quotation marks around each pile"
    else:
        fits, hint = len(cells) > last_needed and not any(cells[len(header.names) :]), ""
    if not fits:
        raise _bad(number, f"it has {len(cells)} cells, and the header {len(header.names)}{hint}")


def _plain_case(number: int, line: str, arity: int) -> Case:
    line = line.strip().strip(_DELIMITERS)
    delimiter = next((mark for mark in "\t;|" if mark in line), "," if '"' in line else None)
    if arity == 2 and re.fullmatch(r"\[\s*\[.*\]\s*\]", line):
        line = line[1:-1].strip()
    if arity == 2 and (pair := re.fullmatch(rf"({_BRACKETED})[\s,]*({_BRACKETED})", line)):
        texts = list(pair.groups())
    elif delimiter and not line.startswith('["inf"'):
        texts = [cell for cell in _cells(number, line, delimiter) if cell]
    else:
        texts = re.split(r"(?<![\s,+^])\s+(?![\s,+^])", line) if arity == 2 else [line]
    if len(texts) != arity:
        need = "one pile" if arity == 1 else "two piles, with a tab, a semicolon or a space between"
        raise _bad(number, f"expected {need}, not {line!r:.60}. A table needs a header")
    return Case(number, tuple(texts))


def _json_cases(lines: Iterator[Line], arity: int, wanted: list[str]) -> Iterator[Case]:
    for number, record in _json_objects(lines):
        fields = {name.lower(): value for name, value in record.items()}
        if not (chosen := _choose(fields, arity, wanted)):
            raise _bad(number, f"this object {_no_known_column(arity)}")
        values = ((name, fields[name]) for name in chosen)
        texts = (
            _as_notation(name, v if isinstance(v, str) else json.dumps(v)) for name, v in values
        )
        yield Case(number, tuple(texts))


def _json_objects(lines: Iterator[Line]) -> Iterator[tuple[int, dict[str, object]]]:
    """The objects of JSON Lines or of one array, however indented, each with its first line."""
    decoder, pending, start, open_arrays = json.JSONDecoder(), "", 0, 0
    for number, line in lines:
        start, pending = start if pending else number, f"{pending}\n{line}"
        while pending := pending.lstrip(", \t\n"):
            if pending[0] in "[]":
                open_arrays, pending = open_arrays + (1 if pending[0] == "[" else -1), pending[1:]
                continue
            try:
                record, end = decoder.raw_decode(pending)
            except (ValueError, RecursionError) as error:
                if getattr(error, "pos", None) == len(pending):
                    break  # it goes on in the next line
                raise _bad(start, f"bad JSON ({getattr(error, 'msg', 'too large')})") from None
            if not isinstance(record, dict):
                raise _bad(start, "expected a JSON object")
            yield start, record
            start, pending = number, pending[end:]
    if pending or open_arrays:
        raise _bad(start, "the JSON is cut short")
