"""Watching the arithmetic of an SQL expression for hazards as it runs.

A hazard is a point where SQLite's arithmetic silently differs from mathematics: it drops a
remainder, say, or rounds an integer that overflows. To find hazards, a copy of the expression is
run too, in which each operator is a function that sees its operands. If a hazard occurs, the copy
is run once more with that kind of hazard corrected. The hazard is reported only where the
correction changes the outcome, so (x % 5 + 5) % 5 and y > 0 AND x * 1.0 / y > 2 need no rule of
their own.

In this file, a term is an operand of AND, OR or NOT, or else the whole expression.
"""

import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from enum import IntFlag
from fractions import Fraction
from functools import partial
from math import inf, isfinite
from typing import NamedTuple

from sqlglot import exp

from spmdb.errors import QueryError
from spmdb.speculation import speculate
from spmdb.sql.querier import WATCH, Querier, SqlValue, fits_64_bits
from spmdb.sql.tree import SqlNode, column_name, function_name, is_literal, text_of

Span = tuple[float, float]
"""The least and the greatest of some numbers. They are integers unless the numbers are floats."""
Watch = Callable[..., SqlValue]
"""The Python function that the copy calls in the place of its operators: a `_Watcher`."""


class Hazard(IntFlag):
    """A way in which SQLite's arithmetic differs from mathematics. `ADVICE` describes each."""

    REMAINDER = 1
    RESIDUE = 2
    FRACTION = 4
    ROUNDING = 8
    ZERO = 16
    OVERFLOW = 32


ADVICE = {
    Hazard.REMAINDER: "SQL divides integers and drops the remainder. For a ratio, write "
    "`x * 1.0 / y`, and to round down on purpose, `floor(x * 1.0 / y)`.",
    Hazard.RESIDUE: "the remainder of a negative number is negative, as -1 % 5 is -1. For the "
    "residue 4, write (x % 5 + 5) % 5.",
    Hazard.FRACTION: "% drops the fractions of its operands first. Write mod(x, y).",
    Hazard.ROUNDING: "pow or mod rounds an integer, since both work on floats. Use * and %.",
    Hazard.ZERO: "a division by 0 gives NULL, which is neither small nor large. Test the divisor "
    "first.",
    Hazard.OVERFLOW: "an integer overflows 64 bits, and SQLite rounds or cuts it. Use a Python "
    "function, whose integers are exact.",
}

_SYMBOLS = {
    exp.Add: "+",
    exp.Sub: "-",
    exp.Mul: "*",
    exp.Div: "/",
    exp.Mod: "%",
    exp.BitwiseAnd: "&",
    exp.BitwiseOr: "|",
    exp.BitwiseLeftShift: "<<",
    exp.BitwiseRightShift: ">>",
}
_FUNCTIONS = {"mod": "mod", "pow": "pow", "power": "pow"}
_EXACT = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_ON_NATURALS = {"/": operator.floordiv, "%": operator.mod, "&": operator.and_}
_BY_SIGN = {"/": Hazard.REMAINDER, "%": Hazard.RESIDUE}
"""The only hazard that each of these operators has on two integers, if the second is positive."""
_ON_INTEGERS = ("%", "&", "|", "<<", ">>", "cast")  # these convert their operands to integers
_LONGEST_SITE = 100  # operators in one site, since an SQL function may have 127 arguments


class _Site(NamedTuple):
    """A chain of operators, applied from left to right, that becomes one call in the copy.

    One call for each operator would soon be nested too deeply.
    """

    symbols: list[str]
    operands: list[SqlNode]
    expects_null: bool
    """Whether the site is inside IS, coalesce or ifnull, where a division by 0 is no hazard."""


class _Surroundings(NamedTuple):
    """What a node inherits from the nodes above it while the copy is being built."""

    place: SqlNode
    """The column of row numbers, or NULL in a subquery, which that column would slow down."""
    expects_null: bool = False


