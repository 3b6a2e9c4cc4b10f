import gzip
import lzma
import shutil
import subprocess
from hashlib import sha256
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import change, content, folder_state, names, need, query, scribble

import spmdb

PACKERS = {".xz": lzma, ".gz": gzip}


@pytest.mark.parametrize("ending", [".db", ".xz", ".gz"])
@pytest.mark.parametrize("to", [None, 12])
def test_a_snapshot_restores_to_a_grown_file_and_grows_on(grown, ending, to):
    spmdb.snapshot(grown(20), f"out{ending}", to=to)
    data = Path(f"out{ending}").read_bytes()
    Path("by hand.db").write_bytes(PACKERS[ending].decompress(data) if ending in PACKERS else data)
    assert content("by hand.db") == content(grown(to or 20))
    assert query("by hand.db", "PRAGMA freelist_count") == [(0,)]
    assert spmdb.restore(f"out{ending}", "new.db").levels == range((to or 20) + 1)
    spmdb.grow("new.db", 21)
    assert content("new.db") == content(grown(21))
    assert names() == ["by hand.db", "new.db", f"out{ending}"]


@pytest.mark.parametrize("page_size", [512, 65536])
def test_an_archive_of_a_file_with_other_pages_is_restored(file, page_size):
    change(file, f"PRAGMA page_size = {page_size}; VACUUM")
    Path("in.gz").write_bytes(gzip.compress(file.read_bytes()))
    assert spmdb.restore("in.gz", "back.db").levels == range(13)


def test_a_file_that_was_packed_in_log_mode_is_restored_at_rest(file):
    change(file, "PRAGMA journal_mode = WAL")
    Path("in.gz").write_bytes(gzip.compress(file.read_bytes()))
    spmdb.restore("in.gz", "back.db")
    assert query("back.db", "PRAGMA journal_mode") == [("delete",)]


def test_a_numpy_level_cuts_a_snapshot_where_a_plain_one_does(grown):
    spmdb.grow("spm.db", np.int64(14))
    spmdb.snapshot("spm.db", "cut.db", to=np.int64(12))
    assert content("cut.db") == content(grown(12))


def test_a_cut_snapshot_keeps_all_that_the_user_added(file):
    change(
        file,
        """CREATE TABLE "my notes" (n INTEGER PRIMARY KEY AUTOINCREMENT, "a""b", twice AS (2 * n));
        CREATE TABLE log (what); CREATE TABLE stat_pairs (a PRIMARY KEY, b) WITHOUT ROWID;
        CREATE TRIGGER noted AFTER INSERT ON "my notes" BEGIN INSERT INTO log VALUES (':x ?'); END;
        INSERT INTO "my notes" VALUES (5, 'x'), (9, 'y'); DELETE FROM "my notes" WHERE n = 9;
        DELETE FROM log WHERE rowid = 1; INSERT INTO stat_pairs VALUES (1, 2);
        CREATE INDEX by_width ON nodes (width); PRAGMA user_version = 7;
        CREATE VIEW thin AS SELECT id FROM nodes WHERE width = 1;
        CREATE VIRTUAL TABLE words USING fts5 (body); INSERT INTO words VALUES ('sand pile')""",
    )
    spmdb.snapshot(file, "cut.db", to=5)
    for source in (
        '"my notes"',
        "stat_pairs",
        "sqlite_sequence",
        "pragma_user_version",
        "words('sand')",
        "(SELECT rowid, * FROM log)",
    ):
        assert (
            query("cut.db", f"SELECT * FROM {source}")
            == query(file, f"SELECT * FROM {source}")
            != []
        )
    assert set(spmdb.verify("cut.db").user_objects) == set(spmdb.verify(file).user_objects)


def test_the_fingerprint_depends_on_the_levels_alone(ask, grown):
    digests = query(grown(12), "SELECT digest FROM levels ORDER BY level")
    expected = sha256("".join(f"{digest}\n" for (digest,) in digests).encode()).hexdigest()
    assert ask("info --db", grown(12))[0]["fingerprint"] == expected
    assert ask("info --to 12 --db", grown(30))[0]["fingerprint"] == expected
    assert ask("verify --db", grown(12))[0]["fingerprint"] == expected


