"""Reading piles from an input file. A case is the pile, or pair of piles, of one question."""

import io
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from typing import BinaryIO, cast

from spmdb.errors import UsageError
from spmdb.files import PathLike, as_path, file_errors
from spmdb.model.family import model_named
from spmdb.objects.pile import Pile
from spmdb.reading import notation
from spmdb.reading.batches.cases import read_cases
from spmdb.reading.batches.lines import locating_errors
from spmdb.reading.decoding import open_text


def read_piles(
    source: PathLike | BinaryIO | Iterable[str],
    *,
    pairs: bool = False,
    columns: Sequence[str] = (),
    digits: bool = False,
    model: str | None = None,
) -> Iterator[tuple[int, tuple[Pile, ...]]]:
    """The line number of each case in `source`, with a tuple of its pile or, with `pairs`, two.

    The source is a path, a stream or lines: piles as a program prints them, or a table in CSV,
    TSV or JSON. `columns` names the columns to read, if they are not `pile`, or `a` and `b`.
    `digits` reads 421 as 4,2,1. The first bad line raises an error that gives its number.

    >>> import io
    >>> list(read_piles(io.BytesIO(b"id;pile\\r\\n26;4,2,1\\r\\n")))
    [(2, (Pile([4, 2, 1]),))]
    """
    arity = 2 if pairs else 1
    columns = [columns] if isinstance(columns, str) else columns
    if len(columns) not in (0, arity):
        raise UsageError(f"Name {'two columns' if pairs else 'one column'}, not {len(columns)}.")
    chosen = model_named(model)
    with ExitStack() as stack:
        if isinstance(source, str | os.PathLike):
            stack.enter_context(file_errors("read", source))
            source = stack.enter_context(as_path(source).open("rb"))
        is_binary = isinstance(source, io.BufferedIOBase | io.RawIOBase)
        text = open_text(cast(BinaryIO, source)) if is_binary else cast(Iterable[str], source)
        for number, written in read_cases(text, arity, columns, digits, chosen):
            with locating_errors(number):
                case = tuple(
                    Pile._of(chosen, notation.columns_of(each, chosen), each.infinite)
                    for each in written
                )
            yield number, case
