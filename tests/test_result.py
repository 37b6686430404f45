import pickle
from pathlib import Path

import pytest

import exhaustive
import tusq

STORED = Path(__file__).parent / "stored"


def test_a_result_is_a_sequence(paper):
    result = tusq.query(paper, "a -> c + e -> c", min_ratio=0.3)
    first, second, third = result
    assert (len(result), result[0], result[-1]) == (3, first, third)
    assert result[::-2] == [third, first]
    assert isinstance(result[1:], tusq.Result)
    assert result[:2] != result[1:]
    assert result.index(second) == 1
    assert len({first, result[0]}) == 1
    assert str(first) == "a -> c + e -> c"
    with pytest.raises(IndexError):
        result[3]


def test_results_of_different_databases_compare_by_their_patterns():
    one = tusq.Database.from_sequences([[{"b": 2}]])
    other = tusq.Database.from_sequences([[{"b": 2}], [{"a": 0.5}]])
    assert tusq.query(one, top_k=1) == tusq.query(other, top_k=1)


def test_results_patterns_and_limit_errors_survive_pickling(paper):
    with pytest.raises(tusq.SearchLimitError) as caught:
        tusq.query(paper, "a", min_utility=1, max_results=5)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (str(copy), copy.partial) == (str(caught.value), caught.value.partial)
    assert pickle.loads(pickle.dumps(copy.partial[0])) == copy.partial[0]


def test_pickles_of_format_1_still_open():
    """Users keep such files: never regenerate this one."""
    database, result, pattern = pickle.loads((STORED / "format-1.pickle").read_bytes())
    expected = [((("a",), ("b",)), 5.25, 2), ((("a",),), 2.5, 2)]
    assert exhaustive.triples(result) == expected
    assert (pattern, result.stats.sequences, result.threshold) == (result[0], 2, 2.5)
    assert tusq.query(database, "a", top_k=2) == result
    assert tusq.explain(database, pattern) == [
        ("ann", (1, 2), 3.5, (1, 2)),
        ("bo", (1, 2), 1.75, (1, 2)),
    ]
    assert result.to_pandas().description[0] == "apple -> bread"


def test_a_pickle_from_a_later_release_says_to_upgrade(paper):
    with pytest.raises(tusq.InputError, match="Upgrade tusq"):
        object.__new__(tusq.Database).__setstate__(paper.__getstate__() | {"format": 99})


def test_a_partial_result_of_format_1_opens_as_incomplete():
    stored = pickle.loads((STORED / "format-1-values.pickle").read_bytes())
    partial = stored["SearchLimitError"].partial
    assert (partial.complete, stored["Comparison"].reference.complete) == (False, True)
    assert not pickle.loads(pickle.dumps(partial[:1])).complete
