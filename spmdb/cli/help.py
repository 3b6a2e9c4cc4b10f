"""The pages of `--help`. Typer's own pages show Python types, and differ between versions."""

import inspect
import textwrap
from collections.abc import Iterable, Iterator
from shutil import get_terminal_size
from typing import Any

from spmdb.cli.option_groups import spread
from spmdb.cli.panel import Command, Panel

_INTRODUCTION = """Lattices of partitions, from the Sand Pile Model to the dominance order.
A pile is a partition, drawn as columns of grains. Its level is its number of grains.

Start with: spmdb grow --to 40
Write a pile as 4,2,1. These mean the same: "4 2 1", 4+2+1, id:26."""

_WIDEST = 100  # the greatest width of a page, in characters


def overview(panels: Iterable[Panel], options: list[Any]) -> str:
    """The page of `spmdb --help`."""
    sections = map(_panel, panels)
    ending = "For one command, with examples: spmdb help COMMAND"
    usage = "Usage: spmdb COMMAND [OPTIONS]"
    return "\n\n".join([usage, _INTRODUCTION, *sections, _options(options), ending])


def _panel(panel: Panel) -> str:
    commands = _section(panel.title, [(each.name, _summary(each)) for each in panel.commands], 13)
    return "\n".join([commands, *(f"  {line}" for line in _wrapped(panel.footnote, 2))])


def page(command: Command, parameters: list[Any]) -> str:
    """The page of one command. Of Typer's `parameters`, only the names and the help are used."""
    arguments = [each for each in parameters if not each.opts[0].startswith("-")]
    names = (each.metavar if each.required else f"[{each.metavar}]" for each in arguments)
    declared = spread(command.function).__annotations__
    paragraphs = (inspect.getdoc(command.function) or "").split("\n\n")
    parts = [
        " ".join(["Usage: spmdb", command.name, *names, "[OPTIONS]"]),
        *("\n".join(_wrapped(" ".join(words.split()), 0)) for words in paragraphs),
        _section(
            "Arguments", [(each.metavar, _help_of(declared[each.name])) for each in arguments]
        ),
        _options([each for each in parameters if each not in arguments]),
        "\n".join(f"Example: spmdb {example}" for example in command.examples),
    ]
    return "\n\n".join(filter(None, parts))


def _help_of(annotation: Any) -> str:
    """The help that an argument was declared with. Some pairs of Typer and Click lose it."""
    return str(annotation.__metadata__[0].help)


def _summary(command: Command) -> str:
    return (command.function.__doc__ or "").partition("\n")[0]


def _options(options: list[Any]) -> str:
    entries = []
    for option in options:
        flags = ", ".join(sorted(option.opts, key=len))
        words = "Show this page." if "--help" in option.opts else option.help
        if not option.is_flag and option.default:
            words += f" By default, {option.default}."
        entries.append((flags if option.is_flag else f"{flags} {option.metavar}", words))
    return _section("Options", entries)


def _section(title: str, entries: list[tuple[str, str]], margin: int = 0) -> str:
    """A titled list of (name, help) pairs, or "" if empty. Names are padded to `margin` or more."""
    margin = max([margin, *(len(name) for name, _ in entries)])
    lines = (
        f"  {'' if number else name:{margin}}  {line}"
        for name, words in entries
        for number, line in enumerate(_wrapped(words, margin + 4))
    )
    return "\n".join([f"{title}:", *lines]) if entries else ""


def _wrapped(words: str, indent: int) -> Iterator[str]:
    """The lines of `words`, wrapped to the page's width less `indent`. They are not indented."""
    width = max(min(get_terminal_size((_WIDEST, 0)).columns, _WIDEST) - indent, 30)
    yield from textwrap.wrap(words, width, break_on_hyphens=False)