class WatchedCopy:
    """A copy of an expression in which calls of the function `WATCH` replace the operators.

    `place` names the column that numbers the rows from 0. `text` is the SQL of the copy, or "" if
    the expression has no arithmetic.
    """

    def __init__(self, expression: SqlNode, place: str) -> None:
        self.sites: list[_Site] = []
        self._place = exp.column(place, quoted=True)
        holder = exp.Paren(this=expression.copy())
        for term in list(_terms(holder)):
            known, spot = len(self.sites), term.replace(exp.Null())
            watched = self._watched(term, _Surroundings(self._place))
            spot.replace(_call(-1, self._place, watched) if self.sites[known:] else watched)
        self.text = text_of(holder) if self.sites else ""

    def _watched(self, node: SqlNode, around: _Surroundings) -> SqlNode:
        """The node with a call in the place of each chain of operators, which joins `sites`."""
        symbols, operands = _operators_at(node)
        if symbols:
            watched = [self._watched(operand, around) for operand in operands]
            self.sites.append(_Site(symbols, watched, around.expects_null))
            call = _call(len(self.sites) - 1, around.place, *watched)
            if symbols != ["cast"]:
                return call
            node.set("this", call)
            return node
        if isinstance(node, exp.Select | exp.Values | exp.With):
            around = around._replace(place=exp.Null())
        elif isinstance(node, exp.Is) or function_name(node) in ("coalesce", "ifnull"):
            around = around._replace(expects_null=True)
        exp.replace_children(node, lambda child: self._watched(child, around))
        return node

    def may_have_hazard(self, spans: Mapping[str, Span], wanted: Hazard) -> bool:
        """False if the columns' `spans` rule out the `wanted` hazards, so no copy need run."""
        results: list[Span] = []  # one for each site so far. A site follows the sites inside it
        for site in self.sites:
            result, *others = (_span(operand, spans, results) for operand in site.operands)
            # A cast has only one operand. It is given no span, so it may always have a hazard.
            for symbol, other in zip(site.symbols, others or [None], strict=True):
                result = (
                    _span_of_result(symbol, result, other, wanted) if result and other else None
                )
            if not result:  # with no span for it, no hazard is ruled out
                return True
            results.append(result)
        return False

    def hazards(
        self,
        querier: Querier,
        run: Callable[[Watch], list[SqlValue]],
        values: Sequence[SqlValue] | None,
        outcome: Callable[[SqlValue], object],
        wanted: Hazard,
    ) -> dict[int, int]:
        """For each row number, the `wanted` hazards that change the row's outcome, as flags.

        A division by 0 also counts wherever the row's value is NULL. `run` runs the copy with a
        watcher, and `outcome` gives the part of a value that matters. `values` are SQLite's results
        for the original expression: QueryError is raised if the copy gives others. If `values` is
        None, the copy is not run again with a correction, so every hazard counts.
        """
        observer = _Watcher(self.sites, querier, None)
        if run(observer) != values and values is not None:
            raise QueryError(
                "spmdb's copy of the expression, which checks its arithmetic, gives different "
                "values."
            )
        found: dict[int, int] = {}
        for hazard in wanted:
            if not (rows := observer.rows.get(hazard)):
                continue
            corrector = _Watcher(self.sites, querier, hazard)
            # This run may fail where the first did not: a function may reject a fraction, say.
            if values is not None and (corrected := speculate(partial(run, corrector))):
                pairs = enumerate(zip(values, corrected, strict=True))
                changed = {row for row, (a, b) in pairs if outcome(a) != outcome(b)}
                by_zero = {row for row in rows if values[row] is None and hazard is Hazard.ZERO}
                rows = changed | corrector.uncertain_rows | by_zero
            found |= {row: found.get(row, 0) | hazard for row in rows}
        return found


def _terms(node: SqlNode) -> Iterator[SqlNode]:
    """The operands that AND, OR and NOT join, looking through any brackets."""
    unseen = [node]
    while unseen:
        if isinstance(node := unseen.pop(), exp.And | exp.Or | exp.Not | exp.Paren):
            unseen += node.iter_expressions()
        else:
            yield node


def _call(site: int, place: SqlNode, *operands: SqlNode) -> SqlNode:
    """A call of `WATCH` for the site with this number. The number -1 marks a whole term."""
    return exp.Anonymous(
        this=WATCH, expressions=[exp.Literal.number(site), place.copy(), *operands]
    )


