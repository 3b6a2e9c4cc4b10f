"""Setting aside rows that cannot be verified: moving them to a plain user table, aside_NAME."""

from collections.abc import Callable
from itertools import count

from sqlalchemy import ColumnElement, Connection, TableClause, column, delete, func, insert, select
from sqlalchemy import table as named_table

from spmdb.store.schema import meta
from spmdb.store.stat_tables.recorded import creation_of
from spmdb.store.stat_tables.unfinished import Unfinished


def _free_name(connection: Connection, name: str) -> str:
    """The first of aside_NAME, aside_NAME_2, ... that the database does not use yet."""
    names = (f"aside_{name}" if n == 1 else f"aside_{name}_{n}" for n in count(1))
    return next(each for each in names if not creation_of(connection, each))


def set_aside(
    connection: Connection, table: TableClause, name: str, condition: ColumnElement[bool]
) -> tuple[int, str]:
    """Move the rows of `table` that meet `condition` to a new table, named after `name`.

    `table` is a statistic's table or `meta`. Returns the number of rows and the name of the new
    table, which is created only if there are any rows.
    """
    free = _free_name(connection, name)
    moved = connection.scalar(select(func.count()).select_from(table).where(condition)) or 0
    if moved:
        key, value = table.c.keys()
        key_type = "TEXT" if table is meta else "INTEGER"
        connection.exec_driver_sql(f'CREATE TABLE {free} ({key} {key_type} PRIMARY KEY, "{value}")')
        aside = named_table(free, column(key), column(value))
        connection.execute(insert(aside).from_select([key, value], select(table).where(condition)))
        connection.execute(delete(table).where(condition))
    return moved, free


def set_unfinished_aside(
    connection: Connection, unfinished: Unfinished, first_id: Callable[[int], int]
) -> str:
    """Move the `unfinished` values to a new table, and return the table's name.

    `first_id` gives the id of the first pile of a level.
    """
    free = _free_name(connection, unfinished.name)
    connection.exec_driver_sql(f'CREATE TABLE {free} (id INTEGER PRIMARY KEY, "{unfinished.name}")')
    for level in unfinished.sizes(connection):
        if rows := list(enumerate(unfinished.values(connection, level), first_id(level))):
            connection.exec_driver_sql(f"INSERT INTO {free} VALUES (?, ?)", rows)
    unfinished.remove(connection)
    return free
