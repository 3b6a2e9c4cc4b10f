"""Lists of piles and lists of values find their tables, and read their piles, alike."""

import io
from pathlib import Path

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import spmdb
from spmdb import NotationError, Pile
from spmdb.model.family import model_named
from spmdb.statistics.input.given import read_given
from spmdb.writing.rows import write_rows

MODEL = model_named("dominance")


def piles(text):
    cases = spmdb.read_piles(io.BytesIO(text.encode()), model="dominance")
    return [pile.columns for _, (pile,) in cases]


def values(text, kind=None, column=None):
    levels = read_given(io.BytesIO(text.encode()), MODEL, 7, "s", column, kind).by_level
    return {MODEL.ids.pile(n): value for level in levels.values() for n, value in level.items()}


@pytest.mark.parametrize(
    "pile",
    [
        "array([2, 1], dtype=int32)",
        "array([], dtype=int64)",
        "np.array([2., 1.])",
        "(np.int64(2), np.int64(1))",
        "new Partition from {2, 1}",
        "[2, 1, NA]",
        "[2₁1₁]",
        r"\langle 2,1\rangle",
        r"\bigl(2,\quad 1\bigr)",
        r"$\lambda = (2,1)$",
        "$$(2,1)$$",
    ],
)
@pytest.mark.parametrize(
    "form", ["@ => 3", "[7] => 1, @ => 3", "[(@, 3)]", "{@: 3}", "@\t3", "pile;s\n@;3"]
)
def test_a_pile_of_a_list_may_have_a_value(pile, form):
    (columns,) = piles(pile)
    assert values(form.replace("@", pile))[columns] == 3


@pytest.mark.parametrize(
    "text",
    [
        '"partition"\t"value"\n"1"\t"[7]"\t"a"\n"2"\t"[6,1]"\t"b"\n',
        "[{'pile': (7,), 'value': 'a'},\n {'pile': (6, 1), 'value': 'b'}]",
        'Some shapes\nname,shape\na,7\nb,"6,1"\n',
    ],
)
def test_a_table_of_values_is_a_table_of_piles(text):
    assert values(text) == {(7,): "a", (6, 1): "b"}
    assert piles(text) == [(7,), (6, 1)]


@pytest.mark.parametrize(
    "titles", ["My pile list", "first & second", "Author,Jo\nPiles of the lab, 2024"]
)
def test_a_title_above_parts_is_no_header(titles):
    assert piles(f"{titles}\n4 2 1\n") == [(4, 2, 1)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('pile\n[]\n[1]\n[2]\n"[1,1]"\n', "Line 1: There is no column of values"),
        ("pile\n0\n1\n", "Line 1: There is no column of values"),
        ("id,pile\n1,[1]\n", "Line 1: There is no column of values"),
        ('{"pile": [1]}', "Line 1: There is no column of values"),
        ("[1]\n[2]\n", r"Line 1: .*a pile and its value.* not '\[1\]'"),
        ("[1] => 1\n[2]\n", r"Line 2: .*a pile and its value.* not '\[2\]'"),
    ],
)
def test_piles_without_values_are_refused_as_such(text, cause):
    with pytest.raises(NotationError, match=cause):
        values(text)


def test_an_id_without_its_value_in_json():
    with pytest.raises(spmdb.StatisticError, match="missing"):
        values("[ [ 7 ] ]", column="id")


@pytest.mark.parametrize("command", ["id", "inf"])
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[{4: 1}, {3: 1, 1: 1}, {2: 2}]\n", "SymPy's of parts and their multiplicities"),
        ("{4:1}\n", "multiplicities"),
        ("          \n[1,] 3 2 1\n[2,] 0 1 1\n[3,] 0 0 1\n", "Line 2: this is a matrix"),
        ("     [,1] [,2]\n[1,]    2    1\n[2,]    0    1\n", "as R prints it"),
        ("[[1]]\n[1] 3\n\n[[2]]\n[1] 2 1\n", "as R prints it"),
    ],
)
def test_a_form_that_is_not_read_is_named_before_any_row(cli, command, text, cause):
    outcome = cli(command, "--input", "-", stdin=text.encode())
    assert (outcome.out, outcome.status != 0) == ("", True)
    assert cause in outcome.err


def test_a_label_before_numbers_gives_no_row(cli):
    outcome = cli("id --input -", stdin=b"[1] 4 2 1\n")
    assert (outcome.out, "besides piles" in outcome.err) == ("", True)


SIGNS = [*" \t\r\n\"',;|&#=-\\ax1\u00a0\ufeff\x1a\x1c\x85", "[2,1]", "---", ">>>", "\\\\", "%"]
TEXTS = st.lists(st.sampled_from(SIGNS), max_size=6).map("".join)


@pytest.mark.parametrize("form", ["csv", "tsv", "json", "jsonl"])
@settings(max_examples=300)
@given(st.lists(TEXTS, min_size=1, max_size=4))
@example([" a", "a ", "a\rb", "a\r\nb\r", "a\n", 'a"b\nc', "a\n[2,1]", "a&b\\\\", "a\n>>> b"])
def test_any_text_that_was_written_comes_back(form, texts):
    written = {MODEL.ids.pile(n): text for n, text in enumerate(texts)}
    out = io.StringIO()
    rows = [(str(Pile(s, "dominance")), text) for s, text in written.items()]
    write_rows(out, form, ["pile", "s"], rows)
    assert values(out.getvalue(), "text") == written
    assert piles(out.getvalue()) == list(written)


@pytest.mark.parametrize("ending", ["csv", "tsv", "jsonl"])
def test_an_exported_statistic_comes_back(cli, ask, file, ending):
    texts = [" a", "b\t", "c\rd", "e\r\n", " =f", '"g"\n\nh']
    spmdb.add_statistic(file, "word", lambda pile: texts[pile.id % len(texts)], to=5)
    assert cli(f"export --to 5 --rows nodes -o out.{ending} --stat word").status == 0
    spmdb.add_statistic(file, "back", values=Path(f"out.{ending}"))
    assert ask("sql", "SELECT back AS x FROM stat_back") == ask(
        "sql", "SELECT word AS x FROM stat_word"
    )


def test_only_what_is_quoted_keeps_its_spaces():
    assert values('pile, s\n[1],  a \n[2], " b " \n') == {(1,): "a", (2,): " b "}
    assert values('pile,s\n" [1] "," 3 "\n') == {(1,): 3}
    with pytest.raises(spmdb.StatisticError, match="missing"):
        values('pile,s\n[1]," NA "\n')


def test_a_file_of_windows_has_its_line_ends_in_its_cells_too():
    assert values('pile,s\r\n[1],"a\r\nb"\r\n') == {(1,): "a\nb"}
