"""Lists of piles as other programs print them, and the notices that they call for."""

import io
import json
from itertools import chain, repeat

import pandas
import pytest

import spmdb
from spmdb import LimitError, NotationError, Pile
from spmdb.reading.batches import json_tables, lines

THE_THREE = [(7,), (6, 1), (4, 2, 1)]


def read(text, **options):
    cases = spmdb.read_piles(io.BytesIO(text.encode()), **options)
    return [pile.columns for _, case in cases for pile in case]


PRINTED = {
    "Python": "[[7], [6, 1], [4, 2, 1]]",
    "Python tuples": "[(7,), (6, 1), (4, 2, 1)]",
    "strings": '["7", "6,1", "4,2,1"]',
    "SageMath": "[[7],\n [6, 1],\n [4, 2, 1]]\n",
    "constructors": "[Partition([7]), Partition([6, 1]),\n Partition([4,\n 2, 1])]",
    "NumPy": "[[7 0 0]\n [6 1 0]\n [4 2 1]]",
    "GAP": "[ [ 7 ], [ 6, 1 ],\n  [ 4, 2, 1 ] ]\n",
    "GAP file": "parts := [ [ 7 ], [ 6,\n 1 ], [ 4, 2, 1 ] ];",
    "Mathematica": "Out[1]= {{7}, {6, 1}, {4, 2, 1}}",
    "Mathematica lines": "{7}\n{6, 1}\n{4, 2, 1}\n",
    "Macaulay2": (
        "o1 = {Partition{7}, Partition{6, 1}, Partition{4,\n     ----------\n     2, 1}}\n\n"
        "o1 : List\n"
    ),
    "Julia": "3-element Vector{Vector{Int64}}:\n [7]\n [6, 1]\n [4, 2, 1]\n",
    "old Julia": "3-element Array{Array{Int64,1},1}:\n [7]\n [6, 1]\n [4, 2, 1]\n",
    "AbstractAlgebra": "3-element Vector{Generic.Partition{Int64}}:\n 7₁\n 6₁1₁\n 4₁2₁1₁\n",
    "Julia, of any type": "3-element Vector{Any}:\n [7]\n [6, 1]\n [4, 2, 1]\n",
    "FindStat on a line": "[7] => 1, [6,1] => 2, [4,2,1] => 3\n",
    "a list in an object": '{"n": 7, "partition": [[7], [6, 1], [4, 2, 1]]}',
    "FindStat": "[7] => 1\n[6,1] => 2\n[4,2,1]=>-3\n",
    "LaTeX": "$(7)$, $(6,1)$, $(4,2,1)$.\n",
    "LaTeX without brackets": "$7$, $6,1$, $4,2,1$\n",
    "LaTeX table": "\\begin{tabular}{lll}\n7 \\\\\n6 & 1 \\\\\n4 & 2 & 1\n\\end{tabular}\n",
    "Markdown": "```text\n7\n6,1\n4,2,1\n```\n",
    "Markdown table": "| id | pile |\n|---|---|\n| 1 | 7 |\n| 2 | 6,1 |\n| 3 | 4,2,1 |\n",
    "our own table": "id   pile\n─────────\n21   [7]\n22   [6,1]\n26   [4,2,1]\n",
    "indented JSON": json.dumps(THE_THREE, indent=2),
    "columns in JSON": json.dumps({"pile": THE_THREE, "n": [7, 7, 7]}),
    "Datasette": json.dumps(
        {"rows": [[0, str(list(s))] for s in THE_THREE], "next": None, "columns": ["id", "pile"]}
    ),
    "rows by their number": json.dumps({n: {"pile": s} for n, s in enumerate(THE_THREE)}),
    "Datasette objects": json.dumps({"rows": [{"pile": s} for s in THE_THREE]}, indent=1),
    "quoted cells": '"7","",""\n"6","1",""\n"4","2","1"\n',
    "padded by R": "7;NA;NA\n6;1;NA\n4;2;1\n",
    **{f"cells by {mark!r}": f"7\n6{mark}1\n4{mark}2{mark}1\n" for mark in "\t;|, "},
    **{f"one header by {m!r}": f"pile{m}{m}\n7{m}{m}\n6{m}1\n4{m}2{m}1\n" for m in "\t;|,"},
}


@pytest.mark.parametrize("kind", PRINTED)
def test_a_list_is_read_as_printed_and_needs_no_notice(kind, caplog):
    assert read(PRINTED[kind]) == THE_THREE
    assert caplog.messages == []


@pytest.mark.parametrize("kind", PRINTED)
def test_where_a_long_line_is_cut_makes_no_difference(kind, monkeypatch):
    whole = lines.fragments_of

    def letter_by_letter(source):
        for number, text in whole(source):
            is_data = text.lstrip()[:1] in "[{$" and "  " not in text
            yield from (
                lines.LineFragment(number, part)
                for part in ([text[:20], *text[20:]] if is_data else [text])
            )

    monkeypatch.setattr("spmdb.reading.batches.cases.fragments_of", letter_by_letter)
    assert read(PRINTED[kind] + "\n") == THE_THREE


