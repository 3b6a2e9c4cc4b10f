"""The entry point of the `spmdb` process: its setup, its signals, and its exit status."""

import gc
import io
import os
import signal
import sys
from typing import NoReturn

from spmdb.cli.status import INTERRUPTED
from spmdb.interrupts import resending_dropped_interrupts


def main() -> NoReturn:
    # Imports make many objects and no garbage. Collecting rarely takes a tenth off a lookup.
    gc.set_threshold(200_000)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A program that reads our rows cannot know this machine's code page.
            encoding = "utf-8" if stream is sys.stdout and not stream.isatty() else None
            stream.reconfigure(encoding=encoding, errors="backslashreplace", newline="\n")
    # spmdb needs no BLAS, whose threads would reserve memory for every core of the machine.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # No command opens a window, and a notebook passes on a backend that may not be installed here.
    os.environ["MPLBACKEND"] = "agg"
    sys.set_int_max_str_digits(0)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with resending_dropped_interrupts():
            from spmdb.cli.app import run
            from spmdb.cli.output import wrap_notices

            wrap_notices()
            status = run(sys.argv[1:])
    except KeyboardInterrupt:
        status = INTERRUPTED
    gc.freeze()  # skips the garbage collection at exit
    sys.exit(status)
