import lzma
import os
import shutil
import sqlite3
import struct
import subprocess
import sys
from contextlib import closing
from hashlib import sha256
from pathlib import Path

import brute
import pytest
from alembic.script import ScriptDirectory
from helpers import ROOT, ROW_TABLES, change, content, folder_state, names, query
from sqlalchemy import create_engine

import spmdb
from spmdb.store import catalog, migrating, schema

FROZEN = ROOT / "tests" / "frozen"


def structure_of(path):
    found = {}
    for _, table, kind, *shape in query(
        path, "SELECT * FROM pragma_table_list WHERE schema = 'main'"
    ):
        if kind == "table" and table not in ("sqlite_schema", "alembic_version"):
            indexes = {
                name: (unique, query(path, "SELECT name FROM pragma_index_info(?)", name))
                for _, name, unique, *_ in query(path, "SELECT * FROM pragma_index_list(?)", table)
            }
            keys = query(
                path, 'SELECT "from", "table", "to" FROM pragma_foreign_key_list(?)', table
            )
            columns = query(path, "SELECT * FROM pragma_table_info(?)", table)
            found[table] = shape, columns, indexes, sorted(keys)
    return found


def test_the_migrated_schema_equals_the_metadata(file):
    engine = create_engine("sqlite:///declared.db")
    schema.metadata.create_all(engine)
    engine.dispose()
    assert set(structure_of(file)) == {*ROW_TABLES, "levels", "meta"}
    assert structure_of(file) == structure_of("declared.db")
    assert query(file, "PRAGMA application_id") == [(schema.APPLICATION_ID,)]
    assert query(file, "PRAGMA foreign_key_check") == []


def test_the_listed_revisions_are_alembics():
    history = ScriptDirectory(str(migrating.MIGRATIONS)).walk_revisions()
    assert [script.revision for script in history][::-1] == schema.REVISIONS


def test_the_alembic_command_works_from_the_checkout(tmp_path):
    path = tmp_path / "100% mine.db"

    def alembic(*arguments):
        command = [sys.executable, "-m", "alembic", *arguments]
        return subprocess.run(
            command, cwd=ROOT, env=os.environ | {"SPMDB_PATH": str(path)}
        ).returncode

    assert alembic("upgrade", "head") == 0
    assert spmdb.verify(path).levels == range(0)
    change(path, "CREATE TABLE mine (x); CREATE INDEX by_width ON nodes (width)")
    assert alembic("check") == 0
    assert spmdb.grow(path, 5).added == range(6)
    change(path, "DROP INDEX nodes_by_level")
    assert alembic("check") != 0


LOOKUPS = {
    "nodes": "id level pile",
    "edges": "source target",
    "tree_edges": "parent child",
    "tags": "node",
    "tagged_nodes": "id level pile",
    "tagged_tree": "level parent parent_pile child child_pile",
    **dict.fromkeys(
        ("pile_edges", "level_edges", "infinite_edges", "fall_kinds"),
        "level source source_pile target target_pile",
    ),
}


@pytest.mark.parametrize(("table", "column"), [(t, c) for t in LOOKUPS for c in LOOKUPS[t].split()])
def test_lookups_use_indexes(grown, table, column):
    plan = query(grown(30), f"EXPLAIN QUERY PLAN SELECT * FROM {table} WHERE {column} = ?", 7)
    steps = [step for *_, step in plan if not step.startswith(("CORRELATED", "SCALAR"))]
    assert steps
    assert all(step.startswith("SEARCH") and "AUTOMATIC" not in step for step in steps), steps


def test_the_views_spell_out_the_tables(file):
    falls = [(s, i, t) for s in brute.up_to(12) for i, t in brute.edges_from(s) if sum(t) <= 12]
    for view, shift in (("pile_edges", 0), ("infinite_edges", 1)):
        found = query(file, f"SELECT level, source_pile, label, target_pile FROM {view}")
        assert sorted(found) == sorted(
            (sum(t), brute.text(s), i + shift, brute.text(t)) for s, i, t in falls
        )
    assert set(
        query(file, "SELECT parent_pile, label, child_pile, n_tag, x_tag FROM tagged_tree")
    ) == {
        (brute.text(s), i, brute.text(t), brute.n_tag(t), brute.x_tag(t))
        for s in brute.up_to(11)
        for i, t in brute.children(s)
    }