def _operators_at(node: SqlNode) -> tuple[list[str], list[SqlNode]]:
    """The symbols and operands of the site whose last operator is `node`. No symbols if none is."""
    if function_name(node) in _FUNCTIONS:
        return [_FUNCTIONS[function_name(node)]], list(node.expressions)
    # SQLite takes any type with INT in its name, such as BIGINT, for an integer.
    if isinstance(node, exp.Cast) and "INT" in node.to.sql():
        return ["cast"], [node.this]
    if isinstance(node, exp.Neg) and not is_literal(node):
        return ["-"], [exp.Literal.number(0), node.this]
    symbols, operands = list[str](), []
    while type(node) in _SYMBOLS and len(symbols) < _LONGEST_SITE:
        symbols.append(_SYMBOLS[type(node)])
        operands.append(node.expression)
        node = node.this
    return symbols[::-1], [node, *reversed(operands)]


def _span(node: SqlNode, spans: Mapping[str, Span], results: list[Span]) -> Span | None:
    """The span of an operand, or None if unknown. `results` are the spans of earlier sites."""
    while isinstance(node, exp.Paren):
        node = node.this
    if function_name(node) == WATCH:
        return results[int(node.expressions[0].name)]
    if isinstance(node, exp.Literal) and node.is_number:
        return _number(node.name), _number(node.name)
    # In a subquery a name may mean something else.
    return None if node.find_ancestor(exp.Select) else spans.get(column_name(node))


def _span_of_result(symbol: str, left: Span, right: Span, wanted: Hazard) -> Span | None:
    """The span of an operator's result, or None unless the `wanted` hazards are ruled out."""
    all_bounds = left + right
    are_integers = {*map(type, all_bounds)} == {int}
    if symbol in _EXACT or (symbol == "/" and not are_integers and right[0] > 0):
        corners = [_EXACT.get(symbol, operator.truediv)(a, b) for a in left for b in right]
        return (min(corners), max(corners)) if all(map(fits_64_bits, corners)) else None
    if symbol in ("%", "&") and are_integers and left[0] >= 0 and right[0] > 0:
        return 0, right[1]
    if are_integers and right[0] > 0 and symbol in _BY_SIGN and _BY_SIGN[symbol] not in wanted:
        return min(left[0], 0), max(left[1], 0)  # the result lies between 0 and the dividend
    return None


class _Watcher:
    """The function that one run of the copy calls. It computes each site and records its hazards.

    Where the hazard `to_correct` occurs, it gives the result of mathematics in place of SQLite's.
    """

    def __init__(self, sites: list[_Site], querier: Querier, to_correct: Hazard | None) -> None:
        self._sites, self._operate, self._to_correct = sites, querier.operate, to_correct
        self.rows: dict[Hazard, set[int]] = {}
        """For each hazard, the rows in which it has occurred."""
        self.uncertain_rows: set[int] = set()
        """The rows for which a subquery met a hazard that has no corrected value."""
        self._unknown_rows: set[int | None] = set()
        """The rows whose current term has no corrected value. None stands for a subquery's row."""
        self._subquery_hazards: set[Hazard] = set()
        """The hazards inside subqueries, which the end of the term assigns to its own row."""
        self._rounded: set[SqlValue] = set()
        """The huge floats that are rounded results. They compare well, but mod of one is wrong."""

    def __call__(
        self, number: int, row: int | None, value: SqlValue, *others: SqlValue
    ) -> SqlValue:
        """The value of site `number` on its operands, or of a whole term if `number` is -1."""
        if number < 0:
            return self._term(row or 0, value)
        site = self._sites[number]
        for symbol, other in zip(site.symbols, others or [0], strict=True):  # a dummy for a cast
            is_plain = type(value) is type(other) is int and symbol in _EXACT
            if is_plain and fits_64_bits(exact := _EXACT[symbol](value, other)):
                value = exact
                continue
            result = self._result(symbol, value, other)
            if value is not None and other is not None:
                a, b = _number(value), _number(other)
                hazard, meant = _hazard_of(symbol, a, b, result)
                if symbol == "mod" and {a, b} & self._rounded:
                    hazard, meant = Hazard.OVERFLOW, None  # it was too large to keep its digits
                elif _is_huge(result) and (
                    {a, b} & self._rounded or _exact(symbol, a, b) != result
                ):
                    self._rounded.add(result)
                if hazard and not (hazard is Hazard.ZERO and site.expects_null):
                    result = self._result_after_hazard(hazard, row, result, meant)
            value = result
        return value

    def _result(self, symbol: str, a: SqlValue, b: SqlValue) -> SqlValue:
        """SQLite's result for one operator. Python computes it only where the two surely agree."""
        if type(a) is int and type(b) is int and a >= 0 and b > 0 and symbol in _ON_NATURALS:
            return int(_ON_NATURALS[symbol](a, b))
        if type(a) is float and type(b) is int and 0 <= a < 2**53 and b > 0 and symbol == "%":
            return float(int(a) % b)
        return a if symbol == "cast" else self._operate(symbol, a, b)

    def _result_after_hazard(
        self, hazard: Hazard, row: int | None, result: SqlValue, meant: SqlValue
    ) -> SqlValue:
        """Record a hazard. Return SQLite's `result`, or `meant` if this run corrects it."""
        if row is None:
            self._subquery_hazards.add(hazard)
        else:
            self.rows.setdefault(hazard, set()).add(row)
        # A ratio that was corrected must not lose its fraction again, as in x / 2 % 2.
        is_of_a_ratio = hazard is Hazard.FRACTION and row in self.rows.get(Hazard.REMAINDER, ())
        if self._to_correct is not hazard and not (
            self._to_correct is Hazard.REMAINDER and is_of_a_ratio
        ):
            return result
        if meant is None:
            self._unknown_rows.add(row)
        return result if meant is None else meant

    def _term(self, row: int, value: SqlValue) -> SqlValue:
        """The value of a term, or NULL if it has no corrected value: AND and OR may not need it."""
        while self._subquery_hazards:
            self.rows.setdefault(self._subquery_hazards.pop(), set()).add(row)
        # SQLite may run a subquery for this row only, and reuse its value for all the others.
        if None in self._unknown_rows:
            self.uncertain_rows.add(row)
        is_unknown = row in self._unknown_rows
        self._unknown_rows.difference_update((row, None))
        return None if is_unknown else value