@pytest.mark.parametrize("command", ["snapshot taken", "restore spm.db --db taken"])
def test_nothing_is_overwritten_without_force(cli, file, command):
    Path("taken").write_text("precious")
    outcome = cli(command)
    assert (outcome.status, Path("taken").read_text()) == (1, "precious")
    assert "--force" in outcome.err
    assert cli(command, "--force").status == 0
    assert content("taken") == content(file)


@pytest.mark.parametrize(
    "command",
    [
        "snapshot spm.db --force",
        "restore spm.db --force",
        "snapshot out.db --to 13",
        "snapshot no/out.db",
    ],
)
def test_a_request_that_cannot_be_met_changes_nothing(cli, file, command):
    before = folder_state()
    assert (cli(command).status, folder_state()) == (1, before)


@pytest.mark.parametrize("ending", PACKERS)
@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda pack, data: pack(data)[:-300], "cut short"),
        (lambda pack, data: pack(data)[:-2], "cut short"),
        (lambda pack, data: pack(data)[:500] + bytes(50) + pack(data)[550:], "The archive"),
        (lambda *_: b"", "is empty"),
        (lambda pack, _: pack(b""), "does not hold a SQLite database"),
        (lambda pack, _: pack(b"hello"), "does not hold a SQLite database"),
        (lambda pack, data: pack(data + bytes(10**7)), "expands past"),
        (lambda pack, data: pack(data[:-8192]), "in is damaged"),
        (lambda pack, data: pack(data.replace(b"[4,2,1]", b"[4,2,2]")), "level 7, table nodes"),
    ],
)
def test_a_bad_archive_restores_nothing(cli, file, ending, spoil, cause):
    Path("in").write_bytes(spoil(PACKERS[ending].compress, file.read_bytes()))
    before = folder_state()
    outcome = cli("restore in --force")
    assert (outcome.status, folder_state()) == (1, before)
    assert cause in outcome.err


def test_a_snapshot_never_replaces_its_sources_log(cli, file):
    Path("spm.db-wal").write_bytes(b"committed rows")
    assert "or its log" in cli("snapshot spm.db-wal --force").err


@pytest.mark.parametrize("options", ["", "--to 9"])
def test_a_snapshot_blames_damage_on_its_source(cli, file, options):
    scribble(file, "tags")
    assert "spm.db is damaged" in cli(f"snapshot out.db {options}").err


def test_an_archive_that_would_fill_the_disk_is_refused(cli, grown, monkeypatch):
    spmdb.snapshot(grown(30), "in.gz")
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=100_000))
    outcome = cli("restore in.gz")
    assert (outcome.status, names()) == (1, ["in.gz"])
    assert "expands to" in outcome.err


@pytest.mark.parametrize(("ending", "program"), [("xz", "xz"), ("gz", "gzip")])
def test_an_archive_of_many_parts_is_read_by_the_usual_tool(file, small, ending, program):
    need(program)
    spmdb.snapshot(file, f"copy.db.{ending}")
    assert spmdb.restore(f"copy.db.{ending}", "back.db").levels == range(13)
    subprocess.run([program, "-d", f"copy.db.{ending}"], check=True)
    assert content("copy.db") == content(file)


@pytest.mark.parametrize("name", ["s.zip", "s.db.BZ2", "s.zst", "s.tgz", "s.tar.gz"])
def test_a_misleading_ending_gets_a_notice(cli, file, name):
    outcome = cli("snapshot", name)
    assert (outcome.status, ".xz or .db.gz" in outcome.err) == (0, True)
    assert spmdb.restore(name, "back.db").levels == range(13)
    assert "To compress" not in cli("snapshot zip.db").err + cli("snapshot s.db.gz").err


@pytest.mark.parametrize(("form", "kind"), [("zip", "zip"), ("gztar", "tar"), ("bztar", "bzip2")])
def test_another_kind_of_archive_is_named_with_what_to_do(cli, file, form, kind):
    archive = shutil.make_archive("sent", form, base_dir=file.name)
    outcome = cli("restore --db back.db", archive)
    assert (outcome.status, f"is a {kind} archive" in outcome.err) == (1, True)
    assert "Extract the database" in outcome.err
    assert not Path("back.db").exists()
