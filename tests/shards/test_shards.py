import json
import logging
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import duckdb
import numpy as np
import pyarrow.parquet as pq
import pytest
from distributed import Client, Future
from distributed.comm import CommClosedError
from helpers import ROW_TABLES, content, folder_state, names, query, start, wait_until

import spmdb
from spmdb.shards import cluster as clusters
from spmdb.shards.cluster import Cluster, dask_cluster


def rows_of(folder):
    return {
        table: sorted(duckdb.sql(f"SELECT * FROM '{folder}/{table}/*.parquet'").fetchall())
        for table in ROW_TABLES
    }


def stored(path):
    return {table: rows for table, rows in content(path).items() if table != "levels"}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shards") / "out"
    spmdb.write_shards(folder, 0, np.int64(12), shard_size=np.int64(20), workers=2)
    return folder


@pytest.fixture
def out(written):
    return Path(shutil.copytree(written, "out"))


def test_rows_columns_and_fingerprint_equal_the_databases(out, file):
    assert rows_of(out) == stored(file)
    for table in ROW_TABLES:
        columns = [name for (name,) in query(file, "SELECT name FROM pragma_table_info(?)", table)]
        assert pq.read_table(out / table).column_names == columns
    assert (
        spmdb.verify(out).fingerprint
        == spmdb.verify(out, quick=True).fingerprint
        == spmdb.verify(file).fingerprint
    )
    assert names(out) == ["edges", "manifest.jsonl", "nodes", "tags", "tree_edges"]
    lines = [json.loads(line) for line in (out / "manifest.jsonl").read_text().splitlines()[1:]]
    assert [
        node for line in lines for node in range(line["first_id"], line["last_id"] + 1)
    ] == list(range(spmdb.census(12)[-1].total_nodes))


def test_a_second_run_writes_only_what_is_missing(out, grown, scheduler):
    gone, cut = sorted((out / "edges").iterdir())[5:7]
    gone.unlink()
    cut.write_bytes(cut.read_bytes()[:-9])
    kept = sorted((out / "nodes").iterdir())[9]
    before = kept.stat().st_ino
    second = spmdb.write_shards(out, 0, 13, shard_size=20, scheduler=scheduler)
    assert second.written == 2 + 3  # level 13 is 3 shards
    assert kept.stat().st_ino == before
    assert rows_of(out) == stored(grown(13))
    assert spmdb.verify(out).levels == range(14)


def test_one_level_goes_to_a_url_and_holds_the_edges_that_enter_it(cli, tmp_path, file, scheduler):
    url = f"file://{tmp_path}/far"
    assert cli("shards --level 12 --scheduler", scheduler, url).status == 0
    assert cli("verify", url).status == 0
    assert rows_of("far")["edges"] == sorted(
        query(file, "SELECT source, label, target FROM pile_edges WHERE level = 12")
    )


def test_a_lost_manifest_is_made_again_and_a_users_file_is_kept(cli, out, scheduler):
    (out / "manifest.jsonl").unlink()
    (out / "_partial").mkdir()
    (out / "_partial" / "thesis.txt").touch()
    assert "no manifest" in cli("verify out").err
    assert "holds other files" in cli("shards out --to 5 --shard-size 20").err
    assert spmdb.write_shards(out, 0, 12, shard_size=20, scheduler=scheduler).written == 0
    assert (spmdb.verify(out).levels, names(out / "_partial")) == (range(13), ["thesis.txt"])


def test_false_statistics_are_caught(out):
    path = next((out / "nodes").glob("level-007-*"))
    path.write_bytes(
        path.read_bytes().replace((29).to_bytes(8, "little"), (22).to_bytes(8, "little"))
    )
    with pytest.raises(spmdb.VerificationError, match="statistics"):
        spmdb.verify(out)


