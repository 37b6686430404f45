"""Searches spread over real worker processes, all on this machine."""

import multiprocessing
import os
import pickle
import random
import signal
import socket
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster
from hypothesis import given

import exhaustive
import tusq
from clusters import LOOPBACK, after_reports, eventually
from plans import favour
from samples import ALGORITHMS, busy_database, database_of, random_sequences, small_queries
from tusq.cli.main import main
from tusq.runner.cluster import dask_adapter, executors, job

QUERIES = [
    {"target": 1, "min_ratio": 0.02},
    {"target": "1 + 2 -> 1", "min_utility": 90, "min_support": 2},
    {"target": None, "top_k": 200},
    {"target": 1, "top_k": 50, "max_length": 4},
    {"target": 1, "min_ratio": 0.06, "algorithm": "tusq"},
    {"target": "1 -> 2 -> 3 -> 4", "top_k": 5, "max_length": 5, "backend": "reference"},
]
KILL = getattr(signal, "SIGKILL", signal.SIGTERM)

pytestmark = pytest.mark.usefixtures("compiled")


def process_pool():
    return ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))


@pytest.fixture(scope="module")
def client():
    with (
        LocalCluster(n_workers=2, **LOOPBACK) as local,
        Client(local, set_as_default=False) as connected,
    ):
        yield connected


@pytest.fixture(scope="module", params=["dask", "processes"])
def executor(request):
    if request.param == "dask":
        yield request.getfixturevalue("client")
    else:
        with process_pool() as pool:
            yield pool


@pytest.fixture
def short_jobs(monkeypatch):
    monkeypatch.setattr(executors, "JOB_SECONDS", 0)
    monkeypatch.setattr("tusq.runner.threads.SLICE_SECONDS", 2e-4)
    monkeypatch.setattr(dask_adapter, "SECONDS_PER_JOB_OUT", 0)


@pytest.mark.parametrize("options", QUERIES, ids=str)
def test_the_answer_and_its_order_equal_the_local_ones(executor, options):
    database = busy_database()
    local = tusq.query(database, **options)
    assert local
    assert tusq.query(database, executor=executor, **options) == local


@pytest.mark.parametrize(
    "options",
    [
        {"only": [2, 3, 5], "min_utility": 60, "max_length": 5},
        {"only": [2, 3, 5], "side": "after", "top_k": 20, "max_length": 4},
        {"exclude": [2], "min_lift": 1, "within": 9, "min_utility": 60, "max_length": 5},
        {"max_gap": 2, "side": "before", "min_utility": 20, "max_length": 5},
        {"contiguous": True, "repeats": False, "min_utility": 20},
        {"side": "with", "top_k": 5},
        {"side": "after", "max_share": 0.2, "min_length": 4, "top_k": 100, "max_length": 5},
        {"distinct": True, "top_k": 4, "max_length": 4},
        {"quick": True, "top_k": 10},
    ],
    ids=str,
)
@pytest.mark.parametrize("utilities", [range(10), range(-3, 10)], ids=["gains", "losses"])
def test_every_option_gives_the_local_answer_on_dask(client, options, utilities):
    database = database_of(random_sequences(random.Random(3), 80, 24, 9, 2, utilities))
    local = tusq.query(database, 1, **options)
    assert len(local) > 2
    assert tusq.query(database, 1, executor=client, **options) == local


@given(query=small_queries(with_limits=True))
def test_the_shortest_jobs_lose_and_repeat_nothing(query, backend, short_jobs, monkeypatch):
    monkeypatch.setattr("tusq.runner.threads.SLICE_SECONDS", 0)
    data, target, options = query
    algorithm = ALGORITHMS[len(data[0]) % len(ALGORITHMS)]
    with ThreadPoolExecutor(2) as pool:
        database = tusq.Database.from_sequences(data)
        result = tusq.query(
            database, target, executor=pool, backend=backend, algorithm=algorithm, **options
        )
    assert exhaustive.triples(result) == exhaustive.mine(data, target, **options)


