"""Piles from a file."""

import io
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import BinaryIO, cast

from spmdb.api.pile import Pile
from spmdb.errors import SpmError, UsageError
from spmdb.files import PathLike, as_path, file_errors
from spmdb.formats.cases import read_cases
from spmdb.formats.decoding import open_text


@contextmanager
def at_line(number: int) -> Iterator[None]:
    """Make an error say which line of the input it is about."""
    try:
        yield
    except SpmError as error:
        error.args = (f"Line {number}: {error}",)
        raise


def read_piles(
    source: PathLike | BinaryIO | Iterable[str], *, pairs: bool = False, columns: Sequence[str] = ()
) -> Iterator[tuple[int, tuple[Pile, ...]]]:
    """The number of each line that holds a case, with its pile, or with `pairs` its two piles.

    The source is a path, a stream or lines: one case to a line, or CSV, TSV, JSON Lines or a JSON
    array. `columns` names the columns to read, if they are not `pile`, or `a` and `b`.
    The first bad line raises an error that gives its number.

    >>> import io
    >>> list(read_piles(io.BytesIO(b"id;pile\\r\\n26;4,2,1\\r\\n")))
    [(2, (Pile([4, 2, 1]),))]
    """
    arity, columns = 1 + pairs, [columns] if isinstance(columns, str) else columns
    if len(columns) not in (0, arity):
        raise UsageError(f"Name {'two columns' if pairs else 'one column'}, not {len(columns)}.")
    with ExitStack() as stack:
        if isinstance(source, str | os.PathLike):
            stack.enter_context(file_errors("read", source))
            source = stack.enter_context(as_path(source).open("rb"))
        is_binary = isinstance(source, io.BufferedIOBase | io.RawIOBase)
        text = open_text(cast(BinaryIO, source)) if is_binary else cast(Iterable[str], source)
        for number, texts in read_cases(text, arity, columns):
            with at_line(number):
                case = tuple(map(Pile, texts))
            yield number, case
