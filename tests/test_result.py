import json
import pickle
import sys
from pathlib import Path

import pytest
from hypothesis import given

import exhaustive
import tusq
from samples import constrained_queries, database_of
from tusq.cli.main import main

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


@given(query=constrained_queries())
def test_maximal_and_closed_patterns_are_those_of_the_definition(query):
    data, times, target, options = query
    result = tusq.query(database_of(data, times), target, **options)[:150]
    outer = {
        each: [
            it for it in result if it != each and exhaustive.contains(it.itemsets, each.itemsets)
        ]
        for each in list(result)
    }
    assert result.maximal() == [each for each, others in outer.items() if not others]
    assert result.closed() == [
        each for each, others in outer.items() if all(it.support != each.support for it in others)
    ]


@pytest.mark.parametrize(
    ("flag", "patterns"), [("--maximal", ["1 -> 2"]), ("--closed", ["1 -> 2", "1"])]
)
def test_the_command_thins_the_answer(flag, patterns, tmp_path, capsys):
    (tmp_path / "data.txt").write_text("1[1] -1 2[5] -1 -2\n1[1] -1 -2\n")
    flags = ["--min-utility=1", "--format=csv", "--stats", flag]
    assert main(["query", str(tmp_path / "data.txt"), *flags]) == 0
    out, err = capsys.readouterr()
    assert [line.split(",")[0] for line in out.splitlines()[1:]] == patterns
    stats = json.loads(err.splitlines()[-1])
    assert stats["patterns"] == len(patterns)
    assert sys.platform == "win32" or stats["peak_memory"] > 10**6
