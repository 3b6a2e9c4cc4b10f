"""Printing a set of piles with their ids, for the command `list`.

A long list is formatted straight from NumPy arrays, some thousands of piles (a *piece*) at a time,
with no Python object for each row.
"""

import sys
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from typing import TYPE_CHECKING

from spmdb import limits
from spmdb.api.listing import entries
from spmdb.cli import terminal
from spmdb.cli.options import FormatName
from spmdb.cli.output import name_the_model, print_rows, say
from spmdb.progress import report
from spmdb.sets.pile_set import PileSet
from spmdb.threads import prefetched

if TYPE_CHECKING:
    from spmdb.arrays.tables import ArrayTable

_NAMES = ("id", "pile")
_LONG = 5000
"""A list of fewer piles than this is printed sooner than NumPy would load."""


def print_piles(form: FormatName, piles: PileSet, offset: int, limit: int | None) -> None:
    """Print at most `limit` piles of a set, after the first `offset`."""
    piles.require_listable()
    most = min(piles.size_bound - offset, _LONG if limit is None else limit)
    if most < _LONG or piles.infinite or piles.levels[-1] > limits.RANKED_LEVEL.most:
        rows = entries(piles, offset, limit)
        first_row = list(islice(rows, 1))
        print_rows(form, _NAMES, chain(first_row, rows), is_slow=piles.is_searched)
        has_printed = bool(first_row)
    else:
        has_printed = _print_many(form, piles, offset, limit)
    if not has_printed and limit != 0 and (why := piles.why_nothing_is_listed()):
        say(why)


def _print_many(form: FormatName, piles: PileSet, offset: int, limit: int | None) -> bool:
    """Print a long list through arrays. Returns whether there was a pile to print."""
    from spmdb.arrays.pieces import window

    pieces = window(piles.pieces(offset), 0, limit)
    tables = ({"id": piece.ids, "pile": piece.columns.T} for piece in pieces)
    first = list(islice(tables, 1))  # so that an error comes before any output
    id_width = len(str(piles.model.ids.of_level(piles.levels[-1])[-1]))
    if piles.is_searched:  # the search reports progress, which only this thread can show
        _print_tables(form, chain(first, tables), id_width)
    else:
        total = piles.size - offset if piles.is_whole else 0
        with prefetched(chain(first, tables), 2) as ahead:
            _print_tables(form, _counted(ahead, min(total, limit or total)), id_width)
    return bool(first)


def _counted(tables: "Iterator[ArrayTable]", total: int) -> "Iterator[ArrayTable]":
    """The same tables, reporting progress as rows out of `total`, which is 0 if unknown."""
    done = 0
    for table in tables:
        done += len(table["id"])
        report("Rows", done, total)
        yield table


def _print_tables(form: FormatName, tables: "Iterator[ArrayTable]", id_width: int) -> None:
    from spmdb.writing import bulk_rows

    if form == "table":
        name_the_model()
        terminal.TableLayout([_NAMES], [id_width, 2 * id_width], [True, False]).print_header()
        texts: Iterator[bytes] = (bulk_rows.aligned(t, id_width, terminal.GAP) for t in tables)
    else:
        format_rows = partial(bulk_rows.lines, names=_NAMES, form=form, infinite=False)
        texts = bulk_rows.framed(_NAMES, form, map(format_rows, tables))
    for text in texts:
        sys.stdout.write(text.decode("ascii"))
        sys.stdout.flush()
