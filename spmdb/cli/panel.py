"""A group of commands, as `--help` shows it."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

F = TypeVar("F", bound=Callable[..., None])


class Command(NamedTuple):
    name: str
    examples: tuple[str, ...]
    function: Callable[..., None]


class Panel:
    def __init__(self, title: str) -> None:
        self.title = title
        self.commands: list[Command] = []

    def command(self, *examples: str) -> Callable[[F], F]:
        """Add a command. Its name is the first word of its examples, which the tests run."""

        def add(function: F) -> F:
            self.commands.append(Command(examples[0].split()[0], examples, function))
            return function

        return add
