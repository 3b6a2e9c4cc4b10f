"""What one `stat add` will do. Here it is settled that old and new values may stand together."""

from dataclasses import dataclass, replace

from sqlalchemy import Connection

from spmdb.errors import IN_PYTHON, StatisticError
from spmdb.statistics.definition import Definition
from spmdb.store.connection import path_of
from spmdb.store.levels import levels_up_to, sound_levels
from spmdb.store.stat_tables import recorded
from spmdb.store.stat_tables.recorded import Record
from spmdb.store.stat_tables.unfinished import Unfinished


@dataclass(frozen=True, kw_only=True)
class Request:
    """The arguments of `add_statistic` that are not the definition."""

    name: str
    description: str
    to: int | None
    overwrite: bool
    same_definition: bool
    workers: int | None
    scheduler: str | None


@dataclass(frozen=True, kw_only=True)
class Plan:
    old: Record | None
    record: Record
    """What `meta` is to say, without digests."""
    levels: list[int]
    """Those to fill."""
    waiting: Unfinished
    resumes: bool
    """Whether the values that wait may be used. If not, --force has said to remove them."""


def plan(connection: Connection, definition: Definition, request: Request) -> Plan:
    """What to store. Raises StatisticError if that is nothing, or if two definitions would mix."""
    name, path = request.name, path_of(connection)
    stored = (
        sound_levels(connection) if request.to is None else levels_up_to(connection, request.to)
    )
    old = recorded.read_records(connection).get(name)
    if not (old and recorded.has_its_table(connection, old)):
        _require_free_name(connection, Record(name=name))
    waiting = Unfinished(name, replaces=bool(old and request.overwrite))
    kept = None if waiting.replaces else old
    descriptions = (each.description for each in (kept, definition, old) if each)
    record = Record(
        name=name,
        description=request.description or next(filter(None, descriptions), ""),
        origin=definition.origin,
        source=definition.source,
    )
    done = kept.digests if kept else {}
    levels = [n for n in range(len(stored)) if n not in done and definition.covers(n)]
    if not (levels or kept):
        raise StatisticError(f"There is no whole level of {path} to give values to.")
    if kept and (done or request.same_definition or waiting.sizes(connection)):
        record = _continued(connection, kept, record, definition, request.same_definition)
        if not levels and definition.origin == "input":  # that file was only compared
            record = replace(record, source=kept.source)
    doubt = _doubt_of_waiting(connection, waiting, kept or record, definition, request)
    if doubt and kept:
        raise _other_values(name, doubt)
    return Plan(old=old, record=record, levels=levels, waiting=waiting, resumes=not doubt)


def _require_free_name(connection: Connection, record: Record) -> None:
    if recorded.creation_of(connection, record.table.name):
        raise StatisticError(
            f"{path_of(connection)} has something of yours called {record.table.name}, where the "
            "values would go. Choose another name."
        )


def _continued(
    connection: Connection, old: Record, new: Record, definition: Definition, is_vouched: bool
) -> Record:
    """The record for the old values and the new ones together.

    The same text may call a helper that has changed, so some old values are always computed again.
    """
    recorded.readable(connection, old.name, ())
    held = {level: definition.model.ids.of_level(level) for level in old.digests}
    runs = definition.sample(held)
    if new.has_definition_of(old) and not definition.can_change:
        return new
    if new.origin == "input" and (old.origin == "input" or is_vouched):
        _require_one_type(connection, old, definition)
        is_new_file = old.origin == "input" and new.source not in old.source
        source = f"{old.source}\n{new.source}" if is_new_file else old.source
        new = replace(new, origin=old.origin, source=source)
    elif new.has_definition_of(old) or is_vouched:
        pass
    elif old.origin == new.origin and definition.resembles(old.source):
        runs = iter(held.items())
    else:
        error = StatisticError(
            f"The statistic {old.name} was stored with another definition. If this one means the "
            "same, add --same-definition: that is checked on a sample, and the values are kept.\n"
            "If not, choose another name, or replace all its values with --force."
        )
        error.add_note(f"{IN_PYTHON}, those are same_definition=True and overwrite=True.")
        raise error
    if found := definition.disagreement(
        runs, lambda _, ids: recorded.stored_values(connection, old, ids)
    ):
        raise _other_values(old.name, found)
    return new


def _require_one_type(connection: Connection, old: Record, definition: Definition) -> None:
    """Raise StatisticError if a second file would put texts among numbers, or the reverse."""
    if old.digests and definition.has_texts != (recorded.kind(connection, old) is str):
        held, given = ("numbers", "texts") if definition.has_texts else ("texts", "numbers")
        raise StatisticError(
            f"The statistic {old.name} holds {held}, and these values are {given}. "
            "Say how to read them with --type, or choose another name."
        )


def _doubt_of_waiting(
    connection: Connection,
    waiting: Unfinished,
    record: Record,
    definition: Definition,
    request: Request,
) -> str | None:
    """Why the values that wait are not this definition's, or None if they are."""
    if not (levels := waiting.sizes(connection)):
        return None
    if not (request.same_definition or waiting.is_of(connection, record)):
        return "its unfinished values come from another definition"
    is_settled = request.same_definition or record.source == definition.source
    only_resembles = not is_settled and definition.resembles(record.source)
    for level in levels:
        every, found = definition.model.ids.of_level(level), waiting.values(connection, level)
        held = {level: every[: len(found)]}
        if doubt := definition.disagreement(
            held.items() if only_resembles else definition.sample(held),
            lambda _, ids: found[ids.start - every.start : ids.stop - every.start],  # noqa: B023
        ):
            return doubt
    return None


def _other_values(name: str, example: str) -> StatisticError:
    return StatisticError(
        f"The statistic {name} was stored with other values: {example}.\n"
        "Choose another name, or replace all its values with --force."
    )
