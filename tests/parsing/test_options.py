"""Spans, contradictions, lifts, and what an empty answer says."""

import pickle
import random
import re
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exhaustive
import tusq
from samples import constrained_query, database_of
from tusq.data.timeline import Timeline, Window
from tusq.database import store_of
from tusq.measure.lift import lifts
from tusq.parsing.notation import resolve
from tusq.parsing.spans import window_of

DATES, TENTHS, POSITIONS = Timeline("dates"), Timeline("numbers", scale=1), Timeline()


@pytest.mark.parametrize(
    ("timeline", "span", "length"),
    [
        (DATES, "90s", 90),
        (DATES, "45min", 2700),
        (DATES, "1.5h", 5400),
        (DATES, " 30 Days ", 2_592_000),
        (DATES, "1w 1d", 691_200),
        (DATES, "0d", 0),
        (DATES, "9" * 40 + "w", 2**63 - 1),
        (DATES, timedelta(days=1, microseconds=999_999), 86_400),
        (DATES, np.timedelta64(2, "m"), 120),
        (Timeline("dates", scale=9), np.timedelta64(7, "ns"), 7),
        (TENTHS, 0.3, 3),
        (TENTHS, Decimal("0.39"), 3),
        (TENTHS, Fraction(1, 3), 3),
        (POSITIONS, "5", 5),
        (POSITIONS, np.int8(0), 0),
    ],
)
def test_a_span_is_read_exactly(timeline, span, length):
    assert window_of(timeline, span, span) == Window(length, length)


def test_a_pandas_timedelta_keeps_its_nanoseconds():
    pandas = pytest.importorskip("pandas")
    assert window_of(Timeline("dates", scale=9), pandas.Timedelta("1s 5ns")).within == 10**9 + 5
    with pytest.raises(tusq.InputError, match="span of 0 or more"):
        window_of(DATES, pandas.NaT)


@pytest.mark.parametrize(
    ("timeline", "span", "words"),
    [
        (DATES, 30, 'max_gap="30d" .--max-gap 30d'),
        (DATES, "7", '"7d"'),
        (DATES, "3m", "min for minutes"),
        (DATES, "1 year", "365d"),
        (DATES, "3 parsecs", "like 90s"),
        (POSITIONS, "30d", "no dates.*number of itemsets"),
        (TENTHS, np.timedelta64(3, "D"), "no dates.*order column"),
        *(
            (DATES, span, "span of 0 or more")
            for span in (-1, "-1d", "", True, float("nan"), [1], timedelta(-1))
        ),
        (DATES, np.timedelta64(1, "M"), "span of 0 or more"),
        (DATES, np.timedelta64("NaT", "s"), "span of 0 or more"),
    ],
)
def test_a_bad_span_is_refused_with_the_remedy(timeline, span, words):
    with pytest.raises(tusq.InputError, match=words):
        window_of(timeline, max_gap=span)


def test_a_database_stored_without_times_refuses_only_spans():
    stored, *_ = pickle.loads((Path(__file__).parents[1] / "stored/format-1.pickle").read_bytes())
    with pytest.raises(tusq.InputError, match="Read the data again"):
        tusq.query(stored, top_k=1, within=3)
    assert tusq.query(stored, top_k=1, contiguous=True)


@pytest.mark.parametrize(
    ("target", "options", "words"),
    [
        (None, {"side": "after"}, "side is measured from a target"),
        (None, {"min_lift": 2}, "min_lift is measured from a target"),
        ("a", {"side": "left"}, "'before', 'with' or 'after'"),
        ("a -> c", {"exclude": ["b", "c"]}, "exclude names c.*repeats=False"),
        ("a", {"exclude": "bd"}, "exclude.*no item 'bd'"),
        ("a", {"exclude": [["b"]]}, "must list items"),
        ("a", {"min_length": 4, "max_length": 3}, "min_length=4 is above max_length=3"),
        ("a", {"min_length": 0}, "at least 1"),
        ("a", {"max_share": 25}, "write 0.25"),
        ("a", {"max_share": 0}, "above 0"),
        ("a", {"repeats": "no"}, "True or False"),
        ("a", {"top_k": None, "min_utility": 1, "distinct": True}, "distinct needs top_k"),
        ("a", {"top_k": None, "min_utility": 1, "quick": True}, "quick needs top_k"),
    ],
)
def test_a_contradiction_is_refused_with_the_remedy(paper, target, options, words):
    with pytest.raises(tusq.InputError, match=words):
        tusq.query(paper, target, **{"top_k": 3, **options})


