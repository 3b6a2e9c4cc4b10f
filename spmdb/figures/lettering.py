"""The texts of a figure. They have no markup: subscripts and exponents are Unicode characters."""

import re
import textwrap

from spmdb.model.games import State
from spmdb.sets.order import Order

SUBSCRIPTS, SUPERSCRIPTS = "₀₁₂₃₄₅₆₇₈₉ₖ", "⁰¹²³⁴⁵⁶⁷⁸⁹"
TO_BASELINE = str.maketrans(SUBSCRIPTS + SUPERSCRIPTS, "0123456789k0123456789")
"""The translation of subscripts and superscripts to ordinary characters."""
_LOWERED = str.maketrans("0123456789k", SUBSCRIPTS)
_RAISED = str.maketrans("0123456789", SUPERSCRIPTS)


def lowered(index: object) -> str:
    """An index as a subscript."""
    return str(index).translate(_LOWERED)


def with_subscripts(name: str) -> str:
    """A name in which each index, written as in P_{2}, has become a subscript."""
    return re.sub(r"_\{([0-9k,]+)\}", lambda match: lowered(match[1]), name)


def title_of(order: Order) -> str:
    """The name of an order, with its conditions as they were typed."""
    name = with_subscripts(order.name_with_model).replace("[inf", "[∞")
    return ", where ".join([name, *order.conditions])


def state_text(order: Order, s: State) -> str:
    """A state with no brackets, and with its powers raised, such as 3,1⁵."""
    text = ",".join(order.texts_of(s))
    return re.sub(r"\^(\d+)", lambda match: match[1].translate(_RAISED), text) or "[]"


def escaped(character: str) -> str:
    """Python's escape for a character that cannot be shown."""
    return character.encode("unicode_escape").decode()


def printable(text: str) -> str:
    """A text with an escape for each control code."""
    return "".join(c if c.isprintable() else escaped(c) for c in text)


def text_width(text: str, size: float) -> float:
    """An estimate of a text's width in points, enough for Helvetica and for Computer Modern."""
    return size * sum(map(_character_width, text))


def _character_width(character: str) -> float:
    """The estimated width of a character, as a fraction of the font size."""
    if character in ", ():;il":
        return 0.3
    if character in SUPERSCRIPTS:
        return 0.42
    return 0.85 if character.isupper() or character in "=<>+%&#∞≤mw" else 0.56


def wrapped(text: str, size: float, width: float) -> list[str]:
    """`text` in as few lines as fit `width`, at the font size `size`. Both are in points."""
    for length in range(min(len(text), int(width / (0.3 * size))), 1, -1):
        lines = textwrap.wrap(text, length, break_on_hyphens=False)
        if all(text_width(line, size) <= width for line in lines):
            return lines
    return [text]
