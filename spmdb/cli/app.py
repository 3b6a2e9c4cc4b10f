"""The Typer application, and the turning of every error into a line and an exit status."""

import os
import re
import sys
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from spmdb.cli.commands import building, counting, order, pictures, piles, sharing, structure, tree
from spmdb.cli.option_groups import spread
from spmdb.cli.output import say
from spmdb.cli.status import BAD_USAGE, FAILED, INTERRUPTED
from spmdb.errors import SpmError, UsageError
from spmdb.version import __version__

PANELS = [
    module.panel
    for module in (building, piles, order, tree, counting, structure, sharing, pictures)
]
COMMANDS = {command.name: command for panel in PANELS for command in panel.commands}

_HELP = """The lattices of the Sand Pile Model, in a SQLite file and past it.

Start with: spmdb grow --to 40

Write a pile as 4,2,1. These mean the same: "4 2 1", 4+2+1, id:26.
"""


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"spmdb {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version."),
    ] = False,
) -> None:
    """Takes the options that stand before a command."""


class _Command(TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        for parameter in self.get_params(ctx):
            if getattr(parameter, "is_flag", False):
                parameter.metavar = ""  # Typer would show <bool>, as if a value had to follow
        super().format_help(ctx, formatter)


def build_app(only: str | None = None) -> typer.Typer:
    """Typer inspects every command that it is given, so a run gives it `only` the one named."""
    app = typer.Typer(
        help=_HELP,
        add_completion=only is None,
        context_settings={"help_option_names": ["-h", "--help"]},
        pretty_exceptions_enable=False,
    )
    app.callback()(_root)
    for command in [COMMANDS[only]] if only else COMMANDS.values():
        epilog = "\n\n".join(f"Example: spmdb {example}" for example in command.examples)
        register = app.command(
            command.name, cls=_Command, epilog=epilog, rich_help_panel=command.panel
        )
        register(_reporting_errors(spread(command.function)))
    return app


def run(arguments: list[str]) -> int:
    """Run one command line, and return its exit status."""
    name = arguments[0] if arguments and arguments[0] in COMMANDS else None
    try:
        status = build_app(name)(arguments or ["--help"], prog_name="spmdb", standalone_mode=False)
    except typer.TyperException as error:
        say(f"Error: {_usage_message(error.format_message(), name)}")
        say(f"See: spmdb {name} --help" if name else "See: spmdb --help")
        return error.exit_code
    return int(status or 0)


def _usage_message(message: str, command: str | None) -> str:
    if re.match(r"No such option: -\d", message):
        return "A level, a count or a column cannot be negative."
    if command == "sql" and message.startswith("No such option: -- "):
        return "A query that starts with a comment needs -- before it, or standard input."
    if not command and re.match(r"No such option: --(db|format)", message):
        return "--db and --format go after the command, as in: spmdb info --db FILE"
    return message


def _reporting_errors(function: Callable[..., None]) -> Callable[..., None]:
    @wraps(function)
    def command(**options: Any) -> None:
        try:
            function(**options)
            sys.stdout.flush()
        except BrokenPipeError:
            _discard_output()
        except (SpmError, KeyboardInterrupt, MemoryError, OSError) as error:
            raise typer.Exit(_report(error)) from None

    return command


def _report(error: BaseException) -> int:
    try:
        sys.stdout.flush()
    except OSError:
        _discard_output()
    if isinstance(error, KeyboardInterrupt):
        headline, status = "Interrupted.", INTERRUPTED
    else:
        cause = "There is not enough memory." if isinstance(error, MemoryError) else error
        headline, status = f"Error: {cause}", BAD_USAGE if isinstance(error, UsageError) else FAILED
    say("\n".join([headline, *getattr(error, "__notes__", [])]))
    return status


def _discard_output() -> None:
    """Python flushes once more as it exits, and would complain."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
