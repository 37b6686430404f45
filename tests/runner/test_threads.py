from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given

import exhaustive
import tusq
from clusters import eventually
from samples import ALGORITHMS, busy_database, small_queries
from tusq.runner import threads

QUERIES = [
    {"min_ratio": 0.02},
    {"top_k": 300},
    {"top_k": 50, "max_length": 4, "min_support": 5},
    {"min_ratio": 0.05, "algorithm": "tusq"},
]


@pytest.fixture
def restless(monkeypatch):
    """Makes each thread pause after every node, so that even small searches are split."""
    monkeypatch.setattr(threads, "SLICE_SECONDS", 0)


@pytest.mark.parametrize("options", QUERIES, ids=str)
@pytest.mark.parametrize("n_threads", [2, 7])
def test_the_answer_does_not_depend_on_the_threads(options, n_threads, compiled):
    database = busy_database()
    alone = tusq.query(database, 1, threads=1, **options)
    shared = tusq.query(database, 1, threads=n_threads, **options)
    assert len(alone) >= 50
    assert shared == alone
    assert "top_k" in options or shared.stats.candidates == alone.stats.candidates


@given(query=small_queries(with_limits=True))
def test_splitting_at_every_node_loses_and_repeats_nothing(query, compiled, restless):
    data, target, options = query
    algorithm = ALGORITHMS[len(data[0]) % len(ALGORITHMS)]
    database = tusq.Database.from_sequences(data)
    result = tusq.query(database, target, threads=3, algorithm=algorithm, **options)
    assert exhaustive.triples(result) == exhaustive.mine(data, target, **options)


def test_work_under_a_single_first_item_is_shared(compiled, restless, monkeypatch):
    prefixes = []
    started = threads.ThreadedSearch.started

    def recorded(crew, task):
        prefixes.append(len(task.prefix))
        if task.prefix.tolist() == [0] and 1 in task.children:  # the largest piece comes last
            assert eventually(lambda: not crew.tasks)
        return started(crew, task)

    monkeypatch.setattr(threads.ThreadedSearch, "started", recorded)
    database = tusq.Database.from_sequences([[{item: 1} for item in range(12)]])
    assert len(tusq.query(database, 0, min_utility=1, threads=2)) == 2**11
    assert max(prefixes) > 1


def test_a_deep_stack_is_split_off_and_retraced(compiled):
    """Every level of this search has a sibling waiting, so its chains would pile up."""
    database = tusq.Database.from_sequences([[{item: 1} for item in range(2500)]])
    result = tusq.query(database, 0, top_k=3, threads=1)
    assert [pattern.utility for pattern in result] == [2500, 2499, 2499]
    assert [pattern.itemsets[-2:] for pattern in result[1:]] == [
        ((2497,), (2498,)),
        ((2497,), (2499,)),
    ]


def test_concurrent_queries_on_one_database_are_right(backend):
    database = busy_database(n_sequences=30, n_q_items=14)

    def ask(number):
        return tusq.query(database, number % 9, top_k=10 + number, backend=backend, threads=2)

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(ask, range(18))) == list(map(ask, range(18)))


def test_progress_rises_to_one(backend):
    seen = []
    database = busy_database(n_sequences=150 if backend == "compiled" else 15)
    result = tusq.query(
        database,
        1,
        min_ratio=0.015 if backend == "compiled" else 0.25,
        backend=backend,
        progress=seen.append,
    )
    fractions = [each.fraction for each in seen]
    assert fractions == sorted(fractions)
    assert (fractions[-1], seen[-1].patterns) == (1, len(result))


@pytest.mark.usefixtures("compiled")
def test_a_single_path_starts_no_second_thread(monkeypatch):
    monkeypatch.setattr(threads, "SLICE_SECONDS", 0)
    monkeypatch.delattr(threads, "spawn")
    database = tusq.Database.from_sequences([[[item] for item in range(200)]])
    (pattern,) = tusq.query(database, 0, min_ratio=1, threads=4)
    assert pattern.utility == 200
