"""Piles with values, as other programs write them, and the one type that their column gets."""

import io
import json
import math
import random
from fractions import Fraction
from hashlib import sha256
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import spmdb
from spmdb import Pile, SpmError
from spmdb.model.family import model_named
from spmdb.statistics.input.entries import of_cell
from spmdb.statistics.input.given import read_given
from spmdb.writing.rows import guarded, write_rows

PILES = [(), (1,), (2,), (1, 1), (3,), (2, 1), (1, 1, 1), (4,), (3, 1), (2, 2), (2, 1, 1), (1,) * 4]
SIZES = [len(set(s)) for s in PILES]
PAIRS = list(zip(PILES, SIZES, strict=True))


def given(source, kind=None, column=None):
    if isinstance(source, str | bytes):
        source = io.BytesIO(source.encode() if isinstance(source, str) else source)
    return read_given(source, model_named("dominance"), 4, "s", column, kind)


def read(source, kind=None, column=None):
    """The values in the order of their ids, as text that shows their types too."""
    levels = given(source, kind, column).by_level.values()
    return repr([value for _, value in sorted(pair for each in levels for pair in each.items())])


def printed(form, between="\n", around="@"):
    def item(n, s, value):
        parts = {"P": ", ".join(map(str, s)), "B": ",".join(map(str, s)) or "0", "T": str(s)}
        parts |= {"R": ", ".join(map(str, s[::-1])), "V": str(value), "N": str(n), "M": str(n + 1)}
        text = form
        for letter, part in parts.items():
            text = text.replace(f"<{letter}>", part)
        return text

    return around.replace("@", between.join(item(n, *pair) for n, pair in enumerate(PAIRS)))


def table(cells, delimiter=";"):
    rows = (f'"{list(s)}"{delimiter}{cell}' for s, cell in zip(PILES, cells, strict=False))
    return "\n".join([f"pile{delimiter}value", *rows])


