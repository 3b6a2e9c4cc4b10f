"""An export: one ordered set, of piles or of a game's states, as a SQLite file that never grows.

docs/file-format.md describes the tables. The format is a promise, like that of a database: a change
needs a new `VERSION`, and every earlier version must still be read.
"""

import re
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from sqlalchemy import Connection

from spmdb import limits
from spmdb.errors import DamagedFileError, FileError, FormatVersionError, LimitError
from spmdb.files import require_file
from spmdb.model.games import State
from spmdb.model.games.rules import state_of
from spmdb.model.games.search import MoveGraph
from spmdb.store.connection import connect, path_of, pragma
from spmdb.store.diagnosis import DamageError
from spmdb.store.header import EXPORT_ID
from spmdb.store.opening import open_any_format
from spmdb.store.schema import APPLICATION_ID

VERSION = 1

_STATE = re.compile(r"\[(?:-?[0-9]{1,19}(?:,-?[0-9]{1,19})*+)?\]")
_COLUMNS = {
    "meta": ("key", "value"),
    "about": ("name", "field", "meaning"),
    "nodes": ("id",),
    "edges": ("source", "label", "target"),
}
"""The tables that every export has, with the columns that spmdb relies on."""
_EDGES = """CREATE TABLE edges (
    source INTEGER NOT NULL REFERENCES nodes (id),
    label ANY,
    target INTEGER NOT NULL REFERENCES nodes (id)"""
_COVERS = f"{_EDGES},\n    PRIMARY KEY (source, target)\n) STRICT, WITHOUT ROWID"
_MOVES = f"{_EDGES}\n) STRICT"  # several moves may join two states
_EDGE_VIEW = """CREATE VIEW {element}_edges AS
SELECT {level}e.source, s.{element} AS source_{element}, e.label, e.target,
    t.{element} AS target_{element}
FROM edges AS e
JOIN nodes AS s ON s.id = e.source
JOIN nodes AS t ON t.id = e.target"""
_LEVEL_EDGES = """CREATE VIEW level_edges AS
SELECT * FROM pile_edges WHERE level = (SELECT level FROM nodes WHERE id = source)"""
_ABOUT = """CREATE TABLE about (
    /* To learn what this file holds, and what each column means, run: SELECT * FROM about; */
    name TEXT NOT NULL,
    field TEXT NOT NULL,
    meaning TEXT NOT NULL,
    PRIMARY KEY (name, field)
) STRICT"""


class NodeColumn(NamedTuple):
    """A column of `nodes`, other than `id`."""

    name: str
    type: str
    """Its declaration in SQL, such as "INTEGER NOT NULL"."""
    meaning: str


class ExportContent(NamedTuple):
    """All that goes into an export. The rows come in batches."""

    facts: Mapping[str, str]
    """The rows of `meta`. Its "element" names the column of the elements: "pile" or "state"."""
    remarks: Mapping[str, str]
    """What `about` says of the whole file. Its "id", "edge" and "label" explain those words."""
    columns: Sequence[NodeColumn]
    nodes: Iterable[list[tuple[Any, ...]]]
    edges: Iterable[list[tuple[Any, ...]]]
    """Each edge as its source's id, its label and its target's id."""


# Writing


