"""Questions that could be taken for others, and values that could be."""

import csv
import io
import sys
from pathlib import Path

import pytest
from helpers import change, on_a_terminal

import spmdb


@pytest.mark.parametrize(
    ("command", "understood", "other_thing"),
    [
        ("draw 7 -o p.svg", "the pile [7]", "--level 7"),
        ("draw 7 --tree --depth 2 -o p.dot", "the pile [7]", "--depth 7"),
        ("export 7 --tree --depth 2 -o p.csv", "the pile [7]", "--depth 7"),
        ("tree 8", "the pile [8]", "--depth 8"),
        ("inf 6 3 1", "[6], [3], [1]", "6,3,1"),
        ("chains 7 4", "[7], [4]", "7,4"),
        ("list 7 --width 2 --width=3", "only the last counts: 3", "--width"),
    ],
)
def test_what_was_understood_is_said(cli, command, understood, other_thing):
    outcome = cli(command)
    assert (outcome.status, understood in outcome.err, other_thing in outcome.err) == (
        0,
        True,
        True,
    )


@pytest.mark.parametrize("command", ["tree [8]", "inf 6 2,1", "inf [6] [3]", "chains --level 1"])
def test_what_is_plain_gets_no_notice(cli, command):
    assert cli(command).err == ""


def test_what_people_type_first_works(cli, ask):
    assert [cli(command).status for command in ("grow 3", "grow --level 5")] == [0, 0]
    assert cli("--db other.db grow 7").status == 0
    assert [ask(words)[0]["top_level"] for words in ("info", "--db=other.db info")] == [5, 7]
    assert cli("--format csv --db other.db list 2").out == 'id,pile\n2,[2]\n3,"[1,1]"\n'
    assert cli("export 7 -o a.csv").status == cli("export --level 7 -o b.csv").status == 0
    assert Path("a.csv").read_text() == Path("b.csv").read_text()
    assert (ask("meet 2,1 5"), ask("join 2,1 5")) == (ask("inf 2,1 5"), ask("sup 2,1 5"))
    assert (cli("help"), cli("help grow")) == (cli("--help"), cli("grow --help"))


def test_a_hint_names_the_users_own_file(cli, file):
    mine = file.rename("my file.db")
    assert "--to 20 --db 'my file.db'`" in cli("info --to 20 --db", mine).err
    change(mine, "DELETE FROM nodes WHERE id = 26")
    for command in ("verify", "show 4,2,1"):
        assert "`spmdb repair --db 'my file.db'`" in cli(command, "--db", mine).err
    assert "`spmdb verify --db 'my file.db'`" in cli("count --check --db", mine).err


def test_python_is_spoken_only_to_python(cli, file):
    assert "overwrite" not in cli("snapshot spm.db.gz").err + cli("snapshot spm.db.gz").err
    assert "Value error" not in cli("count 3 --format xml").err
    with pytest.raises(spmdb.FileError, match="overwrite=True"):
        spmdb.snapshot(file, "spm.db.gz")


def test_the_falls_of_an_infinite_pile_are_those_of_its_route(cli, ask):
    assert len(ask("route inf inf,4,2,1")) == 11
    assert ask("show inf,4,2,1")[0]["falls"] == spmdb.Pile("inf,4,2,1").falls == 11
    assert max(node.falls for node in spmdb.interval("inf", "inf,4,2,1").nodes()) == 11
    for name, last in (("n.csv", '"[inf,4,2,1]",4,3,0,11,'), ("n.graphml", '"falls">11<')):
        cli("export --interval inf inf,4,2,1 --rows nodes -o", name)
        assert last in Path(name).read_text()


def test_what_is_no_pile_is_in_no_lattice():
    assert ([7, 1, 1, 1] in spmdb.lattice(10), [7, 2, 1] in spmdb.lattice(10)) == (False, True)
    with pytest.raises(spmdb.NotationError):
        spmdb.is_pile("4,2,l")


def test_a_table_tells_apart_what_shares_a_key(cli, file):
    def header(command):
        return " ".join(cli(command, "--format", "table").out.splitlines()[0].split())

    assert header("count 10") == "level nodes edges total_nodes total_edges"
    assert header("count 12 --stairs 1") == "level stairs (at least) nodes"
    assert header("count 12 --by stairs") == "level stairs (exactly) nodes"


def test_csv_keeps_text_as_text_and_numbers_as_numbers(cli, file):
    statement = "SELECT '=1+1' AS '@x', ' -A1', 'a' || char(13) || 'b', -5, '-2.5', '[4,2]'"

    def printed(form, delimiter):
        text = io.StringIO(cli("sql --format", form, statement).out, newline="")
        return list(csv.reader(text, delimiter=delimiter))

    exact = ["=1+1", " -A1", "a\rb", "-5", "-2.5", "[4,2]"]
    header, row = printed("csv", ",")
    assert (header[0], row) == ("'@x", ["'=1+1", "' -A1", *exact[2:]])
    assert printed("tsv", "\t")[1] == exact


def test_javascript_rounds_ids_from_level_382():
    assert spmdb.fixed_point(381).id <= 2**53 < spmdb.fixed_point(382).id


IMPATIENT = (
    "from spmdb.cli import main, progress_bars as bars; "
    "bars._PATIENCE = bars._SECONDS_BETWEEN_FRAMES = 0; main.main()"
)


@pytest.mark.parametrize(
    ("command", "task"),
    [
        ("count 100000", "Counting piles"),
        ("explain 100000", "Counting piles"),
        ("count 1000 --by falls", "Counting by falls"),
        ("chains --level 85", "Counting chains"),
        ("count 1000 --by dyson_rank --by durfee", "Preparing to count"),
        ("count 99 --rule symmetric", "Playing"),
        ("sql 'SELECT count(*) FROM nodes, edges, tags, nodes AS n, nodes AS m'", "Querying"),
    ],
)
def test_a_slow_question_shows_progress_and_stops_on_ctrl_c(file, command, task):
    shown = on_a_terminal(command, [sys.executable, "-c", IMPATIENT], interrupt_at=task)
    assert shown.endswith("Interrupted.\n")


@pytest.mark.parametrize("command", ["list", "count", "invariants --only nodes"])
def test_an_interval_across_levels_gets_a_notice_outside_spm(cli, command):
    assert "2 and 3 grains" in cli(command, "--interval", "1,1", "1,1,1", "--model", "ice:2").err
    assert cli(command, "--interval", "1,1", "2,1").err == ""
