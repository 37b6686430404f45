"""Both backends and all five algorithms against the exhaustive enumerator, and each other."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exhaustive
import tusq
from samples import ALGORITHMS, busy_database, random_sequences, random_target, small_queries

FEWER = settings(max_examples=settings.default.max_examples // 4)
MORE = settings(max_examples=settings.default.max_examples * 3)


def check(query, backend, algorithms):
    data, target, options = query
    expected = exhaustive.mine(data, target, **options)
    database = tusq.Database.from_sequences(data)
    for algorithm in algorithms:
        result = tusq.query(database, target, backend=backend, algorithm=algorithm, **options)
        assert exhaustive.triples(result) == expected, algorithm


@given(query=small_queries(with_limits=False))
def test_a_threshold_gives_exactly_the_defined_patterns(query, backend):
    check(query, backend, ALGORITHMS)


@given(query=small_queries(with_limits=True))
def test_top_k_length_and_support_are_exact_alone_and_combined(query, backend):
    check(query, backend, ALGORITHMS)


@MORE
@given(query=small_queries(with_limits=True))
def test_the_tuned_bounds_lose_nothing(query, backend):
    check(query, backend, ["auto"])


@given(query=small_queries(with_limits=False), algorithm=st.sampled_from(ALGORITHMS[1:]))
def test_the_backends_build_the_same_candidates(query, algorithm, compiled):
    data, target, options = query
    both = tusq.compare(tusq.Database.from_sequences(data), target, algorithm=algorithm, **options)
    assert both.compiled.stats.candidates == both.reference.stats.candidates


@FEWER
@given(seed=st.integers(0, 2**32))
def test_long_sequences_with_many_repeats_agree_with_the_published_search(seed, compiled):
    """Past the enumerator's reach: rows longer than a vector, and more repeats than any cap."""
    chance = random.Random(seed)
    utilities = chance.choice([range(10), [1], [0, 1, 2, 50], [1, 2**33]])
    data = random_sequences(
        chance, 30, 45, chance.choice([2, 3, 5]), chance.choice([1, 2]), utilities
    )
    database, target = tusq.Database.from_sequences(data), random_target(chance, data)
    options = {"min_support": chance.choice([1, 9]), "max_length": chance.choice([None, 4, 6])}
    options["min_support"] += 8 * (options["max_length"] is None)
    best = tusq.query(database, target, top_k=30, **options)
    published = tusq.query(
        database, target, min_utility=best.threshold or 1, algorithm="tusq", **options
    )
    assert best == published[:30]
    assert tusq.query(database, target, min_utility=best.threshold or 1, **options) == published


@pytest.mark.parametrize("unit", [1, 2**33])
@pytest.mark.parametrize("widest", [1, 3])
def test_the_backends_agree_on_a_larger_database(widest, unit, compiled):
    database = busy_database(n_sequences=40, n_q_items=16, widest=widest, unit=unit)
    both = tusq.compare(database, "1 -> 2", top_k=40)
    assert both.same
    assert len(both.compiled) > 5


@pytest.mark.parametrize("options", [{}, {"max_length": 2}, {"top_k": 3}])
def test_a_total_of_exactly_63_bits_is_exact(options, backend):
    data = [[{0: 2**62}, {1: 2**61, 2: 1}, {0: 2**61 - 4}], [{0: 1}, {0: 1}]]
    check((data, [[0]], {"min_utility": 2**61, **options}), backend, ALGORITHMS)


def test_the_threshold_is_compared_exactly(backend):
    """In floating point, 0.28 * 25 is above 7."""
    database = tusq.Database.from_sequences([[{"a": 7}], [{"b": 18}]])
    assert [str(p) for p in tusq.query(database, min_ratio=0.28, backend=backend)] == ["b", "a"]


def test_a_free_rest_sequence_is_still_searched(backend):
    check(([[{0: 5}, {1: 0}, {2: 0}]], [[0], [2]], {"min_ratio": 1}), backend, ALGORITHMS)


def test_one_itemset_matches_at_most_one_of_the_target(backend):
    data = [[{"a": 1, "c": 1, "e": 1}, {"c": 1}], [{"a": 1}, {"c": 1, "e": 1}, {"c": 1}]]
    result = tusq.query(
        tusq.Database.from_sequences(data), "a -> c + e -> c", min_utility=1, backend=backend
    )
    assert exhaustive.triples(result) == [((("a",), ("c", "e"), ("c",)), 4, 1)]
