"""Warnings (notices) for SQL whose form alone shows that SQLite reads it unlike its writer.

Each check takes a node of sqlglot's syntax tree, and gives a notice or None. A part is one column
height of a pile.
"""

import re
from collections.abc import Callable, Collection, Iterator

from sqlglot import exp

from spmdb.sql.tree import (
    RELATIONS,
    SqlComparison,
    SqlNode,
    column_name,
    function_name,
    is_literal,
    text_of,
)

_TESTS = {
    exp.In: "IN",
    exp.Between: "BETWEEN",
    exp.Is: "IS",
    exp.Like: "LIKE",
    exp.Glob: "GLOB",
    exp.RegexpLike: "REGEXP",
}
"""The operators that bind no more tightly than = in SQLite."""
_SIGN_KEEPING = (exp.Add, exp.Mul, exp.Div, exp.Mod, exp.Paren, exp.Literal, exp.Identifier)
"""The nodes whose value is never negative unless an operand is."""
_MAY_BE_MISSING = re.compile(r"(part|multiplicity)_[0-9]+|spm_column")


def notices_about_form(node: SqlNode) -> Iterator[str]:
    """The notices that one node calls for."""
    return filter(None, (check(node) for check in _CHECKS.get(type(node), ())))


def _logarithm(call: SqlNode) -> str | None:
    """The notice for log(x), whose base is 10, and for log(x, 2), whose base is x."""
    if function_name(call) != "log":
        return None
    if len(call.expressions) == 1:
        return "log(x) is to base 10. Write log10(x) for that, and ln(x) for the natural one."
    if list(map(is_literal, call.expressions)) == [False, True]:
        return "In log(b, x) the base comes first. For base 2, write log(2, x)."
    return None


def _ordered_rows(comparison: SqlNode) -> str | None:
    """The notice for (a, b) <= (c, d), which SQL compares lexicographically."""
    if isinstance(comparison.this, exp.Tuple):
        return (
            "SQL compares tuples lexicographically, so the second entry counts only if the first "
            "are equal. To bound each entry, join two comparisons by AND."
        )
    return None


def _test_after_a_comparison(comparison: SqlNode) -> str | None:
    """The notice for a = b IN (4, 5). sqlglot groups that as its writer would, and SQLite not."""
    test = comparison.expression
    test = test.this if isinstance(test, exp.Not) else test
    if type(test) not in _TESTS:
        return None
    left = f"{text_of(comparison.this):.30} {RELATIONS[type(comparison)]}"
    subject, rest = f"{text_of(test.this):.30}", f"{_TESTS[type(test)]} ..."
    return (
        f"SQL reads this as ({left} {subject}) {rest} For the other meaning, add brackets: "
        f"{left} ({subject} {rest})."
    )


def _missing_part(test: SqlNode) -> str | None:
    """The notice for part_4 IS NULL and the like, since a missing part is 0."""
    subject = test.this.unnest()
    name = column_name(subject) or function_name(subject)
    if name == "spm_stat" and subject.expressions:
        name = subject.expressions[-1].name
    if not (isinstance(test.expression, exp.Null) and _MAY_BE_MISSING.fullmatch(name)):
        return None
    if any(join.side for join in test.root().find_all(exp.Join)):  # the whole pile may be missing
        return None
    return f"A missing part is 0, and never NULL. Compare {name} with 0."


_CHECKS: dict[type, list[Callable[[SqlNode], str | None]]] = {
    exp.Anonymous: [_logarithm],
    exp.Is: [_missing_part],
    exp.Between: [_ordered_rows],
    **{equality: [_test_after_a_comparison] for equality in (exp.EQ, exp.NEQ)},
    **{
        inequality: [_test_after_a_comparison, _ordered_rows]
        for inequality in (exp.LT, exp.LTE, exp.GT, exp.GTE)
    },
}


def notice_about_remainder(comparison: SqlComparison, naturals: Collection[str]) -> str | None:
    """The notice for x % 4 = -1 or x % 4 = 5, which mean a residue that % never gives.

    `naturals` are the names of the columns that are never negative.
    """
    remainder, relation, other = comparison
    if isinstance(remainder, exp.Mod):
        dividend, divisor = remainder.this, remainder.expression
    elif function_name(remainder) == "mod" and len(remainder.expressions) == 2:
        dividend, divisor = remainder.expressions
    else:
        return None
    modulus, residue = _integer(divisor), _integer(other)
    if relation not in ("=", "!=") or modulus is None or residue is None or modulus < 1:
        return None
    if residue >= modulus:
        return (
            f"This remainder is always under {modulus}: write {residue % modulus}, not {residue}."
        )
    if residue < 0 and _is_never_negative(dividend, naturals):
        return f"This remainder is never negative: write {residue % modulus}, not {residue}."
    return None


def _integer(node: SqlNode) -> int | None:
    """The value of an integer literal, which may be negated, or None for any other node."""
    sign, digits = (-1, node.this) if isinstance(node, exp.Neg) else (1, node)
    is_written = isinstance(digits, exp.Literal) and digits.is_number and digits.name.isdecimal()
    return sign * int(digits.name) if is_written else None


def _is_never_negative(node: SqlNode, naturals: Collection[str]) -> bool:
    return all(
        isinstance(part, _SIGN_KEEPING) or column_name(part) in naturals
        for part in node.find_all(exp.Expression)
    )
