"""Piles as people write them."""

import re
from collections.abc import Iterable
from operator import index

from spmdb import limits
from spmdb.errors import NotationError
from spmdb.model import piles, ranking
from spmdb.model.piles import Columns

_INFINITY = {"inf", "∞", '"inf"'}
_BRACKETS = {"(": ")", "[": "]"}
_NUMBER = "(0|[1-9][0-9]*)"  # no leading zeros, so that 1,000 is never read as two columns
_PART = re.compile(rf"{_NUMBER}(?:\^([1-9][0-9]*))?")
_ID = re.compile(rf"id:\s*{_NUMBER}", re.IGNORECASE)
_REPR = re.compile(r"Pile\(('?)(\[.*\])\1\)")
_MOST_DIGITS = 100


def parse(text: str) -> tuple[Columns, bool]:
    """The columns that a text means, and whether an infinite column stands before them.

    Raises NotationError, NotInModelError or LimitError.
    """
    body = text.strip()
    if printed := _REPR.fullmatch(body):
        body = printed[2]
    if named := _ID.fullmatch(body):
        return ranking.pile_with_id(_number(named[1])), False
    if not body:
        raise _unreadable(text, "it is blank (the empty pile is written 0)")
    parts = _split(text, body)
    infinite = bool(parts) and parts[0].lower() in _INFINITY
    columns: list[int] = []
    for part in parts[infinite:]:
        if not (run := _PART.fullmatch(part)):
            raise _unreadable(text, _complaint(part))
        repeats = _number(run[2] or "1")
        limits.COLUMNS.check(len(columns) + repeats)
        columns += [_number(run[1])] * repeats
    return checked(columns, infinite), infinite


def checked(heights: Iterable[int], infinite: bool = False) -> Columns:
    """Column heights as a pile of the model, without its trailing zeros."""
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
    piles.require_member(tuple(columns), first_column=1 + infinite)
    return tuple(columns)


def _split(text: str, body: str) -> list[str]:
    if body[0] in _BRACKETS:
        if len(body) < 2 or body[-1] != _BRACKETS[body[0]]:
            raise _unreadable(text, f"it does not end with {_BRACKETS[body[0]]}")
        body = body[1:-1].strip()
        body = body.removesuffix(",") or body  # Python prints (4,)
    body = "^".join(piece.strip() for piece in body.split("^"))
    separator = next((mark for mark in ",+" if mark in body), None)
    return [part.strip() for part in body.split(separator)]


def _number(digits: str) -> int:
    """Python refuses to convert thousands of digits. A hundred are past every limit too."""
    return int(digits[:_MOST_DIGITS])


def _complaint(part: str) -> str:
    if not part:
        return "a column is missing between two separators, or at an end"
    if part.lower() in _INFINITY:
        return "only the first column can be infinite"
    if re.fullmatch(r"[-−][0-9]+", part):
        return "a column cannot be negative"
    if re.fullmatch(r"0[0-9]+", part):
        return f"{part:.20} has a leading zero (write no thousands separators)"
    if re.fullmatch(r"[0-9]+[\s+][0-9\s+]+", part):
        return "it mixes separators, or is two piles"
    return f"{part!r:.40} is not a whole number"


def _unreadable(text: str, why: str) -> NotationError:
    shown = repr(text if len(text) <= 60 else f"{text[:57]}...")
    return NotationError(f"Cannot read {shown} as a pile: {why}. Write it like 4,2,1.")
