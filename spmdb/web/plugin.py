"""Datasette's hooks. They act only on a Datasette that has a `spmdb` attribute."""

from collections.abc import Callable
from typing import Any

from datasette import hookimpl

from spmdb.web import forms


@hookimpl  # type: ignore[untyped-decorator]
def asgi_wrapper(datasette: Any) -> Callable[[forms.App], forms.App]:
    return forms.with_any_notation if hasattr(datasette, "spmdb") else lambda app: app


@hookimpl  # type: ignore[untyped-decorator]
def extra_template_vars(request: Any, datasette: Any) -> dict[str, Any]:
    if not (request and hasattr(datasette, "spmdb")):
        return {}
    fields = {name: request.args.get(name) for name in request.args}
    return {"notices": datasette.spmdb.sql_notices(forms.question(request.path, fields), fields)}
