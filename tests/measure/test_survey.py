"""The pass over every item: the same links as one at a time, on either twin and any threads."""

import importlib
import random
import signal
import threading

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import tusq
from samples import database_of
from shops import random_shop, seasonal_shop, shop_database, timed_shop
from tusq.database import store_of
from tusq.measure.survey import links_of_all


@pytest.fixture(scope="module")
def shop():
    return seasonal_shop(1)


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr("tusq.measure.survey.BATCH_PAIRS", 100)


def assert_has_the_links_of_each_item(db):
    found = list(tusq.overview(db).links)
    assert found
    for item in tusq.overview(db).to_pandas()["item"]:
        assert tusq.links(db, [[item]], side="with") == [x for x in found if x.target == item]


@pytest.mark.parametrize(("seed", "n_sequences", "n_items"), [(1, 60, 9), (2, 90, 12)])
def test_an_item_has_exactly_its_own_links(seed, n_sequences, n_items, backend, monkeypatch):
    monkeypatch.setenv("TUSQ_BACKEND", backend)
    assert_has_the_links_of_each_item(database_of(*timed_shop(seed, n_sequences, n_items=n_items)))


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("n_people", [None, 40])
def test_no_link_is_lost_among_items_that_barely_have_the_support(n_people):
    chance = np.random.default_rng(1)
    # Items come in families of four, which are bought together by 5 to 25 customers.
    families = chance.choice(60, (300, 3), p=np.linspace(1, 5, 60) / 180).tolist()
    data = [
        [
            {4 * family + n: 1 for family in each for n in range(4) if chance.random() < 0.7}
            or {0: 1}
        ]
        for each in families
    ]
    db = database_of(data)
    if n_people:
        store_of(db).people = np.arange(300, dtype=np.int32) * n_people // 300
    assert_has_the_links_of_each_item(db)


@pytest.mark.usefixtures("compiled", "small_batches")
def test_any_number_of_threads_gives_the_same_answer(shop):
    assert tusq.overview(shop, threads=1) == tusq.overview(shop, threads=7)


def test_the_columns_are_those_of_the_till():
    data, times = timed_shop(4, 60)
    overview = tusq.overview(database_of(data, times))
    visits = [(row, visit) for row, sequence in enumerate(data) for visit in sequence]
    frame = overview.to_pandas()
    for found in frame.to_dict("records"):
        own = [(row, visit) for row, visit in visits if found["item"] in visit]
        extras = [link.extra_utility for link in overview.links if link.target == found["item"]]
        assert found == pytest.approx(
            {
                "item": found["item"],
                "support": len({row for row, _ in own}),
                "visits": len(own),
                "utility": sum(visit[found["item"]] for _, visit in own),
                "visit_utility": sum(sum(visit.values()) for _, visit in own) / len(own),
                "links": len(extras),
                "extra_utility": sum(extras),
            }
        )
    buyers = [{row for row, visit in visits if item in visit} for item in range(10)]
    assert set(frame["item"]) == {item for item in range(10) if len(buyers[item]) >= 10}
    assert frame.extra_utility.is_monotonic_decreasing


@pytest.mark.usefixtures("compiled")
def test_a_basket_of_ten_thousand_items_makes_no_links():
    data = [[dict.fromkeys(range(row % 500, 3000, 500), 1)] for row in range(5000)]
    plain = tusq.overview(database_of(data))
    found = tusq.overview(database_of([*data, [dict.fromkeys(range(10_000), 1)]]))
    assert len(found) == len(plain) == 3000
    assert not (found.links.to_pandas().eval("item - target") % 500).any()


@pytest.mark.usefixtures("compiled", "small_batches")
def test_progress_ends_with_all_the_items_and_links(shop):
    seen = []
    found = tusq.overview(shop, progress=seen.append)
    assert (seen[-1].fraction, seen[-1].candidates) == (1, len(found))
    assert seen[-1].patterns == len(found.links) > 0


@pytest.mark.usefixtures("compiled", "small_batches")
def test_ctrl_c_stops_every_thread(shop, monkeypatch):
    workers, is_interrupted = [], threading.Event()

    def hold(*_):
        workers.append(threading.current_thread())
        is_interrupted.wait()

    def interrupt(_):
        if len(workers) == 2:
            signal.raise_signal(signal.SIGINT)

    module = importlib.import_module("tusq.overview")
    monkeypatch.setattr(module, "links_of_all", lambda *given: links_of_all(*given[:-1], hold))
    with pytest.raises(KeyboardInterrupt):
        tusq.overview(shop, threads=2, progress=interrupt)
    is_interrupted.set()
    for worker in workers:
        worker.join()
    assert len(workers) == 2  # neither took a second batch


@pytest.mark.usefixtures("compiled")
@settings(max_examples=settings().max_examples // 5)
@given(st.integers())
def test_any_shop_has_the_links_of_each_item(seed):
    data, shape = random_shop(random.Random(seed))
    db = shop_database(data, **shape)
    assume(tusq.overview(db).links)
    assert_has_the_links_of_each_item(db)