LAYOUTS = [
    *map(printed, ["[<P>] => <V>", "[<P>] => <V>,", "{<P>} -> <V>", "([<P>], <V>)", "[<P>] <V>"]),
    *map(printed, ["<T>: <V>", "<B>\t<V>", "<B>;<V>", '"<B>","<V>"', "[<P>],<V>", "<B> => <V>"]),
    *map(printed, ["f([<P>]) = <V>", "f[{<P>}] = <V>;", "T[[<P>]] := <V>;", "id:<N> => <V>"]),
    *map(printed, ["[<P>] ↦ <V>  # checked", "[Vecsmall([<R>]) <V>]", "Vecsmall([<R>]) <V>"]),
    printed("[<P>] => <V>", ", "),
    printed("[<P>] => <V>", around="Distinct parts, by hand\n\n# a comment\n@\n"),
    printed("<T>: <V>", ", ", "{@}"),
    printed("<T>: np.int64(<V>)", ",\n ", "values = {\n@,\n}"),
    printed("<T>: <V>", ", ", "defaultdict(<class 'int'>, {@})"),
    printed("[<P>]: <V>", ",\n ", "sage: d\n{@}"),
    printed("(Partition([<P>]), <V>)", ", ", "[@]"),
    printed("(<T>, <V>)", ", ", "dict_items([@])"),
    printed("'<B>': <V>", ", ", "{@}"),
    printed("{<P>} -> <V>", ", ", "Out[3]= <|@|>"),
    printed("{{<P>}, <V>}", ", \n", "{@}"),
    printed("[ [ <P> ], \n  <V> ]", ", ", "gap> List(all, f);\n[ @ ]"),
    printed("[<P>] = <V>", ", ", "T := table([@]):"),
    printed("(Partition{<P>}, <V>)", ", ", "o2 = {@}\n\no2 : List"),
    printed("{<P>} => <V>", "\n    ", "o3 = HashTable{@}\n\no3 : HashTable"),
    printed("  [<P>]  => <V>", around="Dict{Vector{Int64}, Int64} with 12 entries:\n@"),
    printed("[<P>] => <V>", ", ", "Dict{Vector{Int64}, Int64}(@)").replace("[]", "Int64[]"),
    printed(" ([<P>], <V>)", around="12-element Vector{Tuple{Vector{Int64}, Int64}}:\n@"),
    printed("[Vecsmall([<R>]), <V>]", ", ", "%1 = [@]"),
    printed("Vecsmall([<R>]), <V>", "; ", "%2 = Map([@])"),
    printed("| `[<P>]` | <V> |", around="| λ | parts |\n|---|--:|\n@"),
    printed("| <N> | (<P>) | <V> |", around="| id | partition | s |\n|---|---|---|\n@"),
    printed(
        r"$(<P>)$ & $<V>$ \\ \hline",
        around="\\begin{tabular}{l|r}\n$\\lambda$ & $d(\\lambda)$ \\\\\n\\hline\n@\n\\end{tabular}",
    ),
    printed(r"$(<P>)$ & <V> \\"),
    printed('"<M>" "[<P>]" <V>', around='"partition" "value"\n@'),
    printed('"<M>"\t"[<P>]"\t<V>', around='"partition"\t"value"\n@'),
    printed('"[<P>]",<V>', around='"","x"\n@'),
    printed('"<T>",<V>', around=",0\n@"),
    printed('<N>,"<T>",<V>', around=",0,1\n@"),
    printed("<N>   [<P>]    <V>", around="    pile  value\n@"),
    printed("<T>    <V>", around="@\nName: s, dtype: int64"),
    printed("[<P>],<V>", around="partition,count\n@"),
    printed("<B>;<V>", around="lambda;size\n@"),
    printed("<N>,<V>", around="id,value\n@"),
    printed('{"pile": [<P>], "S": <V>, "note": "x"}'),
    printed("[[<P>], <V>]", ", ", "[@]"),
    printed('"<T>": <V>', ",\n", "{\n@\n}"),
    printed('"[<P>]":<V>', ",", '{"value":{@}}'),
    printed("[<P>] => <V>", " "),
    printed("{'pile': <T>, 'count': <V>}", ",\n ", "[@]"),
    printed('<N>,"[<P>]",<V>', around="n,lambda,f\n@"),
    json.dumps({"name": "x", "index": [str(s) for s in PILES], "data": SIZES}),
    json.dumps({"id": list(range(12)), "value": SIZES}),
]


@pytest.mark.parametrize("text", LAYOUTS, ids=range(len(LAYOUTS)))
def test_every_layout_gives_the_same_values(text):
    assert read(text) == read(text.replace("\n", "\r\n").encode("utf-16")) == repr(SIZES)


@pytest.mark.parametrize(
    ("cells", "kind", "values", "notice"),
    [
        ("+3|−4|1_000|1 800|1'800|1\u202f800", None, [3, -4, 1000, 1800, 1800, 1800], ""),
        ("1,234,567|1,800", None, [1234567, 1800], ""),
        ("1.234.567|1.800", None, [1234567, 1800], ""),
        ("1|1,5|1,800|1.000,5", None, [1.0, 1.5, 1.8, 1000.5], ""),
        ("3.0|1e-3|1.5*^10|.5|2.|1.5`20", None, [3.0, 0.001, 1.5e10, 0.5, 2.0, 1.5], ""),
        (r"1.5 E-3|$2\times 10^{-2}$|1.800", None, [0.0015, 0.02, 1.8], ""),
        ("1|inf|-Infinity|+oo", None, [1.0, math.inf, -math.inf, math.inf], ""),
        ("TRUE|False|WAHR|faux", None, [1, 0, 1, 0], ""),
        (f"{2**63 - 1}|{-(2**63)}", None, [2**63 - 1, -(2**63)], ""),
        ("12,5%|7 %", None, [0.125, 0.07], "divided by 100"),
        ("007|012|100", None, [7, 12, 100], "To keep its zeros"),
        ("1|01|11|011", None, ["1", "01", "11", "011"], "Line 3: '01' begins with 0"),
        ("1|1e+05", None, [1, 100000], "may have been rounded"),
        ("1|1234567890123450000", None, [1, 1234567890123450000], "ends in zeros"),
        ("1|1/2", None, ["1", "1/2"], "add --type float"),
        ("1|2.5|q+1", None, ["1", "2.5", "q+1"], "Line 4: 'q+1' is a text"),
        ("+|-", None, ["+", "-"], "stored as texts"),
        (r"1|1/2|-3//4|\frac{1}{8}", "float", [1.0, 0.5, -0.75, 0.125], ""),
        ("7|1,800", "integer", [7, 1800], "read as 1800"),
        ("7|1,800", "float", [7.0, 1.8], "read as 1.8"),
        ("3.0|4/2", "integer", [3, 2], ""),
        (f"0.5|{2**53 + 1}", "float", [0.5, 2.0**53], ""),
        ("None|007|1,800", "text", ["None", "007", "1,800"], ""),
        ("|1", "text", ["", "1"], "the empty text"),
    ],
)
def test_a_column_has_one_type(cells, kind, values, notice, caplog):
    assert read(table(cells.split("|")), kind) == repr(values)
    assert notice in caplog.text if notice else not caplog.text


