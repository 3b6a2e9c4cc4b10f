"""The arguments and options that commands share."""

import os
from dataclasses import dataclass
from typing import Annotated, Literal

from typer import Argument, Option

import spmdb
from spmdb.cli.option_groups import OptionGroup
from spmdb.errors import UsageError

DEFAULT_PATH = "spm.db"

FormatName = Literal["table", "json", "jsonl", "csv", "tsv"]
FORMAT_HELP = "table (the default on a terminal), tsv (in a pipe), csv, json or jsonl."

Format = Annotated[FormatName | None, Option("--format", metavar="NAME", help=FORMAT_HELP)]
SummaryFormat = Annotated[
    FormatName | None,
    Option(
        "--format",
        metavar="NAME",
        help="Print the summary as a row: table, tsv, csv, json or jsonl.",
    ),
]
Force = Annotated[bool, Option("--force", help="Replace the output file if it exists.")]
DryRun = Annotated[bool, Option("--dry-run", help="Print the estimate, and write nothing.")]
Level = Annotated[int | None, Argument(metavar="N", help="The level: the number of grains.")]
LevelOption = Annotated[int | None, Option("--level", metavar="N", help="This one level.")]
To = Annotated[int | None, Option("--to", metavar="N", help="Levels 0 to N.")]
From = Annotated[int | None, Option("--from", metavar="M", help="With --to, start at level M.")]


@dataclass(frozen=True, kw_only=True)
class Place(OptionGroup):
    """The file that a command is about."""

    db: Annotated[
        str | None,
        Option(
            "--db",
            envvar="SPMDB_PATH",
            metavar="PATH",
            help="The database. By default, SPMDB_PATH or else spm.db.",
        ),
    ] = None

    @property
    def path(self) -> str:
        return DEFAULT_PATH if self.db is None else self.db

    def open(self) -> "spmdb.Database":
        """The named file, or else spm.db if it is there, or else no file at all."""
        has_file = self.db is not None or os.path.lexists(self.path)
        return spmdb.Database(self.path if has_file else None)


def one_of(choices: dict[str, int | None]) -> int:
    """The value of the one argument, of several that exclude each other, that was given."""
    given = [value for value in choices.values() if value is not None]
    if len(given) != 1:
        raise UsageError(f"Give {' or '.join(choices)}{', but not both' if given else ''}.")
    return given[0]


def one_level(argument: int | None, option: int | None) -> int:
    """A command on one level takes it as N, or as --level N."""
    return one_of({"N": argument, "--level N": option})


def level_range(level: int | None, first: int | None, to: int | None) -> tuple[int, int]:
    """The first and last level that --level, --from and --to name."""
    last = one_of({"--level N": level, "--to N": to})
    if first is not None and to is None:
        raise UsageError("--from goes with --to.")
    return last if to is None else first or 0, last
