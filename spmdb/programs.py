"""Running another program, while progress is shown and Ctrl-C still works."""

from collections.abc import Sequence
from contextlib import suppress
from subprocess import CompletedProcess, Popen, TimeoutExpired
from tempfile import TemporaryFile

from spmdb.progress import report

_SECONDS_BETWEEN_REPORTS = 0.1


def run_program(command: Sequence[str], given: bytes, task: str) -> "CompletedProcess[bytes]":
    """The status and the output of a command with the input `given`. `task` labels its progress."""
    with TemporaryFile() as stdin, TemporaryFile() as stdout, TemporaryFile() as stderr:
        stdin.write(given)
        stdin.seek(0)
        process = Popen(command, stdin=stdin, stdout=stdout, stderr=stderr)
        try:
            while process.returncode is None:
                report(task)
                with suppress(TimeoutExpired):
                    process.wait(_SECONDS_BETWEEN_REPORTS)
        finally:
            process.kill()
            process.wait()
        stdout.seek(0)
        stderr.seek(0)
        return CompletedProcess(command, process.returncode, stdout.read(), stderr.read())
