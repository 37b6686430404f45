"""Dask clusters that start empty, lose workers, are shared or lack tusq. All are on loopback."""

import asyncio
import pickle
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from distributed import Client, Event, LocalCluster, Worker

import tusq
from clocks import hold_the_timeout
from clusters import LOOPBACK, after_reports, eventually
from samples import busy_database
from tusq.runner.cluster import dask_adapter, job
from tusq.watch import Stop

QUERY = {"target": 1, "min_ratio": 0.04}

pytestmark = pytest.mark.usefixtures("compiled", "short_jobs")


@pytest.fixture
def short_jobs(monkeypatch):
    monkeypatch.setattr("tusq.runner.solver.EXECUTOR_TURN_SECONDS", 1e3)  # one order only
    monkeypatch.setattr("tusq.runner.cluster.executors.JOB_SECONDS", 0)
    monkeypatch.setattr("tusq.runner.threads.SLICE_SECONDS", 2e-4)
    monkeypatch.setattr(dask_adapter, "SECONDS_PER_JOB_OUT", 0)
    monkeypatch.setattr(dask_adapter, "RECOUNT_SECONDS", 0.05)


@pytest.fixture(scope="module")
def database():
    return busy_database()


@pytest.fixture(scope="module")
def answer(database):
    return tusq.query(database, threads=1, **QUERY)


@contextmanager
def in_process(n_workers):
    with (
        LocalCluster(n_workers=n_workers, processes=False, protocol="tcp", **LOOPBACK) as local,
        Client(local, set_as_default=False) as client,
    ):
        yield client


def close_all_workers(client):
    """Abruptly: none hands its data over."""
    for worker in list(client.cluster.workers.values()):
        client.sync(worker.close, executor_wait=False)
    client.cluster.workers.clear()
    client.cluster.worker_spec.clear()


def test_an_adaptive_cluster_grows_from_no_workers_as_the_search_goes_on(endless, monkeypatch):
    def stop_once_it_has_grown(progress):
        if progress.patterns and len(client.cluster.scheduler.workers) == 3:
            raise KeyboardInterrupt

    monkeypatch.setattr(dask_adapter, "SECONDS_PER_THREAD", 0.05)
    database, options = endless
    with in_process(0) as client:
        client.cluster.adapt(minimum=0, maximum=3, interval="50ms")
        with pytest.raises(KeyboardInterrupt):
            tusq.query(
                database, executor=client, timeout=30, progress=stop_once_it_has_grown, **options
            )
        assert eventually(lambda: not client.cluster.scheduler.tasks)


def test_with_no_timeout_it_says_what_it_waits_for_and_goes_on(database, answer, monkeypatch):
    def scale_once_warned(progress):
        assert progress.seconds < 30
        if caught:
            client.cluster.scale(1)

    monkeypatch.setattr("tusq.watch.PATIENCE_SECONDS", 0.1)
    with in_process(0) as client, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.filterwarnings("always", "waiting for a worker to join", RuntimeWarning)
        assert tusq.query(database, executor=client, progress=scale_once_warned, **QUERY) == answer
        (warning,) = caught
        assert client.scheduler.address in str(warning.message)
        assert warning.filename == __file__


def test_a_timeout_says_what_it_waited_for(database, monkeypatch):
    release, wait_for = hold_the_timeout(monkeypatch), Stop.wait_for

    def release_once_it_waits(stop, awaited):
        wait_for(stop, awaited)
        if awaited.startswith("a worker"):
            release()

    monkeypatch.setattr(Stop, "wait_for", release_once_it_waits)
    with in_process(0) as client:
        with pytest.raises(tusq.SearchLimitError, match="while waiting for a worker") as caught:
            tusq.query(database, executor=client, timeout=1, **QUERY)
        assert len(caught.value.partial) == 0
        assert eventually(lambda: not client.cluster.scheduler.tasks)


