"""Datasette's filters on a table, such as ratio__lt=0.5: keeping and checking their values."""

from typing import Any

from datasette.filters import Filters, InFilter

from spmdb.errors import UsageError
from spmdb.reading.parameters import number_of
from spmdb.sql.kinds import COLUMNS, NUMBER
from spmdb.store.schema import OUR_NAMES
from spmdb.web.binding import quoted_name

_COMPARISONS = ("exact", "not", "gt", "gte", "lt", "lte")
_LISTS = ("in", "notin")


def keep_values_as_texts() -> None:
    """Stop Datasette from calling `int` on a filter's value: "007" would become 7, and "²" fail."""
    for each in Filters._filters:  # noqa: SLF001 (Datasette has no setting for this)
        each.numeric = False


async def require_numbers(database: Any, table: str, request: Any) -> None:
    """Raise UsageError if a filter compares a column of numbers with a text that is no number.

    SQLite would take the text to be greater than every number, so ratio < 1/2 would match all rows.
    """
    columns = {name.lower(): name for name in await database.table_columns(table)}
    pairs = [(key, value) for key in request.args for value in request.args.getlist(key)]
    for name, operator, text in Filters(pairs).selections():
        if operator not in (*_COMPARISONS, *_LISTS) or not (column := columns.get(name.lower())):
            continue
        values = InFilter().split_value(text) if operator in _LISTS else [text]
        others = [value for value in map(str, values) if number_of(value) is None]
        if others and await _holds_only_numbers(database, table, column):
            raise UsageError(
                f"The column {column} holds numbers, and {others[0]!r:.40} is not a number. "
                "Write one such as 3 or 0.5."
            )


async def _holds_only_numbers(database: Any, table: str, column: str) -> bool:
    if table in OUR_NAMES and COLUMNS.get(column) is NUMBER:  # such a table may be long to scan
        return True
    rows = f"SELECT 1 FROM {quoted_name(table)} WHERE typeof({quoted_name(column)})"
    query = f"SELECT NOT EXISTS ({rows} = 'text') AND EXISTS ({rows} IN ('integer', 'real'))"
    return bool((await database.execute(query)).single_value())
