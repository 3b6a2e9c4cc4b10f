"""Rows as JSON, JSON Lines, CSV or TSV, written one at a time."""

import csv
import json
import math
import re
from collections.abc import Iterable, Sequence
from typing import Literal, TextIO

TextFormat = Literal["json", "jsonl", "csv", "tsv"]
Row = Sequence[object]
"""A value is None, a number, a string, bytes, a list of integers, or prints as a pile."""

_COLUMNS = r"(?:0|[1-9][0-9]*)(?:,(?:0|[1-9][0-9]*))*"
_PILE_TEXT = re.compile(rf"\[(?:{_COLUMNS}|inf(?:,{_COLUMNS})?)?\]")


def cell_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, bool | list):
        return json.dumps(value, separators=(",", ":"))
    return str(value)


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
        writer = csv.writer(out, delimiter="," if form == "csv" else "\t", lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(map(cell_text, row) for row in rows)
        return
    keys = [f"{json.dumps(name, ensure_ascii=False)}: " for name in distinct(columns)]
    objects = (f"{{{', '.join(map(str.__add__, keys, map(_cell_json, row)))}}}" for row in rows)
    if form == "jsonl":
        out.writelines(f"{text}\n" for text in objects)
        return
    separator = "[\n"
    for text in objects:
        out.write(separator + text)
        separator = ",\n"
    out.write("[]\n" if separator == "[\n" else "\n]\n")


def write_bfile(out: TextIO, terms: Iterable[tuple[int, int]]) -> None:
    """The OEIS's format: `n a(n)` on each line."""
    out.writelines(f"{n} {term}\n" for n, term in terms)
