"""Decoding of text files, whatever their encoding and their line ends."""

import codecs
import io
import re
from typing import Any, BinaryIO, TextIO

from spmdb.progress import notices

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark is a prefix of this one
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_QUOTED_CELL = re.compile(r'(?<![^\t;,|\n])"(?:[^"]++|"")*+"(?![^\t;,|\n])')


def _encoding(start: bytes) -> str:
    """The codec for a file that begins with the bytes `start`, by its byte order mark or NULs."""
    for mark, name in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return name
    if b"\0" in start[:2]:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8-sig"


class _BorrowedStream(io.RawIOBase):
    """A wrapper that never closes the caller's stream, and reads whatever has arrived so far."""

    def __init__(self, stream: BinaryIO) -> None:
        self._read = getattr(stream, "read1", stream.read)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def decode(data: bytes) -> str:
    """The text of a whole file in which non-ASCII letters matter, with line feeds as line ends.

    Nothing in a file says which legacy code page it has. So a file that is not Unicode is read as
    the commonest one, Windows-1252, with a notice.
    """
    encoding = _encoding(data[:4])
    try:
        text = data.decode(encoding, "strict" if encoding == "utf-8-sig" else "replace")
    except UnicodeDecodeError as error:
        line = len(error.object[: error.end].splitlines())
        text = error.object.decode("cp1252", "replace")
        if "\0" not in text:  # a file with NULs is rejected later, as not being text
            notices.warning(
                "Line %d is not UTF-8, so the file is read as Windows-1252: %.60r. "
                "If those are the wrong letters, save it as UTF-8.",
                line,
                error.object.splitlines()[line - 1].decode("cp1252", "replace"),
            )
    if "\r" not in text or "\r" not in _QUOTED_CELL.sub("", text):
        return text  # no row ends in a carriage return, so any in a quoted cell are data
    return text.replace("\r\n", "\n").replace("\r", "\n")


def open_text(stream: BinaryIO) -> TextIO:
    """A text stream that decodes `stream` as its bytes arrive, and leaves it open.

    A legacy code page needs no guessing: piles are ASCII, so a byte that cannot be decoded is
    either outside every pile, or makes that pile unreadable, which is then reported.
    """
    buffered = io.BufferedReader(_BorrowedStream(stream))
    return io.TextIOWrapper(buffered, _encoding(buffered.peek(4)), errors="replace")
