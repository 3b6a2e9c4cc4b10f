"""Planning one `stat add`: which levels to fill, and whether the old values may be kept.

A statistic's *record* is its description in the table `meta`, with a digest (SHA-256) for each
complete level. *Unfinished* values are those saved by an earlier, interrupted command.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from sqlalchemy import Connection

from spmdb.errors import IN_PYTHON, StatisticError
from spmdb.model import piles
from spmdb.progress import notices
from spmdb.statistics.comparing import compare
from spmdb.statistics.definition import Compute, Definition
from spmdb.store.connection import path_of
from spmdb.store.levels import levels_up_to, sound_levels
from spmdb.store.stat_tables import recorded
from spmdb.store.stat_tables.recorded import StatisticRecord, Value
from spmdb.store.stat_tables.unfinished import Unfinished
from spmdb.wording import counted


@dataclass(frozen=True, kw_only=True)
class StatisticRequest:
    """The arguments of `add_statistic` that are not the definition."""

    name: str
    description: str
    to: int | None
    overwrite: bool
    same_definition: bool
    workers: int | None
    scheduler: str | None


@dataclass(frozen=True, kw_only=True)
class StatisticPlan:
    """What one `stat add` will write to the database."""

    old: StatisticRecord | None
    """The record that the database has under this name, if any."""
    record: StatisticRecord
    """The record to write, without digests."""
    levels: list[int]
    """The levels to fill."""
    unfinished: Unfinished
    resumes: bool
    """Whether there are unfinished values to resume from, and they come from this definition."""


def plan(
    connection: Connection, definition: Definition, request: StatisticRequest, compute: Compute
) -> StatisticPlan:
    """The plan for storing `definition`. Old values are recomputed with `compute` and compared.

    Raises StatisticError if there is nothing to store, or if values of two definitions would mix.
    """
    name, path = request.name, path_of(connection)
    levels_in_file = (
        sound_levels(connection) if request.to is None else levels_up_to(connection, request.to)
    )
    old = recorded.read_records(connection).get(name)
    if not (old and recorded.has_its_table(connection, old)):
        _require_free_name(connection, StatisticRecord(name=name))
    unfinished = Unfinished(name, replaces=bool(old and request.overwrite))
    kept = None if unfinished.replaces else old  # the record whose values stay
    descriptions = (each.description for each in (kept, definition, old) if each)
    record = StatisticRecord(
        name=name,
        description=request.description or next(filter(None, descriptions), ""),
        origin=definition.origin,
        source=definition.source,
    )
    done = kept.digests if kept else {}
    levels = [n for n in range(len(levels_in_file)) if n not in done and definition.covers(n)]
    if not (levels or kept):
        raise StatisticError(
            f"No level of {path} would have a value for every pile, so nothing is stored."
        )
    # Release 1.1.0 may have replaced or dropped the statistic, and knows of no unfinished values.
    resumes = bool(unfinished.sizes(connection)) and (
        unfinished.is_of(connection, kept or record) or (request.same_definition and not kept)
    )
    if kept and (done or request.same_definition or resumes):
        record = _continued_record(connection, kept, record, definition, request.same_definition)
        # With nothing to add, a file of values or an older form of the text is only compared.
        if not levels and (definition.origin == "input" or definition.resembles(kept.source)):
            record = replace(record, source=kept.source)
    todo = StatisticPlan(
        old=old, record=record, levels=levels, unfinished=unfinished, resumes=resumes
    )
    if (difference := _find_difference(connection, todo, kept, definition, compute)) and kept:
        raise StatisticError(
            f"The statistic {name} was stored with other values: {difference}.\n"
            "Choose another name, or replace all its values with --force."
        )
    return replace(todo, resumes=resumes and not difference)


def _find_difference(
    connection: Connection,
    todo: StatisticPlan,
    kept: StatisticRecord | None,
    definition: Definition,
    compute: Compute,
) -> str | None:
    """A description of an old value that `definition` does not reproduce, or None if none is found.

    The old values are the unfinished values and those of `kept`, the record that is being extended.
    Raises DamagedFileError if the value that differs is on a level that fails its digest.
    """
    ids, name = definition.model.ids, todo.record.name
    begun = todo.unfinished.sizes(connection) if todo.resumes else {}
    saved = {n: todo.unfinished.values(connection, n) for n in begun if n in todo.levels}
    held = {level: ids.of_level(level)[: len(found)] for level, found in saved.items() if found}
    new_count = sum(map(ids.level_size, todo.levels)) - sum(map(len, held.values()))
    if kept and (definition.can_change or kept.origin != definition.origin):
        held |= {level: ids.of_level(level) for level in kept.digests}

    def old_values(level: int, some: range) -> Sequence[Value | None]:
        if kept and level in kept.digests:
            return recorded.stored_values(connection, kept, some)
        start = some.start - ids.first_id(level)
        return saved[level][start : start + len(some)]

    sample_size, difference = compare(definition, compute, held, old_values, new_count)
    if sample_size:
        notices.warning(
            "Compared %s of the %s of %s, from every level, and they agree. Comparing all would "
            "take long.",
            *(f"{sample_size:,}", counted(sum(map(len, held.values())), "old value"), name),
        )
    if not difference:
        return None
    node, old, new = difference
    if kept and (level := ids.level_of(node)) in kept.digests:
        recorded.verified_values(connection, kept, level, ids.of_level(level))  # or it was edited
    why = " (SQL divides integers and floats differently)" if old == new else ""
    return f"{piles.text(ids.pile(node))} has {old!r:.40}, and now gets {new!r:.40}{why}"


def _require_free_name(connection: Connection, record: StatisticRecord) -> None:
    """Raise StatisticError if a table, view or index has the name that the record's table needs."""
    if recorded.creation_of(connection, record.table.name):
        raise StatisticError(
            f"{path_of(connection)} already has a table, view or index called "
            f"{record.table.name}, where the values would go. Choose another name."
        )


