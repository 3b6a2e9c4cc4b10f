import os
import re
import shlex
import subprocess
import sys
from importlib.util import find_spec

import pytest
from helpers import ROOT, SPMDB, names, on_a_terminal, start

import spmdb
from spmdb.cli.app import COMMANDS

NEEDED = {"shards": "distributed", "antichain": "ortools", "plot": "matplotlib"}


def test_the_examples_in_the_help_all_run(cli):
    for command in COMMANDS.values():
        for example in command.examples:
            if not find_spec(NEEDED.get(command.name, "spmdb")):
                continue
            if command.name != "browse":  # it serves until stopped, and has its own test
                outcome = cli("", *shlex.split(example))
                assert outcome.status == 0, (example, outcome.err)


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_and_option_has_help_and_docs(cli, name):
    shown, manual = cli(name, "--help").out, (ROOT / "docs" / "commands.md").read_text()
    assert COMMANDS[name].function.__doc__
    assert f"Examples:\n  spmdb {name}" in shown
    assert f"`{name}" in manual
    assert [flag for flag in re.findall(r"--[a-z][a-z-]*", shown) if flag not in manual] == []
    assert name in cli("").out
    assert not re.search(r"<\w|None|True|False", shown)


def test_version_and_completion(cli):
    assert cli("--version").out == f"spmdb {spmdb.__version__}\n"
    asking = {"_SPMDB_COMPLETE": "complete_bash", "COMP_WORDS": "spmdb su", "COMP_CWORD": "1"}
    assert start("", env=os.environ | asking).communicate()[0].split() == ["successors", "sup"]


@pytest.mark.parametrize(
    ("command", "rows"),
    [
        ("successors 6,3,1", [{"label": 1, "pile": [5, 4, 1]}, {"label": 2, "pile": [6, 2, 2]}]),
        (
            "successors inf,2",
            [{"label": 1, "pile": ["inf", 3]}, {"label": 2, "pile": ["inf", 1, 1]}],
        ),
        ("sup 5,2,2,1 4,3,3", [{"pile": [5, 3, 2]}]),
        ("inf 3,2,1 7,2 9", [{"pile": [6, 2, 1]}]),
        ("compare 4,1 2,1", [{"relation": "below"}]),
        ("parent 0", []),
        ("interval 5,2,2,1 4,3,3", []),
        ("chains 5,2,2,1 4,3,3", [{"value": 0}]),
        ("interval 3000 2999,1", [{"id": None, "pile": [3000]}, {"id": None, "pile": [2999, 1]}]),
        ("count 10 --stairs 1", [{"level": 10, "stairs": 1, "nodes": 3}]),
        (
            "count 40",
            [
                {
                    "level": 40,
                    "nodes": 4672,
                    "falls": 13952,
                    "total_nodes": 32402,
                    "total_falls": 88660,
                }
            ],
        ),
    ],
)
def test_answers_are_the_same_with_and_without_a_file(ask, grown, command, rows):
    assert ask(command) == ask(command, "--db", grown(40)) == rows
    assert names() == []


@pytest.mark.parametrize(
    "command",
    ["count", "list", "sample --seed 1", "explain", "components", "irreducibles", "fixed-point"],
)
def test_a_level_is_an_argument_or_an_option(ask, command):
    assert ask(command, 10) == ask(command, "--level", 10) != []


def test_the_option_beats_the_variable_which_beats_the_default(ask, file, grown, monkeypatch):
    assert len(ask("count")) == 13
    monkeypatch.setenv("SPMDB_PATH", str(grown(20)))
    assert (len(ask("count")), len(ask("count --db", grown(30)))) == (21, 31)


