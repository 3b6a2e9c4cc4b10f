"""Runs the revisions: on spmdb's own connection, or on a file for the `alembic` command."""

import os
from collections.abc import Mapping
from typing import Any

from alembic import context
from sqlalchemy import Connection

from spmdb.files import as_path
from spmdb.store import schema
from spmdb.store.connection import connect
from spmdb.store.locking import write_transaction


def is_ours(name: str | None, kind: str, _parents: Mapping[Any, str | None]) -> bool:
    """Keep `alembic check` and autogenerate away from what a user has added to the file."""
    if kind == "table":
        return name in schema.metadata.tables
    if kind == "index":
        return any(index.name == name for t in schema.metadata.sorted_tables for index in t.indexes)
    return True


def run_revisions(connection: Connection) -> None:
    context.configure(connection=connection, target_metadata=schema.metadata, include_name=is_ours)
    context.run_migrations()


if given := context.config.attributes.get("connection"):
    run_revisions(given)
else:
    named = context.get_x_argument(as_dictionary=True).get("db") or os.environ.get("SPMDB_PATH")
    with connect(as_path(named or "spm.db"), "rwc") as own, write_transaction(own):
        run_revisions(own)