def test_it_waits_for_replacements_when_every_worker_has_gone(database, answer, monkeypatch):
    def replace_once_missed(self, seconds_worked):
        if awaited := tend(self, seconds_worked):
            waits.append(awaited)
            client.cluster.scale(1)
        return awaited

    tend, waits = dask_adapter.DaskAdapter.tend, []
    monkeypatch.setattr(dask_adapter.DaskAdapter, "tend", replace_once_missed)
    with in_process(1) as client:
        after_reports(3, lambda: close_all_workers(client), monkeypatch)
        assert tusq.query(database, executor=client, timeout=30, **QUERY) == answer
    assert any("a worker to join" in awaited for awaited in waits)


def test_a_worker_that_is_busy_with_other_work_holds_nothing_up(database, answer):
    with in_process(2) as client:
        release = Event("release", client)
        other = client.submit(Event.wait, release)
        try:
            assert eventually(lambda: any(client.processing().values()))
            assert tusq.query(database, executor=client, timeout=30, **QUERY) == answer
        finally:
            release.set()
        other.result()


def test_an_error_that_ends_the_search_keeps_what_was_found(database, answer, monkeypatch):
    def fail(*_):
        raise ZeroDivisionError("a fault")

    with in_process(1) as client:
        after_reports(
            3, lambda: monkeypatch.setattr("tusq.runner.cluster.job._search", fail), monkeypatch
        )
        with pytest.raises(tusq.TusqError, match="job failed.*a fault") as caught:
            tusq.query(database, executor=client, **QUERY)
    partial = pickle.loads(pickle.dumps(caught.value)).partial
    assert not partial.complete
    assert 0 < len(partial) < len(answer)
    found = set(partial)
    assert list(partial) == [pattern for pattern in answer if pattern in found]


def test_queries_at_once_each_load_their_data_once(database, answer, monkeypatch):
    def wait_for_the_others(search, outcome):
        if not search.seconds_worked:
            all_started.wait(30)
        accept(search, outcome)

    all_started, accept, loads = (
        threading.Barrier(4),
        tusq.runner.cluster.client.ClusterSearch._accept,
        [],
    )
    monkeypatch.setattr(job, "IDLE_SECONDS", 10)
    searches = tusq.engine.outward.twins.searches
    monkeypatch.setattr("tusq.runner.cluster.client.ClusterSearch._accept", wait_for_the_others)
    monkeypatch.setattr(
        "tusq.engine.outward.twins.searches", lambda *given: loads.append(1) or searches(*given)
    )
    with in_process(1) as client, ThreadPoolExecutor(4) as callers:
        results = callers.map(lambda _: tusq.query(database, executor=client, **QUERY), range(4))
        assert list(results) == [answer] * 4
        assert eventually(lambda: not job._loaded)
    assert len(loads) == 4


def test_an_asynchronous_client_is_refused(paper):
    async def ask():
        async with (
            LocalCluster(n_workers=0, asynchronous=True, **LOOPBACK) as local,
            Client(local, asynchronous=True, set_as_default=False) as client,
        ):
            with pytest.raises(tusq.InputError, match="asynchronous"):
                tusq.query(paper, "a", top_k=1, executor=client, timeout=5)

    asyncio.run(ask())


WITHOUT_TUSQ = """
import asyncio, sys
sys.modules["tusq"] = None
from distributed import Scheduler, Worker

async def serve():
    where = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    async with Scheduler(port=0, **where) as scheduler:
        print(scheduler.address, flush=True)
        await asyncio.to_thread(input)
        async with Worker(scheduler.address, nthreads=1, **where):
            await asyncio.to_thread(input)

asyncio.run(serve())
"""


def test_the_scheduler_needs_no_tusq_but_a_worker_does(database, answer):
    async def start_a_worker():
        where = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        return await Worker(client.scheduler.address, nthreads=1, **where)

    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with (
        subprocess.Popen([sys.executable, "-c", WITHOUT_TUSQ], **pipes) as process,
        Client(process.stdout.readline().strip(), set_as_default=False) as client,
    ):
        worker = client.sync(start_a_worker)
        assert tusq.query(database, executor=client, timeout=30, **QUERY) == answer
        client.sync(worker.close)
        print(file=process.stdin, flush=True)
        with pytest.raises(tusq.TusqError, match=r"a worker has no tusq \(at tcp://127"):
            tusq.query(database, executor=client, timeout=30, **QUERY)
