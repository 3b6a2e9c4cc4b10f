"""A Dask client, on local processes or on somebody's scheduler."""

import logging
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from multiprocessing import resource_tracker
from typing import Any

import dask.config
from distributed import Client, LocalCluster

from spmdb.errors import SpmError
from spmdb.progress import notices

_CONNECT_SECONDS = 10

# Dask has its workers hand every freed array back to the system. Faulting the same memory in
# again for each piece would cost a third of the run.
_KEEP_FREED_MEMORY = {
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": 256 << 20,
    "distributed.nanny.pre-spawn-environ.MALLOC_MMAP_THRESHOLD_": 32 << 20,
}


@contextmanager
def dask_client(workers: int | None, scheduler: str | None, tasks: int) -> Iterator[Any]:
    with dask.config.set(_KEEP_FREED_MEMORY), ExitStack() as stack:
        try:
            with _signals_deferred():
                count = min(int(workers or os.cpu_count() or 1), tasks)
                cluster = scheduler or stack.enter_context(_local_cluster(count))
            client = Client(cluster, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            what = f"reach the Dask scheduler at {scheduler}" if scheduler else "start Dask"
            raise SpmError(f"Cannot {what}: {error}") from error
        stack.enter_context(client)
        if not client.nthreads():
            notices.warning("The scheduler has no workers yet. Waiting for one.")
        yield client


def _local_cluster(workers: int) -> Any:
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.CRITICAL + 1,
    )


@contextmanager
def _signals_deferred() -> Iterator[None]:
    """A half-started cluster cannot be closed, so Ctrl-C waits for the end of the block.

    Workers started in the block inherit a blocked SIGINT. A terminal's Ctrl-C then reaches only
    this process, which stops them in order.
    """
    if os.name != "posix" or threading.current_thread() is not threading.main_thread():
        yield
        return
    resource_tracker.ensure_running()  # its first start would unblock the signal
    received: list[int] = []
    stops = (signal.SIGINT, signal.SIGTERM)
    handlers = {
        stop: signal.signal(stop, lambda number, _: received.append(number)) for stop in stops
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
