"""Reading piles or states from an input file.

A *case* is the pile or state, or the pair of them, that one question is about.
"""

import io
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from typing import BinaryIO, cast

from spmdb.errors import NotationError, UsageError
from spmdb.files import PathLike, as_path, file_errors
from spmdb.model.family import model_named
from spmdb.model.games import State
from spmdb.objects.pile import Pile
from spmdb.reading import notation
from spmdb.reading.batches.cases import read_cases
from spmdb.reading.batches.lines import locating_errors
from spmdb.reading.batches.tables import ReadRequest, column_name
from spmdb.reading.decoding import open_text
from spmdb.reading.lists import Case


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
    chosen = model_named(model)
    request = ReadRequest(2 if pairs else 1, _column_names(columns), digits, chosen)
    for number, written in _cases(source, request):
        with locating_errors(number):
            case = tuple(
                Pile._of(chosen, notation.columns_of(each, chosen), each.infinite)
                for each in written
            )
        yield number, case


def read_states(
    source: PathLike | BinaryIO, arity: int, columns: Sequence[str], model: str
) -> Iterator[tuple[int, list[State]]]:
    """The line number of each case in `source`, with its `arity` states of a game.

    If the states are the piles of an export, `model` names their model. Otherwise it is empty.
    """
    chosen = model_named(model or None)
    request = ReadRequest(arity, _column_names(columns), False, chosen, of_states=True)
    for number, written in _cases(source, request):
        with locating_errors(number):
            if model:
                case = [notation.columns_of(each, chosen) for each in written]
            elif any(each.id is not None or each.infinite for each in written):
                raise NotationError("A state is a list of integers. A game has no ids.")
            else:
                case = [tuple(each.heights) for each in written]
        yield number, case


def _column_names(columns: Sequence[str]) -> list[str]:
    return list(map(column_name, [columns] if isinstance(columns, str) else columns))


def _cases(source: PathLike | BinaryIO | Iterable[str], request: ReadRequest) -> Iterator[Case]:
    """The cases of a path, a stream or some lines, as they are written."""
    if (named := len(request.columns)) not in (0, request.arity):
        wanted = "one column" if request.arity == 1 else "two columns"
        raise UsageError(f"Name {wanted} of the input, not {named}.")
    with ExitStack() as stack:
        if isinstance(source, str | os.PathLike):
            stack.enter_context(file_errors("read", source))
            source = stack.enter_context(as_path(source).open("rb"))
        is_binary = isinstance(source, io.BufferedIOBase | io.RawIOBase)
        text = open_text(cast(BinaryIO, source)) if is_binary else cast(Iterable[str], source)
        yield from read_cases(text, request)