@pytest.mark.parametrize("loss", [-5, -9])
def test_min_ratio_needs_a_net_gain(loss):
    with pytest.raises(tusq.InputError, match=f"net of losses that is {5 + loss}. Use min_utility"):
        tusq.query(database_of([[{"a": 5}, {"b": loss}]]), "a", min_ratio=0.5)


def test_only_limits_the_companions_and_leaves_the_others_their_time_and_worth(backend):
    database = tusq.Database.from_sequences([["a", "x", "b", "a"]])

    def ask(**options):
        return tusq.query(database, "a", top_k=9, repeats=False, backend=backend, **options)

    assert list(map(str, ask(only="b"))) == ["a -> b", "b -> a", "a"]
    assert list(map(str, ask(only=["b", "a"], contiguous=True))) == ["b -> a", "a"]
    assert list(map(str, ask(only=["b", "x"], exclude="b", side="after"))) == ["a -> x"]
    assert (list(map(str, ask(only=[]))), ask(only=[]).stats.utility) == (["a"], 4)
    assert "only is empty" in str(ask(only=[], side="after"))
    assert "more items in only" in str(ask(only="b", side="after", within=1))
    with pytest.raises(tusq.InputError, match="only takes whole items.*no item 'bx'"):
        ask(only="bx")


def test_text_for_exclude_is_one_item():
    database = database_of([[{"t": 1, "ab": 1, "a": 1, "b": 1}]])
    assert str(tusq.query(database, "t", top_k=1, exclude="ab")[0]) == "a + b + t"


@given(seed=st.integers(0, 2**32))
def test_lifts_follow_their_definition(seed):
    chance = random.Random(seed)
    data, times, target, _ = constrained_query(chance)
    target = target or [[min(data[0][0])]]
    side = chance.choice([None, "before", "with", "after"])
    window = Window(chance.choice([None, 2, 5]), chance.choice([None, 1, 2]), chance.random() < 0.2)
    store = store_of(database_of(data, times))
    found = lifts(store, resolve(target, store.labels), side, window)
    by_label = {label: found.of(item) for item, label in enumerate(store.labels.all)}
    expected = exhaustive.lifts(data, target, side, times, **window._asdict())
    assert {label: lift for label, lift in by_label.items() if lift} == expected


@pytest.mark.parametrize(
    ("target", "options", "words"),
    [
        ("a -> c", {"within": 0}, "valid instance in 0,.*without within=0. Try a longer within"),
        ("a -> c", {"max_gap": 0, "max_length": 5, "min_support": 2}, "without max_gap=0. Try"),
        ("a -> c", {"within": 0, "max_gap": 0}, "without within=0 and max_gap=0. Loosen them"),
        ("a", {"min_lift": 50, "side": "with"}, "without side='with' or min_lift=50"),
        ("a", {"min_length": 30, "repeats": False}, "without min_length=30. Try a lower"),
        ("a", {"exclude": list("bcdef"), "distinct": True}, "without exclude or distinct=True"),
        ("a", {"max_share": 0.1}, "max_share=0.1 needs at least 10 sequences"),
        ("a", {"side": "after", "max_length": 1}, "side='after' needs an item.*max_length=2"),
        ("a", {"min_utility": 999, "within": 1}, "Nothing reaches.*Leave the threshold out"),
    ],
)
def test_an_empty_answer_names_the_option_that_emptied_it(
    paper, target, options, words, monkeypatch
):
    monkeypatch.setattr("tusq.runner.blocking.TRIAL_SECONDS", 60)
    monkeypatch.setattr("tusq.runner.remarks.BLOCKING_SECONDS", 60)
    result = tusq.query(paper, target, top_k=3, **options)
    assert not result
    assert re.search(words, str(result))


def test_an_empty_answer_tells_the_target_from_its_sequences(paper):
    remark = str(tusq.query(paper, "a -> c", min_ratio=0.9))
    assert "itself worth 26. All the items of those sequences together are worth 58." in remark


def test_no_hint_offers_a_support_under_1():
    remark = str(tusq.query(database_of([[{"a": 1}]]), "a", top_k=1, min_support=2))
    assert remark.endswith("too few sequences for min_support. Leave it out.")


def test_the_advice_after_an_empty_answer_is_not_a_hopeless_query():
    database = database_of([[{item: 1} for item in range(50)]])
    remark = str(tusq.query(database, 0, min_utility=51))
    assert remark.endswith("(--max-length 3) instead, or min_ratio=0.02 with that max_length.")
    assert len(tusq.query(database, 0, min_ratio=0.02, max_length=3)) == 1 + 49 + 49 * 48 // 2
