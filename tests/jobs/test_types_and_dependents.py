"""A statistic keeps the type of its values, and what was computed from it is named when it goes."""

import io
import shutil
from pathlib import Path

import pytest
from helpers import query

import spmdb

LOW = {(): 0, (1,): 1}
HIGH = {(2,): 1, (1, 1): 2}


def types(file="spm.db"):
    return {kind for (kind,) in query(file, "SELECT typeof(w) FROM stat_w")}


def as_text(values, form):
    return io.StringIO("\n".join(f"{list(s)} => {v:{form}}" for s, v in values.items()))


@pytest.mark.parametrize(
    "definition",
    [
        {"sql": "width * 1.0"},
        {"function": lambda pile: float(len(pile))},
        {"function": lambda piece: (piece.heights > 0).sum(axis=1) * 1.0, "arrays": True},
        {"values": {s: float(v) for s, v in (LOW | HIGH).items()}},
        {"values": {s: float(v) for s, v in HIGH.items()}},
        {"values": "floats.db"},
    ],
)
def test_floats_do_not_continue_integers(file, definition):
    spmdb.add_statistic(shutil.copy(file, "floats.db"), "w", sql="width * 1.0")
    spmdb.add_statistic(file, "w", sql="width", to=1)
    with pytest.raises(spmdb.StatisticError, match=r"now gets 0\.0|holds integers"):
        spmdb.add_statistic(file, "w", same_definition=True, **definition)
    assert types() == {"integer"}


@pytest.mark.parametrize(("first_float", "is_told"), [(0, False), (5, True)])
def test_arrays_whose_type_changes_with_the_piece_get_a_notice(file, caplog, first_float, is_told):
    def height(piece):
        heights = piece.heights.sum(axis=1)
        return heights * 1.0 if heights.max() >= first_float else heights

    spmdb.add_statistic(file, "w", height, arrays=True)
    assert ("both integers and floats" in caplog.text) == is_told


def test_a_second_file_needs_the_type_of_the_first(file):
    spmdb.add_statistic(file, "w", values=as_text(LOW, "d"))
    with pytest.raises(spmdb.StatisticError, match="holds integers, and these values are floats"):
        spmdb.add_statistic(file, "w", values=as_text(HIGH, ".1f"))
    assert spmdb.add_statistic(file, "w", values=as_text(HIGH, ".1f"), type="integer") == [2]
    assert types() == {"integer"}


@pytest.mark.parametrize("given", [LOW | HIGH | {(2,): 0.5}, LOW | HIGH, HIGH])
def test_given_integers_continue_floats_as_floats(file, given):
    """Release 1.2.0 stored the first of these as `type="float"` does."""
    spmdb.add_statistic(file, "w", values=given | LOW, type="float", to=1)
    assert spmdb.add_statistic(file, "w", values=given) == [2]
    assert types() == {"real"}
    assert spmdb.Database(file).statistic("w", "1,1") == 2


def test_an_integer_is_not_rounded_to_continue_floats(file):
    spmdb.add_statistic(file, "w", values=LOW, type="float")
    with pytest.raises(spmdb.StatisticError, match="would be rounded"):
        spmdb.add_statistic(file, "w", values=HIGH | {(2,): 2**53 + 1})


@pytest.mark.parametrize("command", ["stat add w --sql height --force --to 3", "stat drop w"])
def test_the_dependents_are_named(cli, file, command):
    definitions = {
        "w": "width",
        "by_name": "w + 1",
        "by_call": "spm_stat(pile, 'w')",
        "by_table": "(SELECT count(*) FROM stat_w)",
        "at_one_remove": "by_call * 2",
        "by_computed_name": "spm_stat(pile, char(119))",
        "unrelated": "spm_stat(pile, 'durfee') + length('w')",
    }
    for name, sql in definitions.items():
        spmdb.add_statistic(file, name, sql=sql, to=3)
    said = [line.partition(" computed from")[0] for line in cli(command).err.splitlines()]
    assert {line for line in said if line.split()[0] in definitions} == {
        *("by_name was", "by_call was", "by_table was", "at_one_remove was"),
        "by_computed_name may have been",
    }


def test_dropping_the_copy_of_a_built_in_statistic_harms_no_dependent(cli, file):
    spmdb.add_statistic(file, "durfee", to=3)
    spmdb.add_statistic(file, "twice", sql="2 * durfee", to=3)
    assert "twice" not in cli("stat drop durfee").err


@pytest.mark.parametrize("title", ["Details,Values", "My table;2026 run\nName,Count", "a\tb"])
def test_a_title_that_is_cut_into_cells_is_passed_over(cli, grown, title):
    shutil.copy(grown(2, "dominance"), "d.db")
    Path("v.csv").write_text(f'{title}\npile,value\n[],0\n[1],1\n[2],4\n"[1,1]",2\n')
    assert "taken as a title" in cli("stat add v --db d.db --input v.csv").err
    assert query("d.db", "SELECT v FROM stat_v ORDER BY id") == [(0,), (1,), (4,), (2,)]


def test_a_description_that_is_not_utf8_is_refused(file):
    with pytest.raises(spmdb.UsageError, match="not UTF-8"):
        spmdb.add_statistic(file, "w", sql="width", description="a\udcffb")
