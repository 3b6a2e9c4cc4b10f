"""A value of every exported class, made by whichever spmdb is imported, however old.

At a release, run it in an empty folder, and move the archive to tests/frozen:
python pickled_samples.py pickles-X.Y.Z.zip
"""

import io
import pickle
import sys
import zipfile
from pathlib import Path

import spmdb


def exported_classes():
    values = {name: getattr(spmdb, name) for name in spmdb.__all__}
    return {name: value for name, value in values.items() if isinstance(value, type)}


def samples():
    """Values by name. A name begins with that of the class. Files go in the current folder."""
    found = _of_every_release()
    if spmdb.__version__ != "1.0.0":
        found |= _with_models_and_statistics()
    if spmdb.__version__ not in ("1.0.0", "1.1.0"):
        found |= _with_subsets()
    if spmdb.__version__ not in ("1.0.0", "1.1.0", "1.2.0"):
        found |= _with_games()
    if spmdb.__version__ not in ("1.0.0", "1.1.0", "1.2.0", "1.3.0"):
        found |= _with_questions_and_exports()
    for name, value in exported_classes().items():
        if issubclass(value, Exception):
            found.setdefault(name, value("What went wrong."))
    return found


def _raised(function, *arguments):
    try:
        function(*arguments)
    except spmdb.SpmError as error:
        return error
    raise AssertionError("nothing was raised")


def _used(diagram):
    """Reading a diagram fills caches, which a release put in its pickle."""
    assert len(list(diagram.edges())) + diagram.size
    diagram.title = "My own title"
    return diagram


def _of_every_release():
    estimate, growth = spmdb.estimate("spm.db", 8), spmdb.grow("spm.db", 8)
    Path("text.db").write_text("This is no database. " * 10)
    with spmdb.Database("spm.db") as db:
        info = db.info()
    return {
        "Arrow": spmdb.parent("2,2"),
        "Component": spmdb.components(10)[0],
        "Database": spmdb.Database(),
        "Diagram of a level": spmdb.lattice(7),
        "Diagram of levels": _used(spmdb.lattice(2, to=5)),
        "Diagram of the tree": spmdb.tree(5),
        "Diagram of an interval": _used(spmdb.interval("6,3,1", "4,3,2,1")),
        "Diagram of an empty interval": spmdb.interval("6,2,2", "5,4,1"),
        "Diagram of an infinite interval": spmdb.interval("inf,2", "inf,3,2,1"),
        "Diagram of a subtree": _used(spmdb.subtree("2,1", 3)),
        "Diagram of an infinite subtree": spmdb.subtree("inf,1", 2),
        "Edge": next(spmdb.lattice(3).edges()),
        "Entry": next(spmdb.piles(7)),
        "Estimate": estimate,
        "FileError of a file that is no database": _raised(spmdb.Database, "text.db"),
        "FileError of a file that exists": _raised(spmdb.snapshot, "spm.db", "text.db"),
        "Growth": growth,
        "Info": info,
        "Layer": spmdb.layers(10)[1],
        "LayerEdge": next(spmdb.layer_edges(10)),
        "LayerPile": next(spmdb.layer_piles(10)),
        "LevelCount": spmdb.census(6)[-1],
        "Migration": spmdb.migrate("spm.db"),
        "Node": spmdb.node("4,2,1"),
        "PathStep": list(spmdb.tree_path("4,2,1"))[-1],
        "Pile": spmdb.Pile("4,2,1"),
        "Repair": spmdb.repair("spm.db"),
        "ShardEstimate": spmdb.estimate_shards(20),
        "ShardRun": spmdb.ShardRun(shards=3, written=2, nodes=19, seconds=0.5),
        "Verification": spmdb.verify("spm.db"),
        "VerificationError": spmdb.VerificationError("What went wrong.", 7, "nodes"),
    }


def _with_models_and_statistics():
    spmdb.add_statistic("spm.db", "area", sql="height * width")
    db = spmdb.Database("spm.db")
    read_arrays = next(spmdb.level_arrays(7, model="dominance"))
    assert read_arrays.heights.size + read_arrays.edges.size
    return {
        "ChainEntry": spmdb.ChainEntry(1, 26, spmdb.Pile("4,2,1")),
        "Database of a file": db,
        "Database of a model": spmdb.Database(model="ice:2"),
        "Diagram of a file": db.lattice(7),
        "Diagram of an interval of a file": db.interval("6,1", "3,2,2"),
        "Diagram of stairs": _used(spmdb.lattice(12, stairs=1)),
        "Diagram of a level of dominance": _used(spmdb.lattice(6, model="dominance")),
        "Diagram of an interval of ice": _used(spmdb.interval("6", "2,2,1,1", model="ice:2")),
        "Diagram of a subtree of dominance": spmdb.subtree("1,1", 3, model="dominance"),
        "Invariants": next(spmdb.invariants(7, only=["nodes", "intervals"])),
        "Picture": spmdb.draw_pile("2,1"),
        "PileArrays": next(spmdb.level_arrays(9)),
        "PileArrays that were read": read_arrays,
        "Statistic": db.statistics()[0],
    }


def _with_subsets():
    level = spmdb.lattice(8, model="dominance")
    return {
        "Diagram under a condition": _used(level.where("symplectic")),
        "Diagram of given piles": level.where([[8], [4, 4], [3, 3, 2]]),
        "Diagram of one level of a subset": spmdb.lattice(to=9).where("strict").at_level(8),
        "Invariants of a subset": level.where("graphical").invariants(["maximal", "is_lattice"]),
    }


def _with_games():
    firing = spmdb.chip_firing({1: [2, 3], 2: [3]})
    return {
        "Edge of a game": next(spmdb.game("symmetric", 3).edges()),
        "Game of a level": _used(spmdb.game("symmetric", 5)),
        "Game of chip firing": spmdb.game(firing, (4, 0, 0)),
        "Invariants of a game": spmdb.game("kadanoff:3", 9).invariants(["is_distributive"]),
    }


def _with_questions_and_exports():
    game = spmdb.game("symmetric", 6)
    spmdb.lattice(8, model="dominance").where("symplectic").export("subset.db")
    return {
        "Diagram of an interval of a subset": spmdb.lattice(10)
        .where("strict")
        .interval([10], [5, 3, 2]),
        "Game of an export": spmdb.read_game("subset.db"),
        "Game of a graph": spmdb.game(lambda s: [((s[0] + 1) % 3,)], 0, as_graph=True),
        "Game of an interval": game.interval([6], [1, 4, 1]),
        "Game of some states": game.where(lambda s: len(s) != 2),
        "NoInfOrSupError": _raised(game.inf, [5, 1], [1, 5]),
        "Stabilization": spmdb.stabilize("grid:2x2", [9, 0, 0, 0]),
    }


class _Pickler(pickle.Pickler):
    """A `Database` holds the absolute path of its file, which would not be there for a test."""

    def reducer_override(self, value):
        return (Path, (value.name,)) if isinstance(value, Path) else NotImplemented


def freeze(archive):
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as frozen:
        for name, value in samples().items():
            _Pickler(pickled := io.BytesIO()).dump(value)
            frozen.writestr(name, pickled.getvalue())


if __name__ == "__main__":
    freeze(sys.argv[1])