@pytest.mark.parametrize(
    ("text", "kind", "cause"),
    [
        *(
            (table([1, word]), None, "Line 3: .*missing.*--type text")
            for word in ("", "NA", "N/A", "None", "nan", "#DIV/0!", "#NV", "-", "?", "Missing[]")
        ),
        (table([7, "1,800"]), None, "Line 3: '1,800' could be 1800 or 1.8. Add --type"),
        (table([7, "1.125"]), None, "could be 1125 or 1.125"),
        (table([7, "1.800"], ","), None, "could be 1800 or 1.8"),
        (table([7, '"1,800"'], ","), None, "could be 1800 or 1.8"),
        (table(["1,5", "2.5"]), None, "Line 2: .*line 3.*same decimal mark"),
        (table([7, "1.23457E+15"]), None, "Line 3: .*rounded"),
        (table([0.5, 2**53 + 1]), None, "Line 3: .*would be rounded"),
        (table([2**63]), None, "past 64 bits"),
        (table(["9" * 5000]), None, "past 64 bits"),
        (table([0.5, "1e400"]), None, "range of a float"),
        (table([1, 2.5]), "integer", "Line 3: '2.5' is not an integer"),
        (table([1, "x"]), "float", "Line 3: 'x' is not a number"),
        (table(["x" * 1001]), None, "1,000 characters"),
        (table(["a\x81"]).encode("latin-1"), None, "lost in encoding"),
        (f'[[[1], "a"], [[2], {2**63}]]', None, "past 64 bits"),
        ('{"pile": [1], "value": null}', "text", "missing"),
        ("[1] => 1\n[1] => 2", None, "Line 2: .* another value"),
        ("[1] => 1\n[1,2] => 2", None, "Line 2: .*decreasing order"),
        ("[1] => 1\n[2]\n[1,1] => 2", None, "Line 2: expected a pile and its value"),
        ("[[4], [3, 1], [2, 2]]", None, "one value"),
        ("[2,1],1,5", None, "more than one value"),
        ("[2,1] 1 500", None, "more than one value"),
        ("{(1,): 1,\n (2,): 1", None, "Line 1: .*does not end with }"),
        ("{(1,): 1,\n ...}", None, "Line 2: .*left out"),
        ('{"0": 0, "1": 1, "2": 1}', None, "--column id"),
        ("pile,a,b\n1,2,3", None, "no column called s or value"),
        ("", None, "no pile"),
        ('1,1\n"1,1",3', None, "Line 1: expected a header"),
    ],
)
def test_an_ambiguous_value_is_refused_with_its_line(text, kind, cause):
    with pytest.raises(SpmError, match=cause):
        read(text, kind)


def test_commas_between_cells_settle_the_decimal_point():
    assert read(table([1, 1.125], ",")) == read("[] => 1\n[1] => 1.125") == "[1.0, 1.125]"


