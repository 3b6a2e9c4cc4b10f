"""Reading tables from JSON: one object per row, or one in all, as pandas and Datasette write it.

The tables hold piles (integer partitions). A *part* is one number of a pile.
"""

import ast
import json
import re
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

from spmdb import limits
from spmdb.progress import notices
from spmdb.reading.batches.lines import bad_line
from spmdb.reading.batches.tables import (
    InputRow,
    InputTable,
    column_name,
    named_columns,
    numbered_columns,
)
from spmdb.reading.tokens import LineFragment

JsonObject = dict[str, Any]

_BETWEEN_OBJECTS = re.compile(r"[\s,\[\]]*")
_NUMBER = re.compile(r"[0-9]+(\.0*)?")  # a whole number: 4 or 4.0
_LONGEST_WORD = len("-Infinity")  # an error this near the end may be a literal that is cut in two


class Numeral(str):
    """A JSON number, kept as text so that it is not rounded before it is checked."""

    __slots__ = ()


DECODER = json.JSONDecoder(parse_int=Numeral, parse_float=Numeral, parse_constant=Numeral)


def read_tables(fragments: Iterator[LineFragment]) -> Iterator[InputTable]:
    """A table for each group of consecutive rows that have the same keys."""
    records = ((line, row) for line, found in _objects(fragments) for row in _records(line, found))
    for keys, run in groupby(records, key=lambda record: list(record[1])):
        values = ((line, list(record.values())) for line, record in run)
        rows = (InputRow(line, list(map(cell_text, row)), row) for line, row in values)
        yield InputTable(0, list(map(column_name, keys)), rows)


def python_as_json(fragments: Iterable[LineFragment]) -> LineFragment:
    """Rows that Python printed as dicts keyed by column name, converted to one line of JSON."""
    first, text = 0, ""
    for number, more in fragments:
        first = first or number
        text += more
        limits.JSON_TABLE_LENGTH.check(len(text), first)
    try:
        return LineFragment(first, f"{json.dumps(ast.literal_eval(text.strip()))}\n")
    except (ValueError, TypeError, SyntaxError, RecursionError):
        raise bad_line(first, "these Python dicts cannot be read. Save them as JSON") from None


def cell_text(value: Any) -> str:
    """A JSON value as the text that a CSV cell would hold."""
    if isinstance(value, list):
        return f"[{','.join(cell_text(each) or 'null' for each in value)}]"
    if isinstance(value, dict) and set(value) == {"value", "label"}:  # Datasette, for a link
        return cell_text(value["value"])
    if isinstance(value, str):
        return value.strip()
    return "" if value is None else json.dumps(value)


def _records(line: int, found: JsonObject) -> Iterable[JsonObject]:
    """The rows, as dicts, of the JSON object `found` at `line`. Most objects are one row."""
    rows, names = found.get("rows", found.get("data")), found.get("columns")
    if isinstance(rows, list) and (isinstance(names, list) or _all(dict, rows)):
        if found.get("truncated") or found.get("next"):
            notices.warning("This file holds only one page of its table: %d rows.", len(rows))
        if _all(dict, rows):
            return rows
        if not _all(list, rows) or any(len(row) != len(names or ()) for row in rows):
            raise bad_line(line, "the rows of this table do not match its columns")
        return (dict(zip(map(cell_text, names or ()), row, strict=True)) for row in rows)
    if set(found) == {"name", "index", "data"} and _all(list, [found["index"], rows]):
        return _transposed(line, {"index": found["index"], "value": rows})  # a Series of pandas
    values = list(found.values())
    if values and _all(dict, values):  # pandas: each column by its index, or each row
        index = list(dict.fromkeys(key for column in values for key in column))
        # Rows are {"0": {"pile": ...}, ...}, and columns are {"pile": {"0": ...}, ...}.
        if _are_numbers(found) and not _are_numbers(index):
            return values
        return ({name: column.get(key) for name, column in found.items()} for key in index)
    if _has_one_column_per_part(found):
        return _transposed(line, found)
    if values and _are_numbers(found) and not all(map(_is_part, values)):  # a Series of pandas
        return ({"pile": value} for value in values)
    if _all(list, values) and ("id" in found or any(map(_is_column, values))):
        return _transposed(line, found)
    match [name for name, value in found.items() if not _is_part(value)]:
        case [name] if isinstance(piles := found[name], list) and piles and _all(list, piles):
            return (found | {name: pile} for pile in piles)  # as in {"n": 7, "piles": [...]}
    return [found]


