"""Reading the piles and values in a text file: a table, or pairs as a program prints them."""

import re
from collections.abc import Iterable, Iterator
from functools import partial

from spmdb.errors import NotationError
from spmdb.model.models import Model
from spmdb.reading.batches import delimited, json_tables
from spmdb.reading.batches.columns import CaseTableReader, value_column
from spmdb.reading.batches.finding import find_start, known_header
from spmdb.reading.batches.lines import (
    Lines,
    bad_line,
    fragments_of,
    locating_errors,
    whole_lines,
    without_comments,
)
from spmdb.reading.batches.tables import InputTable, ReadRequest, column_name
from spmdb.reading.tokens import LineFragment
from spmdb.statistics.input.entries import ListedValue, of_cell, of_json
from spmdb.statistics.input.printed import PairReader, begins_with_data, is_lone_pile

_NO_DATA = re.compile(
    r"""\s*+(?: %(?![0-9]) | \(\*.*\*\)\s*$                # comments of LaTeX and Mathematica
      | \\(?:begin|end|centering|caption|label|cline)\b
      | (?:Name:\ .*)?dtype:\ \w+$ | \[[0-9]+\ rows\ x\     # under what pandas prints
      | [0-9]+-element\ .*:$ | \w*Dict\{.*\ entr(?:y|ies):$  # above what Julia prints
    )""",
    re.VERBOSE,
)
_AROUND_A_LATEX_ROW = re.compile(r"^\s*+\\(?:hline|midrule)\b|\\\\(?:\s*\\(?:hline|\w+rule))* *$")
_BAD_PAIR = re.compile(r"\s*+[0-9][^A-Za-z]*$")
"""A line that starts with a digit and has no letters: a malformed pair, and not a title."""
_UNQUOTED_PILE = re.compile(r"\s*+[\[({][0-9 ]+,")
"""The start of a row such as [4,2,1],3, whose pile would be split at its commas."""


def read_entries(text: str, model: Model, name: str, column: str | None) -> list[ListedValue]:
    """The entries in `text`. In a table, `name` is the column of values, and `column` of piles."""
    columns = [column_name(column)] if column else []
    request = ReadRequest(arity=1, columns=columns, digits=False, model=model, statistic=name)
    by_id = request.columns == ["id"]
    lines = Lines(whole_lines(fragments_of(text.split("\n")), limited=False), _without_markup)
    is_data = partial(begins_with_data, by_id=by_id)
    start = find_start(lines, request, is_data, lambda line: not _BAD_PAIR.match(line))
    if header := start.header:
        start.announce_titles()
        if header.delimiter not in "&|":  # what looks like markup is then a part of a value
            lines.tidy = _if_data
        rows = list(delimited.rows_under(header, lines))
        # CSV would split [4,2,1],3 at every comma, so such rows are read as printed pairs.
        is_pairs = len(header.names) == 2 and header.delimiter == ","
        if is_pairs and any(_UNQUOTED_PILE.match(row.text) for row in rows):
            return PairReader(list(without_comments(rows)), by_id=False).entries()
        return list(_from_tables([delimited.read_table(header, iter(rows))], request))
    data = list(without_comments(lines))
    if not (data or start.titles):
        return []
    if not data or not is_data(data[0].text) or (is_lone_pile(data[0].text) and not by_id):
        raise _format_error(start.titles, data, request)
    start.announce_titles()
    as_json = _parsed_json(data)
    if start.is_json and not _has_piles_for_keys(as_json, data):
        return list(_from_tables(json_tables.read_tables(iter(data)), request))
    is_json = as_json is not None or all(isinstance(_parsed_json([line]), list) for line in data)
    return PairReader(data, by_id, is_json).entries()


def _without_markup(line: str) -> str:
    """A line without the markup of LaTeX and Markdown tables, or "" if it holds no data."""
    if "&" in line:
        line = _AROUND_A_LATEX_ROW.sub("", line)
    if line.startswith("|"):
        line = re.sub(r"(?<=\|) *(`|\*\*)([^|]+)\1 *(?=\|)", r"\2", line)
    return _if_data(line)


def _if_data(line: str) -> str:
    """The line, or "" if it is a comment or a decoration that a program prints around its data."""
    return "" if _NO_DATA.match(line) else line


def _format_error(
    titles: list[LineFragment], data: list[LineFragment], request: ReadRequest
) -> NotationError:
    """The error for a file that has neither a table of values nor pairs."""
    for title in titles:
        if header := known_header(title, request):
            with locating_errors(title.line):
                value_column(header.names, request.statistic, request.columns)
    is_bad = data and (is_lone_pile(data[0].text) or _BAD_PAIR.match(data[0].text))
    number, line = data[0] if is_bad else titles[0]
    return bad_line(
        number,
        "expected a header such as pile,value, or a pile and its value like [4,2,1] => 3, "
        f"not {line.strip()!r:.60}",
    )


def _from_tables(tables: Iterable[InputTable], request: ReadRequest) -> Iterator[ListedValue]:
    for table in tables:
        reader = CaseTableReader(table, request)
        for row, (pile,) in reader.rows_with_piles():
            cell = row.exact[reader.value_at]
            value = of_cell(str(cell), table.delimiter) if table.delimiter else of_json(cell)
            yield ListedValue(f"Line {row.line}", pile, value)


def _parsed_json(lines: list[LineFragment]) -> object:
    """The lines as one value of JSON, or None if they are not that."""
    try:
        return json_tables.DECODER.decode("".join(line.text for line in lines))
    except (ValueError, RecursionError):
        return None


def _has_piles_for_keys(whole: object, lines: list[LineFragment]) -> bool:
    """Whether `lines`, which begin like a JSON object, map piles to values and are not a table.

    `whole` is the lines decoded as one JSON value, or None if they are not valid JSON.
    """
    if isinstance(whole, dict) and list(map(type, whole.values())) == [dict]:
        (whole,) = whole.values()  # one column of pandas, by its index
    if isinstance(whole, dict):
        has_names = any(re.fullmatch(r"[^\W\d][\w ]*", key) for key in whole)
        return not (has_names or any(isinstance(value, dict) for value in whole.values()))
    return whole is None and bool(re.match(r'\s*\{\s*"[\[(0-9]', "".join(t for _, t in lines[:2])))
