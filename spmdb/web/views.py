"""The site's own URLs, and the view that answers each."""

from collections.abc import Callable
from functools import partial
from typing import Any
from urllib.parse import unquote

from datasette.utils import tilde_decode
from datasette.utils.asgi import Response

from spmdb.api.database import sources_of
from spmdb.errors import SpmError
from spmdb.model.family import model_named
from spmdb.objects.pile import Pile
from spmdb.store.catalog import descriptions
from spmdb.web import comparing, downloads, forms, pages
from spmdb.web.cookbook import whole_number
from spmdb.web.descriptions import database_name
from spmdb.web.pictures import Context, pile_address
from spmdb.web.supervision import (
    OutOfTimeError,
    kept_notices,
    run_on_thread,
    time_limit,
    within,
)


class Views:
    """The views of one Datasette instance. Each takes a request, and returns the response."""

    def __init__(self, datasette: Any) -> None:
        self._datasette, self._database = datasette, datasette.spmdb
        self._seconds = time_limit(datasette)

    def routes(self) -> list[tuple[str, Callable[..., Any]]]:
        """Each URL pattern with its view. The first that matches is used."""
        tables = f"/{database_name(model_named(self._database.model))}"
        number = "[0-9]{1,30}"
        return [
            (r"^/$", self.front),
            (r"^/search$", self.search),
            (r"^/pile/(?P<pile>.+)$", self.pile),
            (r"^/compare$", self.compare),
            (r"^/level/?$", self.level_search),
            (r"^/level/(?P<level>.+)\.csv$", self.level_csv),
            (r"^/level/(?P<level>.+)$", self.level),
            (r"^/statistic/(?P<name>\w+)$", self.statistic),
            # These replace Datasette's own downloads, and its pages for a row of some tables.
            (rf"^{tables}(/(?P<page>[^/.]+)(/[^/]+)?)?\.csv$", self.csv),
            (rf"^{tables}/nodes/(?P<id>{number})$", self.row_of_nodes),
            (rf"^{tables}/levels/(?P<level>{number})$", self.level),
        ]

    def _supervised(self, make: Callable[[], Context | str]) -> Context | str:
        """The result of `make` under the time limit. A context gets the notices as "remarks"."""
        with kept_notices() as remarks, within(self._seconds):
            found = make()
        return found if isinstance(found, str) else found | {"remarks": remarks}

    async def _show(self, request: Any, template: str, make: Callable[[], Context | str]) -> Any:
        """The page for the context that `make` returns, or a redirect if `make` returns a URL."""
        try:
            found = await run_on_thread(self._datasette, partial(self._supervised, make))
        except SpmError as error:
            is_late = isinstance(error, OutOfTimeError)
            heading, status = ("Out of time", 400) if is_late else ("No such page", 404)
            template, found = "page_error.html", {"heading": heading, "why": str(error)}
        else:
            if isinstance(found, str):
                return Response.redirect(found)
            status = 400 if found.get("why") else 200
        html = await self._datasette.render_template(template, found, request=request)
        return Response.html(html, status)

    async def _redirect(self, request: Any, find_address: Callable[[], str]) -> Any:
        return await self._show(request, "", find_address)

    async def front(self, request: Any) -> Any:
        def make() -> Context:
            rows = descriptions(sources_of(self._database).stored.connection)
            about = {field: meaning for name, field, meaning in rows if name == "(file)"}
            return pages.front(self._database, about)

        return await self._show(request, "front.html", make)

    async def search(self, request: Any) -> Any:
        text, model = request.args.get("pile", ""), self._database.model
        return await self._redirect(request, lambda: pile_address(Pile(text, model)))

    async def row_of_nodes(self, request: Any) -> Any:
        node, model = int(request.url_vars["id"]), self._database.model
        return await self._redirect(request, lambda: pile_address(Pile.from_id(node, model)))

    async def pile(self, request: Any) -> Any:
        text = unquote(request.url_vars["pile"])
        return await self._show(request, "pile.html", partial(pages.of_pile, self._database, text))

    async def compare(self, request: Any) -> Any:
        texts = request.args.get("a", ""), request.args.get("b", "")
        make = partial(comparing.of_pair, self._database, *texts)
        return await self._show(request, "compare.html", make)

    async def level_search(self, request: Any) -> Any:
        text = request.args.get("level", "")
        return await self._redirect(request, lambda: f"/level/{whole_number(text, 'level')}")

    async def level(self, request: Any) -> Any:
        def make() -> Context:
            level = whole_number(unquote(request.url_vars["level"]), "level")
            by, where = request.args.get("by", "width"), request.args.get("where", "").strip()
            page_number = whole_number(request.args.get("page", "1"), "page")
            return pages.of_level(self._database, level, by, where, page_number)

        return await self._show(request, "level.html", make)

    async def statistic(self, request: Any) -> Any:
        # Counting gets a part of the time limit, so that the page can show the levels it finished.
        name, seconds = request.url_vars["name"], self._seconds / 5
        make = partial(pages.of_statistic, self._database, name, seconds)
        return await self._show(request, "statistic.html", make)

    async def level_csv(self, request: Any, send: Any) -> None:
        level = whole_number(unquote(request.url_vars["level"]), "level")
        where = request.args.get("where", "").strip()
        download = await downloads.of_level(self._datasette, level, where)
        await downloads.send_csv(self._datasette, request, send, download)

    async def csv(self, request: Any, send: Any) -> None:
        page, fields = tilde_decode(request.url_vars["page"] or ""), forms.fields_of(request)
        if (sql := forms.typed_sql(page, fields)) or not page:
            download = await downloads.of_query(self._datasette, page or "query", sql, fields)
        else:
            download = await downloads.of_table(self._datasette, page, request)
        await downloads.send_csv(self._datasette, request, send, download)
