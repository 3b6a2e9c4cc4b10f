"""Conversion of number tokens, such as 4 or 3^2, into the column heights (parts) of one pile."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from spmdb import limits
from spmdb.progress import notices
from spmdb.reading.tokens import SUBSCRIPTS, SUPERSCRIPTS, Token

_MOST_DIGITS = 100
_TO_PLAIN_DIGITS = str.maketrans(SUPERSCRIPTS + SUBSCRIPTS, "0123456789" * 2)
_REPEATS = rf"\^\{{([0-9]+)\}}|([{SUPERSCRIPTS}{SUBSCRIPTS}]+)"  # ^{3} or ³ or ₃
_NUMBER = re.compile(rf"([0-9]+)(?:\^([0-9]+)|{_REPEATS})?")  # 12 or 12^10 or 12^{10}
_DIGIT = re.compile(rf"([0-9])(?:\^([0-9])|{_REPEATS})?")  # finds 2^3 and then 1 in 2^31


class Written(NamedTuple):
    """A pile as parsed from text. It has not been checked against any model."""

    heights: Sequence[int] = ()
    infinite: bool = False
    """Whether an infinite first column stands before `heights`."""
    id: int | None = None
    """The pile's id, if the text gave that in place of the heights."""
    separated: bool = True
    """False if nothing stood between its numbers, so that 421 might have meant 4,2,1."""


class UnreadableError(Exception):
    """The reason why a text is not a pile, and the token at fault. Callers word the message."""

    def __init__(self, why: str, token: Token) -> None:
        super().__init__(why)
        self.token = token


def number(digits: str) -> int:
    """The integer of a string of digits, cut to the first hundred, which exceed every limit.

    Python refuses to convert thousands of digits.
    """
    return int(digits[:_MOST_DIGITS])


def pile_of_parts(
    parts: list[Token], separated: bool = True, digits: bool = False, latex: bool = False
) -> Written:
    """The pile whose parts are these tokens. Raises UnreadableError or LimitError.

    `separated` says whether separators stood between the tokens. If none did, `digits` reads each
    digit as a part. `latex` says that the tokens are in math mode, where 2^21 needs braces.
    """
    if parts and all(part.kind == "missing" for part in parts):
        raise UnreadableError("it is a missing value", parts[0])
    infinite = bool(parts) and parts[0].kind == "infinity"
    heights: list[int] = []
    for part in parts[1:] if infinite else parts:
        if part.text.isdecimal() and part.text[0] != "0" and (separated or not digits):
            heights.append(number(part.text))
            continue
        if part.kind == "negative":
            heights.append(-number(part.text[1:]))
            continue
        if not (separated or digits or latex):
            _mention_other_reading(part.text)
        for height, repeats in _heights_with_repeats(part, digits and not separated, latex):
            if len(heights) + repeats > limits.COLUMNS.most:
                limits.COLUMNS.check(len(heights) + repeats)
            heights += [height] * repeats
    return Written(heights, infinite, separated=separated)


def _mention_other_reading(text: str) -> None:
    """Give a notice for a power like 2^21, which in LaTeX would be 2,2,1."""
    found = re.fullmatch(r"([2-9])\^([2-9])([1-9]{1,3})", text)
    if found and found[3][0] < found[1] and list(found[3]) == sorted(found[3], reverse=True):
        height, repeats, rest = found.groups()
        notices.warning(
            "%s is read as %s columns. If it means %s, write that, or for a file add --digits.",
            *(text, repeats + rest, ",".join(height * int(repeats) + rest)),
        )


def _heights_with_repeats(part: Token, by_digit: bool, latex: bool) -> Iterator[tuple[int, int]]:
    """Each height in a token, with its multiplicity. With `by_digit`, each height is one digit."""
    if part.kind == "infinity":
        raise UnreadableError("only the first column can be infinite", part)
    if part.kind == "missing":  # how a table pads a short row
        yield 0, 1
        return
    # np.int64(4) and 4.0 both become 4.
    text = part.text.replace(" ", "").rpartition("(")[2].partition(".")[0].removesuffix(")")
    # The end of the exponent is unclear in 2^23^2, and in LaTeX also in 2^21.
    if not by_digit and re.search(r"\^[0-9]{2}" if latex else r"\^[0-9]+\^", text):
        raise UnreadableError(f"the exponent in {text:.20} needs braces, to show its end", part)
    for height, *exponents in (_DIGIT if by_digit else _NUMBER).findall(text):
        repeats = "".join(exponents).translate(_TO_PLAIN_DIGITS) or "1"
        if by_digit and height == "0" and text != "0":
            why = f"{text:.20} has a 0, which cannot be a part (for one tall column, add a comma)"
            raise UnreadableError(why, part)
        if height[0] == "0" and len(height) > 1:  # so that 1,000 is never read as two columns
            why = f"{height:.20} has a leading zero (write no thousands separators)"
            raise UnreadableError(why, part)
        if repeats[0] == "0":
            raise UnreadableError(
                f"the exponent {repeats:.20} is not a whole number from 1 up", part
            )
        yield number(height), number(repeats)
