"""The site of a file, served in this process."""

import asyncio
import lzma
from contextlib import contextmanager

import httpx
from helpers import ROOT

from spmdb.web.site import make_datasette


@contextmanager
def served(path):
    """A function that gets a page of the site, in this process."""
    datasette = make_datasette(path, None)
    transport = httpx.ASGITransport(datasette.app())
    client = httpx.AsyncClient(transport=transport, base_url="http://localhost")
    with asyncio.Runner() as runner:
        yield lambda page, **fields: runner.run(client.get(page, params=fields or None))
    datasette.executor.shutdown()
    datasette.spmdb.close()


def released(name, folder):
    path = folder / "old.db"
    path.write_bytes(lzma.decompress((ROOT / f"tests/frozen/{name}.db.xz").read_bytes()))
    return path
