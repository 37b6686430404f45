"""Both twins against the definition, and the definition against shops whose links are known."""

import random
from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import tusq
from exhaustive import items_of
from link_oracle import SIDES, Oracle
from samples import database_of
from shops import random_shop, seasonal_shop, shop_database, timed_shop
from tusq import backends
from tusq.data.timeline import DAY, Window
from tusq.database import store_of
from tusq.measure.like_visits import LINK_SUMS, LikeVisits
from tusq.measure.linking import find_links

TARGETS = [[[0]], [[0]], [[1]], [[0, 3]], [[3], [0]], [[0], [0]], [[4], [0, 1], [2]], [[7]]]
WINDOWS = [
    {"within": None},
    {"within": 3},
    {"within": 0},
    {"max_gap": 2},
    {"contiguous": True},
    {"within": 4, "max_gap": 2},
    {"within": 2, "contiguous": True},
]


@pytest.fixture
def chosen(backend, monkeypatch):
    monkeypatch.setenv("TUSQ_BACKEND", backend)


def found_in(db, target, backend, window=()):
    twin = LINK_SUMS.load(backend)
    return find_links(
        store_of(db), target, SIDES, Window(*window), twin, lambda: None, tests_all=True
    )


def assert_as_defined(data, target, window, **shape):
    db, oracle = shop_database(data, **shape), Oracle(data, target, **shape, **window)
    if shape.get("is_dated"):
        window = {key: f"{n}s" if type(n) is int else n for key, n in window.items()}
    links = tusq.links(db, target, linked_only=False, **window)
    wanted = {(item, side): row for side in SIDES for item, row in oracle.links(side).items()}
    assert sorted((link.item, link.side) for link in links) == sorted(wanted)
    for link in links:
        row = wanted[link.item, link.side]
        assert {key: asdict(link)[key] for key in row} == pytest.approx(row, 1e-7, 1e-7, True)
    assert tusq.links(db, target, **window) == [link for link in links if link.is_linked]
    return links


