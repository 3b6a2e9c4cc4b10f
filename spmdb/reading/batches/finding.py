"""Finding where a file's data begins, and whether it is a table, JSON or a printed list.

This serves files of piles (integer partitions), with or without a statistic's values. Above the
data stand comments, *titles* (other lines of text) and perhaps a header. A header is recognized by
its names, or else by splitting into cells like the rows below it.
"""

import re
from collections.abc import Callable, Iterator
from itertools import chain
from typing import NamedTuple

from spmdb.progress import notices
from spmdb.reading.batches.columns import is_pile_text
from spmdb.reading.batches.delimited import ALIGNED, DELIMITERS, Header, cells_of
from spmdb.reading.batches.json_tables import python_as_json
from spmdb.reading.batches.lines import Lines, bad_line, is_comment, without_comments
from spmdb.reading.batches.tables import (
    OWN_COLUMNS,
    ReadRequest,
    column_name,
    named_columns,
    numbered_columns,
)
from spmdb.reading.tokens import LineFragment

MOST_TITLE_LINES = 10
_JSON = re.compile(r"""[\s\[]*+\{\s*+"(?!inf")[^"]*+"\s*+:""")  # [{"pile":
_PYTHON_DICTS = re.compile(r"[\s\[]*+\{\s*+'[^\W\d]\w*':")  # [{'pile':
# The start of a matrix, as in `[,1]` or `[1,] 4`, or of a list: `[[1]]` above `[1] 4`.
_LABELS_OF_R = re.compile(r"\s*+(\[,1\]|\[1,\] +[0-9]|\[\[1\]\]\n\[1\] +[0-9])")
# Too little to show the format: only opening brackets, `{"pile"` with no colon yet, or `[[1]]`.
_AMBIGUOUS_OPENING = re.compile(r'[\s\[{]*+|[\s\[]*+\{\s*+"\w*"\s*|\[\[1\]\]\n')


class Start(NamedTuple):
    """The titles and header above the data. Data with no header is JSON or a printed list."""

    titles: list[LineFragment]
    header: Header | None = None
    is_json: bool = False

    def announce_titles(self) -> None:
        for number, line in self.titles:
            notices.warning("Line %d is taken as a title, not a pile: %.60r", number, line.strip())


def find_start(
    lines: Lines,
    request: ReadRequest,
    is_data: Callable[[str], bool],
    is_title: Callable[[str], bool],
) -> Start:
    """The titles, header and format of a file. They are consumed, so `lines` keeps only the data.

    A line for which `is_data` holds is never a header. A line that is neither data nor a header is
    skipped as a title if `is_title` holds for it. Raises NotationError for R's printed labels, or
    if a requested column needs a header and there is none.
    """
    titles: list[LineFragment] = []
    while (line := next(lines.peek(1), None)) and line.text[-1] == "\n" and not is_data(line.text):
        header = _header(line, lines, request)
        is_guessed = header and not known_header(line, request)
        if is_guessed and _is_above_a_header(lines, request, is_data):
            header = None  # it is a title that a spreadsheet has cut into cells
        if not (header or is_comment(line)):
            if len(titles) == MOST_TITLE_LINES or not is_title(line.text):
                break
            titles.append(line)
        next(iter(lines))
        if header:
            return Start(titles, header)
    opening = _opening(lines)
    if _PYTHON_DICTS.match(opening):
        lines.raw = iter([python_as_json(lines)])
    if _PYTHON_DICTS.match(opening) or _JSON.match(opening):
        return Start(titles, is_json=True)
    if line and _LABELS_OF_R.match(opening):
        why = "this is a matrix or a list as R prints it, with labels that are not piles"
        raise bad_line(line.line, f"{why}. Save it with write.csv, one pile to a row")
    # With --column id, values need no header: they may be pairs such as 26 => 3.
    if line and request.columns and not (request.statistic and request.columns == ["id"]):
        wanted = " and ".join(request.columns)
        raise bad_line(line.line, f"expected a header with the column {wanted}")
    return Start(titles) if request.statistic else _header_among(titles, lines, bool(line))


def _opening(lines: Lines) -> str:
    """Enough of the data to show its format. Indented JSON has its first name on line 3."""
    opening = ""
    for _, text in lines.peek(4):
        opening += text
        if not _AMBIGUOUS_OPENING.fullmatch(opening):
            break
    return opening


