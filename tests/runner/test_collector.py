"""Gathering what searches find."""

import random
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tusq.data.arrays import ITEM_MASK, JOIN, Patterns, to_itemsets
from tusq.engine.records import Batch, Threshold
from tusq.runner import collector as collector_module
from tusq.runner.collector import Collector, height


def test_thresholds_are_ranked_by_how_hard_they_are_to_pass():
    patterns = [(), (1, 2), (4,), (3,)]
    rising = [*(Threshold(5, pattern) for pattern in patterns), Threshold(6)]
    assert all(height(low) < height(high) for low, high in pairwise(rising))


def random_rows(chance, n_rows, utilities, items, longest):
    """Distinct ``(tokens, utility, support)``, many of which share a long start."""
    start = [chance.choice(items) for _ in range(chance.choice([0, 3, 40]))]
    choices = [item | join for item in items for join in (0, JOIN)]
    patterns = {
        (items[0], *start, *chance.choices(choices, k=chance.randint(0, longest)))
        for _ in range(n_rows)
    }
    return [(tokens, chance.choice(utilities), chance.randint(1, 9)) for tokens in patterns]


def packed(rows):
    tokens = [token for row in rows for token in row[0]]
    return Patterns.packed(
        tokens, [len(row[0]) for row in rows], [row[1] for row in rows], [row[2] for row in rows]
    )


def in_result_order(rows):
    return sorted(rows, key=lambda row: (-row[1], len(row[0]), to_itemsets(row[0])))


@given(
    seed=st.integers(0, 2**32),
    utilities=st.sampled_from([[1], [1, 2, 3], [1, 2**63 - 2, 2**63 - 1]]),
    items=st.sampled_from([[0], [0, 1, 2], [5, 2**28 - 1], [0, ITEM_MASK]]),
    limit=st.none() | st.integers(1, 40),
)
def test_loose_parts_and_sorted_runs_come_out_in_result_order(
    seed, utilities, items, limit, backend, monkeypatch
):
    monkeypatch.setattr(collector_module, "SHORTEST_RUN", 8)
    chance = random.Random(seed)
    rows = random_rows(chance, chance.randint(0, 60), utilities, items, 4)
    collector, n_parts = Collector(limit, None, backend), chance.randint(1, 9)
    collector.n_threads = 2
    for part in (rows[first::n_parts] for first in range(n_parts)):
        is_ordered = chance.random() < 0.5
        patterns = packed(in_result_order(part) if is_ordered else part)
        collector.add(Batch(patterns, 0, 0.0), is_ordered=is_ordered)
    n_patterns, ordered = collector.snapshot()
    assert ordered().equals(packed(in_result_order(rows)[:limit]))
    assert n_patterns == len(rows[:limit])


@pytest.mark.parametrize("utilities", [[7], [1, 2], range(1, 5000), [1, 2**63 - 1]], ids=str)
def test_large_runs_are_the_same_on_both_backends_and_any_threads(utilities, compiled):
    chance = np.random.default_rng(0)
    lengths = chance.integers(1, 14, 140_000)
    tokens = chance.integers(0, 3, lengths.sum()) | JOIN * chance.integers(0, 2, lengths.sum())
    whole = Patterns.packed(tokens, lengths, chance.choice(utilities, len(lengths)), lengths)
    reference, ranking = map(collector_module.RANKING.load, ("reference", "compiled"))
    expected = reference.sorted_run([whole], lambda: None)
    assert ranking.sorted_run([whole], lambda: None).equals(expected)
    runs = [expected.take(np.arange(first, len(expected), 7)).repacked() for first in range(7)]
    assert ranking.merged(runs, 5, lambda: None).equals(expected)
