"""Rows as JSON, JSON Lines, CSV or TSV, written one at a time."""

import json
import math
import re
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Literal, TextIO

TextFormat = Literal["json", "jsonl", "csv", "tsv"]
Row = Sequence[object]
"""A value is None, a number, a string, bytes, a list of integers, or prints as a pile."""

_COLUMNS = r"(?:0|[1-9][0-9]*)(?:,(?:0|[1-9][0-9]*))*"
_PILE_TEXT = re.compile(rf"\[(?:{_COLUMNS}|inf(?:,{_COLUMNS})?)?\]")
_FORMULA = re.compile(r"(?![-+][0-9]+(\.[0-9]*)?([eE][-+]?[0-9]+)?\Z)\s*[-+=@]")
_BLANK_ROW = '""'  # since readers skip an empty line


def cell_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, bool | list):
        return json.dumps(value, separators=(",", ":"))
    return str(value)


def _quoted(text: str, delimiter: str) -> str:
    if delimiter in text or '"' in text or "\n" in text or "\r" in text:
        return '"' + text.replace('"', '""') + '"'
    return text


def _tsv_cell(value: object) -> str:
    return str(value) if type(value) is int else _quoted(cell_text(value), "\t")


def _csv_cell(value: object) -> str:
    """Spreadsheets open CSV, and run what looks like a formula unless an apostrophe leads it."""
    if type(value) is int:
        return str(value)
    is_formula = isinstance(value, str) and _FORMULA.match(value)
    return _quoted(f"'{value}" if is_formula else cell_text(value), ",")


def _cell_json(value: object) -> str:
    if type(value) is int:
        return str(value)
    if isinstance(value, float) and math.isinf(value):
        return "1e999" if value > 0 else "-1e999"  # as SQLite writes it, since JSON has no word
    if value is None or isinstance(value, bool | float):
        return json.dumps(value)
    text = cell_text(value)
    if _PILE_TEXT.fullmatch(text):
        return text.replace("inf", '"inf"')
    return json.dumps(text, ensure_ascii=False)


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


def write_rows(out: TextIO, form: TextFormat, columns: Sequence[str], rows: Iterable[Row]) -> None:
    if form in ("csv", "tsv"):
        delimiter = "," if form == "csv" else "\t"
        spell = _csv_cell if form == "csv" else _tsv_cell
        for row in chain([columns], rows):
            out.write(f"{delimiter.join(map(spell, row)) or _BLANK_ROW}\n")
        return
    keys = [f"{json.dumps(name, ensure_ascii=False)}: " for name in distinct(columns)]
    objects = (f"{{{', '.join(map(str.__add__, keys, map(_cell_json, row)))}}}" for row in rows)
    if form == "jsonl":
        for text in objects:
            out.write(f"{text}\n")
        return
    separator = "[\n"
    for text in objects:
        out.write(separator + text)
        separator = ",\n"
    out.write("[]\n" if separator == "[\n" else "\n]\n")


def write_bfile(out: TextIO, terms: Iterable[tuple[int, int]]) -> None:
    """The OEIS's format: `n a(n)` on each line."""
    for n, term in terms:
        out.write(f"{n} {term}\n")
