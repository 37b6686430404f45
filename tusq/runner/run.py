"""One query's search, from the DPP strategy to the ordered patterns."""

import math
from collections.abc import Callable
from contextlib import nullcontext
from fractions import Fraction
from functools import partial

import numpy as np

from tusq.data.amounts import spelled, unscaled
from tusq.data.arrays import Patterns
from tusq.data.limits import DEFAULT_MAX_RESULTS
from tusq.data.store import Store
from tusq.engine import backends
from tusq.engine.records import Batch, Problem, Threshold
from tusq.errors import InputError
from tusq.parsing.question import Question
from tusq.progress import Progress
from tusq.runner.collector import Collector, LimitReachedError
from tusq.runner.cpus import default_threads
from tusq.runner.gc_pause import no_full_collections
from tusq.runner.orders import orders_of_growth
from tusq.runner.problem import BuiltProblem, build_problem
from tusq.runner.race import Race
from tusq.runner.threads import ThreadedSearch
from tusq.runner.top_k.distinct import round_size, unshared
from tusq.runner.top_k.rich_sequence import HopelessProof, floor_of_top, prove_hopeless
from tusq.watch import Stop


class QueryRun:
    """`search` fills in the attributes as it goes, and another thread may read them meanwhile."""

    def __init__(self, store: Store, question: Question, stop: Stop | None = None) -> None:
        self.store = store
        self.question = question
        self.options = options = question.options
        self.backend = backends.Backend(options.backend)
        self.stop = stop or Stop()
        self.collector = Collector(options.top_k, options.max_results)
        self.round: Collector | None = None  # under `distinct`, that of the search under way
        self.race: Race | None = None  # while it runs, it has the patterns and figures
        self.rows = np.empty(0, np.int32)  # D_T
        self.total = 0  # u(D_T)
        self.threshold = (options.min_utility or Fraction(0)) * 10**store.scale
        # Once there is a problem, these two follow its numbering of the items.
        self.labels = store.labels
        self.target = question.target
        self.built: BuiltProblem | None = None
        self.hopeless: HopelessProof | None = None
        self.is_finished = False

    def search(self) -> Patterns:
        self.built = self._build_problem()
        if self.built is not None:
            problem = self.built.problem
            self.labels, self.target = self.store.labels.take(self.built.items), problem.target
            # Utilities are whole numbers, and a pattern worth 0 or less is never returned.
            least = max(1, math.ceil(self.threshold))
            if self.options.distinct:
                self._solve_distinct(problem, least)
            else:
                self._refuse_if_hopeless(problem, least)
                self.solve(problem, least, self.collector)
        _, ordered = self.snapshot()
        patterns = ordered(self.stop.checkpoint)
        self.is_finished = True
        return patterns

    def snapshot(self) -> tuple[int, Callable[..., Patterns]]:
        # What is under way is read first: its patterns may meanwhile move on, but cannot get lost.
        search = self.race or self.round
        if search is None:
            return self.collector.snapshot()
        if not self.options.distinct:
            return search.snapshot()
        found, taken = (each.snapshot()[1]().repacked() for each in (search, self.collector))
        best, _ = unshared(Patterns.joined([taken, found]), self.target, self.collector.limit or 0)
        return len(best), lambda *_: best

    @property
    def n_candidates(self) -> int:
        counters = (self.collector, self.race or self.round)
        return sum(each.n_candidates for each in counters if each is not None)

    def progress(self, seconds: float) -> Progress:
        search, options = self.race, self.options
        share, n_patterns, kth = self.collector.share_done, self.collector.n_to_give, None
        if search is not None and options.distinct:
            share += search.share_done / (options.top_k or 1)
        elif search is not None:
            share, n_patterns = search.share_done, search.n_to_give
        if search is not None and search.kth_utility is not None and not options.quick:
            kth = unscaled(search.kth_utility, self.store.scale)
        fraction = 1.0 if self.is_finished else min(share, 0.999)
        return Progress(fraction, n_patterns, self.n_candidates, seconds, threshold=kth)

    def _build_problem(self) -> BuiltProblem | None:
        store, target = self.store, self.question.target
        self.rows = self.backend.qmatrix.containing(
            store.sequences, store.rows_that_may_hold(target), target, self.stop.checkpoint
        )
        if not len(self.rows):
            return None
        sequences = store.sequences.take(self.rows)
        self.total = int(sequences.utilities.sum())
        if self.options.min_ratio is not None:
            if self.total <= 0 and sequences.utilities.any():
                raise InputError(
                    f"min_ratio is a share of what the sequences{' with the target' * bool(target)}"
                    f" are worth, and net of losses that is {spelled(self.total, store.scale)}. "
                    "Use min_utility or top_k (--min-utility, --top-k) instead"
                )
            self.threshold = self.options.min_ratio * self.total
        self.stop.checkpoint()
        return build_problem(store, self.rows, sequences, self.question, self.stop.checkpoint)

    def _solve_distinct(self, problem: Problem, least: int) -> None:
        """Takes what it can of the best few, and searches again without their companions."""
        n_wanted = top_k = self.options.top_k or 0
        while n_wanted:
            size = round_size(problem, n_wanted)
            self.round = collector = Collector(size, None)
            self.solve(problem, least, collector)
            n_found, ordered = collector.snapshot()
            taken, used = unshared(ordered(self.stop.checkpoint), problem.target, n_wanted)
            self.collector.add(Batch(taken, collector.n_candidates, len(taken) / top_k))
            self.round = None
            if n_found < size:
                return
            problem, n_wanted = problem.without(used), n_wanted - len(taken)

    def solve(self, problem: Problem, least: int, collector: Collector) -> None:
        """Gives the collector the answers that are worth `least` or more, or its top k of them."""
        if not problem.may_reach(least):
            return
        self.stop.checkpoint()
        options = self.options
        is_compiled = options.backend == "compiled"
        # The reference backend holds the GIL, so more threads would only slow it.
        n_threads = (options.threads or default_threads(problem)) if is_compiled else 1
        search = partial(self._search_in_order, n_threads)
        with nullcontext() if is_compiled else no_full_collections:
            if collector.top_k:
                from tusq.runner.top_k.search import TopKSearch

                least = max(least, floor_of_top(problem, collector.top_k))
                top_k = TopKSearch(self.backend, problem, least, collector, n_threads, self.stop)
                self.race = top_k
                top_k.find(search, options)
            elif len(orders := orders_of_growth(problem, is_top_k=False)) > 1:
                self.race = Race(self.backend, least, collector, self.stop)
                self.race.run(search, orders)
            else:
                collector.threshold = Threshold(least)
                search(orders[0], collector, self.stop)
            self.race = None

    def _search_in_order(
        self, n_threads: int, problem: Problem, collector: Collector, stop: Stop
    ) -> None:
        """Searches in the order of growth that the problem's policy names."""
        options = self.options
        if options.executor is not None:
            from tusq.runner.cluster.search import ClusterSearch

            ClusterSearch(options.executor, options.backend, problem, collector, stop).run()
        else:
            collector.order_with(options.backend, n_threads)
            searches = self.backend.searches(problem, collector.threshold, stop.checkpoint)
            ThreadedSearch(searches, problem, n_threads, collector, stop).run()

    def _refuse_if_hopeless(self, problem: Problem, least: int) -> None:
        self.hopeless = self.proof_of_hopeless(problem, least)
        if self.hopeless is not None:
            raise LimitReachedError("max_results", "the query is hopeless")

    def proof_of_hopeless(self, problem: Problem, least: int) -> HopelessProof | None:
        max_results = self.options.max_results
        # A low max_results is reached soon enough, and its caller wants the partial result.
        if self.options.top_k or max_results is None or max_results < DEFAULT_MAX_RESULTS:
            return None
        return prove_hopeless(problem, least, max_results) if problem.may_reach(least) else None
