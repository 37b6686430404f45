"""Sequences as other miners take them: plain lines, cSPADE text, and Python's flat lists."""

import io
import json

import numpy as np
import pytest

import tusq
from tables import noted, read, read_noted

make = tusq.Database.from_sequences
NUMBERS = [[4, 4, 9, 2], [4, 2], [9, 4, 2]]
PAGES = [["home", "cart", "pay"], ["home", "pay"], ["cart", "home", "café", "home"]]


def singly(sequences):
    return make([[{item: 1} for item in sequence] for sequence in sequences])


def joined(sequences, separator=" "):
    return "".join(separator.join(map(str, sequence)) + "\n" for sequence in sequences)


@pytest.mark.parametrize("sequences", [NUMBERS, PAGES], ids=["numbers", "words"])
@pytest.mark.parametrize("separator", [" ", "  ", "\t", ",", ", ", ";"])
def test_a_sequence_on_each_line(sequences, separator):
    data = f"% a comment\n\n{joined(sequences, separator)}\n".replace("\n", " \r\n")
    database, notes = read_noted(data)
    assert (database, "each line as a sequence" in notes) == (singly(sequences), True)


@pytest.mark.parametrize(
    "sequences",
    [
        [[1, 2, 3], [2, 3, 1], [3, 1, 2], [1, 3, 3]],
        [[7], [1, 2], [5]],
        [[5, 3, 8]],
        [["visit", "page", "order"], ["visit", "order"], ["page", "visit"]],
        [["007", "7"], ["7"]],
    ],
    ids=str,
)
def test_lines_that_are_a_little_like_a_table(sequences):
    assert read(joined(sequences)) == singly(sequences)


def test_a_first_line_of_names():
    data = "% Categories:\nnews tech misc\n\n% Sequences:\n1 1 \n2 \n3 2 2\n"
    assert read(data) == singly([["news", "news"], ["tech"], ["misc", "tech", "tech"]])


def test_prices_give_lines_their_utility():
    assert read(joined(NUMBERS), prices={2: 1, 4: 10, 9: 100}).utility == 243


def test_read_spmf_never_takes_lines_for_a_table():
    rows = [[7, 1, 5], [7, 2, 3], [8, 1, 5], [8, 2, 3]]
    assert noted(tusq.read_spmf, io.StringIO(joined(rows)))[0] == singly(rows)


def test_a_table_with_blanks_is_no_list_of_sequences():
    assert read("user time item\nk1 1 tea\nk1 2 jam\n") == singly([["tea", "jam"]])
    with pytest.raises(tusq.InputError, match="'aa', 'bb', 'cc'"):
        read("aa bb cc\nk1 1 tea\nk1 2 jam\n")


EVENTS = [[1, 5, 2, "tea", "jam"], [1, 9, 1, "bun"], [2, 3, 1, "tea"], [2, 4, 1, "bun"]]
BASKETS = make([[["tea", "jam"], ["bun"]], [["tea"], ["bun"]]])
CSPADE = {
    "plain": joined(EVENTS),
    "tabs": joined(EVENTS, "\t"),
    "commas": joined(EVENTS, ","),
    "unsorted": joined(EVENTS[::-1]),
    "header": "sequenceID eventID SIZE items\n" + joined(EVENTS),
    "quoted": joined([[*row[:3], *(f'"{item}"' for item in row[3:])] for row in EVENTS]),
    "named sequences": joined([[f"u{row[0]}", *row[1:]] for row in EVENTS]),
}


@pytest.mark.parametrize("data", CSPADE.values(), ids=CSPADE)
def test_cspade_text(data):
    database, notes = read_noted(data)
    assert (database, "cSPADE" in notes) == (BASKETS, True)


