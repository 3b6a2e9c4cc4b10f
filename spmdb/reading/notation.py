"""Parsing of one pile (an integer partition) from text, and checking that a model contains it."""

import re
from collections.abc import Iterable
from operator import index

from spmdb import limits
from spmdb.errors import NotationError
from spmdb.model.models import Model
from spmdb.model.piles import Columns
from spmdb.reading.lists import read_pile
from spmdb.reading.parts import UnreadableError, Written
from spmdb.reading.tokens import PLAIN_PARTS

_PLAIN = re.compile(rf"(\[)?({PLAIN_PARTS})(?(1)\])")  # 4,2,1 or [4,2,1]


def read(text: str, digits: bool = False, signed: bool = False) -> Written:
    """The pile or the id that `text` denotes, not yet checked against a model.

    With `digits`, 421 is read as 4,2,1, and with `signed`, a number may be negative. Raises
    NotationError or LimitError.
    """
    if plain := _PLAIN.fullmatch(text):
        return Written(list(map(int, plain[2].split(","))))
    try:
        return read_pile(text.strip(), digits, signed)
    except UnreadableError as error:
        raise unreadable(text if len(text) <= 60 else f"{text[:57]}...", error) from None


def unreadable(text: str, why: UnreadableError, what: str = "a pile") -> NotationError:
    """The error for the user, which says that `text` cannot be read as `what`, and `why`."""
    return NotationError(f"Cannot read {text!r} as {what}: {why}. Write a pile like 4,2,1.")


def columns_of(written: Written, model: Model) -> Columns:
    """The column heights of a pile or id in `model`. Raises NotInModelError or LimitError."""
    if written.id is not None:
        return model.ids.pile(written.id)
    return checked(written.heights, model, written.infinite)


def checked(heights: Iterable[int], model: Model, infinite: bool = False) -> Columns:
    """The column heights as a pile of `model`, without trailing zeros.

    With `infinite`, they follow an infinite first column, so messages number them from 2. Raises
    NotationError, NotInModelError or LimitError.
    """
    columns = []
    for height in heights:
        if isinstance(height, bool) or not hasattr(height, "__index__") or height < 0:
            raise NotationError(f"A column holds a whole number of grains, not {height!r:.40}.")
        columns.append(index(height))
        if len(columns) > limits.COLUMNS.most:
            limits.COLUMNS.check(len(columns))
    while columns and not columns[-1]:
        columns.pop()
    limits.GRAINS.check(sum(columns))
    model.require_member(tuple(columns), first_column=2 if infinite else 1)
    return tuple(columns)
