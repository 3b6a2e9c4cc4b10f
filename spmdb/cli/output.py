"""Results to standard output, and messages and progress to standard error."""

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain, islice

from spmdb.cli.options import FormatName
from spmdb.formats.rows import Row, write_rows
from spmdb.progress import Progress, silent


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def resolve(form: FormatName | None) -> FormatName:
    return form or ("table" if sys.stdout.isatty() else "tsv")


def print_rows(form: FormatName | None, columns: Sequence[str], rows: Iterable[Row]) -> None:
    remaining = iter(rows)
    # With the first row in hand, a request that is refused prints not even a header.
    rows = chain(list(islice(remaining, 1)), remaining)
    if (form := resolve(form)) == "table":
        from spmdb.cli.terminal import print_table

        print_table(columns, rows)
    else:
        write_rows(sys.stdout, form, columns, rows)


def print_records(form: FormatName | None, kind: type, records: Iterable[object]) -> None:
    """Print dataclasses or named tuples of the library, a field to a column."""
    columns = list(kind.__annotations__)
    print_rows(form, columns, ([getattr(record, name) for name in columns] for record in records))


def print_record(form: FormatName | None, record: Mapping[str, object]) -> None:
    """One row, which a table shows from top to bottom."""
    if resolve(form) == "table":
        from spmdb.cli.terminal import print_fields

        print_fields(record)
    else:
        print_rows(form, list(record), [list(record.values())])


def levels_text(levels: range) -> str:
    if len(levels) > 1:
        return f"levels {levels[0]} to {levels[-1]}"
    return f"level {levels[0]}" if levels else "no level"


@contextmanager
def progress_bar() -> Iterator[Progress]:
    if sys.stderr.isatty():
        from spmdb.cli.terminal import live_progress

        with live_progress() as progress:
            yield progress
    else:
        yield silent
