import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exhaustive
import tusq
from linked_oracle import LinkedOracle
from samples import database_of, random_rules, random_times
from tusq.cli.main import main
from tusq.database import store_of
from tusq.measure import linked

WINDOW = ("within", "max_gap", "contiguous")


def journey_shop(chance, n_sequences):
    """Some customers follow most of one journey, amid noise. It returns that journey too."""
    items = chance.sample(range(9), chance.randint(3, 6))
    journey = [[items[0]]]
    for item in items[1:]:
        journey[-1].append(item) if chance.random() < 0.35 else journey.append([item])
    if chance.random() < 0.15:
        journey.append([items[0]])
    utilities, data = chance.choice([range(1, 9), range(-4, 9), [1], [1, 2, 60]]), []
    for _ in range(n_sequences):
        baskets = []
        if chance.random() < 0.45:
            kept = ({item for item in each if chance.random() < 0.9} for each in journey)
            baskets = list(filter(None, kept))
        for _ in range(chance.randint(not baskets, 2 if baskets else 5)):
            noise = set(
                chance.sample(range(14), chance.choice([1, 1, 2] if len(baskets) < 3 else [1]))
            )
            baskets.insert(chance.choice([0, len(baskets), chance.randint(0, len(baskets))]), noise)
        data.append([{item: chance.choice(utilities) for item in each} for each in baskets])
    return data, journey


def linked_query(chance):
    """``(data, times, people, target, options)``."""
    data, journey = journey_shop(chance, chance.choice([40, 80, 80, 230]))
    times = random_times(chance, data) if chance.random() < 0.3 else None
    people = np.cumsum([0] + [chance.random() < 0.7 for _ in data[1:]]).tolist()
    steps = sorted(chance.sample(range(len(journey)), min(chance.choice([1, 1, 2]), len(journey))))
    target = [journey[step][: chance.choice([1, 1, 2])] for step in steps]
    options = random_rules(chance, data, target, times) if chance.random() < 0.6 else {}
    options.setdefault("within", chance.choice([None, 3, 4, 6, 9]))
    if chance.random() < 0.3:
        options |= chance.choice([{"contiguous": True}, {"max_gap": chance.choice([1, 2, 4])}])
    if "distinct" in options or chance.random() < 0.4:
        options["top_k"] = chance.choice([1, 2, 5])
    if chance.random() < 0.2:
        options["min_utility"] = chance.choice([30, 150, 400])
    return data, times, people if chance.random() < 0.3 else None, target, options


