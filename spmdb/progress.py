"""How long jobs report. Notices, such as waiting for a lock, go to the `spmdb` logger."""

import logging
from collections.abc import Callable

Progress = Callable[[str, int, int], None]
"""Called with what is being done, the work done so far, and the work in all (0 if unknown)."""

notices = logging.getLogger("spmdb")


def silent(task: str, done: int, total: int) -> None:
    """The default `Progress`: it shows nothing."""
