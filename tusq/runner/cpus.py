"""How many threads this process may use."""

import os

from tusq.data.limits import MAX_THREADS
from tusq.engine.records import Problem


def usable_cpus() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def default_threads(problem: Problem) -> int:
    return min(usable_cpus(), MAX_THREADS)
