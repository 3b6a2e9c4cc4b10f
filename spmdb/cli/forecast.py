"""The one line that says how long a job will take, for a log or a pipe, which can show no bar."""

import time
from typing import NamedTuple

from spmdb.cli.output import say
from spmdb.progress import Progress

_QUIET_SECONDS, _OBSERVED_SECONDS, _LONG_SECONDS = 10.0, 3.0, 60.0
_UNITS = {"days": 86_400, "hours": 3600, "minutes": 60, "seconds": 1}


class _Observation(NamedTuple):
    time: float
    done: int


class Forecast:
    """A `Progress` that speaks once, after ten seconds, if the job will take over a minute.

    It passes each report on to `outer`.
    """

    def __init__(self, outer: Progress) -> None:
        self._outer, self._started, self._has_printed = outer, time.monotonic(), False
        self._stages: dict[int, tuple[_Observation, _Observation]] = {}
        """The first and the last report of each stage, by its total, since its task may change."""

    def __call__(self, task: str, done: int, total: int) -> None:
        self._outer(task, done, total)
        if self._has_printed or not total:
            return
        now = _Observation(time.monotonic(), done)
        first, last = self._stages.get(total, (now, now))
        if done < last.done:  # another stage with the same total
            first = now
        self._stages[total] = first, now
        spent, observed = now.time - self._started, now.time - first.time
        if spent < _QUIET_SECONDS or observed < _OBSERVED_SECONDS or done == first.done:
            return
        left = observed * (total - done) / (done - first.done)
        if spent + left > _LONG_SECONDS:
            self._has_printed = True
            say(f"At its present rate, this job needs about {_duration(left)} more.")


def _duration(seconds: float) -> str:
    """Such as "50 minutes", in the largest unit of which there are at least two."""
    unit = next((name for name, size in _UNITS.items() if seconds >= 2 * size), "seconds")
    return f"{seconds / _UNITS[unit]:,.0f} {unit}"
