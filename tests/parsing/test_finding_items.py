"""Finding an item by a label in another letter case."""

import pytest

import tusq

DATABASE = tusq.Database.from_sequences([["FLUID MILK", "Ham", "HAM", "A + B", "Straße"]])


@pytest.mark.parametrize(
    ("typed", "label"),
    [("fluid milk", "FLUID MILK"), ("HAM", "HAM"), ("a + b", "A + B"), ("STRASSE", "Straße")],
)
def test_another_case_serves_if_only_one_label_matches(typed, label):
    assert tusq.query(DATABASE, typed, top_k=1, max_length=1)[0].itemsets == ((label,),)


def test_several_matches_are_offered():
    with pytest.raises(tusq.InputError, match=r"no item 'ham'. Did you mean HAM or Ham\?"):
        tusq.query(DATABASE, "fluid milk -> ham", top_k=1)


def test_items_that_contain_the_typed_word_are_offered_first():
    database = tusq.Database.from_sequences([["BEEF", "BEVERAGE", "BEERS/ALES", "ROOT BEER"]])
    with pytest.raises(tusq.InputError, match="Did you mean ROOT BEER or BEERS/ALES or BEEF"):
        tusq.query(database, "beer", top_k=1)
