"""How many threads a search takes unless it is told: those that CPU time and memory allow."""

import math
import os
import sys

from tusq.data.limits import MAX_THREADS
from tusq.engine.records import Problem
from tusq.runner import cgroups

THREADS_SHARE = 0.5  # of the spare memory; the rest is left for the patterns
# What a thread's buffers take, at the top of the range in docs/limits.md.
BYTES_PER_Q_ITEM = 200
BYTES_PER_ITEM = 200
# A long pattern keeps a chain for each of its prefixes, until the search sheds some.
CHAIN_BYTES_PER_Q_ITEM = 25
MOST_CHAIN_BYTES = 32 << 20
# A thread's stack and glibc's arena for it. Mostly untouched, they count only against `ulimit -v`.
RESERVED_BYTES = 72 << 20


def usable_cpus() -> int:
    if hasattr(os, "process_cpu_count"):  # it also obeys PYTHON_CPU_COUNT
        n_cpus = os.process_cpu_count()
    elif hasattr(os, "sched_getaffinity"):
        n_cpus = len(os.sched_getaffinity(0))
    else:
        n_cpus = os.cpu_count()
    # Rounding up leaves none of a quota unused.
    return math.ceil(min(int(n_cpus or 1), cgroups.cpu_quota()))


def _spare_memory() -> float:
    available = cgroups.figure(cgroups.text_of(cgroups.PROC, "meminfo"), "MemAvailable")
    if available is not None:
        return min(available, cgroups.spare_memory())
    if sys.platform != "win32" and "SC_PHYS_PAGES" in os.sysconf_names:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return math.inf


def _spare_addresses() -> float:
    """What is left under ``ulimit -v`` and ``ulimit -d``."""
    limits = cgroups.text_of(cgroups.PROC, "self/limits")
    spare = math.inf
    for name, use in (("Max address space", "VmSize"), ("Max data size", "VmData")):
        if (limit := cgroups.figure(limits, name)) is not None:
            used = cgroups.figure(cgroups.text_of(cgroups.PROC, "self/status"), use)
            spare = min(spare, limit - (used or 0))
    return spare


def _bytes_per_thread(problem: Problem) -> int:
    n_q_items = len(problem.sequences.items)
    chains = min(CHAIN_BYTES_PER_Q_ITEM * n_q_items * problem.max_length, MOST_CHAIN_BYTES)
    return BYTES_PER_Q_ITEM * n_q_items + BYTES_PER_ITEM * problem.n_items + chains


def default_threads(problem: Problem) -> int:
    n_bytes = _bytes_per_thread(problem)
    n_fitting = min(_spare_memory() / n_bytes, _spare_addresses() / (n_bytes + RESERVED_BYTES))
    return int(max(1, min(usable_cpus(), THREADS_SHARE * n_fitting, MAX_THREADS)))
