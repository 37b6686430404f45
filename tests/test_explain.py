import json
import pickle
import sys
from datetime import datetime, timedelta

import openpyxl
import pytest
from hypothesis import given

import exhaustive
import tusq
from samples import small_queries
from tables import read
from tusq.cli.main import main
from tusq.watch import StoppedError


@given(query=small_queries(with_limits=True))
def test_the_instances_are_real_and_add_up_to_the_mined_utility(query):
    data, target, options = query
    database = tusq.Database.from_sequences(data)
    result = tusq.query(database, target, **options)
    for pattern in result[:: len(result) // 4 + 1]:
        instances = tusq.explain(database, pattern)
        assert sum(instance.utility for instance in instances) == pattern.utility
        assert len(instances) == pattern.support
        for number, positions, utility, _ in instances:
            sequence = data[number - 1]
            assert list(positions) == sorted(set(positions))
            placed = zip(positions, pattern.itemsets, strict=True)
            assert sum(sequence[at - 1][item] for at, items in placed for item in items) == utility
            assert exhaustive.best_utilities(sequence)[pattern.itemsets] == utility


def test_the_richest_sequence_and_the_earliest_instance_come_first():
    database = tusq.Database.from_sequences([[["a"], ["a"], ["b"], ["b"]], [{"a": 1}, {"b": 1.5}]])
    assert tusq.explain(database, "a -> b") == [(2, (1, 2), 2.5, (1, 2)), (1, (1, 3), 2, (1, 3))]


@pytest.mark.parametrize("pattern", ["f -> b", "b + f", "b + f -> a", "a -> b + f"])
def test_a_pattern_that_never_occurs_has_no_instances(paper, pattern):
    assert tusq.explain(paper, pattern) == []


VISITS = """user,date,sku,utility
=ann,2024-01-01,a,1
=ann,2024-01-02,b,-4.5
=ann,2024-01-05,b,2
=ann,2024-03-01,b,9
bo,2024-02-01,a,1
bo,2024-02-03,b,-1.25
"""


@pytest.mark.parametrize(
    ("limit", "positions", "utility"),
    [
        ({}, (1, 4), 10),
        ({"within": "4d"}, (1, 3), 3),
        ({"max_gap": timedelta(days=3)}, (1, 2), -3.5),
        ({"contiguous": True}, (1, 2), -3.5),
    ],
)
def test_only_valid_instances_count_and_a_loss_stays_a_loss(limit, positions, utility):
    instances = tusq.explain(read(VISITS, negative="keep"), "a -> b", **limit)
    assert sorted(each[:3] for each in instances) == [
        ("=ann", positions, utility),
        ("bo", (1, 2), -0.25),
    ]


def test_an_instance_is_a_record_with_its_times(paper):
    best = tusq.explain(read(VISITS, negative="keep"), "a -> b")[0]
    assert list(best._asdict()) == ["sequence", "positions", "utility", "times"]
    assert pickle.loads(pickle.dumps(best)).times == (datetime(2024, 1, 1), datetime(2024, 3, 1))
    assert all(each.times == each.positions for each in tusq.explain(paper, "a -> c + e"))


@pytest.fixture
def explained(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "visits.csv").write_text(VISITS)

    def running(flags):
        assert main(["explain", "visits.csv", "--negative=keep", "a -> b", *flags.split()]) == 0
        return capsys.readouterr().out.splitlines()

    return running


def test_the_command_shows_dates_and_losses(explained):
    assert explained("--within 1w") == [
        "utility    share  itemsets  sequence  when",
        "   3.00  109.09%      1, 3  =ann      2024-01-01, 2024-01-05",
        "  -0.25   -9.09%      1, 2  bo        2024-02-01, 2024-02-03",
    ]
    assert [line.split()[:2] for line in explained("--contiguous")[1:]] == [
        ["-0.25", "n/a"],
        ["-3.50", "n/a"],
    ]


def test_the_command_writes_each_format(explained, tmp_path):
    assert explained("--format csv")[:2] == [
        "sequence,utility,itemset_1,itemset_2,time_1,time_2",
        "'=ann,10,1,4,2024-01-01,2024-03-01",
    ]
    assert json.loads(explained("--format jsonl")[1]) == {
        "sequence": "bo",
        "utility": -0.25,
        "itemsets": [1, 2],
        "times": ["2024-02-01", "2024-02-03"],
    }
    assert explained("-o out.html") == explained("-o out.xlsx") == []
    assert "2024-02-01, 2024-02-03" in (tmp_path / "out.html").read_text()
    row = openpyxl.load_workbook(tmp_path / "out.xlsx").active[2]
    assert [cell.value for cell in row[:5]] == ["=ann", 10, 1, 4, datetime(2024, 1, 1)]
    assert row[0].data_type == "s"
    assert explained("--within 0d --format csv")[1:] == explained("--within 0d") == []


@pytest.mark.parametrize("call", [tusq.explain, tusq.score])
def test_the_work_ends_at_the_checkpoint_after_ctrl_c(call, backend, monkeypatch):
    def interrupted(work, stop):
        stop.request()
        return work()

    monkeypatch.setenv("TUSQ_BACKEND", backend)
    monkeypatch.setattr(sys.modules[call.__module__], "watched", interrupted)
    with pytest.raises(StoppedError):
        call(tusq.Database.from_sequences([["a"] * 20_000]), " -> ".join("a" * 50))
