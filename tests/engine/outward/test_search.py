"""The outward search alone, with neither the beam's threshold nor the other order to help it."""

import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import exhaustive
import samples
import tusq
from tusq.engine.outward import rules
from tusq.runner import quick, solver
from tusq.runner.orders import Plan


@pytest.fixture(scope="module", autouse=True)
def only_outward():
    def plan(problem, is_top_k):
        is_outward = problem.policy.tuned and rules.has_bounds(problem)
        return Plan([replace(problem, policy=problem.policy._replace(outward=is_outward))])

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solver, "plan", plan)
        patch.setattr(quick.Guesses, "_adopt", lambda *_: None)
        patch.setattr(quick, "floor_of_top", lambda *_: 0)
        yield


def bounded_query(chance):
    """A query with any of the options under which the outward bounds hold."""
    while True:
        data, times, target, options = samples.constrained_query(chance)
        utilities = [each for sequence in data for itemset in sequence for each in itemset.values()]
        if min(utilities) >= 0 and sum(utilities) <= rules.MAX_TOTAL:
            return data, times, target, options


@pytest.mark.parametrize("max_top_r", [0, 24], ids=["paths", "top-r"])
@given(seed=st.integers(0, 2**32))
def test_it_gives_exactly_the_defined_patterns(backend, max_top_r, seed):
    data, times, target, options = bounded_query(random.Random(seed))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rules, "MAX_TOP_R", max_top_r)
        result = tusq.query(samples.database_of(data, times), target, backend=backend, **options)
    assert exhaustive.triples(result) == exhaustive.mine(data, target, times=times, **options)


@pytest.mark.parametrize("max_top_r", [0, 12], ids=["paths", "top-r"])
@pytest.mark.parametrize("seed", range(12))
def test_longer_sequences_agree_with_the_published_search(backend, max_top_r, seed, monkeypatch):
    monkeypatch.setattr(rules, "MAX_TOP_R", max_top_r)
    chance = random.Random(seed)
    size = 12 if backend == "reference" else 26
    database = samples.busy_database(
        seed, n_sequences=size, n_q_items=size, n_items=chance.choice([3, 8]), widest=seed % 3 + 1
    )
    target = chance.choice([None, "1", "0 -> 2", "1 -> 1"])
    options = {
        "top_k": chance.choice([1, 10]),
        "max_length": chance.choice([4, 7, None]),
        "min_support": chance.choice([2, 4]),
        "within": chance.choice([None, None, 6]),
        "max_gap": chance.choice([None, None, 2]),
    }
    expected = tusq.query(database, target, algorithm="tusq", **options)
    assert tusq.query(database, target, backend=backend, **options) == expected


@given(seed=st.integers(0, 2**32))
def test_a_limit_on_gaps_loses_no_answer_whose_parts_break_it(backend, seed):
    chance = random.Random(seed)
    data = samples.random_sequences(
        chance, chance.randint(1, 4), 10, chance.randint(2, 5), 2, [0, 1, 2, 5, 30]
    )
    times, target = samples.random_times(chance, data), samples.random_target(chance, data)
    options = chance.choice([{"contiguous": True}, {"max_gap": 1}, {"max_gap": 2}, {"max_gap": 4}])
    options["max_length"] = len(exhaustive.items_of(target or [])) + chance.randint(1, 4)
    options["within"] = chance.choice([None, None, 5])
    every = exhaustive.mine(data, target, times=times, **options)
    options["min_utility"] = chance.choice(every[:9])[1] if every else 1
    result = tusq.query(samples.database_of(data, times), target, backend=backend, **options)
    assert exhaustive.triples(result) == [one for one in every if one[1] >= options["min_utility"]]


@pytest.mark.parametrize("seed", range(12))
def test_a_wide_span_agrees_with_the_published_search(compiled, seed):
    """Spans that hold many itemsets are swept in blocks."""
    chance = random.Random(seed)
    database = samples.busy_database(
        seed, n_sequences=4, n_q_items=150, n_items=chance.choice([4, 25]), widest=seed % 2 + 1
    )
    target = chance.choice([None, "1", "0 -> 2"])
    options = {"top_k": 40, "max_length": 4, "within": chance.choice([15, 24, 40])}
    expected = tusq.query(database, target, algorithm="tusq", **options)
    assert tusq.query(database, target, **options) == expected


def shop(chance):
    """Many customers with a few items each, so that most rows offer a pattern little."""
    prices = [chance.choice([1, 2, 5, 30]) for _ in range(chance.choice([2, 4, 7, 12]))]
    unit = chance.choice([1, 1, 2**41])
    data = samples.random_sequences(chance, chance.randint(6, 14), 8, len(prices), 2, [1, 1, 2, 6])
    return [
        [{item: n * prices[item] * unit for item, n in basket.items()} for basket in sequence]
        for sequence in data
    ]


