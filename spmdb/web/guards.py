"""ASGI middleware that protects the user by rejecting requests for a foreign host."""

import re
from typing import Any

from datasette.utils.asgi import Response

from spmdb.web.forms import App

# Any port will do, since a tunnel may forward a different port.
_LOOPBACK_HOST = re.compile(rb"(localhost\.?|127\.0\.0\.1|\[::1\])(:[0-9]+)?", re.IGNORECASE)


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
