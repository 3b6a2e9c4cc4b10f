"""Running the work for a web request under a time limit, and collecting its notices for the page.

A notice is a warning sent to the logger `spmdb`. SQLite cannot be interrupted inside one call of an
SQL function. So limits on the lengths of texts and patterns keep such a call short, and the server
never waits for a stuck thread, either to respond or to shut down.
"""

import asyncio
import logging
import sqlite3
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from importlib.util import find_spec
from queue import SimpleQueue
from threading import Semaphore, Thread
from typing import Any, TypeVar

from spmdb import limits
from spmdb.errors import MissingToolError, SpmError
from spmdb.progress import notices, report, watching

T = TypeVar("T")

GRACE_SECONDS = 1
"""How long after the time limit a thread gets to stop by itself, before it is abandoned."""
_STEPS_BETWEEN_CHECKS = 100  # instructions of SQLite's virtual machine

_kept: ContextVar[list[str] | None] = ContextVar("kept", default=None)
"""The list that collects notices inside `kept_notices`, and None elsewhere."""


class OutOfTimeError(SpmError):
    """A page has taken longer than the site allows."""

    def __init__(self, seconds: float) -> None:
        super().__init__(
            f"That takes longer than the site's limit of {seconds:g} seconds. "
            "The command line has no time limit."
        )


class Threads(Executor):
    """An executor that starts another daemon thread whenever a job finds no thread idle.

    The threads never exit, since each holds its own database connections.
    """

    def __init__(self) -> None:
        self._jobs = SimpleQueue[tuple[Future[Any], Callable[[], object]]]()
        self._idle = Semaphore(0)

    def submit(self, job: Callable[..., T], /, *arguments: Any, **keywords: Any) -> Future[T]:
        future = Future[T]()
        future.set_running_or_notify_cancel()
        self._jobs.put((future, partial(job, *arguments, **keywords)))
        if not self._idle.acquire(blocking=False):
            Thread(target=self._work, daemon=True).start()
        return future

    def _work(self) -> None:
        while True:
            future, job = self._jobs.get()
            try:
                finish = partial(future.set_result, job())
            except BaseException as error:
                finish = partial(future.set_exception, error)
            self._idle.release()
            finish()


def time_limit(datasette: Any) -> float:
    """The seconds that one question on the site may take."""
    return float(datasette.sql_time_limit_ms / 1000)


async def run_on_thread(datasette: Any, job: Callable[[], T]) -> T:
    """The result of `job`, run on one of the site's threads. Raises OutOfTimeError if too slow."""
    seconds = time_limit(datasette)
    result: Future[T] = datasette.executor.submit(job)
    try:
        return await asyncio.wait_for(asyncio.wrap_future(result), seconds + GRACE_SECONDS)
    except TimeoutError:
        raise OutOfTimeError(seconds) from None


async def run_quietly(datasette: Any, job: Callable[[], T]) -> T:
    """As `run_on_thread`, but the job itself is stopped at the time limit, and gives no notices."""

    def supervised() -> T:
        with kept_notices(), within(time_limit(datasette)):
            return job()

    return await run_on_thread(datasette, supervised)


def set_sql_limits(driver: sqlite3.Connection) -> None:
    """Set SQLite's own limits on a connection that runs a visitor's SQL."""
    driver.set_progress_handler(partial(report, "Querying"), _STEPS_BETWEEN_CHECKS)
    if hasattr(driver, "setlimit"):  # the `sqlite` extra lacks it
        driver.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, limits.VISITORS_TEXT)
        driver.setlimit(sqlite3.SQLITE_LIMIT_LIKE_PATTERN_LENGTH, limits.VISITORS_PATTERN)


def timed_search(seconds: float, pattern: str, text: str) -> object:
    """Like `re.search`, but raises OutOfTimeError after `seconds`.

    `re.search` itself could hold the GIL for years, and so stop the whole server.
    """
    if not find_spec("regex"):
        raise MissingToolError("For REGEXP, the site needs one more package: pip install regex")
    import regex

    try:
        return regex.search(pattern, text, timeout=seconds, concurrent=True)
    except TimeoutError:
        raise OutOfTimeError(seconds) from None


@contextmanager
def within(seconds: float) -> Iterator[None]:
    """A block in which any `report` of progress raises OutOfTimeError after `seconds`."""
    deadline = time.monotonic() + seconds

    def check(*_progress: object) -> None:
        if time.monotonic() >= deadline:
            raise OutOfTimeError(seconds)

    with watching(check):
        try:
            yield
        except KeyboardInterrupt:  # SQLite drops what `check` raises, and reports an interruption
            report("Stopping")
            raise


def _is_for_the_terminal(record: logging.LogRecord) -> bool:
    """A logging filter that diverts a notice to the list of `kept_notices`, if one is active."""
    if (kept := _kept.get()) is not None and record.getMessage() not in kept:
        kept.append(record.getMessage())
    return kept is None


@contextmanager
def kept_notices() -> Iterator[list[str]]:
    """A list that collects the notices given in the block, which then skip the terminal."""
    notices.addFilter(_is_for_the_terminal)  # logging ignores a filter that it already has
    kept: list[str] = []
    before = _kept.set(kept)
    try:
        yield kept
    finally:
        _kept.reset(before)
