"""The optional packages."""

from importlib.util import find_spec

from spmdb.errors import MissingToolError

_EXTRAS = {
    "browse": {"datasette": '"datasette<1"'},
    "invariants": {"ortools": "ortools"},
    "networkx": {"networkx": "networkx"},
    "pandas": {"pandas": "pandas"},
    "parquet": {"pyarrow": "pyarrow"},
    "shards": {"distributed": '"dask[distributed]"', "fsspec": "fsspec", "pyarrow": "pyarrow"},
}


def require_extra(extra: str) -> None:
    """Raise MissingToolError, with the line that installs it, unless an extra is there."""
    packages = _EXTRAS[extra]
    if not all(map(find_spec, packages)):
        raise MissingToolError(
            f"This needs the `{extra}` extra. Install it with: pip install "
            f'{" ".join(packages.values())}\nIn a checkout: pip install ".[{extra}]", '
            f"or SPMDB_EXTRAS={extra} scripts/spmdb ..."
        )
