"""The problems that a worker process keeps ready between jobs.

One is kept for as long as its search goes on, however many others share the worker. It goes when
the worker hears that the search has ended, or after a while unused, since a client may die.
"""

import pickle
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from tusq import backends
from tusq.engine.outward import twins
from tusq.engine.records import Problem, Threshold
from tusq.watch import Stop, spawn

IDLE_SECONDS = 30.0  # an unused problem goes after one to two times this
N_TOLD = 16  # ended searches that each job names


class LoadedProblem:
    """One search's problem. The threads of the process share it."""

    problem: Problem

    def __init__(self, payload: bytes) -> None:
        self.payload = payload
        self.stop = Stop()
        self.new_search: Callable[[], Any] | None = None
        self.idle: list[Any] = []  # searches, kept for their memory
        self.n_borrowed = self.n_returned = 0
        self.is_dropped = threading.Event()
        self.lock = threading.Lock()

    @contextmanager
    def borrowed_search(self, backend: str, threshold: Threshold) -> Iterator[Any]:
        """A Search for one job, which must leave it with nothing to do. The first sets all up."""
        try:
            with self.lock:
                self.n_borrowed += 1
                if self.new_search is None:
                    self.problem = pickle.loads(self.payload)
                    self.new_search = twins.searches(
                        backends.resolve(backend), self.problem, threshold, self.stop.checkpoint
                    )
                    self.payload = b""
                search = self.idle.pop() if self.idle else self.new_search()
            yield search
            self.idle.append(search)
        finally:
            with self.lock:
                self.n_returned += 1


_loaded: dict[str, LoadedProblem] = {}
_ended: deque[str] = deque(maxlen=1000)  # searches whose jobs are no longer wanted


def _drop_when_unused(key: str, loaded: LoadedProblem) -> None:
    n_returned = -1
    while not loaded.is_dropped.wait(IDLE_SECONDS) and loaded.n_borrowed != n_returned:
        n_returned = loaded.n_returned
    _loaded.pop(key, None)


def find(key: str, payload: bytes | None) -> LoadedProblem | None:
    """The problem of a search that still goes on, if it is here or comes pickled."""
    if payload is not None and key not in _ended:
        fresh = LoadedProblem(payload)
        if _loaded.setdefault(key, fresh) is fresh:
            spawn(lambda: _drop_when_unused(key, fresh), name="tusq-expiry")
    return _loaded.get(key)


def forget(key: str) -> None:
    """Ends this process's jobs for a search, and frees its copy of the problem."""
    _ended.append(key)
    forget_loaded([key])


def forget_loaded(keys: Iterable[str]) -> None:
    for key in keys:
        with suppress(KeyError):
            loaded = _loaded.pop(key)
            loaded.stop.request()
            loaded.is_dropped.set()


def lately_ended() -> list[str]:
    """For jobs to pass on, since nothing else reaches the processes of a pool."""
    return list(_ended)[-N_TOLD:]
