"""The arguments and options that commands share."""

import os
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Annotated, Literal, get_args

from typer import Argument, Option

import spmdb
from spmdb.cli.option_groups import OptionGroup
from spmdb.errors import UsageError
from spmdb.files import as_path
from spmdb.model.family import model_named
from spmdb.store.header import is_export
from spmdb.writing.rows import TextFormat

shown_model: ContextVar[str | None] = ContextVar("shown_model", default=None)
"""The name of the running command's model, once it is known. It is printed above a table."""

FormatName = Literal["table", TextFormat]
_FORMATS = ", ".join(get_args(FormatName))
_FORMAT_HELP = f"One of {_FORMATS}. By default, a table on a terminal and tsv in a pipe."

Format = Annotated[FormatName | None, Option("--format", metavar="NAME", help=_FORMAT_HELP)]
SummaryFormat = Annotated[
    FormatName | None,
    Option("--format", metavar="NAME", help=f"Print the summary as a row: {_FORMATS}."),
]
Seed = Annotated[
    int | None, Option("--seed", metavar="S", help="The random seed, to repeat a result.")
]
Stats = Annotated[
    list[str] | None,
    Option("--stat", metavar="NAME", help="Add a column for this statistic. It may be repeated."),
]
FormatOrBfile = Annotated[
    Literal[FormatName, "bfile"] | None,
    Option("--format", metavar="NAME", help=f"{_FORMAT_HELP} bfile writes a b-file for the OEIS."),
]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead.")
]
Force = Annotated[bool, Option("--force", help="Replace the output file if it exists.")]
DryRun = Annotated[bool, Option("--dry-run", help="Print the estimated size, and write nothing.")]
LevelArgument = Annotated[
    int | None, Argument(metavar="N", help="The level: the number of grains.")
]
LevelOption = Annotated[int | None, Option("--level", metavar="N", help="This one level.")]
To = Annotated[int | None, Option("--to", metavar="N", help="Levels 0 to N.")]
From = Annotated[int | None, Option("--from", metavar="M", help="With --to, start at level M.")]


Where = Annotated[
    list[str] | None,
    Option(
        "--where",
        metavar="CONDITION",
        help='Only the piles for which this SQL holds, such as "strict AND width <= 4".',
    ),
]
Db = Annotated[
    str | None,
    Option(
        "--db",
        envvar="SPMDB_PATH",
        metavar="PATH",
        help="The database. By default, SPMDB_PATH, or spm.db, ice2.db, dominance.db, ...",
    ),
]
ModelName = Annotated[
    str | None,
    Option(
        "--model",
        envvar="SPMDB_MODEL",
        metavar="NAME",
        help="spm, ice:K or dominance. By default, SPMDB_MODEL, the model of --db, or spm.",
    ),
]


@dataclass(frozen=True, kw_only=True)
class DatabaseOptions(OptionGroup):
    """The options --db and --model: the database file and the model that a command uses."""

    db: Db = None
    named_model: ModelName = None

    @property
    def path(self) -> str:
        """The file of --db, or else the model's default file, which need not exist."""
        return model_named(self.named_model).default_file if self.db is None else self.db

    @property
    def model(self) -> str | None:
        """The model to ask for, or None if a file is named and may be of any model."""
        return model_named(self.named_model).name if self.db is None else self.named_model

    @property
    def given_model(self) -> str | None:
        """The model of --model, or None if it comes from the environment or is not named."""
        return None if self.named_model == os.environ.get("SPMDB_MODEL") else self.named_model

    @property
    def is_export(self) -> bool:
        """Whether --db names a file that `export` has written, and so not a database.

        An export under a model's default name does not count. It would answer for a part of the
        model, where the user has asked about the whole.
        """
        return self.db is not None and is_export(as_path(self.db))

    def naming(self, file: str | None) -> "DatabaseOptions":
        """These options with `file` in place of --db, if a file is given."""
        return self if file is None else replace(self, db=file)

    def open(self) -> "spmdb.Database":
        """The database in --db, else in the model's default file if it exists, else in no file."""
        has_file = self.db is not None or os.path.lexists(self.path)
        database = spmdb.Database(self.path if has_file else None, model=self.model)
        shown_model.set(database.model)
        return database


def one_of(choices: dict[str, int | None]) -> int:
    """The value of the one option in `choices` that was given. Raises UsageError otherwise."""
    given = [value for value in choices.values() if value is not None]
    if len(given) != 1:
        raise UsageError(f"Give {' or '.join(choices)}{', but not both' if given else ''}.")
    return given[0]


def one_level(argument: int | None, option: int | None) -> int:
    """The level of a command that takes it as N, or as --level N."""
    return one_of({"N": argument, "--level N": option})


def level_range(level: int | None, first: int | None, to: int | None) -> tuple[int, int]:
    """The first and last level that --level, --from and --to name."""
    last = one_of({"--level N": level, "--to N": to})
    if first is not None and to is None:
        raise UsageError("--from goes with --to.")
    return last if to is None else first or 0, last
