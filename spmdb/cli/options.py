"""The arguments and options that commands share."""

import os
from typing import Annotated, Literal

from typer import Argument, Option

import spmdb
from spmdb.errors import UsageError

DEFAULT_PATH = "spm.db"

FormatName = Literal["table", "json", "jsonl", "csv", "tsv"]
FORMAT_HELP = "By default, table on a terminal and tsv in a pipe."

Db = Annotated[
    str | None,
    Option("--db", envvar="SPMDB_PATH", metavar="PATH", help="The database. By default, spm.db."),
]
Format = Annotated[FormatName | None, Option("--format", help=FORMAT_HELP)]
SummaryFormat = Annotated[
    FormatName | None, Option("--format", help="Print the summary as a row in this format.")
]
Force = Annotated[bool, Option("--force", help="Replace the output file if it exists.")]
DryRun = Annotated[bool, Option("--dry-run", help="Print the estimate, and write nothing.")]
Level = Annotated[int | None, Argument(metavar="N", help="The level: the number of grains.")]
LevelOption = Annotated[int | None, Option("--level", metavar="N", help="This one level.")]
To = Annotated[int | None, Option("--to", metavar="N", help="Levels 0 to N.")]
From = Annotated[int | None, Option("--from", metavar="M", help="With --to, start at level M.")]

OnePile = Annotated[list[str] | None, Argument(metavar="PILE", help="A pile, such as 4,2,1.")]
TwoPiles = Annotated[list[str] | None, Argument(metavar="A B", help="Two piles, such as 6,1 4,3.")]
Input = Annotated[
    str | None,
    Option("--input", metavar="FILE", help="Answer each case in a file, or - for standard input."),
]
Column = Annotated[
    list[str] | None,
    Option("--column", metavar="NAME", help="The column of --input to read. Twice for pairs."),
]


def database_path(db: str | None) -> str:
    return DEFAULT_PATH if db is None else db


def open_database(db: str | None) -> "spmdb.Database":
    """The named file, or else spm.db if it is there, or else no file at all."""
    has_file = db is not None or os.path.lexists(DEFAULT_PATH)
    return spmdb.Database(database_path(db) if has_file else None)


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
