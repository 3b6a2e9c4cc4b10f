import random
from functools import cache, partial

import brute
import brute_statistics as plain
import numpy as np
import pytest
from brute_family import Brute
from column_matrices import DTYPES, as_columns

from spmdb.arrays.built_in import dynamics, shapes
from spmdb.model.family import SPM, model_named
from spmdb.model.piles import conjugate

MODELS = ["spm", "ice:2", "ice:3", "dominance"]
PROPERTIES = ["strict", "self_conjugate", "graphical", "symplectic", "orthogonal"]
NUMBERS = ["height", "width", "falls", "durfee", "dyson_rank", "crank", "smallest"]
NUMBERS += ["different_parts", "odd_parts", "most_repeats"]
DEFINITIONS = {name: getattr(plain, name) for name in NUMBERS + PROPERTIES}
DEFINITIONS["stairs"] = brute.stairs

AT_THE_ENDS_OF_A_TYPE = [
    (255,),
    (255, 255, 255),
    (255, 254, 1),
    (1,) * 255,
    (1,) * 256,
    (2,) * 300 + (1,) * 257,
    (255,) * 255,
    (255,) * 256,
    tuple(range(255, 0, -1)),
    (128, *(1,) * 127),
    (256, *(1,) * 256),
    (32_767,) * 4,
    (32_767, 32_766, 32_765, 2),
    (200,) * 402,  # sums over its Durfee square pass 16 bits, as do those of the next ones
    (402,) * 200,
    (300,) * 302,
    (*range(600, 200, -2), *(150,) * 400),
]
HUGE = [
    (10**18,),
    (10**18 - 4_999, *(1,) * 4_999),
    (2 * 10**14,) * 5_000,
    (5 * 10**17, 5 * 10**17 - 1, 1),
    tuple(range(10**14, 10**14 - 5_000, -1)),
    tuple(range(5_000, 0, -1)),
    (1,) * 5_000,
]


def check(function, piles, expected, *arguments):
    """In each type that holds the piles, with and without spare rows, and in either layout."""
    for dtype in DTYPES:
        if max(map(plain.height, piles), default=0) <= np.iinfo(dtype).max:
            spare = np.asfortranarray(as_columns(piles, dtype, spare_rows=3))
            for columns in (as_columns(piles, dtype), spare):
                found = function(columns, *arguments)
                assert found.dtype.kind in "buiO"
                assert found.tolist() == expected, (dtype, arguments)


def check_in_batches(function, piles, definition, *arguments):
    """All at once, a few at a time, the first ones alone, and none."""
    expected = list(map(definition, piles))
    alone = [slice(i, i + 1) for i in range(12)]
    for batch in (slice(None), slice(None, None, 41), *alone, slice(0)):
        check(function, piles[batch], expected[batch], *arguments)


def up_to_20(name):
    return list(Brute(name).ids(20))


@pytest.mark.parametrize("name", DEFINITIONS)
def test_a_shape_follows_its_definition(name):
    """The piles of every other model are among those of dominance."""
    check_in_batches(getattr(shapes, name), up_to_20("dominance"), DEFINITIONS[name])


@pytest.mark.parametrize("name", DEFINITIONS)
def test_no_shape_overflows(name):
    function, definition = getattr(shapes, name), cache(DEFINITIONS[name])
    # The plain conjugate of a staircase of 5,000 takes seconds.
    huge = [s for s in HUGE if name != "self_conjugate" or s[0] != len(s)]
    for s in AT_THE_ENDS_OF_A_TYPE + huge:
        check(function, [s], [definition(s)])
    together = AT_THE_ENDS_OF_A_TYPE + huge[:2]
    check(function, together, list(map(definition, together)))


