import random
import shutil
import sqlite3
from contextlib import closing

import pytest
from helpers import ROW_TABLES, change, content, folder_state, names, query, scribble

import spmdb
from spmdb import VerificationError
from spmdb.arrays import level_totals
from spmdb.arrays.growing import algorithm1
from spmdb.jobs import repair
from spmdb.store import bulk_select
from spmdb.store.levels import model_of
from spmdb.store.opening import open_for_reading

OWNER = {"nodes": "id", "edges": "target", "tree_edges": "child", "tags": "node"}


def forge_levels(path):
    """Rewrite `levels` to match whatever the other tables now hold."""
    forged = []
    with open_for_reading(path) as connection:
        model = model_of(connection)
        for (level,) in query(path, "SELECT level FROM levels"):
            total = level_totals.LevelDigest(model, level)
            total.add(bulk_select.fetch_rows(connection, model.ids.of_level(level)))
            forged.append(str(tuple(total.level_row())))
    change(path, f"REPLACE INTO levels VALUES {', '.join(forged)}")


def tamper(path, table, how, chance):
    """Change, remove or add one row. Returns the lowest level that this touches."""
    columns = [row[1] for row in query(path, f"PRAGMA table_info({table})")]
    owner = columns.index(OWNER[table])
    while True:
        old = chance.choice(query(path, f"SELECT * FROM {table}"))
        new, place = list(old), chance.randrange(len(old))
        new[place] += (
            "0" if isinstance(new[place], str) else chance.choice([-1, 1, 2, 500, -500, 2**40])
        )
        with closing(sqlite3.connect(path)) as db:
            try:
                if how != "extra":
                    db.execute(
                        f"DELETE FROM {table} WHERE {' AND '.join(f'{c} = ?' for c in columns)}",
                        old,
                    )
                if how == "extra" and table == "nodes":
                    new[2] += " "
                if how != "missing":
                    db.execute(f"INSERT INTO {table} VALUES ({', '.join('?' * len(new))})", new)
            except sqlite3.IntegrityError:
                continue
            db.commit()
        touched = {"extra": [new], "missing": [old], "changed": [old, new]}[how]
        return min(spmdb.Pile.from_id(max(min(row[owner], 136), 0)).level for row in touched)


@pytest.mark.parametrize("table", ROW_TABLES)
@pytest.mark.parametrize("how", ["changed", "missing", "extra"])
def test_one_wrong_row_is_caught_even_with_forged_digests_and_is_repaired(grown, file, table, how):
    for seed in range(3):
        shutil.copy(grown(12), file)
        level = tamper(file, table, how, random.Random(seed))
        with pytest.raises(VerificationError):
            spmdb.verify(file, quick=True)
        forge_levels(file)
        with pytest.raises(VerificationError, match="the row") as caught:
            spmdb.verify(file)
        assert (caught.value.table, caught.value.level) == (table, level)
    assert spmdb.repair(file).regrown == range(level, 13)
    assert content(file) == content(grown(12))


