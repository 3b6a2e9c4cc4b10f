"""The syntax tree that sqlglot makes of some SQL, kept close to what SQLite reads.

sqlglot translates between dialects, so it takes mod(a, b) for a % b, and some of its versions give
% and || the precedence that they have in other databases. So function names get a prefix that hides
them from sqlglot, and each chain of operators is regrouped by SQLite's precedence.
"""

import logging
import re
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import Any, NamedTuple

import sqlglot
from sqlglot import exp

from spmdb.speculation import is_speculating, speculate
from spmdb.sql.words import Word, words_and_gaps

SqlNode = Any
"""A node of sqlglot's tree. It is Any, since the base class is renamed every few versions."""

UNCHECKED = (
    "SQLite accepts this SQL, but spmdb cannot analyse it. So it was not checked for common "
    "mistakes, a dropped remainder or an overflow."
)
PRECEDENCE = {
    **dict.fromkeys(
        [exp.BitwiseAnd, exp.BitwiseOr, exp.BitwiseLeftShift, exp.BitwiseRightShift], 1
    ),
    **dict.fromkeys([exp.Add, exp.Sub], 2),
    **dict.fromkeys([exp.Mul, exp.Div, exp.Mod], 3),
    exp.DPipe: 4,
}
"""How tightly each operator binds in SQLite."""
RELATIONS: dict[type, str] = {
    exp.EQ: "=",
    exp.NEQ: "!=",
    exp.LT: "<",
    exp.LTE: "<=",
    exp.GT: ">",
    exp.GTE: ">=",
}

_FUNCTION, _PARAMETER = "spm_function_", "spm_parameter_"  # the prefixes that `_masked` adds
_KEYWORD_BEFORE_A_BRACKET = re.compile(
    "all|and|as|between|by|case|cast|distinct|else|escape|except|exists|filter|from|glob|having|in"
    "|intersect|is|join|like|limit|match|materialized|not|offset|on|or|over|regexp|select|then"
    "|union|using|values|when|where",
    re.IGNORECASE,
)
_MIRRORED = str.maketrans("<>", "><")
_AFFINITIES = {"INT": "INTEGER", "CHAR|CLOB|TEXT": "TEXT", "BLOB": "BLOB", "REAL|FLOA|DOUB": "REAL"}
"""SQLite takes any words as a type. The first pattern found gives the affinity, or else NUMERIC."""

# sqlglot's warnings on a user's text concern its translation, which is never run for an answer.
logging.getLogger("sqlglot").addFilter(lambda _: not is_speculating())


class SqlComparison(NamedTuple):
    """One comparison in a query, read as `subject` `relation` `other`."""

    subject: SqlNode
    relation: str
    """A symbol from `RELATIONS`. IS, IN, BETWEEN and CASE are taken apart into these."""
    other: SqlNode


class SyntaxTree:
    """A parsed query, with its nodes, aliases and comparisons.

    `parameters` has the name, or the position from 0, of each parameter in the order of the text.
    Trees are cached and shared, so copy a node before changing it.
    """

    def __init__(self, root: SqlNode, parameters: list[int | str]) -> None:
        self.root, self.parameters = root, parameters
        self.nodes: list[SqlNode] = list(root.find_all(exp.Expression))
        self.aliases = {n.alias.lower(): n.this for n in self.nodes if isinstance(n, exp.Alias)}
        self.comparisons = [
            SqlComparison(self.origin(subject), relation, self.origin(other))
            for node in self.nodes
            for left, sign, right in _compared(node)
            for subject, relation, other in ((left, sign, right), (right, mirrored(sign), left))
        ]
        """Each comparison is listed twice, once with either side as the subject."""

    def origin(self, node: SqlNode) -> SqlNode:
        """The node that `node` stands for, behind brackets, one-column subqueries and aliases."""
        followed = set()
        while True:
            if isinstance(node, exp.Paren | exp.Subquery | exp.Alias | exp.Collate):
                node = node.this
            elif isinstance(node, exp.Select) and len(node.expressions) == 1:
                node = node.expressions[0]
            elif (name := column_name(node)) in self.aliases and name not in followed:
                followed.add(name)
                node = self.aliases[name]
            else:
                return node

    def calls(self, *functions: str) -> list[SqlNode]:
        return [node for node in self.nodes if function_name(node) in functions]


