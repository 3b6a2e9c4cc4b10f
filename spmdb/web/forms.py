"""The site's forms: they take a pile in any notation, and say when it is not stored."""

import re
from collections.abc import Awaitable, Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qsl, urlencode

from spmdb.api.pile import Pile
from spmdb.errors import SpmError
from spmdb.model import piles
from spmdb.web.cookbook import Recipe, recipes
from spmdb.web.descriptions import DATABASE_NAME

App = Callable[[dict[str, Any], Any, Any], Awaitable[None]]

_PILE_FIELD = re.compile(r"(\w*pile|upper|lower)(__exact|__not)?")
_FILTER = re.compile(r"([a-z]\w*?)(?:__(exact|not|gt|gte|lt|lte))?")
_RELATIONS = {"not": "!=", "gt": ">", "gte": ">=", "lt": "<", "lte": "<="}


def with_any_notation(app: App, model: str) -> App:
    """The same site, to which each pile in a form comes in its stored spelling.

    A form that is opened bare gets its example.
    """

    async def respelling(scope: dict[str, Any], receive: Any, send: Any) -> None:
        if not scope.get("query_string") and (recipe := _recipe(scope.get("path", ""))):
            scope = scope | {"query_string": urlencode(recipe.example).encode()}
        if (query := scope.get("query_string")) and scope["path"].startswith(f"/{DATABASE_NAME}"):
            fields = parse_qsl(query.decode("latin-1"), keep_blank_values=True)
            query = urlencode(
                [(name, _respelled(name, text, model)) for name, text in fields]
            ).encode()
            scope = scope | {"query_string": query}
        await app(scope, receive, send)

    return respelling


def _recipe(path: str) -> Recipe | None:
    return next((each for each in recipes() if path == f"/{DATABASE_NAME}/{each.name}"), None)


def _respelled(name: str, text: str, model: str) -> str:
    if _PILE_FIELD.fullmatch(name):
        with suppress(SpmError):  # the page then says why it is no pile
            return piles.text(Pile(text, model).columns)
    return text


def question(path: str, fields: Mapping[str, str]) -> str:
    """The statement that a page answers, with the `fields` of its form as parameters."""
    if not path.startswith(f"/{DATABASE_NAME}"):
        return ""
    page = path.removeprefix(f"/{DATABASE_NAME}").strip("/")
    if not page:
        return fields.get("sql", "")
    if recipe := _recipe(path):
        return recipe.sql
    return f"SELECT * FROM {page} WHERE {' AND '.join(_conditions(fields))}"


def _conditions(fields: Mapping[str, str]) -> Iterator[str]:
    for name, text in fields.items():
        if name == "_where":
            yield text
        elif match := _FILTER.fullmatch(name):
            yield f"{match[1]} {_RELATIONS.get(match[2], '=')} :{name}"
