"""Datasette's hooks. They act only on a Datasette that has a `spmdb` attribute."""

from collections.abc import Callable
from functools import partial
from typing import Any

from datasette import hookimpl

from spmdb.web import forms


@hookimpl  # type: ignore[untyped-decorator]
def asgi_wrapper(datasette: Any) -> Callable[[forms.App], forms.App]:
    if not hasattr(datasette, "spmdb"):
        return lambda app: app
    return partial(forms.with_any_notation, model=datasette.spmdb.model)


@hookimpl  # type: ignore[untyped-decorator]
def extra_template_vars(request: Any, datasette: Any) -> dict[str, Any]:
    if not (request and hasattr(datasette, "spmdb")):
        return {}
    fields = {name: request.args.get(name) for name in request.args}
    return {"notices": datasette.spmdb.sql_notices(forms.question(request.path, fields), fields)}
