"""The words and marks in which programs and papers write partitions. `lists` gives them meaning.

To read one more program's output, this table is nearly always the only thing to change.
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
"""Parts with commas between, like 4,2,1. Nearly every pile is so, and is read in one step."""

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

# The first that matches wins.
_KINDS = {
    "plain": rf"\[{PLAIN_PARTS}\]|\({PLAIN_PARTS}\)",
    "vector": r"[0-9]+-element [\w.]+\{[\w{}, .]{1,200}\}:",  # Julia's heading
    "increasing": r"Vecsmall(?=\()",  # PARI writes the smallest part first
    "space": (
        r"[^\S\t\n]+|[~\u200b\ufeff]|\\[,;:! ]|\\(?:left|right|[bB]igg?[lr]?|q?quad)\b"
        r"|[0-9]+×[0-9]+ [\w.]+\{[\w{}, .]{1,200}\}:"  # and that of its matrices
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
_LOOKAHEAD = 300
_LATEX_BRACKETS = {r"\{": "{", r"\}": "}", r"\langle": "⟨", r"\rangle": "⟩"}

NAME = r"(?:\\?[^\W\d][\w.]*+(?:\{[\w{}, .]{1,200}\}(?=[\[(]))?)"
BARE_PILE = rf"(?:(?i:id): *)?[0-9](?:\^\{{[0-9]+\}}|[0-9, +^{SUPERSCRIPTS}{SUBSCRIPTS}])*+"


def _any(*kinds: str) -> str:
    return f"(?:{'|'.join(_KINDS[kind] for kind in kinds)})"


def enclosed_pile() -> str:
    """A pattern that finds where a pile in brackets or quotation marks ends, in a longer text.

    It is made of the tokens above, and leaves it to `lists` to read the pile or to refuse it.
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
    """A line, or a part of a long one. It ends in a line feed if the line ends there."""

    line: int
    text: str


class Token(NamedTuple):
    kind: str
    text: str
    line: int
    source: str
    position: int

    @property
    def context(self) -> str:
        """Its line, or of a long line the part around it."""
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
