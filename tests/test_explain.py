import pytest
from hypothesis import given

import exhaustive
import tusq
from samples import small_queries


@given(query=small_queries(with_limits=True))
def test_the_instances_are_real_and_add_up_to_the_mined_utility(query):
    data, target, options = query
    database = tusq.Database.from_sequences(data)
    result = tusq.query(database, target, **options)
    for pattern in result[:: len(result) // 4 + 1]:
        instances = tusq.explain(database, pattern)
        assert sum(instance.utility for instance in instances) == pattern.utility
        assert len(instances) == pattern.support
        for number, positions, utility in instances:
            sequence = data[number - 1]
            assert list(positions) == sorted(set(positions))
            placed = zip(positions, pattern.itemsets, strict=True)
            assert sum(sequence[at - 1][item] for at, items in placed for item in items) == utility
            assert exhaustive.best_utilities(sequence)[pattern.itemsets] == utility


def test_the_richest_sequence_and_the_earliest_instance_come_first():
    database = tusq.Database.from_sequences([[["a"], ["a"], ["b"], ["b"]], [{"a": 1}, {"b": 1.5}]])
    assert tusq.explain(database, "a -> b") == [(2, (1, 2), 2.5), (1, (1, 3), 2)]


@pytest.mark.parametrize("pattern", ["f -> b", "b + f", "b + f -> a", "a -> b + f"])
def test_a_pattern_that_never_occurs_has_no_instances(paper, pattern):
    assert tusq.explain(paper, pattern) == []
