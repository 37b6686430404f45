import inspect
import math
import re
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import tusq
from tusq import backends
from tusq.data.option import declared
from tusq.parsing.options import Options

COUNTS = ["top_k", "max_length", "min_support", "threads", "max_results"]
AMOUNTS = ["min_ratio", "min_utility", "timeout"]
NEVER_VALID = [0, -1, math.nan, -math.inf, Decimal("NaN"), True, False, "3", [1], 1j, np.True_]


@pytest.mark.parametrize("value", NEVER_VALID, ids=repr)
@pytest.mark.parametrize("name", [*COUNTS, *AMOUNTS, "algorithm", "backend", "executor"])
def test_a_senseless_option_is_refused_by_name(paper, name, value):
    with pytest.raises(tusq.InputError, match=name):
        tusq.query(paper, "a", **{"top_k": 1, name: value})


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "give min_ratio, min_utility or top_k"),
        ({"min_ratio": 0.3, "min_utility": 3}, "not both"),
        ({"min_ratio": 30}, r"write 0\.3$"),
        ({"min_ratio": 5000}, "use min_utility"),
        ({"min_utility": math.inf}, "min_utility"),
        ({"top_k": 2.5}, "whole number"),
        ({"top_k": 1, "threads": 10**6}, "at most 1024"),
        ({"top_k": 1, "progress": "yes"}, "progress"),
        ({"top_k": 1, "progress": 0}, "progress"),
    ],
)
def test_a_refusal_says_what_to_do(paper, options, words):
    with pytest.raises(tusq.InputError, match=words):
        tusq.query(paper, "a", **options)


def test_something_other_than_a_database_is_refused():
    with pytest.raises(tusq.InputError, match="tusq.read"):
        tusq.query("sales.csv", "a", top_k=1)


@pytest.mark.parametrize(
    "ratio", [Decimal("0.3"), Fraction(3, 10), np.float32(0.3), np.float64(0.3)]
)
def test_any_kind_of_number_is_a_threshold(paper, ratio):
    assert tusq.query(paper, "a -> c + e -> c", min_ratio=ratio).threshold == 17.4


def test_extreme_options_mean_no_limit(paper, backend):
    everything = tusq.query(paper, "f", min_utility=1)
    huge = {"top_k": 10**30, "max_length": 10**30, "max_results": 10**30, "timeout": math.inf}
    assert tusq.query(paper, "f", backend=backend, **huge) == everything
    assert tusq.query(paper, "f", backend=backend, min_ratio=Decimal("1e-999999999")) == everything
    assert not tusq.query(paper, "f", backend=backend, min_utility=10**30)
    assert not tusq.query(paper, "f", backend=backend, top_k=1, min_support=10**30)


def test_the_threshold_of_a_full_top_k_is_its_last_utility(paper):
    assert tusq.query(paper, "a -> c + e -> c", top_k=2).threshold == 32


def test_decimal_utilities_meet_a_decimal_threshold_exactly(backend):
    database = tusq.Database.from_sequences([[{"a": 0.1}, {"b": 0.7}]])
    (pattern,) = tusq.query(database, "a", min_utility=0.8, backend=backend)
    assert pattern.utility == 0.8  # where 0.1 + 0.7 < 0.8 in floating point


@pytest.mark.parametrize(
    ("target", "options", "words"),
    [
        ("f -> b", {"top_k": 1}, "0 of 5 sequences hold the target.*another order"),
        ("a -> c", {"min_ratio": 0.9}, "in 4 of 5 sequences.*itself worth 26.*min_ratio=0.44"),
        ("a -> c", {"top_k": 1, "max_length": 1}, "max_length=2"),
        ("a -> c", {"top_k": 1, "min_support": 5}, "min_support=4"),
        (None, {"min_utility": 1000}, "5 sequences, worth 77.*lower threshold"),
    ],
)
def test_an_empty_answer_says_why(paper, target, options, words, backend):
    result = tusq.query(paper, target, backend=backend, **options)
    assert len(result) == 0
    assert re.search(words, str(result))


def test_the_environment_sets_the_default_backend(paper, monkeypatch):
    monkeypatch.setenv("TUSQ_BACKEND", "reference")
    assert tusq.query(paper, top_k=1).stats.backend == "reference"
    monkeypatch.setenv("TUSQ_BACKEND", "fast")
    with pytest.raises(tusq.InputError, match="TUSQ_BACKEND"):
        tusq.query(paper, top_k=1)


def test_the_compiled_backend_is_the_default(paper, compiled, monkeypatch):
    monkeypatch.delenv("TUSQ_BACKEND", raising=False)
    assert tusq.query(paper, top_k=1).stats.backend == "compiled"


def test_a_missing_extension_is_never_silent(paper, monkeypatch):
    monkeypatch.setattr(backends, "is_built", lambda: False)
    with pytest.raises(tusq.TusqError, match="compiled backend is not"):
        tusq.query(paper, top_k=1, backend="compiled")
    with pytest.warns(RuntimeWarning, match="slower reference backend"):
        assert tusq.query(paper, top_k=1, backend="auto").stats.backend == "reference"


def test_compare_shows_a_difference(paper, compiled, monkeypatch):
    from tusq.engine.growth import Search

    is_answer = Search.is_answer
    monkeypatch.setattr(Search, "is_answer", lambda s, c: c.utility != 32 and is_answer(s, c))
    both = tusq.compare(paper, "a -> c + e -> c", min_ratio=0.3, algorithm="tusq")
    assert not both
    assert ([p.utility for p in both.only_compiled], both.only_reference) == ([32], ())
    assert "only compiled: a -> c + e -> c + e" in str(both)


def test_the_signature_has_exactly_the_declared_options():
    keywords = list(inspect.signature(tusq.query).parameters)[2:]
    assert sorted(keywords) == sorted(declared(Options))
