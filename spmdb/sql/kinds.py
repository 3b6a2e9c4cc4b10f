"""A loose type check of a user's SQL, which finds notices: warnings that change no answer.

Each node of the syntax tree has a kind, such as number or pile. An operator that gets a kind for
which it is not meant calls for a notice. In SQL, a pile is a text such as '[4,2,1]'.
"""

import re
from collections.abc import Callable, Collection, Iterator
from enum import Enum

from sqlglot import exp

from spmdb.errors import SpmError
from spmdb.sql.misreadings import notice_about_remainder, notices_about_form
from spmdb.sql.scope import Finder
from spmdb.sql.tree import (
    PRECEDENCE,
    RELATIONS,
    SqlNode,
    SyntaxTree,
    column_name,
    function_name,
    is_literal,
)


class ValueKind(Enum):
    """The type of a value as its writer means it. SQLite itself has no truth values or piles."""

    TRUTH = "truth values"
    NUMBER = "numbers"
    TEXT = "texts"
    PILE = "piles"
    BITS = "numbers that | has joined"


TRUTH, NUMBER, TEXT, PILE, BITS = ValueKind

ID_COLUMNS = ("id", "source", "target", "parent", "child", "node")
COLUMNS = {
    **dict.fromkeys((*ID_COLUMNS, "level", "height", "width", "stairs", "falls", "label"), NUMBER),
    **dict.fromkeys(("n_tag", "x_tag", "first_id", "node_count", "edge_count"), NUMBER),
    **dict.fromkeys(("pile", "source_pile", "target_pile", "parent_pile", "child_pile"), PILE),
}
"""The kind of each column in the file's own tables and views."""
_MAY_BE_NEGATIVE = {"dyson_rank", "crank"}
LOOKS_LIKE_A_PILE = re.compile(r"\s*([\[({][\d\s,]*[\])}]|\d+(\s*[,+]\s*\d+)+)\s*")
HOLDS_IDS = "The column {} holds ids, not piles. For the id of a pile, write spm_id."

_FUNCTIONS = {
    name: kind
    for kind, names in {
        TRUTH: "spm_reaches spm_is_pile",
        NUMBER: "spm_id spm_column spm_shot spm_mobius abs avg ceil count exp floor instr "
        "json_array_length length ln log log10 log2 mod pow power round sign sqrt sum total",
        TEXT: "spm_compare concat format group_concat lower ltrim printf replace rtrim substr "
        "substring trim typeof upper",
        PILE: "spm_inf spm_sup spm_pile spm_conjugate spm_from_id",
    }.items()
    for name in names.split()
}
_TRUTHS = (
    *RELATIONS,
    *(exp.And, exp.Or, exp.Not, exp.In, exp.Between, exp.Exists, exp.Boolean),
    *(exp.Is, exp.NullSafeEQ, exp.NullSafeNEQ, exp.Like, exp.Glob, exp.RegexpLike),
)
_WORDS_OF_COMPARE = ("above", "below", "equal", "incomparable")

_USES: dict[type, str] = {
    **dict.fromkeys(PRECEDENCE, "+"),
    exp.BitwiseAnd: "&",
    exp.BitwiseOr: "|",
    exp.BitwiseNot: "~",
    exp.DPipe: "||",
    **dict.fromkeys((exp.And, exp.Or, exp.Not, exp.Where, exp.Having, exp.If), "AND"),
    **dict.fromkeys((exp.LT, exp.LTE, exp.GT, exp.GTE, exp.Between, exp.Ordered), "<"),
    **dict.fromkeys((exp.Like, exp.Glob, exp.RegexpLike), "like"),
}
"""Each operator's use: the name of its group in `_UNFIT`. A function's use is its own name."""

