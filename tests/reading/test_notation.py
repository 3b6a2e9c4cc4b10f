import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spmdb import NotationError, NotInModelError, Pile, SpmError


@pytest.mark.parametrize(
    ("columns", "texts"),
    [
        (
            (4, 2, 1),
            [
                "4,2,1",
                "4 2 1",
                "(4, 2, 1)",
                "[4,2,1]",
                "4+2+1",
                "4,2,1,0,0",
                "id:26",
                " [ 4 2 1 ] ",
                "4 + 2 + 1",
                "4,2,1,0^3",
                "4\u00a02\u00a01",
                "Partition([4, 2, 1])",
                "Partition{4, 2, 1}",
                "new Partition from {4,2,1}",
                "{4, 2, 1}",
                "[ 4, 2,\n  1 ];",
                "[4,2,1] => 3",
                "Int8[4, 2, 1]",
                "3-element Vector{Int64}:\n 4\n 2\n 1",
                "array([4., 2., 1.])",
                "[np.int64(4), np.int64(2), np.int64(1)]",
                "[4, 2.0, 1.0, null]",
                '"(4, 2, 1)"',
                "$(4,2,1)$",
                "$4,2,1$",
                r"\(\lambda = \left(4,\,2,\,1\right) \vdash 7\)",
                r"\{4, 2, 1\}",
                r"\ydiagram{4,2,1}",
                "4₁2₁1₁",
                "Out[1]= {4, 2, 1}",
            ],
        ),
        (
            (3, 3, 1),
            ["3^2,1", "3 ^ 2 1", "(3^2, 1^1)", "3²,1", "3²1", "(3^{2},1)", "$3^{2}1$", "3₂1₁"],
        ),
        ((), ["0", "()", "[]", "[ ]", "[0]", "id:0", "{}", "Int64[]", "∅", r"$\emptyset$"]),
        ((421,), ["421", "(421,)"]),
    ],
)
def test_equal_notations(columns, texts):
    assert {Pile(text) for text in texts} == {Pile(columns)}


def test_infinite_notations():
    texts = ["inf,4,2,1", "∞,4,2,1", "[inf,4,2,1]", '["inf", 4, 2, 1]', "(Inf 4 2 1)"]
    assert {(pile.infinite, pile.columns) for pile in map(Pile, texts)} == {(True, (4, 2, 1))}
    assert Pile(["inf", 4, 2, 1]) == Pile([float("inf"), 4, 2, 1]) == Pile(texts[0])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "blank"),
        ("4,,1", "missing"),
        ("4,2,", "missing"),
        ("[,]", "missing"),
        ("4,-2", "negative"),
        ("4.5", "not a whole number"),
        ("[4,2,1)", "does not end with"),
        ("5,3 2,1", "two piles"),
        ("1,000", "thousands"),
        ("$3^21$", "needs braces"),
        ("[[4], [3, 1]]", "a list of piles"),
        ("[[4], 3]", "besides piles"),
        ("['4', '2']", "one pile or a list"),
        ("[4, 2, …]", "left out"),
        ("Partitions(7)", "not a whole number"),
        ("4.000", "not a whole number"),
        ("[[" * 30, "nested too deeply"),
        ("1_0", "not a whole number"),
        ("3^0", "not a whole number"),
        ("4,inf", "only the first"),
        ("id:x", "not a whole number"),
    ],
)
def test_bad_notation_names_its_cause(text, cause):
    with pytest.raises(NotationError, match=cause):
        Pile(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2,2,1,1", "plateaus at columns 1 and 3"),
        ("9,3,3,2,1,1", "plateaus at columns 2 and 5"),
        ("inf,1,1,1", "plateaus at columns 2 and 3"),
        ("1,2,4", "decreasing order"),
        ("4,0,1", "column 3 is higher than column 2"),
    ],
)
def test_what_is_not_in_the_model_names_the_columns(text, cause):
    with pytest.raises(NotInModelError, match=cause):
        Pile(text)


PIECES = st.sampled_from([*'0123456789,,,  +^()[]-"∞\n', "inf", "id:", "99999", "9" * 5000])


@settings(max_examples=600)
@given(st.one_of(st.text(), st.lists(PIECES, max_size=8).map("".join)))
def test_any_text_gives_a_pile_or_one_of_our_errors(text):
    try:
        pile = Pile(text)
    except SpmError as error:
        message = str(error)
    else:
        message = str(pile.level)
        assert Pile(str(pile)) == pile == Pile(list(pile))
    assert 0 < len(message) < 1000
