"""Reading by key, whatever a user's ANALYZE has told SQLite's planner.

If ANALYZE ran while the file was tiny, its statistics make a table scan look cheaper than a search
by key. No hint overrules them for a range of row ids.
"""

from sqlalchemy import (
    Connection,
    Integer,
    Subquery,
    Table,
    bindparam,
    column,
    delete,
    select,
    table,
)

from spmdb.store import schema

_FEW_ROWS = 1000  # statistics that record fewer rows for a table count as misleading
_stat1 = table("sqlite_stat1", column("tbl"), column("stat"))
_are_misleading = (
    _stat1.c.tbl.in_(["nodes", "edges", "tree_edges", "tags"]),
    _stat1.c.stat.cast(Integer) < _FEW_ROWS,
)


def would_scan(connection: Connection) -> bool:
    """Whether ANALYZE has left statistics that make the planner scan one of our tables."""
    names = schema.sqlite_master.c.name
    if not connection.scalar(select(names).where(names == _stat1.name)):
        return False
    return bool(connection.scalar(select(_stat1.c.tbl).where(*_are_misleading)))


def forget_misleading_statistics(connection: Connection) -> None:
    """Delete the statistics from when the file was tiny. They would slow the user's queries too."""
    if would_scan(connection):
        connection.execute(delete(_stat1).where(*_are_misleading))


def row_by_row(of: Table, key: str) -> Subquery:
    """The rows of the table `of` whose `key` runs from :first to :last, as a subquery.

    Each value is fetched by a lookup of its own, which SQLite does by key whatever ANALYZE found.
    """
    ids = select(bindparam("first", type_=Integer).label("value")).cte("ids", recursive=True)
    ids = ids.union_all(select(ids.c.value + 1).where(ids.c.value < bindparam("last")))
    values = (
        select(each).where(of.c[key] == ids.c.value).scalar_subquery().label(each.name)
        for each in of.c
    )
    return select(*values).select_from(ids).subquery()
