"""Locks, and work on a second core. SQLite and NumPy release the GIL, so threads are enough."""

import functools
import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from queue import Empty, Queue
from threading import Event, RLock, Thread
from typing import TYPE_CHECKING, TypeVar

from spmdb.errors import LimitError
from spmdb.progress import notices

if TYPE_CHECKING:
    from concurrent.futures import Future

T = TypeVar("T")
U = TypeVar("U")

_MOST_THREADS = 8
_PATIENCE = 5.0  # in seconds


class ProcessLock:
    """A lock around state of the whole process. A forked child gets a free one."""

    def __init__(self, notice: str = "") -> None:
        """The `notice` is given to a thread that has to wait for more than a few seconds."""
        self._notice = notice
        self._renew()
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._renew)

    def _renew(self) -> None:
        self._lock = RLock()

    def __enter__(self) -> None:
        if not self._lock.acquire(timeout=_PATIENCE if self._notice else -1):
            notices.warning("%s", self._notice)
            self._lock.acquire()

    def __exit__(self, *_exception: object) -> None:
        self._lock.release()


if TYPE_CHECKING or sys.version_info >= (3, 12):
    from functools import cached_property as cached_property
else:

    class cached_property(functools.cached_property):  # noqa: N801
        """`functools.cached_property` without the lock that 3.11 shares among all instances.

        With that lock, a thread that counts one subset would block all that count any other.
        """

        def __get__(self, instance: object, owner: type | None = None) -> object:
            if instance is None:
                return self
            return vars(instance).setdefault(self.attrname, self.func(instance))


def in_background(job: Callable[[], T]) -> "Future[T]":
    """The future of a job on a daemon thread. An executor would make Ctrl-C wait for the job."""
    from concurrent.futures import Future

    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(job())
        except BaseException as error:
            future.set_exception(error)

    try:
        Thread(target=run, daemon=True).start()
    except RuntimeError as error:
        raise LimitError(
            "No thread can be started: a limit on memory or processes is reached."
        ) from error
    return future


@contextmanager
def prefetched(items: Iterable[T], depth: int) -> Iterator[Iterator[T]]:
    """The same items, made by another thread that stays at most `depth` items ahead."""
    queue: Queue[tuple[T] | None] = Queue(depth)  # each item in a tuple, and None at the end
    abandoned = Event()

    def produce() -> None:
        try:
            for item in items:
                queue.put((item,))
                if abandoned.is_set():
                    return
        finally:
            if not abandoned.is_set():
                queue.put(None)

    def consume() -> Iterator[T]:
        while wrapped := queue.get():
            yield wrapped[0]
        producer.result()

    producer = in_background(produce)
    try:
        yield consume()
    finally:
        abandoned.set()
        with suppress(Empty):  # unblock a producer that waits for space in the queue
            while True:
                queue.get_nowait()


def in_parallel(function: Callable[[T], U], items: Iterable[T]) -> Iterator[U]:
    """Like `map`, on a few cores. Only a few results exist at any time."""
    from concurrent.futures import ThreadPoolExecutor

    from spmdb import machine

    workers = min(machine.cores(), _MOST_THREADS)
    with ThreadPoolExecutor(workers) as pool:
        running: deque[Future[U]] = deque()
        try:
            for item in items:
                running.append(pool.submit(function, item))
                if len(running) > workers:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)
