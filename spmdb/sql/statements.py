"""Saying when a query cannot mean what it seems to. SQL itself would just find no rows."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from spmdb.errors import NotationError, NotInModelError, SpmError
from spmdb.files import command_on
from spmdb.model import piles
from spmdb.model.models import Model
from spmdb.objects.pile import Pile
from spmdb.reading.batches.tables import OWN_COLUMNS
from spmdb.reading.sql_text import Comparison, Constant, Statement, as_columns, quoted_names
from spmdb.sql.querier import Parameters, SqlValue
from spmdb.store.answers import StoredAnswers
from spmdb.store.schema import RELATIONS

Evaluate = Callable[[str, Parameters], SqlValue]
"""Gives the value of an SQL expression. Raises SpmError."""

_ID_COLUMNS = {"id", "source", "target", "parent", "child", "node"}
_LOOKS_LIKE_A_PILE = re.compile(r"\s*([\[({][\d\s,]*[\])}]|\d+(\s*[,+]\s*\d+)+)\s*")
_NEAREST_MATCH = {">": 1, "<": -1}
"""How far from its bound the first number is that a strict comparison admits."""
_ORDER_OF_TEXTS = "SQL compares piles as texts. For a >= b in the order, write spm_reaches(a, b)."
_CONSTANTS = ("value", "parameter")


def _joins_its_own_piles(statement: Statement) -> bool:
    """Whether it may bring a list of piles, as in WITH mine(p) AS (VALUES ...), unconverted."""
    names = statement.names
    is_converted = any(name.startswith(("spm_", "json")) for name in names)
    has_list = bool(names & {"values", "with", "union"})
    return has_list and not is_converted and any(name.endswith("pile") for name in names)


def _names_a_pile(column: str) -> bool:
    return column == "pile" or column.endswith("_pile")


@lru_cache(maxsize=256)
def _suspects(text: str) -> list[Comparison]:
    """The constants of a statement that name a level, an id or a pile."""
    statement = Statement(text)
    if not statement.names & set(RELATIONS):
        return []
    found = [
        each
        for each in statement.comparisons()
        if each.column in ("level", *_ID_COLUMNS) or _names_a_pile(each.column)
    ]
    # The piles of a stored level can be held against a higher pile, but none is reached from it.
    is_bounded = any(each.column == "level" for each in found)
    for function, checked in (("spm_reaches", 1), ("spm_compare", 0)):
        for arguments in (call for call in statement.calls(function) if not all(call)):
            suspects = filter(None, arguments[:checked] if is_bounded else arguments)
            found += (Comparison("pile", "argument", constant) for constant in suspects)
    if _joins_its_own_piles(statement):
        constants = ([token] for token in statement.tokens if token.kind in _CONSTANTS)
        found += (Comparison("pile", "listed", constant) for constant in constants)
    return found


def _value(evaluate: Evaluate, constant: Constant, parameters: Parameters) -> SqlValue:
    """What a constant stands for, or None if that cannot be found."""
    given: Any = parameters
    with suppress(SpmError, LookupError, TypeError):
        values = [given[token.key] for token in constant if token.key is not None]
        return evaluate(" ".join(token.text for token in constant), values)
    return None


def _of_spelling(model: Model, value: SqlValue) -> Iterator[str]:
    """The notice for a value that is compared with piles, if it is not the text of one."""
    try:
        pile = Pile(str(value), model.name)
    except (NotationError, NotInModelError) as error:
        yield f"{error} No row has it."
        return
    except SpmError:
        return
    if value != (stored := piles.text(pile.columns)):
        typed = f"'{value}'" if isinstance(value, str) else value
        why = "without their infinite column" if pile.infinite else "in one spelling"
        yield f"No row has {typed!s:.60}, as piles are stored {why}. Write '{stored}'."


def doubts_about_piles(model: Model, condition: str, evaluate: Evaluate) -> Iterator[str]:
    """The notices for the values that a condition compares with `pile`."""
    for column, relation, constant in Statement(condition).comparisons():
        if _names_a_pile(column) and relation in ("=", "!="):
            value = _value(evaluate, constant, ())
            yield from () if value is None else _of_spelling(model, value)
        elif _names_a_pile(column) and relation != "like":
            yield _ORDER_OF_TEXTS


class Doubts:
    """The notices for the statements on one file."""

    def __init__(self, tables: StoredAnswers, evaluate: Evaluate) -> None:
        self._tables, self._evaluate = tables, evaluate

    def about(self, text: str, parameters: Parameters) -> list[str]:
        """The notices for a statement with its parameters, each given once."""
        found = (
            notice
            for suspect in _suspects(text)
            for notice in self._of_value(
                suspect, _value(self._evaluate, suspect.constant, parameters)
            )
        )
        return list(dict.fromkeys([*self._of_misspellings(text, parameters), *found]))

    def _of_misspellings(self, text: str, parameters: Parameters) -> Iterator[str]:
        """A notice for each name in double quotes that is nearly that of one of our columns."""
        for name in dict.fromkeys(quoted_names(text) if '"' in text else ()):
            meant = get_close_matches(name.lower(), OWN_COLUMNS, 1, cutoff=0.75)
            if len(name) > 1 and meant and meant != [name.lower()]:
                query = as_columns(text, [name]).rstrip("; \t\n")
                try:
                    self._evaluate(f"EXISTS ({query}\n) WHERE 0 UNION ALL SELECT 0", parameters)
                except SpmError as error:
                    if str(error).endswith(f"no such column: {name}"):
                        yield (
                            f'There is no column "{name}", so SQLite reads it as a text. '
                            f"Do you mean {meant[0]}?"
                        )

    def _of_value(self, comparison: Comparison, value: SqlValue) -> Iterator[str]:
        """The notices for one column that is compared with a value."""
        column, relation, _ = comparison
        if value is None or value == "":
            return
        if _names_a_pile(column):
            is_listed = relation == "listed" and _LOOKS_LIKE_A_PILE.fullmatch(str(value))
            if is_listed or relation in ("=", "!="):
                yield from self._of_pile(value)
            elif relation in ("<", "<=", ">", ">="):
                yield _ORDER_OF_TEXTS
            elif relation == "argument":
                with suppress(SpmError):  # the function will say what is wrong
                    yield from self._of_height(Pile(str(value), self._tables.model.name))
            elif relation == "like" and ", " in str(value):
                yield f"Piles are stored without spaces, so write '{str(value).replace(' ', '')}'."
        elif number := re.fullmatch(r"([0-9]{1,30})(\.0)?", str(value)):
            named = int(number[1]) + _NEAREST_MATCH.get(relation, 0)
            if column == "level" and relation not in ("!=", "like"):
                yield from self._if_not_stored(f"Level {named}", named)
            elif column in _ID_COLUMNS and relation == "=":
                with suppress(SpmError):
                    level = self._tables.model.ids.level_of(named)
                    yield from self._if_not_stored(
                        f"The id {named} is in level {level}, which", level
                    )
        elif column in _ID_COLUMNS and _LOOKS_LIKE_A_PILE.fullmatch(str(value)):
            yield f"The column {column} holds ids, not piles. Find a pile's id in the table nodes."

    def _of_pile(self, value: SqlValue) -> Iterator[str]:
        yield from _of_spelling(self._tables.model, value)
        with suppress(SpmError):
            yield from self._of_height(Pile(str(value), self._tables.model.name))

    def _of_height(self, pile: Pile) -> Iterator[str]:
        return self._if_not_stored(f"{pile!s:.60} is in level {pile.level}, which", pile.level)

    def _if_not_stored(self, subject: str, level: int) -> Iterator[str]:
        if self._tables.holds(level):
            return
        path, top = self._tables.file, len(self._tables.levels()) - 1
        yield (
            f"{subject} is not stored: SQL sees only what {path} holds, which is "
            f"{f'levels 0 to {top}' if top >= 0 else 'no level'}. "
            f"Run {command_on(path, f'grow --to {level}')}, or use a command that computes its "
            "answer, such as `count`, `list` or `show`."
        )
