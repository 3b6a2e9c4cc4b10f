"""The pages of `--help`. Typer's own pages show Python types, and differ between versions."""

import inspect
from collections.abc import Iterable
from shutil import get_terminal_size
from typing import Any

from spmdb.cli.option_groups import spread
from spmdb.cli.panel import Command, Panel
from spmdb.cli.wrapping import wrapped

_INTRODUCTION = (
    "spmdb stores the lattices of the Sand Pile Model in a SQLite file, and answers questions "
    "about them. A pile is a partition, seen as columns of grains, and is written like 4,2,1. "
    "Level n holds the piles of n grains."
)
_FIRST_STEPS = [
    ("spmdb grow --to 40", "Build the file spm.db, or extend it."),
    ("spmdb count 40", "Count the piles and edges of a level."),
    ("spmdb successors 6,3,1", "Let one grain fall."),
    ("spmdb inf 5,2,2,1 4,3,3", "Find the inf of two piles."),
    ("spmdb tree --depth 4", "Show the top of the tree SPT."),
    ('spmdb sql "SELECT * FROM about"', "Read what the tables mean."),
    ("spmdb snapshot copy.db.xz", "Write a copy to share."),
]
_OTHER_ORDERS = [
    (
        "--model MODEL",
        "ice:K for an ice pile model, or dominance for all partitions.",
    ),
    ("--where CONDITION", 'A subset, as in --where "width <= 3".'),
    ("--rule RULE", "A game, such as kadanoff:3, grid:5x5, or your own FILE:FUNCTION."),
]

_WIDEST = 100  # the greatest width of a page, in characters


def overview(panels: Iterable[Panel], options: list[Any]) -> str:
    """The page of `spmdb --help`."""
    parts = [
        "Usage: spmdb COMMAND [OPTIONS]",
        "\n".join(_wrapped(_INTRODUCTION, 0)),
        _section("Start with", _FIRST_STEPS),
        _section("Most commands also work in other posets", _OTHER_ORDERS),
        *map(_panel, panels),
        _options(options),
        "For one command, with examples: spmdb help COMMAND",
    ]
    return "\n\n".join(parts)


def _panel(panel: Panel) -> str:
    commands = _section(panel.title, [(each.name, _summary(each)) for each in panel.commands], 13)
    return "\n".join([commands, *(f"  {line}" for line in _wrapped(panel.footnote, 2) if line)])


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
        "\n".join(["Examples:", *(f"  spmdb {example}" for example in command.examples)]),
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


def _wrapped(words: str, indent: int) -> list[str]:
    """The lines of `words`, wrapped to the page's width less `indent`. They are not indented."""
    width = max(min(get_terminal_size((_WIDEST, 0)).columns, _WIDEST) - indent, 30)
    return wrapped(words, width)