@given(seed=st.integers(0, 2**32))
def test_leaving_poor_rows_changes_no_answer_and_no_figure(backend, seed):
    chance = random.Random(seed)
    data = shop(chance)
    target = chance.choice([None, [list(data[0][0])[:1]]])
    options = {"top_k": chance.choice([1, 2, 5, 12]), "min_support": chance.choice([1, 2, 3])}
    expected = exhaustive.mine(data, target, **options)
    if expected:  # a threshold that an answer meets exactly is where an inexact bound shows
        options |= {"min_utility": expected[-1][1]}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rules, "MAX_TOP_R", chance.choice([0, 0, 5]))
        result = tusq.query(samples.database_of(data), target, backend=backend, **options)
    assert exhaustive.triples(result) == expected


@given(seed=st.integers(0, 2**32))
def test_copies_of_unequal_worth_are_found_in_any_order(backend, seed):
    """The copy that is inserted first stands first in its gap, and need not be the richest."""
    chance = random.Random(seed)
    data = samples.random_sequences(
        chance, chance.randint(1, 3), 10, chance.randint(2, 4), 2, [1, 2, 5, 30, 100]
    )
    target = chance.choice([None, [list(data[0][0])[:1]]])
    options = {"top_k": chance.choice([1, 3]), "max_length": chance.randint(3, 6)}
    expected = exhaustive.mine(data, target, **options)
    options |= {"min_utility": expected[-1][1]}
    result = tusq.query(samples.database_of(data), target, backend=backend, **options)
    assert exhaustive.triples(result) == expected


@given(seed=st.integers(0, 2**32))
def test_cutting_ties_keeps_the_first_in_result_order(backend, seed):
    chance = random.Random(seed)
    utilities = chance.choice([[1], [1, 2], [0, 1], [1, 3, 3]])
    data = samples.random_sequences(chance, chance.randint(1, 2), 10, 6, 3, utilities)
    times, target = samples.random_times(chance, data), samples.random_target(chance, data)
    options = {
        "top_k": chance.choice([1, 2, 5, 20]),
        "max_length": len(exhaustive.items_of(target or [])) + chance.randint(2, 4),
        "repeats": chance.random() < 0.7,
        **chance.choice([{}, {}, {"within": 4}, {"max_gap": 2}]),
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rules, "MAX_TOP_R", chance.choice([0, 24]))
        result = tusq.query(samples.database_of(data, times), target, backend=backend, **options)
    assert exhaustive.triples(result) == exhaustive.mine(data, target, times=times, **options)


def test_thousands_of_ties_take_few_nodes(backend):
    database = tusq.Database.from_sequences([[{item: 1} for item in range(12)] * 4])
    result = tusq.query(database, top_k=3, max_length=4, backend=backend, threads=1)
    assert list(map(str, result)) == [f"0 -> 0 -> 0 -> {last}" for last in range(3)]
    assert result.stats.candidates < 30


def test_no_instance_runs_from_one_rich_sequence_into_the_next(backend, monkeypatch):
    monkeypatch.setattr(rules, "MAX_TOP_R", 0)
    data = [[{1: 1}, {1: 9}, {0: 1}], [{1: 1}, {0: 9}]]
    result = tusq.query(samples.database_of(data), top_k=99, backend=backend)
    assert exhaustive.triples(result) == exhaustive.mine(data, None, top_k=99)


def test_many_copies_of_a_huge_item_do_not_overflow(backend):
    data = [[{0: 1}, *[{1: 2**52}] * 2], [{0: 1}, *[{1: 1}] * 4100], [{0: 1}, {1: 1}, {2: 1}]]
    database = tusq.Database.from_sequences(data)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rules, "MAX_TOP_R", 0)
        (best,) = tusq.query(database, 0, top_k=1, min_support=2, backend=backend)
    assert (str(best), best.utility) == ("0 -> 1 -> 1", 2**53 + 4)


@pytest.mark.parametrize(
    "limits",
    [{"max_length": 6}, {}, {"within": 9}, {"max_length": 5, "max_gap": 2, "top_k": None}],
    ids=str,
)
def test_any_split_of_the_work_gives_the_same_answer(backend, limits, monkeypatch):
    monkeypatch.setattr("tusq.runner.threads.SLICE_SECONDS", 0)
    monkeypatch.setattr("tusq.runner.cluster.executors.JOB_SECONDS", 0)
    monkeypatch.setattr(rules, "MAX_TOP_R", 24 if "max_length" in limits else 0)
    size = 15 if backend == "reference" else 22
    database = samples.busy_database(n_sequences=2 * size, n_q_items=size, n_items=4)
    options = {"top_k": 30, "min_support": 3, "min_utility": 100} | limits
    expected = tusq.query(database, "1 -> 2", algorithm="tusq", **options)
    assert len(expected) >= 30
    assert tusq.query(database, "1 -> 2", threads=4, backend=backend, **options) == expected
    with ThreadPoolExecutor(3) as pool:
        assert tusq.query(database, "1 -> 2", executor=pool, backend=backend, **options) == expected


def test_it_builds_few_nodes_where_a_few_items_earn_most(backend):
    """Every one of the 3**7 * 30**7 or so patterns is in every sequence."""
    basket = {item: 1000 if item < 4 else 1 for item in range(30)}
    database = tusq.Database.from_sequences([[basket] * 3] * 2)
    result = tusq.query(database, 29, top_k=1, max_length=13, backend=backend)
    assert result[0].utility == 2 * 12_001
    assert result.stats.candidates < 20_000
