"""The optional packages."""

from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from spmdb.errors import MissingToolError

_EXTRAS = {
    "browse": {"datasette": '"datasette<1"'},
    "invariants": {"ortools": "ortools"},
    "networkx": {"networkx": "networkx"},
    "pandas": {"pandas": "pandas"},
    "parquet": {"pyarrow": "pyarrow"},
    "plot": {"matplotlib": "matplotlib"},
    "shards": {"distributed": '"dask[distributed]"', "fsspec": "fsspec", "pyarrow": "pyarrow"},
}


def require_extra(extra: str) -> None:
    """Raise MissingToolError, with the command to install it, unless an extra is installed."""
    packages = _EXTRAS[extra]
    if not all(map(find_spec, packages)):
        raise MissingToolError(
            f"This needs the `{extra}` extra. Install it with: pip install "
            f'{" ".join(packages.values())}\nIn a checkout: pip install ".[{extra}]"\n'
            f"If you run scripts/spmdb, set the variable SPMDB_EXTRAS={extra} instead."
        )


def sage_classes() -> tuple[Any, Any, Any]:
    """`LatticePoset`, `Poset` and `Partition`, from a whole SageMath or from passagemath."""
    for modules in (["sage.all"], ["sage.all__sagemath_graphs", "sage.all__sagemath_combinat"]):
        with suppress(ImportError):
            for name in modules:
                import_module(name)
            return (
                import_module("sage.combinat.posets.lattices").LatticePoset,
                import_module("sage.combinat.posets.posets").Poset,
                import_module("sage.combinat.partition").Partition,
            )
    raise MissingToolError(
        "This needs SageMath. Install spmdb in it, or:\n"
        "pip install passagemath-graphs passagemath-combinat"
    )
