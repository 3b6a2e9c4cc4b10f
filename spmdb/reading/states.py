"""Parsing of a game's state: integers that, unlike a pile's, keep their zeros, signs and order."""

import re

from spmdb import limits
from spmdb.errors import NotationError

_ENTRY = re.compile(r"(-?[0-9]{1,30})(?:\^([0-9]{1,30}))?")  # -1 or 0^4


def read_state(text: str) -> list[int]:
    """The numbers of a text such as 0,3,-1 or (0 3 -1), where 0^4 is four zeros."""
    inside = text.strip()
    is_in_brackets = inside[:1] + inside[-1:] in ("()", "[]")
    if is_in_brackets and not (inside := inside[1:-1].strip().removesuffix(",")):
        return []
    numbers: list[int] = []
    for word in re.split(r"\s*,\s*|\s+", inside):
        if not (entry := _ENTRY.fullmatch(word)):
            raise NotationError(f"{text!r:.60} is not a state. Write whole numbers, such as 0,3,0.")
        if len(numbers) + (repeats := int(entry[2] or 1)) > limits.STATE_LENGTH.most:
            limits.STATE_LENGTH.check(len(numbers) + repeats)
        numbers += [int(entry[1])] * repeats
    return numbers
