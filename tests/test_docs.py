"""The examples in the README and docs/.

Each page starts in a folder with spm.db at level 40, unless the page grows that file itself.
`console` blocks run line by line, `pycon` blocks as doctests, and the cookbook's `sql` blocks
against the `text` block after them. A `python` block that opens with a file's name is saved.
`sh` blocks install things or run for long, and are not run.
"""

import doctest
import io
import os
import re
import shlex
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, redirect_stderr, redirect_stdout
from pathlib import Path

import pytest
import typer
from helpers import ROOT, need

import spmdb
from spmdb import limits
from spmdb.arrays.built_in.table import BUILT_IN
from spmdb.arrays.order.pairs import count_pairs
from spmdb.cli.app import build_app, run
from spmdb.model.family import DOMINANCE
from spmdb.progress import notices
from spmdb.sets.invariants import INVARIANTS
from spmdb.web.cookbook import recipes

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
PROGRAMS = {
    r"\bsqlite3 ": "sqlite3",
    r"draw[ (].*\.(svg|pdf|png|tex)": "dot",
    "pdflatex": "pdflatex",
}


def blocks(page, language):
    return re.findall(rf"^```({language})\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def in_a_shell(command):
    """The exit status of a command, and all that it prints."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    result = subprocess.run(command, shell=True, env=os.environ | {"PATH": path}, **pipes)
    return result.returncode, result.stdout


def in_this_process(command):
    """The same for a call of spmdb, without the cost of loading it again."""
    screen = io.TextIOWrapper(io.BytesIO(), encoding="utf-8", write_through=True)
    with pytest.MonkeyPatch.context() as patch, redirect_stdout(screen), redirect_stderr(screen):
        patch.setattr(notices, "propagate", False)  # else pytest takes them
        status = run(shlex.split(command)[1:])
    return status, screen.buffer.getvalue().decode()


def needs_a_shell(command):
    unquoted = re.sub(r"""'[^']*'|"[^"$`]*\"""", "", command)
    return not re.fullmatch(r"spmdb [\w ,.:/=+-]*", unquoted)


def run_console(block):
    for command, expected in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
        command = command.partition("    # ")[0]
        status, printed = (in_a_shell if needs_a_shell(command) else in_this_process)(command)
        shown = re.sub(r"\d+\.\d s\b", "0.0 s", printed)
        assert doctest.OutputChecker().check_output(
            re.sub(r"\d+\.\d s\b", "0.0 s", expected), shown, FLAGS
        ), f"$ {command}\n{shown}"
        assert bool(status) == ("Error:" in expected), command


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "console|pycon")], ids=lambda page: page.name
)
def test_the_examples_of_a_page(grown, page):
    if "$ spmdb grow --to 40\n" not in page.read_text():
        shutil.copy(grown(40), "spm.db")
    session = {}
    for _, block in blocks(page, "python"):
        if named := re.match(r"# (\w+\.py)\n", block):
            Path(named[1]).write_text(block)
    for language, block in blocks(page, "console|pycon"):
        for pattern, program in PROGRAMS.items():
            if re.search(pattern, block):
                need(program)
        if language == "console":
            run_console(block)
            continue
        test = doctest.DocTestParser().get_doctest(block, session, page.name, str(page), 0)
        assert doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False).failed == 0
        session = test.globs


def test_the_cookbook_gives_its_printed_results_in_plain_sqlite(grown):
    results = [block for _, block in blocks(ROOT / "docs" / "cookbook.md", "text")]
    assert len(results) >= 12
    with closing(sqlite3.connect(grown(40))) as db:
        for recipe, expected in zip(recipes(), results, strict=True):
            cursor = db.execute(recipe.sql, recipe.example)
            rows = [[column[0] for column in cursor.description], *cursor]
            assert [str(value) for row in rows for value in row] == expected.split(), recipe.title


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        headings = re.findall(r"^#+ (.*)", (page.parent / (file or page)).read_text(), re.MULTILINE)
        anchors = [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
        assert anchor in ["", *anchors], (file, anchor)
    assert page.name == "README.md" or f"docs/{page.name}" in (ROOT / "README.md").read_text()


def test_every_limit_is_stated():
    page = (ROOT / "docs" / "limits.md").read_text()
    values = [
        getattr(value, "most", value) for name, value in vars(limits).items() if name.isupper()
    ]
    assert [value for value in values if f"{value:,}" not in page] == []


def sequences_table(heading):
    """The rows of the table under a heading of sequences.md, with its header first."""
    page = (ROOT / "docs" / "sequences.md").read_text().replace("`", "")
    section = page.partition(f"\n## {heading}\n")[2].partition("\n## ")[0]
    header, _, *rows = (
        line.strip("| ").split(" | ") for line in section.splitlines() if line[:1] == "|"
    )
    return [header, *rows]


@pytest.mark.parametrize("model", ["spm", "dominance"])
def test_the_tabulated_sequences_begin_with_what_is_computed(model):
    found = list(spmdb.invariants(1, 30, model=model))
    rows = [row[1:] for row in sequences_table("The first terms") if row[0] == model]
    assert rows
    for name, last_level, text in rows:
        terms = list(map(int, text.split(", ")))
        assert len(terms) == int(last_level)
        assert terms[:30] == [getattr(row, name) for row in found[: len(terms)]]


def test_the_first_tabulated_chances_are_what_is_computed():
    (_, *levels), (_, *chances) = sequences_table("The chance that two partitions are comparable")
    pairs, sizes = count_pairs(DOMINANCE, 100), DOMINANCE.counts.sizes(100)
    computed = [(2 * pairs[n] - sizes[n]) / sizes[n] ** 2 for n in map(int, levels[:4])]
    assert chances[:4] == [f"{chance:.6f}" for chance in computed]


def first_column(page, heading):
    """The names in the first column of the tables under a heading."""
    section = (ROOT / "docs" / page).read_text().partition(f"\n## {heading}\n")[2]
    cells = re.findall(r"^\| (.*?) \|", section.partition("\n## ")[0], re.MULTILINE)
    return [name for cell in cells for name in re.findall(r"`(\w+)`", cell)]


def test_the_manual_lists_just_the_statistics_and_invariants_of_the_code():
    assert sorted(first_column("statistics.md", "Built in")) == sorted(s.name for s in BUILT_IN)
    assert first_column("commands.md", "Invariants") == list(INVARIANTS)
    assert ["level", *INVARIANTS] == list(spmdb.Invariants.__annotations__)


def test_the_manual_names_just_the_flags_of_the_code():
    root = typer.main.get_command(build_app())
    commands = [root, *root.commands.values()]
    flags = {flag for each in commands for option in each.params for flag in option.opts}
    flags = {flag for flag in flags if flag.startswith("--")} | {"--help"}

    def named(page):
        return set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", page.read_text()))

    assert named(ROOT / "docs" / "commands.md") == flags
    of_other_programs = {"--preparse", "--nworkers", "--rev-id", "--lowest", "--newest", "--sqlite"}
    assert set().union(*map(named, PAGES)) - of_other_programs == flags
