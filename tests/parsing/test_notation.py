import pytest
from hypothesis import given
from hypothesis import strategies as st

import tusq
from tables import read
from tusq.parsing.notation import parse

TRICKY = ["->", "+", "-1", "-2", '"', "\\", " ", "<", ">", "{", "}", ",", "a", "8", "9", "0", "\n"]
texts = st.lists(st.sampled_from(TRICKY), max_size=5).map("".join) | st.text(max_size=4)


@pytest.mark.parametrize(
    ("text", "itemsets"),
    [
        ("a -> c + e -> c", [["a"], ["c", "e"], ["c"]]),
        ("a->c+e", [["a"], ["c", "e"]]),
        ("a → b", [["a"], ["b"]]),
        ("milk", [["milk"]]),
        (" whole milk + rye-bread ", [["whole milk", "rye-bread"]]),
        ('"C++" -> "a -> b" + 12" ruler', [["C++"], ["a -> b", '12" ruler']]),
        ("<{a}, {c e}, {c}>", [["a"], ["c", "e"], ["c"]]),
        ('<{"whole milk",b}{7}>', [["whole milk", "b"], [7]]),
        ("8 -1 9", [[8], [9]]),
        ("1857 4250 -1 -2", [[1857, 4250]]),
        ("0", [[0]]),
        ("007", [["007"]]),
    ],
)
def test_each_notation(text, itemsets):
    assert parse(text) == itemsets


@pytest.mark.parametrize(
    "target",
    [
        *["", "a ->", "-> a", "a + + c", '"a', '"a" c'],
        *["<{a}", "<{a} c>", "<{}>", "1 -1 -1 2", "1 -2 3"],
        *[[], [[]], ["a", "c"], [[None]], [[1.0]], {"a"}, 1.5, True, b"a"],
    ],
    ids=repr,
)
def test_a_malformed_target_is_refused(paper, target):
    with pytest.raises(tusq.InputError, match="pattern|an item must be"):
        tusq.query(paper, target, top_k=1)


@pytest.mark.parametrize(
    ("target", "advice"),
    [("mlik", "mean milk"), ("MILKS", "mean milk"), ("85124", "mean 85123"), ("zzz", "look like")],
)
def test_an_unknown_item_gets_near_spellings(target, advice):
    database = tusq.Database.from_sequences([[["milk", "ham", 85123]]])
    with pytest.raises(tusq.InputError, match=advice):
        tusq.query(database, target, top_k=1)


def test_a_whole_label_needs_no_quotes_and_a_number_finds_its_text():
    database = tusq.Database.from_sequences([[["C++"], ["48185"], ["8 9"]]])
    for target, label in (("C++", "C++"), (48185, "48185"), ("48185", "48185"), ("8 9", "8 9")):
        assert tusq.query(database, target, top_k=1, max_length=1)[0].itemsets == ((label,),)


@given(
    st.lists(st.sets(texts | st.integers(-3, 9), min_size=1, max_size=2), min_size=1, max_size=3)
)
def test_every_pattern_reads_back_from_its_text(sequence):
    database = tusq.Database.from_sequences([sequence])
    for pattern in tusq.query(database, top_k=70)[::5]:
        length = sum(map(len, pattern.itemsets))
        assert tusq.query(database, str(pattern), top_k=1, max_length=length) == [pattern]


@given(st.lists(st.sampled_from([*TRICKY, "<{", "}>", " -1 ", " -> "]), max_size=8).map("".join))
def test_any_target_text_is_refused_or_answered_alike_by_both_backends(compiled, text):
    database = tusq.Database.from_sequences([[["a", 8], [9, 0, "a a"], ["a", 8, "<"]]])
    try:
        assert tusq.compare(database, text, top_k=3).same
    except tusq.InputError as error:
        assert "pattern" in str(error) or "no item" in str(error)


CATALOGUE = """user,day,sku,description
u,1,1,GIN + TONIC
u,1,2,Straße  Map
u,1,3,Mug
u,1,4,Mug
u,2,Tea,Green
u,2,6,Tea
u,2,7,\"\"\"Best\"\" Bag\"
u,2,8,
"""


@pytest.mark.parametrize(
    ("target", "labels"),
    [
        ("gin + tonic", "1"),
        ('"Gin + Tonic" -> green', "1 -> Tea"),
        ("STRASSE MAP", "2"),
        ([["straße  map"], ["TEA"]], "2 -> 6"),
        ("Tea", "Tea"),
        ('"best" bag', "7"),
    ],
)
def test_a_whole_description_serves_as_an_item(target, labels):
    assert str(tusq.query(read(CATALOGUE), target, top_k=999)[-1]) == labels


@pytest.mark.parametrize(
    ("target", "words"), [("mug", "2 items.*3, 4"), ("gin", "mean 1 .GIN"), ([[""]], "no item")]
)
def test_a_shared_or_partial_description_is_refused(target, words):
    with pytest.raises(tusq.InputError, match=words):
        tusq.query(read(CATALOGUE), target, top_k=1)
