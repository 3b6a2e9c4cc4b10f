"""How long jobs report their progress, and the bars that show it. Notices go to a logger."""

import logging
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from itertools import islice
from operator import length_hint
from typing import Any, TypeVar

T = TypeVar("T")

Progress = Callable[[str, int, int], None]
"""Called with what is being done, the work done so far, and the work in all (0 if unknown)."""

notices = logging.getLogger("spmdb")

_LEAST_PATIENCE = 2.0  # in seconds


def silent(task: str, done: int, total: int) -> None:
    """The default `Progress`: it shows nothing."""


_watcher: ContextVar[Progress] = ContextVar("watcher", default=silent)


def current_watcher() -> Progress:
    """The `Progress` that gets each `report` made here."""
    return _watcher.get()


@contextmanager
def watching(progress: Progress) -> Iterator[None]:
    """Send every `report` in the block to `progress`, so that no function need pass it along.

    If `progress` is `silent`, the reports go on to the previous watcher.
    """
    before = _watcher.set(_watcher.get() if progress is silent else progress)
    try:
        yield
    finally:
        _watcher.reset(before)


def each_made_in(
    context: Callable[[], AbstractContextManager[object]], items: Iterator[T]
) -> Iterator[T]:
    """The same items, with a new `context` in force only while each is being made."""
    while True:
        with context():
            found = list(islice(items, 1))
        if not found:
            return
        yield found[0]


def watched(items: Iterator[T], progress: Progress) -> Iterator[T]:
    """The same items, whose reports go to `progress` while each is being made."""
    return each_made_in(lambda: watching(progress), items)


def report(task: str, done: int = 0, total: int = 0) -> None:
    """Tell whoever is `watching` how far a task has come."""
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


def keeping_outer_task(progress: Progress) -> Progress:
    """A wrapper of `progress` in which a task with no total does not displace one that has a total.

    For example, a scan reports each batch of piles, and SQLite reports "Querying" in between. Tasks
    do not report their end. So a task with a total counts as running until it has been silent for
    three times its longest gap so far, and for at least `_LEAST_PATIENCE`.
    """
    measured, last_heard, patience = ("", 0, 0), 0.0, 0.0

    def show(task: str, done: int, total: int) -> None:
        nonlocal measured, last_heard, patience
        now = time.monotonic()
        if total:
            silence = now - last_heard if total == measured[2] else 0
            patience = max(3 * silence, patience if silence else _LEAST_PATIENCE)
            measured, last_heard = (task, done, total), now
        progress(*measured if now < last_heard + patience else (task, done, total))

    return show


class TerminalBar:
    """A progress bar on standard error, erased when it closes. It loads Rich when it is made.

    If `moves_by_itself`, a thread of Rich redraws the bar. Otherwise `show` must ask to `redraw`.
    """

    def __init__(self, moves_by_itself: bool) -> None:
        from rich import progress as bars
        from rich.console import Console

        self._display = bars.Progress(
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(),
            bars.TextColumn("{task.fields[amount]}"),
            bars.TimeRemainingColumn(),
            bars.TextColumn("{task.fields[left]}"),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            auto_refresh=moves_by_itself,
        )
        self._task = self._display.add_task("Starting", total=None, amount="", left="")
        self._done = self._total = 0
        self._display.start()

    def show(self, task: str, done: int, total: int, redraw: bool = False) -> None:
        fields: dict[str, Any] = {
            "amount": f"{100 * done // total}%" if total else f"{done:,}" if done else "",
            "left": "left" if total else "",
        }
        if total != self._total or done < self._done:  # another stage, with a speed of its own
            self._display.remove_task(self._task)
            self._task = self._display.add_task(task, total=total or None, **fields)
        self._done, self._total = done, total
        self._display.update(self._task, description=task, completed=done, refresh=redraw, **fields)

    def close(self) -> None:
        self._display.stop()


class _NotebookBar:
    """A bar in plain HTML, so that no widget need be installed."""

    def __init__(self) -> None:
        from IPython.display import display

        self._place, self._next_frame = display({"text/html": ""}, raw=True, display_id=True), 0.0

    def show(self, task: str, done: int, total: int) -> None:
        from html import escape

        if (now := time.monotonic()) >= self._next_frame:
            amount, self._next_frame = f'value="{done / total:.3f}"' if total else "", now + 0.1
            self._place.update(
                {"text/html": f"<progress {amount}></progress> {escape(task)}"}, raw=True
            )

    def close(self) -> None:
        self._place.update({"text/html": ""}, raw=True)


def _is_in_a_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return hasattr(ipython and ipython.get_ipython(), "kernel")


@contextmanager
def shown(progress: Progress | bool | None) -> Iterator[Progress]:
    """The `Progress` that a user has asked for: their function, a bar for True, else silence."""
    if progress is not True:
        yield progress or silent
        return
    bar = _NotebookBar() if _is_in_a_notebook() else TerminalBar(moves_by_itself=True)
    try:
        yield keeping_outer_task(bar.show)
    finally:
        bar.close()
