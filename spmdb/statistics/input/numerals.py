"""Parsing a number exactly, in the forms that people, spreadsheets and programs write."""

import re
from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple


class Number(NamedTuple):
    """The exact value of a number, and the form in which it was written."""

    value: Decimal | Fraction
    form: Literal["integer", "decimal", "scientific", "percentage", "fraction"]


Readings = dict[str, Number]
"""The number that a text means under each decimal mark, "." and ",". Either key may be absent."""

# Spreadsheets translate the truth values.
_TRUE = ("true", "wahr", "vrai", "verdadero", "vero", "waar", "verdadeiro", "prawda", "истина")
_FALSE = ("false", "falsch", "faux", "falso", "onwaar", "fałsz", "ложь")
_TRUTH = dict.fromkeys([*_TRUE, "np.true_"], "1") | dict.fromkeys([*_FALSE, "np.false_"], "0")

_TO_PLAIN = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"^\$(.+)\$$|^\\\((.+)\\\)$|^\\num\{(.+)\}$", r"\1\2\3"),  # LaTeX
        (r"^(?:np|numpy)\.(?:u?int|float)[0-9]+\((.+)\)$", r"\1"),
        (r"^[−–]|^\$-\$", "-"),
        (r"(?<=[eE^{])−", "-"),
        (r"^([-+]) ", r"\1"),
        (r"\{,\}", ","),
        (r"\\%", "%"),
        (r"\\[, ]|[\u00a0\u2009\u202f]", " "),
        (r"(?<=[0-9.])`[0-9.]*|(?<=[0-9])L$", ""),  # Mathematica's precision, and R's integers
        (r" ?(?:\*|×|\\times|\\cdot) ?10\^[{(]?([-+]?[0-9]+)[})]?$", r"e\1"),
        (r"\*\^| E(?=[-+]?[0-9])", "e"),  # Mathematica and PARI
        (r"^(-?)\\[dt]?frac\{([0-9]+)\}\{([0-9]+)\}$", r"\1\2/\3"),
        (r"^Fraction\((-?[0-9]+), ?([0-9]+)\)$", r"\1/\2"),
    )
]
# Such as inf, ∞ or +oo, or 1e999, which spmdb writes since JSON has no infinity.
_INFINITY = re.compile(r"([-+]?)(?:inf|infinity|∞|\\infty|[19](?:\.0)?e\+?999)|([-+])oo", re.I)
_FRACTION = re.compile(r"([-+]?[0-9]{1,300}) ?//? ?([1-9][0-9]{0,300})")
_PLAIN_INTEGER = re.compile(r"[-+]?[0-9]+")
_PLAIN_DECIMAL = re.compile(r"[-+]?[0-9.,]+")  # such as 1,800.5, which has no markup to remove


def _numeral(decimal_mark: str, group_mark: str) -> re.Pattern[str]:
    """The pattern of a number with this decimal mark, and perhaps `group_mark` at thousands."""
    return re.compile(
        rf"""(?P<sign>[-+]?) (?=[{decimal_mark}]?[0-9])
        (?P<whole> [0-9]*
          | [1-9][0-9]{{0,2}} (?P<gap>[{group_mark} '’_]) [0-9]{{3}} (?:(?P=gap)[0-9]{{3}})*
        )
        (?:[{decimal_mark}] (?P<decimals>[0-9]+ | (?<=\.)))?
        (?:[eE] (?P<exponent>[-+]?[0-9]{{1,4}}))?
        (?P<percent>\ ?%)?""",
        re.VERBOSE,
    )


_NUMERALS = {".": _numeral(".", ","), ",": _numeral(",", ".")}


def readings(text: str) -> Readings:
    """The number that a text spells, under each decimal mark that makes it one.

    >>> {mark: str(number.value) for mark, number in readings("1,800").items()}
    {'.': '1800', ',': '1.800'}
    """
    text = _TRUTH.get(text.lower(), text).strip()
    if _PLAIN_INTEGER.fullmatch(text):
        return dict.fromkeys(_NUMERALS, Number(Decimal(text), "integer"))
    if not _PLAIN_DECIMAL.fullmatch(text):
        for pattern, plain in _TO_PLAIN:
            text = pattern.sub(plain, text)
    if found := _INFINITY.fullmatch(text):
        infinity = Decimal(f"{found[1] or found[2] or ''}inf")
        return dict.fromkeys(_NUMERALS, Number(infinity, "decimal"))
    if found := _FRACTION.fullmatch(text):
        return dict.fromkeys(_NUMERALS, Number(Fraction(int(found[1]), int(found[2])), "fraction"))
    matches = {mark: numeral.fullmatch(text) for mark, numeral in _NUMERALS.items()}
    return {mark: _number(found) for mark, found in matches.items() if found}


def _number(found: re.Match[str]) -> Number:
    """The number in a match of a `_numeral` pattern."""
    whole = re.sub(r"\D", "", found["whole"])
    exponent = int(found["exponent"] or 0) - (2 if found["percent"] else 0)
    value = Decimal(f"{found['sign']}{whole}.{found['decimals'] or ''}e{exponent}")
    if found["percent"]:
        return Number(value, "percentage")
    if found["exponent"]:
        return Number(value, "scientific")
    return Number(value, "integer" if found["decimals"] is None else "decimal")


def is_whole(number: Number) -> bool:
    value = number.value
    if isinstance(value, Fraction):
        return value.denominator == 1
    return value.is_finite() and value == value.to_integral_value()
