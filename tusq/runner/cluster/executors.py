"""Submitting jobs to any concurrent.futures.Executor, and connecting to a Dask scheduler."""

import os
from concurrent.futures import BrokenExecutor, CancelledError, Future, wait
from typing import Any

from tusq.errors import InputError, require, shown
from tusq.runner.cluster.job import JobOutcome, forget, run_job
from tusq.version import VERSION

CONNECT_SECONDS = 5
# A pool cannot reach a job that runs, so only a short one lets a stopped query end on time.
JOB_SECONDS = 0.1


class ExecutorAdapter:
    """Any Executor. The problem travels only with the jobs whose worker lacks it."""

    # After these, the executor runs nothing more.
    fatal: tuple[type[BaseException], ...] = (BrokenExecutor,)
    # After these, the job is worth submitting again.
    passing: tuple[type[BaseException], ...] = (CancelledError,)

    def __init__(self, executor: Any, payload: bytes) -> None:
        self.executor = executor
        self.payload = payload
        self.version = VERSION

    def tend(self, seconds_worked: float) -> str:
        """Called often, and never blocks. Returns what the jobs are waiting for, if anything."""
        return ""

    def max_jobs(self) -> int:
        """How many jobs to have out. Few may wait, since a pool cannot cancel a queued one."""
        return int(getattr(self.executor, "_max_workers", None) or os.cpu_count() or 1) + 1

    @staticmethod
    def job_seconds(max_jobs: int) -> float:
        return JOB_SECONDS

    def submit(self, job: bytes, with_problem: bool) -> Future[Any]:
        payload = self.payload if with_problem else None
        try:
            future: Future[Any] = self.executor.submit(run_job, self.version, job, payload)
        except BrokenExecutor:
            raise
        except RuntimeError as error:
            raise InputError(f"the executor takes no work: {error}") from None
        return future

    def outcome(self, future: Future[Any]) -> JobOutcome | None:
        """What a job that is done returned: None if its worker lacked the problem."""
        outcome: JobOutcome | None = future.result()
        return outcome

    def withdraw(self, futures: list[Future[Any]], key: str) -> None:
        """Ends the search's jobs. Those that already run are outwaited."""
        forget(key)
        wait([future for future in futures if not future.cancel()], timeout=3 * JOB_SECONDS)


def connect(address: str) -> Any:
    """A Client for the scheduler at this address."""
    distributed = require("distributed", "dask", "--scheduler")
    if not address:  # Client would start a cluster of its own
        raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786")
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {shown(address)} ({error}). "
            "Check the address, and that `dask scheduler` is running"
        ) from None