def write_export(scratch: Path, name: Path, content: ExportContent) -> None:
    """Write a new export to `scratch`, which error messages call `name`."""
    element, columns = content.facts["element"], content.columns
    declarations = "".join(f',\n    "{each.name}" {each.type}' for each in columns)
    is_of_piles, is_graph = element == "pile", "graph_from_starts" in content.facts
    with connect(scratch, "rwc", name) as connection:
        run = connection.exec_driver_sql
        pragma(connection, "journal_mode = OFF")  # a scratch file is thrown away after any failure
        pragma(connection, f"application_id = {EXPORT_ID}")
        pragma(connection, f"user_version = {VERSION}")
        run("BEGIN")
        run("CREATE TABLE meta (key TEXT NOT NULL PRIMARY KEY, value TEXT NOT NULL) STRICT")
        run(f"CREATE TABLE nodes (\n    id INTEGER NOT NULL PRIMARY KEY{declarations}\n) STRICT")
        run(_MOVES if is_graph else _COVERS)
        for rows in content.nodes:
            run(f"INSERT INTO nodes VALUES (?{', ?' * len(columns)})", rows)
        for rows in filter(None, content.edges):
            run("INSERT INTO edges VALUES (?, ?, ?)", rows)
        rank = "level" if is_of_piles else "depth"
        run(f"CREATE UNIQUE INDEX nodes_by_{element} ON nodes ({element})")
        run(f"CREATE INDEX nodes_by_{rank} ON nodes ({rank})")
        run("CREATE INDEX edges_by_target ON edges (target, label)")
        if is_graph:
            run("CREATE INDEX edges_by_source ON edges (source)")
        run(_EDGE_VIEW.format(element=element, level="t.level, " * is_of_piles))
        if is_of_piles:
            run(_LEVEL_EDGES)
        run(_ABOUT)
        run("INSERT INTO meta VALUES (?, ?)", list(content.facts.items()))
        run("INSERT INTO about VALUES (?, ?, ?)", list(_about(connection, content)))
        run("COMMIT")


def _about(connection: Connection, content: ExportContent) -> Iterator[tuple[str, str, str]]:
    """The rows of `about`: for the whole file, and for each table, view and column that it has."""
    element, remarks = content.facts["element"], dict(content.remarks)
    tables = {
        "nodes": f"Every {element} of the set",
        "edges": remarks.pop("edge"),
        f"{element}_edges": f"The edges, with their {element}s",
        "level_edges": "The edges whose two piles have the same number of grains",
        "meta": "Where the order came from, in the form that spmdb reads",
        "about": "This description of the file",
    }
    of_nodes = {"id": remarks.pop("id")} | {each.name: each.meaning for each in content.columns}
    of_others = {
        "level": "The number of grains in the lower pile",
        "source": f"The id of the upper {element}",
        f"source_{element}": f"The upper {element}",
        "label": remarks.pop("label"),
        "target": f"The id of the lower {element}",
        f"target_{element}": f"The lower {element}",
        "key": "The name of a fact, such as title",
        "value": "The fact, as text",
        "name": "A table or view, or (file) for the file as a whole",
        "field": "A column, or empty for the table or view itself",
        "meaning": "What it holds",
    }
    yield from (("(file)", field, remarks[field]) for field in remarks if field not in of_nodes)
    for table, meaning in tables.items():
        if columns := _columns_of(connection, table):
            meanings = of_nodes if table == "nodes" else of_others
            yield table, "", meaning
            yield from ((table, column, meanings[column]) for column in columns)


def _columns_of(connection: Connection, table: str) -> list[str]:
    listing = "SELECT name FROM pragma_table_info(?)"
    return list(connection.exec_driver_sql(listing, (table,)).scalars())


# Reading


def _broken(path: Path, cause: object) -> DamagedFileError:
    return DamagedFileError(f"{path} is damaged: {cause}. Fetch it again, or export it again.")


