"""Running a user's own SQL: read-only, with streamed rows, and stopped by Ctrl-C."""

import re
import sqlite3
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain, count
from operator import index
from pathlib import Path
from typing import Any, TypeVar
from weakref import finalize

from spmdb.errors import QueryError
from spmdb.files import command_on
from spmdb.speculation import never_speculated
from spmdb.sql.habits import adding_advice
from spmdb.sql.mathematics import MATH_FUNCTIONS
from spmdb.store.driver import SqliteError, open_driver

T = TypeVar("T")
SqlValue = int | float | str | bytes | None
Parameters = Sequence[object] | Mapping[str, object]
SqlFunctions = Mapping[str, tuple[int, Callable[..., SqlValue]]]
"""For each name, the number of arguments (-1 for any) and the function."""

GIVEN = "spm_given_"
"""The prefix of the numbered SQL functions by which `Querier.run_over` gives columns to a query."""
WATCH = "spm_watch"
"""The name of the SQL function by which a query calls the `watch` of `Querier.run_over`."""
GIVEN_ROWS = (
    "SELECT block.key * ?1 + inside.key AS place "
    "FROM json_each(?2) AS block CROSS JOIN json_each(?3) AS inside WHERE place < ?4"
)
"""A query for the row numbers of `Querier.run_over`, from 0, as the column `place`.

It counts in blocks of `_BLOCK` rows, since one JSON array of all rows might be too long a text.
"""
_BLOCK = 4096

# A read-only connection refuses writes to the file itself. These would reach other files
# (VACUUM INTO attaches its output), or hold a lock after the statement has ended.
_REFUSED = {sqlite3.SQLITE_ATTACH, sqlite3.SQLITE_TRANSACTION, sqlite3.SQLITE_SAVEPOINT}
_PRAGMAS_THAT_TAKE_A_NAME = {
    *("table_info", "table_xinfo", "table_list", "index_info", "index_xinfo", "index_list"),
    *("foreign_key_list", "foreign_key_check", "integrity_check", "quick_check"),
}
_PRAGMAS_THAT_WRITE = {"wal_checkpoint", "optimize", "incremental_vacuum"}
_SECONDS_FOR_A_PAGE, _LONGEST_PAGE = 0.01, 256  # a page is the rows of one fetch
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
_READ_ONLY = (
    "That statement is refused, since `sql` is read-only. "
    "To add tables of your own, use the sqlite3 shell."
)
_NO_EXTENSIONS = "SQL error: load_extension is not authorized, since spmdb loads no extension."
_FAILED_CALLBACK = re.compile(
    r"user-defined function raised|interrupted$|not authorized|authorization denied"
    r"|access to .* is prohibited|vtable constructor failed: (json|pragma)_"
)
"""How SQLite says that a function, the progress handler or the authorizer has stopped it."""


class NoSuchColumnError(QueryError):
    """The error for a statement that uses a `name` which none of its tables has."""

    def __init__(self, name: str) -> None:
        super().__init__(f"SQL error: no such column: {name}")
        self.name = name


@dataclass
class Uses:
    """The tables and functions that a query uses, in lower case, and whether it is recursive."""

    tables: set[str] = field(default_factory=set)
    """The tables and views that the query reads, directly or through a view."""
    functions: set[str] = field(default_factory=set)
    is_recursive: bool = False


def _for_shell_command(text: str) -> tuple[str, Parameters]:
    """The query and parameters that answer the sqlite3 shell's command .tables or .schema."""
    match text.strip().rstrip(";").split():
        case [".tables" | ".table"]:
            return _TABLES, ()
        case [".schema", *names] if len(names) < 2:
            return _SCHEMA, names or ["%"]
    raise QueryError("Of the sqlite3 shell's commands, only .tables and .schema [NAME] work here.")


def fits_64_bits(number: float) -> bool:
    return -(2**63) <= number < 2**63