def _transposed(line: int, found: JsonObject) -> Iterable[JsonObject]:
    """The rows of an object that maps each column's name to the list of its values."""
    if len(set(map(len, found.values()))) > 1:
        raise bad_line(line, "the columns of this table are of different lengths")
    return (dict(zip(found, row, strict=True)) for row in zip(*found.values(), strict=True))


def _has_one_column_per_part(found: JsonObject) -> bool:
    """Whether `found` has lists named like p1, p2, ..., which cannot all be piles themselves."""
    values, names = list(found.values()), list(map(column_name, found))
    if not _all(list, values) or named_columns(names, 2, []) or any(map(_is_column, values)):
        return False
    places = numbered_columns(names)
    numbers = ([float(x) if _NUMBER.fullmatch(x or "") else 0 for x in values[at]] for at in places)
    return len(places) > 1 and any(each != sorted(each, reverse=True) for each in numbers)


def _all(kind: type, values: list[Any]) -> bool:
    return all(isinstance(value, kind) for value in values)


def _are_numbers(keys: Iterable[str]) -> bool:
    return all(key.isdecimal() for key in keys)


def _is_part(value: Any) -> bool:
    """Whether a value is null, one number or one word, and so could be a part of a pile."""
    return value is None or (isinstance(value, str) and bool(re.fullmatch(r"[\w.+-]*", value)))


def _is_column(values: list[Any]) -> bool:
    """Whether a list is a column of piles, and not the parts of one pile."""
    return not all(map(_is_part, values))


def _objects(fragments: Iterator[LineFragment]) -> Iterator[tuple[int, JsonObject]]:
    """The objects of JSON Lines or of an array, however indented, each with its first line."""
    text, at = "", 0
    depth = seen = 0  # the numbers of open square brackets, and of objects yielded so far
    # `text[at:]` is the input that has been read but not yet parsed. `starts` holds where each
    # fragment begins in `text`, and its line number, with the last fragment first.
    starts: list[tuple[int, int]] = []

    def read_more(at_least: int) -> bool:
        """Whether more input was read. It reads on until `at_least` characters are unparsed."""
        nonlocal text, at, starts
        parts, length = [text[at:]], len(text) - at
        in_order = [(start - at, line) for start, line in reversed(starts)]
        for number, fragment in fragments:
            in_order.append((length, number))
            parts.append(fragment)
            length += len(fragment)
            if length >= at_least:
                break
        text, at, starts = "".join(parts), 0, in_order[::-1]
        return len(parts) > 1

    def line_at(place: int) -> int:
        """The line number of `text[place]`. Earlier fragments are dropped from `starts`."""
        while len(starts) > 1 and starts[-2][0] <= place:
            starts.pop()
        return starts[-1][1]

    while at < len(text) or read_more(at_least=0):
        between = _BETWEEN_OBJECTS.match(text, at)
        if between and between[0]:
            depth += between[0].count("[") - between[0].count("]")
            at = between.end()
            continue
        line = line_at(at)
        # A first object outside any array may be a whole table, so it may be longer.
        limit = limits.CASE_LENGTH if depth or seen else limits.JSON_TABLE_LENGTH
        if text[at] != "{":
            raise bad_line(line, "expected a JSON object")
        try:
            found, end = DECODER.raw_decode(text, at)
        except RecursionError:
            raise bad_line(line, "bad JSON (it is nested too deeply)") from None
        except json.JSONDecodeError as error:
            # More input can mend only an error near the end of `text`, or an unterminated string.
            if error.pos < len(text) - _LONGEST_WORD and "Unterminated" not in error.msg:
                raise bad_line(line_at(error.pos), f"bad JSON ({error.msg})") from None
            # Double the buffer each time, so that a long object is not parsed again for every line.
            length = limit.check(len(text) - at, line)
            if not read_more(min(2 * length, limit.most + 1)):
                is_cut = error.pos >= len(text) or "Unterminated" in error.msg
                why = "the JSON is cut short" if is_cut else f"bad JSON ({error.msg})"
                raise bad_line(line, why) from None
            continue
        limit.check(end - at, line)
        at = end
        seen += 1
        yield line, found
    if depth:
        raise bad_line(line_at(len(text)), "the JSON is cut short")
