"""The tokenizer for partitions ("piles") as programs and papers write them. `lists.py` parses them.

To read one more program's output, the table `_KINDS` is nearly always the only thing to change.
"""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

from spmdb import limits

SUPERSCRIPTS, SUBSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹", "₀₁₂₃₄₅₆₇₈₉"
CLOSERS = {"(": ")", "[": "]", "{": "}", "⟨": "⟩"}
LATEX_MODES = {"$": "$", "$$": "$$", r"\(": r"\)", r"\[": r"\]"}
PLAIN_PARTS = r"(?:[1-9][0-9]{0,17}+, ?){1,999}+[1-9][0-9]{0,17}+"
"""Parts with commas between, like 4,2,1. Nearly every pile has this form, and gets a fast path."""

_JULIA_TYPE = (
    r"(?:U?Int[0-9]*|BigInt|Any|(?:\w+\.){0,2}(?:Vector|Array|Partition)\{[\w{}, .]{1,60}\})"
)
_CONSTRUCTOR = (
    r"(?:Pile|[Pp]artition|(?:np\.|numpy\.)?array|tuple|list|c|\\yng)(?=\()"
    rf"|(?:{_JULIA_TYPE}|List|Partition)(?=\[)|(?:Partition|\\ydiagram)(?=\{{)|new Partition from"
)
_NAME_OF_A_RESULT = (
    r"(?:Out ?\[[0-9]+\](?://\w+)?[=:]|%[0-9]+ =|\\?[^\W\d]\w*+ ?:?=(?= ?[\[({⟨$\\∅A-Z]))"
)

# The pattern of each kind of token. The first that matches wins. "space" is all that is ignored,
# such as a constructor's name, and "value" is what follows a pile in [6,1] => 2.
_KINDS = {
    "plain": rf"\[{PLAIN_PARTS}\]|\({PLAIN_PARTS}\)",
    "vector": r"[0-9]+-element [\w.]+\{[\w{}, .]{1,200}\}:",  # Julia's heading
    "increasing": r"Vecsmall(?=\()",  # PARI writes the smallest part first
    "space": (
        r"[^\S\t\n]+|[~\u200b\ufeff]|\\[,;:! ]|\\(?:left|right|[bB]igg?[lr]?|q?quad)\b"
        r"|[0-9]+×[0-9]+ [\w.]+\{[\w{}, .]{1,200}\}:"  # the heading of a Julia matrix
        rf"|{_CONSTRUCTOR}|{_NAME_OF_A_RESULT}|(?:,\s*+)?dtype=\w+|(?<=[\])}}$])\.(?=\s*$)"
    ),
    "newline": r"\n|\\\\",
    "id": r"(?i:id): *[0-9]++(?![\w.])",
    "multiplicities": rf"(?:[0-9]++[{SUBSCRIPTS}]++)++(?!\w)",
    "part": (
        rf"[0-9]++(?:\^\{{ ?[0-9]+ ?\}}|[{SUPERSCRIPTS}]++)|np\.u?int[0-9]+\([0-9]+\)"
        r"|[0-9]++(?:\.0{0,2}+|(?: ?\^ ?[0-9]++)*+)(?![\w.^])"
    ),
    "infinity": r"""(?i:\+?inf(?:inity)?\b|["']inf["'])|∞|\\infty\b""",
    "missing": r"(?:null|None|[Nn]a[Nn]|NA)\b",
    "empty": r"∅|\\(?:emptyset|varnothing)\b|(?:integer|numeric)\(0\)",
    "value": r"(?:=>|⊢|\\vdash) *+[-+\w./]++(?![\[({])",
    "separator": r"=>|[,+;|&\t]",
    "open": r"\\?[({\[]|⟨|\\langle\b",
    "close": r"\\?[)}\]]|⟩|\\rangle\b",
    "dollar": r"\$\$?",
    "string": r""""[^"\n]*+"?|'[^'\n]*+'?""",
    "elision": r"\.\.\.?|[…⋮⋯]|\\[lc]?dots\b|<<[0-9]+>>",
    "other": r".[^\s,;|()\[\]{}$]*+",
}
_LOOKAHEAD = 300  # characters: a token this near the end of a fragment waits for the next fragment
_LATEX_BRACKETS = {r"\{": "{", r"\}": "}", r"\langle": "⟨", r"\rangle": "⟩"}

NAME = r"(?:\\?[^\W\d][\w.]*+(?:\{[\w{}, .]{1,200}\}(?=[\[(]))?)"
"""A pattern for the name of a function or a type before a bracket, such as f or Vector{Int}."""
BARE_PILE = rf"(?:(?i:id): *)?[0-9](?:\^\{{[0-9]+\}}|[0-9, +^{SUPERSCRIPTS}{SUBSCRIPTS}])*+"
"""A pattern for a pile or an id without brackets, such as 4,2,1 or id:26."""


def _any(*kinds: str) -> str:
    """A pattern that matches a token of any of these kinds."""
    return f"(?:{'|'.join(_KINDS[kind] for kind in kinds)})"


def enclosed_pile() -> str:
    """A pattern that finds where a pile in brackets or quotation marks ends, in a longer text.

    It is built from the token patterns above. Parsing or rejecting the pile is left to `lists.py`.
    """
    opener = rf"\s*+{_any('space')}*+{NAME}?{_any('open')}"
    gap, closer = rf"(?:\s|{_any('space')})*+", _any("close")
    numbers = _any("multiplicities", "part", "infinity", "missing", "space")
    parts = rf"(?:{numbers}|np\.\w+\([0-9]+\)|\^\{{[0-9]+\}}|[-0-9\s,+^.{SUPERSCRIPTS}])*+"
    in_brackets = (  # up to three pairs, as in f(Partition([4, 2, 1]))
        rf"{opener}(?P<second>{opener}(?P<third>{opener})?)?{parts}"
        rf"{closer}(?(second){gap}{closer}(?(third){gap}{closer}))"
    )
    return (
        rf"""(?:(?P<quote>["']|\$\$?)\ *+)?"""
        rf"(?:{in_brackets}|{_any('empty')}|(?(quote){BARE_PILE}|(?!)))(?(quote)\ *+(?P=quote))"
    )


class LineFragment(NamedTuple):
    """A line, or a part of a long line, with its number. Only the last part ends in a line feed."""

    line: int
    text: str


class Token(NamedTuple):
    """A token of a `kind` in `_KINDS`, at index `position` of `source`, its line's fragment."""

    kind: str
    text: str
    line: int
    source: str
    position: int

    @property
    def context(self) -> str:
        """The token's line, or the part of a long line around the token, for an error message."""
        start = max(self.position - 40, 0)
        text = self.source[start : start + 61].strip()
        shown = text if len(text) < 60 else f"{text[:57]}..."
        return f"...{shown}" if start else shown


@cache
def _pattern() -> re.Pattern[str]:
    kinds = (f"(?P<{kind}>{pattern})" for kind, pattern in _KINDS.items())
    return re.compile("|".join(kinds))


def tokenize(fragments: Iterable[LineFragment]) -> Iterator[Token]:
    """The tokens of a text of any length, in linear time and bounded memory."""
    held = ""
    for line, text in fragments:
        source, held = held + text, ""
        safe = len(source) if text.endswith("\n") else len(source) - _LOOKAHEAD
        for match in _pattern().finditer(source):
            if match.end() > safe:  # the next fragment may make it another token
                held = source[match.start() :]
                limits.CASE_LENGTH.check(len(held))
                break
            word = _LATEX_BRACKETS.get(match[0], match[0])
            yield Token(match.lastgroup or "other", word, line, source, match.start())