@pytest.mark.parametrize("version", range(1, len(schema.REVISIONS) + 1))
def test_the_frozen_file_of_every_format_opens_whole(grown, version):
    Path("old.db").write_bytes(lzma.decompress((FROZEN / f"format-{version}.db.xz").read_bytes()))
    assert spmdb.migrate("old.db").before == version
    assert spmdb.verify("old.db").user_objects == ("notes",)
    assert content("old.db") == content(grown(12))
    assert query("old.db", "SELECT * FROM notes") == [(26, "a user's own row")]
    assert spmdb.grow("old.db", 13).added == range(13, 14)


NEXT_REVISION = """
from alembic import op
revision, down_revision = "next", {previous!r}

def upgrade():
    op.execute("CREATE TABLE added (x)")
    op.execute("CREATE INDEX nodes_by_height ON nodes (height)")
    {last_step}
"""


@pytest.fixture
def next_format(file, tmp_path_factory, monkeypatch):
    """Make this spmdb a later one, with one more revision. `file` is then in an old format."""

    def install(last_step="pass"):
        folder = tmp_path_factory.mktemp("100% later") / "migrations"
        shutil.copytree(migrating.MIGRATIONS, folder)
        source = NEXT_REVISION.format(previous=schema.REVISIONS[-1], last_step=last_step)
        (folder / "versions" / "next.py").write_text(source)
        monkeypatch.setattr(migrating, "MIGRATIONS", folder)
        monkeypatch.setattr(schema, "REVISIONS", [*schema.REVISIONS, "next"])
        catalog._expected.cache_clear()

    change(file, "CREATE TABLE notes (x); INSERT INTO notes VALUES (1)")
    yield install
    catalog._expected.cache_clear()


def test_what_writes_nothing_answers_from_an_old_format_as_it_is(cli, next_format):
    next_format()
    before = folder_state()
    for command in ("successors 4,2,1", "info", "verify", "repair", "grow --to 3"):
        assert (cli(command).status, folder_state()) == (0, before)


@pytest.mark.parametrize("command", ["migrate", "grow --to 14", "restore old.xz --force"])
def test_commands_that_write_migrate_first(cli, file, next_format, command):
    spmdb.snapshot(file, "old.xz")
    next_format()
    assert cli(command).status == 0
    assert query(file, "SELECT * FROM added") == []
    assert query(file, "SELECT * FROM notes") == [(1,)]
    assert spmdb.verify(file).user_objects == ("notes",)
    assert names() == ["old.xz", "spm.db"]


@pytest.mark.parametrize("command", ["migrate", "grow --to 14"])
@pytest.mark.parametrize("failure", ["1 / 0", "op.execute('DROP TABLE nowhere')"])
def test_a_migration_that_fails_halfway_leaves_the_file_untouched(
    cli, next_format, command, failure
):
    next_format(f"op.execute('DELETE FROM tags'); {failure}")
    before = folder_state()
    outcome = cli(command)
    assert (outcome.status, folder_state()) == (1, before)
    assert "unchanged" in outcome.err


def test_a_digest_is_what_the_manual_defines(grown):
    with closing(sqlite3.connect(grown(12))) as db:

        def stream(columns, table, order):
            in_level_7 = f"{order.split(',')[0]} BETWEEN 21 AND 29"
            return db.execute(f"SELECT {columns} FROM {table} WHERE {in_level_7} ORDER BY {order}")

        piles = "".join(f"{pile}\n" for (pile,) in stream("pile", "nodes", "id")).encode()
        numbers = [
            b"".join(struct.pack("<q", value) for row in rows for value in row)
            for rows in (
                stream("id, level, height, width, stairs, falls", "nodes", "id"),
                stream("*", "edges", "target, label"),
                stream("*", "tree_edges", "child"),
                stream("node, unicode(kind), k", "tags", "node, kind"),
            )
        ]
        digest = sha256(b"".join(sha256(part).digest() for part in [piles, *numbers])).hexdigest()
        assert (digest,) == db.execute("SELECT digest FROM levels WHERE level = 7").fetchone()
