"""Datasette's metadata: the descriptions of the tables and columns, and the cookbook's forms."""

from collections import defaultdict
from collections.abc import Iterable
from html import escape
from typing import Any

from spmdb.model.models import Model
from spmdb.web.cookbook import Recipe, recipes_for


def database_name(model: Model) -> str:
    """The name of the database in the site's headings and URLs, such as spm, ice2 or dominance."""
    return model.default_file.removesuffix(".db")


def datasette_metadata(
    file_name: str, model: Model, about: Iterable[tuple[str, str, str]]
) -> dict[str, Any]:
    """The site's title, descriptions and canned queries. `about` has the rows of that view."""
    tables: dict[str, dict[str, Any]] = defaultdict(lambda: {"columns": {}})
    for name, field, meaning in about:
        if field:
            tables[name]["columns"][field] = meaning
        else:
            tables[name]["description"] = meaning
    tables["nodes"]["label_column"] = "pile"  # so that every edge shows and links its piles
    tables["levels"]["label_column"] = "level"
    tables["alembic_version"]["hidden"] = True
    queries = {recipe.name: _form(recipe) for recipe in recipes_for(model)}
    return {
        "title": f"{model.title('n')} in {file_name}",
        "description": f"The lattices of the model {model}, the links between them, and its tree.",
        "databases": {database_name(model): {"tables": dict(tables), "queries": queries}},
    }


def _form(recipe: Recipe) -> dict[str, str]:
    """A cookbook recipe as a canned query, which Datasette shows as a form."""
    words = escape(recipe.description.replace("`", ""))
    return {"title": recipe.title, "description_html": words, "sql": recipe.sql}
