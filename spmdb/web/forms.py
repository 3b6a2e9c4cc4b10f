"""Rewriting requests before Datasette sees them, and working out the SQL that a page runs.

A visitor may type a pile in any notation, but the database stores it in one, such as [4,2,1]. A
*recipe* is a query from the cookbook, which the site shows as a form.
"""

import json
import re
from collections.abc import Awaitable, Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qsl, urlencode

from spmdb.errors import SpmError
from spmdb.model import piles
from spmdb.model.models import Model
from spmdb.objects.pile import Pile
from spmdb.web.cookbook import Recipe, recipes
from spmdb.web.descriptions import database_name

App = Callable[[dict[str, Any], Any, Any], Awaitable[None]]
"""An ASGI application."""

_PILE_FIELD = re.compile(r"\w*pile(__exact|__not)?")
_ENDS_OF_AN_INTERVAL = ("upper", "lower")
_FIELD_OF_PILES = re.compile(r"\w*pile__(in|notin)")
_BRACKETED = r"\[[0-9, ]*\]"
_LIST_OF_PILES = re.compile(rf"{_BRACKETED}(?:[, ]*{_BRACKETED})*")
_STATISTIC_PAGE = re.compile(r"stat_(\w+)")
_FORMER_ADDRESS = re.compile(r"^/spm(?=[/.]|$)")
_FILTER = re.compile(r'([^\W\d_][^"]*?)(?:__([a-z]+))?')
_RELATIONS = {"exact": "=", "not": "!=", "gt": ">", "gte": ">=", "lt": "<", "lte": "<="}


def with_former_addresses(app: App, model: Model) -> App:
    """`app`, with its tables also served under /spm, which was once the URL for every model."""

    async def renaming(scope: dict[str, Any], receive: Any, send: Any) -> None:
        if _FORMER_ADDRESS.match(scope.get("path", "")):
            name = database_name(model)
            scope = scope | {"path": _FORMER_ADDRESS.sub(f"/{name}", scope["path"])}
            if raw := scope.get("raw_path"):
                scope["raw_path"] = raw.replace(b"/spm", f"/{name}".encode(), 1)
        await app(scope, receive, send)

    return renaming


def with_any_notation(app: App, model: Model, top_level: Callable[[], Awaitable[int]]) -> App:
    """`app`, with each pile in a query string converted to the stored notation.

    A recipe that is opened with no query string gets example values that are within the levels up
    to `top_level`.
    """

    async def normalising(scope: dict[str, Any], receive: Any, send: Any) -> None:
        path = scope.get("path", "")
        if (page := page_of(path.partition(".")[0], model)) is not None:  # without .json or .csv
            query = scope["query_string"].decode("latin-1")
            if not query and (recipe := _recipe(page_of(path, model))):
                query = urlencode(recipe.example_within(model, await top_level()))
            fields = parse_qsl(query, keep_blank_values=True)
            fields = [_normalised_field(page, name, text, model.name) for name, text in fields]
            scope = scope | {"query_string": urlencode(fields).encode()}
        await app(scope, receive, send)

    return normalising


def page_of(path: str, model: Model) -> str | None:
    """The table or recipe named in a URL path: "" for the SQL page, None outside the database."""
    name, _, page = path.strip("/").partition("/")
    return page if name == database_name(model) else None


def _recipe(page: str | None) -> Recipe | None:
    return next((each for each in recipes() if page == each.name), None)


def _normalised_field(page: str, name: str, text: str, model: str) -> tuple[str, str]:
    """The name and the text of a form field on `page`, rewritten so Datasette reads them right."""
    if statistic := _STATISTIC_PAGE.fullmatch(page):  # its values are matched as typed
        # Datasette would take the end of a name such as a__b for an operator.
        return (f"{name}__exact" if name == statistic[1] and "__" in name else name), text
    is_query = not page or _recipe(page) is not None
    if _PILE_FIELD.fullmatch(name) or (is_query and name in _ENDS_OF_AN_INTERVAL):
        return name, _in_stored_notation(text, model)
    if _FIELD_OF_PILES.fullmatch(name) and _LIST_OF_PILES.fullmatch(text):
        # Datasette would read [2,1] as the list of 2 and 1.
        listed = re.findall(_BRACKETED, text)
        return name, json.dumps([_in_stored_notation(each, model) for each in listed])
    return name, text


def _in_stored_notation(text: str, model: str) -> str:
    with suppress(SpmError):  # the page then says why the text is not a pile
        return piles.text(Pile(text, model).columns)
    return text


def fields_of(request: Any) -> dict[str, str]:
    """The first value of each field in the query string of a Datasette request."""
    return {name: request.args.get(name) for name in request.args}


def typed_sql(page: str | None, fields: Mapping[str, str]) -> str:
    """The statement of the SQL page or of a recipe, or "" for any other result of `page_of`."""
    if recipe := _recipe(page):
        return recipe.sql
    return fields.get("sql", "") if page == "" else ""


def page_sql(path: str, fields: Mapping[str, str], model: Model) -> str:
    """The SQL behind the page at `path`, with its form's `fields` as parameters, or "" if none.

    It is only examined for notices (warnings to the visitor), so a table's filters are approximate.
    """
    if (page := page_of(path, model)) is None:
        return ""
    if not page or _recipe(page):
        return typed_sql(page, fields)
    return f"SELECT * FROM {page} WHERE {' AND '.join(_conditions(fields))}"


def _conditions(fields: Mapping[str, str]) -> Iterator[str]:
    """An SQL condition for each of Datasette's table filters among `fields`, such as width__gt."""
    for name, text in fields.items():
        if name == "_where":
            yield text
        elif match := _FILTER.fullmatch(name):
            # Datasette quotes the column, so SQLite reads an unknown column as a string.
            column, relation = f'"{match[1]}"', _RELATIONS.get(match[2] or "exact")
            is_bound = relation and name.isidentifier()
            yield f"{column} {relation} :{name}" if is_bound else f"{column} IS NOT NULL"
