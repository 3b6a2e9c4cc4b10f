"""Reading a file of piles (integer partitions): a list as some program prints it, or a table.

A *case* is the pile or the pair of piles of one question. A *title* is a line of text above the
data. Ambiguous input is rejected with its line number, or gets a notice (a logged warning).
"""

import re
from collections.abc import Iterable, Iterator

from spmdb.errors import SpmError
from spmdb.progress import notices
from spmdb.reading import notation
from spmdb.reading.batches import delimited, json_tables
from spmdb.reading.batches.columns import CaseTableReader, may_hold_ids, no_known_column
from spmdb.reading.batches.finding import cut_header, find_start
from spmdb.reading.batches.lines import (
    Lines,
    bad_line,
    fragments_of,
    whole_lines,
    with_place,
    without_comments,
)
from spmdb.reading.batches.tables import OWN_COLUMNS, InputRow, InputTable, ReadRequest
from spmdb.reading.lists import Case, ListReader
from spmdb.reading.parts import UnreadableError
from spmdb.reading.tokens import LineFragment, tokenize

_HAS_A_WORD = re.compile(r"[^\W\d]{3}")
_WRAPPED = re.compile(r"[0-9, ]++\n[0-9, ]*[0-9] *\n")  # two lines, such as "5,4," and "3,2,1"


def read_cases(text: Iterable[str], request: ReadRequest) -> Iterator[Case]:
    """The cases of a file whose lines are `text`. Raises NotationError or LimitError."""
    lines = Lines(fragments_of(text))
    detector = _DigitsDetector()
    case, is_spmdb_table = None, False
    for table in _tables(lines, request):
        # spmdb never writes 421 for 4,2,1, so its own output needs no notice about `digits`.
        # A single column name, such as pile, is too common to show who wrote the table.
        is_spmdb_table = bool(
            table and len(table.names) > 1 and OWN_COLUMNS.issuperset(table.names)
        )
        for case in CaseTableReader(table, request) if table else _from_lists(lines, request):
            detector.see(case)
            yield case
    if case is None:
        notices.warning("The file holds no %s.", "state" if request.of_states else "pile")
    elif not (request.digits or request.of_states or is_spmdb_table):
        detector.give_notice()


def _tables(lines: Lines, request: ReadRequest) -> Iterable[InputTable | None]:
    """The tables of a file, or [None] if the remaining `lines` are a printed list and no table."""
    titles, header, is_json = start = find_start(lines, request, _has_a_bracket_first, _is_title)
    if not (header or is_json):
        _require_unambiguous_titles(titles, next(lines.peek(1), None), request.arity)
    start.announce_titles()
    if is_json:
        return json_tables.read_tables(without_comments(lines))
    if not header:
        if request.arity == 1:
            _check_first_line(lines)
        return [None]
    if len(header.names) > 1 or request.arity == 2:
        return [delimited.read_table(header, delimited.rows_under(header, lines))]
    if not may_hold_ids(header.names[0]):
        return [None]  # under a header of one name, a pile needs no quotation marks
    # What is left is a single column whose name, such as id or node, allows ids.
    ids = whole_lines(without_comments(lines))
    rows = (InputRow(line, [text.strip(' \t\n;,"')], ()) for line, text in ids)
    return [InputTable(header.line, header.names, rows)]


def _from_lists(lines: Lines, request: ReadRequest) -> Iterator[Case]:
    """The cases of a printed list. Any error is given its line number."""
    fragments = _noticing_a_wrap(without_comments(lines))
    reader = ListReader(
        fragments, request.arity, request.digits, cells=True, signed=request.of_states
    )
    try:
        yield from reader
    except UnreadableError as why:
        what = "a pile" if request.arity == 1 else "a pair"
        error = notation.unreadable(why.token.context, why, what)
        raise with_place(error, why.token.line) from None
    except SpmError as error:
        raise with_place(error, reader.line) from None


def _has_a_bracket_first(line: str) -> bool:
    return line.lstrip().startswith(("{", "[", "("))


def _is_title(line: str) -> bool:
    """Whether a line begins with a word, and so cannot be a mistyped pile."""
    bare = LineFragment(0, line.lstrip(" \t\"',;|"))
    first = next(token for token in tokenize([bare]) if token.kind != "space")
    is_word = first.kind in ("other", "missing") and not re.match(r"[-−0-9]|(?i:id:)", first.text)
    return is_word and bool(_HAS_A_WORD.search(line) or cut_header(LineFragment(0, line)))


