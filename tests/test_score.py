import pickle
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given, settings

import exhaustive
import tusq
from samples import small_queries
from tables import read

EARLIER = "user,date,sku,description,utility\nu,2024-01-01,M,Milk,1.5\nu,2024-01-03,H,Ham,4\n"
LATER = """user,date,sku,description,utility
v,2024-06-01,M,Milk,2
v,2024-06-02,H,Ham,1
v,2024-08-01,H,Ham,9
w,2024-06-01,H,Ham,3
x,2024-06-01,M,Milk,0.5
x,2024-06-09,H,Ham,-7
"""


@pytest.fixture(scope="module")
def later():
    return read(LATER, negative="keep")


def figures(patterns):
    return [(str(each), each.utility, each.support) for each in patterns]


@settings(max_examples=40)
@given(query=small_queries(with_limits=True))
def test_on_the_same_data_the_figures_are_the_mined_ones(query):
    data, target, options = query
    database = tusq.Database.from_sequences(data)
    result = tusq.query(database, target, **options)[:5]
    assert tusq.score(database, result) == list(result)
    assert tusq.features(database, result).to_numpy().tolist() == [
        [exhaustive.best_utilities(sequence).get(each.itemsets, 0) for each in result]
        for sequence in data
    ]


def test_patterns_keep_their_order_and_take_the_later_figures(later):
    result = tusq.query(read(EARLIER), "M", top_k=2)
    assert figures(tusq.score(later, result)) == [("M -> H", 4.5, 2), ("M", 2.5, 2)]
    assert figures(tusq.score(later, result, within="30d"))[0] == ("M -> H", -3.5, 2)
    assert figures(tusq.score(later, result, max_gap="1d", contiguous=True))[0] == ("M -> H", 3, 1)


def test_a_pattern_that_the_data_lacks_scores_nothing(later):
    given = ["ham -> milk", "M + gone", [["H"]], tusq.Pattern((("Milk",),), 5, 1)]
    assert figures(tusq.score(later, given)) == [
        ("H -> M", 0, 0),
        ("M + gone", 0, 0),
        ("H", 5, 3),
        ("Milk", 0, 0),
    ]
    assert figures(tusq.score(later, "M")) == [("M", 2.5, 2)]


def test_codes_match_whether_a_period_reads_them_as_numbers_or_as_text():
    result = tusq.query(read("user,day,sku\nu,1,7\nu,2,7A\n"), 7, top_k=1, max_length=1)
    (scored,) = tusq.score(read("user,day,sku\nu,1,7\nv,1,7\n"), result)
    assert (scored.itemsets, scored.support) == (result[0].itemsets, 2)


def test_features_have_a_row_for_every_sequence(later):
    frame = tusq.features(later, ["M -> H", "gone"], within="30d")
    assert frame.to_dict() == {
        "M -> H": {"v": 3, "w": 0, "x": -6.5},
        "gone": dict.fromkeys("vwx", 0),
    }
    assert tusq.features(later, []).shape == (3, 0)


@pytest.mark.parametrize("function", [tusq.score, tusq.features])
def test_bad_input(later, function):
    frame = tusq.query(later, top_k=1).to_pandas()
    malformed = [tusq.Pattern(each, 0, 0) for each in [(), ((),), ("M",), ((1.5,),)]]
    for patterns in (None, 5, frame, [None], ["M ->"], *malformed):
        with pytest.raises(tusq.InputError, match=r"pattern|an item must be"):
            function(later, patterns)
    with pytest.raises(tusq.InputError, match="30d"):
        function(later, ["M"], within=30)


@pytest.mark.parametrize("span", ["30d", timedelta(days=30), np.timedelta64(720, "h")])
def test_an_answer_keeps_its_window_through_slices_and_pickles(later, span):
    result = tusq.query(later, "M", top_k=2, within=span, max_gap="1d")
    stored = pickle.loads(pickle.dumps(result))
    for kept in (
        result,
        result[:1],
        stored,
        list(result),
        pickle.loads(pickle.dumps(list(result))),
    ):
        assert figures(tusq.score(later, kept))[0] == ("M -> H", 3, 1)
        assert tusq.features(later, kept)["M -> H"].tolist() == [3, 0, 0]
        assert [each.utility for each in tusq.explain(later, kept[0])] == [3]
    assert tusq.score(later, tusq.score(later, result)) == list(result)
    assert tusq.query(later, "M", top_k=2, **stored.window) == result


def test_any_keyword_replaces_the_whole_window_and_a_target_brings_none(later):
    (short,) = tusq.query(later, "M", top_k=1, max_gap="1d")
    (free,) = tusq.query(later, "M", top_k=1, max_length=2)
    assert figures(tusq.score(later, [short, free, "M -> H", short])) == [
        ("M -> H", *each) for each in [(3, 1), (4.5, 2), (4.5, 2), (3, 1)]
    ]
    assert tusq.features(later, [short, free]).sum().tolist() == [3, 4.5]
    assert figures(tusq.score(later, [short], within="30d")) == [("M -> H", -3.5, 2)]
    assert tusq.score(later, [short], within=None) == [free]
    assert len(tusq.explain(later, short, contiguous=False)) == 2
    assert tusq.query(later, short, top_k=1, max_length=2)[0] == free


def test_a_kept_window_that_the_data_cannot_have_is_refused_with_the_way_out(later):
    result = tusq.query(later, "M", top_k=1, within="30d")
    with pytest.raises(tusq.InputError, match="pass within=None"):
        tusq.score(tusq.Database.from_sequences([["M", "H"]]), result)
