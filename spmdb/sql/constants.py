"""Notices about the levels, ids and piles that a user's SQL names as constants.

A notice is a warning that changes no answer. SQL silently finds no row for a pile that is written
in another form than the stored '[4,2,1]', or for a level that the file does not hold. A level is
all the piles with one number of grains, and a link is an edge from one level to the next.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from sqlglot import exp

from spmdb.errors import NotationError, NotInModelError, SpmError
from spmdb.files import command_on
from spmdb.model import piles
from spmdb.objects.pile import Pile
from spmdb.reading.parameters import number_of
from spmdb.reading.states import read_state
from spmdb.speculation import speculate
from spmdb.sql.kinds import (
    HOLDS_IDS,
    ID_COLUMNS,
    LOOKS_LIKE_A_PILE,
    NUMBER,
    PILE,
    TEXT,
    KindChecker,
)
from spmdb.sql.querier import Parameters, SqlValue
from spmdb.sql.scope import Scope
from spmdb.sql.tree import (
    SqlNode,
    SyntaxTree,
    column_name,
    function_name,
    is_in_a_subquery,
    is_parameter,
    text_of,
)
from spmdb.wording import ACROSS_LEVELS, levels_text

_NEAREST_MATCH = {">": 1, "<": -1}
"""How far from its bound the first number is that a strict comparison admits."""
_ON_TWO_PILES = ("spm_reaches", "spm_compare", "spm_mobius", "spm_inf", "spm_sup")
_STATE_COLUMNS = ("state", "source_state", "target_state")
_UPPER_ENDS = ("source", "source_pile", "parent", "parent_pile")
_LOWER_ENDS = ("target", "target_pile", "child", "child_pile")


class ConstantChecker:
    """A search for the notices that the constants in one syntax tree call for.

    `tables` are the tables and views of the lattice that the SQL reads. For an expression, `levels`
    are those on which it is evaluated, and only its subqueries read the file. For a whole query,
    `levels` is None.
    """

    def __init__(
        self,
        scope: Scope,
        kinds: KindChecker,
        tables: set[str],
        parameters: Parameters = (),
        levels: range | None = None,
    ) -> None:
        self._scope, self._tree, self._kinds, self._tables = scope, kinds.tree, kinds, tables
        self._model, self._levels = scope.finder.model, levels
        self._parameters = dict(_parameter_values(kinds.tree, parameters))
        self._named_levels: set[int] = set()
        """The levels that the SQL fixes exactly, as in level = 5."""
        self._bounds: set[tuple[str, str, int]] = set()
        """For each comparison of `level`: the table, =, < or >, and the nearest level admitted."""

    def find_notices(self) -> Iterator[str]:
        """The notices for the levels, ids and piles that the SQL names."""
        for subject, relation, other in self._tree.comparisons:
            if is_parameter(other) and self._kinds.of(subject) is NUMBER:
                yield from self._text_parameter_notices(subject, other)
            elif is_parameter(other) and self._kinds.of(subject) is TEXT:
                yield from self._number_parameter_notices(subject, other)
            if column_name(subject) in ("level", *ID_COLUMNS):
                yield from self._number_notices(subject, relation, other)
            elif relation in ("=", "!=") and self._kinds.of(subject) is PILE:
                yield from self._pile_notices(subject, other)
            elif relation in ("=", "!=") and column_name(subject) in _STATE_COLUMNS:
                yield from self._state_notices(other) if self._scope.has_states else ()
        for node in self._tree.nodes:
            if isinstance(node, exp.Like) and self._kinds.of(node.this) is PILE:
                if ", " in (pattern := str(self._value(node.expression))):
                    yield f"Piles are stored without spaces, so write '{pattern.replace(' ', '')}'."
            elif function_name(node) in _ON_TWO_PILES:
                yield from self._call_notices(node)
        yield from self._listed_piles_notices()
        yield from self._top_level_notices()

    def _value(self, node: SqlNode) -> SqlValue:
        """The value of a constant node, or None. The column `level` is the highest of `levels`."""
        if (text := _constant_text(node, "level" if self._levels else None)) is not None:
            top = self._levels[-1] if self._levels else None
            return self._evaluated(text, {"level": top})
        return None

    def _evaluated(self, text: str, known: dict[str, object]) -> SqlValue:
        """The value of some constant SQL, or None if it fails. `known` holds more parameters."""
        return speculate(lambda: self._scope.querier().evaluate(text, self._parameters | known))

    def _pile(self, value: SqlValue) -> Pile | None:
        with suppress(SpmError):
            return None if value in (None, "") else Pile(str(value), self._model.name)
        return None

    def _reads_the_file(self, node: SqlNode) -> bool:
        return bool(self._tables) and (self._levels is None or is_in_a_subquery(node))

    def _text_parameter_notices(self, subject: SqlNode, parameter: SqlNode) -> Iterator[str]:
        """The notice for a parameter that spells no number, but is compared with numbers."""
        value = self._value(parameter)
        if not isinstance(value, str) or not value or number_of(value) is not None:
            return
        if column_name(subject) not in ID_COLUMNS or not LOOKS_LIKE_A_PILE.fullmatch(value):
            yield (
                f"{value!r:.40} is not a number, but is compared with {text_of(subject):.40}. "
                "To SQLite, a text is greater than every number. Write a number, such as 3 or 0.5."
            )

    def _number_parameter_notices(self, subject: SqlNode, parameter: SqlNode) -> Iterator[str]:
        """The notice for a parameter that is bound as a number, but is compared with texts."""
        if isinstance(value := self._value(parameter), int | float):
            yield (
                f"{text_of(subject):.40} holds texts, and is compared with the number {value}. To "
                "SQLite, no text equals a number. Write the parameter as CAST(:name AS TEXT)."
            )

    def _number_notices(self, column: SqlNode, relation: str, other: SqlNode) -> Iterator[str]:
        """The notices about comparing `level` or a column of ids with `other`. Records bounds."""
        value, name = str(self._value(other)), column_name(column)
        if is_parameter(other) and name != "level" and LOOKS_LIKE_A_PILE.fullmatch(value):
            yield HOLDS_IDS.format(name)
        # Only a whole number such as 5 or 5.0 can name a level or an id.
        if not (number := re.fullmatch(r"([0-9]{1,30})(\.0)?", value)) or relation == "!=":
            return
        nearest = int(number[1]) + _NEAREST_MATCH.get(relation, 0)
        if name == "level":
            self._bounds.add((column.table.lower(), relation[0], nearest))
            # Two bounds can also fix a level, as in level > 4 AND level <= 5.
            if (
                relation == "="
                or {(column.table.lower(), sign, nearest) for sign in "<>"} <= self._bounds
            ):
                self._named_levels.add(nearest)
            yield from self._if_not_stored(column, f"Level {nearest}", nearest)
        elif relation == "=":
            with suppress(SpmError):
                level = self._model.ids.level_of(nearest)
                subject = f"The id {nearest} is in level {level}, which"
                yield from self._if_not_stored(column, subject, level)

    def _pile_notices(self, subject: SqlNode, other: SqlNode) -> Iterator[str]:
        """The notices about the value `other`, which is compared with the piles of `subject`."""
        # True of the 3 in 3 IN (pile), a search for a part. `kinds.py` has the notice for that.
        is_searched_for = isinstance(other.parent, exp.In) and other is other.parent.this
        if (value := self._value(other)) in (None, "") or (is_searched_for and other.is_number):
            return
        try:
            pile = Pile(str(value), self._model.name)
        except (NotationError, NotInModelError) as error:
            yield f"{error} No row has it."
            return
        except SpmError:
            return
        # A table holds a pile without its infinite column, but a function returns it with one.
        is_column = isinstance(subject, exp.Column)
        if value != (stored := piles.text(pile.columns, pile.infinite and not is_column)):
            typed = f"'{value}'" if isinstance(value, str) else value
            why = "without their infinite column" if pile.infinite else "in one notation"
            yield f"No row has {typed!s:.60}, as piles are stored {why}. Write '{stored}'."
        if is_column:
            yield from self._if_pile_not_stored(subject, pile)

    def _state_notices(self, other: SqlNode) -> Iterator[str]:
        """The notice about the value `other`, if it is a state in another spelling than stored."""
        with suppress(SpmError):
            value = self._value(other)
            if value != (stored := piles.text(tuple(read_state(str(value))))):
                why = "as states are stored in one notation"
                yield f"No row has {value!r:.60}, {why}. Write '{stored}'."

    def _call_notices(self, call: SqlNode) -> Iterator[str]:
        """The notices about a function of piles that gets an unstored level, or mixed levels."""
        # An entry is None where the argument is no constant pile, such as a column.
        given = [self._pile(self._value(argument)) for argument in call.expressions]
        if None in given and function_name(call) in ("spm_reaches", "spm_compare"):
            # SQL that bounds `level` may well compare those piles with one of an unstored level.
            # But no stored pile is reached from that one, as the first argument of spm_reaches.
            # The slice keeps that argument, and keeps none for spm_compare.
            suspects = given[: function_name(call) == "spm_reaches"] if self._bounds else given
            for pile in suspects:
                yield from () if pile is None else self._if_pile_not_stored(call, pile)
        known_levels = {pile.level for pile in given if pile is not None and not pile.infinite}
        if self._model.is_default:  # mixed levels get a notice only in models other than SPM
            return
        if not known_levels:
            yield from self._two_tables_notices(call)
            return
        # The levels that the arguments which are not constant may have, or None for any level.
        other_levels = [] if None not in given else sorted(self._named_levels) or self._levels
        if (
            other_levels is None
            or len(other_levels) > 1
            or len(known_levels.union(other_levels)) > 1
        ):
            of_others = "any level" if other_levels is None else levels_text(other_levels)
            also = f", and piles of {of_others}" if None in given else ""
            levels_named = levels_text(sorted(known_levels))
            yield f"{function_name(call)} gets a pile of {levels_named}{also}. {ACROSS_LEVELS}"

    def _two_tables_notices(self, call: SqlNode) -> Iterator[str]:
        """The notice for a call on piles from tables that are each fixed to different levels."""
        tables = {each.table.lower() for each in call.expressions if column_name(each)}
        held = [{n for of, sign, n in self._bounds if (of, sign) == (t, "=")} for t in tables]
        if len(held) > 1 and all(held) and not set.intersection(*held):
            levels_named = levels_text(sorted(set().union(*held)))
            yield f"{function_name(call)} gets piles of {levels_named}. {ACROSS_LEVELS}"

    def _listed_piles_notices(self) -> Iterator[str]:
        """The notices about piles listed as raw texts, as in WITH mine(p) AS (VALUES ...)."""
        nodes = self._tree.nodes
        column = next((node for node in nodes if column_name(node).endswith("pile")), None)
        if column is None or any(function_name(n).startswith(("spm_", "json")) for n in nodes):
            return
        for node in nodes:
            is_constant = is_parameter(node) or (isinstance(node, exp.Literal) and node.is_string)
            is_listed = is_constant and node.find_ancestor(exp.Values, exp.CTE, exp.Union)
            if is_listed and LOOKS_LIKE_A_PILE.fullmatch(str(self._value(node))):
                yield from self._pile_notices(column, node)

    def _top_level_notices(self) -> Iterator[str]:
        """The notice for following an edge out of the highest stored level, into a missing one."""
        tried = self._levels[-1:] if self._levels else self._named_levels
        if not (self._tables and self._scope.file and tried and self._follows_an_edge_out()):
            return
        file = self._scope.file()
        if (top := len(file.levels()) - 1) in tried:
            yield (
                f"Level {top + 1} is not stored, so SQL finds no children and no links for the "
                f"piles of level {top}. Run {command_on(file.file, f'grow --to {top + 1}')}, or "
                f"stop at level {top - 1}."
            )

    def _follows_an_edge_out(self) -> bool:
        """Whether the SQL looks up tree edges or links by their upper end, the parent or source."""
        compared = self._tree.comparisons
        ends = {column_name(each.subject) for each in compared} & set(_UPPER_ENDS)
        of_the_pile = {
            column_name(subject)
            for subject, _, other in compared
            if column_name(other) in ("id", "pile") and other.table.lower() in ("", "nodes")
        }
        if self._levels and of_the_pile & set(_LOWER_ENDS) and not of_the_pile & ends:
            return False  # it looks up the edges that end at the current pile
        if ends & {"parent", "parent_pile"}:
            return True
        has_no_links = self._tables & {"level_edges", "fall_kinds"}
        return bool(ends) and not has_no_links and not self._leaves_links_out()

    def _leaves_links_out(self) -> bool:
        """Whether some term of an AND names only the column `label`, and is false for a link."""
        link: dict[str, object] = {"label": 1 if "infinite_edges" in self._tables else 0}
        for term in (node for node in self._tree.nodes if column_name(node) == "label"):
            while term.parent and not _must_hold(term):
                term = term.parent
            if (text := _constant_text(term, "label")) and self._evaluated(f"NOT {text}", link):
                return True
        return False

    def _if_pile_not_stored(self, node: SqlNode, pile: Pile) -> Iterator[str]:
        subject = f"{pile!s:.60} is in level {pile.level}, which"
        return self._if_not_stored(node, subject, pile.level)

    def _if_not_stored(self, node: SqlNode, subject: str, level: int) -> Iterator[str]:
        """The notice about `subject`, its first words, if `node` reads a file without `level`."""
        if not (self._scope.file and self._reads_the_file(node)) or self._scope.file().holds(level):
            return
        path, top = self._scope.file().file, len(self._scope.file().levels()) - 1
        yield (
            f"{subject} is not stored: SQL sees only what {path} holds, which is "
            f"{f'levels 0 to {top}' if top >= 0 else 'no level'}. "
            f"Run {command_on(path, f'grow --to {level}')}, or use a command that computes its "
            "answer, such as `count`, `list` or `show`."
        )


def _parameter_values(tree: SyntaxTree, parameters: Any) -> Iterator[tuple[str, object]]:
    """Each given parameter's value, under the name that `text_of` writes for it: p0, p1, ..."""
    for place, key in enumerate(tree.parameters):
        with suppress(LookupError, TypeError):
            yield f"p{place}", parameters[key]


def _must_hold(node: SqlNode) -> bool:
    """Whether the node is a whole WHERE, HAVING or ON condition, or a term of its outermost AND."""
    while isinstance(node.parent, exp.And | exp.Paren):
        node = node.parent
    return isinstance(node.parent, exp.Where | exp.Having | exp.Join)


def _constant_text(node: SqlNode, known: str | None) -> str | None:
    """The SQL of a node that reads no row and calls only pile or JSON functions, or else None.

    The node may use the column named `known`, which becomes a parameter of the same name.
    """
    for part in node.find_all(exp.Column, exp.Anonymous, exp.Table, exp.Star):
        is_known = is_parameter(part) or column_name(part) == known
        if not (is_known or function_name(part).startswith(("spm_", "json"))):
            return None
    if known:
        parameter = exp.Placeholder(this=known)
        node = node.transform(lambda part: parameter.copy() if column_name(part) else part)
    return f"({text_of(node)})"
