"""What a remote worker does: search some tasks for a moment, and hand back the rest.

A job changes nothing outside its worker and may be run again, so a lost worker costs only time.
"""

import pickle
import threading
import time
from collections import OrderedDict, deque
from typing import Any, NamedTuple

from tusq.engine import backends
from tusq.engine.records import Findings, Task, Threshold
from tusq.errors import TusqError
from tusq.runner.collector import Collector
from tusq.runner.tasks import still_needed
from tusq.version import VERSION

STRETCH_SECONDS = 0.004
MAX_PATTERNS = 500_000  # in one report
N_KEPT = 2  # problems that a worker keeps ready


class Job(NamedTuple):
    key: str  # names the query
    backend: str
    tasks: list[Task]  # the last comes first
    threshold: Threshold
    top_k: int | None
    seconds: float


class JobOutcome(NamedTuple):
    findings: Findings
    leftovers: list[Task]
    seconds: float


class LoadedProblem:
    """A problem as one worker process holds it. Its threads share it."""

    def __init__(self, job: Job, payload: bytes) -> None:
        backend = backends.load(backends.resolve(job.backend))
        self.problem = pickle.loads(payload)
        self.new_search = backend.searches(self.problem, job.threshold, lambda: None)
        self.idle: list[Any] = []  # searches, kept for their memory

    def borrow_search(self) -> Any:
        try:
            return self.idle.pop()
        except IndexError:
            return self.new_search()


_loaded: OrderedDict[str, LoadedProblem] = OrderedDict()
_loaded_lock = threading.Lock()
_ended: deque[str] = deque(maxlen=100)  # queries whose jobs are no longer wanted


def _load(job: Job, payload: bytes | None) -> LoadedProblem | None:
    with _loaded_lock:
        loaded = _loaded.get(job.key)
        if loaded is None and payload is not None and job.key not in _ended:
            loaded = _loaded[job.key] = LoadedProblem(job, payload)
            if len(_loaded) > N_KEPT:
                _loaded.popitem(last=False)
        return loaded


def forget(key: str) -> None:
    """Ends this process's jobs for a query, and frees its copy of the problem."""
    _ended.append(key)
    _loaded.pop(key, None)


def _search(job: Job, loaded: LoadedProblem) -> JobOutcome | None:
    search = loaded.borrow_search()
    started = time.perf_counter()
    collector = Collector(job.top_k, None)
    collector.threshold = job.threshold
    tasks = list(job.tasks)
    is_due = False
    while search.is_busy or (tasks and not is_due):
        if job.key in _ended:
            return None
        if not search.is_busy:
            task = still_needed(whole := tasks.pop(), collector.threshold, loaded.problem.policy)
            if task is None:
                collector.skip(whole.share)
                continue
            search.start(task, collector.threshold)
        collector.add(search.advance(collector.threshold, STRETCH_SECONDS, collector.batch))
        is_due = time.perf_counter() - started >= job.seconds or collector.n_patterns > MAX_PATTERNS
        if is_due or search.is_crowded:
            tasks += search.shed(search.n_frames if is_due else search.n_frames // 2)
    loaded.idle.append(search)
    return JobOutcome(collector.as_findings(), tasks, time.perf_counter() - started)


def mismatch(theirs: str, ours: str) -> TusqError:
    return TusqError(
        f"a worker has {theirs}, but this process has tusq {ours}. "
        "Install the same version of tusq on every worker"
    )


def run_job(version: str, job: bytes, payload: bytes | None) -> JobOutcome | None:
    """Runs a pickled Job. Returns None if it lacks the pickled Problem, or the query has ended.

    Every release keeps this name and its first argument, so that a mismatch is told clearly.
    """
    if version != VERSION:
        raise mismatch(f"tusq {VERSION}", version)
    opened: Job = pickle.loads(job)
    loaded = _load(opened, payload)
    return None if loaded is None else _search(opened, loaded)
