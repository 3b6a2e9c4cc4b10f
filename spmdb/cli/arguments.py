"""Normalizing a command line before Typer parses it, and rewording Typer's usage errors."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any

from spmdb.cli.panel import GROUPS
from spmdb.errors import UsageError

ALIASES = {"meet": "inf", "join": "sup"}

_ALLOWED_BEFORE_COMMAND = {"--db", "--format", "--model"}


def tidied(arguments: list[str], commands: Collection[str]) -> list[str]:
    """The arguments with the command first, and then any --db, --format or --model from before it.

    An alias is resolved, a command of two words becomes one argument, and `help X` becomes `X
    --help`. Raises UsageError if a group such as `stat` lacks a valid second word.
    """
    rest, early = list(arguments), list[str]()
    while len(rest) > 1 and rest[0].partition("=")[0] in _ALLOWED_BEFORE_COMMAND:
        taken = 1 if "=" in rest[0] else 2
        early, rest = early + rest[:taken], rest[taken:]
    if not rest or rest[0] == "help":
        early, rest = [], [*rest[1:3], "--help"]  # a command has at most two words
    if rest[0] in GROUPS:
        in_group = [name for name in commands if name.startswith(f"{rest[0]} ")]
        if (two_words := " ".join(rest[:2])) in in_group:
            rest = [two_words, *rest[2:]]
        elif rest[1:] in (["--help"], ["-h"]):
            rest = [in_group[0], "--help"]
        else:
            raise UsageError(f"Choose from: {', '.join(in_group)}.")
    name = ALIASES.get(rest[0], rest[0])
    return [name, *early, *rest[1:]] if name in commands else rest


def overridden(arguments: list[str], parameters: list[Any]) -> Iterator[str]:
    """A notice for each single-valued option among Typer's `parameters` given differing values."""
    single = {
        flag: max(option.opts, key=len)
        for option in parameters
        for flag in option.opts
        if flag.startswith("-") and not (option.is_flag or option.multiple)
    }
    values: dict[str, list[str]] = defaultdict(list)
    for at, word in enumerate(arguments):
        flag, is_joined, value = word.partition("=")
        if flag in single:
            values[single[flag]] += [value] if is_joined else arguments[at + 1 : at + 2]
    for flag, given in values.items():
        if len(set(given)) > 1:
            yield f"{flag} is given {len(given)} times, and only the last counts: {given[-1]}"


def usage_message(message: str, command: str | None) -> str:
    """Typer's error message, reworded for a user who knows no Python."""
    if re.match(r"No such option:? '?-\d", message):
        return (
            "A level, a count or a column cannot be negative. In a game, write a state that starts "
            "with a negative number in brackets, like [-1,0]."
        )
    if command == "sql" and re.match(r"No such option:? '?-- ", message):
        return (
            "A query that starts with a comment looks like an option. Put -- before the query, or "
            "give it on standard input."
        )
    if number := re.match(r"Invalid value for '\[?(.*?)\]?'.* valid int", message):
        return f"{number[1]} must be a whole number."
    return message.replace("Value error, ", "")