def test_piles_that_are_passed_over_have_a_say_in_the_type_only():
    assert read(f"[1] => 1\n[5] => 0.5\n[6] => NA\n[7] => {3**99}") == "[1.0]"


@pytest.mark.parametrize(
    "write",
    [
        json.dumps,
        lambda pairs: "\n".join(map(json.dumps, pairs)),
        lambda pairs: json.dumps({str(s): value for s, value in pairs}),
        lambda pairs: json.dumps([{"pile": s, "value": value} for s, value in pairs]),
        lambda pairs: "\n".join(json.dumps({"pile": s, "s": value}) for s, value in pairs),
        dict,
    ],
)
def test_json_and_python_keep_the_type_of_each_value(write, caplog):
    for values in ([1, 1.0, 1.125, 2**53 + 1], [1, "1", 2.5, "NA", "1/2", "007"]):
        assert read(write(list(zip(PILES, values, strict=False)))) == repr(values)
    assert read(write([((), 0.5), ((1,), 10**20)])) == "[0.5, 1e+20]"
    assert not caplog.text
    mixed = write([((), 1), ((1,), "2")])
    assert [read(mixed, kind) for kind in ("integer", "float", "text")] == [
        *("[1, 2]", "[1.0, 2.0]", "['1', '2']")
    ]


def test_quoted_values_stay_texts(caplog):
    words = ["1", "01", "None", " it's, [", 'a"\\\n', "é"]
    pairs = list(zip(PILES, words, strict=False))
    assert read(json.dumps([{"pile": s, "value": word} for s, word in pairs])) == repr(words)
    assert read(json.dumps(pairs)) == read(dict(pairs)) == repr(words)
    assert not caplog.text
    assert read(repr(dict(pairs))) == read("\n".join(map(repr, pairs))) == repr(words)


@pytest.mark.parametrize("form", ["csv", "tsv", "json", "jsonl"])
def test_our_own_rows_come_back_unchanged(form):
    rng = random.Random(1)
    for values in (
        [
            "-q",
            "+q",
            "=1",
            "'tis",
            "'-q",
            "'",
            "'-3",
            "-1/2",
            'a,"b"',
            "[2,1]",
            "#f00",
            "x\n\n---\ny",
        ],
        [rng.randrange(-(2**63), 2**63) for _ in PILES],
        [rng.uniform(-1, 1) * 10.0 ** rng.randrange(-300, 300) for _ in PILES],
        [1.125, 0.0, math.inf, -math.inf, 1e22],
    ):
        out = io.StringIO()
        rows = [(n, str(Pile(PILES[n], "dominance")), each) for n, each in enumerate(values)]
        write_rows(out, form, ["id", "pile", "other"], rows)
        assert read(io.StringIO(out.getvalue())) == repr(values)


def test_reading_a_cell_undoes_the_guard_of_formulas():
    for length in range(5):
        for text in map("".join, product("'-+=@ 5.eq", repeat=length)):
            assert of_cell(guarded(text), ",").text == text


def test_no_letter_is_lost_silently(caplog):
    assert read(table(["équerre", "carré"]).encode("cp1252")) == "['équerre', 'carré']"
    assert "Line 2 is not UTF-8, so the file is read as Windows-1252" in caplog.text


def test_a_download_of_findstat():
    sections = [
        "*****\n* A banner *\n*****",
        "Collection: Integer partitions",
        "Description: The distinct parts.\n\nSo [2,1] => 2.",
        "Code:\ndef statistic(mu):\n    return len(set(mu))",
        printed("[<P>]   => <V>", around="Statistic values:\n\n@"),
        "Created: Jan 05, 2026 at 10:00",
    ]
    text = f"\n\n{'-' * 77}\n".join(sections)
    _, source, description, _ = given(text)
    assert (read(text), description) == (repr(SIZES), "The distinct parts.\n\nSo [2,1] => 2.")
    digest = sha256(text.encode()).hexdigest()
    assert (
        source == f"A file with the SHA-256 {digest}\ndef statistic(mu):\n    return len(set(mu))"
    )
    line = text.splitlines().index("[4]   => 1") + 1
    with pytest.raises(SpmError, match=f"Line {line}: The value is missing"):
        given(text.replace("[4]   => 1", "[4] => ?"))
    with pytest.raises(SpmError, match="on Integer compositions"):
        given(text.replace("partitions", "compositions"))