@pytest.mark.parametrize("name", ["part", "multiplicity", "hooks"])
def test_a_shape_with_a_parameter_follows_its_definition(name, monkeypatch):
    monkeypatch.setattr(plain, "hook_lengths", cache(plain.hook_lengths))
    function, definition = getattr(shapes, name), getattr(plain, name)
    piles = up_to_20("dominance")
    columns = [as_columns(piles, dtype) for dtype in DTYPES]
    for parameter in (*range(23), 256, 257, 2**16 + 1, 2**63, 10**30):
        expected = [definition(s, parameter) for s in piles]
        assert [function(each, parameter).tolist() for each in columns] == [expected] * len(DTYPES)
    for parameter in (1, 2, 127, 255, 256, 257, 509, 32_767, 32_770):
        check(function, [], [], parameter)
        for s in [(), *AT_THE_ENDS_OF_A_TYPE]:
            check(function, [s], [definition(s, parameter)], parameter)


def test_parameters_as_large_as_a_pile():
    side = 2 * 10**14
    rectangle = as_columns([(side,) * 5_000])
    lengths = [1, 7, 5_001, side, side + 4_998, side + 4_999, side + 5_000]
    assert [shapes.hooks(rectangle, t)[0] for t in lengths] == [1, 7, 5_000, 5_000, 2, 1, 0]
    assert [shapes.multiplicity(rectangle, k)[0] for k in (side, side - 1)] == [5_000, 0]
    assert [shapes.part(rectangle, i)[0] for i in (5_000, 5_001)] == [side, 0]


def test_properties_of_larger_random_partitions():
    rng = random.Random(3)
    piles = [tuple(sorted(rng.choices(range(1, 30), k=30), reverse=True)) for _ in range(150)]
    piles += [tuple(map(max, s, (*conjugate(s), *[0] * 30))) for s in piles]
    for name in ("graphical", "self_conjugate"):
        expected = list(map(DEFINITIONS[name], piles))
        assert len(set(expected)) == 2
        check(getattr(shapes, name), piles, expected)


@pytest.mark.parametrize("name", MODELS)
def test_degrees_count_the_moves(name):
    model, rule, piles = model_named(name), Brute(name), up_to_20(name)
    entering = {level: plain.in_degrees(level, rule) for level in range(21)}
    check_in_batches(dynamics.out_degree, piles, lambda s: plain.out_degree(s, rule), model)
    check_in_batches(dynamics.in_degree, piles, lambda s: entering[sum(s)][s], model)


@pytest.mark.parametrize("name", [*MODELS, "ice:255", "ice:1000"])
def test_no_degree_overflows(name):
    model = model_named(name)
    for s in AT_THE_ENDS_OF_A_TYPE + HUGE + [model.fixed_point(2_000)]:
        if not model.first_violation(s):
            check(dynamics.out_degree, [s], [len(list(model.moves(s)))], model)
            entering = [start for start, _ in model.entering(s) if start]
            check(dynamics.in_degree, [s], [len(entering)], model)


@pytest.mark.parametrize("name", ["n_tag", "x_tag"])
def test_tags_follow_their_definitions(name):
    function, definition = partial(getattr(dynamics, name), model=SPM), getattr(brute, name)
    check_in_batches(function, up_to_20("spm"), lambda s: definition(s) or 0)
    for s in [*AT_THE_ENDS_OF_A_TYPE, *HUGE, (*range(255, 1, -1), 2), (*range(256, 1, -1), 2)]:
        if not SPM.first_violation(s):
            tags = dict(zip(("n_tag", "x_tag"), SPM.tags(s), strict=True))
            check(function, [s], [tags[name] or 0])


def test_parallel_steps_follow_their_definition():
    check_in_batches(dynamics.parallel_steps, up_to_20("spm"), plain.parallel_steps)
    single_columns = [(n,) for n in (*range(1, 11), 1_000)]
    check(dynamics.parallel_steps, single_columns, [0, 1, 1, 3, 4, 3, 6, 7, 8, 7, 1_159])
    check(dynamics.parallel_steps, [(255, 255)], [plain.parallel_steps((255, 255))])
