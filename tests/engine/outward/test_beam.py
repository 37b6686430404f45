"""Quick answers: perhaps not the best patterns, but always true ones, and always the same."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import exhaustive
import samples
import tusq
from tusq.engine.outward import beam
from tusq.runner import top_k


def top_k_query(seed):
    chance = random.Random(seed)
    data, times, target, options = samples.constrained_query(chance)
    return data, times, target, {"top_k": chance.choice([1, 4, 20])} | options


@given(seed=st.integers(0, 2**32), width=st.sampled_from([1, 3, 24]))
def test_its_patterns_pass_every_option_with_exact_figures(compiled, seed, width):
    data, times, target, options = top_k_query(seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(top_k, "full_width", lambda _: width)
        both = tusq.compare(samples.database_of(data, times), target, quick=True, **options)
    assert both.same
    assert not both.compiled.complete
    found = exhaustive.triples(both.compiled)
    every = exhaustive.mine(
        data, target, times=times, **options | {"top_k": None, "distinct": False}
    )
    assert len(set(found)) == len(found) <= options["top_k"]
    assert found == [answer for answer in every if answer in found]


@given(seed=st.integers(0, 2**32))
def test_a_beam_that_drops_nothing_finds_the_top_k(backend, seed):
    data, times, target, options = top_k_query(seed)
    # Under these, a valid pattern may have no valid part; and which tie is kept would matter.
    for name in ("max_gap", "contiguous", "distinct"):
        options.pop(name, None)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(top_k, "full_width", lambda _: 10**6)
        patch.setattr(beam, "PATIENCE", 99)
        database = samples.database_of(data, times)
        result = tusq.query(database, target, quick=True, backend=backend, **options)
    expected = exhaustive.mine(data, target, times=times, **options)
    assert [pattern.utility for pattern in result] == [utility for _, utility, _ in expected]


def test_it_is_the_same_on_any_number_of_threads():
    database = samples.busy_database()
    one, four = (tusq.query(database, "1", top_k=20, quick=True, threads=n) for n in (1, 4))
    assert (len(one), one) == (20, four)


def test_a_sequence_too_long_for_the_beam_is_guessed_whole(backend, monkeypatch):
    monkeypatch.setattr(beam, "MAX_GROWTH", 2)
    long = [{item: 1 + item} for item in range(100)]
    database = tusq.Database.from_sequences([long, [{0: 5}]])
    result = tusq.query(database, 0, top_k=4, quick=True, backend=backend)
    assert [(each.utility, each.support) for each in result] == [
        (5050 - lost, 1) for lost in (0, 2, 3, 4)
    ]


def test_a_target_that_needs_two_more_items_to_be_contiguous_is_found(backend):
    database = tusq.Database.from_sequences([[["a"], ["b"], ["c"], ["d"]]])
    result = tusq.query(database, "a -> d", top_k=5, contiguous=True, quick=True, backend=backend)
    assert list(map(str, result)) == ["a -> b -> c -> d"]


def test_finding_nothing_does_not_claim_that_nothing_exists(paper):
    result = tusq.query(paper, "a", top_k=1, min_utility=60, quick=True)
    assert (len(result), result.complete) == (0, False)
    assert "Leave out quick" in repr(result)
