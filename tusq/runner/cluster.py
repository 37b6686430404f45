"""The search on an executor.

Jobs are short, and each returns the tasks that it did not finish. Those go out again as one job,
or as several if there is room for more. Short jobs are what lets a cluster balance, share the
top-k threshold and stop, with no channel to the workers but the executor.
"""

import os
import pickle
import queue
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from tusq.engine.records import Problem, Task, Threshold
from tusq.errors import TusqError, warn
from tusq.runner.collector import Collector
from tusq.runner.executors import adapted
from tusq.runner.job import Job, JobOutcome, run_job
from tusq.runner.tasks import bundled
from tusq.version import VERSION
from tusq.watch import TICK_SECONDS, Stop

STARVED_SHARE = 0.1  # of a job's usual length, while workers wait for something to do
RECOUNT_SECONDS = 2.0  # workers come and go
MAX_FAILURES = 5  # of one job


class JobPlanner:
    """Decides which tasks go out together, and for how long. It knows no executor."""

    def __init__(self, n_slots: int, job_seconds: Callable[[int], float]) -> None:
        self.n_slots = n_slots
        self.job_seconds = job_seconds
        self.n_out = 0
        self.waiting: deque[list[Task]] = deque([[Task.whole()]])

    def next_job(self) -> tuple[list[Task], float] | None:
        if not self.waiting or self.n_out >= self.n_slots:
            return None
        is_starved = self.n_out + len(self.waiting) <= self.n_slots // 2
        self.n_out += 1
        seconds = self.job_seconds(self.n_out)
        return self.waiting.popleft(), seconds * STARVED_SHARE if is_starved else seconds

    def returned(self, leftovers: list[Task], threshold: Threshold) -> None:
        self.n_out -= 1
        n_free = self.n_slots - self.n_out - len(self.waiting)
        if n_free > 1 and leftovers and len(leftovers[0].children):
            self.waiting += bundled(leftovers, n_free, threshold)
        elif leftovers:
            self.waiting.append(leftovers)


class ClusterSearch:
    """Runs the search on an executor. Only a job's report counts, so nothing is counted twice."""

    def __init__(
        self, executor: Any, backend: str, problem: Problem, collector: Collector, stop: Stop
    ) -> None:
        self.backend = backend
        self.collector = collector
        self.stop = stop
        self.key = os.urandom(16).hex()
        self.pool = adapted(executor, pickle.dumps(problem))
        self.is_broken = False
        self.out: dict[Any, tuple[Job, int]] = {}  # each future's job, and its failures so far
        self.done: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def run(self) -> None:
        try:
            self._hand_out()
        finally:
            self.pool.withdraw(list(self.out), self.key)

    def _hand_out(self) -> None:
        self.planner = planner = JobPlanner(self.pool.n_slots(), self.pool.job_seconds)
        counted_at = time.monotonic()
        while planner.waiting or planner.n_out:
            self.stop.checkpoint()
            if time.monotonic() - counted_at > RECOUNT_SECONDS:
                planner.n_slots, counted_at = self.pool.n_slots(), time.monotonic()
            if (ready := planner.next_job()) is not None:
                self._submit(self.job(*ready))
                continue
            try:
                future = self.done.get(timeout=TICK_SECONDS / 5)
            except queue.Empty:
                continue
            self._receive(future, *self.out.pop(future))

    def job(self, tasks: list[Task], seconds: float) -> Job:
        return Job(
            self.key, self.backend, tasks, self.collector.threshold, self.collector.top_k, seconds
        )

    def _submit(self, job: Job, n_failures: int = 0, *, with_problem: bool = False) -> None:
        try:
            future = self.pool.submit(pickle.dumps(job), with_problem)
        except self.pool.fatal:
            self._run_here(job)
        else:
            self.out[future] = job, n_failures
            future.add_done_callback(self.done.put)

    def _receive(self, future: Any, job: Job, n_failures: int) -> None:
        try:
            outcome = future.result()
        except self.pool.fatal:
            self._run_here(job)
        except self.pool.passing as error:
            if n_failures == MAX_FAILURES:
                raise TusqError(f"the cluster keeps losing one job: {error}") from None
            self.pool.recover()
            self._submit(job, n_failures + 1)
        except ModuleNotFoundError as error:
            raise TusqError(f"a worker cannot import {error.name}. Install tusq on it") from None
        else:
            if outcome is None:
                self._submit(job, n_failures, with_problem=True)
            else:
                self._accept(outcome)

    def _run_here(self, job: Job) -> None:
        """A process pool that loses one worker refuses all further work."""
        if not self.is_broken:
            warn("the executor broke, so this process is finishing the search", RuntimeWarning)
            self.is_broken = True
        outcome = run_job(VERSION, pickle.dumps(job), self.pool.payload)
        assert outcome is not None
        self._accept(outcome)

    def _accept(self, outcome: JobOutcome) -> None:
        self.collector.add(outcome.findings)
        self.planner.returned(outcome.leftovers, self.collector.threshold)
