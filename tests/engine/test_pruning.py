"""The limits and bounds cut the search, and do not merely filter its output."""

import pytest

import tusq
from samples import ALGORITHMS, busy_database
from tusq.engine.chain import IMPOSSIBLE, Cell
from tusq.engine.tuned.peeling import LengthBound, RepeatBound, peel


def row(*q_items):
    return [Cell(tid, item, utility, 0, IMPOSSIBLE) for tid, (item, utility) in enumerate(q_items)]


def test_each_strategy_removes_candidates(backend):
    database = busy_database(n_sequences=20, n_q_items=12)
    built = {
        name: tusq.query(
            database, "1 -> 2", min_ratio=0.3, algorithm=name, backend=backend
        ).stats.candidates
        for name in ALGORITHMS
    }
    assert built["auto"] < built["tusq"] < min(built["tusq-no-tdu"], built["hus-utq"])
    # A child's TDU is at most its parent's SRU, so depth pruning saves scans and no candidates.
    assert built["tusq"] == built["tusq-no-sru"]


@pytest.mark.parametrize(
    ("options", "n_patterns"),
    [
        ({"min_utility": 2, "max_length": 3}, 1 + 59 + 59 * 58 // 2),
        ({"min_utility": 2, "min_support": 2}, 2),
        ({"top_k": 100}, 100),
        ({"top_k": 20, "max_length": 30}, 20),
    ],
)
def test_each_option_tames_2_to_the_59_patterns(options, n_patterns, backend):
    data = [[{item: 1} for item in range(60)], [{0: 1}, {59: 1}]]
    result = tusq.query(tusq.Database.from_sequences(data), 0, backend=backend, **options)
    assert len(result) == n_patterns
    assert result.stats.candidates < 5000


def test_ties_with_the_kth_pattern_are_not_all_searched(backend, left_to_right):
    database = tusq.Database.from_sequences([[dict.fromkeys(range(300), 1)]])
    result = tusq.query(database, 0, top_k=3, max_length=5, backend=backend)
    assert [pattern.itemsets for pattern in result] == [((0, 1, 2, 3, last),) for last in (4, 5, 6)]
    assert result.stats.candidates < 100


def test_free_items_do_not_flood_top_k(backend):
    database = tusq.Database.from_sequences([[{0: 5}, *({item: 0} for item in range(1, 50))]])
    result = tusq.query(database, 0, top_k=3, backend=backend)
    assert [str(pattern) for pattern in result] == ["0", "0 -> 1", "0 -> 2"]


def test_peeling_repeats_as_rests_shrink():
    rows = [row((0, 4), (1, 1), (2, 9)), row((0, 4), (1, 1)), row((0, 4))]
    # Item 2 is worth at most 14. Without it, item 1 falls from 19 to 10, and then item 0 to 12.
    assert peel(rows, RepeatBound(15, lambda: None), 1)[1] == {}
    assert peel(rows, RepeatBound(14, lambda: None), 1)[1] == {0: 1, 1: 1, 2: 1}


def test_a_repeat_cap_counts_only_the_largest_occurrences():
    rows = [row((0, 1), (0, 5), (0, 2)), row((0, 4)), row((0, 3))]
    bound = RepeatBound(10, lambda: None)
    _, caps = peel(rows, bound, 1)
    assert caps == {0: 1}
    assert [
        cell.utility + rest for cell, rest in zip(rows[0], bound.rests(rows[0], caps), strict=True)
    ] == [5, 5, 2]


def test_repeat_caps_shrink_a_dense_search(backend):
    """Without caps, the three long sequences keep every short pattern's bound above 250."""
    data = [[{0: 1}, {1: 1}] * 40] * 3 + [[{0: 5}, {1: 5}]] * 25
    result = tusq.query(tusq.Database.from_sequences(data), min_utility=250, backend=backend)
    assert [str(pattern) for pattern in result] == ["0 -> 1"]
    assert result.stats.candidates <= 2


def test_a_length_limit_counts_the_owed_items_and_the_largest_others():
    cells = row((0, 1), (1, 9), (2, 8), (3, 2))
    bound = LengthBound(1, lambda: None, unmatched=[3], spare=2)
    assert bound.rests(cells, {}) == [2 + 9, 2 + 8, 2, 0]
