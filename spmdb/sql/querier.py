"""A user's own SQL: read-only, streamed, and stopped by Ctrl-C."""

import re
import sqlite3
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain
from operator import index
from pathlib import Path
from typing import Any, NamedTuple

from spmdb.errors import QueryError
from spmdb.store.driver import SqliteError

SqlValue = int | float | str | bytes | None
Parameters = Sequence[object] | Mapping[str, object]
SqlFunctions = Mapping[str, tuple[int, Callable[..., SqlValue]]]
"""For each name, the number of arguments (-1 for any) and the function."""

GIVEN = "spm_given_"
"""With a number after it, the function by which `Querier.run_over` gives a column to a query."""

# A read-only connection refuses writes to the file itself. These would reach other files
# (VACUUM INTO attaches its output), or hold a lock after the statement has ended.
_REFUSED = {sqlite3.SQLITE_ATTACH, sqlite3.SQLITE_TRANSACTION, sqlite3.SQLITE_SAVEPOINT}
_PRAGMAS_THAT_TAKE_A_NAME = {
    *("table_info", "table_xinfo", "table_list", "index_info", "index_xinfo", "index_list"),
    *("foreign_key_list", "foreign_key_check", "integrity_check", "quick_check"),
}
_PRAGMAS_THAT_WRITE = {"wal_checkpoint", "optimize", "incremental_vacuum"}
_SECONDS_FOR_A_PAGE, _LONGEST_PAGE = 0.01, 256
_TABLES = """SELECT name, type FROM sqlite_master WHERE type IN ('table', 'view')
    AND name NOT GLOB 'sqlite_*' AND name != 'alembic_version'"""
_SCHEMA = f"""SELECT name, type,
    (SELECT group_concat(name, ', ') FROM pragma_table_info(t.name)) AS columns
    FROM ({_TABLES}) AS t WHERE name LIKE ?"""
_FAULTS_OF_THE_STATEMENT = {
    sqlite3.SQLITE_ERROR,
    sqlite3.SQLITE_MISMATCH,
    sqlite3.SQLITE_RANGE,
    sqlite3.SQLITE_TOOBIG,
}


class NoSuchColumnError(QueryError):
    """A statement uses a name that none of its tables has."""

    def __init__(self, name: str) -> None:
        super().__init__(f"SQL error: no such column: {name}")
        self.name = name


class Program(NamedTuple):
    """What SQLite has compiled for a query."""

    steps: list[tuple[Any, ...]]
    """The rows of its EXPLAIN."""
    tables: set[str]
    """Those of the file that it reads."""
    functions: set[str]


def _for_shell_command(text: str) -> tuple[str, Parameters]:
    """The query that answers one of the sqlite3 shell's two best-known commands."""
    match text.strip().rstrip(";").split():
        case [".tables" | ".table"]:
            return _TABLES, ()
        case [".schema", *names] if len(names) < 2:
            return _SCHEMA, names or ["%"]
    raise QueryError("Of the sqlite3 shell's commands, only .tables and .schema [NAME] work here.")


def _authorize(action: int, name: str | None, argument: str | None, *_: str | None) -> int:
    refused = action in _REFUSED
    if action == sqlite3.SQLITE_PRAGMA and name:
        sets_a_value = argument is not None and name.lower() not in _PRAGMAS_THAT_TAKE_A_NAME
        refused = sets_a_value or name.lower() in _PRAGMAS_THAT_WRITE
    return sqlite3.SQLITE_DENY if refused else sqlite3.SQLITE_OK


def plain_value(value: Any) -> object:
    """A number of NumPy or Sage as Python's own, and any other value as it is.

    The driver would bind NumPy's as a blob, which equals nothing, and refuse Sage's.
    """
    if hasattr(value, "item"):
        return value.item()
    return index(value) if hasattr(value, "__index__") else value


def _plain(parameters: Parameters) -> Parameters:
    if isinstance(parameters, Mapping):
        return {name: plain_value(value) for name, value in parameters.items()}
    return list(map(plain_value, parameters))


def prepare_for_user(driver: sqlite3.Connection, functions: SqlFunctions) -> None:
    """Add functions to a read-only connection, and close its remaining ways to write."""
    for name, (arity, function) in functions.items():
        driver.create_function(name, arity, function, deterministic=True)
    driver.execute("PRAGMA query_only = ON")
    driver.execute("PRAGMA cache_size = -32768")  # in KiB. A join of a large level outruns less
    driver.set_authorizer(_authorize)


