"""The lines of a file, in fragments of bounded size, without those that hold no data."""

import io
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice, tee

from spmdb import limits
from spmdb.errors import NotationError, SpmError
from spmdb.progress import notices
from spmdb.reading.tokens import LineFragment

_FRAGMENT_LENGTH = 1 << 16
_COMMENT = re.compile(r"\s*+#(?![0-9]|[A-Z/0]{3,}[!?]|N/A)")  # not #1, nor a spreadsheet's #N/A
_DECORATION = re.compile(
    r"""[\s,;|"]*+            # spreadsheets save an empty row as its delimiters
      | sep=.\s*
      | \s*+(```\w*|~~~       # a fence of Markdown
        | (?=.*[-─=]{3})[-─=+|:\s]++   # a rule, as under a header or in a wrapped list
        | o[0-9]+\ :\ \w+     # the type of a result of Macaulay2
        | \\(hline|\w+rule|(begin|end)\{.*\})
      )\s*""",
    re.VERBOSE,
)
_PROMPT = re.compile(
    r"\s*+(sage:|\.{4}:|>>>|gap>|gp ?>|\? (?=[a-z])|julia>|i[0-9]+ :|In ?\[[0-9]+\]:)"
)


class BadLineError(NotationError):
    """An error whose message names its line already."""


def bad_line(number: int, why: str) -> BadLineError:
    return BadLineError(f"Line {number}: {why}.")


@contextmanager
def at_place(place: int | str) -> Iterator[None]:
    """Make an error say where in the input it arose: in the line of that number, or in words."""
    try:
        yield
    except SpmError as error:
        raise with_place(error, place) from None


def with_place(error: SpmError, place: int | str) -> SpmError:
    """The same error, with the place in front of its message."""
    if not isinstance(error, BadLineError):
        error.args = (f"Line {place}: {error}" if isinstance(place, int) else f"{place}: {error}",)
    return error


def is_comment(fragment: LineFragment) -> bool:
    return bool(_COMMENT.match(fragment.text))


class Lines:
    """What is left of a text. It gives the fragments that may hold data, and `raw` gives all.

    Blank lines, rules and commands after a prompt hold none, nor does a line of which `tidy` leaves
    nothing. Comments are kept, since a table may have one for its header, or a cell like one.
    """

    def __init__(self, raw: Iterator[LineFragment], tidy: Callable[[str], str] = str) -> None:
        self.raw, self.tidy = raw, tidy
        self._last_command = 0

    def __iter__(self) -> Iterator[LineFragment]:
        return self._content(self.raw)

    def peek(self, count: int) -> Iterator[LineFragment]:
        """The next fragments, which are not used up. Each is read only when it is asked for."""
        self.raw, copy = tee(self.raw)
        return islice(self._content(copy), count)

    def data_in(self, line: LineFragment) -> str:
        """The text of a whole line, or nothing if it holds no data."""
        text = _trimmed(line.text)
        if not _PROMPT.match(text):
            return "" if _DECORATION.fullmatch(text) else self.tidy(text)
        if line.line > self._last_command:
            self._last_command = line.line
            notices.warning("Line %d is taken as a command: %.60r", line.line, text.strip())
        return ""

    def _content(self, fragments: Iterator[LineFragment]) -> Iterator[LineFragment]:
        starts_line = True
        for fragment in fragments:
            number, text = fragment
            if ends_line := text.endswith("\n"):
                text = self.data_in(fragment) if starts_line else _trimmed(text)
            starts_line = ends_line
            if text:
                yield LineFragment(number, text)


def _trimmed(line: str) -> str:
    return line.rstrip("\r\n").strip("\ufeff\x1a") + "\n"


def fragments_of(source: Iterable[str]) -> Iterator[LineFragment]:
    """The numbered lines of a text, where a long one is cut into several fragments."""
    if isinstance(source, io.TextIOBase):
        texts: Iterable[str] = iter(partial(source.readline, _FRAGMENT_LENGTH), "")
    else:
        lines = (line.removesuffix("\n") + "\n" for line in source)
        texts = (
            line[at : at + _FRAGMENT_LENGTH]
            for line in lines
            for at in range(0, len(line), _FRAGMENT_LENGTH)
        )
    number, is_open = 1, False
    for text in texts:
        if "\0" in text:
            raise bad_line(number, "this is not a text file. Save it as CSV or plain text")
        is_open = len(text) == _FRAGMENT_LENGTH and not text.endswith("\n")
        yield LineFragment(number, text if is_open or text.endswith("\n") else f"{text}\n")
        number += not is_open
    if is_open:
        yield LineFragment(number, "\n")


def whole_lines(fragments: Iterable[LineFragment], limited: bool = True) -> Iterator[LineFragment]:
    """Each line in one fragment. If they are `limited`, raises LimitError for a long one."""
    line = ""
    for number, text in fragments:
        line += text
        if limited and len(line) > limits.CASE_LENGTH.most:
            limits.CASE_LENGTH.check(len(line), number)
        if text.endswith("\n"):
            yield LineFragment(number, line)
            line = ""


def without_comments(fragments: Iterable[LineFragment]) -> Iterator[LineFragment]:
    line, skipping = 0, False
    for fragment in fragments:
        if fragment.line != line:
            line, skipping = fragment.line, is_comment(fragment)
        if not skipping:
            yield fragment
