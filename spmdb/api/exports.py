"""Using an export, the SQLite file that `export` writes of a set of piles or a game."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from spmdb.api.games import Game
from spmdb.errors import DamagedFileError, QueryError, SpmError, UsageError
from spmdb.files import PathLike, as_path
from spmdb.model.family import DOMINANCE, model_named
from spmdb.objects.streams import SqlResult
from spmdb.progress import Progress, notices, shown, watching
from spmdb.sets.game_graphs import order_from
from spmdb.sets.games import GameOrder, GameOrigin
from spmdb.statistics.lookup import StatisticFinder
from spmdb.store.exports import OpenExport, open_export

if TYPE_CHECKING:
    from spmdb.sql.querier import Parameters, SqlFunctions

_OF_A_WHOLE_LEVEL = ("spm_inf", "spm_sup", "spm_mobius")
"""The SQL functions whose answers for a model need not be those for a part of it."""


def read_game(path: PathLike, *, progress: Progress | bool = False) -> Game:
    """The `Game` in a .db file that `export` has written of a game or a set of piles.

    It needs no rule, and may have several tops. Raises FileError if the file is of another kind,
    DamagedFileError if it is damaged or has a cycle without being a graph of moves, and LimitError
    if it has too many states.

    >>> spmdb.game("kadanoff:3", 27).export("kadanoff.db")
    >>> read_game("kadanoff.db")
    <Game kadanoff:3 from [27]: 37 states>
    """
    with shown(progress) as progress, watching(progress), open_export(as_path(path)) as export:
        if "infinite" in export.facts:
            notices.warning("Each state is a pile that is written without its infinite column.")
        return Game(_order_in(export))


def _order_in(export: OpenExport) -> GameOrder:
    facts, start_count = export.facts, _number_in(export, "graph_from_starts")
    origin = GameOrigin(
        # A stranger's title may hold control codes, and is shown on terminals.
        name="".join(filter(str.isprintable, facts.get("title", export.path.name)))[:1000],
        rule=facts.get("rule", ""),
        start=facts.get("start", ""),
        labels=facts["labels"] if facts.get("labels") in ("column", "vertex") else "",
        level=_number_in(export, "level"),
        is_graph=start_count is not None,
        start_count=start_count or 0,
        model=_model_of(export),
        if_missing=f"{export.path} does not hold it.",
    )
    try:
        return order_from(export.graph(), origin)
    except UsageError as cycle:
        raise DamagedFileError(f"{export.path} is damaged. {cycle}") from None


def _number_in(export: OpenExport, fact: str) -> int | None:
    """A fact that is a whole number, or None if the export has no such fact."""
    return int(text) if re.fullmatch("[0-9]{1,19}", text := export.facts.get(fact, "")) else None


def _model_of(export: OpenExport) -> str:
    """The name of the model of an export's piles, or "" if it has none."""
    try:
        return model_named(name).name if (name := export.facts.get("model")) else ""
    except SpmError:
        raise DamagedFileError(f"{export.path} is damaged: it names no known model.") from None


def export_summary(path: PathLike) -> dict[str, object]:
    """The row of `info` for an export. Raises DamagedFileError as `read_game` does."""
    with open_export(as_path(path)) as export:
        export.require_no_dangling_edge()
        if "graph_from_starts" not in export.facts and not export.has_only_rising_edges():
            _order_in(export)  # raises an error if there is a cycle
        return {
            "path": export.path,
            "title": export.facts.get("title"),
            "nodes": export.count("nodes"),
            "edges": export.count("edges"),
            "size_bytes": export.path.stat().st_size,
            "export_version": export.version,
            "written_by": export.facts.get("spmdb_version"),
            "model": export.facts.get("model"),
            "rule": export.facts.get("rule"),
        }


def export_sql(path: PathLike, statement: str, parameters: "Parameters") -> SqlResult:
    """The result of a read-only statement on an export, after the notices that it calls for."""
    from spmdb.arrays.built_in.table import OF_THE_MODEL, built_in
    from spmdb.sql.querier import NoSuchColumnError, Querier
    from spmdb.sql.scope import Scope
    from spmdb.sql.statements import notices_about

    with open_export(file := as_path(path)) as export:
        uri, facts, model = export.connection.info["uri"], export.facts, _model_of(export)
        has_states = facts["element"] == "state"
        # Whole levels may be long to search, and all their edges have labels.
        has_null_labels = (has_states or "conditions" in facts) and export.has_null_label()
    finder = StatisticFinder(model_named(model) if model else DOMINANCE, None, set(), None)
    querier = Querier(uri, file, _functions(finder, has_states, file), lambda driver: None)
    scope = Scope(finder, lambda: querier, None, "links" in facts, has_states, has_null_labels)
    for notice in notices_about(scope, statement, parameters):
        notices.warning("%s", notice)
    try:
        return SqlResult(*querier.run(statement, parameters))
    except NoSuchColumnError as error:
        if (name := error.name.lower()) in ("pile", "state"):
            error.args = (f"{error}\nThe elements are in the column {facts['element']} of nodes.",)
        elif built_in(name) and not (has_states and name in OF_THE_MODEL):
            error.args = (f"{error}\nTo get that column, export again with --stat {name}.",)
        raise


def _functions(finder: StatisticFinder, has_states: bool, path: Path) -> "SqlFunctions":
    """The SQL functions for an export. Those that would answer for another order raise an error."""
    from spmdb.sql.functions import sql_functions

    def refusing(name: str) -> Callable[..., NoReturn]:
        def refuse(*_arguments: object) -> NoReturn:
            raise QueryError(
                f"{name} works in a whole model, and cannot be used on the export {path}. Use a "
                "command such as `spmdb inf A B --db FILE`, or export again with --stat NAME."
            )

        return refuse

    functions = sql_functions(finder, lambda: None)
    refused = [name for name in functions if name != "regexp"] if has_states else _OF_A_WHOLE_LEVEL
    return {**functions, **{name: (-1, refusing(name)) for name in refused}}
