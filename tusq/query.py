"""The query: checks the options, runs the search under watch, and assembles the result."""

import time
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from tusq.amounts import Number, unscaled
from tusq.arrays import Patterns
from tusq.database import Database, store_of
from tusq.errors import SearchLimitError
from tusq.limits import DEFAULT_MAX_RESULTS
from tusq.notation import Target, resolve
from tusq.options import checked
from tusq.progress import Progress, reporter
from tusq.remarks import why_empty, why_incomplete
from tusq.result import Context, Result, Stats
from tusq.runner.collector import LimitReachedError
from tusq.runner.run import Run
from tusq.runner.watch import watched


def query(
    db: Database,
    target: Target = None,
    *,
    min_ratio: Number | None = None,
    min_utility: Number | None = None,
    top_k: int | None = None,
    max_length: int | None = None,
    min_support: int = 1,
    algorithm: str = "auto",
    backend: str | None = None,
    threads: int | None = None,
    executor: Any = None,
    timeout: float | None = None,
    max_results: int | None = DEFAULT_MAX_RESULTS,
    progress: bool | Callable[[Progress], object] = False,
) -> Result:
    """Finds every pattern that contains the target and earns enough.

    Parameters
    ----------
    db
        The sequences.
    target
        ``"milk + bread -> ham"``, ``"<{a}, {c e}>"``, ``"8 -1 9"``, nested lists or a Pattern.
        None asks for all high-utility patterns.
    min_ratio, min_utility
        The threshold: a share in (0, 1] of the utility of the sequences that hold the target, or
        an amount above 0. Give one of them, or `top_k`.
    top_k
        Keep the k first patterns in result order.
    max_length, min_support
        The most items in a pattern, and the fewest sequences that contain it.
    algorithm
        "auto", or the paper's "tusq", "tusq-no-sru", "tusq-no-tdu" or "hus-utq". All give the same
        patterns.
    backend
        "auto", "compiled" or "reference". The default is ``TUSQ_BACKEND``, or else "auto".
    threads
        The default is the number of CPUs that the process may use.
    executor
        A ``concurrent.futures.Executor`` or a Dask ``Client`` to spread the search over.
    timeout, max_results
        Seconds and patterns. Passing either raises SearchLimitError; None lifts it.
    progress
        True for a bar, or a callable that takes a Progress.
    """
    options = checked(locals())
    started = time.perf_counter()
    store = store_of(db)
    run = Run(store, resolve(target, store.labels), options)

    def search() -> tuple[Patterns, str]:
        patterns = run.search()
        return patterns, "" if len(patterns) else why_empty(run)

    def tick() -> None:
        seconds = time.perf_counter() - started
        if options.timeout is not None and seconds >= options.timeout:
            raise LimitReachedError("timeout", f"the search passed timeout={options.timeout:g} s")
        report(run.progress(seconds))

    with reporter(options.progress) as report:
        try:
            patterns, remark = watched(search, run.stop, tick)
        except LimitReachedError as limit:
            remark = why_incomplete(limit, run)
        else:
            report(run.progress(time.perf_counter() - started))
            is_full = len(patterns) == options.top_k
            threshold = Fraction(int(patterns.utilities[-1])) if is_full else run.threshold
            return Result(
                _context(run, threshold, started, remark), len(patterns), lambda: patterns
            )
    # Raised out here, the error keeps no reference to the search's frames and memory.
    partial = Result(_context(run, run.threshold, started, remark), *run.snapshot())
    raise SearchLimitError(remark, partial)


def _context(run: Run, threshold: Fraction, started: float, remark: str) -> Context:
    scale = run.store.scale
    stats = Stats(
        sequences=len(run.rows),
        utility=unscaled(run.total, scale),
        candidates=run.collector.n_candidates,
        seconds=time.perf_counter() - started,
        backend=run.options.backend,
        algorithm=run.options.algorithm,
    )
    return Context(
        run.labels, scale, run.target, run.total, unscaled(threshold, scale), stats, remark
    )