def _authorize(action: int, name: str | None, argument: str | None, *_: str | None) -> int:
    """SQLITE_DENY for an action that a user's SQL may not take, and otherwise SQLITE_OK."""
    # SQLite's own error for load_extension has the same words as for an interrupted authorizer.
    loads_an_extension = action == sqlite3.SQLITE_FUNCTION and argument == "load_extension"
    refused = action in _REFUSED or loads_an_extension
    if action == sqlite3.SQLITE_PRAGMA and name:
        sets_a_value = argument is not None and name.lower() not in _PRAGMAS_THAT_TAKE_A_NAME
        refused = sets_a_value or name.lower() in _PRAGMAS_THAT_WRITE
    return sqlite3.SQLITE_DENY if refused else sqlite3.SQLITE_OK


def plain_value(value: Any) -> object:
    """A number of NumPy or Sage as Python's own, and any other value as it is.

    The driver would bind a NumPy number as a blob, which equals nothing, and reject a Sage number.
    """
    if hasattr(value, "item"):
        return value.item()
    return index(value) if hasattr(value, "__index__") else value


def _plain(parameters: Parameters) -> Parameters:
    if isinstance(parameters, Mapping):
        return {name: plain_value(value) for name, value in parameters.items()}
    return list(map(plain_value, parameters))


def _lacks(driver: sqlite3.Connection, function: str, arity: int) -> bool:
    """Whether the SQLite of a connection has no such function."""
    try:
        driver.execute(f"SELECT {function}({', '.join('1' * arity)})").fetchall()
    except driver.OperationalError as error:
        if not str(error).startswith("no such function"):
            raise
        return True
    return False


def prepare_for_user(driver: sqlite3.Connection, functions: SqlFunctions) -> None:
    """Add SQL functions to a read-only connection, and block its remaining ways to write."""
    missing: SqlFunctions = {
        name: each for name, each in MATH_FUNCTIONS.items() if _lacks(driver, name, each[0])
    }
    for name, (arity, function) in {**missing, **functions}.items():
        driver.create_function(name, arity, function, deterministic=True)
    driver.execute("PRAGMA query_only = ON")
    driver.execute("PRAGMA cache_size = -32768")  # in KiB. Joins on a large level need this much
    driver.set_authorizer(_authorize)


def advice_on_missing_view(name: str, path: Path) -> str | None:
    """How to add the missing view `name` to a file, or None if no newer format has such a view."""
    from spmdb.store.schema import OPTIONAL_VIEWS  # this loads SQLAlchemy

    if (name := name.lower().removeprefix("main.")) not in OPTIONAL_VIEWS:
        return None
    return (
        f"The view {name} came with format 3. To add it, run {command_on(path, 'migrate')}, "
        "which takes no time. After that, spmdb 1.3 and earlier cannot read the file."
    )


