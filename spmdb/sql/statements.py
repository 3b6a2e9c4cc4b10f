"""Notices (warnings that change no answer) for a whole query, and advice on SQLite's errors."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from sqlglot import exp

from spmdb.errors import DamagedFileError, QueryError
from spmdb.speculation import speculate
from spmdb.sql.constants import ConstantChecker
from spmdb.sql.kinds import COLUMNS, KindChecker, kind_of_statistic
from spmdb.sql.links import notices_about_links, notices_about_missing_labels
from spmdb.sql.querier import Parameters
from spmdb.sql.quoted_names import notices_about_quoted_names
from spmdb.sql.scope import Finder, Scope
from spmdb.sql.tree import UNCHECKED, tree_of
from spmdb.sql.words import words_of
from spmdb.store.schema import RELATIONS

_MISSING_NAME = re.compile(
    r"SQL error: no such (?:column|function): (?:\w+\.)?(\w+)$", re.MULTILINE
)


def notices_about(scope: Scope, query: str, parameters: Parameters) -> list[str]:
    """The notices for a statement with its parameters, each given once."""
    first = words_of(query)[:1]
    if not first or first[0].text.lower() not in ("select", "with", "values"):
        return []
    compile_text = partial(_compile, scope, parameters=parameters)
    names = notices_about_quoted_names(query, compile_text, partial(_how_to_read, scope.finder))
    others = speculate(partial(_notices_about_tree, scope, query, parameters))
    if others is None:  # a statement that SQLite rejects gets an error, and needs no notice
        others = [UNCHECKED] if speculate(partial(compile_text, query)) else []
    return list(dict.fromkeys([*(speculate(partial(list, names)) or ()), *others]))


def _notices_about_tree(scope: Scope, query: str, parameters: Parameters) -> list[str] | None:
    """The notices that the syntax tree of a query calls for, or None if it cannot be parsed."""
    if not (tree := tree_of(query)):
        return None
    tables = {node.name.lower() for node in tree.nodes if isinstance(node, exp.Table)}
    calls_spm_stat = bool(tree.calls("spm_stat"))

    def is_visible(name: str) -> bool:
        return calls_spm_stat or f"stat_{name}" in tables

    kinds = KindChecker(
        tree, lambda n: kind_of_statistic(scope.finder, n) if is_visible(n) else None
    )
    constants = ConstantChecker(scope, kinds, tables & set(RELATIONS), parameters)
    try:
        return [
            *filter(None, [kinds.chain()]),
            *kinds.find_notices(),
            *constants.find_notices(),
            *(notices_about_links(tree, scope.has_null_labels) if scope.has_links else ()),
            *(notices_about_missing_labels(tree) if scope.has_null_labels else ()),
        ]
    except DamagedFileError:
        return []  # SQL is also how one looks into a damaged file


def _compile(scope: Scope, query: str, parameters: Parameters) -> bool:
    """True if SQLite compiles the query, which is not run. Otherwise raises SQLite's error."""
    query = query[: query.rindex(";")] if words_of(query)[-1].text == ";" else query
    scope.querier().run(f"SELECT EXISTS ({query}\n) LIMIT 0", parameters)
    return True


def _how_to_read(finder: Finder, name: str) -> str | None:
    """The sentence that says how a query reads the statistic `name`, or None if there is none."""
    if not speculate(partial(finder.find, name := name.lower(), [])):
        return None
    if name in COLUMNS:
        of_edges = " For edges, read the view level_edges." if name == "level" else ""
        return f"{name} is a column of tagged_nodes.{of_edges}"
    join = f", or JOIN stat_{name} USING (id)" if name in finder.records() else ""
    return f"{name} is a statistic. In a query, write spm_stat(pile, '{name}'){join}."


@contextmanager
def adding_advice_on_statistics(finder: Finder) -> Iterator[None]:
    """Add to SQLite's error how to get a statistic, if one was used as a column or a function."""
    try:
        yield
    except QueryError as error:
        if (found := _MISSING_NAME.match(str(error))) and (how := _how_to_read(finder, found[1])):
            error.args = (f"{error}\n{how}",)
        raise
