"""The recipes (example SQL queries) of docs/cookbook.md, which `browse` offers as forms."""

import json
import re
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from spmdb.errors import UsageError
from spmdb.files import bundled
from spmdb.model import piles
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

    def example_within(self, model: Model, top: int) -> dict[str, str]:
        """The example, changed where needed so that a file with levels 0 to `top` holds it."""
        example = dict(self.example)
        if "level" in example:
            example["level"] = str(min(int(example["level"]), top))
        names = [name for name, text in example.items() if text.startswith("[")]
        if any(sum(json.loads(example[name])) > top for name in names):
            ends = (top,) if top else (), model.fixed_point(top)
            example |= zip(names, map(piles.text, ends), strict=False)
        return example

    def check(self, fields: Mapping[str, object]) -> None:
        """Raise UsageError if a field is blank, or is no whole number where the example has one."""
        for name, example in self.example.items():
            if not (text := str(fields.get(name, "")).strip()):
                raise UsageError(f"Give a value for {name}, such as {example}.")
            if example.isdecimal():
                whole_number(text, name)


def whole_number(text: str, name: str) -> int:
    """The number typed into the field `name`. Raises UsageError unless it is whole, from 0 up."""
    if not re.fullmatch(r"\s*[0-9]{1,30}\s*", text):
        raise UsageError(f"The {name} must be a whole number, 0 or more, not {text!r:.40}.")
    return int(text)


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