@pytest.mark.parametrize(
    ("command", "status", "cause"),
    [
        ("show 2,2,1,1", 1, "columns 1 and 3"),
        ("show 1,2,4", 1, "decreasing order"),
        ("show 4;2", 2, "Cannot read"),
        ("show 4 2 1", 2, "without spaces"),
        ("show", 2, "Give one pile"),
        ("inf 4", 2, "two piles or more"),
        ("compare 4 3 2", 2, "two piles"),
        ("count -3", 2, "negative"),
        ("grow --to -1", 2, "0 or more"),
        ("list --level -1", 2, "0 or more"),
        ("list --level 3 --limit -1", 2, "0 or more"),
        ("list --level 3 --tag Y1", 2, "not a tag"),
        ("list", 2, "--level N"),
        ("count", 1, "spmdb grow"),
        ("info", 1, "spmdb grow"),
        ("count 3 --to 4", 2, "not both"),
        ("count 3 --format xml", 2, "xml"),
        ("explain 0", 2, "from 1 up"),
        ("pi inf,2,1", 2, "--level"),
        ("--db x info", 1, "grow --to 40 --db x"),
        ("count x", 2, "N must be a whole number."),
        ("count 9 --by width --by width", 2, "once"),
        ("stat", 2, "stat add"),
        ("count 9 --by colour", 2, "no statistic 'colour'"),
        ("chains 12", 2, "--level N"),
        ("sucessors 3", 2, "successors"),
        ("count 1000000000000", 1, "limit of 100,000"),
        ("count 1001 --by falls", 1, "limit of 1,000"),
        ("show 1^999999999", 1, "limit of 5,000"),
        (f"show {10**19}", 1, "limit of 1,000,000,000,000,000,000"),
        (f"show id:{10**60}", 1, "limit of level 2,000"),
        ("list --level 2001", 1, "limit of 2,000"),
        ("list --level 900 --width 9 --offset 1000000", 1, "limit of 100,000"),
        ("sample 5000", 1, "limit of 2,000"),
        (f"fixed-point {10**12}", 1, "at most 5,000 columns"),
        ("interval 1000 500,300,150,50", 1, "interval is past the limit"),
        ("chains --level 300", 1, "The limit is level 85 of spm"),
        (f"route {10**12} {10**11 * 5},{10**11 * 5}", 1, "route is past the limit"),
        (f"path {10**12}", 1, "path is past the limit"),
        ("tree 1 --depth 200", 1, "subtree is past the limit"),
        ("irreducibles --to 200", 1, "level is past the limit"),
        ("tree-paths 99999 99999", 1, "limit of 20,000,000"),
    ],
)
def test_an_error_is_a_line_or_two_and_an_exit_status(cli, command, status, cause):
    outcome = cli(command)
    assert (outcome.status, outcome.out, names()) == (status, "", [])
    assert cause in outcome.err
    assert len(outcome.err.splitlines()) <= 2


def test_a_pipe_gets_tsv_and_json_keeps_integers_exact(cli, ask):
    assert cli("successors 6,3,1").out == "label\tpile\n1\t[5,4,1]\n2\t[6,2,2]\n"
    assert ask("count 2000")[0]["nodes"] == spmdb.count(2000) > 2**100


def test_a_table_cuts_and_wraps_nothing(cli):
    assert str(spmdb.fixed_point(10**5)) in cli("fixed-point 100000 --format table").out
    assert len(cli("list --level 30 --format table").out.splitlines()) == 2 + spmdb.count(30)


@pytest.mark.parametrize("form", ["tsv", "json", "table"])
def test_an_endless_list_streams_and_head_ends_it_quietly(form):
    process = start("list --level 500 --format", form)
    assert any("[499,1]" in process.stdout.readline() for _ in range(4))
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == ("", 0)


def test_a_terminal_gets_progress_tables_and_pictures():
    assert re.search(
        r"Level 30 .*% .* left.*Grew levels 0 to 30", on_a_terminal("grow --to 30"), re.DOTALL
    )
    assert re.search(r"label +pile *\n─+\n +1 +\[5,4,1\]", on_a_terminal("successors 6,3,1"))
    assert f"\nnodes        {spmdb.count(2000)}\n" in on_a_terminal("count 2000")
    assert on_a_terminal("show 3,1").endswith("\n■\n■\n■ ■\n")
    assert "one ■ is up to" in on_a_terminal("show 1000000,5")
    assert on_a_terminal("tree 1 --depth 2").endswith(
        "Model: spm\n[1]  X1\n├─1 [2]  N1  X1\n│   └─1 [3]  N1  X1\n└─2 [1,1]\n    └─1 [2,1]  X2\n"
    )


@pytest.mark.parametrize(
    "command",
    ["successors 6,3,1", "show 4,2,1", "sup 3 2,1", "count", "info", "list 5", "sql SELECT(1)"],
)
def test_a_lookup_loads_neither_alembic_nor_numpy(file, command):
    result = subprocess.run(
        [sys.executable, "-X", "importtime", *SPMDB[1:], *command.split()],
        capture_output=True,
        text=True,
    )
    loaded = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert (result.returncode, "sqlalchemy" in loaded) == (0, True)
    assert not loaded & {"alembic", "numpy"}
