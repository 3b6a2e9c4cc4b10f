"""The recipes (example SQL queries) of docs/cookbook.md, which `browse` offers as forms."""

import re
from functools import cache
from typing import NamedTuple

from spmdb.files import bundled
from spmdb.model.family import SPM
from spmdb.model.models import Model

_RECIPE = re.compile(r"^## ([^\n]+)\n\n(.*?)\n*```sql\n(.*?)```", re.MULTILINE | re.DOTALL)
_EXAMPLE_VALUE = re.compile(r"^-- :(\w+) = (.+)\n", re.MULTILINE)


class Recipe(NamedTuple):
    """One section of the cookbook: a query with its title and description."""

    title: str
    description: str
    sql: str
    example: dict[str, str]
    """An example value for each parameter of the query."""

    @property
    def is_for_spm(self) -> bool:
        return self.description.endswith("This is for SPM alone.")

    @property
    def name(self) -> str:
        """The title in the form that the recipe's URL uses."""
        return "-".join(re.findall(r"[a-z0-9]+", self.title.lower()))


@cache
def recipes() -> list[Recipe]:
    page = bundled("docs/cookbook.md").read_text(encoding="utf-8")
    return [
        Recipe(title, words, _EXAMPLE_VALUE.sub("", sql).strip(), dict(_EXAMPLE_VALUE.findall(sql)))
        for title, words, sql in _RECIPE.findall(page)
    ]


def recipes_for(model: Model) -> list[Recipe]:
    """The recipes that apply to `model`. Some hold only in SPM, the basic sand pile model."""
    return [recipe for recipe in recipes() if model is SPM or not recipe.is_for_spm]
