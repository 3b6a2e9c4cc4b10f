"""Whatever a release could pickle still loads, and is the value that the same call gives today."""

import dataclasses
import pickle
import shutil
import zipfile
from contextlib import chdir
from pathlib import Path

import pytest
from helpers import ROOT, python
from pickled_samples import exported_classes, samples

import spmdb

FROZEN = ROOT / "tests" / "frozen"
NEVER_PICKLED = {"SqlResult"}  # it holds a cursor
# These depend on the run, or on the release that wrote the file.
MEASURED = {"seconds", "size_bytes", "disk_bytes", "peak_disk_bytes", "memory_bytes", "written_by"}
FORMATS = {"1.0.0": 1, "1.1.0": 2, "1.2.0": 2, "1.3.0": 2, "1.4.0": 3}


def frozen(archive):
    with zipfile.ZipFile(archive) as pickles:
        return {name: pickles.read(name) for name in pickles.namelist()}


RELEASES = {path.stem.removeprefix("pickles-"): frozen(path) for path in FROZEN.glob("pickles-*")}
CASES = [(release, name) for release in sorted(RELEASES) for name in RELEASES[release]]
NEWEST = max(RELEASES, key=lambda release: [int(number) for number in release.split(".")])


@pytest.fixture(scope="module")
def made_today(tmp_path_factory):
    with chdir(folder := tmp_path_factory.mktemp("samples")):
        return folder, samples()


@pytest.fixture
def today(made_today):
    folder, values = made_today
    shutil.copy(folder / "spm.db", "spm.db")
    return values


def behaviour(value):
    """What a user can see of a value."""
    match value:
        case spmdb.Diagram():
            return [
                *(value.title, value.size, value.model, value.is_tree),
                *(list(value.nodes()), list(value.edges())),
            ]
        case spmdb.Game():
            return value.title, list(value), list(value.edges()), value.invariants(["nodes"])
        case spmdb.Database():
            return value.model, value.top_level, value.count(9), value.successors("4,2,1")
        case spmdb.PileArrays():
            return value.level, value.ids.tolist(), value.heights.tolist(), value.edges.tolist()
        case spmdb.Picture():
            return value._repr_svg_().count("<rect")
        case spmdb.VerificationError():
            return str(value), value.level, value.table
        case spmdb.NoInfOrSupError():
            return value.bounds
        case spmdb.SpmError():
            return str(value).partition(". ")[0]
    if dataclasses.is_dataclass(value):
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return {name: type(held) if name in MEASURED else held for name, held in fields.items()}
    return value


@pytest.mark.parametrize(("release", "name"), CASES)
def test_a_released_pickle_loads_and_works(today, release, name):
    loaded, expected = pickle.loads(RELEASES[release][name]), behaviour(today[name])
    if isinstance(expected, dict):
        formats = expected.keys() & {"format_version", "before", "after"}
        expected |= dict.fromkeys(formats, FORMATS[release])
    assert isinstance(loaded, getattr(spmdb, name.split()[0]))
    assert behaviour(loaded) == expected
    assert behaviour(pickle.loads(pickle.dumps(loaded))) == expected


@pytest.mark.parametrize("name", ["Diagram of a file", "Diagram of an interval of a file"])
def test_a_released_diagram_keeps_the_statistics_of_its_file(today, name):
    pickle.loads(RELEASES["1.1.0"][name]).export("old.csv", rows="nodes", statistics=["area"])
    today[name].export("new.csv", rows="nodes", statistics=["area"])
    assert Path("old.csv").read_text() == Path("new.csv").read_text()


def test_every_exported_class_has_a_sample_and_a_frozen_pickle(today):
    def classes(names):
        return {name.split()[0] for name in names} | NEVER_PICKLED

    released = set((FROZEN / "surface.txt").read_text().splitlines())
    assert classes(today) == set(exported_classes())
    assert classes(RELEASES[NEWEST]) == set(exported_classes()) & released


def test_every_sample_comes_back_from_a_pickle(today):
    for value in today.values():
        assert behaviour(pickle.loads(pickle.dumps(value))) == behaviour(value)


def test_an_error_comes_back_as_its_exported_class_with_its_words(today):
    error = today["FileError of a file that exists"]
    loaded = pickle.loads(pickle.dumps(error))
    assert type(loaded) is spmdb.FileError
    assert (str(loaded), loaded.__notes__) == (str(error), error.__notes__)


def test_every_former_name_leads_to_something():
    for module, names in spmdb.former_names._PRESENT.items():
        for name in names:
            assert callable(pickle.loads(f"cspmdb.{module}\n{name}\n.".encode()))
    with pytest.raises(AttributeError, match="Shrinkage"):
        pickle.loads(b"cspmdb.store.growing\nShrinkage\n.")


def test_a_pickle_loads_before_spmdb_has_been_imported():
    Path("old").write_bytes(RELEASES["1.0.0"]["ShardRun"])
    assert python("import pickle; print(pickle.load(open('old', 'rb')).nodes)") == "19\n"
