"""Deciding which tasks go out together as a job, and for how long.

The heaviest bundle of tasks goes first, so that light ones are left to fill the gaps at the end.
Nothing here affects the answer.
"""

import heapq
import itertools
from collections.abc import Callable
from typing import NamedTuple

from tusq.engine.records import Task, Threshold
from tusq.runner.tasks import Bundle, bundled

# Of a job's usual length, for a heavy bundle that is wanted back, to be cut up for idle workers.
BRIEF_SHARE = 0.1


class Assignment(NamedTuple):
    number: int
    tasks: list[Task]  # the last comes first
    seconds: float


class JobScheduler:
    """Holds the work that is left. It knows only that half of `max_jobs` run at once."""

    def __init__(self, max_jobs: int, job_seconds: Callable[[int], float]) -> None:
        self.max_jobs = max_jobs
        self.job_seconds = job_seconds
        self.numbers = itertools.count()
        self.weights: dict[int, float] = {}  # of each bundle that waits or is out, by its number
        self.waiting: list[tuple[float, int, list[Task]]] = []  # a heap
        self._add(Bundle([Task.whole()], 1.0))

    @property
    def is_finished(self) -> bool:
        return not self.weights

    def next_job(self) -> Assignment | None:
        n_out = len(self.weights) - len(self.waiting)
        if not self.waiting or n_out >= self.max_jobs:
            return None
        _, number, tasks = heapq.heappop(self.waiting)
        n_running = self.max_jobs / 2
        is_starved = len(self.weights) <= n_running
        if is_starved and self.weights[number] * n_running >= sum(self.weights.values()):
            return Assignment(number, tasks, BRIEF_SHARE * self.job_seconds(1))
        return Assignment(number, tasks, self.job_seconds(n_out + 1))

    def returned(self, number: int, leftovers: list[Task], threshold: Threshold) -> None:
        """What a job has left is cut into as many bundles as there is room for."""
        weight = self.weights.pop(number)
        if leftovers and not len(leftovers[0].children):  # the whole search, not yet begun
            self._add(Bundle(leftovers, weight))
        elif leftovers:
            n_bundles = max(1, self.max_jobs - len(self.weights))
            for bundle in bundled(leftovers, lambda _: n_bundles, threshold):
                self._add(bundle)

    def _add(self, bundle: Bundle) -> None:
        number = next(self.numbers)
        self.weights[number] = bundle.weight
        heapq.heappush(self.waiting, (-bundle.weight, number, bundle.tasks))
