"""Results to standard output, and messages and progress to standard error."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice

from spmdb.cli.options import FormatName, shown_model
from spmdb.formats.rows import Row, write_rows
from spmdb.progress import steps

Labels = Mapping[str, str] | None
"""What a table calls some columns. The other formats are for programs, and keep the keys."""

FALLS_AS_EDGES = {"falls": "edges", "total_falls": "total_edges"}
"""Of a pile, `falls` is a distance from the top. Of a level it counts edges, so a table says so."""


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def resolve(form: FormatName | None) -> FormatName:
    return form or ("table" if sys.stdout.isatty() else "tsv")


def name_the_model() -> None:
    """Above a table. A program may be reading one of spm from a pipe, so that gets no line."""
    if (model := shown_model.get()) and (sys.stdout.isatty() or model != "spm"):
        print(f"Model: {model}")


def print_rows(
    form: FormatName | None,
    columns: Sequence[str],
    rows: Iterable[Row],
    labels: Labels = None,
    is_reported: bool = False,
) -> None:
    remaining = iter(rows if is_reported else steps("Rows", rows))
    # With the first row in hand, a request that is refused prints not even a header.
    rows = chain(list(islice(remaining, 1)), remaining)
    if (form := resolve(form)) == "table":
        from spmdb.cli.terminal import print_table

        name_the_model()
        print_table([(labels or {}).get(name, name) for name in columns], rows)
    else:
        write_rows(sys.stdout, form, columns, rows)


def print_records(
    form: FormatName | None, kind: type, records: Iterable[object], labels: Labels = None
) -> None:
    """Print dataclasses or named tuples of the library, a field to a column."""
    columns = list(kind.__annotations__)
    print_rows(
        form, columns, ([getattr(record, name) for name in columns] for record in records), labels
    )


def print_record(
    form: FormatName | None, record: Mapping[str, object], labels: Labels = None
) -> None:
    """One row, which a table shows from top to bottom."""
    if resolve(form) == "table":
        from spmdb.cli.terminal import print_fields

        if "model" not in record:
            name_the_model()
        print_fields({(labels or {}).get(name, name): value for name, value in record.items()})
    else:
        print_rows(form, list(record), [list(record.values())])


def of_model(model: str) -> str:
    """For a sentence about levels. It goes without saying for the default."""
    return "" if model == "spm" else f" of {model}"


def levels_text(levels: range) -> str:
    if len(levels) > 1:
        return f"levels {levels[0]} to {levels[-1]}"
    return f"level {levels[0]}" if levels else "no level"
