"""A graph as GraphML, written as a stream: `opening`, then `nodes`, `edges` and `CLOSING`.

A node is a pile, or a *state* of a game, which is a tuple of integers and has no id.
"""

import re
from collections.abc import Mapping
from html import escape
from typing import Any

from numpy.typing import NDArray

from spmdb.arrays.tables import ArrayTable
from spmdb.writing import cells
from spmdb.writing.bulk_rows import LineSegments, formatted, if_present, length
from spmdb.writing.rows import cell_text

CLOSING = b"  </graph>\n</graphml>\n"

_NOT_IN_XML = re.compile(r"[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def opening(name: str, node_kinds: Mapping[str, type], label_type: str) -> bytes:
    """The start of the document, which declares the attributes and opens the graph `name`.

    `node_kinds` has the Python type of each column of the nodes. `id` is not declared, since it
    becomes the node's name. `label_type` is GraphML's type for the labels: int, long or string.
    """
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
    ]
    keys = [
        ("node", key, "string" if kind is str else "int")
        for key, kind in node_kinds.items()
        if key != "id"
    ]
    for owner, key, word in [*keys, ("edge", "label", label_type)]:
        lines.append(f'  <key id="{key}" for="{owner}" attr.name="{key}" attr.type="{word}"/>')
    return "\n".join([*lines, f'  <graph id="{name}" edgedefault="directed">\n']).encode()


def _names(column: NDArray[Any]) -> cells.Cells:
    """The names of some nodes: their ids, or for the states of a game, tokens such as s3_0_1."""
    if len(column) and isinstance(column[0], tuple):
        return cells.texts([f"s{'_'.join(map(str, s))}".encode() for s in column])
    return cells.integers(column)


def _data(table: ArrayTable, key: str, infinite: bool) -> LineSegments:
    """The `<data>` element of the column `key`, in the rows where that column has a value."""
    if (column := table[key]).dtype == object:
        texts = (_NOT_IN_XML.sub("\ufffd", escape(cell_text(value))) for value in column)
        value: LineSegments = [cells.texts([text.encode() for text in texts])]
    else:
        value = formatted(key, column, "tsv", infinite)
    return if_present(key, column, [f'<data key="{key}">'.encode(), *value, b"</data>"])


def nodes(table: ArrayTable, infinite: bool) -> bytes:
    """The `<node>` elements of a table. With `infinite`, each pile gets a first column `inf`."""
    parts: LineSegments = [b'    <node id="', _names(next(iter(table.values()))), b'">']
    for key in (key for key in table if key != "id"):
        parts += _data(table, key, infinite)
    return cells.text(length(table), [*parts, b"</node>\n"])


def edges(table: ArrayTable) -> bytes:
    source, target = (
        _names(table[end if end in table else f"{end}_state"]) for end in ("source", "target")
    )
    ends: LineSegments = [b'    <edge source="', source, b'" target="', target, b'">']
    return cells.text(length(table), [*ends, *_data(table, "label", infinite=False), b"</edge>\n"])
