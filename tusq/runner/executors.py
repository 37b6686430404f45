"""Submitting jobs to a Dask Client or to any concurrent.futures.Executor."""

import os
from concurrent.futures import BrokenExecutor, CancelledError, wait
from typing import Any

from tusq.errors import InputError, TusqError, require, shown
from tusq.runner.job import forget, mismatch, run_job
from tusq.version import VERSION

CONNECT_SECONDS = 5
# A pool cannot reach a job that runs, so only a short one lets a stopped query end on time.
JOB_SECONDS = 0.1
# A Dask scheduler and client pass on a few hundred jobs a second, so more slots get longer jobs.
SECONDS_PER_SLOT = 0.004


class ExecutorAdapter:
    """Any Executor. The problem travels only with the jobs whose worker lacks it."""

    # After these, the executor runs nothing more.
    fatal: tuple[type[BaseException], ...] = (BrokenExecutor,)
    # After these, the job is worth submitting again.
    passing: tuple[type[BaseException], ...] = ()

    def __init__(self, executor: Any, payload: bytes) -> None:
        self.executor = executor
        self.payload = payload

    def n_slots(self) -> int:
        """How many jobs to have out. Few may wait, since a pool cannot cancel a queued one."""
        return int(getattr(self.executor, "_max_workers", None) or os.cpu_count() or 1) + 1

    @staticmethod
    def job_seconds(n_slots: int) -> float:
        return JOB_SECONDS

    def submit(self, job: bytes, with_problem: bool) -> Any:
        try:
            return self.executor.submit(
                run_job, VERSION, job, self.payload if with_problem else None
            )
        except BrokenExecutor:
            raise
        except RuntimeError as error:
            raise InputError(f"the executor takes no work: {error}") from None

    def recover(self) -> None:
        """Prepares to submit a job again."""

    def withdraw(self, futures: list[Any], key: str) -> None:
        """Ends the query's jobs. Those that already run are outwaited."""
        forget(key)
        wait([future for future in futures if not future.cancel()], timeout=3 * JOB_SECONDS)


class DaskAdapter(ExecutorAdapter):
    """A Dask Client. The problem is scattered, so each worker gets it once."""

    fatal = ()

    def __init__(self, executor: Any, payload: bytes) -> None:
        from distributed import KilledWorker

        super().__init__(executor, payload)
        self.passing = (CancelledError, KilledWorker)
        self._check_workers()
        self.scattered = self._scatter()

    def _check_workers(self) -> None:
        # Being local, this function travels by value and runs even where tusq is missing.
        def installed() -> str:
            try:
                from tusq.version import VERSION
            except ImportError:
                return "no tusq"
            return f"tusq {VERSION}"

        self._check_connection()
        try:
            self.executor.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise TusqError(
                "the Dask cluster has no workers. Start some with `dask worker`"
            ) from None
        for address, found in self.executor.run(installed, on_error="ignore").items():
            if found != f"tusq {VERSION}":
                raise mismatch(f"{found} (at {address})", VERSION)

    def _check_connection(self) -> None:
        if self.executor.status != "running":
            raise TusqError(
                f"the Dask scheduler cannot be reached: its client is {self.executor.status}"
            )

    def _scatter(self) -> Any:
        return self.executor.scatter(self.payload, broadcast=True, hash=False)

    def n_slots(self) -> int:
        """Two jobs a thread, so that one is at hand while the other's report travels."""
        self._check_connection()
        return 2 * max(1, sum(self.executor.nthreads().values()))

    @staticmethod
    def job_seconds(n_slots: int) -> float:
        return max(2 * JOB_SECONDS, n_slots * SECONDS_PER_SLOT)

    def submit(self, job: bytes, with_problem: bool) -> Any:
        self._check_connection()
        return self.executor.submit(run_job, VERSION, job, self.scattered, pure=False)

    def recover(self) -> None:
        self._check_connection()
        if self.scattered.status != "finished":  # every worker that held it has gone
            self._check_workers()
            self.scattered = self._scatter()

    def withdraw(self, futures: list[Any], key: str) -> None:
        if self.executor.status == "running":
            self.executor.cancel([*futures, self.scattered])
            self.executor.run(forget, key, on_error="ignore")


def adapted(executor: Any, payload: bytes) -> ExecutorAdapter:
    return (DaskAdapter if hasattr(executor, "scatter") else ExecutorAdapter)(executor, payload)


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
