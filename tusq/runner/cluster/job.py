"""What a remote worker does: search some tasks for a moment, and hand back the rest.

A job changes nothing outside its worker and may be run again, so a lost worker costs only time.
"""

import pickle
import time
from typing import NamedTuple

from tusq.engine.backends import Search
from tusq.engine.records import Batch, Task, Threshold
from tusq.errors import TusqError
from tusq.runner.cluster.loaded import LoadedProblem, find, forget_loaded
from tusq.runner.cluster.scheduling import Assignment
from tusq.runner.collector import Collector
from tusq.runner.threads import ThreadedSearch
from tusq.version import VERSION
from tusq.watch import StoppedError

MAX_PATTERNS = 500_000  # in one report


class Job(NamedTuple):
    key: str  # names the search
    backend: str
    work: Assignment
    threshold: Threshold
    top_k: int | None
    ended: list[str]  # the keys of searches that are over


class JobOutcome(NamedTuple):
    number: int  # of the assignment
    batch: Batch  # in result order
    leftovers: list[Task]
    seconds: float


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
    forget_loaded(opened.ended)
    if (loaded := find(opened.key, payload)) is None:
        return None
    try:
        with loaded.borrowed_search(opened.backend, opened.threshold) as search:
            return _search(opened, loaded, search)
    except StoppedError:
        return None