PADDED = [(7, None, None), (6, 1, None), (4, 2, 1)]
FRAMES = {
    "series": pandas.Series(THE_THREE),
    "series of lists": pandas.Series(map(list, THE_THREE)),
    "named series": pandas.Series(THE_THREE, name="shape"),
    "parts": pandas.DataFrame(PADDED),
    "named parts": pandas.DataFrame(PADDED, columns=["part1", "part2", "part3"]),
    "frame": pandas.DataFrame({"id": [1, 2, 3], "lambda": THE_THREE, "weight": [0.5, 1, 2]}),
}
SAVERS = {
    "csv": lambda frame: frame.to_csv(),
    "csv without index": lambda frame: frame.to_csv(index=False),
    "tsv": lambda frame: frame.to_csv(sep="\t"),
    "json": lambda frame: frame.to_json(),
    **{
        orient: lambda frame, orient=orient: pandas.DataFrame(frame).to_json(orient=orient)
        for orient in ("records", "split", "table")
    },
}


@pytest.mark.parametrize("saver", SAVERS)
@pytest.mark.parametrize("frame", FRAMES)
def test_what_pandas_writes(frame, saver):
    assert read(SAVERS[saver](FRAMES[frame])) == THE_THREE


ROUNDED = 348574130992287000000000000


@pytest.mark.parametrize(
    ("text", "piles", "notice"),
    [
        ('id,partitions\n1,"4,2,1"\n2,"3,3,1"\n', [(4, 2, 1), (3, 3, 1)], "not from id"),
        ('id,anything\n1,7\n2,"6,1"\n', THE_THREE[:2], "column anything, and not from id"),
        ("id,p1,p2,p3\n1,7,,\n2,6,1,\n3,4,2,1\n", THE_THREE, "p1, p2, p3, and not from id"),
        ("id,note\n26.0,a\n", [(4, 2, 1)], "not as row numbers"),
        ('{"id": 26, "colour": "red"}\n', [(4, 2, 1)], "not as row numbers"),
        ('0\n"(7,)"\n"(6, 1)"\n', THE_THREE[:2], "Line 1 is taken as the header"),
        ('0\n7\n"6,1"\n', [(), *THE_THREE[:2]], "Line 1 is read as the empty pile"),
        ("pile\n", [], "holds no pile"),
        ('"0"\n"(7,)"\n', [(7,)], "Line 1 is taken as the header"),
        ("[]\n", [()], "not as an empty list"),
        (f"id\n{ROUNDED}\n", [Pile.from_id(ROUNDED).columns], "only 15 digits"),
        ("(7)\n(61)\n(421)\n", [(7,), (61,), (421,)], "If it means 6,1, add --digits"),
        ("pile;note;\n7;a;3\n", [(7,)], "'3' is ignored"),
        ("sage: Partitions(1).list()\n[[1]]\n", [(1,)], "Line 1 is skipped as a command"),
        ('{"rows": [[26]], "columns": ["id"], "next": "26"}', [(4, 2, 1)], "only one page"),
    ],
)
def test_an_ambiguous_list_gets_a_notice(text, piles, notice, caplog):
    assert read(text) == piles
    assert notice in caplog.text


@pytest.mark.parametrize(
    ("text", "piles"),
    [
        ("Int64[]\n[1]\n[2]\n", [(), (1,), (2,)]),
        ("0\n1\n2\n1,1\n", [(), (1,), (2,), (1, 1)]),
        ("3-element Vector{Int64}:\n 4\n 2\n 1\n", [(4, 2, 1)]),
        ("21\n20,1\n4,2,1\n", [(21,), (20, 1), (4, 2, 1)]),
        ('id,level,shot_vector\n26,7,"[7,3,1]"\n', [(4, 2, 1)]),
        (f"id\n{ROUNDED}\n{ROUNDED + 10**11 + 1}\n", None),
    ],
)
def test_a_clear_list_gets_no_notice(text, piles, caplog):
    found = read(text)
    assert caplog.messages == []
    assert found == (piles or [Pile.from_id(int(word)).columns for word in text.split()[1:]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('id,note\n"130,125",a\n', "without separators"),
        ("id\n130,125\n", "without separators"),
        ("id\n130.125\n", "without separators"),
        ("id\n[4,2,1]\n", "only ids"),
        ("id\n3.49E+26\n", "spreadsheet keeps only 15 digits"),
        ('{"id": 3.485741309922875e+26}', "has been rounded"),
        ('id,other\n26,"3,3,1"\n', "id disagrees with the column other"),
        ("id,x\n" + "26,\n" * 300 + '26,"3,3"\n', "Line 302: The columns id and x"),
        ('x,y\n"4,2","3,3"\n', "--column"),
        ('pile,,\n"4,2",1,\n', "neither one pile nor one part each"),
        ("4;;1\n", "missing"),
        ("4;2;1\n;2;1\n", "Line 2: .* missing"),
        ("[4,2,1] 3\n", "besides piles"),
        ("[2,1] => [3]\n", "besides piles"),
        ("7. 4 2 1\n", "number of a row"),
        ("$4$, $2$\n", "one pile or a list"),
        ("9-element Vector{Vector{Int64}}:\n [7]\n ⋮\n [1]\n", "Line 3: .* left out"),
        ("[[7],\n [6, 1],\n", "does not end with ]"),
    ],
)
def test_what_could_mean_two_things_is_refused(text, cause):
    with pytest.raises(NotationError, match=cause):
        read(text)


