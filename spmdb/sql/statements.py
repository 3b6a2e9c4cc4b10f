"""What to say about a whole query, without running it."""

from collections.abc import Iterator
from difflib import get_close_matches

from sqlglot import exp

from spmdb.errors import SpmError
from spmdb.sql.constants import Constants
from spmdb.sql.kinds import COLUMNS, Kinds, kind_of_statistic
from spmdb.sql.querier import NoSuchColumnError, Parameters
from spmdb.sql.scope import Scope
from spmdb.sql.tree import UNCHECKED, tree_of
from spmdb.sql.words import as_columns, quoted_names, words_of
from spmdb.store.schema import RELATIONS


def doubts_about(scope: Scope, query: str, parameters: Parameters) -> list[str]:
    """The notices for a statement with its parameters, each given once."""
    first = words_of(query)[:1]
    if not first or first[0].text.lower() not in ("select", "with", "values"):
        return []
    found = list(_of_misspellings(scope, query, parameters))
    if not (tree := tree_of(query)):
        return found if _refusal(scope, query, parameters) else [*found, UNCHECKED]
    tables = {node.name.lower() for node in tree.nodes if isinstance(node, exp.Table)}

    def is_visible(name: str) -> bool:
        return f"stat_{name}" in tables or bool(tree.calls("spm_stat"))

    kinds = Kinds(tree, lambda n: kind_of_statistic(scope.finder, n) if is_visible(n) else None)
    try:
        found += filter(None, [kinds.chain()])
        found += kinds.doubts()
        found += Constants(scope, kinds, tables & set(RELATIONS), parameters).doubts()
    except SpmError:
        raise
    except Exception:  # as in `tree_of`
        found.append(UNCHECKED)
    return list(dict.fromkeys(found))


def _refusal(scope: Scope, query: str, parameters: Parameters) -> SpmError | None:
    """The error that SQLite would refuse a query with, if any."""
    words = words_of(query)
    query = query[: query.rindex(";")] if words[-1].text == ";" else query
    try:
        scope.querier().evaluate(f"EXISTS ({query}\n) WHERE 0 UNION ALL SELECT 0", parameters)
    except SpmError as error:
        return error
    return None


def _of_misspellings(scope: Scope, query: str, parameters: Parameters) -> Iterator[str]:
    """A notice for each name in double quotes that is nearly that of one of our columns."""
    for name in dict.fromkeys(quoted_names(query) if '"' in query else ()):
        meant = get_close_matches(name.lower(), COLUMNS, 1, cutoff=0.75)
        if len(name) > 1 and meant and meant != [name.lower()]:
            refusal = _refusal(scope, as_columns(query, [name]), parameters)
            if isinstance(refusal, NoSuchColumnError) and refusal.name == name:
                yield (
                    f'There is no column "{name}", so SQLite reads it as a text. '
                    f"Do you mean {meant[0]}?"
                )