@pytest.mark.parametrize("n_killed", [1, 2])
def test_killed_dask_workers_lose_and_repeat_nothing(client, n_killed, short_jobs, monkeypatch):
    database, victims = busy_database(), dict(sorted(client.run(os.getpid).items())[:n_killed])
    pids = victims.values()
    reports = after_reports(5, lambda: [os.kill(pid, KILL) for pid in pids], monkeypatch)
    result = tusq.query(database, executor=client, **QUERIES[0])
    local = tusq.query(database, **QUERIES[0])
    assert next(reports) > 10
    assert (result, result.stats.candidates) == (local, local.stats.candidates)
    # Only the scheduler is asked: a call to a dead worker waits half a minute for it.
    assert eventually(lambda: len(client.nthreads().keys() - victims) == 2)


def test_a_dask_worker_that_dies_as_the_data_reaches_it_holds_nothing_up(client, short_jobs):
    def doom(dask_worker):
        """These are the two ways by which a worker fetches from another."""
        dask_worker.gather_dep = dask_worker.handlers["gather"] = lambda *_, **__: os._exit(1)

    def spare(dask_worker):
        vars(dask_worker).pop("gather_dep", None)
        dask_worker.handlers["gather"] = dask_worker.gather

    database, before = busy_database(), set(client.run(os.getpid).values())
    client.run(doom)
    try:
        result = tusq.query(database, executor=client, timeout=60, **QUERIES[4])
        assert before - set(client.run(os.getpid, on_error="ignore").values())
    finally:
        client.run(spare, on_error="ignore")
    assert result == tusq.query(database, **QUERIES[4])
    client.wait_for_workers(2, timeout=30)


def test_a_killed_pool_worker_loses_and_repeats_nothing(short_jobs, monkeypatch):
    database = busy_database()
    with process_pool() as pool, pytest.warns(RuntimeWarning, match="executor broke"):
        victim = pool.submit(os.getpid).result()
        after_reports(5, lambda: os.kill(victim, KILL), monkeypatch)
        result = tusq.query(database, executor=pool, **QUERIES[0])
    assert result == tusq.query(database, **QUERIES[0])


def interrupt_after_some_patterns(progress):
    if progress.patterns:
        raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("limit", "error"),
    [
        ({"timeout": 0.5}, tusq.SearchLimitError),
        ({"max_results": 1000}, tusq.SearchLimitError),
        ({"progress": interrupt_after_some_patterns}, KeyboardInterrupt),
    ],
    ids=["timeout", "max_results", "ctrl-c"],
)
def test_a_stopped_search_leaves_no_work(executor, endless, limit, error, paper):
    database, options = endless
    with pytest.raises(error):
        tusq.query(database, executor=executor, **options | limit)
    if isinstance(executor, Client):
        assert eventually(
            lambda: not executor.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))
        )
        assert eventually(
            lambda: (
                not any(
                    executor.run(lambda dask_worker: dask_worker.state.executing_count).values()
                )
            )
        )
    else:
        assert eventually(lambda: not executor._pending_work_items)
    assert tusq.query(paper, "a", top_k=3, executor=executor) == tusq.query(paper, "a", top_k=3)


def test_dask_gets_the_data_once_and_later_jobs_get_a_higher_bar(client, short_jobs, monkeypatch):
    calls, submit = [], client.submit
    monkeypatch.setattr(client, "submit", lambda *a, **k: calls.append(a) or submit(*a, **k))
    # The beam would leave the bar nothing to rise to.
    monkeypatch.setattr("tusq.runner.quick.Guesses._adopt", lambda *_: None)
    tusq.query(busy_database(), executor=client, **QUERIES[2])
    (_, payload), *jobs = calls
    assert len(jobs) > 5
    for _, _, sent, *data in jobs:
        assert len(sent) < len(payload) / 4
        assert not any(isinstance(piece, bytes) for piece in data)
    bars = [pickle.loads(call[2]).threshold.utility for call in jobs]
    assert bars == sorted(bars)
    assert bars[0] < bars[-1]


