"""Running the statements of Datasette's pages: with typed parameters, and with spmdb's errors."""

import asyncio
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any

from datasette.database import Database, QueryInterrupted
from datasette.utils.sqlite import sqlite3 as their_sqlite

from spmdb.errors import SpmError, UsageError
from spmdb.web.binding import bound
from spmdb.web.cookbook import recipes
from spmdb.web.supervision import (
    GRACE_SECONDS,
    OutOfTimeError,
    run_quietly,
    time_limit,
)


class TypedDatabase(Database):  # type: ignore[misc]
    """A Datasette database that binds numbers as numbers, explains errors, and limits the time."""

    async def typed(self, sql: str, fields: Mapping[str, object]) -> tuple[str, dict[str, object]]:
        """The statement to run for `sql`, and its parameters from the `fields` of a form.

        Raises UsageError if `sql` is a recipe of the cookbook, and a field is unfit for it.
        """
        for recipe in recipes():
            if recipe.sql == sql:
                recipe.check(fields)
        found: tuple[str, dict[str, object]] = await self.execute_fn(
            lambda connection: bound(connection, sql, fields)
        )
        return found

    async def execute(self, sql: str, params: Any = None, **options: Any) -> Any:
        # Datasette shows a page with its form only for an error of the SQLite module.
        options["log_sql_errors"] = False
        seconds = time_limit(self.ds) + GRACE_SECONDS
        try:
            if isinstance(params, dict):
                sql, params = await self.typed(sql, params)
            return await asyncio.wait_for(super().execute(sql, params, **options), seconds)
        except TimeoutError as error:
            raise QueryInterrupted(error, sql, params) from None
        except UsageError as error:
            raise their_sqlite.OperationalError(str(error)) from None
        except (their_sqlite.DatabaseError, their_sqlite.Warning) as error:
            explanation = await explained_error(self.ds, sql, params or ())
            raise their_sqlite.OperationalError(explanation or str(error)) from None


async def explained_error(datasette: Any, sql: str, parameters: Any) -> str | None:
    """The error that `spmdb sql` gives for a statement, or None if it gives none in time."""
    with suppress(OutOfTimeError):
        return await run_quietly(datasette, partial(_error_of, datasette, sql, parameters))
    return None


def _error_of(datasette: Any, sql: str, parameters: Any) -> str | None:
    """The message of the error in running a statement as far as a page shows it, or None."""
    try:
        rows = datasette.spmdb.sql(sql, parameters)
        list(islice(rows, datasette.setting("max_returned_rows") + 2))
    except OutOfTimeError:
        raise
    except SpmError as error:
        return str(error)
    return None
