"""A user's file imports its own helpers as they are now, whatever else the process has loaded."""

import os
import subprocess
import sys
import types
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Barrier, Event

import pytest
from helpers import wait_until

import spmdb
from spmdb import threads
from spmdb.api.games import rule_named
from spmdb.statistics import workers

RULE = "def down(s):\n    return [(s[0] + 1,)] if s[0] < {top} else []\n"
LAYOUTS = {
    "eager": ("helper.py", "import helper\n" + RULE.format(top="helper.K")),
    "late": ("helper.py", RULE.format(top="__import__('helper').K")),
    "package": ("lib/helper.py", "from lib import helper\n" + RULE.format(top="helper.K")),
    "own path": (
        "lib/helper.py",
        "import os, sys\nsys.path.append(os.path.join(os.path.dirname(__file__), 'lib'))\n"
        "import helper\n" + RULE.format(top="helper.K"),
    ),
}


def project(folder, k, layout="eager", more=""):
    """A rule whose game from 0 has k + 1 states, where k stands in a helper."""
    helper, rule = LAYOUTS[layout]
    Path(folder, helper).parent.mkdir(parents=True, exist_ok=True)
    Path(folder, helper).write_text(f"K = {k}\n{more}")
    Path(folder, "r.py").write_text(rule)
    return f"{folder}/r.py:down"


def size(rule):
    return len(spmdb.game(rule, 0))


@pytest.fixture(autouse=True)
def _nothing_is_left_behind(monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    path = list(sys.path)
    yield
    assert (sys.path, {"helper", "lib"} & set(sys.modules)) == (path, set())


@pytest.mark.parametrize("layout", LAYOUTS)
def test_threads_get_their_own_helpers(layout):
    slow = "import time\ntime.sleep(0.005)"  # so that the other thread gets its chance
    rules, barrier = [project("A", 3, layout, slow), project("B", 5, layout, slow)], Barrier(2)

    def sizes(rule):
        barrier.wait()
        return {size(rule) for _ in range(8)}

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(sizes, rules)) == [{4}, {6}]


def test_threads_store_their_own_values():
    def stored(k):
        project(f"P{k}", k, more="import time\ntime.sleep(0.05)")
        Path(f"P{k}/s.py").write_text("def f(pile):\n    import helper\n    return helper.K")
        spmdb.grow(f"{k}.db", 3)
        barrier.wait()
        spmdb.add_statistic(f"{k}.db", "own", f"P{k}/s.py:f")
        with spmdb.Database(f"{k}.db") as db:
            return db.distribution(3, "own")

    barrier = Barrier(2)
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(stored, [1, 2])) == [{1: 2}, {2: 2}]


def test_a_thread_that_waits_long_for_its_turn_says_so(monkeypatch, caplog):
    monkeypatch.setattr(threads, "_PATIENCE", 0.01)
    rule = project("A", 3)
    with ThreadPoolExecutor(1) as pool:
        with rule_named(rule):
            waiting = pool.submit(size, rule)
            wait_until(lambda: "Waiting for another thread" in caplog.text)
        assert waiting.result() == 4


def test_a_file_that_fails_ends_its_turn():
    with pytest.raises(spmdb.UsageError, match="cannot be run"):
        size(project("A", "1 / 0"))
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(size, project("A", "1 / 1")).result(120) == 2


def test_a_file_may_play_another():
    inner = project("B", 5)
    assert size(project("A", f"len(__import__('spmdb').game({inner!r}, 0))")) == 7


def test_a_module_of_the_same_name_from_elsewhere_is_not_taken_and_not_lost(monkeypatch):
    theirs = types.ModuleType("helper")
    theirs.__file__, theirs.K = str(Path("elsewhere/helper.py").absolute()), 9
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "helper", theirs)
        assert size(project("A", 3)) == 4
        assert sys.modules["helper"] is theirs


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_helper_that_is_edited_within_its_second_is_read_again(layout):
    as_in_python_3_15 = "globals().pop('__cached__', None)"
    for k in (3, 4):
        rule = project("A", k, layout, as_in_python_3_15)
        os.utime(Path("A", LAYOUTS[layout][0]), (10**9, 10**9))
        assert size(rule) == k + 1


def test_a_link_imports_from_beside_its_target_as_python_does():
    project("A", 3)
    Path("links").mkdir()
    Path("links/r.py").symlink_to("../A/r.py")
    assert subprocess.run([sys.executable, "links/r.py"]).returncode == 0
    assert size("links/r.py:down") == 4
    Path("A/helper.py").rename("links/helper.py")
    assert size("links/r.py:down") == 4


def test_the_jobs_of_a_worker_take_turns(monkeypatch):
    closed, worker, has_begun = [], workers._Worker(), Event()
    monkeypatch.setattr(
        workers.pickle, "loads", lambda b: types.SimpleNamespace(close=lambda: closed.append(b))
    )

    def second():
        with worker.task_of(workers._Job("2", b"second", worker.name)):
            has_begun.set()

    with ThreadPoolExecutor(1) as pool:
        with worker.task_of(workers._Job("1", b"first", worker.name)):
            waiting = pool.submit(second)
            assert not has_begun.wait(0.1)
        waiting.result()
    assert closed == [b"first"]