_ORDER = (
    "SQL orders piles as texts, so that [9] comes after [10]. For a >= b in the lattice, write "
    "spm_reaches(a, b). To sort them, use id, and for the greatest part, height."
)
_SEARCH = (
    "A pile is a text, so a search for 3 also finds the 3 in 13. To ask for its parts, write "
    "multiplicity_3 > 0, part_2 or smallest, or in a query spm_stat(pile, 'multiplicity_3')."
)
_SUM = "A pile is a text, which counts as 0 in arithmetic. For the sum of its parts, write level."
_UNFIT = {
    ("&", TRUTH): "In SQL, & works on bits, and binds tighter than a comparison. Write AND.",
    ("|", TRUTH): (
        "In SQL, | works on bits, and binds tighter than a comparison. Write OR, or IN (3, 4)."
    ),
    ("~", TRUTH): "In SQL, ~ works on bits, so both ~0 and ~1 are true. Write NOT.",
    ("||", TRUTH): "In SQL, || joins texts. Write OR, or IN (3, 4).",
    ("AND", TEXT): "A text is taken as a truth value, so a word is false. Compare it with a value.",
    ("AND", BITS): "In SQL, | works on bits. For '3 divides x', write x % 3 = 0, and for 'or', OR.",
    ("AND", PILE): "A pile is a text, and always false as a truth value. Write width > 0.",
    ("length", PILE): "length counts a pile's characters. For its number of parts, write width.",
    **dict.fromkeys(((use, PILE) for use in ("<", "max", "min")), _ORDER),
    **dict.fromkeys(((use, PILE) for use in ("like", "instr", "substr", "substring")), _SEARCH),
    **dict.fromkeys(((use, PILE) for use in ("+", "sum", "avg", "total", "abs")), _SUM),
    **dict.fromkeys(
        ((use, PILE) for use in ("round", "floor", "ceil", "sqrt", "pow", "mod")), _SUM
    ),
}
"""The notice for each use of an operand whose kind is unfit for that use."""
_CHECKED_USES = {use for use, _ in _UNFIT}
_CHAIN = (
    "SQL reads a < b < c as (a < b) < c. Write a < b AND b < c, with AND, OR and NOT between "
    "comparisons. Or put one of them in brackets."
)
_DIGITS = r"(?:[0-9]|\\d|\[[-0-9]+\]|\[\[:digit:\]\])\+?"
_FIRST_PARTS = {
    operator: re.compile(rf"{opening}(({_DIGITS})+, ?)*([%*]|({_DIGITS})*\\?\]|(?<=,))")
    for operator, opening in ((exp.Like, r"\["), (exp.Glob, r"\[\[\]"), (exp.RegexpLike, r"\^\\\["))
}
"""For LIKE, GLOB and REGEXP, the form of a pattern on a pile's first parts that splits no part."""


def kind_of_statistic(finder: Finder, name: str) -> ValueKind | None:
    """The kind of a statistic's values, or None if there is no such statistic."""
    try:
        statistic = finder.find(name, [])
        if getattr(statistic, "is_property", False):
            return TRUTH
        return TEXT if statistic.kind is str else NUMBER
    except SpmError:
        return None


