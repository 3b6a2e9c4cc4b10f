"""Computing the values of a statistic, in this process or on Dask workers.

A Dask worker can outlive one `stat add`, so it must notice when the user has edited a module.
"""

import pickle
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib import invalidate_caches
from itertools import chain, starmap
from pathlib import Path
from threading import Condition
from typing import TYPE_CHECKING, NamedTuple
from uuid import uuid4

from spmdb.errors import SpmError, StatisticError
from spmdb.statistics.definition import Compute, Definition, LevelIds
from spmdb.store.stat_tables.recorded import Value
from spmdb.user_modules import file_of, forget_module, is_users_module

if TYPE_CHECKING:
    from spmdb.shards.cluster import Cluster

_SECONDS_FOR_A_TASK = 0.5
"""The time that one Dask task should take."""
_LONGEST_TASK = 16_384
"""The most piles in one Dask task."""


@contextmanager
def computing(
    definition: Definition, workers: int | None, scheduler: str | None
) -> Iterator[Compute]:
    """A context that gives the function which computes the values of `definition`.

    It uses Dask if `workers` or `scheduler` is given. The same function serves to recheck old
    values and to compute new values, so both come from the same place.
    """
    if not (workers or scheduler):
        yield lambda runs: chain.from_iterable(starmap(definition.values, runs))
        return
    from spmdb.shards.cluster import dask_cluster, local_workers, pickled

    try:
        job = _Job(uuid4().hex, pickled(definition), _worker.name)
    except Exception as error:
        raise StatisticError(
            f"The function cannot be sent to a worker: {error!s:.200}. "
            "Put it in a file, and name it as FILE:FUNCTION."
        ) from error
    count = 0 if scheduler else local_workers(workers, workers or 1)
    with dask_cluster(count, scheduler) as cluster:
        yield partial(_from_cluster, cluster, job)


class _Job(NamedTuple):
    """A definition as it is sent to the workers, for one `stat add`."""

    token: str
    """Unique to the job, since the user may edit a helper module between two jobs."""
    packed: bytes
    """The pickled definition."""
    sender: str
    """The `_Worker.name` of the process that sent the job."""


class _TaskResult(NamedTuple):
    """What a task sends back: its values up to the first failure, its duration and that failure."""

    values: list[Value]
    seconds: float
    failure: SpmError | None


def _from_cluster(cluster: "Cluster", job: _Job, runs: list[LevelIds]) -> Iterator[Value]:
    """The values on `runs`, from Dask. Tasks start at one pile, and are resized by timing."""
    size = 1

    def tasks() -> Iterator[tuple[_Job, int, range]]:
        for level, ids in runs:
            while ids:
                some, ids = ids[:size], ids[size:]
                yield job, level, some

    for _, batch in cluster.in_order(_compute, tasks(), lambda _, level, __: f"Level {level}"):
        yield from batch.values
        if batch.failure:
            raise batch.failure
        in_time = int(len(batch.values) * _SECONDS_FOR_A_TASK / max(batch.seconds, 1e-6))
        size = max(min(in_time, 2 * size, _LONGEST_TASK), 1)


class _Worker:
    """The state of a worker process between tasks. It keeps one job, so the user's caches last."""

    def __init__(self) -> None:
        self._lock, self.name = Condition(), uuid4().hex
        self._running_tasks = 0
        self._token, self._definition = "", list[Definition]()
        self._imported: dict[str, tuple[Path, object]] = {}
        """The file and the stamp of each module that it may have to import again."""

    @contextmanager
    def task_of(self, job: _Job) -> Iterator[Definition]:
        """The definition of `job`, held for one task. Jobs take turns: each has its modules."""
        with self._lock:
            self._lock.wait_for(lambda: job.token == self._token or not self._running_tasks)
            modules = set(sys.modules)
            try:
                if job.token != self._token:
                    self._switch_to(job)
            finally:
                self._note_modules_since(modules)
            self._running_tasks += 1
        try:
            yield self._definition[0]
        finally:
            with self._lock:
                self._running_tasks -= 1
                self._lock.notify_all()
                self._note_modules_since(modules)

    def _note_modules_since(self, before: set[str]) -> None:
        """Record the file and stamp of each imported module whose name is not in `before`."""
        for name in set(sys.modules) - before:
            if (file := file_of(name)) != Path():
                self._imported[name] = file, _stamp(file)

    def _switch_to(self, job: _Job) -> None:
        """Close the current definition, forget any edited modules, and unpickle that of `job`."""
        self._token = ""
        while self._definition:
            self._definition.pop().close()
        if job.sender != self.name:  # or else its modules are the user's own as they are
            self._note_modules_of_other_tasks()
        self._forget_edited_modules()
        self._definition.append(pickle.loads(job.packed))
        self._token = job.token
        self._lock.notify_all()

    def _note_modules_of_other_tasks(self) -> None:
        """Record the user's modules that other code has imported into this process.

        Their import time is unknown, so any edit since the process began marks a module as stale.
        """
        import psutil

        began = psutil.Process().create_time()
        for name in list(sys.modules):
            if name not in self._imported and is_users_module(name, file := file_of(name)):
                stamp = _stamp(file)
                self._imported[name] = file, None if stamp and stamp[0] / 1e9 > began else stamp

    def _forget_edited_modules(self) -> None:
        """If any recorded module was edited, unload the recorded modules in its folder.

        The user's other modules are unloaded too, as they may hold names from the edited module.
        """
        folders = {file.parent for file, stamp in self._imported.values() if _stamp(file) != stamp}
        for name, (file, _) in list(self._imported.items()) if folders else ():
            if file.parent in folders or is_users_module(name, file):
                del self._imported[name]
                forget_module(name)
        invalidate_caches()


_worker = _Worker()


def _stamp(file: Path) -> tuple[int, int] | None:
    """The modification time in nanoseconds and the size of a file, or None if that fails."""
    with suppress(OSError):
        return (status := file.stat()).st_mtime_ns, status.st_size
    return None


def _compute(job: _Job, level: int, ids: range) -> _TaskResult:
    """The result of one Dask task, which runs on a worker: the values of `job` on `ids`."""
    found: list[Value] = []
    failure, started = None, time.monotonic()
    try:
        with _worker.task_of(job) as definition:
            started = time.monotonic()
            found.extend(definition.values(level, ids))
    except SpmError as error:
        failure = error
    return _TaskResult(found, time.monotonic() - started, failure)
