"""How the beam and the two orders of growth share one search."""

import threading
from types import SimpleNamespace

import pytest

import samples
import tusq
from clocks import hold_the_timeout
from plans import favour
from tusq.engine.outward import rules
from tusq.runner import quick, solver, threads

OPTIONS = {"target": "1 -> 2", "top_k": 25, "min_support": 3, "max_length": 7}


@pytest.fixture
def database():
    return samples.busy_database(n_sequences=25, n_q_items=14, n_items=6)


@pytest.fixture
def expected(database):
    return tusq.query(database, algorithm="tusq", **OPTIONS)


@pytest.fixture(params=["top_k", "threshold"])
def options(request, expected):
    if request.param == "top_k":
        return OPTIONS
    return OPTIONS | {"top_k": None, "min_utility": expected[-1].utility}


def published(database, options):
    return tusq.query(database, algorithm="tusq", **options)


def stall(monkeypatch, each_time=lambda: None, *, n_orders=2):
    """The first so many orders get nowhere, and only pass their checkpoints."""
    run, stalled = threads.ThreadedSearch.run, []

    def stalling(search, is_due):
        if search not in stalled and len(stalled) == n_orders:
            return run(search, is_due)
        stalled.extend({search} - {*stalled})
        while not is_due():
            search.stop.checkpoint()
            each_time()
        return False

    monkeypatch.setattr(threads.ThreadedSearch, "run", stalling)


@pytest.mark.parametrize("outward", [True, False])
@pytest.mark.parametrize("n_threads", [1, 3])
def test_taking_turns_gives_the_exact_answer(
    database, options, backend, outward, n_threads, monkeypatch
):
    expected = published(database, options)
    favour(monkeypatch, outward=outward, other_share=1)
    monkeypatch.setattr(threads, "SLICE_SECONDS", 0)
    assert tusq.query(database, backend=backend, threads=n_threads, **options) == expected


def test_with_one_thread_no_other_works(database, options, backend, monkeypatch):
    favour(monkeypatch, outward=True, other_share=1)
    monkeypatch.setattr(solver, "BEAMS_SECONDS", 0)
    started, start = [], threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda it: started.append(it) or start(it))
    assert tusq.query(database, backend=backend, threads=1, **options)
    assert len(started) == 1  # while the caller's waits for Ctrl-C


def test_the_other_order_keeps_to_its_share(database, monkeypatch):
    now, spent = [0.0], {True: 0.0, False: 0.0}

    def run(search, is_due):
        while not is_due():
            now[0] += 0.001
            spent[search.problem.policy.outward] += 0.001
        return now[0] > 1

    favour(monkeypatch, outward=True, other_share=0.25)
    monkeypatch.setattr(solver, "time", SimpleNamespace(perf_counter=lambda: now[0]))
    monkeypatch.setattr(threads.ThreadedSearch, "run", run)
    tusq.query(database, **OPTIONS)
    assert 0.25 / solver.TURN_GROWTH - 0.01 < spent[False] / spent[True] < 0.26


@pytest.mark.parametrize("outward", [True, False])
def test_the_other_order_finishes_what_the_first_cannot(
    database, options, backend, outward, monkeypatch
):
    expected = published(database, options)
    favour(monkeypatch, outward=outward, other_share=1)
    stall(monkeypatch, n_orders=1)
    result = tusq.query(database, backend=backend, **options)
    assert (result, result.complete) == (expected, True)


@pytest.mark.parametrize("outward", [True, False])
@pytest.mark.parametrize("n_bytes", [0, 9000])
def test_a_node_too_wide_for_memory_leaves_the_search_to_the_other_order(
    database, options, backend, outward, n_bytes, monkeypatch
):
    expected = published(database, options)
    favour(monkeypatch, outward=outward, other_share=1)
    monkeypatch.setattr(rules, "max_node_bytes", lambda _: n_bytes)
    assert tusq.query(database, backend=backend, **options) == expected


@pytest.mark.parametrize("is_stalled", [False, True])
def test_max_results_cuts_a_threshold_in_either_order(database, backend, is_stalled, monkeypatch):
    options = OPTIONS | {"top_k": None, "min_utility": 1, "max_length": 4}
    every = set(published(database, options))
    favour(monkeypatch, outward=True, other_share=1)
    if is_stalled:
        stall(monkeypatch, n_orders=1)
    with pytest.raises(tusq.SearchLimitError, match="max_results=10") as caught:
        tusq.query(database, max_results=10, backend=backend, **options)
    assert len(set(caught.value.partial) & every) == len(caught.value.partial) == 10


@pytest.mark.parametrize("widest", [1, 4], ids=["no baskets", "baskets"])
@pytest.mark.parametrize("error", [KeyboardInterrupt, tusq.TusqError])
def test_a_proof_that_is_cut_at_once_has_the_beams_answer(widest, error, monkeypatch):
    monkeypatch.setattr(quick.Guesses, "start_a_proof", quick.Guesses.run_full_beams)
    database = samples.busy_database(n_sequences=25, n_q_items=14, n_items=6, widest=widest)
    guessed = tusq.query(database, quick=True, **OPTIONS)

    def cut():
        raise error

    stall(monkeypatch, cut)
    with pytest.raises(error) as caught:
        tusq.query(database, **OPTIONS)
    partial = caught.value.partial
    assert (list(partial), len(partial), partial.complete) == (list(guessed), 25, False)


@pytest.mark.parametrize(("wait", "timeout"), [(0, None), (1e9, 0.2)])
def test_a_proof_that_lasts_gets_the_full_beams(compiled, wait, timeout, monkeypatch):
    database, options = samples.bulk_and_habit()
    monkeypatch.setattr(solver, "BEAMS_SECONDS", wait)
    stall(monkeypatch)
    hold_the_timeout(monkeypatch)

    def watch(progress):
        if progress.threshold == 121:
            raise LookupError

    with pytest.raises(LookupError) as caught:
        tusq.query(database, progress=watch, timeout=timeout, **options)
    assert list(caught.value.partial) == list(tusq.query(database, quick=True, **options))


@pytest.mark.parametrize("outward", [True, False])
def test_the_full_beams_change_no_proved_answer(backend, outward, monkeypatch):
    database, options = samples.bulk_and_habit()
    favour(monkeypatch, outward=outward, other_share=1)
    monkeypatch.setattr(solver, "BEAMS_SECONDS", -1)
    result = tusq.query(database, backend=backend, **options)
    assert [(str(each), each.utility) for each in result] == [("t" + " -> habit" * 4, 121)]


def test_progress_gives_the_kth_utility_while_the_proof_goes_on(database, expected, monkeypatch):
    stall(monkeypatch)

    def watch(progress):
        if progress.threshold is not None:
            raise LookupError(progress)

    with pytest.raises(LookupError) as caught:
        tusq.query(database, progress=watch, **OPTIONS)
    (progress,) = caught.value.args
    assert progress.patterns == 25
    assert 0 < progress.threshold <= expected.threshold


def test_ties_that_stall_the_outward_search_do_not_stall_the_query(compiled, monkeypatch):
    favour(monkeypatch, outward=True, other_share=1)
    database = tusq.Database.from_sequences([[{item: 1} for item in range(60)]] * 2)
    (best,) = tusq.query(database, 59, top_k=1, max_length=30, timeout=120)
    assert best.itemsets == tuple((item,) for item in [*range(29), 59])
