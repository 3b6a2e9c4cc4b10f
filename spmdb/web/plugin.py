"""spmdb's plugin hooks for Datasette.

Plugins are registered for the whole process, so each hook acts only on a Datasette instance that
has the attribute `spmdb`, which is an open `Database`.
"""

import re
from collections.abc import Callable, Generator
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar, cast
from urllib.parse import unquote

import datasette as their
from datasette.utils.asgi import Response
from markupsafe import Markup

from spmdb.errors import SpmError
from spmdb.model.family import model_named
from spmdb.objects.pile import Pile, is_pile
from spmdb.web import failures, forms, guards, pages
from spmdb.web.descriptions import database_name
from spmdb.web.supervision import OutOfTimeError, kept_notices, run_on_thread, within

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
        site = forms.with_former_addresses(forms.with_any_notation(app, model), model)
        return guards.for_loopback_only(guards.with_guarded_csv(site))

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
        fields = {name: request.args.get(name) for name in request.args}
        statement = forms.page_sql(request.path, fields, model)
        find_notices = within(datasette.sql_time_limit_ms / 1000)(datasette.spmdb.sql_notices)
        with suppress(OutOfTimeError):
            found["notices"] = await run_on_thread(
                datasette, partial(find_notices, statement, fields)
            )
    return found


@_hook
def render_cell(value: object, datasette: Any) -> Markup | None:
    """A link to its page for the text of a pile, and None for any other value."""
    if _is_ours(datasette) and isinstance(value, str) and _PILE_TEXT.fullmatch(value):
        with suppress(SpmError):
            if is_pile(value, model=datasette.spmdb.model):
                return Markup('<a href="{}">{}</a>').format(pages.pile_address(value), value)
    return None


@_hook
def register_routes(datasette: Any) -> list[tuple[str, Callable[..., Any]]]:
    """The URL patterns of spmdb's own pages, each with its view."""
    if not _is_ours(datasette):
        return []
    database, seconds = datasette.spmdb, datasette.sql_time_limit_ms / 1000
    db_name = database_name(model_named(database.model))

    def supervised(make: Callable[[], pages.Context | str]) -> pages.Context | str:
        """The result of `make` under the time limit. A context gets the notices as "remarks"."""
        with kept_notices() as remarks, within(seconds):
            found = make()
        return found if isinstance(found, str) else found | {"remarks": remarks}

    async def show(request: Any, template: str, make: Callable[[], pages.Context | str]) -> Any:
        """The page for the context that `make` returns, or a redirect if `make` returns a URL."""
        try:
            found = await run_on_thread(datasette, partial(supervised, make))
        except SpmError as error:
            is_late = isinstance(error, OutOfTimeError)
            heading, status = ("Out of time", 400) if is_late else ("No such page", 404)
            template, found = "page_error.html", {"heading": heading, "why": str(error)}
        else:
            if isinstance(found, str):
                return Response.redirect(found)
            status = 400 if found.get("why") else 200
        return Response.html(
            await datasette.render_template(template, found, request=request), status
        )

    async def front(request: Any) -> Any:
        return await show(request, "front.html", partial(pages.front, database))

    # These two views redirect, so they need no template.
    async def search(request: Any) -> Any:
        text = request.args.get("pile", "")
        return await show(request, "", lambda: pages.pile_address(Pile(text, database.model)))

    async def row_of_nodes(request: Any) -> Any:
        node = int(request.url_vars["id"])
        return await show(
            request, "", lambda: pages.pile_address(Pile.from_id(node, database.model))
        )

    async def pile(request: Any) -> Any:
        text = unquote(request.url_vars["pile"])
        return await show(request, "pile.html", partial(pages.of_pile, database, text))

    async def level(request: Any) -> Any:
        number, by = int(request.url_vars["level"]), request.args.get("by", "width")
        where = request.args.get("where", "").strip()
        make = partial(pages.of_level, database, number, by, where)
        return await show(request, "level.html", make)

    async def statistic(request: Any) -> Any:
        # Counting gets a part of the time limit, so that the page can show the levels it finished.
        make = partial(pages.of_statistic, database, request.url_vars["name"], seconds / 5)
        return await show(request, "statistic.html", make)

    return [
        (r"^/$", front),
        (r"^/search$", search),
        (r"^/pile/(?P<pile>.+)$", pile),
        (r"^/level/(?P<level>[0-9]{1,30})$", level),
        (r"^/statistic/(?P<name>\w+)$", statistic),
        # These replace Datasette's own pages for a row of the two tables.
        (rf"^/{db_name}/nodes/(?P<id>[0-9]{{1,30}})$", row_of_nodes),
        (rf"^/{db_name}/levels/(?P<level>[0-9]{{1,30}})$", level),
    ]