class KindChecker:
    """The kinds of the nodes in one syntax tree, and the notices that those kinds call for.

    `of_statistic` gives the kind of a name that is not in `COLUMNS`. `typed` names further columns
    that have a declared type, so that SQLite reads '3' as 3 in comparing it with an integer column.
    """

    def __init__(
        self,
        tree: SyntaxTree,
        of_statistic: Callable[[str], ValueKind | None],
        typed: Collection[str] = (),
    ) -> None:
        self.tree, self._of_statistic, self._typed = tree, of_statistic, {*COLUMNS, *typed}
        self._of_bit_operators: dict[int, ValueKind] = {}
        for node in reversed(tree.nodes):  # operands first, as a chain may be too long to recurse
            if isinstance(node, exp.BitwiseAnd | exp.BitwiseOr):
                self._of_bit_operators[id(node)] = self._of_bit_operator(node)

    def _of_bit_operator(self, node: SqlNode) -> ValueKind:
        """The kind of an & or | node. On two truth values, they give what AND and OR give."""
        truths = [self.of(operand) for operand in (node.this, node.expression)].count(TRUTH)
        if truths == 2:
            return TRUTH
        return BITS if isinstance(node, exp.BitwiseOr) and not truths else NUMBER

    def of(self, node: SqlNode) -> ValueKind | None:
        """The kind of a node, or None if it is unknown."""
        node = self.tree.origin(node)  # past brackets, aliases and one-column subqueries
        if id(node) in self._of_bit_operators:
            return self._of_bit_operators[id(node)]
        if choices := _choices(node):
            first, *others = (self.of(choice) for choice in choices)
            # The first choice decides, except that max(a > 1, 2), say, is a number.
            return NUMBER if first is TRUTH and NUMBER in others else first
        if name := column_name(node):
            return COLUMNS.get(name) or self._of_statistic(name)
        if function_name(node) == "spm_stat" and node.expressions[-1:]:
            name = node.expressions[-1].name
            return COLUMNS.get(name) or self._of_statistic(name)
        if isinstance(node, exp.Literal):
            return TEXT if node.is_string else NUMBER
        if isinstance(node, (*PRECEDENCE, exp.Neg, exp.JSONExtract)):
            return TEXT if isinstance(node, exp.DPipe | exp.JSONExtract) else NUMBER
        return TRUTH if isinstance(node, _TRUTHS) else _FUNCTIONS.get(function_name(node))

    def chain(self) -> str | None:
        """The message for a chain of comparisons such as a < b < c, or None if there is none."""
        for node in self.tree.nodes:
            if type(node) in RELATIONS and type(node.parent) in RELATIONS:
                middle = node.expression if node is node.parent.this else node.this
                return _UNFIT.get((_USES.get(type(middle), ""), TRUTH), _CHAIN)
        return None

    def find_notices(self) -> Iterator[str]:
        """A notice for each place where SQLite may read the text differently from its writer."""
        for node in self.tree.nodes:
            yield from self._operand_notices(node)
            yield from notices_about_form(node)
        has_cte = any(isinstance(node, exp.CTE) for node in self.tree.nodes)  # it may reuse names
        naturals = set() if has_cte else self._typed - _MAY_BE_NEGATIVE - self.tree.aliases.keys()
        for comparison in self.tree.comparisons:
            yield from self._comparison_notices(*comparison)
            yield from filter(None, [notice_about_remainder(comparison, naturals)])

    def of_whole_condition(self) -> Iterator[str]:
        """The notice for a condition that is just a number, such as the 4 of `--where 4`."""
        whole = self.tree.origin(self.tree.root)
        if is_literal(whole) and not whole.is_string and whole.name not in ("0", "1"):
            yield from filter(None, [_notice_about_constant(whole)])
        elif self.of(whole) is BITS:
            yield _UNFIT["AND", BITS]

    def _operand_notices(self, node: SqlNode) -> Iterator[str]:
        """The notices for the operands of `node` that are of a kind unfit for its operator."""
        use, operands = _use_of(node)
        if use not in _CHECKED_USES or _is_meant_for_texts(node, use, operands):
            return
        if use in ("&", "|") and self.of(node) is TRUTH and not _is_compared(node):
            return  # as in (a > 1) & (b > 1)
        # length(replace(pile, ',', '')) still counts the characters of a pile.
        for operand in map(_before_editing, operands) if use == "length" else operands:
            if use == "AND" and (notice := _notice_about_constant(operand.unnest())):
                yield notice
            elif (kind := self.of(operand)) and (use, kind) in _UNFIT:
                yield _UNFIT[use, kind]
        if (use, TRUTH) in _UNFIT and _follows_a_comparison(node):
            yield _UNFIT[use, TRUTH]
        if isinstance(node, exp.Or) and self._lacks_a_comparison(*operands):
            yield (
                "A number is taken as a truth value, and is true unless it is 0. Compare each side "
                "of OR: for x = a OR b, write x IN (a, b)."
            )

    def _lacks_a_comparison(self, left: SqlNode, right: SqlNode) -> bool:
        """Whether one side of an OR is a bare number, as in x = a OR b, or height OR width > 3."""
        if type(right) in RELATIONS:
            return COLUMNS.get(column_name(left)) is NUMBER
        # A literal gets `_notice_about_constant`, and x % 2 or x & 1 is a common truth value.
        may_be_meant = is_literal(right) or isinstance(right, exp.Mod | exp.BitwiseAnd)
        return isinstance(left, exp.EQ | exp.NEQ) and self.of(right) is NUMBER and not may_be_meant

    def _comparison_notices(self, subject: SqlNode, relation: str, other: SqlNode) -> Iterator[str]:
        """The notices for comparing `subject` with an `other` node of a different kind."""
        kind, other_kind = self.of(subject), self.of(other)
        name, written = column_name(subject), other.name if is_literal(other) else ""
        # True of `pile` in 3 IN (pile), whose writer is looking for a part.
        is_a_member = isinstance(other.parent, exp.In) and other is not other.parent.this
        if function_name(subject) == "spm_compare":
            if other_kind in (NUMBER, TRUTH) or (written and written not in _WORDS_OF_COMPARE):
                yield (
                    "spm_compare gives a word: 'above', 'below', 'equal' or 'incomparable'. "
                    "For a >= b, write spm_reaches(a, b)."
                )
        elif name in ID_COLUMNS and (other_kind is PILE or LOOKS_LIKE_A_PILE.fullmatch(written)):
            yield HOLDS_IDS.format(name)
        elif kind is NUMBER and other_kind is PILE and relation in ("=", "!="):
            if is_a_member or not is_literal(subject):  # else `constants.py` names the pile
                yield _SEARCH
        elif kind in (NUMBER, TRUTH) and other_kind is TEXT:
            yield from self._number_and_text_notices(subject, other)
        elif kind is TRUTH and not name and other.is_number and float(other.name or 0) > 1:
            yield (
                f"A truth value, 1 or 0, is compared with {written}. Write each comparison "
                "separately."
            )

    def _number_and_text_notices(self, number: SqlNode, text: SqlNode) -> Iterator[str]:
        """The notice for comparing a `number` or a truth value with a `text`, if one is needed.

        A `text` that is a call of spm_compare gets none here. `_comparison_notices` sees each
        comparison from both sides, and has its own notice for that call.
        """
        name = column_name(number)
        is_numeral = re.fullmatch(r"-?[0-9.]+", text.name)
        sqlite_converts = name in self._typed and is_numeral
        has_another_notice = function_name(text) == "spm_compare" or any(
            self._operand_notices(text)
        )
        if sqlite_converts or has_another_notice:
            return
        if column_name(text):
            what = f"{text.name} holds texts, and is compared with a number."
        elif name:
            what = f"{name} holds numbers, and is compared with a text."
        else:
            what = "A text is compared with a number."
        advice = " For a number, write ->>." if isinstance(text, exp.JSONExtract) else ""
        names_a_column = text.name in COLUMNS or self._of_statistic(text.name)
        if is_literal(text) and (names_a_column or is_numeral):
            advice = f" Write {text.name:.40} without quotes."
        yield f"{what} In SQL, every number is less than every text.{advice}"