class OpenExport:
    """An export whose tables are all there. Nothing else in it is trusted."""

    def __init__(self, connection: Connection) -> None:
        """Raises FileError for any other kind of file, or if a table or a column is missing."""
        self.connection, self.path = connection, path_of(connection)
        if (application := pragma(connection, "application_id")) != EXPORT_ID:
            how = "Open it with spmdb.Database" if application == APPLICATION_ID else "Name another"
            raise FileError(f"{self.path} is not an export of spmdb's. {how}.")
        self.version: int = pragma(connection, "user_version")
        if self.version > VERSION:
            raise FormatVersionError(
                f"{self.path} is an export of version {self.version}, from a newer spmdb. "
                f"This one reads up to version {VERSION}: upgrade spmdb."
            )
        for table, columns in _COLUMNS.items():
            self._require_table(table, columns)
        rows = connection.exec_driver_sql("SELECT key, value FROM meta LIMIT 1000")
        self.facts = {str(key): str(value) for key, value in rows}
        if self.facts.get("element") not in ("pile", "state"):
            raise _broken(self.path, "its table `meta` does not say what the elements are")
        self._require_table("nodes", [self.facts["element"]])

    def _require_table(self, table: str, columns: Iterable[str]) -> None:
        # A view or a virtual table in its place would run a stranger's SQL, perhaps for ever.
        query = "SELECT 1 FROM sqlite_master WHERE type = 'table' AND rootpage AND name = ?"
        if not self.connection.exec_driver_sql(query, (table,)).scalar():
            raise _broken(self.path, f"the table `{table}` is missing")
        if missing := set(columns).difference(_columns_of(self.connection, table)):
            raise _broken(self.path, f"the table `{table}` has no column `{min(missing)}`")

    def _first(self, query: str) -> Any:
        return self.connection.exec_driver_sql(query).first()

    def count(self, table: str) -> int:
        """The number of rows of "nodes" or "edges"."""
        return int(self._first(f"SELECT count(*) FROM {table}")[0])

    def require_no_dangling_edge(self) -> None:
        ids = "(SELECT id FROM nodes WHERE id NOT NULL)"
        known = f"source IN {ids} AND target IN {ids}"
        if edge := self._first(f"SELECT source, target FROM edges WHERE ({known}) IS NOT 1"):
            raise self._dangling(*edge)

    def _dangling(self, source: object, target: object) -> DamagedFileError:
        edge = f"the edge from {source!r:.30} to {target!r:.30}"
        return _broken(self.path, f"{edge} has an end that is not in `nodes`")

    def has_null_label(self) -> bool:
        return bool(self._first("SELECT 1 FROM edges WHERE label IS NULL"))

    def has_only_rising_edges(self) -> bool:
        """Whether each edge leads to a greater id, as spmdb writes them. That rules out a cycle."""
        return not self._first("SELECT 1 FROM edges WHERE source >= target")

    def graph(self) -> MoveGraph:
        """The elements and the edges. Raises DamagedFileError or LimitError."""
        run, element = self.connection.exec_driver_sql, self.facts["element"]
        self._require_room()
        numbers, states = dict[object, int](), list[State]()
        for node, text in run(f"SELECT id, {element} FROM nodes ORDER BY id"):
            if type(node) is not int or type(text) is not str or not _STATE.fullmatch(text):
                raise _broken(self.path, f"the node {node!r:.30} has the {element} {text!r:.60}")
            numbers[node] = len(states)
            states.append(state_of(tuple(map(int, text[1:-1].split(","))) if text != "[]" else ()))
        if not len(numbers) == len(set(states)) == len(states):
            raise _broken(self.path, f"two nodes have the same id or the same {element}")
        found = MoveGraph(states, array("i", [0]), array("i"), [])
        for source, label, target in run("SELECT source, label, target FROM edges ORDER BY source"):
            if source not in numbers or target not in numbers:
                raise self._dangling(source, target)
            if not (label is None or type(label) in (int, str)):
                raise _broken(self.path, f"an edge has the label {label!r:.40}")
            while len(found.first_move) <= numbers[source]:
                found.first_move.append(len(found.targets))
            found.targets.append(numbers[target])
            found.labels.append(label)
        found.first_move.extend([len(found.targets)] * (len(states) + 1 - len(found.first_move)))
        return found

    def _require_room(self) -> None:
        """Raise LimitError if the file holds more than a game may."""
        element = self.facts["element"]
        entries = f"total(length({element}) - length(replace({element}, ',', '')) + 1)"
        size, numbers = self._first(f"SELECT count(*), {entries} FROM nodes")
        moves, longest = self._first("SELECT count(*), max(length(label)) FROM edges")
        limits.LABEL_LENGTH.check(longest or 0)
        if size > limits.GAME_STATES or numbers + 2 * moves > limits.GAME_NUMBERS:
            raise LimitError(
                f"{self.path} is past the limits of a game, which are {limits.GAME_STATES:,} "
                f"states and {limits.GAME_NUMBERS:,} numbers. `sql` and `info` have no limit."
            )


@contextmanager
def open_export(path: Path) -> Iterator[OpenExport]:
    """An export, opened read-only with the same care as a database. Raises FileError."""
    require_file(path)
    try:
        with open_any_format(path) as connection:
            yield OpenExport(connection)
    except DamageError as error:  # whose advice, to repair the file, is for a database
        raise _broken(path, error.cause) from error
