"""Adding a statistic to a file, and dropping one. `Database` reads the stored statistics.

A statistic gives each pile (a partition) a value, and is stored a level at a time. A level is all
the piles with the same number of grains.
"""

import re
from collections.abc import Callable
from contextlib import closing
from typing import Any

from spmdb import limits
from spmdb.api.database import Database
from spmdb.arrays.built_in.table import built_in
from spmdb.errors import UsageError
from spmdb.files import PathLike, as_path
from spmdb.model.family import model_named
from spmdb.progress import Progress, notices, shown, watching
from spmdb.reading.batches.tables import OWN_COLUMNS
from spmdb.shards.workers import require_one_way_to_work
from spmdb.statistics import storing
from spmdb.statistics.checks import is_built_in
from spmdb.statistics.definition import Definition
from spmdb.statistics.definitions.built_in import BuiltInDefinition
from spmdb.statistics.definitions.function import ArrayFunctionDefinition, PileFunctionDefinition
from spmdb.statistics.definitions.listed import names_a_database, of_values
from spmdb.statistics.definitions.sql import SqlDefinition
from spmdb.statistics.dependents import dependents_of
from spmdb.statistics.input.given import ValuesLike, ValueType
from spmdb.statistics.plan import StatisticRequest
from spmdb.store.stat_tables import recorded
from spmdb.store.stat_tables.recorded import NAME

_COLUMN_NAMES = (OWN_COLUMNS - {"size", "depth", "chain", "layer"}) | {"nodes", "value"}
"""The names that a statistic may not have, since spmdb uses them for its own columns."""
_RESERVED = {"below", "above"}
"""Names that take no definition from a user. Release 1.1.0 treats any statistic of such a name as
built in, so its `repair` would overwrite the values."""


def add_statistic(
    path: PathLike,
    name: str,
    function: Callable[[Any], object] | str | None = None,
    *,
    arrays: bool = False,
    sql: str | None = None,
    values: ValuesLike | None = None,
    column: str | None = None,
    type: ValueType | None = None,
    description: str = "",
    to: int | None = None,
    overwrite: bool = False,
    same_definition: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    model: str | None = None,
    progress: Progress | bool = False,
) -> list[int]:
    """Store a statistic on each level up to `to` that lacks it. Returns the levels it filled.

    Give one definition, or none for a built-in statistic:

    - a `function` of a `Pile`, or with `arrays` of a `PileArrays`, or its name as "FILE:FUNCTION".
      It may run on Dask, as `write_shards` does: on local `workers`, or at a `scheduler`.
    - an `sql` expression.
    - `values`: a file, a dict, a Series or a DataFrame, where `column` may name the column of
      piles, and `type` is "integer", "float" or "text". Or another database, whose statistic of
      this name, or of the name `column`, is copied.

    Raises StatisticError if a pile gets no value, or if the file has the statistic with another
    definition, unless you `overwrite` it or declare that it is the `same_definition`. If the call
    is stopped for any reason, the finished work is kept, and a later call goes on from there.

    >>> add_statistic("spm.db", "odd", lambda pile: sum(h % 2 for h in pile), to=3)
    [0, 1, 2, 3]
    """
    if not NAME.fullmatch(name) or name in _COLUMN_NAMES:
        raise UsageError(
            f"A statistic cannot be called {name!r:.50}. Use up to 40 small letters, digits and _, "
            "and not the name of one of spmdb's columns."
        )
    # Python turns bytes of the command line that are not UTF-8 into these surrogates.
    if re.search("[\ud800-\udfff]", description or ""):
        raise UsageError(f"The description {description!r:.60} has bytes that are not UTF-8.")
    built_in_entry = built_in(name)
    definition_count = sum(each is not None for each in (function, sql, values))
    # A statistic with a reserved name may still be copied from another database.
    if name in _RESERVED and definition_count and not names_a_database(values):
        raise UsageError(f"{name} is built in, and takes no definition. Choose another name.")
    if definition_count > 1 or not (definition_count or built_in_entry):
        raise UsageError(
            "Give one of --python, --sql and --input. Only a built-in statistic needs none: "
            "see `spmdb stat list --built-in`."
        )
    if function is None and (arrays or workers is not None or scheduler):
        raise UsageError("--arrays, --workers and --scheduler go with --python.")
    if values is None and (column or type):
        raise UsageError("--column and --type go with --input.")
    if workers is not None or scheduler:
        require_one_way_to_work(workers, scheduler)
    request = StatisticRequest(
        name=name,
        description=description,
        to=None if to is None else limits.natural(to, "level"),
        overwrite=overwrite,
        same_definition=same_definition,
        workers=workers,
        scheduler=scheduler,
    )
    with shown(progress) as progress, watching(progress), Database(path, model=model) as database:
        chosen, records = model_named(database.model), _records_of(database)
        definition: Definition
        if function is not None:
            definition = (ArrayFunctionDefinition if arrays else PileFunctionDefinition)(
                chosen, function
            )
        elif sql is not None:
            # Check each stored statistic that the expression reads against its digests.
            database._sources.verified_statistics = set()
            definition = SqlDefinition(database._sources.scope(chosen), name, sql, database.close)
        elif values is not None:
            connection = database._sources.stored.connection
            definition = of_values(connection, request, values, column, type)
        elif built_in_entry:
            definition = BuiltInDefinition(chosen, built_in_entry)
        with closing(definition):
            filled = storing.add(as_path(path), definition, request, progress)
    for dependent in dependents_of(name, records) if overwrite else ():
        notices.warning(
            "%s from the old values of %s. To update it, run its `stat add` again with --force.",
            dependent,
            name,
        )
    return filled


def _records_of(database: Database) -> dict[str, recorded.StatisticRecord]:
    return recorded.read_records(database._sources.stored.connection)


def summary_of(database: Database, name: str, levels: list[int]) -> str:
    """A phrase for a statistic's values on `levels[0]` to `levels[-1]`: "integers from 0 to 7"."""
    connection, ids = database._sources.stored.connection, model_named(database.model).ids
    span = range(ids.first_id(levels[0]), ids.of_level(levels[-1]).stop)
    return ", and ".join(
        f"{kind} from {least!r:.40} to {greatest!r:.40}"
        if least != greatest
        else f"{kind}, all {least!r:.40}"
        for kind, least, greatest in recorded.extremes(
            connection, recorded.readable(connection, name, levels), span
        )
    )


def drop_statistic(path: PathLike, name: str, *, model: str | None = None) -> None:
    """Remove a statistic with all its values.

    Logged notices count the values, and name the statistics that were computed from this one.

    >>> _ = add_statistic("spm.db", "below")
    >>> drop_statistic("spm.db", "below")
    """
    with Database(path, model=model) as database:
        records = _records_of(database)
    storing.drop(as_path(path), name)
    is_still_there = name in records and is_built_in(records[name])
    for dependent in () if is_still_there else dependents_of(name, records):
        notices.warning(
            "%s from %s. It keeps its values, but cannot get more until %s is added again.",
            dependent,
            name,
            name,
        )