@pytest.mark.parametrize(
    ("damage", "report"),
    [
        (
            "UPDATE nodes SET falls = 5 WHERE id = 26",
            "level 7, table nodes, the row (id=26, level=7, height=4, width=3, stairs=0, falls=5,",
        ),
        ("UPDATE nodes SET pile = '[4, 2, 1]' WHERE id = 26", "pile=[4, 2, 1]) should be"),
        ("UPDATE nodes SET pile = pile || char(0) WHERE id = 26", "level 7, table nodes"),
        ("UPDATE nodes SET pile = pile || char(10) WHERE id = 29", "level 7, table nodes"),
        (
            "DELETE FROM edges WHERE source = 26 AND label = 1",
            "(source=26, label=1, target=27) is missing",
        ),
        ("INSERT INTO edges VALUES (21, 5, 26)", "(source=21, label=5, target=26) does not belong"),
        (
            "DELETE FROM levels WHERE level = 4",
            "level 4, table levels, the row (level=4) is missing",
        ),
        ("DELETE FROM levels WHERE level = 12", "level 12, table nodes"),
        *(
            (f"INSERT INTO {row}", "as `levels` has no level for it")
            for node in (-1, 136)  # just outside the stored ids
            for row in (
                f"nodes VALUES ({node}, 13, '[13]', 13, 1, 0, 0)",
                f"edges VALUES (102, 9, {node})",
                f"tree_edges VALUES (102, 9, {node})",
                f"tags VALUES ({node}, 'N', 1)",
            )
        ),
        ("UPDATE meta SET value = value || ' or so' WHERE key = 'spmdb_version'", "table meta"),
        ("INSERT INTO levels VALUES (13, 136, 38, 0, '')", "level 13, table nodes"),
        ("INSERT INTO levels VALUES (1000000, 0, 0, 0, '')", "table levels"),
        ("INSERT INTO levels VALUES (-1, 0, 0, 0, '')", "table levels"),
        *(
            (f"UPDATE levels SET {c} = 3 WHERE level = 9", "level 9, table levels")
            for c in ("first_id", "node_count", "edge_count", "digest")
        ),
        ("UPDATE meta SET value = 'ipm' WHERE key = 'model'", "table meta"),
        ("DELETE FROM meta WHERE key = 'spmdb_version'", "table meta"),
        ("INSERT INTO meta VALUES ('x', 'y')", "table meta"),
        ("DROP INDEX edges_by_target", "the index `edges_by_target` is missing"),
        (
            "CREATE TRIGGER zz AFTER INSERT ON levels BEGIN DELETE FROM tags; END;"
            "PRAGMA writable_schema = ON;"
            "UPDATE sqlite_master SET name = 'sqlite_zz', "
            "sql = replace(sql, 'zz', 'sqlite_zz') WHERE name = 'zz'",
            "the trigger `sqlite_zz`",
        ),
        (
            "PRAGMA writable_schema = ON; UPDATE sqlite_master "
            "SET sql = replace(sql, 'AS n_tag', 'AS' || char(160) || 'n_tag')",
            "the view `tagged_nodes` has been altered",
        ),
        ("DROP TABLE tags", "the table `tags` is missing"),
        ("DROP TABLE levels", "the table `levels` is missing"),
        (
            "DROP VIEW infinite_edges; CREATE VIEW infinite_edges AS SELECT * FROM pile_edges",
            "the view `infinite_edges` has been altered",
        ),
        ("CREATE TRIGGER t AFTER INSERT ON nodes BEGIN DELETE FROM tags; END", "the trigger `t`"),
    ],
)
def test_verify_names_the_fault_and_repair_mends_it(cli, file, damage, report):
    change(file, f"CREATE TABLE notes (x); INSERT INTO notes VALUES (1); {damage}")
    outcome = cli("verify")
    assert (outcome.status, outcome.out) == (1, "")
    assert report in outcome.err
    assert cli("repair").status == 0
    assert spmdb.verify(file).levels[:13] == range(13)
    assert (query(file, "SELECT * FROM notes"), names()) == ([(1,)], ["spm.db"])


@pytest.mark.parametrize(
    ("addition", "named"),
    [
        ("ALTER TABLE nodes ADD COLUMN mine INTEGER", "the column nodes.mine"),
        ("DROP VIEW fall_kinds; CREATE TABLE fall_kinds (mine)", "the table fall_kinds"),
    ],
)
def test_repair_never_drops_a_users_data(cli, file, addition, named):
    change(file, addition)
    before = folder_state()
    assert "has been altered" in cli("verify").err
    assert "spm.db is damaged" in cli("snapshot out.db --to 5").err
    assert named in cli("repair").err
    assert folder_state() == before


def test_a_users_own_collation_is_no_fault(file):
    with closing(sqlite3.connect(file)) as db:
        db.create_collation("mine", lambda a, b: len(a) - len(b))
        db.executescript(
            "CREATE TABLE notes (x COLLATE mine UNIQUE); INSERT INTO notes VALUES ('a')"
        )
    assert spmdb.verify(file).user_objects == ("notes",)


def test_quick_is_fooled_by_a_forger_and_says_that_it_is_less(cli, file):
    change(file, "UPDATE nodes SET falls = 5 WHERE id = 26")
    forge_levels(file)
    assert "less than a full verify" in cli("verify --quick").out
    assert cli("verify").status == 1


