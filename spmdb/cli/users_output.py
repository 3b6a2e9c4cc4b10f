"""Keeping what a user's rule or statistic prints out of the results, by redirecting it."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress

_STDOUT, _STDERR = 1, 2


@contextmanager
def printing_to_stderr() -> Iterator[None]:
    """Redirect standard output to standard error in the block, for child processes as well."""
    results = sys.stdout
    results.flush()
    with ExitStack() as stack:
        with suppress(OSError):  # standard output or standard error is closed
            stack.callback(os.close, saved := os.dup(_STDOUT))
            stack.callback(os.dup2, saved, _STDOUT)
            os.dup2(_STDERR, _STDOUT)
        stack.callback(results.flush)  # for what was written to sys.__stdout__
        stack.enter_context(redirect_stdout(sys.stderr))
        yield
