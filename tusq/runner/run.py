"""One query's search, from the DPP strategy to the ordered patterns."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from tusq.data.arrays import ITEM_MASK, JOIN, Patterns, Tokens, renumber
from tusq.data.limits import DEFAULT_MAX_RESULTS
from tusq.data.store import Store
from tusq.engine import backends
from tusq.engine.records import POLICIES, Problem, Threshold
from tusq.progress import Progress
from tusq.runner.collector import Collector, LimitReachedError
from tusq.runner.cpus import default_threads
from tusq.runner.gc_pause import no_full_collections
from tusq.runner.options import Options
from tusq.runner.rich_sequence import HopelessProof, floor_of_top, prove_hopeless
from tusq.runner.threads import ThreadedSearch
from tusq.watch import Stop


class QueryRun:
    """`search` fills in the attributes as it goes, and another thread may read them meanwhile."""

    def __init__(self, store: Store, target: Tokens, options: Options) -> None:
        self.store = store
        self.options = options
        self.backend = backends.load(options.backend)
        self.stop = Stop()
        self.collector = Collector(options.top_k, options.max_results)
        self.rows = np.empty(0, np.int32)  # D_T
        self.total = 0  # u(D_T)
        self.threshold = (options.min_utility or Fraction(0)) * 10**store.scale
        # Once there is a problem, these two follow its numbering of the items.
        self.labels = store.labels
        self.target = target
        self.problem: Problem | None = None
        self.hopeless: HopelessProof | None = None
        self.is_finished = False

    def search(self) -> Patterns:
        self.problem = self._pose()
        # Utilities are whole numbers, and a pattern worth 0 is never returned.
        least = max(1, math.ceil(self.threshold))
        if self.problem is not None and least <= self.total:
            self._solve(self.problem, least)
        _, ordered = self.snapshot()
        patterns = ordered(self.stop.checkpoint)
        self.is_finished = True
        return patterns

    def snapshot(self) -> tuple[int, Callable[..., Patterns]]:
        return self.collector.snapshot()

    def progress(self, seconds: float) -> Progress:
        collector = self.collector
        fraction = 1.0 if self.is_finished else min(collector.share_done, 0.999)
        return Progress(fraction, collector.n_to_give, collector.n_candidates, seconds)

    def _pose(self) -> Problem | None:
        """Finds D_T, and numbers its items densely so that nothing later depends on all of D."""
        store, options = self.store, self.options
        candidates = store.rows_that_may_hold(self.target)
        self.rows = self.backend.qmatrix.containing(
            store.sequences, candidates, self.target, self.stop.checkpoint
        )
        if not len(self.rows):
            return None
        sequences = store.sequences.take(self.rows)
        self.total = int(sequences.utilities.sum())
        if options.min_ratio is not None:
            self.threshold = options.min_ratio * self.total
        self.stop.checkpoint()
        used, items = renumber(sequences.items)
        tokens = np.array(self.target, np.int64)
        target = tuple((np.searchsorted(used, tokens & ITEM_MASK) | tokens & JOIN).tolist())
        self.labels, self.target = store.labels.take(used), target
        sequences = replace(sequences, items=items)
        max_length = min(options.max_length or len(items), sequences.longest())
        policy = POLICIES[options.algorithm]
        return Problem(sequences, len(used), target, max_length, options.min_support, policy)

    def _solve(self, problem: Problem, least: int) -> None:
        options = self.options
        if problem.max_length < len(problem.target):
            return
        if problem.max_length == problem.sequences.longest() and options.min_support == 1:
            if options.top_k:
                least = max(least, floor_of_top(problem, options.top_k))
            elif options.max_results:
                self._refuse_if_hopeless(problem, least, options.max_results)
        self.collector.threshold = Threshold(least)
        self.stop.checkpoint()
        if options.executor is not None:
            from tusq.runner.cluster import ClusterSearch

            ClusterSearch(
                options.executor, options.backend, problem, self.collector, self.stop
            ).run()
        elif options.backend == "compiled":
            n_threads = options.threads or default_threads(problem)
            ThreadedSearch(self.backend, problem, n_threads, self.collector, self.stop).run()
        else:
            # The reference backend holds the GIL, so more threads would only slow it.
            with no_full_collections:
                ThreadedSearch(self.backend, problem, 1, self.collector, self.stop).run()

    def _refuse_if_hopeless(self, problem: Problem, least: int, max_results: int) -> None:
        # A low max_results is reached soon enough, and its caller wants the partial result.
        if max_results >= DEFAULT_MAX_RESULTS:
            self.hopeless = prove_hopeless(problem, least, max_results)
        if self.hopeless is not None:
            raise LimitReachedError("max_results", "the query is hopeless")
