"""Submitting jobs to a Dask Client.

Nothing here waits for the cluster, since any of its answers may take for ever once a worker dies.
Each request runs on the client's event loop, and its answer comes back in a plain Future.

The problem is the result of tasks, not scattered. The scheduler can run a task again for a new
worker, whereas scattering needs a worker at once, and loses the data or hangs when one dies.
"""

import time
import uuid
from collections.abc import Awaitable, Callable
from concurrent.futures import CancelledError, Future, wait
from typing import Any

from distributed import KilledWorker

from tusq.errors import TusqError
from tusq.runner.cluster import executors
from tusq.runner.cluster.job import JobOutcome, forget, mismatch

# A Dask scheduler and client pass on a few hundred jobs a second, so more jobs must be longer.
SECONDS_PER_JOB_OUT = 0.004
PIECE_BYTES = 4 << 20  # Dask warns of a task over 10 MB
RECOUNT_SECONDS = 0.5  # workers come and go
SILENCE_SECONDS = 1.0  # a scheduler that takes longer to count them is being waited for
WITHDRAW_SECONDS = 0.3

# An adaptive cluster wants a thread for each 5 s of waiting tasks, and guesses 0.5 s for a new one.
SECONDS_PER_THREAD = 5.0
TOKENS_PER_THREAD = 10
MOST_THREADS_WANTED = 128


def _remote_job() -> Callable[..., Any]:
    # Being local, this function travels by value. So the scheduler needs no tusq to unpack it, and
    # it runs even on a worker that has none. It may use no global of this module.
    def tusq_job(version: str, job: bytes, *pieces: bytes) -> Any:
        from distributed import get_worker

        address = get_worker().address
        try:
            from tusq.version import VERSION
        except ImportError:
            return address, None, None
        if version != VERSION:
            return address, VERSION, None
        from tusq.runner.cluster.job import run_job

        return address, VERSION, run_job(version, job, b"".join(pieces) or None)

    return tusq_job


class DaskAdapter(executors.ExecutorAdapter):
    """A worker's first job depends on the problem, and is steered to that worker.

    Its later jobs do not, or Dask would crowd them onto the few workers whose copy it has kept.
    """

    fatal = ()
    passing = (CancelledError, KilledWorker)

    def __init__(self, executor: Any, payload: bytes) -> None:
        super().__init__(executor, payload)
        self._check_connection()
        self.loop = executor.loop
        self.address = executor.scheduler.address
        self.remote_job = _remote_job()
        self.pieces: list[Any] = []  # Dask's futures of the payload
        self.tokens: list[Any] = []  # and of the tasks that ask for more workers
        self.jobs: dict[Future[Any], Any] = {}  # and of the jobs that are out
        self.n_threads: dict[str, int] | None = None  # of each worker
        self.served: set[str] = set()  # workers that have been sent the problem
        self.lacking: list[str] = []  # and those that are next
        self._start_count()

    def _check_connection(self) -> None:
        # A client that is connecting again holds back what it is given, and gives up by itself.
        if self.executor.status not in ("running", "connecting"):
            raise TusqError(
                f"the Dask scheduler cannot be reached: its client is {self.executor.status}"
            )

    def _request(self, ask: Callable[[], Awaitable[Any]]) -> Future[Any]:
        """On its own loop, each method of a Client returns something to await."""
        answer: Future[Any] = Future()

        async def relay() -> None:
            try:
                answer.set_result(await ask())
            except BaseException as error:
                answer.set_exception(error if isinstance(error, Exception) else CancelledError())

        self.loop.add_callback(relay)
        return answer

    def _start_count(self) -> None:
        self.count, self.asked_at = self._request(self.executor.nthreads), time.monotonic()

    def tend(self, seconds_worked: float) -> str:
        self._check_connection()
        since = time.monotonic() - self.asked_at
        is_silent = since > SILENCE_SECONDS and not self.count.done()
        if is_silent or self.executor.status == "connecting":
            return f"the Dask scheduler at {self.address} to answer"
        if self.count.done():
            if self.count.exception() is None and self.count.result() is not self.n_threads:
                self.n_threads = counted = self.count.result()
                self.lacking = [address for address in counted if address not in self.served]
                self._ask_for_threads(int(seconds_worked / SECONDS_PER_THREAD))
            if since > RECOUNT_SECONDS:
                self._start_count()
        return f"a worker to join the Dask cluster at {self.address}" * (self.n_threads == {})

    def _ask_for_threads(self, n_wanted: int) -> None:
        """Shows an adaptive cluster as much work to come as has been done.

        The few short jobs that are out would never make it grow. No worker can run these tasks,
        so they cost any other cluster nothing.
        """
        n_wanted = min(n_wanted, MOST_THREADS_WANTED)
        n_more = n_wanted * TOKENS_PER_THREAD - len(self.tokens)
        if 2 * n_wanted >= self.max_jobs() and n_more > 0:
            keys = [f"tusq_backlog-{uuid.uuid4()}" for _ in range(n_more)]
            self.tokens += self.executor.map(
                int, range(n_more), key=keys, resources={"tusq_backlog": 1}
            )

    def max_jobs(self) -> int:
        """Two jobs a thread, so that one is at hand while the other's report travels."""
        return 2 * max(1, sum((self.n_threads or {}).values()))

    @staticmethod
    def job_seconds(max_jobs: int) -> float:
        return max(2 * executors.JOB_SECONDS, max_jobs * SECONDS_PER_JOB_OUT)

    def _problem(self) -> list[Any]:
        if not self.pieces or any(each.status in ("cancelled", "error") for each in self.pieces):
            self.pieces = [
                self.executor.submit(
                    bytes,
                    self.payload[start : start + PIECE_BYTES],
                    key=f"tusq_data-{uuid.uuid4()}",
                )
                for start in range(0, len(self.payload), PIECE_BYTES)
            ]
        return self.pieces

    def submit(self, job: bytes, with_problem: bool) -> Future[Any]:
        steering = {}
        if self.lacking:
            self.served.add(address := self.lacking.pop())
            steering = {"workers": [address], "allow_other_workers": True}
        try:
            pieces = self._problem() if with_problem or steering else []
            remote = self.executor.submit(
                self.remote_job, self.version, job, *pieces, pure=False, **steering
            )
        except Exception:
            self._check_connection()
            raise
        future = self._request(remote.result)
        self.jobs[future] = remote
        return future

    def outcome(self, future: Future[Any]) -> JobOutcome | None:
        del self.jobs[future]
        try:
            reply: tuple[str, str | None, JobOutcome | None] = future.result()
        except OSError as error:  # the connection broke while the report was on its way
            raise CancelledError(error) from None
        address, version, outcome = reply
        if version != self.version:
            theirs = "no tusq" if version is None else f"tusq {version}"
            raise mismatch(f"{theirs} (at {address})", self.version)
        self.served.add(address)
        self.lacking = [each for each in self.lacking if each != address]
        if outcome is None:
            self.lacking.append(address)
        return outcome

    def withdraw(self, futures: list[Future[Any]], key: str) -> None:
        remotes = [*self.jobs.values(), *self.pieces, *self.tokens]
        self.jobs, self.pieces, self.tokens = {}, [], []

        async def end() -> None:
            await self.executor.cancel(remotes)
            await self.executor.run(forget, key, on_error="ignore")

        if self.executor.status == "running":
            wait([self._request(end)], timeout=WITHDRAW_SECONDS)