def _continued_record(
    connection: Connection,
    old: StatisticRecord,
    new: StatisticRecord,
    definition: Definition,
    same_definition: bool,
) -> StatisticRecord:
    """The record for the old and the new values together.

    Raises StatisticError if listed values have another type, or if the definitions differ. A
    further input file, an older form of the source, or `same_definition` counts as no difference.
    """
    recorded.readable(connection, old.name, ())
    if new.origin == "input" and (old.origin == "input" or same_definition):
        _require_one_type(connection, old, definition)
        is_new_file = old.origin == "input" and new.source not in old.source
        source = f"{old.source}\n{new.source}" if is_new_file else old.source
        return replace(new, origin=old.origin, source=source)
    is_older_form = old.origin == new.origin and definition.resembles(old.source)
    if new.has_definition_of(old) or same_definition or is_older_form:
        return new
    error = StatisticError(
        f"The statistic {old.name} was stored with another definition. If this one means the "
        "same, add --same-definition: the old values are then computed again and compared.\n"
        "If not, choose another name, or replace all its values with --force."
    )
    error.add_note(f"{IN_PYTHON}, those are same_definition=True and overwrite=True.")
    raise error


def _require_one_type(connection: Connection, old: StatisticRecord, definition: Definition) -> None:
    """Raise StatisticError if newly listed values have another type than the stored values."""
    if not old.digests:
        return
    held, given = recorded.value_types(connection, old), definition.value_types
    if definition.has_texts not in (None, recorded.kind(connection, old) is str):
        names = ("numbers", "texts") if definition.has_texts else ("texts", "numbers")
    elif (held, given) in (({int}, {float}), ({float}, {int})):
        names = ("integers", "floats") if int in held else ("floats", "integers")
    else:
        return
    raise StatisticError(
        f"The statistic {old.name} holds {names[0]}, and these values are {names[1]}. "
        "Say how to read them with --type, choose another name, or replace all with --force."
    )
