"""What a user's rule or statistic prints goes to standard error, and never among the results."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress

_STDOUT, _STDERR = 1, 2


@contextmanager
def printing_to_stderr() -> Iterator[None]:
    """Send standard output to standard error in the block, that of child processes too."""
    results = sys.stdout
    results.flush()
    with ExitStack() as stack:
        with suppress(OSError):  # one of the two is closed
            stack.callback(os.close, saved := os.dup(_STDOUT))
            stack.callback(os.dup2, saved, _STDOUT)
            os.dup2(_STDERR, _STDOUT)
        stack.callback(results.flush)  # for what was written to sys.__stdout__
        stack.enter_context(redirect_stdout(sys.stderr))
        yield
