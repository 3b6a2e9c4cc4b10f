"""Putting a new file in place of an old one, and reporting the statistics lost with the old one."""

from contextlib import suppress
from pathlib import Path

from spmdb.errors import DamagedFileError, FileError, LimitError
from spmdb.progress import notices
from spmdb.store.archives import unpacked
from spmdb.store.levels import model_of
from spmdb.store.locking import install
from spmdb.store.opening import open_for_reading
from spmdb.store.stat_tables import recorded
from spmdb.store.stat_tables.unfinished import Unfinished
from spmdb.store.writer_lock import sole_writer
from spmdb.wording import counted


def put_in_place(scratch: Path, path: Path, overwrite: bool) -> None:
    """Move a finished scratch file to `path`, with a notice if that destroys stored statistics."""
    with sole_writer(path, wait=False):
        held = _statistics_in(path) if overwrite and path.exists() else None
        install(scratch, path, overwrite)
    if held:
        notices.warning("The former %s has been replaced, which removed %s.", path, held)


def _statistics_in(path: Path) -> str | None:
    """A phrase that counts the values of each statistic in a database or an archive.

    It is empty if there are no statistics, and None if the file is neither kind.
    """
    with suppress(FileError):
        try:
            with unpacked(path, beside=path) as plain, open_for_reading(plain) as connection:
                model = model_of(connection)
                phrases = []
                for name, record in recorded.read_records(connection).items():
                    count = recorded.value_count(connection, record, model)
                    for replaces in (False, True):
                        count += Unfinished(name, replaces).total(connection)
                    phrases.append(f"{counted(count, 'value')} of {name}")
                return ", ".join(phrases)
        except (DamagedFileError, LimitError):
            return "any statistics that it had. They could not be counted"
    return None
