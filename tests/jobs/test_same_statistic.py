"""Old and new values never mix: the old ones are computed again, where the new ones will be."""

import pickle
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import brute
import pytest
from helpers import change, query

import spmdb
from spmdb import StatisticError

IDS = brute.ids(12)
LAZY = "def f(pile):\n    import helper\n    return helper.g(pile)\n"
EAGER = "import helper\n\ndef f(pile):\n    return helper.g(pile)\n"
HUGE = 10**5000


def stored(name, table="stat"):
    return dict(query("spm.db", f"SELECT id, {name} FROM {table}_{name}"))


def only_at(node, bonus):
    return lambda pile: int(len(pile) + bonus * (pile.id == node))


@pytest.mark.parametrize("node", [0, 57, 101])
@pytest.mark.usefixtures("small")
def test_one_other_value_is_found(file, caplog, node):
    spmdb.add_statistic(file, "s", only_at(node, Fraction(1)), to=11)
    with pytest.raises(StatisticError, match="other values"):
        spmdb.add_statistic(file, "s", only_at(node, Fraction(2)))
    assert spmdb.add_statistic(file, "s", only_at(node, Fraction(1))) == [12]
    assert caplog.messages == []


def test_a_slow_function_is_compared_on_every_level_and_says_so(file, caplog, monkeypatch):
    seen = []

    def logged(pile):
        seen.append(pile.level)
        return 0

    monkeypatch.setattr("spmdb.statistics.comparing._SECONDS_TO_COMPARE", -1)
    spmdb.add_statistic(file, "s", logged, to=3)
    seen.clear()
    spmdb.add_statistic(file, "s", logged, to=11)  # the six old values are little beside the new
    assert (len(seen), caplog.messages) == (102, [])
    seen.clear()
    spmdb.add_statistic(file, "s", logged)
    assert sorted(seen) == [*range(12), *[12] * 34]
    assert "Compared 12 of the 102 old values" in caplog.text


def test_a_statistic_that_was_replaced_or_dropped_does_not_mix(cli, file):
    cli("stat add a --sql", "iif(id = 57, 0, width)")
    cli("stat add c --to 11 --sql", "a * 2")
    cli("stat add a --force --sql width")
    assert "other values" in cli("stat add c --sql", "a * 2").err
    cli("stat drop a")
    assert "no statistic 'a'" in cli("stat add c --sql", "a * 2").err
    assert len(stored("c")) == 102


@pytest.mark.parametrize(
    "expression",
    ["odd * 2", "spm_stat(pile, 'odd')", "(SELECT max(odd) FROM stat_odd)", "stat_odd.odd"],
)
def test_an_edited_value_gets_no_fresh_digest(cli, file, expression):
    cli("stat add odd --sql odd_parts")
    change(file, "UPDATE stat_odd SET odd = 99 WHERE id = 90")
    outcome = cli("stat add twice --sql", expression)
    assert (outcome.status, "do not match their digest" in outcome.err) == (1, True)
    assert not query(file, "SELECT * FROM meta WHERE key GLOB 'statistic.twice.level*'")


def test_a_helper_that_is_imported_late(cli, file):
    Path("mine.py").write_text(LAZY)
    Path("helper.py").write_text("def g(p): return int(p.id == 56)")
    cli("stat add s --python mine.py:f --to 11")
    Path("helper.py").write_text("def g(p): return int(p.id == 57)")
    assert "other values" in cli("stat add s --python mine.py:f").err


@pytest.fixture(scope="module")
def lasting_worker():
    """The address of a scheduler whose worker is another process, with its own modules."""
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=1, **options) as cluster:
        yield cluster.scheduler_address


@pytest.mark.parametrize("text", [LAZY, EAGER], ids=["late", "at the start"])
def test_a_worker_forgets_an_edited_helper(cli, file, lasting_worker, text):
    command = f"stat add s --python mine.py:f --scheduler {lasting_worker}"
    Path("mine.py").write_text(text)
    Path("helper.py").write_text("def g(p): return 1")
    assert cli(command, "--to", 4).status == 0
    Path("helper.py").write_text("def g(p): return 2")
    assert "other values" in cli(command, "--same-definition").err
    assert cli(command, "--force", "--to", 4).status == 0
    assert set(stored("s").values()) == {2}


def test_a_worker_forgets_an_edited_module_from_elsewhere(cli, file, lasting_worker):
    Path("far").mkdir()
    far = f"import sys\nsys.path.append({str(Path('far').absolute())!r})\n"
    Path("mine.py").write_text(far + LAZY.replace("helper", "far_helper"))
    for value in (1, 2):
        Path("far/far_helper.py").write_text(f"def g(p): return {value}")
        cli(f"stat add s --python mine.py:f --force --to 3 --scheduler {lasting_worker}")
        assert set(stored("s").values()) == {value}
    assert str(Path("far").absolute()) not in sys.path


