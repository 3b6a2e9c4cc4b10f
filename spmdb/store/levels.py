"""Which model a file holds, and which of its levels.

A model is a rule for moving grains, such as "spm". Level n is its piles with n grains. A file holds
levels 0 to some top level, and has a row for each in the table `levels`.
"""

from contextlib import suppress
from pathlib import Path

from sqlalchemy import Connection, select

from spmdb import limits
from spmdb.errors import LimitError, SpmError
from spmdb.files import command_on, require_folder
from spmdb.model.family import SPM, agreed_model, model_named
from spmdb.model.models import Model
from spmdb.model.records import LevelRow
from spmdb.store.connection import path_of
from spmdb.store.diagnosis import damaged
from spmdb.store.opening import format_version, open_any_format
from spmdb.store.schema import levels, meta


def read_levels(connection: Connection) -> list[LevelRow]:
    """The rows of `levels`, in order and unchecked."""
    return [LevelRow(*row) for row in connection.execute(select(levels).order_by(levels.c.level))]


def sound_levels(connection: Connection) -> list[LevelRow]:
    """The rows of `levels`. Raises DamagedFileError unless they are well typed and run 0, 1, ..."""
    rows = read_levels(connection)
    for number, row in enumerate(rows):
        if row.level != number or tuple(map(type, row)) != (int, int, int, int, str):
            raise damaged(path_of(connection), f"level {number} is missing or wrong in `levels`")
    return rows


def levels_up_to(connection: Connection, to: int) -> list[LevelRow]:
    """The rows of levels 0..to. Raises LimitError if they are not all stored."""
    to = limits.natural(to, "level")
    rows = sound_levels(connection)
    if to >= len(rows):
        path = path_of(connection)
        growing = command_on(path, f"grow --to {to}")
        raise LimitError(f"{path} does not hold level {to}. Grow it first, with {growing}.")
    return rows[: to + 1]


def stored_top(path: Path) -> int:
    """The highest level in a file of any format, or -1 if it has no level or does not exist."""
    require_folder(path)
    if not path.exists():
        return -1
    with open_any_format(path) as connection:
        return len(sound_levels(connection)) - 1 if format_version(connection) else -1


def model_of(connection: Connection) -> Model:
    """The model of a file, which in format 1 is spm. Raises DamagedFileError if none is named."""
    if format_version(connection) == 1:
        return SPM
    name = connection.scalar(select(meta.c.value).where(meta.c.key == "model"))
    with suppress(SpmError):
        if (model := model_named(str(name))).name == name:
            return model
    raise damaged(path_of(connection), "its table `meta` names no model")


def stored_model(path: Path, named: str | None) -> Model:
    """The model of a file, or the model called `named` if the file is missing or empty.

    Raises UsageError if the file holds another model than the one named.
    """
    held = None
    require_folder(path)
    if path.exists():
        with open_any_format(path) as connection:
            held = model_of(connection) if format_version(connection) else None
    return agreed_model(held, named, path)
