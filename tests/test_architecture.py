import ast
import inspect
import re
import sys
from collections import Counter
from graphlib import CycleError, TopologicalSorter

import pytest
from helpers import ROOT

import spmdb

PACKAGE = ROOT / "spmdb"
MAY_IMPORT = {
    package: set(names.split())
    for package, names in {
        "model": "",
        "arrays": "model numpy ortools",
        "sets": "model arrays numpy",
        "reading": "model",
        "writing": "arrays numpy pandas pyarrow",
        "figures": "model sets numpy matplotlib",
        "store": "model arrays numpy sqlalchemy sqlite3 alembic",
        "shards": "model arrays writing numpy dask distributed fsspec pyarrow",
        "objects": "model arrays reading writing figures numpy",
        "sql": "model arrays sets reading store objects numpy sqlglot sqlite3",
        "statistics": "model arrays reading store shards objects sql numpy psutil sqlalchemy",
        "jobs": "model arrays sets writing store shards statistics sqlalchemy sqlite3",
        "api": "model arrays sets reading writing figures store shards objects sql "
        "statistics jobs numpy networkx sqlalchemy",
        "web": "model reading writing figures store objects sql api "
        "markupsafe regex sqlite3 datasette uvicorn",
        "cli": "model arrays sets reading writing figures store objects api typer rich",
    }.items()
}


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


MODULES = {module_name(path): path for path in PACKAGE.rglob("*.py")}


def imports(source):
    """The modules that a source imports anywhere: in functions, and for type checkers too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "a relative import"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in MODULES else node.module for name in names)


def cycle(sources):
    graph = {name: set(imports(source)) for name, source in sources.items()}
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return None


def test_every_package_has_its_rule():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(MAY_IMPORT)
    assert not set(MAY_IMPORT) & set(spmdb.__all__)


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_point_one_way(package):
    shared = {"spmdb", *(path.stem for path in PACKAGE.glob("*.py"))}
    used = {
        name.removeprefix("spmdb.").partition(".")[0]
        for path in (PACKAGE / package).rglob("*.py")
        for name in imports(path.read_text())
        if name.partition(".")[0] not in sys.stdlib_module_names - {"sqlite3"}
    }
    free = shared | {package}
    assert used - free == MAY_IMPORT[package]


def test_no_files_import_each_other_in_a_cycle():
    sources = {name: path.read_text() for name, path in MODULES.items()}
    assert cycle(sources) is None
    hidden = "\ndef later():\n    from spmdb.model import order"
    assert "spmdb.model.order" in cycle(
        sources | {"spmdb.model.piles": sources["spmdb.model.piles"] + hidden}
    )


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


def type_names(source):
    """The classes and type aliases that a source defines, without any leading underscore."""
    for node in ast.parse(source).body:
        if isinstance(node, ast.ClassDef):
            yield node.name.lstrip("_")
        elif isinstance(node, ast.Assign) and isinstance(target := node.targets[0], ast.Name):
            yield from re.findall(r"^_?([A-Z]\w*[a-z]\w*)", target.id)


def test_no_two_types_share_a_name():
    assert list(type_names("class _A: ...\n_Rows = list\nLIMIT = 1")) == ["A", "Rows"]
    uses = Counter(name for path in MODULES.values() for name in type_names(path.read_text()))
    assert [name for name, count in uses.items() if count > 1] == []