@settings(max_examples=settings().max_examples // 4)
@given(seed=st.integers(0, 2**32))
def test_the_linked_patterns_are_those_of_the_definition(compiled, seed):
    chance = random.Random(seed)
    data, times, people, target, options = linked_query(chance)
    database = database_of(data, times)
    store_of(database).people = people and np.array(people, np.int32)
    window = {name: options.pop(name) for name in WINDOW if name in options}
    expected = LinkedOracle(data, target, times, people, **window).mine(**options)
    sizes = {"BATCH_TRIALS": chance.choice([5, 1000]), "TRIALS_PER_THREAD": 4}
    sizes["MANY_CANDIDATES"] = chance.choice([0, 1000])
    with mock.patch.multiple(linked, **sizes), mock.patch("tusq.runner.linked.ROUND_FACTOR", 1):
        for backend in ("compiled", "reference"):
            how = {"backend": backend, "threads": chance.choice([1, 3])}
            result = tusq.query(database, target, linked=True, **options, **window, **how)
            assert exhaustive.triples(result) == expected


@pytest.fixture(scope="module")
def shop():
    """Tea is followed by cake and jam together. Bread is common, and has to do with nothing."""
    chance, data = random.Random(1), []
    for number in range(300):
        baskets = [{"bread": 9, f"other {chance.randrange(8)}": 1} for _ in range(12)]
        if number % 3 == 0:
            at = chance.randrange(11)
            baskets[at : at + 2] = {"tea": 2, "bread": 9}, {"cake": 4, "jam": 3}
        data.append(baskets)
    return tusq.Database.from_sequences(data)


def figures(result):
    return [(str(each), each.utility, each.support) for each in result]


TEA = [("tea -> cake + jam", 900, 100), ("tea -> cake", 600, 100), ("tea -> jam", 500, 100)]


def test_it_needs_no_threshold_and_says_its_default_window(shop, backend):
    result = tusq.query(shop, "tea", linked=True, backend=backend)
    assert (figures(result), result.window, result.complete) == (TEA, {"within": 3}, True)
    assert "3 linked patterns (within=3)" in repr(pickle.loads(pickle.dumps(result)))
    assert tusq.score(shop, result) == list(result)


@pytest.mark.parametrize("window", [{"within": None}, {"max_gap": 2}, {"contiguous": True}])
def test_a_given_window_replaces_the_default(shop, window):
    result = tusq.query(shop, "tea", linked=True, **window)
    assert (figures(result), result.window) == (TEA, {k: v for k, v in window.items() if v})


def test_how_to_search_changes_nothing(shop):
    seen = []
    with ThreadPoolExecutor(1) as executor:
        how = {"executor": executor, "quick": True, "algorithm": "tusq", "progress": seen.append}
        result = tusq.query(shop, "tea", linked=True, top_k=3, **how)
    assert (figures(result), result.complete) == (TEA, True)
    assert (seen[-1].fraction, seen[-1].patterns, seen[-1].threshold) == (1, 3, 500)


def test_max_results_leaves_a_partial_answer(shop):
    with pytest.raises(tusq.SearchLimitError, match="max_results=1") as caught:
        tusq.query(shop, "tea", linked=True, max_results=1)
    assert (figures(caught.value.partial), caught.value.partial.complete) == (TEA[1:2], False)
    assert "linked=True" not in str(caught.value)


def test_a_timeout_ends_a_listing_that_would_not(backend):
    database = tusq.Database.from_sequences([[[*range(40)]], [[*range(40, 80)]]] * 40)
    with pytest.raises(tusq.SearchLimitError, match="timeout"):
        tusq.query(database, 0, linked=True, timeout=0.3, backend=backend)


def test_a_level_that_would_fill_the_memory_is_refused(compiled, monkeypatch):
    monkeypatch.setattr("tusq.runner.linked.DEFAULT_MAX_RESULTS", 1000)
    database = tusq.Database.from_sequences([[[*range(40)]], [[*range(40, 80)]]] * 40)
    with pytest.raises(tusq.SearchLimitError, match=r"over 3 items .* Raise max_results"):
        tusq.query(database, 0, linked=True, min_length=30, max_results=5000)


def test_too_many_bridges_are_refused_until_there_is_a_max_length(compiled):
    chance = random.Random(1)
    data = [["a", *chance.sample("cdefghijklmnopqr", 16), "b"] for _ in range(150)]
    database, options = tusq.Database.from_sequences(data), {"linked": True, "max_gap": 16}
    with pytest.raises(tusq.SearchLimitError, match=r"over 5 items .* Give a max_length"):
        tusq.query(database, "a -> b", **options)
    assert tusq.query(database, "a -> b", max_length=4, **options).complete


@pytest.mark.parametrize(
    ("options", "remark"),
    [
        ({"side": "before"}, "No linked patterns (within=3): of 11 tested items, none is more"),
        ({"min_utility": 901}, "Leave the threshold out, since linked needs none."),
        ({"exclude": ["cake", "jam"]}, "There are patterns without exclude."),
        ({"max_length": 1}, "linked=True needs an item besides the target's"),
    ],
)
def test_an_empty_answer_says_why(shop, options, remark):
    assert remark in repr(tusq.query(shop, "tea", linked=True, **options))


def test_a_query_that_has_no_threshold_or_is_cut_short_offers_it(shop):
    for options in ({}, {"min_utility": 1, "max_results": 5}):
        with pytest.raises(tusq.TusqError, match=r"linked=True \(--linked\)"):
            tusq.query(shop, "tea", **options)
    with pytest.raises(tusq.InputError, match="linked is measured from a target"):
        tusq.query(shop, linked=True)


def test_the_command_takes_the_flag(shop, tmp_path, capsys):
    shop.save(path := tmp_path / "shop.tusq")
    assert main(["query", str(path), "--target=tea", "--linked", "--within=none"]) == 0
    assert "[tea] -> cake + jam" in capsys.readouterr().out
