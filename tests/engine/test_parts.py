"""The split by rarest item finds each answer once, under every option and however it is shared."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given

import exhaustive
import tusq
from samples import busy_database, constrained_queries, database_of
from tusq.database import store_of
from tusq.engine.backends import Backend
from tusq.engine.records import POLICIES, Problem, Task, Threshold
from tusq.engine.tuned import rarity


@pytest.fixture(autouse=True)
def always_split(monkeypatch, left_to_right):
    monkeypatch.setattr(rarity, "N_COMMON", (1, 1))
    monkeypatch.setattr(rarity, "pays", lambda problem: problem.policy.tuned)


def problem_of(database, target):
    sequences = store_of(database).sequences
    return Problem(sequences, len(database.items), target, sequences.longest(), 1, POLICIES["auto"])


def test_the_target_and_the_commonest_items_share_the_first_part():
    data = [[{0: 1}, {1: 1}, {2: 1}, {3: 1}], [{0: 1}, {3: 9}], [{0: 1}, {1: 1}]]
    assert rarity.parts_of_items(problem_of(database_of(data), (0,))).tolist() == [0, 2, 3, 1]
    assert rarity.parts_of_items(problem_of(database_of(data), (0, 2))).tolist() == [0, 2, 0, 1]


@given(query=constrained_queries())
def test_any_mix_of_options_gives_exactly_the_defined_patterns(query, backend):
    data, times, target, options = query
    found = tusq.query(database_of(data, times), target, backend=backend, **options)
    assert exhaustive.triples(found) == exhaustive.mine(data, target, times=times, **options)


@pytest.mark.parametrize("widest", [1, 3])
def test_a_task_can_be_retraced_from_another_tree(widest, backend):
    database = busy_database(n_sequences=30, n_q_items=9, n_items=7, widest=widest)
    problem, threshold = problem_of(database, ()), Threshold(45)
    tasks, found = [Task.whole()], []
    while tasks:
        search = Backend(backend).searches(problem, threshold, lambda: None)()
        search.start(tasks.pop(), threshold)
        while True:
            patterns = search.advance(threshold, 1, 5).patterns
            found += map(patterns.pattern, np.arange(len(patterns)))
            tasks += search.split_off(search.n_frames)
            if not search.is_busy:
                break
    expected = tusq.query(database, min_utility=45, algorithm="tusq")
    assert len(found) == len(set(found)) == len(expected) > 30


@pytest.mark.parametrize("options", [{"min_ratio": 0.02}, {"top_k": 500}])
def test_threads_and_workers_share_the_parts(options, compiled):
    database = busy_database(n_sequences=400, n_items=20)
    expected = tusq.query(database, 1, algorithm="tusq", **options)
    assert tusq.query(database, 1, threads=3, **options) == expected
    with ThreadPoolExecutor(2) as executor:
        assert tusq.query(database, 1, executor=executor, **options) == expected