def mirrored(relation: str) -> str:
    """The relation with its sides swapped, such as >= for <=."""
    return relation.translate(_MIRRORED)


def _compared(node: SqlNode) -> Iterator[tuple[SqlNode, str, SqlNode]]:
    """The left side, the relation and the right side of each comparison that one node makes.

    IS and IS NOT are both given as "=". Rows, as in (a, b) < (1, 2), are taken member by member.
    """
    if isinstance(node, exp.In):
        members = [*node.expressions, *filter(None, [node.args.get("query")])]
        relation = "!=" if isinstance(node.parent, exp.Not) else "="
        yield from ((node.this, relation, member) for member in members)
    elif isinstance(node, exp.Between):
        yield from ((node.this, ">=", node.args["low"]), (node.this, "<=", node.args["high"]))
    elif isinstance(node, exp.Case) and node.this:
        yield from ((node.this, "=", branch.this) for branch in node.args["ifs"])
    elif type(node) in (*RELATIONS, exp.Is, exp.NullSafeEQ, exp.NullSafeNEQ):
        relation = RELATIONS.get(type(node), "=")
        sides = node.this, node.expression
        if all(isinstance(side, exp.Tuple) for side in sides):
            pairs = zip(*(side.expressions for side in sides), strict=False)
            yield from ((left, relation, right) for left, right in pairs)
        else:
            yield sides[0], relation, sides[1]


def function_name(node: SqlNode) -> str:
    """The name of the function that a node calls, in lower case, or "" for any other node."""
    return node.name.lower().removeprefix(_FUNCTION) if isinstance(node, exp.Anonymous) else ""


def column_name(node: SqlNode) -> str:
    """The name of a column, in lower case, or "" for any other node."""
    name: str = node.name.lower() if isinstance(node, exp.Column) else ""
    return "" if name.startswith(_PARAMETER) else name


def is_parameter(node: SqlNode) -> bool:
    return isinstance(node, exp.Column) and not column_name(node)


def is_literal(node: SqlNode) -> bool:
    """Whether the node is a string or number literal, perhaps after a minus sign."""
    return isinstance(node.this if isinstance(node, exp.Neg) else node, exp.Literal)


def is_in_a_subquery(node: SqlNode) -> bool:
    select = node.find_ancestor(exp.Select)
    return select is not None and select.parent is not None


def text_of(node: SqlNode) -> str:
    """The SQL text of a node. The parameter at index 3 of `SyntaxTree.parameters` becomes :p3."""
    text: str = node.sql(dialect="sqlite", unsupported_level=sqlglot.ErrorLevel.IGNORE)
    return re.sub(f"(?i){_FUNCTION}", "", text).replace(_PARAMETER, ":p")


@lru_cache(maxsize=256)
def tree_of(query: str) -> SyntaxTree | None:
    """The tree of a query, or None if sqlglot cannot read it."""
    return speculate(partial(_parsed, query))


def _parsed(query: str) -> SyntaxTree:
    """The tree of a query, adjusted so that `text_of` keeps its meaning."""
    masked, parameters = _masked(query)
    root = sqlglot.parse_one(masked, read="sqlite")
    # Each parent is changed once, since to replace one member of a long list costs its length.
    chains = (node for node in root.find_all(*PRECEDENCE) if type(node.parent) not in PRECEDENCE)
    for parent in {id(chain.parent): chain.parent for chain in chains if chain.parent}.values():
        exp.replace_children(parent, _regrouped)
    for alias in list(root.find_all(exp.TableAlias)):
        if columns := ", ".join(column.sql() for column in alias.columns):
            # Some versions would write WITH f(a, b) back without its columns.
            alias.replace(exp.TableAlias(this=exp.Var(this=f"{alias.this.sql()}({columns})")))
    for cast in list(root.find_all(exp.Cast)):
        if cast.is_type("decimal"):  # which would be written back as REAL
            cast.set("to", exp.DataType(this=exp.DataType.Type.USERDEFINED, kind="NUMERIC"))
    return SyntaxTree(root, parameters)


