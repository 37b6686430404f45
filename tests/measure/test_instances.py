import random
from itertools import accumulate, combinations, pairwise

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from tusq.data.arrays import Sequences, offsets, to_tokens
from tusq.data.timeline import Window
from tusq.measure.histories import SCORER, Histories, Table, unscored

ITEMS = st.integers(0, 2)
SPANS = st.none() | st.integers(0, 9)
# An itemset, and how long after the one before it comes.
VISITS = st.tuples(st.dictionaries(ITEMS, st.integers(-3, 4), min_size=1), st.integers(1, 4))


def listed(itemsets, times, pattern, window):
    """Every valid instance, from the definitions, earliest first."""
    for places in combinations(range(len(itemsets)), len(pattern)):
        pairs = list(pairwise(places))
        if (
            all(items <= itemsets[at].keys() for at, items in zip(places, pattern, strict=True))
            and (window.within is None or times[places[-1]] - times[places[0]] <= window.within)
            and (
                window.max_gap is None
                or all(times[b] - times[a] <= window.max_gap for a, b in pairs)
            )
            and (not window.contiguous or all(b == a + 1 for a, b in pairs))
        ):
            placed = zip(places, pattern, strict=True)
            yield sum(itemsets[at][item] for at, items in placed for item in items), list(places)


PATTERNS = st.lists(st.sets(ITEMS, min_size=1, max_size=2), min_size=1, max_size=4)
WINDOWS = st.builds(Window, SPANS, SPANS, st.sampled_from([False, False, True]))


def histories_of(data, window, origin):
    """Also each sequence's itemsets and times."""
    cells, plain = [], []
    for row, visits in enumerate(data):
        itemsets, waits = zip(*visits, strict=True)
        times = range(len(waits)) if origin is None else [origin + t for t in accumulate(waits)]
        for itemset, time in zip(itemsets, times, strict=True):
            cells += [(i, itemset[i], i > min(itemset), time, row) for i in sorted(itemset)]
        plain.append((itemsets, times))
    items, utilities, joins, times, rows = map(np.array, zip(*cells, strict=True))
    sequences = Sequences(items.astype(np.int32), utilities, joins, offsets(np.bincount(rows)))
    return Histories.of(sequences, times[:0] if origin is None else times, window), plain


@given(
    data=st.lists(st.lists(VISITS, min_size=1, max_size=11), min_size=1, max_size=4),
    patterns=st.lists(PATTERNS, max_size=6),
    window=WINDOWS,
    origin=st.sampled_from([None, 0, -(2**63)]),
)
def test_the_best_instance_is_the_earliest_best_of_all_valid_ones(
    backend, data, patterns, window, origin
):
    histories, plain = histories_of(data, window, origin)
    patterns = [*patterns, *(each[:-1] or each for each in patterns)]
    table = Table(np.zeros((len(data), len(patterns)), np.int64), np.arange(len(data), dtype="i4"))
    tokens = list(map(to_tokens, patterns))
    totals = SCORER.load(backend).totals(histories, unscored(tokens), lambda: None, table)
    for index, pattern in enumerate(patterns):
        valid = [list(listed(*each, pattern, window)) for each in plain]
        best = [(row, *max(each, key=lambda it: it[0])) for row, each in enumerate(valid) if each]
        found = SCORER.load(backend).best_of_each(histories, tokens[index], lambda: None)
        assert list(zip(*(each.tolist() for each in found), strict=True)) == best
        earned = found.utilities.tolist()
        assert [each[index] for each in totals] == [sum(earned), len(earned), max([0, *earned])]
        assert table.utilities[found.rows, index].tolist() == earned


@settings(max_examples=30)
@given(seed=st.integers(0, 2**32), pattern=PATTERNS)
def test_wide_windows_give_what_each_stretch_of_the_history_gives(backend, seed, pattern):
    chance = random.Random(seed)
    window = Window(chance.randint(3, 40), chance.choice([None, 4, 15]))
    items = [chance.sample(range(3), chance.randint(1, 2)) for _ in range(150)]
    visits = [({item: chance.randint(-3, 30) for item in each}, 1) for each in items]
    stretches = [visits[start : start + window.within + 1] for start in range(len(visits))]
    whole, parts = (
        SCORER.load(backend).best_of_each(
            histories_of(*each, None)[0], to_tokens(pattern), lambda: None
        )
        for each in [([visits], window), (stretches, window._replace(within=None))]
    )
    placed = zip(-parts.utilities, (parts.positions + parts.rows[:, None]).tolist(), strict=True)
    assert list(zip(-whole.utilities, whole.positions.tolist(), strict=True)) == sorted(placed)[:1]