class Querier:
    """Runs a user's statements on a read-only connection."""

    def __init__(
        self, driver: sqlite3.Connection, path: Path, functions: SqlFunctions, owner: object = None
    ) -> None:
        """The `owner` of the driver is held, so that a result can outlive its `Database`."""
        self._driver, self._path, self._owner = driver, path, owner
        self._function_error: BaseException | None = None
        self._added: SqlFunctions = {}
        self._given: list[list[SqlValue]] = []
        watched = {name: (arity, self._watched(call)) for name, (arity, call) in functions.items()}
        prepare_for_user(self._driver, watched)

    def add(self, functions: SqlFunctions) -> None:
        """Add those of a user's own functions that are new. They may not be deterministic."""
        if functions is not self._added:
            with self._errors():
                for name, (arity, call) in functions.items():
                    if self._added.get(name) != (arity, call):
                        self._driver.create_function(name, arity, self._watched(call))
            self._added = functions

    def run(
        self, statement: str, parameters: Parameters
    ) -> tuple[list[str], Iterator[tuple[SqlValue, ...]]]:
        """The column names and the rows of one statement."""
        if statement.lstrip().startswith("."):
            statement, parameters = _for_shell_command(statement)
        with self._errors():
            cursor = self._driver.execute(statement, _plain(parameters))
        if cursor.description is None:
            raise QueryError("That is not a query. Give one statement that returns rows.")
        names = [name for name, *_ in cursor.description]
        return names, chain.from_iterable(self._pages(cursor))

    def run_over(self, query: str, columns: Sequence[list[SqlValue]], rows: int) -> list[SqlValue]:
        """The values of a query with one column, which reads values that are in no table.

        Its one parameter is a JSON array with so many `rows`. For the key of each, the function
        `GIVEN`0 gives its value in the first of the `columns`, and so on. It takes no other key.
        """
        with self._errors():
            self._make_given(len(columns))
            try:
                for values, column in zip(self._given, columns, strict=False):
                    values[:] = column
                return [value for (value,) in self._driver.execute(query, [str([0] * rows)])]
            finally:
                for values in self._given:
                    values.clear()

    def _make_given(self, count: int) -> None:
        """Add the first `GIVEN` functions. They stay, as none can be replaced during a query."""
        while len(self._given) < count:
            name, values = f"{GIVEN}{len(self._given)}", list[SqlValue]()
            self._driver.create_function(name, 1, values.__getitem__, deterministic=True)
            self._given.append(values)

    def program(self, query: str, columns: int) -> Program:
        """The program of a query that `run_over` could run on so many columns."""
        with self._errors():
            self._make_given(columns)
            steps = self._driver.execute(f"EXPLAIN {query}", ["[]"]).fetchall()
            owners = dict(self._driver.execute("SELECT rootpage, tbl_name FROM sqlite_master"))
        tables, functions = set(), set()
        for _, opcode, _, page, _, operand, *_ in steps:
            if opcode in ("OpenRead", "ReopenIdx"):
                tables.add(owners.get(page, "sqlite_master").lower())
            elif opcode in ("Function", "PureFunc"):
                functions.add(str(operand).partition("(")[0])
        return Program(steps, tables, functions)

    def evaluate(self, expression: str, parameters: Parameters) -> SqlValue:
        """The value of one expression."""
        _, rows = self.run(f"SELECT {expression}", parameters)
        return next(rows)[0]

    def _pages(self, cursor: sqlite3.Cursor) -> Iterator[list[tuple[SqlValue, ...]]]:
        """The rows in pages. They grow only while rows come fast, so none is held back for long."""
        size = 1
        while True:
            started = time.monotonic()
            with self._errors():
                page = cursor.fetchmany(size)
            if not page:
                return
            is_fast = time.monotonic() - started < _SECONDS_FOR_A_PAGE
            size = min(2 * size, _LONGEST_PAGE) if is_fast else 1
            yield page

    def _watched(self, function: Callable[..., SqlValue]) -> Callable[..., SqlValue]:
        """The function, wrapped to keep what it raises, since the driver throws that away."""

        def call(*arguments: SqlValue) -> SqlValue:
            try:
                return function(*arguments)
            except BaseException as error:
                self._function_error = error
                raise

        return call

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except (OverflowError, UnicodeError) as error:
            raise QueryError(f"SQLite cannot take this statement or parameter: {error}.") from error
        except (SqliteError, MemoryError) as error:
            # The driver reports a function's OverflowError as "string or blob too big", and its
            # MemoryError as SQLite's own. So what was kept comes before what the driver says.
            kept, self._function_error = self._function_error, None
            if kept is not None:
                raise kept from kept.__cause__
            if isinstance(error, MemoryError):
                raise
            raise self._explain(error) from error

    def _explain(self, error: sqlite3.Error) -> BaseException:
        if "user-defined function raised" in str(error):
            # Nothing was kept, so a signal came just as the function was entered.
            return KeyboardInterrupt()
        if str(error).startswith("no such table"):
            names = ", ".join(str(name) for name, _ in self._driver.execute(_TABLES))
            there = f"The tables and views are: {names}." if names else "There is no database here."
            return QueryError(f"SQL error: {error}\n{there}")
        if pile := re.fullmatch(r"no such column: ([0-9, ]*)", str(error)):
            text = pile[1].replace(" ", "")
            return QueryError(f"SQL error: {error}\nA pile is a text. Write '[{text}]', in quotes.")
        if missing := re.fullmatch(r"no such column: (.*)", str(error), re.DOTALL):
            return NoSuchColumnError(missing[1])
        # This loads SQLAlchemy, which a condition with no file does not wait for.
        from spmdb.store.diagnosis import error_code, translate

        if error_code(error) in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_AUTH):
            return QueryError(
                "That statement is refused, since `sql` is read-only. "
                "To add tables of your own, use the sqlite3 shell."
            )
        if error_code(error) in _FAULTS_OF_THE_STATEMENT and "closed database" not in str(error):
            return QueryError(f"SQL error: {error}")
        return translate(error, self._path)
