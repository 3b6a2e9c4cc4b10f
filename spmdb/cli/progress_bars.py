"""Progress bars: shown at once for a long job, and for any other command once it proves slow.

If standard error is not a terminal, long work gets one line with an estimate instead.
"""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any, TextIO, cast

from spmdb.cli.forecast import Forecast
from spmdb.progress import (
    Progress,
    TerminalBar,
    current_watcher,
    keeping_outer_task,
    shown,
    watching,
)

# In seconds: the wait before a late bar appears, and the least time between its redraws.
_PATIENCE, _SECONDS_BETWEEN_FRAMES = 0.7, 0.1


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """The callback of a bar that shows at once, for a job that prints nothing until it ends."""
    if not sys.stderr.isatty():
        yield current_watcher()  # the `Forecast` that `when_slow` has installed
        return
    with shown(progress=True) as progress, watching(lambda *_: None):
        yield progress


class _LateBar:
    """A progress bar that appears only after a wait, which starts again whenever it is hidden.

    It is redrawn only when work is reported, so it does not draw over a pager that blocks output.
    """

    def __init__(self) -> None:
        self._bar: TerminalBar | None = None
        self._next_frame = time.monotonic() + _PATIENCE

    def show(self, task: str, done: int, total: int) -> None:
        if (now := time.monotonic()) >= self._next_frame:
            self._next_frame = now + _SECONDS_BETWEEN_FRAMES
            self._bar = self._bar or TerminalBar(moves_by_itself=False)
            self._bar.show(task, done, total, redraw=True)

    def hide(self) -> None:
        if self._bar:
            self._bar.close()
        self._bar, self._next_frame = None, time.monotonic() + _PATIENCE


class _SharedTerminal:
    """A wrapper of standard output that hides the progress bar before each write."""

    def __init__(self, stream: TextIO, bar: _LateBar) -> None:
        self._stream, self._bar = stream, bar

    def write(self, text: str) -> int:
        self._bar.hide()
        return self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def when_slow() -> Iterator[None]:
    """Show the progress that the library reports in the block, once output pauses for a while."""
    if not sys.stderr.isatty():
        with watching(Forecast(current_watcher())):
            yield
        return
    bar, out = _LateBar(), sys.stdout
    try:
        shared = cast(TextIO, _SharedTerminal(out, bar)) if out.isatty() else out
        with redirect_stdout(shared), watching(keeping_outer_task(bar.show)):
            yield
    finally:
        bar.hide()
