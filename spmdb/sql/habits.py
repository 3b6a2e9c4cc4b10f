"""Advice for people who type Python, pandas, SageMath or printed mathematics in place of SQL."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from spmdb.errors import SpmError
from spmdb.sql.words import words_and_gaps

_CALLED = r"(?:\bpile\.{0}\(|\b{0}\s*\(\s*pile\s*\))"
"""A template for a pattern that matches pile.NAME( or NAME(pile)."""
_OPERAND_START = (
    r"(?:\A|[(,=<>|.]|\b(?:select|distinct|where|on|and|or|not|by|when|then|else)\b)\s*"
)
"""A pattern for what may stand before a function call, but never before the keyword JOIN."""

# For each pattern of foreign syntax, the advice. The patterns are tried only after an error, on the
# SQL in lower case with its string literals emptied.
_SPELLINGS = {
    r"""\A\s*(''|"[^"]*[^\w"][^"]*"|[‘“].*[’”])\s*\Z""": (
        "The shell did not remove the quotes around the expression. Type it within one pair of "
        "straight double quotes, which every shell removes."
    ),
    r"\S\s*[‘“].*[’”]": "Write a text in straight quotes, as in '[4,2,1]'.",
    r"\^|\*\*|[²³]": "For a power, write pow(x, 2) or x * x.",
    r"//": "Write /, which divides integers and drops the remainder.",
    r"&&|∧": "Write AND.",
    r"∨": "Write OR.",  # noqa: RUF001
    r"(?<![\w)=])!(?!=)|¬": "Write NOT.",
    r"[≤⩽]|=<": "Write <=.",
    r"[≥⩾]|=>": "Write >=.",
    r"≠|!==|/=|=!": "Write !=.",
    r"===|≡": "Write =.",
    r"[−–]": "Write the minus as -.",
    r"[×·⋅]": "Write * for a product.",
    r"÷": "Write /.",
    r"[\w)]\s+mod\s+\w": "For a remainder, write x % 2.",
    r"\bin\s*[\[{]|∈": "Write a list in round brackets: IN (3, 4).",
    r"\bin\s+range\b": "Write BETWEEN 3 AND 5, which includes both ends.",
    r"\bif\b.*\belse\b": "Write iif(condition, this, that).",
    r"\bfor\b.*\bin\b": "For each part in turn, write SELECT ... value ... FROM json_each(pile).",
    r"(?<!\|)\|\s*\w[^|]*\|(?!\|)\s*(?:[<>=!]|\Z)": "For an absolute value, write abs(x).",
    r"[∣∤]": "For '3 divides x', write x % 3 = 0.",  # noqa: RUF001
    r"\b(inf|meet|infimum|glb)\s*\(": "For the inf of two piles, write spm_inf(a, b).",
    r"\b(sup|supremum|lub)\s*\(|" + _OPERAND_START + r"join\s*\(": (
        "For the sup of two piles, write spm_sup(a, b)."
    ),
    r"\b(compare|reaches|mobius|conjugate)\s*\(": (
        "The functions on piles begin with spm_, as in spm_reaches(a, b) and spm_conjugate(pile)."
    ),
    r"\bint\s*\(": "To round down, write floor(x).",
    r"\.isin\s*\(": "Write x IN (3, 4).",
    r"\b(math|np|numpy)\.": "Write a function with no module, as in sqrt(x).",
    r"\b(p|s|df|pile)\.\w+\b(?!\s*\()(?!.*\bfrom\b)": "Write a statistic by its name alone.",
    r"(?<![\w.])[0-9]+[a-z]{2}": "Write * for a product.",
    r"\bnone\b": "Write IS NULL, or IS NOT NULL.",
    r"(?<!\bfor )\b\w+\s+in\s+pile\b|\bpile\.count\(": (
        "To count the parts that equal 3, write multiplicity_3."
    ),
    r"\bpile\s*\[\s*-\s*1\s*\]|" + _CALLED.format("min"): "For the last part, write smallest.",
    r"\bpile\s*\[\s*[^-\s]|\bpart_0\b": "The parts are part_1, part_2 and so on.",
    r"\bpile\s*[=!]=?\s*\(\s*\d": "A pile is a text. Write it in quotes, as in '[4,2,1]'.",
    r"\b(len|length|num_parts)\b(?!\s*\()|\blen\s*\(|\bpile\.length\(": (
        "For the number of parts, write width."
    ),
    r"\b(max_part|largest)\b|" + _CALLED.format("max"): "For the greatest part, write height.",
    r"\bmin_part\b": "For the last part, write smallest.",
    _CALLED.format("(?:sum|size)"): "For the sum of the parts, write level.",
}


def advice_on(text: str) -> list[str]:
    """A sentence that says what SQL takes instead, for each piece of foreign syntax in `text`."""
    replacements = {"text": "''", "gap": " "}
    bare = "".join(replacements.get(kind, word) for kind, word in words_and_gaps(text)).lower()
    found = (advice for habit, advice in _SPELLINGS.items() if re.search(habit, bare))
    return list(dict.fromkeys(found))


@contextmanager
def adding_advice(text: str, *error_types: type[SpmError]) -> Iterator[None]:
    """Append the `advice_on` `text` to any error of these types that the block raises."""
    try:
        yield
    except error_types as error:
        error.args = ("\n".join([str(error), *advice_on(text)]),)
        raise
