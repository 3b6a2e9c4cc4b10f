"""The response to a failed request. Only an unexpected error is also logged to the terminal."""

from json import JSONDecodeError
from typing import Any

from datasette.database import QueryInterrupted
from datasette.utils import InvalidSql
from datasette.utils.asgi import Base400, Response
from datasette.views.base import DatasetteError

from spmdb.errors import SpmError
from spmdb.model.family import model_named
from spmdb.progress import notices
from spmdb.sql.querier import advice_on_missing_view
from spmdb.web import forms
from spmdb.web.binding import parameter_names
from spmdb.web.descriptions import database_name
from spmdb.web.execution import explained_error


async def response(datasette: Any, request: Any, error: Exception) -> Any:
    """An error page, or for a JSON request, the error object that Datasette would give.

    The page has the form that the request came from, or a link to the table that it was about.
    """
    status, title, message = _explained(error)
    if status == 500 and not isinstance(error, DatasetteError):
        notices.warning("The page %r failed: %r", request.path, error)
    model = model_named(datasette.spmdb.model)
    page = forms.page_of(request.path.partition(".")[0], model)
    fields = forms.fields_of(request)
    sql = forms.typed_sql(page, fields)
    values = {name: fields.get(name, "") for name in parameter_names(sql)}
    if isinstance(error.__context__, InvalidSql):
        message = await explained_error(datasette, sql, values) or message
    elif message == "Table not found":
        message = advice_on_missing_view(page or "", datasette.spmdb.path) or message
    elif message == "Database not found":
        message = "There is no such page."
    failure = {"ok": False, "error": message, "status": status, "title": title}
    if request.path.endswith(".json"):
        return Response.json(failure, status=status)
    form = {
        "address": f"/{database_name(model)}/{page or ''}".rstrip("/"),
        "table": page if page and not sql and status != 404 else "",
        "sql": sql,
        "is_recipe": bool(page),
        "parameters": values,
    }
    # The request is not passed on, so the page seeks no notices about the query that just failed.
    return Response.html(await datasette.render_template("error.html", failure | form), status)


def _explained(error: BaseException) -> tuple[int, str | None, str]:
    """The status, the title and the message of an error."""
    if isinstance(error, QueryInterrupted) or isinstance(error.__context__, QueryInterrupted):
        return 400, "SQL Interrupted", "The query took too long. `spmdb sql` has no time limit."
    if isinstance(error, DatasetteError):
        return error.status, error.title, error.message
    if isinstance(error, SpmError):
        return 400, "No answer", str(error)
    if isinstance(error, JSONDecodeError):  # Datasette reads a list that starts with [ as JSON
        return 400, "No answer", f"{error.doc!r:.40} is not a list. Write one such as 3,4,5."
    return error.status if isinstance(error, Base400) else 500, None, str(error)
