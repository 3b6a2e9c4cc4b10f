"""Object stores that fail, on loopback alone; and jobs that are small."""

import os
import resource
import socket
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread

import pytest
from fsspec.implementations.local import LocalFileOpener
from helpers import finish, names

import spmdb
from spmdb import machine
from spmdb.shards import cluster, dataset, parquet
from spmdb.shards.plan import ShardPlan


class Forbidding(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(403)
        self.send_header("Content-Length", "0")
        self.end_headers()

    do_HEAD = do_PUT = do_GET  # noqa: N815

    def log_message(self, *_):
        pass


@pytest.fixture
def ports():
    with socket.socket() as deaf, ThreadingHTTPServer(("127.0.0.1", 0), Forbidding) as server:
        deaf.bind(("127.0.0.1", 0))
        Thread(target=server.serve_forever, daemon=True).start()
        yield {"deaf": deaf.getsockname()[1], "forbidding": server.server_port}
        server.shutdown()


@pytest.mark.parametrize(
    ("command", "store", "has_keys", "cause"),
    [
        ("shards s3://bucket/spm --level 3", "deaf", True, "Could not connect"),
        ("verify s3://bucket/spm", "deaf", True, "Could not connect"),
        ("shards s3://bucket/spm --level 3", "forbidding", False, "credentials"),
        ("verify s3://bucket/spm", "forbidding", True, "Forbidden"),
    ],
)
def test_a_store_that_fails_is_named_in_two_lines(ports, command, store, has_keys, cause):
    environment = {
        "PATH": os.environ["PATH"],
        "HOME": str(Path.cwd()),
        "AWS_ENDPOINT_URL": f"http://127.0.0.1:{ports[store]}",
        "FSSPEC_S3_ENDPOINT_URL": f"http://127.0.0.1:{ports[store]}",
        "AWS_EC2_METADATA_DISABLED": "true",  # so that nothing but the mock is asked
        "AWS_MAX_ATTEMPTS": "1",
    }
    keys = dict.fromkeys(("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"), "mock") if has_keys else {}
    status, printed = finish(command, env=environment | keys)
    message = printed.partition("Error: ")[2]
    assert (status, cause in message, message.count("\n") <= 2) == (1, True, True), printed


def write_here(level):
    data_set, plan = dataset.DataSet("out"), ShardPlan(level, level, 100)
    data_set.make_folders()
    data_set.write_manifest(plan, [parquet.complete_shard(data_set, s)[0] for s in plan.shards()])


def test_a_read_that_fails_is_not_blamed_on_the_data(monkeypatch):
    def reset(*_):
        raise ConnectionResetError("connection reset")

    write_here(5)
    monkeypatch.setattr(LocalFileOpener, "read", reset)
    with pytest.raises(spmdb.FileError, match="connection reset") as caught:
        spmdb.verify("out")
    assert not isinstance(caught.value, spmdb.DamagedFileError)


def test_every_file_is_on_the_disk_before_it_has_its_name(monkeypatch):
    synced, sync = set(), os.fsync

    def recording(file):
        assert "_partial" in str(Path(f"/proc/self/fd/{file}").resolve())
        synced.add(os.fstat(file).st_ino)
        sync(file)

    monkeypatch.setattr(os, "fsync", recording)
    write_here(5)
    assert synced == {path.stat().st_ino for path in Path("out").rglob("*.*")}


def test_workers_fit_the_cores_and_the_memory(monkeypatch):
    monkeypatch.setattr(machine, "cores", lambda: 8)
    for size, count in ((10**11, 8), (10**9, 4)):
        monkeypatch.setattr(
            machine, "memory_limits", lambda size=size: [machine.Memory(size, "it")]
        )
        assert cluster.local_workers(None, 100) == count
    with pytest.raises(spmdb.LimitError, match="Use --workers 4"):
        cluster.local_workers(6, 100)


def test_a_job_too_small_for_one_worker_gets_a_message():
    def confine():
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
        resource.setrlimit(resource.RLIMIT_RSS, (280_000 * 1024,) * 2)

    status, printed = finish("shards out --level 60", preexec_fn=confine)
    assert (status, "`ulimit -m` allows 287 MB" in printed, names()) == (1, True, [])