def _header(line: LineFragment, lines: Lines, request: ReadRequest) -> Header | None:
    """`line`, the next of `lines`, as a header, or None unless its names or next row show that."""
    known = known_header(line, request)
    if known and len(known.names) == 1 and not request.statistic:
        return known
    candidates = [known]
    if request.statistic:  # in a file without values, spaces and & separate a pile's parts
        aligned = _cut(line, ALIGNED)
        is_named = named_columns(aligned.names, 1, request.columns) or "id" in aligned.names
        candidates = [known or cut_header(line), _cut(line, "&"), aligned if is_named else None]
    for header in (each for each in candidates if each and len(each.names) > 1):
        later = (each for each in lines.peek(100) if each.line > line.line)
        if not (below := next(without_comments(later), None)):
            return known
        cells = cells_of(below.text, header.delimiter)
        # pandas aligns its columns, and R begins a row with a quoted number, as in "1",3,"2,1".
        may_number_rows = header.delimiter == ALIGNED or re.fullmatch(r'".*[^\t;,|]\n', below.text)
        if may_number_rows and len(cells) == len(header.names) + 1 and cells[0] in ("0", "1"):
            return header._replace(names=["", *header.names])  # R and pandas name no row numbers
        # A line with an arrow, as in [2,1] => 3, is a printed pair and not a row.
        fits = len(cells) == len(header.names) and not re.search("[-=]>", below.text)
        if fits or header is known:
            return header
    return None


def _is_above_a_header(lines: Lines, request: ReadRequest, is_data: Callable[[str], bool]) -> bool:
    """Whether a line that names the column of the piles comes before any line with a pile."""
    for line in without_comments(lines.peek(MOST_TITLE_LINES + 1)):
        if is_data(line.text) or any(map(is_pile_text, next(_headers(line)).names)):
            return False
        if known_header(line, request):
            return True
    return False


def _header_among(titles: list[LineFragment], lines: Lines, has_data: bool) -> Start:
    """The `Start` of a file of piles with no known header, where a title may prove to be one.

    A title is the header if it splits into cells like the titles after it. Those are then rows that
    begin with a word, and are put back into `lines`. `has_data` says whether any line is left.
    """
    for at, title in enumerate(titles):
        if header := cut_header(title):
            rows = [cells_of(row.text, header.delimiter) for row in titles[at + 1 :]]
            fit = all(len(cells) == len(header.names) for cells in rows)
            has_piles = any(map(is_pile_text, chain(*rows))) if rows else has_data
            if fit and has_piles:
                lines.raw = chain(titles[at + 1 :], lines.raw)
                return Start(titles[:at], header)
    return Start(titles)


def _cut(line: LineFragment, delimiter: str) -> Header:
    """The line as a header, split at `delimiter`."""
    return Header(line.line, delimiter, list(map(column_name, cells_of(line.text, delimiter))))


def _headers(line: LineFragment) -> Iterator[Header]:
    """The ways to read a line as a header, the likeliest first."""
    line = line._replace(text=re.sub(r"^\s*+# *(?=\w)", "", line.text))
    for delimiter in sorted(DELIMITERS, key=lambda mark: mark not in line.text):
        yield _cut(line, delimiter)
    if len(words := line.text.lower().split()) > 1 and OWN_COLUMNS.issuperset(words):
        yield Header(line.line, ALIGNED, words)


def known_header(line: LineFragment, request: ReadRequest) -> Header | None:
    """The line as a header if its column names alone show that it is one, or else None."""
    arity, wanted = request.arity, request.columns
    for header in _headers(line):
        if request.named_columns(header.names):
            return header
        if not wanted and (_is_numbered(header.names) or (arity == 1 and "id" in header.names)):
            return header
    return None


def _is_numbered(names: list[str]) -> bool:
    """Whether the names count from 0, as pandas' default names do. No pile is written 0,1."""
    places = numbered_columns(names)
    others = (name for at, name in enumerate(names) if at not in places)
    are_names = all(re.fullmatch(r"([^\W\d][\w ]*)?", name) for name in others)
    return are_names and places not in ([], [0]) and names[places[0]] == "0"


def cut_header(line: LineFragment) -> Header | None:
    """The line as a header if it splits into named cells, unlike a sentence, or else None."""
    words = line.text.strip(" \n").rstrip(DELIMITERS + " ")
    header = next(_headers(line))
    is_cut = re.search(r"[\t;|]|,\S|^\w++(, \w++)++$", words)
    return header if is_cut and not any(name.isdecimal() for name in header.names) else None
