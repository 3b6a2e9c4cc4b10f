"""Progress bars, for a terminal and for a notebook."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from spmdb.progress import Progress, silent


class TerminalBar:
    """One line on standard error, which leaves no trace. Only it loads Rich."""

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
    """What a user passes as `progress`: a function, True for a bar, or False for nothing."""
    if progress is not True:
        yield progress or silent
        return
    bar = _NotebookBar() if _is_in_a_notebook() else TerminalBar(moves_by_itself=True)
    try:
        yield bar.show
    finally:
        bar.close()