@pytest.mark.usefixtures("chosen")
@settings(max_examples=settings().max_examples // 5)
@given(st.integers())
def test_every_field_is_as_defined_in_any_shop_and_window(seed):
    chance = random.Random(seed)
    (data, shape), window = random_shop(chance), chance.choice(WINDOWS)
    if shape.get("is_dated"):
        window = {key: n * 40_000 if type(n) is int else n for key, n in window.items()}
    target = chance.choice(TARGETS)
    assume({item for row in data for visit in row for item in visit} >= set(items_of(target)))
    assert_as_defined(data, target, window, **shape)


@pytest.mark.usefixtures("chosen")
@pytest.mark.parametrize("target", [[[0]], [[3], [0]], [[0, 4]]], ids=str)
def test_with_several_sizes_and_periods_the_links_and_steps_are_as_defined(target):
    data, times = timed_shop(1, 420, n_items=12)
    links = assert_as_defined(data, target, {"contiguous": True}, times=times)
    assert {(each.item, each.side) for each in links if each.is_linked} >= {(2, "after")}


@pytest.mark.usefixtures("chosen")
def test_the_trials_are_people_while_support_counts_sequences():
    data, times = timed_shop(2, 200)
    assert_as_defined(data, [[0]], {"within": 3}, times=times, people=[n // 4 for n in range(200)])
    assert not assert_as_defined(data, [[0]], {}, people=[n // 23 for n in range(200)])


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("window", [(), (2,), (None, None, True)], ids=str)
def test_the_twins_agree_on_tested_and_untested_items(window):
    db = database_of(*timed_shop(3, 250, n_items=150))
    compiled, plain = (found_in(db, (0,), each, window).table for each in backends.NAMES[1:])
    assert 0 < compiled.is_tested.sum() < len(compiled)
    for name, column in vars(compiled).items():
        np.testing.assert_allclose(column, getattr(plain, name), 1e-9, err_msg=name)


def test_an_untested_item_has_the_figures_of_the_till(backend):
    db = database_of([[{0: 1, 1: 5}, {0: 1}, {1: -2}], [{0: 1}]])
    after = found_in(db, (0,), backend).table.on("after")
    figures = after.items, after.support, after.confidence, after.utility, after.is_tested
    assert [each.tolist() for each in figures] == [[1], [1], [2 / 3], [-2], [False]]


@pytest.mark.usefixtures("chosen")
def test_times_as_far_apart_as_can_be_do_not_overflow():
    data = [[{0: 1}, {1: 1}, {2: 1}]] * 12
    times = [[-(2**62) + 1, 0, 2**62]] * 12
    links = tusq.links(database_of(data, times), 0, within=2**62, linked_only=False)
    assert [link.item for link in links] == [1]


def test_the_pass_itself_calls_the_checkpoint_and_ends_with_its_error(backend):
    def stop():
        raise TimeoutError

    twin = LINK_SUMS.load(backend)
    sequence = [dict.fromkeys(range(50), 1)] * 100
    like = LikeVisits(store_of(database_of([sequence] * 10)), twin, lambda: None)
    reach, baselines = like.reach("with", Window()), like.baselines("with", Window())
    like.checkpoint = stop
    with pytest.raises(TimeoutError):
        twin.Pass(like, reach, baselines).candidates(np.arange(50, dtype=np.int32))


@pytest.fixture(scope="module", params=[1, 2])
def shop(request, compiled):
    return seasonal_shop(request.param)


def test_size_and_season_make_no_links(shop):
    panels = [tusq.links(shop, str(item), side=side) for item in range(40) for side in SIDES]
    assert sum(map(bool, panels)) <= 0.05 * len(panels)


def test_a_companion_a_step_and_a_taste_are_found_and_told_apart(shop):
    def links(target):
        return {(each.item, each.side, each.is_directed) for each in tusq.links(shop, target)}

    assert links("bread") == {("jam", "with", False)}
    assert links("kettle") == {("filter", "after", True)}
    assert links("tofu") == {("miso", side, False) for side in SIDES}


TRAITS = {
    "weekday": lambda time, store: time // DAY % 7 == 5,
    "time of day": lambda time, store: time % DAY < DAY // 6,
    "segment": lambda time, store: store == 0,
}


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("trait", TRAITS)
def test_items_that_only_share_a_trait_are_not_linked(trait):
    chance = random.Random(1)
    times = [sorted(chance.sample(range(364 * DAY), 10)) for _ in range(1000)]
    stores = [[chance.randrange(6)] * 10 for _ in times]

    def basket(time, store):
        return dict.fromkeys(chance.sample(range(0 if TRAITS[trait](time, store) else 4, 12), 3), 1)

    data = [list(map(basket, *each)) for each in zip(times, stores, strict=True)]
    db = shop_database(data, times, is_dated=True, segments=stores)
    assert not tusq.links(db, 0)
    assert {1, 2, 3} <= {each.item for each in tusq.links(database_of(data), 0, side="with")}


@pytest.mark.usefixtures("compiled")
def test_a_bag_in_small_baskets_is_linked_to_nothing():
    chance = random.Random(1)
    baskets = [chance.sample(range(1, 30), chance.randint(1, 3)) for _ in range(6000)]
    db = database_of([[dict.fromkeys(each + [0] * chance.randrange(2), 1)] for each in baskets])
    assert not tusq.overview(db).links


@pytest.mark.usefixtures("chosen")
@pytest.mark.parametrize("n_together", [4, 5])
def test_a_rare_pair_is_linked_from_five_customers(n_together):
    baskets = [[0, 1]] * n_together + [[0, 2], [1, 3]] * 6
    baskets += [[2 + n % 100, 102 + n % 50] for n in range(1000)]
    db = database_of([[dict.fromkeys(each, 1)] for each in baskets])
    found = [link for link in tusq.links(db, 0) if link.item == 1]
    assert [link.support for link in found] == [5] * (n_together == 5)
