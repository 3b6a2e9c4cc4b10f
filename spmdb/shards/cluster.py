"""Running tasks with Dask, on local processes or on an existing scheduler."""

import asyncio
import logging
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from multiprocessing import resource_tracker
from typing import Any, TypeVar

import dask.config
from distributed import Client, LocalCluster
from distributed.protocol.pickle import dumps

from spmdb import machine
from spmdb.errors import LimitError, SpmError
from spmdb.files import size_text
from spmdb.interrupts import resending_dropped_interrupts
from spmdb.progress import notices
from spmdb.threads import ProcessLock

T = TypeVar("T")

_TASKS_PER_THREAD = 8  # how many tasks are kept submitted for each worker thread
_CONNECT_SECONDS = 10
_SECONDS_BETWEEN_CHECKS, _SECONDS_WITHOUT_WORKERS = 2, 30
_DRIVER_BYTES, _WORKER_BYTES = 150 * 10**6, 200 * 10**6  # memory for this process, and per worker
_ADDRESS_SPACE = 3 * 10**9  # Arrow and the threads reserve far more than they use

_MAIN_GUARD = (
    "Each worker runs your script again as it starts. So in a script, put the work under the main "
    'guard: if __name__ == "__main__":'
)

_configuring = ProcessLock()  # Dask's configuration is global

_LOCAL_SETTINGS = {
    # A user's function may hold the GIL for hours, and its worker is silent meanwhile.
    "distributed.scheduler.worker-ttl": None,
    # Dask has its workers hand every freed array back to the system. Faulting the same memory in
    # again for each block of rows would cost a third of the run.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": 256 << 20,
    "distributed.nanny.pre-spawn-environ.MALLOC_MMAP_THRESHOLD_": 32 << 20,
}


def local_workers(wanted: int | None, tasks: int) -> int:
    """The number of local workers to start: `wanted`, or else all that cores and memory allow.

    It is at most the number of `tasks`. Raises LimitError if the memory is too little for the
    workers that are wanted, or for even one.
    """
    count = min(int(wanted or machine.cores()), tasks)
    for limit in machine.memory_limits():
        if limit.is_shared:
            fitting = min((limit.size - _DRIVER_BYTES) / _WORKER_BYTES, count)
            needed = _DRIVER_BYTES + _WORKER_BYTES * (count if wanted else 1)
        else:
            needed = _ADDRESS_SPACE
            fitting = count if needed <= limit.size else 0
        if needed > limit.size:
            advice = f"Use --workers {int(fitting)}" if fitting >= 1 else "Ask for a larger job"
            raise LimitError(
                f"This needs {size_text(needed)} of memory, and {limit.source} allows "
                f"{size_text(limit.size)}. {advice}, or run it on a cluster with --scheduler."
            )
        count = int(fitting)
    return count


def pickled(value: object) -> bytes:
    """A value serialised as Dask would send it. That works for functions typed at a prompt too."""
    return bytes(dumps(value))


