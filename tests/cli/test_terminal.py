"""What a person reads: tables at 80 columns, `show`, notices, and the groups of the help."""

import re
import shlex
import sys

import pytest
from helpers import on_a_terminal

import spmdb
from spmdb.cli.app import COMMANDS, PANELS
from spmdb.cli.terminal import print_table
from spmdb.cli.wrapping import wrapped


@pytest.fixture
def on_80_columns(monkeypatch):
    """Call it inside the test, when pytest's capture of the output is in place."""
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("NO_COLOR", "1")
    return lambda: monkeypatch.setattr(sys.stdout, "isatty", lambda: True)


def bodies(out):
    """The cells of the rows under each rule."""
    blocks = re.findall(r"─\n(.*?)(?:\n\n|\Z)", out, re.DOTALL)
    return [[line.split() for line in block.splitlines()] for block in blocks]


@pytest.mark.parametrize(("model", "first", "last"), [("spm", 0, 3), ("dominance", 12, 22)])
def test_invariants_read_as_a_table_with_every_digit(cli, ask, on_80_columns, model, first, last):
    command = f"invariants --from {first} --to {last} --model {model}"
    exact = ask(command)
    on_80_columns()
    out = cli(command).out
    assert max(map(len, out.splitlines())) <= 80
    table, *below = bodies(out)
    in_full = {level: digits for rows in below for level, digits in rows}
    restored = [[in_full[row[0]] if "~" in cell else cell for cell in row] for row in table]
    assert restored == [[str(n) for n in row.values() if n is not None] for row in exact]


def test_a_slow_row_is_shown_before_the_next_and_keeps_its_digits_after_ctrl_c(
    capsys, on_80_columns
):
    def rows():
        yield 1, 10**90, 2
        assert bodies(capsys.readouterr().out) == [[["1", "~1.0e90", "2"]]]
        raise KeyboardInterrupt

    on_80_columns()
    with pytest.raises(KeyboardInterrupt):
        print_table(["level", "many", "few"], rows(), is_slow=True)
    assert str(10**90) in capsys.readouterr().out


@pytest.mark.parametrize("levels", ["--level 9", "--to 23", "--level 60 --limit 5000"])
def test_a_short_or_long_list_has_powers_that_read_back(cli, ask, levels):
    model = "dominance"
    command = f"list {levels} --model {model}"
    (table,) = bodies(cli(command, "--format", "table").out)
    assert not any(re.search(r"\b(\d+)(,\1\b){3}", text) for _, text in table)
    read = [{"id": int(node), "pile": list(spmdb.Pile(text, model))} for node, text in table]
    assert read == ask(command)


@pytest.mark.parametrize(
    ("command", "shown"),
    [
        ("fixed-point 50", "[1^50]"),
        ("show 3,1^7", "[3,1^7]"),
        ("tree 1^4 --depth 1", "[1^5]"),
        ("chi 2^4", "[inf,2^4]"),
    ],
)
def test_only_a_table_has_powers(cli, command, shown):
    command += " --model dominance --format"
    assert shown in cli(command, "table").out
    assert str(spmdb.Pile(shown, "dominance")) in cli(command, "tsv").out
    assert not any("^" in cli(command, form).out for form in ("csv", "tsv", "json", "jsonl"))


def test_show_has_the_statistics_and_only_what_the_model_has(cli, ask):
    def fields(command):
        return dict(re.findall(r"(\w+) +(\S+)", cli(command, "--format", "table").out))

    spm, dominance = fields("show 6,3,1"), fields("show 4,2,1,1 --model dominance")
    assert (spm["durfee"], spm["n_tag"], spm["parallel_steps"]) == ("2", "1", "3")
    assert (dominance["self_conjugate"], dominance["dyson_rank"]) == ("1", "0")
    assert not {"n_tag", "x_tag", "parallel_steps", "below"} & set(dominance)
    assert "parallel_steps" not in fields("show 5000")
    (row,) = ask("show 4,2,1,1 --model dominance")
    assert ("n_tag" in row, "durfee" in row) == (True, False)


