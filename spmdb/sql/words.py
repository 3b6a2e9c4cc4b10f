"""The words (tokens) of some SQL, for the few things that must not depend on a parser."""

import re
from collections.abc import Collection, Iterable
from itertools import accumulate
from typing import NamedTuple

_WORD = re.compile(
    r"""(?P<gap>\s+|--[^\n]*|/\*.*?(?:\*/|\Z))
      | (?P<text>[xX]?'(?:[^']|'')*+')
      | (?P<number>\.?[0-9][\w.]*)
      | (?P<parameter>\?[0-9]*|[:@$]\w+)
      | (?P<name>\w+|"[^"]*"|`[^`]*`|\[[^\]]*\])
      | (?P<mark>.)""",
    re.VERBOSE | re.DOTALL,
)
_QUOTED_NAME = re.compile(r'"[^\W\d][^"`]*"')


class Word(NamedTuple):
    """One token of SQL, or a gap: white space or a comment."""

    kind: str
    """The group of `_WORD` that matched: gap, text, number, parameter, name or mark."""
    text: str


def words_of(text: str) -> list[Word]:
    """The words of some SQL, without spaces and comments."""
    return [word for word in words_and_gaps(text) if word.kind != "gap"]


def words_and_gaps(text: str) -> list[Word]:
    """The words of some SQL with the gaps between them, so that they join to `text` again."""
    return [Word(match.lastgroup or "", match[0]) for match in _WORD.finditer(text)]


def names_in(text: str) -> set[str]:
    """The names and keywords in some SQL, in lower case and without quotes."""
    return {word.strip('"`[]').lower() for kind, word in words_of(text) if kind == "name"}


def quoted_names(text: str) -> list[str]:
    """The double-quoted words that begin like a name. SQLite reads each as a column or a text."""
    return [word[1:-1] for _, word in words_of(text) if _QUOTED_NAME.fullmatch(word)]


def as_columns(text: str, names: Collection[str]) -> str:
    """The text with these double-quoted `names` in backticks, so that they can only be columns."""
    strict = {f'"{name}"': f"`{name}`" for name in names}
    return "".join(strict.get(word, word) for _, word in words_and_gaps(text))


def _depths(words: Iterable[str]) -> list[int]:
    """How many brackets are open after each word."""
    return list(accumulate((word == "(") - (word == ")") for word in words))


def fault_as_an_expression(text: str) -> str | None:
    """Why `text` plainly cannot stand alone between two brackets, or None if no fault shows."""
    words = words_of(text)
    depths = _depths(word.text for word in words)
    if not depths:
        return "the expression is empty"
    if min(depths) < 0 or depths[-1]:
        return "its brackets do not match"
    if any(word.kind == "parameter" for word in words):
        return "an expression cannot have parameters"
    return None


def terms_of(text: str) -> list[str]:
    """The operands of an expression's outermost AND. An AND in brackets among them is split too."""
    terms, unseen = [], [words_and_gaps(text)]
    while unseen:
        parts = _split_at_and(whole := unseen.pop())
        solid = [at for at, word in enumerate(whole) if word.kind != "gap"]
        if len(parts) > 1:
            unseen += reversed(parts)
        elif _is_in_brackets([whole[at].text.lower() for at in solid]):
            unseen.append(whole[solid[0] + 1 : solid[-1]])
        else:
            terms.append("".join(word.text for word in whole))
    return terms


def _is_in_brackets(words: list[str]) -> bool:
    """Whether one pair of brackets encloses all the words, and they are not a subquery."""
    depths = _depths(words)
    return words[0] == "(" and all(depths[:-1]) and words[1] not in ("select", "with", "values")


def _split_at_and(words: list[Word]) -> list[list[Word]]:
    """The words, split at each outermost AND. An outermost OR leaves them as one part."""
    parts: list[list[Word]] = [[]]
    brackets = cases = betweens = 0  # how many are open. A BETWEEN is open until its own AND
    for word in words:
        text = word.text.lower()
        brackets += (text == "(") - (text == ")")
        cases += 0 if brackets else (text == "case") - (text == "end")
        if brackets or cases:
            text = ""
        if text == "or":  # which binds less tightly
            return [words]
        if text == "and" and not betweens:
            parts.append([])
        else:
            betweens += (text == "between") - (text == "and")
            parts[-1].append(word)
    return parts