def _masked(query: str) -> tuple[str, list[int | str]]:
    """The text for sqlglot, and the name or the position from 0 of each parameter.

    In that text, each function name has a prefix, and each parameter is a numbered column.
    """
    parts: list[str] = []
    parameters: list[int | str] = []
    # The highest number of a ? so far, and the index in `parts` of the last word if it is a name.
    highest, name_index = 0, None
    for word in _with_plain_types(words_and_gaps(query)):
        if word.text == "(" and name_index is not None:
            parts[name_index] = _FUNCTION + parts[name_index]
        if word.kind != "gap":
            is_name = word.text.isidentifier() and not _KEYWORD_BEFORE_A_BRACKET.fullmatch(
                word.text
            )
            name_index = len(parts) if is_name else None
        if word.kind == "parameter":
            parts.append(f" {_PARAMETER}{len(parameters)} ")
            if word.text[0] == "?":
                number = int(word.text[1:7] or highest + 1)  # as in ?5, of up to 6 digits, or ?
                highest = max(highest, number)
            parameters.append(number - 1 if word.text[0] == "?" else word.text[1:])
        else:
            parts.append(_plain(word))
    return "".join(parts), parameters


def _with_plain_types(words: list[Word]) -> Iterator[Word]:
    """The words, with the type of each CAST replaced by the name of its affinity."""
    is_cast, previous = [False], ""  # for each open bracket, whether it is that of a CAST
    remaining = iter(words)
    for word in remaining:
        yield word
        if (text := word.text.lower()) == "(":
            is_cast.append(previous == "cast")
        elif text == ")":
            is_cast.pop()
        elif text == "as" and is_cast[-1]:
            name = ""
            while name.count(")") <= name.count("("):  # as in DECIMAL(10, 2))
                name += next(remaining).text.upper()
            found = (affinity for mark, affinity in _AFFINITIES.items() if re.search(mark, name))
            yield from words_and_gaps(f" {next(found, 'NUMERIC')})")
            is_cast.pop()
        previous = previous if word.kind == "gap" else text


def _plain(word: Word) -> str:
    """A word, rewritten where needed so that sqlglot reads it as SQLite does."""
    if word.kind == "gap":
        return " "
    if re.fullmatch("0[xX][0-9a-fA-F]{1,16}", word.text):
        return f"({(int(word.text, 16) + 2**63) % 2**64 - 2**63})"
    if re.fullmatch(r'"([\[(0-9]|.*[<>=])[^\']*"', word.text):  # no column, and so a text
        return f"'{word.text[1:-1]}'"
    return word.text.replace("_", "") if word.kind == "number" else word.text


def _regrouped(top: SqlNode) -> SqlNode:
    """The chain of operators under `top`, regrouped by `PRECEDENCE`.

    The chain may be too long for recursion.
    """
    # `in_order` will alternate operands with the classes of operators, as in a, Add, b, Mul, c.
    in_order, unseen = [], [top]
    while unseen:
        if type(item := unseen.pop()) in PRECEDENCE:
            unseen += item.expression, type(item), item.this
        else:
            in_order.append(item)
    operands, operators = in_order[:1], list[Any]()

    def group(least_precedence: int) -> None:
        while operators and PRECEDENCE[operators[-1]] >= least_precedence:
            right = operands.pop()
            operands.append(operators.pop()(this=operands.pop(), expression=right))
            if isinstance(operands[-1], exp.Div):  # or else it is written back with a CAST
                operands[-1].set("typed", True)
                operands[-1].set("safe", True)

    # Shunting yard: the precedence on the stack `operators` rises strictly from bottom to top.
    for operator, operand in zip(in_order[1::2], in_order[2::2], strict=True):
        group(PRECEDENCE[operator])
        operators.append(operator)
        operands.append(operand)
    group(0)
    return operands[0]