@pytest.mark.parametrize(
    ("model", "damage"),
    [
        ("spm", "UPDATE nodes SET pile = '[12,1]' WHERE pile = '[11,1]'"),
        ("spm", "UPDATE nodes SET pile = '[6,2,4]' WHERE pile = '[6,4,2]'"),
        ("spm", "DELETE FROM edges WHERE target = 120 AND label = 1"),
        ("ice:2", "UPDATE nodes SET pile = '[8,1,1,1,1]', width = 5 WHERE pile = '[8,2,1,1]'"),
        ("dominance", "UPDATE nodes SET pile = '[12,0]' WHERE pile = '[11,1]'"),
    ],
)
def test_grow_builds_on_no_ill_formed_level_even_with_a_forged_digest(grown, file, model, damage):
    change(shutil.copy(grown(12, model), file), damage)
    forge_levels(file)
    with pytest.raises(spmdb.DamagedFileError, match="top level"):
        spmdb.grow(file, 13)


def test_an_index_that_disagrees_with_its_table_is_caught(file):
    data = file.read_bytes()
    ((page,),) = query(file, "SELECT rootpage FROM sqlite_master WHERE name = 'nodes_by_pile'")
    at = data.index(b"[4,2,1]", (page - 1) * query(file, "PRAGMA page_size")[0][0])
    file.write_bytes(data[:at] + b"[4,2,2]" + data[at + 7 :])
    with pytest.raises(VerificationError, match="integrity check"):
        spmdb.verify(file)
    change(file, "DELETE FROM tags WHERE node = 120")  # which alone would be mended in place
    assert spmdb.repair(file).regrown == spmdb.verify(file).levels == range(13)


def test_a_fault_in_algorithm_1_cannot_hide_itself(monkeypatch):
    honest = algorithm1.GrowthStep.rows

    def with_wrong_labels(step):
        for piece in honest(step):
            if step.new.number == 9:
                _, labels, _ = piece.tree_edges.T
                labels += 1
            yield piece

    monkeypatch.setattr(algorithm1.GrowthStep, "rows", with_wrong_labels)
    spmdb.grow("spm.db", 10)
    with pytest.raises(VerificationError, match="level 9, table tree_edges"):
        spmdb.verify("spm.db")


def test_a_users_tables_are_listed_and_are_no_fault(cli, file):
    change(file, "CREATE TABLE notes (x); ANALYZE; VACUUM")
    before = folder_state()
    assert "Added by a user, and not checked: 'notes'" in cli("verify").out
    assert "nothing to repair" in cli("repair").err
    assert folder_state() == before


@pytest.mark.parametrize("name", ["nodes", "edges_by_target", "tags", "levels", "meta"])
def test_damaged_pages_of_ours_are_repaired(grown, file, name):
    change(file, "CREATE TABLE notes (x); INSERT INTO notes VALUES (1)")
    file.chmod(0o640)
    scribble(file, name)
    assert spmdb.repair(file).regrown == range(13)
    assert content(file) == content(grown(12))
    assert (query(file, "SELECT * FROM notes"), file.stat().st_mode & 0o777) == ([(1,)], 0o640)


def test_repair_leaves_the_file_as_it_was_when_a_users_table_is_unreadable(cli, file):
    change(file, "CREATE TABLE notes (x); INSERT INTO notes VALUES (1)")
    scribble(file, "notes")
    before = folder_state()
    outcome = cli("repair")
    assert (outcome.status, folder_state()) == (1, before)
    assert "left as it was" in outcome.err


def test_an_interrupted_repair_changes_no_row(file, monkeypatch):
    write_levels = repair.write_levels

    def interrupted(connection, top, to, progress):
        write_levels(connection, top, to - 1, progress)
        raise KeyboardInterrupt

    change(file, "DELETE FROM tags WHERE node = 26")
    before = content(file)
    monkeypatch.setattr(repair, "write_levels", interrupted)
    with pytest.raises(KeyboardInterrupt):
        spmdb.repair(file)
    assert (content(file), names()) == (before, ["spm.db"])
