"""The search on an executor.

Jobs are short, and each returns the tasks that it did not finish. Those go out again as one job,
or as several if there is room for more. Short jobs are what lets a cluster balance, share the
top-k threshold and stop, with no channel to the workers but the executor.
"""

import os
import pickle
import queue
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from tusq.engine.outward.rules import TooWideError
from tusq.engine.records import Problem
from tusq.errors import TusqError, warn
from tusq.runner.cluster.executors import ExecutorAdapter
from tusq.runner.cluster.job import Job, JobOutcome, run_job
from tusq.runner.cluster.scheduling import Assignment, JobScheduler
from tusq.runner.collector import Collector
from tusq.runner.machine import usable_cpus
from tusq.version import VERSION
from tusq.watch import POLL_SECONDS, Stop

MAX_FAILURES = 5  # of one job


def _adapted(executor: Any, payload: bytes) -> ExecutorAdapter:
    if not hasattr(executor, "scatter"):
        return ExecutorAdapter(executor, payload)
    from tusq.runner.cluster.dask_adapter import DaskAdapter

    return DaskAdapter(executor, payload)


class ClusterSearch:
    """Runs the search on an executor. Only a job's report counts, so nothing is counted twice."""

    def __init__(
        self, executor: Any, backend: str, problem: Problem, collector: Collector, stop: Stop
    ) -> None:
        self.backend = backend
        self.collector = collector
        collector.n_threads = usable_cpus()
        self.stop = stop
        self.key = os.urandom(16).hex()
        self.pool = _adapted(executor, pickle.dumps(problem))
        self.scheduler = JobScheduler(self.pool.max_jobs(), self.pool.job_seconds)
        self.seconds_worked = 0.0
        self.is_broken = False
        self.out: dict[Future[Any], tuple[Job, int]] = {}  # each job, and its failures so far
        self.done: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()

    def close(self) -> None:
        self.pool.withdraw(list(self.out), self.key)

    def run(self, is_due: Callable[[], bool]) -> bool:
        """Hands out jobs until `is_due`. Returns whether the search is done."""
        scheduler, worked_before = self.scheduler, self.seconds_worked
        while not scheduler.is_finished:
            if self.seconds_worked > worked_before and is_due():
                break
            self.stop.checkpoint()
            self.stop.wait_for(self.pool.tend(self.seconds_worked))
            scheduler.max_jobs = self.pool.max_jobs()
            if (work := scheduler.next_job()) is not None:
                self._submit(self.job(work), with_problem=not work.number)
                continue
            try:
                future = self.done.get(timeout=POLL_SECONDS / 5)
            except queue.Empty:
                continue
            self._receive(future, *self.out.pop(future))
        self.stop.wait_for("")
        return scheduler.is_finished

    def job(self, work: Assignment) -> Job:
        threshold, top_k = self.collector.threshold, self.collector.top_k
        return Job(self.key, self.backend, work, threshold, top_k)

    def _submit(self, job: Job, n_failures: int = 0, *, with_problem: bool = False) -> None:
        try:
            future = self.pool.submit(pickle.dumps(job), with_problem)
        except self.pool.fatal:
            self._run_here(job)
        else:
            self.out[future] = job, n_failures
            future.add_done_callback(self.done.put)

    def _receive(self, future: Future[Any], job: Job, n_failures: int) -> None:
        try:
            outcome = self.pool.outcome(future)
        except self.pool.fatal:
            self._run_here(job)
        except self.pool.passing as error:
            if n_failures == MAX_FAILURES:
                raise TusqError(
                    f"the cluster keeps losing one job ({error}). "
                    "See its workers' logs: they may be short of memory"
                ) from None
            self._submit(self.job(job.work), n_failures + 1, with_problem=True)
        except (TusqError, MemoryError, TooWideError):
            raise
        except ModuleNotFoundError as error:
            raise TusqError(f"a worker cannot import {error.name}. Install tusq on it") from None
        except Exception as error:
            raise TusqError(f"a job failed on the executor: {error!r}") from error
        else:
            if outcome is None:
                self._submit(self.job(job.work), n_failures, with_problem=True)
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
        self.seconds_worked += outcome.seconds
        self.collector.add(outcome.batch, is_ordered=True)
        self.scheduler.returned(outcome.number, outcome.leftovers, self.collector.threshold)
