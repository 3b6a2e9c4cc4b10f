import shutil
import struct
import subprocess
import sys
from hashlib import sha256
from pathlib import Path
from types import SimpleNamespace

import brute
import pytest
from helpers import ROOT, ROW_TABLES, change, content, folder_state, names, query

import spmdb
from spmdb import machine
from spmdb.arrays import rows
from spmdb.arrays.growing import algorithm1


@pytest.mark.parametrize("table", ROW_TABLES)
def test_every_row_up_to_level_30_equals_brute_force(grown, table):
    assert content(grown(30))[table] == sorted(brute.tables(30)[table])


def test_levels_and_digests_equal_brute_force(grown):
    tables, expected = brute.tables(30), []
    for n in range(31):
        ids = {brute.ids(30)[s] for s in brute.level(n)}
        nodes = [row for row in tables["nodes"] if row[0] in ids]
        edges = sorted((row for row in tables["edges"] if row[2] in ids), key=lambda r: r[::-1])
        tree = sorted((row for row in tables["tree_edges"] if row[2] in ids), key=lambda r: r[2])
        tags = [(node, ord(kind), k) for node, kind, k in tables["tags"] if node in ids]
        streams = ["".join(f"{row[2]}\n" for row in nodes).encode()] + [
            b"".join(struct.pack("<q", number) for row in part for number in row)
            for part in ([row[:2] + row[3:] for row in nodes], edges, tree, tags)
        ]
        digest = sha256(b"".join(sha256(stream).digest() for stream in streams)).hexdigest()
        expected.append((n, min(ids), len(ids), sum(label > 0 for _, label, _ in edges), digest))
    assert content(grown(30))["levels"] == expected


def test_the_published_totals_of_level_40(grown):
    with spmdb.Database(grown(40)) as db:
        info = db.info()
    assert (info.nodes, info.falls, info.links, info.tree_edges) == (32402, 88660, 27730, 32401)
    assert query(grown(40), "SELECT count(*) FROM tags") == [(57159,)]


@pytest.mark.parametrize("stops", [[17, 30], [0, 1, 2, 3, 29, 30]])
def test_growing_in_steps_gives_the_same_file(grown, stops):
    for stop in stops:
        spmdb.grow("spm.db", stop)
    assert content("spm.db") == content(grown(30))
    assert names() == ["spm.db"]
    assert query("spm.db", "PRAGMA journal_mode") == [("delete",)]


def test_levels_of_several_pieces_resume_and_verify():
    spmdb.grow("spm.db", 51)
    assert spmdb.count(51) > rows.PIECE
    assert spmdb.grow("spm.db", 52).added == range(52, 53)
    assert spmdb.verify("spm.db").levels == range(53)


def test_the_benchmarks_baseline_writes_the_same_rows(grown):
    Path("plain.db").touch()
    spmdb.migrate("plain.db")
    subprocess.run([sys.executable, ROOT / "scripts/benchmarks/baseline.py", "plain.db", "20"])
    plain, ours = content("plain.db"), content(grown(20))
    assert [plain[table] for table in ROW_TABLES] == [ours[table] for table in ROW_TABLES]


def test_stored_levels_are_not_built_again(file, monkeypatch):
    built, step = [], algorithm1.GrowthStep
    monkeypatch.setattr(
        algorithm1, "GrowthStep", lambda old: built.append(old.number + 1) or step(old)
    )
    spmdb.grow(file, 14)
    assert built == [13, 14]


def test_a_stored_level_is_a_no_op_that_says_so(cli, file):
    before = folder_state()
    outcome = cli("grow --to 9")
    assert (outcome.status, folder_state()) == (0, before)
    assert "already stored" in outcome.err


@pytest.mark.parametrize("table", ["edges", "tree_edges"])
def test_a_level_of_the_wrong_size_is_not_committed(file, monkeypatch, table):
    honest = algorithm1.GrowthStep.rows

    def losing_an_edge(step):
        for piece in honest(step):
            yield rows.RowBlock(
                **vars(piece) | {table: piece.table(table)[step.new.number == 14 :]}
            )

    monkeypatch.setattr(algorithm1.GrowthStep, "rows", losing_an_edge)
    with pytest.raises(spmdb.CheckError, match=f"level 14, table {table}"):
        spmdb.grow(file, 15)
    assert spmdb.verify(file).levels == range(14)


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE nodes SET falls = 1 WHERE pile = '[12]'",
        "UPDATE nodes SET pile = 'junk' WHERE pile = '[11,1]'",
        "UPDATE nodes SET width = 90 WHERE pile = '[11,1]'",
        "UPDATE edges SET source = 1000000 WHERE target = 120 AND label = 1",
        "DELETE FROM tags WHERE node = 120",
        "DELETE FROM nodes WHERE level = 12",
        "DELETE FROM levels WHERE level = 5",
        "UPDATE levels SET digest = 'x' WHERE level = 12",
        "CREATE TRIGGER t AFTER INSERT ON Nodes BEGIN DELETE FROM tags; END",
    ],
)
def test_grow_refuses_to_build_on_a_wrong_top_level(cli, file, damage):
    change(file, damage)
    before = folder_state()
    outcome = cli("grow --to 14")
    assert (outcome.status, folder_state()) == (1, before)
    assert "spmdb repair" in outcome.err


