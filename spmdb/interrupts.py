"""Keeping a Ctrl-C that arrives while a finalizer runs."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_SECONDS_UNTIL_RESENT = 0.05


@contextmanager
def resending_dropped_interrupts() -> Iterator[None]:
    """Within the block, send a Ctrl-C again if Python has dropped its KeyboardInterrupt.

    An exception cannot leave a `__del__` method or the callback of a weak reference. Python
    passes it to `sys.unraisablehook` and carries on, so the job would run to its end.

    Only the main thread is interrupted, so on any other thread this does nothing.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    outer_hook = sys.unraisablehook
    timers: list[threading.Timer] = []

    def hook(dropped: "sys.UnraisableHookArgs") -> None:
        stop = _interrupting_signal()
        if dropped.exc_type is not KeyboardInterrupt or stop is None:
            outer_hook(dropped)
            return
        # A signal sent at once would be handled inside this hook, and dropped as well.
        timer = threading.Timer(_SECONDS_UNTIL_RESENT, _send_to_main_thread, [stop])
        timer.start()
        timers.append(timer)

    sys.unraisablehook = hook
    try:
        yield
    finally:
        sys.unraisablehook = outer_hook
        for timer in timers:  # so that no interrupt arrives after the block
            timer.join()


def _interrupting_signal() -> signal.Signals | None:
    """A signal that raises KeyboardInterrupt, if there is one. Background jobs ignore SIGINT."""
    for stop in (signal.SIGINT, signal.SIGTERM):
        if signal.getsignal(stop) is signal.default_int_handler:
            return stop
    return None


def _send_to_main_thread(stop: signal.Signals) -> None:
    """Send a signal so that it also wakes a waiting main thread, where the system allows that."""
    main_id = threading.main_thread().ident
    if hasattr(signal, "pthread_kill") and main_id is not None:
        signal.pthread_kill(main_id, stop)
    else:
        signal.raise_signal(stop)