def _use_of(node: SqlNode) -> tuple[str, list[SqlNode]]:
    """The use under which `_UNFIT` lists a node, or "", and the operands to check for that use."""
    if name := function_name(node):
        return ("AND", node.expressions[:1]) if name == "iif" else (name, node.expressions)
    if isinstance(node, exp.Cast):
        return "" if node.is_type(*exp.DataType.TEXT_TYPES) else "+", [node.this]
    if isinstance(node, exp.If) and node.parent and node.parent.this:  # as in CASE x WHEN 4
        return "", []
    return _USES.get(type(node), ""), list(filter(None, (node.this, node.expression)))


def _is_meant_for_texts(node: SqlNode, use: str, operands: list[SqlNode]) -> bool:
    """Whether the node matches a pattern on a pile's first parts, or is || with a string."""
    if use == "||":
        return any(operand.is_string for operand in operands)
    pattern = _FIRST_PARTS.get(type(node))
    return bool(pattern and pattern.fullmatch(operands[-1].name))


def _before_editing(text: SqlNode) -> SqlNode:
    """The expression inside any casts, and any calls that only replace or trim characters."""
    while True:
        if function_name(text := text.unnest()) in ("replace", "trim", "ltrim", "rtrim"):
            text = text.expressions[0]
        elif isinstance(text, exp.Cast):
            text = text.this
        else:
            return text


def _choices(node: SqlNode) -> list[SqlNode]:
    """The operands of which the node returns one unchanged, as max, coalesce and CASE do."""
    name = function_name(node)
    if name in ("max", "min", "coalesce", "ifnull", "iif"):
        return list(node.expressions[name == "iif" :])  # without the condition of iif
    if name in ("nullif", "lag", "lead"):
        return list(node.expressions[:1])
    if isinstance(node, exp.Case):
        branches = [branch.args["true"] for branch in node.args["ifs"]]
        return [*branches, *filter(None, [node.args.get("default")])]
    return [node.this] if isinstance(node, exp.Window | exp.Filter) else []


def _is_compared(operator: SqlNode) -> bool:
    """Whether a comparison takes the operator's result with no brackets, as in a & b = 0."""
    return isinstance(operator.parent, _TRUTHS) and not isinstance(
        operator.parent, exp.And | exp.Or | exp.Not
    )


def _follows_a_comparison(operator: SqlNode) -> bool:
    """Whether the operator seems to take an operand meant for a comparison, as & in a > 3 & b."""
    comparison: SqlNode = operator.parent
    if type(comparison) not in RELATIONS or operator.arg_key != "expression":
        return False
    first, second = operator.this, operator.expression
    if isinstance(operator, exp.BitwiseAnd | exp.BitwiseOr):
        is_a_mask = (
            isinstance(operator, exp.BitwiseAnd) and is_literal(second) and not is_literal(first)
        )
        return not (is_a_mask or is_literal(comparison.this))
    return is_literal(first) and not first.is_string


def _notice_about_constant(node: SqlNode) -> str | None:
    """The notice for a constant that is used as a truth value, as the 4 in x = 3 OR 4, or None.

    A leading 1 or 0 gets no notice, since that is how programs start a condition.
    """
    if not is_literal(node) or (node.name in ("0", "1") and node.arg_key == "this"):
        return None
    return (
        f"The constant {node.sql():.40} is taken as a truth value, the same for every pile. "
        "Compare it: for x = 3 OR 4, write x IN (3, 4)."
    )
