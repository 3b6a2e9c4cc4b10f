"""How long jobs report. Notices, such as waiting for a lock, go to the `spmdb` logger."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice
from operator import length_hint
from typing import TypeVar

T = TypeVar("T")

Progress = Callable[[str, int, int], None]
"""Called with what is being done, the work done so far, and the work in all (0 if unknown)."""

notices = logging.getLogger("spmdb")


def silent(task: str, done: int, total: int) -> None:
    """The default `Progress`: it shows nothing."""


_watcher: ContextVar[Progress] = ContextVar("watcher", default=silent)


@contextmanager
def watching(progress: Progress) -> Iterator[None]:
    """Hear from every long loop in the block. So a formula need not pass `progress` along.

    `silent` leaves it to whoever was watching before.
    """
    before = _watcher.set(_watcher.get() if progress is silent else progress)
    try:
        yield
    finally:
        _watcher.reset(before)


def watched(items: Iterator[T], progress: Progress) -> Iterator[T]:
    """`watching`, for a stream: only while it makes an item, and not while its reader has one."""
    while True:
        with watching(progress):
            found = list(islice(items, 1))
        if not found:
            return
        yield found[0]


def report(task: str, done: int = 0, total: int = 0) -> None:
    """Tell whoever is `watching`."""
    _watcher.get()(task, done, total)


def steps(task: str, items: Iterable[T], total: int = 0) -> Iterable[T]:
    """The same items, with a `report` before each. It costs nothing if nobody is watching."""
    if _watcher.get() is silent:
        return items
    return _reported(task, items, total or length_hint(items))


def _reported(task: str, items: Iterable[T], total: int) -> Iterator[T]:
    for done, item in enumerate(items):
        report(task, done, total)
        yield item