def _number(value: float | str | bytes) -> float:
    """A number as it is, and a text as the number that it writes, however long, or else 0."""
    if isinstance(value, int | float):
        return value
    for kind in (int, float):
        with suppress(ValueError):
            return kind(value)
    return 0


def _is_huge(value: SqlValue) -> bool:
    """Whether the value is a float so great that it may lack the last digits of an integer."""
    return isinstance(value, float) and 2**53 <= abs(value) < inf


def _exact(symbol: str, a: float, b: float) -> Fraction | None:
    """The exact result of an operation whose float `_is_huge`, or None if it is not computed."""
    if symbol == "pow":
        return Fraction(a) ** int(b) if b % 1 == 0 and abs(b) < 1024 else None
    is_rational = symbol in (*_EXACT, "/") and isfinite(a) and isfinite(b)
    return _EXACT.get(symbol, operator.truediv)(Fraction(a), Fraction(b)) if is_rational else None


def _hazard_of(symbol: str, a: float, b: float, result: SqlValue) -> tuple[Hazard | None, SqlValue]:
    """The hazard in the `result` that SQLite gave for `a symbol b`, and the result to use instead.

    The operands are ints or floats, as in SQL. A cast has only `a`. The hazard is None if there is
    none. The second item is what Python computes, or None after an overflow or a division by zero.
    """
    are_integers = isinstance(a, int) and isinstance(b, int)
    if symbol in _ON_INTEGERS and not (fits_64_bits(a) and fits_64_bits(b)):
        return Hazard.OVERFLOW, None
    if symbol in ("/", "%", "mod") and b == 0:
        return Hazard.ZERO, None
    if symbol in (*_EXACT, "/") and are_integers and isinstance(result, float):
        return Hazard.OVERFLOW, None
    # A shift by 64 already overflows any integer but 0, so longer shifts are capped there.
    if symbol == "<<" and b >= 0 and result != int(a) << min(int(b), 64):
        return Hazard.OVERFLOW, None
    if symbol == "/" and are_integers and a % b:
        return Hazard.REMAINDER, a / b
    if symbol in ("%", "mod") and result != a % b:
        if symbol == "%" and (a % 1 or b % 1):
            return Hazard.FRACTION, a % b
        hazard = Hazard.RESIDUE if a < 0 or b < 0 else Hazard.ROUNDING
        return hazard, a % b
    # With b >= 64, only the powers of -1, 0 and 1 fit 64 bits, and floats hold those exactly.
    if symbol == "pow" and are_integers and 0 <= b < 64 and fits_64_bits(a**b) and result != a**b:
        return Hazard.ROUNDING, a**b
    return None, None