def test_a_chain_of_maps_gives_its_last_value(caplog):
    assert read(printed("[<P>] => ([(0,1)],2) => <V>")) == repr(SIZES)
    assert caplog.text.count("several arrows") == 1


@pytest.mark.parametrize("source", [printed("<N> <V>"), dict(enumerate(SIZES))])
def test_bare_numbers_are_ids_only_if_that_is_said(source, caplog):
    with pytest.raises(SpmError):
        read(source)
    assert read(source, column="id") == repr(SIZES)
    assert "ids are read as those of dominance" in caplog.text


def test_a_dict_keeps_its_types():
    keys = [tuple, lambda s: Pile(s, "dominance"), lambda s: str(list(s))]
    dicts = [{key(s): value for s, value in reversed(PAIRS)} for key in keys]
    sources = [*dicts, [(np.array(s, int), np.int8(value)) for s, value in PAIRS]]
    assert {read(each) for each in sources} == {repr(SIZES)}
    assert len({given(each).source for each in sources}) == 1
    assert given({(1,): 1}).source != given({(1,): "1"}).source
    assert read({(): True, (1,): Fraction(4, 2)}) == "[1, 2]"
    assert read({(): 1, (1,): 1.125, (2,): "1"}) == "[1, 1.125, '1']"
    assert read({(): Fraction(1, 2)}, "float") == "[0.5]"
    for value, cause in ((None, "missing"), (math.nan, "missing"), ([], "str")):
        with pytest.raises(SpmError, match=rf"At \(1,\): .*{cause}"):
            read({(): 1, (1,): value})


def test_pandas():
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame({"id": range(12), "pile": PILES, "level": map(sum, PILES), "s": SIZES})
    for source in (
        frame,
        frame.drop(columns="pile").iloc[::-1],
        frame.set_index("id").s,
        frame.set_index("pile").s.astype("Int64"),
        frame.set_index(["level", "id"]).s,
        pd.Series(dict(PAIRS)),
        pd.Series(SIZES, [str(list(s)) for s in PILES]),
    ):
        assert read(source) == repr(SIZES)
    assert read(frame.rename(columns={"pile": "mu"}), column="mu") == repr(SIZES)
    assert read(frame.s, column="id") == repr(SIZES)
    for source in (frame.s, frame[["s"]], frame.s.sort_values()):
        with pytest.raises(SpmError, match="may just count the rows"):
            read(source)
    with pytest.raises(SpmError, match="missing"):
        read(frame.assign(s=pd.array([None, *SIZES[1:]], "Int64")))


def test_pari_writes_the_parts_in_increasing_order():
    text = "%1 = [Vecsmall([4]), Vecsmall([1, 3]), Vecsmall([2, 2]), Vecsmall([1, 1, 2]), "
    cases = spmdb.read_piles(
        ["? partitions(4)", text, "Vecsmall([1, 1, 1, 1])]"], model="dominance"
    )
    assert [pile.columns for _, (pile,) in cases] == PILES[7:]
    with pytest.raises(SpmError, match="not a pile"):
        Pile("Vecsmall([1, 3, 2])")


def test_the_command_reads_standard_input(cli):
    cli("grow --to 4 --model dominance")
    text = table([f"{size},0" for size in SIZES])
    Path("in.csv").write_text(text)
    for name, file in (("piped", "-"), ("named", "in.csv")):
        words = f"stat add {name} --model dominance --type integer --input {file}"
        assert cli(words, stdin=text.encode()).status == 0
    with spmdb.Database("dominance.db") as db:
        rows = db.sql("SELECT piped, named FROM stat_piped JOIN stat_named USING (id) ORDER BY id")
        assert repr([tuple(row) for row in rows]) == repr([(size, size) for size in SIZES])
