"""The Typer application, and the conversion of every error into a message and an exit status."""

import errno
import os
import re
import sys
from collections.abc import Callable
from contextvars import copy_context
from functools import wraps
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from spmdb.cli import games
from spmdb.cli import help as help_pages
from spmdb.cli.arguments import overridden, tidied, usage_message
from spmdb.cli.commands import (
    building,
    counting,
    invariants,
    order,
    other_tools,
    pictures,
    piles,
    sharing,
    statistics,
    structure,
    tree,
)
from spmdb.cli.option_groups import spread
from spmdb.cli.output import say
from spmdb.cli.progress_bars import when_slow
from spmdb.cli.status import BAD_USAGE, FAILED, INTERRUPTED
from spmdb.errors import IN_PYTHON, SpmError, UsageError
from spmdb.version import __version__

_MAIN_JOB = (building, order, tree, counting, sharing)
_OTHERS = (piles, invariants, statistics, pictures, other_tools, structure)
PANELS = [module.panel for module in (*_MAIN_JOB, *_OTHERS)]
COMMANDS = {command.name: command for panel in PANELS for command in panel.commands}

# Typer raises Click's class, or in later versions its own copy, and exports neither.
_BadUsage: Any = typer.BadParameter.__base__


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


class _CommandWithHelp(TyperCommand):
    """A command with spmdb's own help page, which gives a notice if an option is overridden."""

    def get_help(self, ctx: Any) -> str:
        return help_pages.page(COMMANDS[str(self.name)], self.get_params(ctx))

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        for notice in overridden(args, self.params):
            say(notice)
        return super().parse_args(ctx, args)


class _GroupWithHelp(TyperGroup):
    """The root command, with spmdb's own overview as its help page."""

    def get_help(self, ctx: Any) -> str:
        return help_pages.overview(PANELS, self.get_params(ctx))


def build_app(only: str | None = None) -> typer.Typer:
    """The application, with all commands or just the one named `only`, which starts faster.

    Typer takes time to inspect each command.
    """
    app = typer.Typer(
        cls=_GroupWithHelp,
        add_completion=only is None,
        context_settings={"help_option_names": ["-h", "--help"]},
        pretty_exceptions_enable=False,
    )
    app.callback()(_root)
    for command in [COMMANDS[only]] if only else COMMANDS.values():
        app.command(command.name, cls=_CommandWithHelp)(_reporting_errors(spread(command.function)))
    return app


def run(arguments: list[str]) -> int:
    """Run one command line, and return its exit status."""
    try:
        arguments = tidied(arguments, COMMANDS)
    except UsageError as error:
        return _report(error)
    name = arguments[0] if arguments[0] in COMMANDS else None
    try:
        status = copy_context().run(
            build_app(name), arguments, prog_name="spmdb", standalone_mode=False
        )
    except _BadUsage as error:
        if name and re.match(
            r"No such option:? '?--(rule|start|as-graph)\b", error.format_message()
        ):
            return _report(games.takes_no_game(name))
        say(f"Error: {usage_message(error.format_message(), name)}")
        say(f"See: spmdb {name} --help" if name else "See: spmdb --help")
        return BAD_USAGE
    return int(status or 0)


def _reporting_errors(function: Callable[..., None]) -> Callable[..., None]:
    """The command, wrapped to show progress when slow, and to turn errors into exit statuses."""

    @wraps(function)
    def command(**options: Any) -> None:
        try:
            with when_slow():
                function(**options)
            sys.stdout.flush()
        except (SpmError, KeyboardInterrupt, MemoryError, OSError) as error:
            if not _is_closed_pipe(error):
                raise typer.Exit(_report(error)) from None
            _discard_output()
        except ImportError as error:
            # These messages mean that a shared library could not be loaded for lack of memory.
            if not re.search("failed to map segment|allocate memory", str(error)):
                raise
            raise typer.Exit(_report(MemoryError())) from None

    return command


def _is_closed_pipe(error: BaseException) -> bool:
    """Whether the program reading standard output has gone. Windows reports that as EINVAL.

    The errors of other files have become FileError by now.
    """
    return isinstance(error, OSError) and error.errno in (errno.EPIPE, errno.EINVAL)


def _report(error: BaseException) -> int:
    """Print an error, and return its exit status."""
    try:
        sys.stdout.flush()
    except OSError:
        _discard_output()
    if isinstance(error, KeyboardInterrupt):
        headline, status = "Interrupted.", INTERRUPTED
    else:
        cause = "There is not enough memory." if isinstance(error, MemoryError) else error
        headline, status = f"Error: {cause}", BAD_USAGE if isinstance(error, UsageError) else FAILED
    notes = (note for note in getattr(error, "__notes__", []) if not note.startswith(IN_PYTHON))
    say("\n".join([headline, *notes]))
    return status


def _discard_output() -> None:
    """Redirect standard output to the null device, since Python flushes it again as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
