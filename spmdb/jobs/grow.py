"""Creating or extending a database, one transaction to a level.

Level n is the piles with n grains. Each level is built from the one before, which is Algorithm 2 of
the paper that docs/mathematics.md cites.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from spmdb import limits
from spmdb.errors import DamagedFileError, FileError, SpmError
from spmdb.files import PathLike, as_path
from spmdb.jobs.estimate import require_resources
from spmdb.jobs.level_writer import load_top, write_levels
from spmdb.model.models import Model
from spmdb.progress import Progress, shown
from spmdb.store.catalog import require_no_trigger
from spmdb.store.connection import pragma
from spmdb.store.levels import sound_levels, stored_model, stored_top
from spmdb.store.locking import fold_log, long_writing, write_transaction
from spmdb.store.migrating import create, upgrade_file
from spmdb.store.opening import open_for_reading, sidecars
from spmdb.store.writer_lock import lock_file, sole_writer


@dataclass(frozen=True, kw_only=True)
class Growth:
    """What `grow` did. The totals are those of the whole file."""

    added: range
    """The levels that this call added. It is empty if the target was stored already."""
    top_level: int
    nodes: int
    size_bytes: int
    seconds: float


def grow(
    path: PathLike, to: int, *, model: str | None = None, progress: Progress | bool = False
) -> Growth:
    """Create or extend a database so that it holds levels 0 to `to`.

    A new file gets `model`, by default "spm". An existing file keeps its own model.
    However the call is interrupted, the file holds whole levels, and a later call resumes there.
    Raises LimitError if the target cannot fit, and FileError if the file cannot be grown.

    >>> grow("new.db", 10).nodes
    77
    >>> grow("new.db", 12).added
    range(11, 13)
    """
    to = limits.natural(to, "level")
    started = time.monotonic()
    path = as_path(path)
    chosen = stored_model(path, model)
    with shown(progress) as progress:
        if (before := stored_top(path)) >= to:
            _tidy(path)
        else:
            require_resources(path, chosen, before, to)
            with sole_writer(path):
                before = stored_top(path)  # again, as another writer may have come first
                if before < to:
                    _extend(path, stored_model(path, chosen.name), to, progress)
            stored_model(path, chosen.name)  # raises if that writer grew another model
    with open_for_reading(path) as connection:
        levels = sound_levels(connection)
    return Growth(
        added=range(before + 1, max(to, before) + 1),
        top_level=levels[-1].level,
        nodes=sum(level.node_count for level in levels),
        size_bytes=path.stat().st_size,
        seconds=time.monotonic() - started,
    )


def _tidy(path: Path) -> None:
    """Merge a leftover write-ahead log into the file, and remove a lock file, if that is possible.

    A killed writer, or a reader that stayed open, can leave them behind.
    """
    with open_for_reading(path) as connection:
        logged = pragma(connection, "journal_mode") == "wal"
    if logged or sidecars(path) or lock_file(path).exists():
        with suppress(FileError), sole_writer(path, wait=False):
            fold_log(path)


def _extend(path: Path, model: Model, to: int, progress: Progress) -> None:
    """Create or upgrade the file, and write its levels up to `to`. Needs the `sole_writer` lock."""
    if not path.exists():
        create(path, model)
    upgrade_file(path, model=model)

    @contextmanager
    def transaction(level: int) -> Iterator[None]:
        with write_transaction(connection):
            if len(sound_levels(connection)) != level:  # release 1.0.0 ignores the writer's lock
                raise FileError(f"Another program is growing {path} too. Let it finish.")
            yield

    with _naming_the_safe_level(path):
        with open_for_reading(path) as reader:
            require_no_trigger(reader)
            top = load_top(reader)
        with long_writing(path) as connection:
            write_levels(connection, top, to, progress, transaction)


@contextmanager
def _naming_the_safe_level(path: Path) -> Iterator[None]:
    """Add a note to an error from the block, saying which levels the file safely holds."""
    try:
        yield
    except DamagedFileError:
        raise
    except (KeyboardInterrupt, SpmError, MemoryError) as error:
        with suppress(SpmError):
            safe = stored_top(path)
            kept = f"Levels 0 to {safe} are safe in" if safe >= 0 else "No level is yet in"
            error.add_note(f"{kept} {path}. Run the same command again to continue.")
        raise
