"""What a remote worker does: search some tasks for a moment, and hand back the rest.

A job changes nothing outside its worker and may be run again, so a lost worker costs only time.
"""

import pickle
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import NamedTuple

from tusq import backends
from tusq.engine.backends import Search, Searches
from tusq.engine.outward import twins
from tusq.engine.records import Batch, Problem, Task, Threshold
from tusq.errors import TusqError
from tusq.runner.cluster.scheduling import Assignment
from tusq.runner.collector import Collector
from tusq.runner.threads import ThreadedSearch
from tusq.version import VERSION
from tusq.watch import Stop, StoppedError, spawn

MAX_PATTERNS = 500_000  # in one report
# Nothing tells a pool's process that a search has ended, and a client may die. So an unused problem
# goes after one to two times this, and is sent again if it is still needed.
IDLE_SECONDS = 3.0


class Job(NamedTuple):
    key: str  # names the search
    backend: str
    work: Assignment
    threshold: Threshold
    top_k: int | None


class JobOutcome(NamedTuple):
    number: int  # of the assignment
    batch: Batch  # in result order
    leftovers: list[Task]
    seconds: float


class LoadedProblem:
    """What a worker keeps ready between the jobs of one search. Its threads share it."""

    problem: Problem

    def __init__(self, payload: bytes) -> None:
        self.payload = payload
        self.stop = Stop()
        self.new_search: Searches | None = None
        self.idle: list[Search] = []  # kept for their memory
        self.n_borrowed = self.n_returned = 0
        self.lock = threading.Lock()

    @contextmanager
    def borrowed_search(self, job: Job) -> Iterator[Search]:
        """The job must leave it with nothing to do. The first sets all up."""
        try:
            with self.lock:
                self.n_borrowed += 1
                if self.new_search is None:
                    backends.resolve(job.backend)  # which fails clearly if it is not built here
                    self.problem = pickle.loads(self.payload)
                    self.new_search = twins.searches(
                        job.backend, self.problem, job.threshold, self.stop.checkpoint
                    )
                    self.payload = b""
                search = self.idle.pop() if self.idle else self.new_search()
            yield search
            self.idle.append(search)
        finally:
            with self.lock:
                self.n_returned += 1


_loaded: dict[str, LoadedProblem] = {}


def _drop_when_unused(key: str) -> None:
    n_returned = -1
    with suppress(KeyError):  # it was forgotten meanwhile
        while _loaded[key].n_borrowed != n_returned:
            n_returned = _loaded[key].n_returned
            time.sleep(IDLE_SECONDS)
        del _loaded[key]


def forget(key: str) -> None:
    """Ends this process's jobs for a search, and frees its copy of the problem."""
    if (loaded := _loaded.pop(key, None)) is not None:
        loaded.stop.request()


def _search(job: Job, loaded: LoadedProblem, search: Search) -> JobOutcome:
    started = time.perf_counter()
    collector = Collector(job.top_k, None, job.backend)
    collector.threshold = job.threshold
    local = ThreadedSearch(lambda: search, loaded.problem, 1, collector, loaded.stop)
    local.tasks = list(job.work.tasks)

    def has_handed_back() -> bool:
        is_full = collector.n_patterns > MAX_PATTERNS
        if is_due := is_full or time.perf_counter() - started >= job.work.seconds:
            local.tasks += search.split_off(search.n_frames)
        return is_due and not search.is_busy

    local.run(has_handed_back)
    batch = collector.as_batch()
    return JobOutcome(job.work.number, batch, local.tasks, time.perf_counter() - started)


def mismatch(theirs: str, ours: str) -> TusqError:
    return TusqError(
        f"a worker has {theirs}, but this process has tusq {ours}. "
        "Install the same version of tusq on every worker"
    )


def run_job(version: str, job: bytes, payload: bytes | None) -> JobOutcome | None:
    """Runs a pickled Job. Returns None if it lacks the pickled Problem, or the search has ended.

    Every release keeps this name and its first argument, so that a mismatch is told clearly.
    """
    if version != VERSION:
        raise mismatch(f"tusq {VERSION}", version)
    opened: Job = pickle.loads(job)
    if (loaded := _loaded.get(opened.key)) is None:
        if payload is None:
            return None
        loaded = _loaded.setdefault(opened.key, LoadedProblem(payload))
        spawn(partial(_drop_when_unused, opened.key), name="tusq-expiry")
    try:
        with loaded.borrowed_search(opened) as search:
            return _search(opened, loaded, search)
    except StoppedError:
        return None
