"""Writing an order (a set of piles or of a game's states, with its edges) for other tools."""

import shutil
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TypeVar, get_args

from spmdb import limits
from spmdb.arrays.tables import ArrayTable
from spmdb.errors import LimitError, UsageError
from spmdb.extras import require_extra
from spmdb.files import require_destination, require_folder, size_text, whole_file
from spmdb.progress import Progress, watched, watching
from spmdb.sets.order import Order
from spmdb.sets.tables import Tables
from spmdb.threads import in_parallel
from spmdb.writing import bulk_rows, graphml
from spmdb.writing.rows import TextFormat

T = TypeVar("T")

_TEXT_FORMATS = {f".{form}": form for form in get_args(TextFormat) if form != "json"}
DATABASE_ENDINGS = (".db", ".sqlite")
_ENDINGS = [*_TEXT_FORMATS, ".graphml", ".parquet", *DATABASE_ENDINGS]
_LEAST_BYTES_PER_PILE = 8  # a low estimate, used to reject an export that cannot fit the disk


def export(
    tables: Tables, title: str, path: Path, rows: str, overwrite: bool, progress: Progress
) -> None:
    """Write an order to `path`, in the format that the path's suffix names.

    `rows` chooses the table, "nodes" or "edges". GraphML and SQLite always get both.
    """
    if tables.statistics and path.suffix.lower() == ".graphml":
        raise UsageError("Statistics go in a table of nodes, such as a .csv, and not in GraphML.")
    if (ending := path.suffix.lower()) not in _ENDINGS:
        raise UsageError(f"Cannot tell the format of {path}. End it in {', '.join(_ENDINGS)}.")
    if ending == ".parquet":
        require_extra("parquet")
    require_destination(path, overwrite)
    order = tables.order
    if ending in DATABASE_ENDINGS:
        from spmdb.jobs.export_database import export_database

        with watching(progress):
            _require_disk_space(order, path, has_edges=True)
            export_database(tables, title, path, overwrite)
        return
    with watching(progress):  # counting a subset, or ordering a game's states, may be slow
        names = tables.names(rows)
        _require_disk_space(order, path, rows == "edges" or ending == ".graphml")
    tables.require_format(ending)

    def each(rows: str, convert: Callable[[ArrayTable], T]) -> Iterator[T]:
        """The result of `convert` on each batch of `rows`. Batches are made on several cores."""
        done, batches = 0, tables.batches(rows)
        if rows == "edges":  # a subset finds all its edges before its first batch
            batches = watched(batches, progress)
        converted = in_parallel(lambda batch: (batch.piles, convert(batch.make())), batches)
        for size, result in converted:
            done += size
            progress(rows.title(), done, order.size if size else 0)  # a size of 0 is unknown
            yield result

    with whole_file(path, overwrite) as scratch:
        if ending == ".parquet":
            from spmdb.writing.parquet import schema_of, to_arrow, write_parquet

            schema = schema_of(tables.kinds(rows))
            convert = partial(to_arrow, schema=schema, infinite=order.infinite)
            write_parquet(scratch, schema, each(rows, convert))
        elif ending == ".graphml":
            opening = graphml.opening(tables.graph_name, tables.kinds("nodes"), tables.label_type)
            nodes = each("nodes", partial(graphml.nodes, infinite=order.infinite))
            body = chain(nodes, each("edges", graphml.edges))
            _write(scratch, chain([opening], body, [graphml.CLOSING]))
        else:
            form = _TEXT_FORMATS[ending]
            to_lines = partial(bulk_rows.lines, names=names, form=form, infinite=order.infinite)
            _write(scratch, bulk_rows.framed(names, form, each(rows, to_lines)))


def _write(path: Path, texts: Iterable[bytes]) -> None:
    with path.open("wb") as file:
        file.writelines(texts)


def _require_disk_space(order: Order, path: Path, has_edges: bool) -> None:
    """Raise LimitError if the order is too large to list, or cannot fit the free disk space."""
    free = shutil.disk_usage(require_folder(path)).free
    limit = limits.Limit("number of piles", free // _LEAST_BYTES_PER_PILE)
    order.require_size(
        limit, f"an export, since more cannot fit the {size_text(free)} of free disk space"
    )
    order.require_listable()
    if has_edges:
        order.require_edges()
    if (size := order.size_within(limit.most)) is None or size > limit.most:
        raise LimitError(
            f"{order.title} has more than {limit.most:,} {order.noun}s, which cannot fit the "
            f"{size_text(free)} of free disk space. Export less."
        )