def test_a_column_that_is_named_holds_ids_or_piles_but_not_both():
    assert read('source,n\n7,0\n"6,1",0\n', columns="source") == THE_THREE[:2]
    assert read("node_id,n\n21,0\n22,0\n", columns="node_id") == THE_THREE[:2]


def test_lists_of_pairs():
    for text in ("[((7,), (6, 1)),\n ((4, 2, 1), (7,))]", "[7] => [6,1]\n{4,2,1} {7}"):
        assert read(text, pairs=True) == [*THE_THREE, (7,)]


def test_one_digit_to_a_part(ask):
    text = "(7)\n(61)\n421\n3^21\n43²\n(10,1)\n(12,)\n"
    assert read(text, digits=True) == [*THE_THREE, (3, 3, 1), (4, 3, 3), (10, 1), (12,)]
    assert ask("id 421 --digits") == [{"id": 26, "pile": [4, 2, 1]}]
    with pytest.raises(NotationError, match="has a 0"):
        read("10\n", digits=True)


@pytest.mark.parametrize("indent", [None, 1])
@pytest.mark.parametrize("wrap", [list, lambda rows: {"rows": rows}])
def test_json_is_looked_at_a_bounded_number_of_times(monkeypatch, indent, wrap):
    looked_at, decoder = [], json_tables.DECODER

    class Counting:
        def raw_decode(self, text, at):
            looked_at.append(len(text) - at)
            found, end = decoder.raw_decode(text, at)
            looked_at[-1] = end - at
            return found, end

    monkeypatch.setattr(json_tables, "DECODER", Counting())
    text = json.dumps(wrap([{"pile": [4, 2, 1]}] * 8000), indent=indent)
    assert len(read(text)) == 8000
    assert sum(looked_at) < 5 * len(text)


class Endless(io.RawIOBase):
    def __init__(self, start, repeated):
        self.chunks, self.given = chain([start], repeat(repeated * 100)), 0

    def readable(self):
        return True

    def read(self, size):
        self.given += len(chunk := next(self.chunks))
        assert self.given < 3_000_000
        return chunk


@pytest.mark.parametrize(
    ("start", "repeated"),
    [
        (b"4444", b"4"),
        (b"4,4,", b"4,"),
        (b"words", b"x"),
        (b"4,2,", b"," + b" " * 50),
        (b"id,pile\n", b"1,"),
        (b'id,pile\n1,"', b"1\n"),
        (b'[{"pile": [', b"1, "),
        (b'["44', b"4,"),
    ],
)
def test_an_endless_case_is_refused_at_once(start, repeated):
    with pytest.raises(LimitError, match=r"^Line \d"):
        list(spmdb.read_piles(Endless(start, repeated)))


@pytest.mark.parametrize("kind", ["Partition{Int64}", "Vector{ZZRingElem}", "Vector{Any}"])
def test_numbers_under_any_heading_of_julia_are_one_pile(kind):
    assert read(f"3-element {kind}:\n 4\n 2\n 1\n") == [(4, 2, 1)]


@pytest.mark.parametrize("names", [("p1", "p2", "p3"), "012"])
def test_a_json_list_for_each_part_is_a_table(names):
    columns = dict(zip(names, ([7, 6, 4], [0, 1, 2], [None, None, 1]), strict=True))
    assert read(json.dumps(columns)) == THE_THREE


@pytest.mark.parametrize(
    "text", ["exp=[2,1]", "beta_numbers = [6,3,1]", "frobenius_coordinates=([3],[2])"]
)
def test_a_constructor_with_a_keyword_is_refused(text):
    for reader in (read, Pile):
        with pytest.raises(NotationError, match="keyword"):
            reader(f"Partition({text})")


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("4,2,\n1\n", "ends in a comma"),
        ("7,,\n6,1,\n4,2,1\n", ""),
        ("(2^21)\n", "If it means 2,2,1,"),
        ("(2^{21})\n1^12\n", ""),
        ('pile,partition\n[7],"[6,1]"\n', "not from partition"),
    ],
)
def test_a_second_reading_gets_a_notice(caplog, text, notice):
    assert read(text, model="dominance")
    assert [notice in each for each in caplog.messages] == [True] * bool(notice)


def test_the_ids_of_another_model_are_given_away_by_their_level():
    table = "id,level\n19,6\n21,6\n"
    assert read(table, model="dominance") == [(6,), (4, 2)]
    with pytest.raises(NotationError, match="Line 3: The id 21 is in level 7 of spm"):
        read(table)