def test_a_worker_frees_the_problem_of_a_client_that_has_gone(paper, monkeypatch):
    monkeypatch.setattr(job, "IDLE_SECONDS", 0.01)
    monkeypatch.setattr(executors, "forget", lambda key: None)
    with ThreadPoolExecutor(1) as pool:
        assert tusq.query(paper, "a", top_k=1, executor=pool)
    assert eventually(lambda: not job._loaded)


def test_a_problem_that_was_freed_too_soon_is_sent_again(short_jobs, monkeypatch):
    database = busy_database()
    reports = after_reports(3, job._loaded.clear, monkeypatch)
    with ThreadPoolExecutor(1) as pool:
        assert tusq.query(database, executor=pool, **QUERIES[0]) == tusq.query(
            database, **QUERIES[0]
        )
    assert next(reports) > 4


def test_a_worker_with_another_version_is_named(executor, paper, monkeypatch):
    monkeypatch.setattr(executors, "VERSION", "0.0.1")
    with pytest.raises(tusq.TusqError, match=f"worker has tusq {tusq.__version__}.*has tusq 0.0.1"):
        tusq.query(paper, "a", top_k=1, executor=executor)


def test_a_search_too_wide_for_one_order_falls_back_to_the_other(executor, monkeypatch):
    chance, worth = random.Random(0), 2**54 // 120 - 1
    clicks = [[{chance.randrange(2): worth} for _ in range(40)] for _ in range(3)]
    database = tusq.Database.from_sequences(clicks)
    options = {"top_k": 5, "max_length": 20, "contiguous": True}
    expected = tusq.query(database, algorithm="tusq", **options)
    favour(monkeypatch, outward=True, other_share=1e-9)
    assert tusq.query(database, executor=executor, **options) == expected


def test_orders_that_take_turns_on_an_executor_give_the_local_answer(executor, monkeypatch):
    database = busy_database()
    expected = tusq.query(database, **QUERIES[3])
    favour(monkeypatch, outward=True, other_share=1)
    monkeypatch.setattr("tusq.runner.cluster.executors.JOB_SECONDS", 0)
    assert tusq.query(database, executor=executor, **QUERIES[3]) == expected


def test_an_executor_that_is_shut_down(paper):
    with ThreadPoolExecutor(1) as pool:
        pass
    with pytest.raises(tusq.InputError, match="takes no work"):
        tusq.query(paper, "a", top_k=1, executor=pool)


def test_a_client_that_closes_mid_search(client, endless, monkeypatch):
    database, options = endless
    with Client(client.scheduler.address, set_as_default=False) as second:
        after_reports(3, second.close, monkeypatch)
        with pytest.raises(tusq.TusqError, match="scheduler cannot be reached") as caught:
            tusq.query(database, executor=second, **options)
    assert len(pickle.loads(pickle.dumps(caught.value)).partial) == len(caught.value.partial) > 0


def test_the_command_takes_a_scheduler(client, tmp_path, capsys, monkeypatch):
    (tmp_path / "data").write_text("1[2] -1 2[3] -1 -2")
    command = ["query", str(tmp_path / "data"), "--top-k=1", "--format=spmf", "--scheduler"]
    assert main([*command, client.scheduler.address]) == 0
    assert capsys.readouterr().out == "1 -1 2 -1 #UTIL: 5\n"
    monkeypatch.setattr(executors, "CONNECT_SECONDS", 0.5)
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        assert main([*command, f"tcp://127.0.0.1:{unheard.getsockname()[1]}"]) == 2
    assert "cannot reach a Dask scheduler" in capsys.readouterr().err
