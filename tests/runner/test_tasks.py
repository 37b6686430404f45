import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tusq.engine.records import POLICIES, Task, Threshold
from tusq.runner.cluster.scheduling import JobScheduler
from tusq.runner.tasks import bundled, still_needed

BOUNDS = st.lists(st.integers(0, 300) | st.integers(0, 2**63 - 1), min_size=1, max_size=30)


def task(depth, bounds):
    children = np.arange(len(bounds), dtype=np.int32)
    return Task(np.zeros(depth, np.int32), children, np.sort(bounds)[::-1], children, 1.0)


def children_of(tasks):
    return [(len(each.prefix), child) for each in tasks for child in each.children.tolist()]


@given(frames=st.lists(BOUNDS, min_size=1, max_size=5), n_bundles=st.integers(1, 40))
def test_dealing_keeps_every_child_once_and_in_order(frames, n_bundles):
    tasks = [task(depth, bounds) for depth, bounds in enumerate(frames)]
    bundles = bundled(tasks, lambda _: n_bundles, Threshold(100))
    pieces = [piece for bundle in bundles for piece in bundle.tasks]
    assert len(bundles) <= n_bundles
    assert all(bundle.weight > 0 for bundle in bundles)
    assert children_of(pieces) == children_of(tasks)
    assert sum(piece.share for piece in pieces) == pytest.approx(len(tasks))


def test_rich_children_are_parted_and_poor_ones_stay_together():
    bundles = bundled([task(0, [900, 800, 700, *[101] * 50])], lambda _: 40, Threshold(100))
    assert [len(children_of(bundle.tasks)) for bundle in bundles] == [1, 1, 1, 50]


def test_a_tied_child_with_no_tie_length_stays_whatever_its_code():
    codes = np.array([2**62, -7, 2**40], np.int64)
    task = Task(codes, codes, np.array([9, 9, 8]), np.zeros(3, np.int32), 1.0)
    kept = still_needed(task, Threshold(9, (0,)), POLICIES["auto"])
    assert kept.children.tolist() == [2**62, -7]


def jobs_of(scheduler):
    return list(iter(scheduler.next_job, None))


def test_the_heaviest_bundle_goes_first_and_comes_back_soon_while_workers_are_idle():
    scheduler = JobScheduler(16, lambda n_out: 1.0)
    (whole,) = jobs_of(scheduler)
    scheduler.returned(whole.number, [task(0, [600]), task(1, [900])], Threshold(100))
    heavy, light = (scheduler.next_job() for _ in range(2))
    assert [job.tasks[0].bounds.tolist() for job in (heavy, light)] == [[900], [600]]
    assert heavy.seconds < 1


def test_leftovers_are_cut_only_while_there_is_room_for_more_jobs():
    scheduler = JobScheduler(8, lambda n_out: 1.0)
    scheduler.returned(scheduler.next_job().number, [task(0, [200] * 80)], Threshold(100))
    first, *others = jobs_of(scheduler)
    scheduler.returned(first.number, [task(1, [200] * 80)], Threshold(100))
    assert (len(others), len(jobs_of(scheduler))) == (7, 1)
