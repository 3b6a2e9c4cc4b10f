"""Reading a file's lines in fragments of bounded size, skipping the lines that hold no data.

Errors about the input also get their line numbers here.
"""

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
    """An error in an input file, whose message already names the line."""


def bad_line(number: int, why: str) -> BadLineError:
    return BadLineError(f"Line {number}: {why}.")


@contextmanager
def locating_errors(place: int | str) -> Iterator[None]:
    """Prefix an SpmError from the block with `place`: a line number, or a location in words."""
    try:
        yield
    except SpmError as error:
        raise with_place(error, place) from None


def with_place(error: SpmError, place: int | str) -> SpmError:
    """The same error, with `place` in front of its message unless that already names a line."""
    if not isinstance(error, BadLineError):
        error.args = (f"Line {place}: {error}" if isinstance(place, int) else f"{place}: {error}",)
    return error


def is_comment(fragment: LineFragment) -> bool:
    return bool(_COMMENT.match(fragment.text))


class Lines:
    """The unread part of a text. Iteration yields the fragments that may hold data; `raw` has all.

    Iteration skips blank lines, horizontal rules and commands after a prompt. It passes each other
    line through `tidy`, and skips the line if nothing is left. Comments are kept, since a table's
    header may be a comment, and a cell may look like one.
    """

    def __init__(self, raw: Iterator[LineFragment], tidy: Callable[[str], str] = str) -> None:
        self.raw, self.tidy = raw, tidy
        self._last_command = 0  # the last line that got a notice, so that `peek` repeats none

    def __iter__(self) -> Iterator[LineFragment]:
        return self._content(self.raw)

    def peek(self, count: int) -> Iterator[LineFragment]:
        """The next `count` fragments, without consuming them. Each is read only on demand."""
        self.raw, copy = tee(self.raw)
        return islice(self._content(copy), count)

    def data_in(self, line: LineFragment) -> str:
        """The tidied text of a whole line, or "" if it holds no data."""
        text = _trimmed(line.text)
        if not _PROMPT.match(text):
            return "" if _DECORATION.fullmatch(text) else self.tidy(text)
        if line.line > self._last_command:
            self._last_command = line.line
            notices.warning(
                "Line %d is skipped as a command typed at a prompt: %.60r", line.line, text.strip()
            )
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
    """The line with one line feed at its end, and no byte order mark or DOS end-of-file mark."""
    return line.rstrip("\r\n").strip("\ufeff\x1a") + "\n"


def fragments_of(source: Iterable[str]) -> Iterator[LineFragment]:
    """The numbered lines of a text, where a long line is cut into several fragments."""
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
    """The fragments joined into whole lines. With `limited`, raises LimitError for a long line."""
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
