"""The response to a failed request. Only an unexpected error is also logged to the terminal."""

from typing import Any

from datasette.database import QueryInterrupted
from datasette.utils.asgi import Base400, Response
from datasette.views.base import DatasetteError

from spmdb.progress import notices


async def response(datasette: Any, request: Any, error: Exception) -> Any:
    """An error page, or for a JSON request, the error object that Datasette would give."""
    status, title, message = _explained(error)
    if status == 500 and not isinstance(error, DatasetteError):
        notices.warning("The page %r failed: %r", request.path, error)
    failure = {"ok": False, "error": message, "status": status, "title": title}
    if request.path.endswith(".json"):
        return Response.json(failure, status=status)
    # The request is not passed on, so the page seeks no notices about the query that just failed.
    return Response.html(await datasette.render_template("error.html", failure), status=status)


def _explained(error: BaseException) -> tuple[int, str | None, str]:
    """The status, the title and the message of an error."""
    if isinstance(error, QueryInterrupted) or isinstance(error.__context__, QueryInterrupted):
        return 400, "SQL Interrupted", "The query took too long. `spmdb sql` has no time limit."
    if isinstance(error, DatasetteError):
        return error.status, error.title, error.message
    return error.status if isinstance(error, Base400) else 500, None, str(error)
