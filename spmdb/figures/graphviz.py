"""Running Graphviz."""

import shutil
from contextlib import suppress
from subprocess import PIPE, Popen, TimeoutExpired
from tempfile import TemporaryFile

from spmdb.errors import MissingToolError
from spmdb.progress import report

_SECONDS_BETWEEN_REPORTS = 0.1


def run_dot(source: str, *options: str) -> bytes:
    """What Graphviz makes of a graph. Raises MissingToolError if it is not there, or fails."""
    if not (program := shutil.which("dot")):
        raise MissingToolError(
            "This format needs Graphviz, and its `dot` is not on the PATH. A .dot file does not.\n"
            "Get it with `apt install graphviz` or `brew install graphviz`, or from graphviz.org."
        )
    with (
        TemporaryFile() as graph,
        TemporaryFile() as errors,
    ):
        graph.write(source.encode())
        graph.seek(0)
        process = Popen([program, *options], stdin=graph, stdout=PIPE, stderr=errors)
        drawing = _output(process)
        if process.returncode:
            errors.seek(0)
            complaint = errors.read().decode(errors="replace").strip().partition("\n")[0]
            raise MissingToolError(
                f"Graphviz failed ({complaint}). Install a complete, recent one."
            )
    return drawing


def _output(process: "Popen[bytes]") -> bytes:
    try:
        while True:
            with suppress(TimeoutExpired):
                return process.communicate(timeout=_SECONDS_BETWEEN_REPORTS)[0]
            report("Laying out the figure")
    finally:
        process.kill()
        process.wait()
