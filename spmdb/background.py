"""Work on a second core. SQLite and NumPy release Python's lock, so a thread is enough."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from queue import Empty, Queue
from threading import Event, Thread
from typing import TypeVar

T = TypeVar("T")


def in_background(job: Callable[[], T]) -> Future[T]:
    """Start a job on a daemon thread. An executor would make Ctrl-C wait for the job to end."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(job())
        except BaseException as error:
            future.set_exception(error)

    Thread(target=run, daemon=True).start()
    return future


@contextmanager
def prefetched(items: Iterable[T], depth: int) -> Iterator[Iterator[T]]:
    """The same items, made by another thread that stays at most `depth` items ahead."""
    queue: Queue[tuple[T] | None] = Queue(depth)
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
        while parcel := queue.get():
            yield parcel[0]
        producer.result()

    producer = in_background(produce)
    try:
        yield consume()
    finally:
        abandoned.set()
        with suppress(Empty):
            while True:
                queue.get_nowait()
