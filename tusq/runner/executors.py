"""Submitting jobs to a Dask Client or to any concurrent.futures.Executor."""

import os
import time
from concurrent.futures import BrokenExecutor, CancelledError
from typing import Any

from tusq.errors import InputError, TusqError, require, shown
from tusq.runner.job import JOB_SECONDS, mismatch, run_job
from tusq.version import VERSION

CONNECT_SECONDS = 5


class Pool:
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

    def cancel(self, futures: list[Any]) -> None:
        for future in futures:
            future.cancel()

    def is_running(self, cancelled: list[Any]) -> bool:
        return not all(future.done() for future in cancelled)

    def close(self) -> None:
        """Frees what the workers were sent."""


class Dask(Pool):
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

    def submit(self, job: bytes, with_problem: bool) -> Any:
        self._check_connection()
        return self.executor.submit(run_job, VERSION, job, self.scattered, pure=False)

    def recover(self) -> None:
        self._check_connection()
        if self.scattered.status != "finished":  # every worker that held it has gone
            self._check_workers()
            self.scattered = self._scatter()

    def cancel(self, futures: list[Any]) -> None:
        self.cancelled_at = time.monotonic()
        if futures and self.executor.status == "running":
            self.executor.cancel(futures)

    def is_running(self, cancelled: list[Any]) -> bool:
        """Dask forgets a cancelled job at once, though its thread runs on for a moment."""
        return time.monotonic() < self.cancelled_at + JOB_SECONDS

    def close(self) -> None:
        self.scattered.release()


def adapted(executor: Any, payload: bytes) -> Pool:
    return (Dask if hasattr(executor, "scatter") else Pool)(executor, payload)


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