@pytest.mark.parametrize("name", ["compare", "inf", "sup", "mobius", "interval", "route", "chains"])
def test_piles_of_two_levels_get_a_notice_outside_spm(cli, name):
    assert "have 5 and 4 grains" in cli(f"{name} 3,2 2,2 --model dominance").err
    for quiet in ("3,2 2,2", "3,2 4,1 --model ice:2", "inf,3,2 inf,2,2 --model dominance"):
        assert cli(f"{name} {quiet}").err == ""
    cases = b"[3,2] [4,1]\n[3,2] [2,2]\n[3,1] [2,1]\n"
    (notice,) = cli(f"{name} --model dominance --input -", stdin=cases).err.splitlines()
    assert notice.startswith("Line 2: The piles have 5 and 4 grains.")


def test_the_help_gathers_the_commands_that_other_models_refuse(cli):
    group = cli("--help").out.partition("Only in the model spm:\n")[2].partition("\n\n")[0]
    assert "route --parallel" in group
    for command in PANELS[-1].commands:
        assert f"  {command.name} " in group
        assert "Only the model spm" in cli(command.examples[0], "--model", "ice:2").err


def test_the_help_starts_with_the_main_job(cli):
    shown = cli("--help").out
    first_steps = re.findall(r"^  spmdb (.*?)  ", shown, re.MULTILINE)
    assert first_steps[0] == "grow --to 40"
    assert [cli("", *shlex.split(step.replace("40", "9"))).status for step in first_steps] == [
        0
    ] * 7
    listed = re.findall(r"^  ([a-z-]+)  ", shown, re.MULTILINE)
    assert listed[:3] == ["grow", "info", "sql"]
    assert listed.index("shards") > listed.index("export")
    introduction = shown.partition("The database:")[0]
    assert all(option in introduction for option in ("--where", "--rule", "--model"))


@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_a_page_of_help_fits_80_columns_with_its_words_whole(cli, monkeypatch, name):
    monkeypatch.setenv("COLUMNS", "100")
    wide = cli(f"help {name}").out
    monkeypatch.setenv("COLUMNS", "80")
    narrow = cli(f"help {name}").out
    assert max(map(len, narrow.splitlines())) <= 80
    assert narrow.split() == wide.split()
    assert all(line.count("`") % 2 == 0 for line in narrow.splitlines())


@pytest.mark.parametrize(
    "whole",
    [
        "`spmdb grow --to 100 --db 'my file.db'`,",
        "--model ice:2",
        "--to 40",
        '--where "width <= 3 AND strict"',
        "join-irreducibles",
        "9" * 60,
    ],
)
def test_wrapping_splits_no_word_or_command(whole):
    text = f"Some words come first, and then {whole} stands before the last words."
    for width in range(10, len(text)):
        lines = wrapped(text, width)
        assert " ".join(lines) == text
        assert any(whole in line for line in lines)
        assert all(len(line) <= width or line == whole for line in lines)


def test_wrapping_keeps_a_command_after_a_colon_on_one_line():
    lines = wrapped("  Unpack it with: spmdb restore a.xz --db NEW.db", 40)
    assert lines == ["  Unpack it with:", "  spmdb restore a.xz --db NEW.db"]


def test_errors_and_notices_are_wrapped_on_a_terminal_alone(cli):
    cli("grow 3")
    command = 'sql "SELECT len(pile) FROM nodes WHERE level = 100"'
    in_a_pipe = cli("", *shlex.split(command)).err
    shown = on_a_terminal(command, status=1)
    assert max(map(len, shown.splitlines())) <= 80 < max(map(len, in_a_pipe.splitlines()))
    assert "`spmdb grow --to 100 --db spm.db`" in shown
    assert in_a_pipe.split() == shown.split()
