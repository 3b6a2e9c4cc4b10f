"""ASGI middleware that protects the user: it rejects foreign hosts and escapes formulas in CSV."""

import re
from typing import Any

from datasette.utils.asgi import Response

from spmdb.web.forms import App
from spmdb.writing.rows import guarded

# Any port will do, since a tunnel may forward a different port.
_LOOPBACK_HOST = re.compile(rb"(localhost\.?|127\.0\.0\.1|\[::1\])(:[0-9]+)?", re.IGNORECASE)
_CSV_CELL = re.compile(r'"(?P<quoted>(?:[^"]++|"")*+)"|[^,"\r\n]+')
_CSV_TYPES = (b"text/csv", b"text/plain")  # as a download, and as a page


def for_loopback_only(app: App) -> App:
    """`app`, rejecting any request whose Host header is not a loopback name.

    This stops DNS rebinding: a foreign web page can point its own name at 127.0.0.1, and the
    browser would then let that page read the responses.
    """

    async def checking(scope: dict[str, Any], receive: Any, send: Any) -> None:
        host = dict(scope.get("headers", [])).get(b"host", b"")
        if scope["type"] == "lifespan" or _LOOPBACK_HOST.fullmatch(host):
            await app(scope, receive, send)
        else:
            message = "This site answers only to the names 127.0.0.1, localhost and [::1].\n"
            await Response.text(message, status=403).asgi_send(send)

    return checking


def with_guarded_csv(app: App) -> App:
    """`app`, with an apostrophe before each CSV cell that a spreadsheet would run as a formula.

    The CSV that spmdb itself writes is escaped in the same way.
    """

    async def guarding(scope: dict[str, Any], receive: Any, send: Any) -> None:
        is_csv = False

        async def send_guarded(message: dict[str, Any]) -> None:
            nonlocal is_csv
            if message["type"] == "http.response.start":
                content_type = dict(message["headers"]).get(b"content-type", b"")
                is_csv = content_type.startswith(_CSV_TYPES)
            elif is_csv:  # Datasette sends whole rows
                rows = _CSV_CELL.sub(_guarded_cell, message["body"].decode())
                message = message | {"body": rows.encode()}
            await send(message)

        await app(scope, receive, send_guarded if scope.get("path", "").endswith(".csv") else send)

    return guarding


def _guarded_cell(cell: re.Match[str]) -> str:
    if cell[0] == "-inf":  # how Datasette writes that float, which is not a formula
        return cell[0]
    return guarded(cell[0]) if cell["quoted"] is None else f'"{guarded(cell["quoted"])}"'
