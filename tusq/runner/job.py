"""What a remote worker does: search some tasks for a moment, and hand back the rest.

A job changes nothing outside its worker and may be run again, so a lost worker costs only time.
"""

import pickle
import threading
import time
from collections import OrderedDict, deque
from typing import Any, NamedTuple

from tusq import backends
from tusq.engine.records import Answer, Bar, Task
from tusq.errors import TusqError
from tusq.runner.collector import Collector
from tusq.runner.tasks import reaching
from tusq.version import VERSION

STRETCH_SECONDS = 0.004
MAX_PATTERNS = 500_000  # in one report
N_KEPT = 2  # problems that a worker keeps ready


class Job(NamedTuple):
    key: str  # names the query
    backend: str
    tasks: list[Task]  # the last comes first
    bar: Bar
    top_k: int | None
    seconds: float


class Report(NamedTuple):
    answer: Answer
    leftovers: list[Task]
    seconds: float


class Site:
    """A problem as one worker process holds it. Its threads share it."""

    def __init__(self, job: Job, payload: bytes) -> None:
        self.backend = backends.load(backends.resolve(job.backend))
        self.problem = pickle.loads(payload)
        matrix = self.backend.qmatrix.QMatrix(self.problem, lambda: None)
        self.tree = self.backend.growth.Tree(matrix, job.bar)
        self.idle: list[Any] = []  # searches, kept for their memory

    def borrow_search(self) -> Any:
        try:
            return self.idle.pop()
        except IndexError:
            return self.backend.growth.Search(self.tree)


_sites: OrderedDict[str, Site] = OrderedDict()
_sites_lock = threading.Lock()
_ended: deque[str] = deque(maxlen=100)  # queries whose jobs are no longer wanted


def _site(job: Job, payload: bytes | None) -> Site | None:
    with _sites_lock:
        site = _sites.get(job.key)
        if site is None and payload is not None and job.key not in _ended:
            site = _sites[job.key] = Site(job, payload)
            if len(_sites) > N_KEPT:
                _sites.popitem(last=False)
        return site


def forget(key: str) -> None:
    """Ends this process's jobs for a query, and frees its copy of the problem."""
    _ended.append(key)
    _sites.pop(key, None)


def _search(job: Job, site: Site) -> Report | None:
    search = site.borrow_search()
    started = time.perf_counter()
    collector = Collector(job.top_k, None)
    collector.bar = job.bar
    tasks = list(job.tasks)
    is_due = False
    while search.is_busy or (tasks and not is_due):
        if job.key in _ended:
            return None
        if not search.is_busy:
            task = reaching(whole := tasks.pop(), collector.bar, site.problem.policy)
            if task is None:
                collector.skip(whole.share)
                continue
            search.start(task, collector.bar)
        collector.add(search.advance(collector.bar, STRETCH_SECONDS, collector.batch))
        is_due = time.perf_counter() - started >= job.seconds or collector.n_patterns > MAX_PATTERNS
        if is_due or search.is_crowded:
            tasks += search.shed(search.n_frames if is_due else search.n_frames // 2)
    site.idle.append(search)
    return Report(collector.as_answer(), tasks, time.perf_counter() - started)


def mismatch(theirs: str, ours: str) -> TusqError:
    return TusqError(
        f"a worker has {theirs}, but this process has tusq {ours}. "
        "Install the same version of tusq on every worker"
    )


def run_job(version: str, job: bytes, payload: bytes | None) -> Report | None:
    """Runs a pickled Job. Returns None if it lacks the pickled Problem, or the query has ended.

    Every release keeps this name and its first argument, so that a mismatch is told clearly.
    """
    if version != VERSION:
        raise mismatch(f"tusq {VERSION}", version)
    opened: Job = pickle.loads(job)
    site = _site(opened, payload)
    return None if site is None else _search(opened, site)
