"""A data set on moto's imitation of S3, which listens on loopback alone."""

import os
import secrets
from pathlib import Path

import boto3
import fsspec
import pytest
import s3fs
from moto.server import ThreadedMotoServer

import spmdb
from spmdb.shards.dataset import DataSet
from spmdb.shards.parquet import complete_shard
from spmdb.shards.plan import ShardPlan


@pytest.fixture(scope="module")
def endpoint():
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    yield "http://{}:{}".format(*server.get_host_and_port())
    server.stop()


@pytest.fixture
def bucket(endpoint, monkeypatch):
    """An empty bucket, through a client of its own. Dask's workers inherit these variables."""
    for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_"))]:
        monkeypatch.delenv(name)
    variables = {
        "AWS_ENDPOINT_URL": endpoint,
        "FSSPEC_S3_ENDPOINT_URL": endpoint,
        "AWS_ACCESS_KEY_ID": "mock",
        "AWS_SECRET_ACCESS_KEY": "mock",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": str(Path("no-config").absolute()),
        "AWS_SHARED_CREDENTIALS_FILE": str(Path("no-credentials").absolute()),
        "no_proxy": "127.0.0.1",
    }
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    # fsspec has read its variables already, in this process.
    monkeypatch.setitem(fsspec.config.conf, "s3", {"endpoint_url": endpoint})
    store = boto3.Session().resource("s3", endpoint_url=endpoint)
    yield store.create_bucket(Bucket=f"bucket-{secrets.token_hex(4)}")
    s3fs.S3FileSystem.clear_instance_cache()


def keys(bucket):
    return {stored.key for stored in bucket.objects.all()}


def upload(bucket, last_level):
    """Write the data set `spm` as another machine would, unseen by this process's s3fs."""
    data_set, plan = DataSet("spm"), ShardPlan(0, last_level, 100)
    data_set.make_folders()
    data_set.write_manifest(plan, [complete_shard(data_set, shard)[0] for shard in plan.shards()])
    for path in Path("spm").rglob("*.*"):
        bucket.put_object(Key=path.as_posix(), Body=path.read_bytes())


def test_a_data_set_is_written_resumed_and_verified(bucket, grown, scheduler):
    """Its name is no glob, and the empty objects by which a console shows folders are no files."""
    markers = {"run[1]/", "run[1]/nodes/", "run[1]/_partial/"}
    for key in (*markers, "run1/nodes/other.parquet"):
        bucket.put_object(Key=key, Body=b"")
    url = f"s3://{bucket.name}/run[1]"
    assert spmdb.write_shards(url, 0, 1, workers=1).written == 2
    assert spmdb.verify(url).fingerprint == spmdb.verify(grown(1)).fingerprint

    bucket.Object(min(key for key in keys(bucket) if "/edges/" in key)).delete()
    bucket.put_object(Key="run[1]/_partial/killed.spmdb-partial", Body=b"half")
    with pytest.raises(spmdb.VerificationError, match="is missing"):
        spmdb.verify(url)
    assert spmdb.write_shards(url, 0, 2, scheduler=scheduler).written == 2
    assert spmdb.verify(url).fingerprint == spmdb.verify(grown(2)).fingerprint
    others = {key for key in keys(bucket) if "/level-" not in key}
    assert others == {*markers, "run[1]/manifest.jsonl", "run1/nodes/other.parquet"}


def test_verify_sees_what_others_have_changed(bucket):
    url = f"s3://{bucket.name}/spm"
    for last_level in (0, 1):
        upload(bucket, last_level)
        assert spmdb.verify(url).levels == range(last_level + 1)
    bucket.put_object(Key="spm/tags/stray.parquet", Body=b"")
    with pytest.raises(spmdb.VerificationError, match=r"tags/stray\.parquet is not in"):
        spmdb.verify(url)


@pytest.mark.parametrize("key", ["spm/notes.txt", "spm/mine/notes.txt", "spm/nodes/empty"])
def test_a_folder_with_other_files_is_refused(bucket, key):
    bucket.put_object(Key="spm/", Body=b"")
    bucket.put_object(Key=key, Body=b"")
    with pytest.raises(spmdb.FileError, match="holds other files"):
        spmdb.write_shards(f"s3://{bucket.name}/spm", 1, workers=1)
    assert keys(bucket) == {"spm/", key}
