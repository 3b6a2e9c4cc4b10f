"""The registry of commands, in panels: the titled sections that `--help` lists."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

F = TypeVar("F", bound=Callable[..., None])

GROUPS = {"stat"}
"""The commands that take a second word."""


class Command(NamedTuple):
    """A command: its name, the example command lines of its help page, and its function."""

    name: str
    examples: tuple[str, ...]
    function: Callable[..., None]


class Panel:
    """A titled section of `spmdb --help`, with its commands and a footnote below them."""

    def __init__(self, title: str, footnote: str = "") -> None:
        self.title, self.footnote = title, footnote
        self.commands: list[Command] = []

    def command(self, *examples: str) -> Callable[[F], F]:
        """A decorator that adds a command. Its `examples` begin with its name; tests run them."""

        def add(function: F) -> F:
            words = examples[0].split()
            name = " ".join(words[: 2 if words[0] in GROUPS else 1])
            self.commands.append(Command(name, examples, function))
            return function

        return add