def test_a_second_run_is_refused_and_ctrl_c_stops_the_first_quietly(cli):
    first = start("shards out --level 90 --shard-size 2000 --workers 2", start_new_session=True)
    wait_until(lambda: list(Path("out/nodes").glob("*")))
    refused = cli("shards out --level 90 --shard-size 2000 --workers 1")
    os.killpg(first.pid, signal.SIGINT)
    assert first.communicate()[1].splitlines()[1:] == ["Interrupted."]
    assert first.returncode == 130
    assert "Another run is writing" in refused.err


def rewrite(change):
    def spoil(path):
        pq.write_table(change(pq.ParquetFile(path).read()), path)

    return spoil


@pytest.mark.parametrize("table", ROW_TABLES)
@pytest.mark.parametrize(
    "spoil",
    [
        Path.unlink,
        lambda path: path.write_bytes(path.read_bytes()[:200]),
        lambda path: shutil.copy(path, path.with_name("copy.parquet")),
        rewrite(lambda rows: rows[:-1]),
        rewrite(lambda rows: rows.take([*range(len(rows)), len(rows) - 1])),
        rewrite(lambda rows: rows.take([1, 0, *range(2, len(rows))])),
        rewrite(lambda rows: rows.select([0, 1])),
    ],
)
def test_verify_catches_a_spoiled_file(out, table, spoil):
    spoil(next((out / table).glob("level-009-*")))
    for quick in (False, True):
        with pytest.raises(spmdb.VerificationError, match=r"level-009|copy\.parquet"):
            spmdb.verify(out, quick=quick)


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda lines: lines[:1], "did not finish"),
        (lambda lines: [*lines, lines[-1]], "an extra line"),
        (
            lambda lines: [line.replace('"digest": "', '"digest": "0') for line in lines],
            "does not match",
        ),
        (lambda lines: [*lines[:3], "{"], "line 4 is not a JSON"),
        (lambda lines: [lines[0].replace('version": 1', 'version": 2')], "newer spmdb"),
    ],
)
def test_verify_catches_a_spoiled_manifest(cli, out, edit, cause):
    manifest = out / "manifest.jsonl"
    manifest.write_text("\n".join(edit(manifest.read_text().splitlines())))
    outcome = cli("verify out")
    assert outcome.status == 1
    assert cause in outcome.err


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("new --level 700", "64-bit"),
        ("new --level 400", "are free. The highest level that fits is"),
        ("new --level 5 --workers 0", "from 1 up"),
        ("no/new --level 5", "does not exist"),
        ("nonsense://new --level 5", "Cannot reach"),
        (". --level 5", "holds other files"),
        ("out/manifest.jsonl --level 5", "is a file"),
        ("out --to 5 --shard-size 20", "holds levels 0 to 12"),
        ("out --to 12", "in shards of 20"),
    ],
)
def test_refusals_write_nothing(cli, out, command, cause):
    before = folder_state()
    outcome = cli(f"shards {command}")
    assert (bool(outcome.status), folder_state()) == (True, before)
    assert cause in outcome.err


