"""A one-line estimate of a job's remaining time, for a log or a pipe, which can show no bar."""

import time
from typing import NamedTuple

from spmdb.cli.output import say
from spmdb.progress import Progress

# An estimate waits until the job has run for the first of these times, and its current stage for
# the second. It is printed only if the whole job will take longer than the third.
_QUIET_SECONDS, _OBSERVED_SECONDS, _LONG_SECONDS = 10.0, 3.0, 60.0
_UNITS = {"days": 86_400, "hours": 3600, "minutes": 60, "seconds": 1}


class _Observation(NamedTuple):
    """One progress report: its time, and the amount of work done by then."""

    time: float
    done: int


class Forecast:
    """A progress callback that prints one estimate, after ten seconds, for a job of over a minute.

    It passes each report on to the callback `outer`.
    """

    def __init__(self, outer: Progress) -> None:
        self._outer, self._started, self._has_printed = outer, time.monotonic(), False
        self._stages: dict[int, tuple[_Observation, _Observation]] = {}
        """Each stage's first and last report, keyed by its total, as its task name may change."""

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
    """A time such as "50 minutes", in the largest unit of which there are at least two."""
    unit = next((name for name, size in _UNITS.items() if seconds >= 2 * size), "seconds")
    return f"{seconds / _UNITS[unit]:,.0f} {unit}"
