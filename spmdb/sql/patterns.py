"""Patterns for REGEXP, which SQLite leaves to its host: Python's, with the classes of POSIX."""

import re
from functools import lru_cache

from spmdb.errors import QueryError

_POSIX_CLASSES = {
    "alnum": "0-9A-Za-z",
    "alpha": "A-Za-z",
    "blank": r" \t",
    "cntrl": r"\x00-\x1f\x7f",
    "digit": "0-9",
    "graph": "!-~",
    "lower": "a-z",
    "print": " -~",
    "punct": r"!-/:-@\[-`{-~",
    "space": r" \t-\r",
    "upper": "A-Z",
    "word": "0-9A-Z_a-z",
    "xdigit": "0-9A-Fa-f",
}
_ESCAPE = r"\\N\{[^}]*\}|\\."
_TOKEN = re.compile(
    rf"""{_ESCAPE} | \{{[0-9]*(?:,[0-9]*)?\}} | (?P<brace>\{{)
      | (?P<opening>\[\^?+)(?P<members>\]?+(?:\[:\^?\w+:\]|{_ESCAPE}|[^\]])*+)\]""",
    re.VERBOSE | re.DOTALL,
)
_MEMBERS = re.compile(rf"\[:(\^?\w+):\]|({_ESCAPE}|.)(?:-(?!\[:)({_ESCAPE}|.))?", re.DOTALL)


@lru_cache(maxsize=64)
def portable(pattern: str) -> str:
    """The pattern, rewritten so that `re` and the `regex` package (for `browse`) read it alike.

    Only `regex` knows [[:digit:]], and it takes a{e} for a fuzzy match. Raises QueryError if the
    pattern is invalid.
    """
    try:
        re.compile(written := _TOKEN.sub(_portable_token, pattern))
    except (re.error, OverflowError, RecursionError) as error:
        raise QueryError(f"{pattern!r:.40} is not a valid regular expression: {error}.") from None
    return written


def _portable_token(token: re.Match[str]) -> str:
    """A token in portable form: a [...] set is rewritten, and a { that is no repeat is escaped."""
    if token["opening"]:
        return f"{token['opening']}{_MEMBERS.sub(_portable_member, token['members'])}]"
    return r"\{" if token["brace"] else token[0]


def _portable_member(member: re.Match[str]) -> str:
    """A character, range or POSIX class inside [...], escaped: `re` warns of [, -- or && there."""
    name, *ends = member.groups()
    if name is None:
        return "-".join(re.escape(end) if len(end) == 1 else end for end in ends if end)
    if name not in _POSIX_CLASSES:
        raise re.error(f"there is no class [:{name}:]")
    return _POSIX_CLASSES[name]