def _check_first_line(lines: Lines) -> None:
    """Give a notice if a first line of `0` or `[]` may be a header or an empty list, not a pile.

    A `0` above piles in brackets is the header that pandas writes, and is dropped.
    """
    ahead = lines.peek(20)
    first = next(ahead, LineFragment(0, ""))
    if (text := first.text.strip().strip('"')) not in ("0", "[]"):
        return
    later = [fragment.text.strip() for fragment in ahead]
    if text == "[]" and not later:
        notices.warning("The file is read as the empty pile, and not as an empty list.")
    elif text == "0" and later and all(line.lstrip('"')[:1] in "([" for line in later):
        notices.warning("Line %d is taken as the header that pandas writes: 0", first.line)
        next(iter(lines))
    elif text == "0" and any('"' in line for line in later):
        notices.warning("Line %d is read as the empty pile, and not as a header.", first.line)


def _noticing_a_wrap(fragments: Iterator[LineFragment]) -> Iterator[LineFragment]:
    """The same fragments, with a notice if a pile without brackets seems to take two lines.

    A final comma alone does not show that, since a table pads its short rows with commas.
    """
    before = ""
    for fragment in fragments:
        is_ragged = before and before.count(",") != fragment.text.count(",")
        if is_wrapped := is_ragged and _WRAPPED.fullmatch(before + fragment.text):
            notices.warning(
                "The line before line %d ends in a comma, but is read as a whole pile. "
                "Put a pile that takes several lines in brackets.",
                fragment.line,
            )
        yield fragment
        if is_wrapped or fragment.text.lstrip().startswith(("[", "(", "{")):
            break  # one notice is enough, and brackets say where a pile ends
        before = fragment.text if fragment.text.rstrip().endswith(",") else ""
    yield from fragments


def _require_unambiguous_titles(
    titles: list[LineFragment], data: LineFragment | None, arity: int
) -> None:
    """Reject a title that may be a pile, or may be the unknown header of a column of numbers.

    Under `target`, for example, the line 26 may be an id and not a pile of one column. `data` is
    the first line below the titles. If there is none, any title is an error.
    """
    for number, title in titles:
        if not data:
            raise bad_line(number, f"{title.strip()!r:.60} is neither a pile nor a known header")
        if re.search(r"\d[ ,+]++\d++\W*+$", title):
            why = (
                "could be a title or a pile. Keep just one of the two, or start the line with # "
                "to skip it"
            )
            raise bad_line(number, f"{title.strip()!r:.60} {why}")
    padding = '\t;,| "\n'
    for number, title in titles[-1:]:
        names_numbers = re.search(r"^\S+$|\b(ids?|nodes?)\b", title.strip(padding), re.IGNORECASE)
        if names_numbers and data and data.text.strip(padding).isdigit():
            raise bad_line(number, f"{title.strip()!r:.60} {no_known_column(arity)}")


class _DigitsDetector:
    """A heuristic that detects a file which writes 421 for 4,2,1, and so needs --digits."""

    def __init__(self) -> None:
        self._example: tuple[int, int] | None = None  # the first such number, as (line, height)
        self._evidence = 0  # the numbers whose digits form a partition, minus those whose do not
        self._is_refuted = False

    def see(self, case: Case) -> None:
        """Record the evidence of one case. A pile written like 4,2,1 refutes the guess."""
        if self._is_refuted:
            return
        for pile in case.piles:
            tallest = max(pile.heights, default=0)
            if pile.separated and len(pile.heights) > 1 and tallest < 10:
                self._is_refuted = True
            elif not pile.separated and tallest >= 10:
                digits = list(str(tallest))
                fits = "0" not in digits and digits == sorted(digits, reverse=True)
                self._evidence += 1 if fits else -1
                if fits and not self._example:
                    self._example = case.line, tallest

    def give_notice(self) -> None:
        if self._example and self._evidence >= 0 and not self._is_refuted:
            line, height = self._example
            notices.warning(
                "Line %d: %d is read as one column of %d grains. If it means %s, add --digits.",
                *(line, height, height, ",".join(str(height))),
            )