def test_cspade_keeps_its_ids_and_times():
    database = read("10 5 2 7 8\n10 9 1 3\n20 3 1 7\n20 4 1 3\n")
    assert [each.sequence for each in tusq.explain(database, "7 -> 3")] == [10, 20]
    assert [each.sequence for each in tusq.explain(database, "7 -> 3", max_gap=3)] == [20]


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (joined(EVENTS * 5) + "3 1 2 tea\n", {}, "line 21: expected a sequence"),
        (joined([*row[:2], *row[3:]] for row in EVENTS), {}, "--no-header"),
        (joined(EVENTS), {"period": "day"}, "is cSPADE text, but period is for tables"),
        (joined(EVENTS), {"prices": {"tea": 1, "jam": 1}}, "line 2: item bun has no price"),
        (joined(NUMBERS) + "1 -1 2 -1 -2\n", {}, "line 1: .*does not end with -2"),
        (joined(PAGES) + "a -1 b -1 -2\n", {}, "line 4: it has SPMF's -1"),
        ("1 2 3:9:2 3 4\n1 2:9:2\n", {}, "line 2: expected a transaction"),
        (joined(EVENTS).replace("9 1", "9 2"), {}, "line 2: expected a sequence"),
        ("home > cart > pay\nhome > pay\n", {}, "its lines have '>'"),
        ("<(a b) (c)>\n<(a) (b) (c d)>\n", {}, "no format that tusq knows"),
        ("tea[2] bun[1]\ntea[1]\n", {}, "no format that tusq knows"),
        (joined([9 - n, n * 3 % 7, 1700000000 + n] for n in range(6)), {}, "--no-header"),
    ],
    ids=range(12),
)
def test_bad_lines(data, options, words):
    with pytest.raises(tusq.InputError, match=words):
        read(data, **options)


@pytest.mark.parametrize(
    "sequences",
    [NUMBERS, PAGES, [[["a", "b"], ["c"]], [["a"]]], [[{"a": 1.5}], [{"a": 2, "b": 1}]]],
    ids=str,
)
def test_lists_in_json(sequences):
    assert (
        read(json.dumps(sequences))
        == read("\n".join(map(json.dumps, sequences)))
        == make(sequences)
    )
    assert read(json.dumps(sequences, indent=1)) == make(sequences)


def test_in_a_flat_list_each_item_is_an_itemset():
    assert make(PAGES) == make(map(tuple, PAGES)) == singly(PAGES)
    assert make(map(np.array, NUMBERS)) == singly(NUMBERS)
    assert make([["a", ["b", "c"], {"d": 2}]]) == make([[{"a": 1}, {"b": 1, "c": 1}, {"d": 2}]])


@pytest.mark.parametrize("kind", [tuple, list])
def test_pairs_are_two_items_with_a_warning(kind):
    with pytest.warns(tusq.DataWarning, match='2 pairs.*write {"tea": 3}'):
        database = make([[kind(["tea", 3]), kind(["bun", 1])]])
    assert database == make([[{"tea": 1, 3: 1}, {"bun": 1, 1: 1}]])


def test_two_items_of_one_kind_are_no_pair():
    assert make([[(1, 2), ("a", "b"), ["a", 1]]]).utility == 6


@pytest.mark.parametrize(
    ("sequences", "words"),
    [
        ([[("tea", 2.5)]], 'write {"tea": 2.5}'),
        ([["a", None]], "sequence 1: an item must be"),
        (["home", "cart"], "sequence 1 must be a list"),
    ],
)
def test_bad_flat_lists(sequences, words):
    with pytest.raises(tusq.InputError, match=words):
        make(sequences)


def test_losses_and_returns_in_lists():
    data = [[{"a": 3, "b": 1}, {"a": -2}]]
    assert make(data, negative="keep").utility == 2
    assert noted(make, data, prices={"a": 10, "b": 1}, negative="net")[0] == make(
        [[{"a": 10, "b": 1}]]
    )


def test_spmf_transactions_are_baskets():
    data = "@ITEM=1=tea\n1 2:7.5:3 4.5\n\n2:1:1\n"
    assert read(data) == read(data, baskets=True) == make([[{"tea": 3, 2: 4.5}], [{2: 1}]])


@pytest.mark.parametrize("data", ["b,a,c\na,b\nc\n", "1 3 4 8 9\n2 3 5 6\n1 2 3 5 7\n"])
def test_lines_that_may_be_baskets_need_a_word_from_the_user(data):
    with pytest.raises(tusq.InputError, match="--baskets.*--row-order"):
        read(data)
    assert len(read(data, row_order=True)) == 3
    assert read(data, row_order=True) == noted(tusq.read_spmf, io.StringIO(data))[0]
    assert not read(data, row_order=True)._store.sequences.joins.any()
