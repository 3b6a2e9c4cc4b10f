"""Filters that compare numbers as numbers, and texts as texts.

Datasette binds the value of a filter as text, and leaves it to SQLite to convert it to the type of
the column. A statistic, or a column that a view computes, has no type, so there the text "12"
equals no number and is greater than all of them. Datasette has no hook for its conditions, so they
are rewritten in the SQL that it generates, whose parameters are :p0, :p1 and so on.
"""

import asyncio
import re
from collections.abc import Collection
from typing import Any

from datasette.database import Database, QueryInterrupted
from datasette.filters import Filters

from spmdb.sql.querier import fits_64_bits
from spmdb.web.supervision import GRACE_SECONDS

_NAME = r'(?:\w+|\[[^\]]+\]|"(?:[^"]|"")+")'
_PARAMETER = re.compile(r":(p[0-9]+)\b")
_TABLE = re.compile(rf"\bfrom ({_NAME}) where ")
_COMPARISON = re.compile(
    rf"(?<![\w.])(?P<column>{_NAME}) ?(?:[<>!]?=|[<>]|(?:not )?in) ?(?::p[0-9]+|\([:p0-9, ]+\))"
)
# The condition with which Datasette continues a sorted table after the last row of a page, as in
# (v > :p1 or (v = :p1 and (id > :p0))).
_NEXT_PAGE = re.compile(
    rf"\((?P<column>{_NAME}) [<>] (?P<last_value>:p[0-9]+)(?: or (?P=column) is null)? "
    rf"or \((?P=column) = (?P=last_value) and \(*(?P<key>{_NAME}) > (?P<last_key>:p[0-9]+)\)+"
    r"(?= order by|\s*\)|\s*$)"
)
# The filter "array contains", or its negation.
_ARRAY_ITEMS = re.compile(r"(:p[0-9]+ (?:not )?in \(select) value (from json_each\()")
_INTEGER = re.compile(r"[-+]?[0-9]{1,19}")
_FLOAT = re.compile(r"[-+]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?|inf)", re.IGNORECASE)
_UNTYPED = "SELECT name FROM pragma_table_info(?) WHERE upper(type) NOT IN ('INTEGER', 'TEXT')"


def keep_values_as_texts() -> None:
    """Stop Datasette from calling `int` on a filter's value: "007" would become 7, and "²" fail."""
    for each in Filters._filters:  # noqa: SLF001 (Datasette has no setting for this)
        each.numeric = False


class TypedDatabase(Database):  # type: ignore[misc]
    """A Datasette database that rewrites each statement's filters, and enforces a time limit."""

    async def execute(self, sql: str, params: Any = None, **options: Any) -> Any:
        if isinstance(params, dict) and _PARAMETER.search(sql):
            untyped = set()
            for table in _TABLE.findall(sql):
                columns = await super().execute(_UNTYPED, [_unquoted(table)], log_sql_errors=False)
                untyped |= {name.lower() for (name,) in columns}
            sql, params = _with_matching_types(sql, params, untyped)
        options["log_sql_errors"] = False  # the page shows the error
        seconds = self.ds.sql_time_limit_ms / 1000 + GRACE_SECONDS
        try:
            return await asyncio.wait_for(super().execute(sql, params, **options), seconds)
        except TimeoutError as error:
            raise QueryInterrupted(error, sql, params) from None


def _with_matching_types(
    sql: str, parameters: dict[str, Any], untyped: Collection[str]
) -> tuple[str, dict[str, Any]]:
    """`sql` and `parameters`, rewritten so that a filter's value has the type it is compared with.

    `untyped` holds the names, in lower case, of the columns that are neither INTEGER nor TEXT. For
    those, SQLite need not convert a parameter to the column's type. So `v > :p0` becomes
    `v > iif(typeof(v) = 'text', :p0_text, :p0_number)` if the value spells a number. The conditions
    for the next page and for JSON arrays are mended too.
    """
    added: dict[str, object] = {}

    def of_same_type(column: str, parameter: re.Match[str]) -> str:
        """SQL that gives a parameter as text where `column` holds text, and else as a number."""
        name = parameter[1]
        text = str(parameters.get(name))
        if (number := _number(text)) is None:
            return parameter[0]
        added.update({f"{name}_text": text, f"{name}_number": number})
        return f"iif(typeof({column}) = 'text', :{name}_text, :{name}_number)"

    def comparison(found: re.Match[str]) -> str:
        column = found["column"]
        if _unquoted(column).lower() not in untyped:  # SQLite converts, and can use an index
            return found[0]
        return _PARAMETER.sub(lambda parameter: of_same_type(column, parameter), found[0])

    def next_page(found: re.Match[str]) -> str:
        """The paging condition, reading the last row's value anew since the URL lost its type."""
        table = _TABLE.search(sql)
        if not table or _unquoted(found["column"]).lower() not in untyped:
            return found[0]
        last_row = f"FROM {table[1]} WHERE {found['key']} = {found['last_key']}"
        return re.sub(
            rf"{found['last_value']}\b",
            lambda _: f"(SELECT {found['column']} {last_row})",
            found[0],
        )

    # The paging condition goes first, since its pattern would not match rewritten comparisons.
    rewritten = _COMPARISON.sub(comparison, _NEXT_PAGE.sub(next_page, sql))
    # The items of a JSON array have no column type either, so they are compared as texts.
    return _ARRAY_ITEMS.sub(r"\1 CAST(value AS TEXT) \2", rewritten), parameters | added


def _unquoted(name: str) -> str:
    if name.startswith('"'):
        return name[1:-1].replace('""', '"')
    return name[1:-1] if name.startswith("[") else name


def _number(text: str) -> int | float | None:
    """The number that `text` denotes, as SQLite could hold it, or None if it is no number."""
    text = text.strip()
    if _INTEGER.fullmatch(text) and fits_64_bits(int(text)):
        return int(text)
    return float(text) if _FLOAT.fullmatch(text) else None
