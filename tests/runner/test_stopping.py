"""A stopped search ends, says so, and leaves nothing behind. benchmarks/ times how soon."""

import _thread
import gc
import os
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import pytest

import tusq
from clocks import hold_the_timeout
from samples import busy_database
from tusq.runner import collector, threads


def assert_the_search_threads_end():
    for thread in threading.enumerate():
        if thread.name == "tusq":
            thread.join(20)
            assert not thread.is_alive()


def interrupt(_):
    raise KeyboardInterrupt


@pytest.mark.parametrize("n_threads", [1, 4])
def test_a_timeout_raises_with_real_patterns_in_order(endless, n_threads, backend, monkeypatch):
    database, options = endless
    release = hold_the_timeout(monkeypatch)
    options = options | {"progress": lambda progress: progress.patterns and release()}
    with pytest.raises(tusq.SearchLimitError, match="incomplete.*timeout=0.2") as caught:
        tusq.query(database, timeout=0.2, threads=n_threads, backend=backend, **options)
    assert_the_search_threads_end()
    partial = caught.value.partial
    assert partial[0].utility >= partial[-1].utility == 2 * len(partial[-1].itemsets)
    assert "incomplete" in str(partial)
    assert tusq.query(database, 0, min_utility=120, backend=backend)[0].utility == 120


@pytest.mark.parametrize("n_threads", [1, 4])
def test_ctrl_c_stops_the_search(endless, n_threads, backend):
    database, options = endless
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.2, _thread.interrupt_main).start()
        tusq.query(database, threads=n_threads, backend=backend, **options)
    assert_the_search_threads_end()
    assert tusq.query(database, 0, min_utility=120, backend=backend)[0].utility == 120


def test_max_results_never_trims_silently(paper, backend):
    whole = tusq.query(paper, "a", min_utility=10, backend=backend)
    assert tusq.query(paper, "a", min_utility=10, max_results=len(whole), backend=backend) == whole
    for options in ({"min_utility": 10}, {"top_k": len(whole)}):
        with pytest.raises(tusq.SearchLimitError, match="max_results") as caught:
            tusq.query(paper, "a", max_results=len(whole) - 1, backend=backend, **options)
        assert len(list(caught.value.partial)) == len(caught.value.partial) == len(whole) - 1
    assert tusq.query(paper, "a", top_k=3, max_results=3, backend=backend) == whole[:3]


def test_long_patterns_reach_max_results_before_they_fill_memory(endless, monkeypatch):
    monkeypatch.setattr(collector, "ITEMS_PER_RESULT", 0.01)
    database, options = endless
    with pytest.raises(tusq.SearchLimitError, match="items in all"):
        tusq.query(database, **options | {"max_results": 5_000_000})


def test_a_hopeless_query_is_refused_before_any_search(backend):
    database = tusq.Database.from_sequences([[{0: 1}], [{item: 1} for item in range(60)]])
    words = r"one sequence alone.*2\^58.*top_k, max_length or min_support"
    with pytest.raises(tusq.SearchLimitError, match=words) as caught:
        tusq.query(database, 0, min_utility=2, backend=backend)
    assert caught.value.partial.stats.candidates == 0


def test_repeats_of_one_item_are_not_mistaken_for_a_flood(backend):
    database = tusq.Database.from_sequences([[{0: 1}, *[{1: 1}] * 59]])
    assert len(tusq.query(database, 0, min_utility=2, backend=backend)) == 59


def test_an_error_in_one_thread_ends_them_all(endless, compiled, monkeypatch):
    finish = threads.ThreadedSearch.finish

    def failing(threaded, search):
        if threading.current_thread() in threaded.helpers:
            raise MemoryError
        finish(threaded, search)

    monkeypatch.setattr(threads.ThreadedSearch, "finish", failing)
    database, options = endless
    with pytest.raises(MemoryError):
        tusq.query(database, threads=3, **options)
    assert_the_search_threads_end()


@pytest.mark.skipif(
    sys.platform != "linux" or "ASAN_OPTIONS" in os.environ,
    reason="needs Linux, and an allocator that reuses memory",
)
def test_a_thousand_queries_do_not_grow_memory(endless, compiled, monkeypatch):
    monkeypatch.setattr("tusq.watch.POLL_SECONDS", 0.002)
    database, (huge, options) = busy_database(n_sequences=400, n_q_items=20), endless
    queries = [
        lambda: tusq.query(database, "1 -> 2", top_k=5, max_length=3),
        lambda: tusq.query(database, 1, min_ratio=0.001, max_results=500),
        lambda: tusq.query(database, "unknown", top_k=1),
        lambda: tusq.query(huge, timeout=0.001, **options),
        lambda: tusq.query(huge, progress=interrupt, **options),
    ]

    def resident_after(n_queries):
        for number in range(n_queries):
            with suppress(tusq.TusqError, KeyboardInterrupt):
                queries[number % len(queries)]()
        time.sleep(0.1)
        gc.collect()
        return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")

    settled = resident_after(200)
    # One leaked chain a query would add over 100 MB.
    assert resident_after(1000) - settled < 30e6


def test_the_reference_backend_restores_the_garbage_collector(endless):
    database, options = endless
    before, during = gc.get_threshold(), []

    def stop_once_it_searches(progress):
        if progress.candidates:
            during.append(gc.get_threshold())
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        tusq.query(database, backend="reference", progress=stop_once_it_searches, **options)
    assert_the_search_threads_end()
    assert during[0][:2] == before[:2]
    assert gc.get_threshold() == before
