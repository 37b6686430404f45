"""A cluster on a simulated clock.

The real scheduler hands out real jobs, which run here one by one. Each job's measured duration is
then charged to the first free worker, so retracing and uneven subtrees cost what they really do.
The set-up of a worker, its sorting, and the client's final merge are charged too.
"""

import heapq
import itertools
import pickle
import time
from typing import Any, NamedTuple
from unittest import mock

import tusq
from tusq.runner.cluster.client import ClusterSearch
from tusq.runner.cluster.dask_adapter import DaskAdapter
from tusq.runner.cluster.job import Job, JobOutcome, run_job
from tusq.runner.cluster.scheduling import JobScheduler
from tusq.version import VERSION


class Costs(NamedTuple):
    dispatch: float  # seconds of the one scheduler and client for each job
    round_trip: float


class Simulated(NamedTuple):
    search_seconds: float
    other_seconds: float  # on the client alone: finding D_T, and merging the sorted runs
    n_jobs: int
    n_patterns: int


class _Simulation:
    def __init__(self, n_workers: int, costs: Costs) -> None:
        self.costs = costs
        self.scheduler = JobScheduler(2 * n_workers, DaskAdapter.job_seconds)
        self.workers_free_at = [0.0] * n_workers
        self.arrivals: list[tuple[float, int, JobOutcome]] = []
        self.numbers = itertools.count()
        self.now = 0.0  # on the client
        self.real_seconds = 0.0

    def deal(self, cluster: ClusterSearch) -> bool:
        started = time.perf_counter()
        cluster.scheduler = self.scheduler
        while not self.scheduler.is_finished:
            if (work := self.scheduler.next_job()) is not None:
                self.send(cluster.job(work), cluster.pool.payload)
                continue
            arrival, _, outcome = heapq.heappop(self.arrivals)
            received = time.perf_counter()
            cluster._accept(outcome)
            self.now = max(self.now, arrival) + time.perf_counter() - received
        self.real_seconds = time.perf_counter() - started
        return True

    def send(self, job: Job, payload: bytes) -> None:
        number, started = next(self.numbers), time.perf_counter()
        outcome = pickle.loads(pickle.dumps(run_job(VERSION, pickle.dumps(job), payload)))
        duration = time.perf_counter() - started
        if number == 0:  # every other worker will spend as long setting up
            self.setup = duration - outcome.seconds
        self.now += self.costs.dispatch
        free_at = heapq.heappop(self.workers_free_at)
        duration += self.setup if number and not free_at else 0
        end = max(free_at, self.now + self.costs.round_trip / 2) + duration
        heapq.heappush(self.workers_free_at, end)
        heapq.heappush(self.arrivals, (end + self.costs.round_trip / 2, number, outcome))


def simulate(
    database: tusq.Database, options: dict[str, Any], n_workers: int, costs: Costs
) -> Simulated:
    simulation = _Simulation(n_workers, costs)
    with mock.patch.object(ClusterSearch, "run", lambda cluster, _: simulation.deal(cluster)):
        result = tusq.query(database, executor=mock.Mock(["submit"]), **options)
    outside = result.stats.seconds - simulation.real_seconds
    return Simulated(simulation.now, outside, next(simulation.numbers), len(result))
