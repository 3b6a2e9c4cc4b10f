"""Printing results to standard output, and messages to standard error.

Throughout, `form` is the value of --format, or None if that was not given.
"""

import logging
import os
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice
from shutil import get_terminal_size

from spmdb.cli.options import FormatName, shown_model
from spmdb.cli.wrapping import wrapped
from spmdb.progress import notices, steps
from spmdb.writing.rows import OutputRow, write_rows

Labels = Mapping[str, str] | None
"""Headings that replace some column names in a table. Formats for programs keep the names."""

FALLS_AS_EDGES = {"falls": "edges", "total_falls": "total_edges"}
"""The labels for a level's counts, where `falls` counts edges and is no distance from the top."""


def say(message: str) -> None:
    """Print a message to standard error, wrapped between words if that is a terminal.

    Control codes are escaped, as the message may quote a file.
    """
    plain = re.sub(r"[\0-\t\v-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], message)
    if sys.stderr.isatty():
        width = get_terminal_size().columns
        plain = "\n".join(part for line in plain.split("\n") for part in wrapped(line, width))
    print(plain, file=sys.stderr, flush=True)


class _NoticeHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


def wrap_notices() -> None:
    """On a terminal, print the library's warnings as `say` prints other messages."""
    if sys.stderr.isatty():
        notices.addHandler(_NoticeHandler())


def resolve(form: FormatName | None) -> FormatName:
    """The format that was named, or else a table for a terminal and tsv for a pipe."""
    return form or ("table" if sys.stdout.isatty() else "tsv")


def name_the_model() -> None:
    """Print the model's name above a table. In a pipe, which a program may read, omit "spm"."""
    if (model := shown_model.get()) and (sys.stdout.isatty() or model != "spm"):
        print(f"Model: {model}")


def print_rows(
    form: FormatName | None,
    columns: Sequence[str],
    rows: Iterable[OutputRow],
    labels: Labels = None,
    is_reported: bool = False,
    is_slow: bool = False,
) -> None:
    """Print rows in the chosen format.

    With `is_slow`, each row is flushed as it comes. Otherwise progress is shown as a count of the
    rows, unless `is_reported` says that the source of the rows reports its own progress.
    """
    remaining = iter(rows if is_reported or is_slow else steps("Rows", rows))
    # Fetch the first row now, so that a request that fails prints not even a header.
    rows = chain(list(islice(remaining, 1)), remaining)
    if (form := resolve(form)) == "table":
        from spmdb.cli.terminal import print_table

        name_the_model()
        print_table([(labels or {}).get(name, name) for name in columns], rows, is_slow)
    else:
        write_rows(sys.stdout, form, columns, rows, one_by_one=is_slow or sys.stdout.isatty())


def print_records(
    form: FormatName | None, kind: type, records: Iterable[object], labels: Labels = None
) -> None:
    """Print `records` of the dataclass or named tuple `kind`, with a column for each field."""
    columns = list(kind.__annotations__)
    print_rows(
        form, columns, ([getattr(record, name) for name in columns] for record in records), labels
    )


def print_record(
    form: FormatName | None, record: Mapping[str, object], labels: Labels = None
) -> None:
    """Print one row. The table format shows each field on a line of its own."""
    if resolve(form) == "table":
        from spmdb.cli.terminal import print_fields

        if "model" not in record:
            name_the_model()
        print_fields({(labels or {}).get(name, name): value for name, value in record.items()})
    else:
        print_rows(form, list(record), [list(record.values())])


def of_model(model: str) -> str:
    """The words " of MODEL" for a sentence about levels, or nothing for the default model."""
    return "" if model == "spm" else f" of {model}"


def chosen_seed(seed: int | None) -> int:
    """The seed that was given, or else a random seed, which is printed in a notice."""
    if seed is None:
        seed = int.from_bytes(os.urandom(4))
        say(f"To draw the same again, add --seed {seed}")
    return seed