class Querier:
    """A read-only connection that runs a user's statements, and explains their errors."""

    def __init__(
        self, uri: str, path: Path, functions: SqlFunctions, set_limits: Callable[[Any], None]
    ) -> None:
        """Open `uri`, add the `functions`, and call `set_limits` on the driver's connection.

        Error messages name the file as `path`. The connection is closed once no result needs it.
        """
        self._path = path
        self._errors_of_callbacks: list[BaseException] = []
        self._added: SqlFunctions = {}
        self._own_arities = {n: arity for n, (arity, _) in {**MATH_FUNCTIONS, **functions}.items()}
        self._given: list[list[SqlValue]] = []  # the column that each `GIVEN` function reads
        # The running query's `watch`, if any. The local name keeps `self` out of the callback.
        watches = self._watches = list[Callable[..., SqlValue]]()
        self._serial_numbers = count()
        with self._errors():
            driver = self._driver = open_driver(uri)
            finalize(self, driver.close).atexit = False  # a thread may still use it at exit
            prepare_for_user(
                driver, {n: (a, self._recording_errors(f)) for n, (a, f) in functions.items()}
            )
            driver.create_function(
                WATCH, -1, self._recording_errors(lambda *given: watches[-1](*given))
            )
            self._set_authorizer(Uses())
            set_limits(driver)

    def close(self) -> None:
        self._driver.close()

    @property
    def users_functions(self) -> set[str]:
        """The names of the functions that `add` has been given."""
        return set(self._added)

    def add(self, functions: SqlFunctions) -> None:
        """Register a user's functions that are new or changed, as not deterministic."""
        if functions is not self._added:
            with self._errors():
                for name, (arity, call) in functions.items():
                    if self._added.get(name) != (arity, call):
                        # SQLite would prefer a function of ours that has the exact arity.
                        for each in {arity, self._own_arities.get(name, arity)}:
                            self._driver.create_function(
                                name, each, self._recording_errors(never_speculated(call))
                            )
            self._added = functions

    def run(
        self, statement: str, parameters: Parameters
    ) -> tuple[list[str], Iterator[tuple[SqlValue, ...]]]:
        """The column names and the rows of one statement."""
        if statement.lstrip().startswith("."):
            statement, parameters = _for_shell_command(statement)
        with adding_advice(statement, QueryError), self._errors():
            cursor = self._driver.execute(statement, _plain(parameters))
        if cursor.description is None:
            raise QueryError("That is not a query. Give one statement that returns rows.")
        names = [name for name, *_ in cursor.description]
        return names, chain.from_iterable(self._pages(cursor))

    def run_over(
        self,
        query: str,
        columns: Sequence[list[SqlValue]],
        rows: int,
        watch: Callable[..., SqlValue] | None = None,
    ) -> list[SqlValue]:
        """The values of a one-column `query` over some `columns` of Python values, in no table.

        The query selects from `GIVEN_ROWS`, which gives each `place` from 0 to `rows` - 1. In it,
        spm_given_0(place) is that row's value in the first of the `columns`, and so on. A call of
        the SQL function `WATCH` goes to `watch`.
        """
        blocks, inside = (str([0] * n) for n in (-(-rows // _BLOCK), min(rows, _BLOCK)))
        with self._errors():
            self._make_given(len(columns))
            try:
                self._watches[:] = filter(None, [watch])
                for values, column in zip(self._given, columns, strict=False):
                    values[:] = column
                found = self._driver.execute(query, [_BLOCK, blocks, inside, rows])
                return [value for (value,) in found]
            finally:
                self._watches.clear()
                for values in self._given:
                    values.clear()

    def _make_given(self, count: int) -> None:
        """Define `count` `GIVEN` functions. They stay, as none can be replaced during a query."""
        while len(self._given) < count:
            name, values = f"{GIVEN}{len(self._given)}", list[SqlValue]()
            self._driver.create_function(name, 1, values.__getitem__, deterministic=True)
            self._given.append(values)

    def uses(self, query: str) -> Uses:
        """The `Uses` of a query for `run_over`, as SQLite reports them to its authorizer."""
        found = Uses()
        try:
            self._set_authorizer(found)
            # The comment makes the text new: the authorizer is not called for a cached statement.
            self.run_over(f"{query} -- {next(self._serial_numbers)}", [], 0)
        finally:
            self._set_authorizer(Uses())
        found.tables.difference_update(("json_each", "json_tree"))
        return found

    def _set_authorizer(self, uses: Uses) -> None:
        """Make SQLite deny writes, and record a statement's tables and functions in `uses`."""
        errors = self._errors_of_callbacks

        def authorize(action: int, name: str | None, argument: str | None, *_: object) -> int:
            if action == sqlite3.SQLITE_READ:
                uses.tables.add(str(name).lower())
            elif action == sqlite3.SQLITE_FUNCTION:
                uses.functions.add(str(argument).lower())
            uses.is_recursive |= action == sqlite3.SQLITE_RECURSIVE
            if (decision := _authorize(action, name, argument)) != sqlite3.SQLITE_OK:
                why = _NO_EXTENSIONS if action == sqlite3.SQLITE_FUNCTION else _READ_ONLY
                errors.append(QueryError(why))
            return decision

        self._driver.set_authorizer(self._recording_errors(authorize))

    def operate(self, operator: str, left: SqlValue, right: SqlValue) -> SqlValue:
        """SQLite's result for two values and an operator, or a function such as pow."""
        text = f"{operator}(?, ?)" if operator.isalpha() else f"? {operator} ?"
        found: SqlValue = self._driver.execute(f"SELECT {text}", (left, right)).fetchone()[0]
        return found

    def evaluate(self, expression: str, parameters: Parameters) -> SqlValue:
        """The value of one expression."""
        _, rows = self.run(f"SELECT {expression}", parameters)
        return next(rows)[0]

    def _pages(self, cursor: sqlite3.Cursor) -> Iterator[list[tuple[SqlValue, ...]]]:
        """The rows in pages, which grow only while rows come fast, so that no row waits long."""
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

    def _recording_errors(self, callback: Callable[..., T]) -> Callable[..., T]:
        """The callback, wrapped to record any exception it raises, which the driver discards."""
        errors = self._errors_of_callbacks  # not `self`, which the driver would then keep alive

        def call(*arguments: SqlValue) -> T:
            try:
                return callback(*arguments)
            except BaseException as error:
                errors.append(error)
                raise

        return call

    @contextmanager
    def _errors(self) -> Iterator[None]:
        """Replace a driver error in the block by the callback's exception, or by an spmdb error."""
        self._errors_of_callbacks.clear()
        try:
            yield
        except (OverflowError, UnicodeError) as error:
            raise QueryError(f"SQLite cannot take this statement or parameter: {error}.") from error
        except (SqliteError, MemoryError) as error:
            # The driver reports a function's OverflowError as "string or blob too big", and its
            # MemoryError as SQLite's own. So a recorded exception is preferred to the driver's.
            cause = next(iter(self._errors_of_callbacks), error)
            self._errors_of_callbacks.clear()
            if isinstance(cause, SqliteError) and _FAILED_CALLBACK.match(str(cause)):
                # A callback failed with nothing recorded. Only a signal does that, by raising just
                # as the callback is being entered.
                raise KeyboardInterrupt from None
            if cause is error and isinstance(error, SqliteError):
                raise self._explain(error) from error
            raise cause from cause.__cause__

    def _explain(self, error: sqlite3.Error) -> BaseException:
        """The spmdb error to raise for an error of SQLite's, with advice where there is some."""
        if str(error).startswith("no such table"):
            with self._errors():
                names = ", ".join(str(name) for name, _ in self._driver.execute(_TABLES))
            there = f"The tables and views are: {names}." if names else "There is no database here."
            if "tree_edges" in names:  # so the file is no export, which cannot be migrated
                there = advice_on_missing_view(str(error).split()[-1], self._path) or there
            # SQLite takes what follows IN for a table, in 3 IN pile and in x IN [3, 4].
            is_a_list = re.search(r": (pile|[-0-9, ]*)$", str(error))
            return QueryError(f"SQL error: {error}" + ("" if is_a_list else f"\n{there}"))
        # SQLite reads an unquoted [4,2,1] as the name of a column.
        if pile := re.fullmatch(r"no such column: ([0-9, ]*)", str(error)):
            text = pile[1].replace(" ", "")
            return QueryError(f"SQL error: {error}\nA pile is a text. Write '[{text}]', in quotes.")
        if missing := re.fullmatch(r"no such column: (.*)", str(error), re.DOTALL):
            return NoSuchColumnError(missing[1])
        # This import loads SQLAlchemy, which a condition with no file should not wait for.
        from spmdb.store.diagnosis import error_code, translate

        if error_code(error) == sqlite3.SQLITE_READONLY:
            return QueryError(_READ_ONLY)
        if error_code(error) in _FAULTS_OF_THE_STATEMENT and "closed database" not in str(error):
            return QueryError(f"SQL error: {error}")
        return translate(error, self._path)
