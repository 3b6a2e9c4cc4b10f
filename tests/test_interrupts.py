"""A Ctrl-C that arrives in a finalizer, where Python cannot raise it."""

import signal
import sys
import time
import weakref
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from helpers import finish

from spmdb.interrupts import resending_dropped_interrupts


class InterruptedWhenDeleted:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)


def interrupt_a_weak_reference():
    target = set()
    reference = weakref.ref(target, lambda _: signal.raise_signal(signal.SIGINT))
    del target
    assert reference() is None


def interrupt_the_closing_of_a_generator():
    def generator():
        try:
            yield
        finally:
            signal.raise_signal(signal.SIGINT)

    next(generator())


@pytest.mark.parametrize(
    "interrupt",
    [InterruptedWhenDeleted, interrupt_a_weak_reference, interrupt_the_closing_of_a_generator],
)
@pytest.mark.parametrize("seconds_of_work", [0, 60])
def test_the_block_is_stopped_whether_it_waits_or_ends(interrupt, seconds_of_work):
    hook, finished = sys.unraisablehook, []

    def work():
        with resending_dropped_interrupts():
            interrupt()
            time.sleep(seconds_of_work)
            finished.append(seconds_of_work)

    with pytest.raises(KeyboardInterrupt):
        work()
    assert 60 not in finished
    assert sys.unraisablehook is hook


def test_other_errors_of_finalizers_are_reported_as_before(monkeypatch):
    class Faulty:
        def __del__(self):
            raise ValueError

    reported = []
    monkeypatch.setattr(sys, "unraisablehook", lambda dropped: reported.append(dropped.exc_type))
    with resending_dropped_interrupts():
        Faulty()
    assert reported == [ValueError]


def test_another_thread_leaves_the_hook_alone():
    def hook_in_block():
        with resending_dropped_interrupts():
            return sys.unraisablehook

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(hook_in_block).result() is sys.unraisablehook


STATISTIC = """
import signal, time

class Stopping:
    def __del__(self):
        signal.raise_signal(signal.{stop})

def stopped(pile):
    Stopping()
    time.sleep(30)
    return 0
"""


@pytest.mark.parametrize(
    ("stop", "on_sigint"), [("SIGINT", signal.SIG_DFL), ("SIGTERM", signal.SIG_IGN)]
)
def test_a_command_is_stopped_also_as_a_background_job(file, stop, on_sigint):
    Path("mine.py").write_text(STATISTIC.format(stop=stop))
    status, printed = finish(
        "stat add stopped --python mine.py:stopped --to 0",
        preexec_fn=lambda: signal.signal(signal.SIGINT, on_sigint),
    )
    assert (status, printed.splitlines()[0]) == (130, "Interrupted.")
