"""Quick answers: perhaps not the best patterns, but always true ones, and always the same."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import exhaustive
import samples
import tusq
from tusq.engine.outward import beam


def top_k_query(seed):
    chance = random.Random(seed)
    data, times, target, options = samples.constrained_query(chance)
    return data, times, target, {"top_k": chance.choice([1, 4, 20])} | options


def one_beam(width, monkeypatch):
    monkeypatch.setattr(beam, "full_width", lambda _: width)
    monkeypatch.setattr(beam, "top_earners_only", lambda _: None)


@given(seed=st.integers(0, 2**32), width=st.sampled_from([1, 3, 24]))
def test_its_patterns_pass_every_option_with_exact_figures(compiled, seed, width):
    data, times, target, options = top_k_query(seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(beam, "full_width", lambda _: width)
        patch.setattr(beam, "N_TOP_EARNERS", 1 + seed % 2)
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
        patch.setattr(beam, "full_width", lambda _: 10**6)
        patch.setattr(beam, "PATIENCE", 99)
        patch.setattr(beam, "N_ALWAYS_GROWN", 10**6)
        database = samples.database_of(data, times)
        result = tusq.query(database, target, quick=True, backend=backend, **options)
    expected = exhaustive.mine(data, target, times=times, **options)
    assert [pattern.utility for pattern in result] == [utility for _, utility, _ in expected]


@pytest.mark.parametrize("seed", range(12))
def test_every_width_of_vector_gives_the_same(compiled, seed, monkeypatch):
    """Long patterns take several vectors, and large utilities fill the sums or need 64 bits."""
    one_beam(6, monkeypatch)
    chance = random.Random(seed)
    n_items, widest = chance.choice([2, 6, 3000]), chance.choice([1, 2])
    top = chance.choice([1, 9, 2**29 // 121, 2**45])

    def itemset():
        items = {chance.randrange(n_items) for _ in range(widest)}
        return {item: chance.randint(top // 2, top) for item in items}

    database = tusq.Database.from_sequences([[itemset() for _ in range(60)] for _ in range(40)])
    options = {
        "top_k": 30,
        "min_length": 34 if seed % 4 == 1 else 1,
        "max_length": 35,
        "within": [None, None, 45][seed % 3],
        "max_gap": [None, 3][seed % 5 == 0],
        "max_share": chance.choice([None, 0.6]),
    }
    window = {name: options[name] for name in ("within", "max_gap")}
    found = tusq.query(database, quick=True, **options)
    monkeypatch.setenv("TUSQ_SIMD", "0")
    assert tusq.query(database, quick=True, **options) == found
    assert list(tusq.score(database, found, **window)) == list(found)


def test_orders_of_the_same_items_do_not_crowd_out_one_that_pays_later(backend, monkeypatch):
    one_beam(3, monkeypatch)
    early = [{"a": 10}] * 3 + [{"t": 1}] + [{"a": 10}] * 3
    late = [{"t": 1}] + [{"b": 9}] * 9
    database = tusq.Database.from_sequences([early, late])
    (best,) = tusq.query(database, "t", top_k=1, max_length=9, quick=True, backend=backend)
    assert (str(best), best.utility) == ("t" + " -> b" * 8, 73)


def test_a_bulk_purchase_does_not_hide_a_habit(backend, monkeypatch):
    database, options = samples.bulk_and_habit()
    (best,) = tusq.query(database, quick=True, backend=backend, **options)
    assert (str(best), best.utility) == ("t" + " -> habit" * 4, 121)
    monkeypatch.setattr(beam, "N_TOP_EARNERS", 99)
    assert tusq.query(database, quick=True, backend=backend, **options)[0].utility == 104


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


@pytest.mark.parametrize("window", [{"contiguous": True}, {"max_gap": 2}], ids=str)
def test_a_rich_pattern_with_no_valid_part_is_found_beside_poor_ones(backend, window):
    far = [{"a": 1}, *[{item: 9} for item in "uvwxyz"], {"d": 1}]
    database = tusq.Database.from_sequences([far, [{"a": 1}, {"d": 1}]])
    (best,) = tusq.query(database, "a -> d", top_k=1, quick=True, backend=backend, **window)
    assert (str(best), best.utility) == ("a -> u -> v -> w -> x -> y -> z -> d", 56)


def test_finding_nothing_does_not_claim_that_nothing_exists(paper):
    result = tusq.query(paper, "a", top_k=1, min_utility=60, quick=True)
    assert (len(result), result.complete) == (0, False)
    assert "Leave out quick" in repr(result)
