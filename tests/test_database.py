import math
import pickle
import random
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tusq
from samples import random_sequences
from tusq.data.amounts import Amounts

make = tusq.Database.from_sequences


def test_items_come_back_as_given():
    database = make([[{0: 1, "0": 2, np.int64(-5): 1, 2**63 - 1: 1, "": 1}]])
    assert database.items == (-5, 0, 2**63 - 1, "", "0")
    (best,) = tusq.query(database, top_k=1)
    assert best.itemsets == (database.items,)
    assert tusq.query(database, str(best), top_k=1)[0] == best


def test_a_list_of_items_counts_each_once():
    assert make([[["a", "b"], [("c", 3)]]]) == make([[{"a": 1, "b": 1}, {"c": 3}]])


def test_prices_multiply_quantities_exactly():
    assert make([[{"a": 3, "b": 0.5}]], prices={"a": 0.1, "b": Decimal("0.07")}).utility == 0.335


def test_whole_number_data_gives_ints():
    assert repr(make([[{"a": 2.5}]], prices={"a": 2.0}).utility) == "5"


def test_floats_with_no_short_spelling_are_rounded_to_nine_places():
    with pytest.warns(tusq.DataWarning, match="rounded 1 of the utilities to 9 decimal places"):
        assert make([[{"a": 1 / 3, "b": 1}]]).utility == 1.333333333
    assert make([[{"a": 0.1 * 3}]]).utility == 0.3
    assert make([[{"a": 1e-12, "b": 2e-12}]]).utility == 3e-12


def test_large_totals_are_rounded_to_the_places_that_fit():
    with pytest.warns(tusq.DataWarning, match="to 3 decimal places"):
        assert make([[{"a": 1 / 3, "b": 10**11}]]).utility == 100000000000.333


@given(st.lists(st.decimals(0, 10**6, places=6), min_size=1, max_size=8))
def test_a_column_of_floats_means_their_shortest_spellings(decimals):
    values, scale = Amounts.from_floats(np.array(decimals, float)).settled([])
    assert [Decimal(value).scaleb(-scale) for value in values.tolist()] == decimals


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        ([], {}, "no sequences"),
        ("abc", {}, "list of sequences"),
        ([{"a": 1}], {}, "sequence 1 must be a list of itemsets"),
        ([[{"a": 1}], [{1.5: 1}]], {}, "sequence 2: an item must be"),
        ([[{True: 1}]], {}, "an item must be"),
        ([[{2**63: 1}]], {}, "64-bit integer"),
        ([[{"a": math.nan}]], {}, "finite number, not nan"),
        ([[{"a": "1"}]], {}, "finite number"),
        ([[{"a": 1}], [{"b": -2}]], {}, 'sequence 2: item b has the negative value -2.*"drop"'),
        ([[{"a": -1}]], {"prices": {"a": -1}}, "negative"),
        ([[{"a": 1}], [{"b": 1}]], {"prices": {"a": 1}}, "sequence 2: item b has no price"),
        ([[{"a": 1}]], {"prices": [1]}, "prices must map"),
        ([[{"a": 1}]], {"negative": "allow"}, "negative must be"),
        ([[{"a": 2**63}]], {}, "sequence 1.*64-bit"),
        ([[{"a": 2**62}], [{"a": 2**62}]], {}, "sequence 2.*64-bit"),
        ([[{"a": 2**62}] * 4], {}, "64-bit"),
        ([[{"a": 2**32}]], {"prices": {"a": 2**32}}, "64-bit"),
        ([[{"a": 10**18, "b": 0.01}]], {}, "64-bit.*1e-2"),
    ],
)
def test_bad_data_is_refused_with_its_place(data, options, words):
    with pytest.raises(tusq.InputError, match=words):
        make(data, **options)


def test_dropping_negatives_keeps_itemsets_apart_and_sequence_numbers_true():
    data = [[{"x": -1}], [{"a": 1}, {"x": -1, "b": 2, "c": 3}]]
    with pytest.warns(tusq.DataWarning) as caught:
        database = make(data, negative="drop")
    assert [str(warning.message).split(" with")[0] for warning in caught] == [
        "dropped 2 q-items",
        "skipped 1 sequence",
    ]
    assert caught[0].filename == __file__
    assert database == make([[{"a": 1}, {"b": 2, "c": 3}]])
    assert tusq.explain(database, "a -> b + c") == [(2, (1, 2), 6, (1, 2))]


def test_a_database_is_immutable_and_picklable(paper):
    with pytest.raises(AttributeError):
        paper.anything = 1
    copy = pickle.loads(pickle.dumps(paper))
    assert (copy, hash(copy)) == (paper, hash(paper))
    assert tusq.query(copy, "a", top_k=5) == tusq.query(paper, "a", top_k=5)


@pytest.mark.parametrize(("n_items", "indexed_from"), [(50, 0), (2**20, 0), (50, 10**9)])
def test_only_the_sequences_of_the_rarest_item_are_looked_at(n_items, indexed_from, monkeypatch):
    monkeypatch.setattr("tusq.data.store.INDEXED_Q_ITEMS", indexed_from)
    data = random_sequences(random.Random(1), 40_000, 4, n_items, 2, [1])
    database = make([[{0: 1}, *sequence] for sequence in data])
    rare = len(database.items) - 1
    expected = [
        row for row, each in enumerate(data) if any(database.items[rare] in x for x in each)
    ]
    assert database._store.rows_that_may_hold((0, rare)).tolist() == expected
