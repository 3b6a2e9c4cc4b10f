"""The tables and views of the current file format, as SQLAlchemy sees them.

Only the revisions in migrations/ create them. docs/file-format.md explains each column.
"""

from typing import TYPE_CHECKING, Any

from sqlalchemy import (
    Column,
    ForeignKey,
    Index,
    Integer,
    MetaData,
    Row,
    Select,
    Table,
    Text,
    column,
    table,
)

APPLICATION_ID = int.from_bytes(b"SPMD")

REVISIONS = ["0001", "0002", "0003"]
"""Every Alembic revision, oldest first. It is listed here so that readers need not load Alembic."""

if TYPE_CHECKING:
    AnySelect = Select[*tuple[Any, ...]]
    AnyRow = Row[*tuple[Any, ...]]
else:  # SQLAlchemy 2.0 takes other parameters
    AnySelect, AnyRow = Select, Row

metadata = MetaData()


def _integer(name: str, *, refers_to: str = "", key: bool = False) -> Column[int]:
    references = [ForeignKey(refers_to)] if refers_to else []
    return Column(name, Integer, *references, primary_key=key, nullable=False)


meta = Table(
    "meta",
    metadata,
    Column("key", Text, primary_key=True),
    Column("value", Text, nullable=False),
    sqlite_strict=True,
    sqlite_with_rowid=False,
)

levels = Table(
    "levels",
    metadata,
    _integer("level", key=True),
    _integer("first_id"),
    _integer("node_count"),
    _integer("edge_count"),
    Column("digest", Text, nullable=False),
    sqlite_strict=True,
)

nodes = Table(
    "nodes",
    metadata,
    _integer("id", key=True),
    _integer("level", refers_to="levels.level"),
    Column("pile", Text, nullable=False),
    _integer("height"),
    _integer("width"),
    _integer("stairs"),
    _integer("falls"),
    Index("nodes_by_pile", "pile", unique=True),
    Index("nodes_by_level", "level"),
    sqlite_strict=True,
)

edges = Table(
    "edges",
    metadata,
    _integer("source", refers_to="nodes.id", key=True),
    _integer("label", key=True),
    _integer("target", refers_to="nodes.id"),
    Index("edges_by_target", "target", "label"),
    sqlite_strict=True,
    sqlite_with_rowid=False,
)

tree_edges = Table(
    "tree_edges",
    metadata,
    _integer("parent", refers_to="nodes.id"),
    _integer("label"),
    _integer("child", refers_to="nodes.id", key=True),
    Index("tree_edges_by_parent", "parent"),
    sqlite_strict=True,
)

tags = Table(
    "tags",
    metadata,
    _integer("node", refers_to="nodes.id", key=True),
    Column("kind", Text, primary_key=True),
    _integer("k"),
    sqlite_strict=True,
    sqlite_with_rowid=False,
)

RELATIONS = [
    *("levels", "nodes", "edges", "tree_edges", "tags"),
    *("level_edges", "pile_edges", "infinite_edges", "fall_kinds", "tagged_nodes", "tagged_tree"),
]
"""The tables and views whose rows belong to the stored levels."""

OPTIONAL_VIEWS = ("level_edges", "about")
"""The views of format 3. A user's own object may have either name, so spmdb never reads them."""

OWN_KEYS = ("model", "spmdb_version")
"""The keys in `meta` that describe the file itself, and not a statistic."""

FORMAT_1_TABLES = {"meta", "levels", "nodes", "edges", "tree_edges", "tags", "alembic_version"}
OUR_NAMES = {
    *(name for name in RELATIONS if name not in OPTIONAL_VIEWS),
    *metadata.tables,
    *(str(index.name) for each in metadata.tables.values() for index in each.indexes),
    "alembic_version",
}
"""The names of the tables, views and indexes that every file has."""

# The views that spmdb reads itself, and the tables that Alembic and SQLite maintain.
tagged_nodes = table("tagged_nodes", *map(column, [*nodes.c.keys(), "n_tag", "x_tag"]))
pile_edges = table(
    "pile_edges", *map(column, ["source", "source_pile", "label", "target", "target_pile"])
)
tagged_tree = table(
    "tagged_tree", *map(column, ["parent", "parent_pile", "label", "child", "child_pile"])
)
alembic_version = table("alembic_version", column("version_num"))
sqlite_master = table(
    "sqlite_master", *map(column, ["type", "name", "tbl_name", "rootpage", "sql"])
)
