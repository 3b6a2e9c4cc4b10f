"""Wrapping help and messages to the terminal, so that no word or suggested command is split."""

import re

_UNBREAKABLE = re.compile(
    r"""
    (?<=:\ ) (?:spmdb|pip\ install) \ .*    # a command after a colon, to the end of the line
    | (?: `[^`]*`                           # a command in backquotes
        | (?<!\S) "[^"]*"                   # a quoted argument
        | (?<!\S) --[a-z-]+ \ (?=[^a-z\s-]|\w+[:.]\w)  # an option with its value, as in --to 40
        | \S
      )+
    """,
    re.VERBOSE,
)


def wrapped(line: str, width: int) -> list[str]:
    """`line` as lines of at most `width` characters, each with the indentation of the first.

    A word or a command that is longer than that gets a line to itself, so that it can be copied.
    """
    if len(line) <= width:
        return [line]
    indent = line[: len(line) - len(line.lstrip())]
    lines: list[str] = []
    for word in _UNBREAKABLE.findall(line):
        if lines and len(lines[-1]) + 1 + len(word) <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(indent + word)
    return lines