def test_a_scheduler_that_does_not_answer_is_explained(cli, monkeypatch):
    monkeypatch.setattr(clusters, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        outcome = cli("shards out --level 5 --scheduler", f"127.0.0.1:{ours.getsockname()[1]}")
    assert (outcome.status, names()) == (1, [])
    assert "Cannot reach the Dask scheduler" in outcome.err


def start_cluster(workers):
    """The address of a real scheduler on loopback, and its process followed by the workers'."""
    common = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"
    common += " --scheduler-file cluster.json"
    commands = ["scheduler --port 0", *["worker --nthreads 1 --no-nanny"] * workers]
    processes = [
        subprocess.Popen(
            [sys.executable, "-m", "dask", *command.split(), *common.split()],
            stderr=subprocess.DEVNULL,
        )
        for command in commands
    ]
    wait_until(Path("cluster.json").exists)
    with Client(scheduler_file="cluster.json") as client:
        client.wait_for_workers(workers, timeout=120)
        return client.scheduler.address, processes


def test_a_worker_killed_during_the_run_loses_no_row(grown):
    address, (_, *workers) = start_cluster(workers=2)
    driver = start("shards out --to 30 --shard-size 100 --scheduler", address)
    wait_until(lambda: len(list(Path("out/nodes").glob("*"))) > 5)
    workers[0].kill()
    assert len(names("out/nodes")) < spmdb.estimate_shards(0, 30, shard_size=100).shards
    message = driver.communicate()[1]
    assert driver.returncode == 0, message
    assert rows_of("out") == stored(grown(30))
    assert spmdb.verify("out").fingerprint == spmdb.verify(grown(30)).fingerprint


def test_a_scheduler_that_dies_is_named():
    address, (scheduler, _) = start_cluster(workers=1)
    driver = start("shards out --to 60 --shard-size 200 --scheduler", address)
    wait_until(lambda: list(Path("out/nodes").glob("*")))
    scheduler.kill()
    message = driver.communicate(timeout=120)[1]
    assert (driver.returncode, "Traceback" in message) == (1, False), message
    assert f"The Dask scheduler at {address} has stopped answering" in message


def test_only_a_lost_connection_is_kept_out_of_dasks_log(scheduler, caplog, monkeypatch):
    # Whether a dying scheduler makes Dask log one is a race, which the test above seldom loses.
    log = logging.getLogger("distributed.batched")
    monkeypatch.setattr(log, "handlers", [caplog.handler])
    monkeypatch.setattr(log, "propagate", False)
    with dask_cluster(1, scheduler):
        log.error("lost", exc_info=CommClosedError())
        log.error("another matter", exc_info=KeyError())
    log.error("afterwards", exc_info=CommClosedError())
    said = [record.message for record in caplog.records if record.levelname == "ERROR"]
    assert said == ["another matter", "afterwards"]


def test_workers_that_have_all_paused_are_named(monkeypatch):
    def starve(dask_worker):
        dask_worker.memory_manager.memory_limit = 1

    address, _ = start_cluster(workers=1)
    monkeypatch.setattr(clusters, "_SECONDS_WITHOUT_WORKERS", 0)
    with Client(address) as client:
        client.run(starve)
    with pytest.raises(spmdb.LimitError, match="lack memory"):
        spmdb.write_shards("out", 100, shard_size=2000, scheduler=address)


def test_the_bar_lasts_as_long_as_the_work(capsys, monkeypatch, scheduler):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    spmdb.write_shards("out", 3, scheduler=scheduler, progress=True)
    assert "Level 3" in capsys.readouterr().err


def test_a_data_set_holds_one_model(cli, grown, scheduler):
    assert cli("shards out --to 12 --model dominance --scheduler", scheduler).status == 0
    assert rows_of("out") == stored(grown(12, "dominance"))
    assert spmdb.verify("out").fingerprint == spmdb.verify(grown(12, "dominance")).fingerprint
    for command in ("shards out --to 12", "verify out --model spm"):
        assert "holds the model dominance, and spm" in cli(command).err


def test_waiting_for_a_task_does_not_keep_asking_the_scheduler(monkeypatch, scheduler):
    monkeypatch.setattr("spmdb.shards.cluster._SECONDS_BETWEEN_CHECKS", 600)
    monkeypatch.setattr(Cluster, "workers", lambda _: pytest.fail("it asked"))
    with dask_cluster(0, scheduler) as running:
        assert list(running.in_order(time.sleep, iter([(0.2,)]), str)) == [((0.2,), None)]


def test_ctrl_c_in_the_finalizer_of_a_future_stops_the_run(monkeypatch, scheduler):
    release, interrupts = Future.release, [signal.SIGINT]

    def interrupted_release(future):
        release(future)
        if interrupts and threading.current_thread() is threading.main_thread():
            signal.raise_signal(interrupts.pop())

    monkeypatch.setattr(Future, "release", interrupted_release)
    with pytest.raises(KeyboardInterrupt):
        spmdb.write_shards("out", 12, scheduler=scheduler)
