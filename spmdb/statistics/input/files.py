"""Telling what kind of file of values this is: JSON, a table, or pairs as a program prints them."""

import ast
import json
import re
from itertools import groupby

from spmdb import limits
from spmdb.model.models import Model
from spmdb.reading.batches import delimited, json_tables
from spmdb.reading.batches.cases import MOST_TITLE_LINES, STARTS_AS_JSON, announce_titles
from spmdb.reading.batches.columns import Request
from spmdb.reading.batches.lines import bad_line, content, is_comment, without_comments
from spmdb.reading.batches.tables import column_name
from spmdb.reading.tokens import LineFragment
from spmdb.statistics.input.entries import Entry
from spmdb.statistics.input.printed import PairReader, begins_with_data
from spmdb.statistics.input.tabular import find_header, table_entries

_NO_DATA = re.compile(
    r"""\s*+(?: %(?![0-9]) | \(\*.*\*\)\s*$                # comments of LaTeX and Mathematica
      | \\(?:begin|end|centering|caption|label|cline)\b
      | (?:Name:\ .*)?dtype:\ \w+$ | \[[0-9]+\ rows\ x\     # under what pandas prints
      | [0-9]+-element\ .*:$ | \w*Dict\{.*\ entr(?:y|ies):$  # above what Julia prints
    )""",
    re.VERBOSE,
)
_AROUND_A_LATEX_ROW = re.compile(r"^\s*+\\(?:hline|midrule)\b|\\\\(?:\s*\\(?:hline|\w+rule))* *$")
_PYTHON_RECORDS = re.compile(r"[\s\[]*+\{\s*+'[^\W\d]\w*':")
_BAD_PAIR = re.compile(r"\s*+[0-9][^A-Za-z]*$")
_UNQUOTED_PILE = re.compile(r"\s*+[\[({][0-9 ]+,")


def read_entries(text: str, model: Model, name: str, column: str | None) -> list[Entry]:
    """The entries of a file. In a table, `name` is the column of the values, `column` of piles."""
    request = Request(1, [column_name(column)] if column else [], False, model)
    by_id = request.columns == ["id"]
    lines = _lines(text)
    titles: list[LineFragment] = []
    for at, line in enumerate(lines):
        opening = "".join(each.text for each in lines[at : at + 4])
        if _PYTHON_RECORDS.match(opening):
            announce_titles(titles)
            return _from_json([_python_as_json(lines[at:])], request, name)
        if STARTS_AS_JSON.match(opening):
            announce_titles(titles)
            return _from_json(lines[at:], request, name)
        if begins_with_data(line.text, by_id):
            if request.columns and not by_id:
                raise bad_line(line.line, f"expected a header with the column {column}")
            announce_titles(titles)
            data = list(without_comments(lines[at:]))
            return PairReader(data, by_id, _parsed_json(data) is not None).entries()
        below = next(without_comments(lines[at + 1 : at + 100]), None)
        if header := find_header(line, below, request.columns):
            announce_titles(titles)
            return _entries_under(header, _with_whole_cells(lines[at + 1 :], text), request, name)
        if not is_comment(line):
            titles.append(line)
        if len(titles) > MOST_TITLE_LINES or _BAD_PAIR.match(line.text):
            break
    if titles:
        culprit = titles[-1] if _BAD_PAIR.match(titles[-1].text) else titles[0]
        raise bad_line(
            culprit.line,
            "expected a header such as pile,value, or a pile and its value like [4,2,1] => 3, "
            f"not {culprit.text.strip()!r:.60}",
        )
    return []


def _lines(text: str) -> list[LineFragment]:
    """The whole lines that may hold data, without the markup of LaTeX and Markdown tables."""
    lines = []
    for number, fragments in groupby(content(text.split("\n")), lambda fragment: fragment.line):
        line = "".join(fragment.text for fragment in fragments)
        if "&" in line:
            line = _AROUND_A_LATEX_ROW.sub("", line)
        if line.startswith("|"):
            line = re.sub(r"(?<=\|) *(`|\*\*)([^|]+)\1 *(?=\|)", r"\2", line)
        if not _NO_DATA.match(line):
            lines.append(LineFragment(number, line))
    return lines


def _with_whole_cells(lines: list[LineFragment], text: str) -> list[LineFragment]:
    """The lines of a table, with the blank lines and rules put back that are in a quoted cell."""
    originals = text.split("\n")
    restored: list[LineFragment] = []
    for line in lines:
        if restored and line.line <= restored[-1].line:
            continue
        restored.append(line)
        if delimited.opens_a_cell(line.text):
            for number in range(line.line + 1, len(originals) + 1):
                restored.append(LineFragment(number, f"{originals[number - 1]}\n"))
                if originals[number - 1].count('"') % 2:
                    break
    return restored


def _entries_under(
    header: delimited.Header, lines: list[LineFragment], request: Request, name: str
) -> list[Entry]:
    """The entries below a header. Piles whose commas lack quotation marks are read as pairs."""
    is_pairs = len(header.names) == 2 and header.delimiter == ","
    if is_pairs and any(_UNQUOTED_PILE.match(line.text) for line in lines):
        return PairReader(list(without_comments(lines)), by_id=False).entries()
    table = delimited.read_table(header, iter(lines))
    return list(table_entries(table, request, name, header.delimiter))


def _parsed_json(lines: list[LineFragment]) -> object:
    """The lines as one value of JSON, or None if they are not that."""
    try:
        return json_tables.DECODER.decode("".join(line.text for line in lines))
    except (ValueError, RecursionError):
        return None


def _python_as_json(lines: list[LineFragment]) -> LineFragment:
    """Dicts with the names of columns for keys, as Python prints them, as one line of JSON."""
    text = "".join(line.text for line in lines).strip()
    first = lines[0].line
    limits.JSON_TABLE_LENGTH.check(len(text), first)
    try:
        return LineFragment(first, f"{json.dumps(ast.literal_eval(text))}\n")
    except (ValueError, TypeError, SyntaxError, RecursionError):
        raise bad_line(first, "these dicts of Python cannot be read. Save them as JSON") from None


def _from_json(lines: list[LineFragment], request: Request, name: str) -> list[Entry]:
    lines = list(without_comments(lines))
    whole = _parsed_json(lines)
    if isinstance(whole, dict) and list(map(type, whole.values())) == [dict]:
        (whole,) = whole.values()  # one column of pandas, by its index
    if isinstance(whole, dict):
        has_piles_for_keys = not any(re.fullmatch(r"[^\W\d][\w ]*", key) for key in whole)
        if has_piles_for_keys and not any(isinstance(value, dict) for value in whole.values()):
            return PairReader(lines, request.columns == ["id"], is_json=True).entries()
    elif whole is None and re.match(r'\s*\{\s*"[\[(0-9]', "".join(t for _, t in lines[:2])):
        return PairReader(lines, request.columns == ["id"]).entries()  # a dict of Python's
    tables = json_tables.read_tables(iter(lines))
    return [entry for table in tables for entry in table_entries(table, request, name, "")]
