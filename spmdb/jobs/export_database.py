"""Writing an order as an export: a SQLite file of its nodes and edges, which describes itself."""

from collections.abc import Iterator
from pathlib import Path

from spmdb.arrays.built_in.table import built_in
from spmdb.arrays.tables import TAGS
from spmdb.errors import LimitError
from spmdb.files import scratch_file
from spmdb.jobs.replacing import put_in_place
from spmdb.sets.tables import Tables
from spmdb.store.disks import require_locks
from spmdb.store.exports import ExportContent, NodeColumn, write_export
from spmdb.version import __version__

_ELEMENTS = {
    "state": "A tuple of integers, as JSON with no spaces: [4,0,1]",
    "pile": "The column heights, as JSON with no spaces: [4,2,1]",
}
_SOURCES = ("model", "rule", "start", "conditions")
"""The facts that `about` repeats, to say where the order came from."""


def export_database(tables: Tables, title: str, path: Path, overwrite: bool) -> None:
    """Write the nodes and edges of `tables` to `path`, wholly or not at all."""
    require_locks(path)
    found = tables.facts() | {"title": title, "spmdb_version": __version__}
    # No file can hold a lone surrogate, which a title may have from a command line.
    facts = {key: text.encode(errors="replace").decode() for key, text in found.items() if text}
    remarks = {
        "what": f"A set of {facts['element']}s with its edges, exported by spmdb {__version__}",
        "title": facts.get("title", ""),
        **{key: facts[key] for key in _SOURCES if key in facts},
        "order": "a >= b if a path of edges leads from a to b",
        "ask": "For example: spmdb successors A --db FILE",
        **tables.remarks(),
    }
    content = ExportContent(
        facts, remarks, list(_columns(tables)), tables.stored_nodes(), tables.stored_edges()
    )
    with scratch_file(path) as scratch:
        try:
            write_export(scratch, path, content)
        except OverflowError:
            raise LimitError(
                f"A value in {title} does not fit the 64 bits of an integer in SQLite. "
                "Export it as .csv."
            ) from None
        put_in_place(scratch, path, overwrite)


def _columns(tables: Tables) -> Iterator[NodeColumn]:
    """The columns of `nodes` after `id`."""
    for name in tables.stored_names()[1:]:
        if statistic := tables.statistics.get(name):
            yield NodeColumn(name, "ANY", getattr(statistic, "sentence", "") or "A statistic")
        elif name in _ELEMENTS:
            yield NodeColumn(name, "TEXT NOT NULL", _ELEMENTS[name])
        else:
            meaning = entry.sentence if (entry := built_in(name)) else tables.remarks()[name]
            yield NodeColumn(name, "INTEGER" if name in TAGS else "INTEGER NOT NULL", meaning)
