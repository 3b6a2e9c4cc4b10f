"""The value of an SQL parameter that a user has typed as text, in `sql -p` or in a web form."""

import re

_INTEGER = re.compile(r"[-+]?[0-9]{1,19}")
_FLOAT = re.compile(r"[-+]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?|inf)", re.IGNORECASE)
_LIKELY_A_TEXT = re.compile(r"\s*[-+]?(0[0-9]+|inf)\s*", re.IGNORECASE)


def number_of(text: str) -> int | float | None:
    """The number that `text` spells, as SQLite could hold it, or None if it spells none."""
    text = text.strip()
    if _INTEGER.fullmatch(text) and -(2**63) <= int(text) < 2**63:
        return int(text)
    return float(text) if _FLOAT.fullmatch(text) else None


def parameter_value(text: str) -> int | float | str:
    """The number that `text` spells, or else the text. Words such as 007 and inf stay texts."""
    number = None if _LIKELY_A_TEXT.fullmatch(text) else number_of(text)
    return text if number is None else number