@pytest.mark.parametrize("command", ["grow --to 9", "grow --to 25", "snapshot out.db --to 9"])
@pytest.mark.parametrize(
    "damage", ["INSERT INTO levels VALUES (400, 1, 1, 1, '')", "DELETE FROM levels WHERE level = 7"]
)
def test_a_gap_in_levels_is_never_taken_for_stored(cli, file, command, damage):
    change(file, damage)
    assert "is damaged" in cli(command).err


@pytest.mark.parametrize(
    ("addition", "advice"),
    [
        ("CREATE UNIQUE INDEX mine ON nodes (level) WHERE level > 12", "UNIQUE index, drop it"),
        (
            "CREATE INDEX mine ON nodes (lower(pile));"
            "PRAGMA writable_schema = ON; UPDATE sqlite_master "
            "SET sql = replace(sql, 'lower', 'own_function') WHERE name = 'mine'",
            "an added index",
        ),
    ],
)
def test_a_users_index_that_is_in_the_way_is_not_called_damage(cli, file, addition, advice):
    change(file, addition)
    outcome = cli("grow --to 14")
    assert advice in outcome.err
    assert "damaged" not in outcome.err


def test_growing_signs_the_file_and_keeps_the_statistics_of_a_users_table(file):
    change(
        file,
        """UPDATE meta SET value = '0.0.1' WHERE key = 'spmdb_version';
        CREATE TABLE notes (x); INSERT INTO notes VALUES (1); ANALYZE""",
    )
    spmdb.grow(file, 13)
    assert query(file, "SELECT value FROM meta WHERE key = 'spmdb_version'") == [
        (spmdb.__version__,)
    ]
    assert query(file, "SELECT stat FROM sqlite_stat1 WHERE tbl = 'notes'") == [("1",)]


def test_an_estimate_counts_only_what_a_file_lacks(file):
    estimate, before, after = spmdb.estimate(file, 15), brute.tables(12), brute.tables(15)
    assert [estimate.nodes, estimate.edges] == [
        len(after[table]) - len(before[table]) for table in ("nodes", "edges")
    ]


def test_a_users_additions_survive_growing(file):
    change(
        file,
        """CREATE TABLE notes (node REFERENCES nodes (id), note);
        INSERT INTO notes VALUES (26, 'hm');
        CREATE INDEX by_width ON nodes (width);
        CREATE VIEW thin AS SELECT id FROM nodes WHERE width = 1""",
    )
    spmdb.grow(file, 15)
    assert query(file, "SELECT * FROM notes") == [(26, "hm")]
    assert query(file, "SELECT count(*) FROM thin") == [(15,)]
    assert spmdb.verify(file).user_objects == ("notes", "by_width", "thin")


def test_progress_is_weighted_by_rows():
    reports = []
    spmdb.grow("spm.db", 30, progress=lambda *report: reports.append(report))
    shares = {task: done / total for task, done, total in reports}
    assert list(shares.values()) == sorted(shares.values())
    assert shares["Level 15"] < 0.1
    assert 0.95 < shares["Level 30"] <= 1


def test_a_dry_run_estimates_and_writes_nothing(ask, grown):
    (estimate,) = ask("grow --to 40 --dry-run")
    stored = content(grown(40))
    assert names() == []
    assert (estimate["nodes"], estimate["edges"]) == (len(stored["nodes"]), len(stored["edges"]))
    assert estimate["rows"] == pytest.approx(sum(map(len, stored.values())), rel=0.05)
    assert estimate["disk_bytes"] == pytest.approx(grown(40).stat().st_size, rel=0.1)


@pytest.mark.parametrize("to", [150, 400, 10**30])
def test_a_target_that_cannot_fit_is_refused(cli, to):
    outcome = cli("grow --to", to)
    assert (outcome.status, names()) == (1, [])
    assert "The highest level that fits is" in outcome.err


@pytest.mark.parametrize("scarce", ["disk", "memory"])
def test_the_level_that_is_named_is_the_highest_that_fits(monkeypatch, scarce):
    free, memory = (10**8, 10**12) if scarce == "disk" else (10**12, 3 * 10**8)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=free))
    monkeypatch.setattr(machine, "memory", lambda: machine.Memory(memory, "a test"))
    with pytest.raises(spmdb.LimitError, match=scarce) as refusal:
        spmdb.estimate("spm.db", 95)
    highest = int(str(refusal.value).split()[-1].rstrip("."))
    assert spmdb.estimate("spm.db", highest).level == highest
    with pytest.raises(spmdb.LimitError):
        spmdb.estimate("spm.db", highest + 1)


def test_an_empty_file_is_filled_and_a_stale_log_is_ignored(grown):
    Path("empty.db").touch()
    Path("new.db-wal").write_bytes(b"left by a file that was deleted")
    for name in ("empty.db", "new.db"):
        spmdb.grow(name, 12)
        assert content(name) == content(grown(12))
    assert names() == ["empty.db", "new.db"]