def test_a_worker_forgets_what_holds_an_edited_name_whoever_imported_it(cli, file, lasting_worker):
    distributed = pytest.importorskip("distributed")
    Path("lib/deep").mkdir(parents=True)
    Path("lib/outer.py").write_text("from deep.inner import K")
    Path("lib/deep/inner.py").write_text("K = 1")
    opening = f"import sys\nsys.path.append({str(Path('lib').absolute())!r})\n"
    Path("mine.py").write_text(f"{opening}def f(p):\n    import outer\n    return outer.K")
    with distributed.Client(lasting_worker, set_as_default=False) as client:
        client.submit(exec, f"{opening}import outer", {}).result()
    for value in (20, 300):
        Path("lib/deep/inner.py").write_text(f"K = {value}")
        cli(f"stat add s --python mine.py:f --force --to 3 --scheduler {lasting_worker}")
        assert set(stored("s").values()) == {value}


def test_a_float_does_not_go_on_from_an_equal_integer(file):
    def constant(value):
        return lambda pile: value

    spmdb.add_statistic(file, "s", constant(1), to=4)
    with pytest.raises(spmdb.StatisticError, match="other values"):
        spmdb.add_statistic(file, "s", constant(1.0))


def test_a_script_with_no_main_guard_is_told_so(file):
    pytest.importorskip("distributed")
    Path("job.py").write_text("import spmdb\nspmdb.add_statistic('spm.db', 's', len, workers=1)")
    ended = subprocess.run([sys.executable, "job.py"], capture_output=True, text=True, timeout=120)
    assert (ended.returncode, '"__main__"' in ended.stderr.splitlines()[-1]) == (1, True)


def test_a_local_worker_may_be_silent_for_any_time():
    pytest.importorskip("distributed")
    from spmdb.shards.cluster import dask_cluster

    with dask_cluster(1, None) as cluster:
        ttl = cluster._client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.worker_ttl)
    assert ttl is None


def test_odd_outside_values_do_no_harm(file):
    made = {}
    exec("def make(huge):\n    return lambda p: len(p) if huge else late\n    late = 0", made)
    spmdb.add_statistic(file, "s", made["make"](HUGE), to=2)
    assert spmdb.add_statistic(file, "t", lambda pile: HUGE % (len(pile) + 1), to=1) == [0, 1]
    assert spmdb.add_statistic(file, "s", made["make"](HUGE), to=3) == [3]


def test_a_record_of_release_1_2_goes_on(file, monkeypatch):
    from spmdb.statistics.definitions import function

    added = "\n# The SHA-256 of the values that it reads from outside is 0123"
    with monkeypatch.context() as old:
        sources_of = function.sources_of
        old.setattr(function, "sources_of", lambda f: [sources_of(f)[0] + added])
        spmdb.add_statistic(file, "s", only_at(5, 1), to=11)
    before = file.read_bytes()
    assert (spmdb.add_statistic(file, "s", only_at(5, 1), to=11), file.read_bytes()) == ([], before)
    assert spmdb.add_statistic(file, "s", only_at(5, 1)) == [12]
    assert spmdb.verify(file).unproved == ("s",)


@pytest.mark.parametrize("is_dropped", [False, True])
def test_unfinished_values_of_a_definition_that_is_gone_are_set_aside(cli, file, is_dropped):
    cli("stat add s --sql", "nullif(id, 9)")
    change(file, "CREATE TABLE kept AS SELECT * FROM spmdb_unfinished")
    (creation,) = query(file, "SELECT sql FROM sqlite_master WHERE name = 'spmdb_unfinished'")[0]
    cli("stat drop s" if is_dropped else "stat add s --sql width --force --to 3")
    change(file, f"{creation}; INSERT INTO spmdb_unfinished SELECT * FROM kept")  # as 1.1.0 would
    assert "Moved 3 unfinished values" in cli("stat add s --sql width").err
    assert stored("s", "aside") == {6: 6, 7: 7, 8: 8}
    assert stored("s") == {node: len(s) for s, node in IDS.items()}


def test_an_unknown_name_with_no_file_raises_what_both_releases_did():
    with pytest.raises(StatisticError) as refusal:
        spmdb.Database().statistic("nope", "2")
    for error in (refusal.value, pickle.loads(pickle.dumps(refusal.value))):
        assert isinstance(error, spmdb.FileError) == isinstance(error, StatisticError) is True
