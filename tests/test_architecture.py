import ast
import inspect
import sys

import pytest
from helpers import ROOT

import spmdb

PACKAGE = ROOT / "spmdb"
MAY_IMPORT = {
    "model": set(),
    "arrays": {"model", "numpy"},
    "formats": {"model", "pyarrow"},
    "figures": {"model"},
    "store": {"model", "arrays", "numpy", "sqlalchemy", "sqlite3", "alembic"},
    "shards": {"model", "arrays", "numpy", "dask", "distributed", "fsspec", "pyarrow"},
    "jobs": {"model", "arrays", "formats", "store", "shards", "api", "sqlalchemy", "sqlite3"},
    "api": {"model", "formats", "figures", "store", "jobs", "networkx"},
    "web": {"store", "api", "sqlite3", "datasette", "uvicorn"},
    "cli": {"model", "formats", "figures", "api", "typer", "rich"},
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from (
                f"{prefix}{alias.name}".removeprefix("spmdb.").partition(".")[0]
                for alias in node.names
            )


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_point_one_way(layer):
    shared = {"spmdb", *(path.stem for path in PACKAGE.glob("*.py"))}
    free = (sys.stdlib_module_names - {"sqlite3"}) | shared | {layer}
    assert {
        name for path in (PACKAGE / layer).rglob("*.py") for name in imports(path)
    } - free == MAY_IMPORT[layer]


def test_the_stub_and_the_lazy_table_export_the_same_names():
    stub = ast.parse((PACKAGE / "__init__.pyi").read_text()).body
    homes = {
        alias.name: node.module
        for node in stub
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
    }
    assert homes == {name: f"spmdb.{module}" for name, module in spmdb._MODULES.items()}
    assert sorted(ast.literal_eval(stub[-1].value)) == spmdb.__all__


@pytest.mark.parametrize("name", sorted(set(spmdb.__all__) - {"__version__"}))
def test_every_export_is_documented(name):
    value = getattr(spmdb, name)
    assert f"`{name}" in (ROOT / "docs" / "python.md").read_text()
    if inspect.isroutine(value) and name != "browse":
        assert ">>>" in value.__doc__
    if inspect.isclass(value) and issubclass(value, Exception):
        assert issubclass(value, spmdb.SpmError)
