"""What this machine offers a search, and how much of it the process has taken."""

import sys

from tusq.data.limits import MAX_THREADS
from tusq.engine.records import Problem

THREADS_SHARE = 0.5  # of the spare memory; the rest is left for the patterns
SMALL_BYTES = 256 << 20  # in all threads, which is not worth the import that checks it
# What a thread's buffers take, at the top of the range in docs/limits.md.
BYTES_PER_Q_ITEM = 200
BYTES_PER_ITEM = 200
# A long pattern keeps a chain for each of its prefixes, until the search sheds some.
CHAIN_BYTES_PER_Q_ITEM = 25
MOST_CHAIN_BYTES = 32 << 20


def usable_cpus() -> int:
    from loky import cpu_count  # the import takes longer than a small query

    return int(cpu_count())


def seconds_before_counting() -> float:
    """The first count of CPUs takes longer than a small search, which does without it."""
    return 0 if "loky" in sys.modules else 0.02


def bytes_per_thread(problem: Problem) -> int:
    n_q_items = len(problem.sequences.items)
    chains = min(CHAIN_BYTES_PER_Q_ITEM * n_q_items * problem.max_length, MOST_CHAIN_BYTES)
    return BYTES_PER_Q_ITEM * n_q_items + BYTES_PER_ITEM * problem.n_items + chains


def default_threads(problem: Problem) -> int:
    """One for each CPU, as far as their buffers fit in memory."""
    n_cpus, n_bytes = min(usable_cpus(), MAX_THREADS), bytes_per_thread(problem)
    if n_cpus * n_bytes <= SMALL_BYTES:
        return n_cpus
    from psutil import virtual_memory

    return int(max(1, min(n_cpus, THREADS_SHARE * virtual_memory().available / n_bytes)))


def peak_memory() -> int | None:
    """The most bytes that the process has held, or None where the system does not say."""
    if sys.platform == "win32":
        return None
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
