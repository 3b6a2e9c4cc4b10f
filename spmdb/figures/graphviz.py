"""Running Graphviz."""

import shutil

from spmdb.errors import MissingToolError
from spmdb.programs import run_program


def run_dot(source: str, *options: str) -> bytes:
    """The output of `dot` for the graph `source`. Raises MissingToolError if absent or failing."""
    if not (program := shutil.which("dot")):
        raise MissingToolError(
            "This format needs Graphviz, whose program `dot` is not on the PATH. A .dot file can "
            "be written without it.\n"
            "Get it with `apt install graphviz` or `brew install graphviz`, or from graphviz.org."
        )
    result = run_program([program, *options], source.encode(), "Laying out the figure")
    if result.returncode:
        complaint = result.stderr.decode(errors="replace").strip().partition("\n")[0]
        raise MissingToolError(
            f"Graphviz failed ({complaint}). Install a complete, recent version."
        )
    return result.stdout


def quoted(text: str) -> str:
    """A text with the escapes that it needs between quotation marks in Graphviz's language."""
    return text.replace("\\", "\\\\").replace('"', '\\"')
