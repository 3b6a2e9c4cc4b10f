import pickle
from itertools import islice

import brute
import numpy as np
import pytest
from hypothesis import given
from strategies import piles

import spmdb
from spmdb import NotationError, NotInModelError, Pile, UsageError


@pytest.mark.parametrize("n", range(23))
def test_a_partition_is_accepted_exactly_when_falls_reach_it(n):
    for s in brute.partitions(n):
        if s in brute.depths(n):
            assert Pile(s).columns == s
        else:
            with pytest.raises(NotInModelError, match="plateaus at columns"):
                Pile(s)


def test_attributes_follow_the_definitions():
    for s, node in brute.ids(22).items():
        pile, columns = Pile(s), range(1, len(s) + 1)
        assert (pile.level, pile.height, pile.width, pile.stairs, pile.falls) == brute.node(s)
        assert (pile.id, pile.n_tag, pile.x_tag) == (node, brute.n_tag(s), brute.x_tag(s))
        assert pile.cliffs == [i for i in columns if brute.drop(s, i) >= 2]
        assert pile.plateaus == [i for i in columns if brute.drop(s, i) == 0]
        assert pile.shot_vector == [sum(s[i:]) for i in range(len(s))]
        assert Pile.from_id(node) == pile


def test_fixed_points_are_where_falls_end():
    for n in range(31):
        (bottom,) = (s for s in brute.level(n) if not brute.falls_from(s))
        assert spmdb.fixed_point(n) == Pile(bottom)
        assert spmdb.fixed_point(n).falls == brute.depths(n)[bottom]


@given(piles())
def test_a_pile_reads_back_from_every_form_that_it_prints(s):
    for pile in (Pile(s), spmdb.chi(s)):
        copies = (
            Pile(str(pile)),
            Pile(repr(pile)),
            Pile(list(pile)),
            eval(repr(pile)),
            pickle.loads(pickle.dumps(pile)),
        )
        assert {pile, *copies} == {pile}
    assert Pile(s) != spmdb.chi(s)


@given(piles())
def test_ids_of_large_piles_are_invertible_and_in_order(s):
    pile = Pile(s)
    following = Pile.from_id(pile.id + 1)
    assert Pile.from_id(pile.id) == pile
    assert (-pile.level, pile.columns) > (-following.level, following.columns)


@given(piles())
def test_successors_and_predecessors_are_dual(s):
    assert [(i, t.columns) for i, t in spmdb.successors(s, links=True)] == brute.edges_from(s)
    for label, t in spmdb.successors(s, links=True):
        assert (label, Pile(s)) in spmdb.predecessors(t, links=True)
    for label, t in spmdb.predecessors(s, links=True):
        assert (label, s) in brute.edges_from(Pile(t.columns).columns)


def test_ids_at_level_1000_run_from_the_single_column_to_the_fixed_point():
    first = sum(spmdb.counts(999))
    assert Pile([1000]).id == first
    assert spmdb.fixed_point(1000).id == first + spmdb.count(1000) - 1
    assert [entry.id for entry in islice(spmdb.piles(1000), 3)] == [first, first + 1, first + 2]


def test_a_pile_is_a_sequence_and_results_stand_for_their_piles():
    assert (Pile("4,2,1")[0], Pile("4,2,1")[1:], Pile("inf,2")[0]) == (4, (2, 1), float("inf"))
    assert spmdb.inf(*spmdb.piles(5)) == spmdb.fixed_point(5)
    assert Pile(spmdb.node("4,2")) == Pile(spmdb.successors("5,1")[0]) == Pile([4, 2])


def test_numpy_integers_become_plain_ones():
    assert repr(Pile(np.array([4, 2, 1]))) == "Pile([4, 2, 1])"


@pytest.mark.parametrize("value", [26, None, [4.0, 2], [True], [4, -1], ["4"], b"\4\2", {4, 2}])
def test_what_is_no_list_of_heights_is_refused(value):
    with pytest.raises(NotationError):
        Pile(value)


def test_a_pile_is_immutable_and_has_no_misleading_order():
    with pytest.raises(AttributeError):
        Pile([2]).columns = (3,)
    with pytest.raises(TypeError):
        sorted([Pile([2]), Pile([1, 1])])


def test_chi_is_an_isomorphism_onto_a_pile_with_a_huge_first_column():
    for s in brute.up_to(12):
        stand_in = (1000, *s)
        expected = [(i, spmdb.chi(t[1:])) for i, t in brute.falls_from(stand_in)]
        assert spmdb.successors(spmdb.chi(s)) == expected
        assert spmdb.chi(s).cliffs == [i for i, _ in expected]
        assert all((i, spmdb.chi(s)) in spmdb.predecessors(t) for i, t in expected)
        assert spmdb.chi_inverse(spmdb.chi(s)) == Pile(s)


def test_pi_keeps_labels_and_has_an_inverse_exactly_on_its_image():
    for n in range(13):
        image = {spmdb.pi(s): s for s in brute.level(n)}
        for s in brute.level(n):
            assert {(i, spmdb.pi(t)) for i, t in brute.falls_from(s)} <= set(
                spmdb.successors(spmdb.pi(s))
            )
        for tail in map(spmdb.chi, brute.up_to(8)):
            if tail in image:
                assert spmdb.pi_inverse(tail, n) == Pile(image[tail])
            else:
                with pytest.raises(NotInModelError, match="lowest level"):
                    spmdb.pi_inverse(tail, n)


def test_finite_and_infinite_piles_are_not_mixed_silently():
    with pytest.raises(UsageError, match="chi"):
        spmdb.inf("inf,2,1", "4,2,1")
    for function, pile in ((spmdb.chi, "inf,2"), (spmdb.pi, "inf,2"), (spmdb.chi_inverse, "2")):
        with pytest.raises(UsageError):
            function(pile)
