"""Binding the parameters of a statement, which arrive from a form as texts.

A parameter that spells a number is bound as that number, as in `spmdb sql -p`. That alone would be
wrong for a statistic whose values are texts such as "12", since its column has no type, and SQLite
converts neither side. So where `column OP :name` or `column IN (:a, :b)` is on a column that may
hold texts, the statement is rewritten to choose between the text and the number in each row. Other
forms are left as they are, and get a notice.
"""

import re
import sqlite3
from collections.abc import Collection, Iterator, Mapping

from spmdb.reading.parameters import number_of, parameter_value
from spmdb.sql.words import names_in, words_and_gaps

_AS_TEXT, _AS_NUMBER = "spm_text_", "spm_number_"  # the prefixes of the added parameters
_NAME = r'(?:\w+|\[[^\]]+\]|`[^`]+`|"(?:[^"]|"")+")'
_PARAMETER = re.compile(r":(\w+)")
_FLAGS = re.IGNORECASE | re.VERBOSE

_COMPARISON = re.compile(
    rf"""(?:[(,]|\b(?:where|on|having|when|and|or|not)\b) \s*
    (?P<column>(?:{_NAME}\.)?(?P<name>{_NAME})) \s*
    (?:[<>!=]?=|<>|[<>]|\b(?:not\s+)?in\b) \s*
    (?P<values>:\w+|\([:\w,\s]+\))""",
    _FLAGS,
)
_PATTERN = re.compile(r"\b(?:like|glob|regexp) \s* (?P<value>:(?P<name>\w+))", _FLAGS)
# Datasette's filter "array contains", or its negation.
_ARRAY_ITEMS = re.compile(
    r""":(?P<name>\w+) \s+ (?:not\s+)? in
    \s*\(\s* select \s+ (?P<item>value) \s+ from \s+ json_each\b""",
    _FLAGS,
)
# The condition with which Datasette continues a sorted table after the last row of a page, as in
# (v > :p1 or (v = :p1 and (id > :p0))).
_NEXT_PAGE = re.compile(
    rf"""\(\s* (?P<column>{_NAME}) \s*[<>]\s* (?P<first>:p[0-9]+)
    (?:\s+ or \s+ (?P=column) \s+ is \s+ null)? \s+ or \s*
    \(\s* (?P=column) \s*=\s* (?P<second>(?P=first)) \s+ and
    [\s(]* (?P<key>{_NAME}) \s*>\s* (?P<last_key>:p[0-9]+) [\s)]+ (?:order\s+by|$)""",
    _FLAGS,
)
_COLUMNS = """SELECT lower(c.name), t.name FROM sqlite_master AS t, pragma_table_info(t.name) AS c
    WHERE t.name = ? COLLATE NOCASE AND upper(c.type) != 'INTEGER'"""


def quoted_name(name: str) -> str:
    """The name of a table or a column, quoted for SQL."""
    return '"{}"'.format(name.replace('"', '""'))


def parameter_names(sql: str) -> list[str]:
    """The names of a statement's :parameters, in order and without repeats."""
    return list(dict.fromkeys(_PARAMETER.findall(_masked(sql))))


def bound(
    connection: sqlite3.Connection, sql: str, fields: Mapping[str, object]
) -> tuple[str, dict[str, object]]:
    """The statement to run in place of `sql`, and the values of its parameters from `fields`."""
    values = {name: fields.get(name, "") for name in parameter_names(sql)}
    texts = {name: value for name, value in values.items() if isinstance(value, str)}
    numbers = {name: n for name, text in texts.items() if (n := number_of(text)) is not None}
    for name in numbers:
        values[name] = parameter_value(texts[name])
        values |= {_AS_TEXT + name: texts[name], _AS_NUMBER + name: numbers[name]}
    if numbers:
        tables = {
            column: table
            for name in names_in(sql)
            for column, table in connection.execute(_COLUMNS, [name])
        }
        # Where two replacements are for one span, the later one is kept.
        replacements = dict(_replacements(_masked(sql), numbers.keys(), tables))
        for (start, end), text in sorted(replacements.items(), reverse=True):
            sql = sql[:start] + text + sql[end:]
    return sql, values


def _masked(sql: str) -> str:
    """The SQL with spaces in place of its comments, and quotes in place of its string literals."""
    filling = {"gap": " ", "text": "'"}
    return "".join(
        filling[kind] * len(word) if kind in filling else word for kind, word in words_and_gaps(sql)
    )


def _replacements(
    sql: str, numeric: Collection[str], tables: Mapping[str, str]
) -> Iterator[tuple[tuple[int, int], str]]:
    """Each span of `sql` that must be replaced, with its new text.

    `numeric` has the names of the parameters that spell numbers. `tables` has the table of each
    column that may hold texts, by the column's name in lower case.
    """
    for found in _COMPARISON.finditer(sql):
        for parameter in _PARAMETER.finditer(sql, *found.span("values")):
            if (name := parameter[1]) in numeric and _key(found["name"]) in tables:
                is_text = f"typeof({found['column']}) = 'text'"
                yield parameter.span(), f"iif({is_text}, :{_AS_TEXT}{name}, :{_AS_NUMBER}{name})"
    for found in _PATTERN.finditer(sql):
        if found["name"] in numeric:
            yield found.span("value"), f":{_AS_TEXT}{found['name']}"
    for found in _ARRAY_ITEMS.finditer(sql):  # an item may be a number or a text
        if (name := found["name"]) in numeric:
            yield found.span("item"), f"iif(value IS :{_AS_TEXT}{name}, :{name}, value)"
    for found in _NEXT_PAGE.finditer(sql):
        if table := tables.get(_key(found["column"])):
            # The URL has lost the type of the last row's value, so that value is read again.
            last_row = f"FROM {quoted_name(table)} WHERE {found['key']} = {found['last_key']}"
            for place in ("first", "second"):
                yield found.span(place), f"(SELECT {found['column']} {last_row})"


def _key(name: str) -> str:
    """A column's name in lower case and without its quotes."""
    if name.startswith('"'):
        return name[1:-1].replace('""', '"').lower()
    return (name[1:-1] if name[0] in "[`" else name).lower()