class Cluster:
    """A Dask client that raises an error, instead of hanging, if its scheduler or workers fail."""

    def __init__(self, client: Any, name: str, is_local: bool) -> None:
        self._client, self._name, self._is_local = client, name, is_local

    @contextmanager
    def _scheduler_errors(self) -> Iterator[None]:
        """Turn a failure to reach the scheduler into an SpmError that names it."""
        try:
            if self._client.status != "running":
                raise ConnectionError("it closed the connection")
            yield
        except Exception as error:
            raise SpmError(
                f"{self._name} has stopped answering ({error!s:.200}).\n"
                "Once it runs again, the same command completes what is missing."
            ) from error

    def workers(self) -> list[dict[str, Any]]:
        """The scheduler's description of each worker."""
        with self._scheduler_errors():
            found = self._client.sync(self._identity, callback_timeout=_CONNECT_SECONDS)
            return list(found["workers"].values())

    async def _identity(self) -> Any:
        return await self._client.scheduler.identity()

    def threads(self) -> int:
        """The total number of threads of all workers."""
        with self._scheduler_errors():
            return int(sum(self._client.nthreads(callback_timeout=_CONNECT_SECONDS).values()))

    def in_order(
        self,
        function: Callable[..., T],
        tasks: Iterator[tuple[Any, ...]],
        title: Callable[..., str],
    ) -> Iterator[tuple[tuple[Any, ...], T]]:
        """Each of the `tasks` with the result of `function(*task)` on a worker, in order.

        Only a window of tasks is submitted at a time. Raises SpmError if a task fails, and the
        message calls that task `title(*task)`.
        """
        running = deque[tuple[tuple[Any, ...], Any]]()
        while True:
            window = _TASKS_PER_THREAD * max(self.threads(), 1)
            for task in islice(tasks, max(window - len(running), 0)):
                with self._scheduler_errors():
                    running.append((task, self._client.submit(function, *task, pure=False)))
            if not running:
                return
            task, future = running.popleft()
            self._wait(future)
            try:
                result = future.result()
            except Exception as error:
                self.threads()  # raises if that is because the scheduler has gone
                raise SpmError(
                    f"{title(*task)} failed: {error!s:.300}\nOnce that is fixed, the same command "
                    "completes what is missing."
                ) from error
            yield task, result

    def _wait(self, future: Any) -> None:
        """Wait until a task succeeds or fails. Raises LimitError if all workers pause or die."""
        idle_since = time.monotonic()
        while not future.done():
            with suppress(OSError, CancelledError):  # it timed out, or the scheduler has gone
                future.exception(timeout=_SECONDS_BETWEEN_CHECKS)
                continue
            states = {worker.get("status") for worker in self.workers()}
            all_died = self._is_local and not states  # a scheduler may yet be given workers
            if not (all_died or states == {"paused"}):
                idle_since = time.monotonic()
            elif time.monotonic() > idle_since + _SECONDS_WITHOUT_WORKERS:
                raise LimitError(
                    "Every worker has paused or died, as Dask workers do when they lack memory. "
                    f"Give each worker {size_text(2 * _WORKER_BYTES)} or more, and run it again."
                )


@contextmanager
def dask_cluster(workers: int, scheduler: str | None) -> Iterator[Cluster]:
    """The cluster at the address `scheduler`, or else a new one of `workers` local processes."""
    name = f"Dask scheduler at {scheduler}" if scheduler else "local Dask scheduler"
    # Each of Dask's futures has a finalizer, so a Ctrl-C is more likely to be dropped here.
    with resending_dropped_interrupts(), _lost_connections_unlogged(), ExitStack() as stack:
        try:
            with _configuring, dask.config.set(_LOCAL_SETTINGS), _signals_deferred():
                address = scheduler or stack.enter_context(_local_cluster(workers))
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            if scheduler:
                raise SpmError(f"Cannot reach the {name}: {error}") from error
            raise SpmError(f"Cannot start the {name}: {error}\n{_MAIN_GUARD}") from error
        stack.callback(_close, client)
        cluster = Cluster(client, f"The {name}", is_local=not scheduler)
        if not cluster.threads():
            notices.warning("The scheduler has no workers yet. Waiting for one.")
        yield cluster


def _close(client: Any) -> None:
    with suppress(OSError):  # the scheduler has gone
        client.close()


@contextmanager
def _lost_connections_unlogged() -> Iterator[None]:
    """Suppress the tracebacks that Dask logs on losing its scheduler. Our own error reports it."""

    def is_about_another_matter(record: logging.LogRecord) -> bool:
        error = record.exc_info[1] if record.exc_info else None
        return not isinstance(error, OSError | asyncio.CancelledError)

    with ExitStack() as stack:
        for log in map(logging.getLogger, ("distributed.client", "distributed.batched")):
            log.addFilter(is_about_another_matter)
            stack.callback(log.removeFilter, is_about_another_matter)
        yield


def _local_cluster(workers: int) -> Any:
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        memory_limit=0,  # a worker near its share would pause for ever, having nothing to spill
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.CRITICAL + 1,
    )


@contextmanager
def _signals_deferred() -> Iterator[None]:
    """Hold Ctrl-C back until the end of the block, since a half-started cluster cannot be closed.

    Workers started in the block inherit a blocked SIGINT. A terminal's Ctrl-C then reaches only
    this process, which stops them in order.
    """
    if os.name != "posix" or threading.current_thread() is not threading.main_thread():
        yield
        return
    resource_tracker.ensure_running()  # its first start would unblock the signal
    received: list[int] = []
    handlers = {
        stop: signal.signal(stop, lambda number, _: received.append(number))
        for stop in (signal.SIGINT, signal.SIGTERM)
    }
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        for stop, handler in handlers.items():
            signal.signal(stop, handler)
    if received:
        signal.raise_signal(received[0])
