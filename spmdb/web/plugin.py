"""spmdb's plugin hooks for Datasette.

Plugins are registered for the whole process, so each hook acts only on a Datasette instance that
has the attribute `spmdb`, which is an open `Database`.
"""

import re
from collections.abc import Callable, Generator
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar, cast

import datasette as their
from markupsafe import Markup

from spmdb.errors import SpmError
from spmdb.model.family import model_named
from spmdb.objects.pile import is_pile
from spmdb.reading.parameters import parameter_value
from spmdb.web import failures, filters, forms, guards
from spmdb.web.descriptions import database_name
from spmdb.web.pictures import pile_address
from spmdb.web.supervision import OutOfTimeError, run_on_thread, run_quietly
from spmdb.web.views import Views

F = TypeVar("F")

_PILE_TEXT = re.compile(r"\[([0-9]{1,18}(,[0-9]{1,18}){0,999})?\]")


def _hook(function: F, hookwrapper: bool = False) -> F:
    """`function` marked as a Datasette hook, with its type kept for mypy."""
    return cast(F, their.hookimpl(function, hookwrapper=hookwrapper))


def _is_ours(datasette: Any) -> bool:
    return hasattr(datasette, "spmdb")


@_hook
def asgi_wrapper(datasette: Any) -> Callable[[forms.App], forms.App]:
    """A function that wraps Datasette's ASGI application in spmdb's middleware."""
    if not _is_ours(datasette):
        return lambda app: app

    def wrapped(app: forms.App) -> forms.App:
        model = model_named(datasette.spmdb.model)
        top_level = partial(run_on_thread, datasette, lambda: datasette.spmdb.top_level or 0)
        site = forms.with_former_addresses(forms.with_any_notation(app, model, top_level), model)
        return guards.for_loopback_only(site)

    return wrapped


@partial(_hook, hookwrapper=True)
def handle_exception(
    datasette: Any, request: Any, exception: Exception
) -> Generator[None, Any, None]:
    """Answer in place of Datasette's handler, which prints a traceback even for a 404."""
    outcome = yield
    if _is_ours(datasette):
        outcome.force_result([failures.response(datasette, request, exception)])


@_hook
async def extra_template_vars(request: Any, datasette: Any) -> dict[str, Any]:
    """Variables for every template: the tables' base URL, and warnings about the page's query."""
    if not _is_ours(datasette):
        return {}
    model = model_named(datasette.spmdb.model)
    found: dict[str, Any] = {"tables_address": f"/{database_name(model)}"}
    if request:
        fields = forms.fields_of(request)
        values = {name: parameter_value(text) for name, text in fields.items()}
        statement = forms.page_sql(request.path, fields, model)
        with suppress(SpmError):  # the page itself reports a bad field
            database = datasette.get_database(database_name(model))
            statement, bound_values = await database.typed(statement, fields)
            values |= bound_values
        with suppress(OutOfTimeError):
            find_notices = partial(datasette.spmdb.sql_notices, statement, values)
            found["notices"] = await run_quietly(datasette, find_notices)
    return found


@_hook
def render_cell(value: object, datasette: Any) -> Markup | None:
    """A link to its page for the text of a pile, and None for any other value."""
    if _is_ours(datasette) and isinstance(value, str) and _PILE_TEXT.fullmatch(value):
        with suppress(SpmError):
            if is_pile(value, model=datasette.spmdb.model):
                return Markup('<a href="{}">{}</a>').format(pile_address(value), value)
    return None


@_hook
def filters_from_request(request: Any, database: str, table: str, datasette: Any) -> Any:
    """Add no filter to a table's page, but refuse one that takes a text for a number."""
    if not _is_ours(datasette):
        return None
    return filters.require_numbers(datasette.get_database(database), table, request)


@_hook
def register_routes(datasette: Any) -> list[tuple[str, Callable[..., Any]]]:
    """The URL patterns of spmdb's own pages, each with its view."""
    return Views(datasette).routes() if _is_ours(datasette) else []
