"""One query's search, from the DPP strategy to the ordered patterns."""

import math
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from tusq.data.amounts import spelled, unscaled
from tusq.data.arrays import Patterns, Sequences
from tusq.data.limits import DEFAULT_MAX_RESULTS
from tusq.data.store import Store
from tusq.engine.backends import Backend
from tusq.engine.records import Batch, Problem
from tusq.errors import InputError
from tusq.parsing.question import Question
from tusq.progress import Progress
from tusq.runner.collector import Collector, LimitReachedError
from tusq.runner.distinct import round_size, unshared
from tusq.runner.gc_pause import no_full_collections
from tusq.runner.problem import BuiltProblem, build_problem
from tusq.runner.rich_sequence import HopelessProof, prove_hopeless
from tusq.runner.solver import Solver
from tusq.watch import Stop

if TYPE_CHECKING:
    from tusq.measure.linking import FoundLinks


class QueryRun:
    """`search` fills in the attributes as it goes, and another thread may read them meanwhile."""

    def __init__(
        self,
        store: Store,
        question: Question,
        stop: Stop | None = None,
        links: "FoundLinks | None" = None,
    ) -> None:
        self.store = store
        self.links = links  # for a linked query: its target's, under its window and on its sides
        self.question = question
        self.options = options = question.options
        self.stop = stop or Stop()
        self.collector = Collector(options.top_k, options.max_results, options.backend)
        self.solver: Solver | None = None  # while it runs, it has the patterns and figures
        self.rows: NDArray[Any] = np.empty(0, np.int32)  # D_T
        self.total = 0  # u(D_T)
        self.threshold = (options.min_utility or Fraction(0)) * 10**store.scale
        # Once there is a problem, these two follow its numbering of the items.
        self.labels = store.labels
        self.target = question.target
        self.built: BuiltProblem | None = None
        self.hopeless: HopelessProof | None = None
        self.is_finished = False

    def search(self) -> Patterns:
        if (sequences := self.find_holders()) is not None:
            checkpoint = self.stop.checkpoint
            self.built = build_problem(self.store, self.rows, sequences, self.question, checkpoint)
        if self.built is not None:
            problem = self.built.problem
            self.labels, self.target = self.store.labels.take(self.built.items), problem.target
            # Utilities are whole numbers, and a pattern worth 0 or less is never returned.
            least = max(1, math.ceil(self.threshold))
            if self.options.distinct:
                self._solve_distinct(problem, least)
            else:
                self._refuse_if_hopeless(problem, least)
                batch = self._solve(problem, least, self.options.top_k)
                self.collector.add(batch, is_ordered=True)
            self.solver = None
        patterns = self.collector.as_batch(self.stop.checkpoint).patterns
        self.is_finished = True
        return patterns

    def snapshot(self) -> tuple[int, Callable[..., Patterns]]:
        # What is under way is read first: its patterns may meanwhile move on, but cannot get lost.
        search = self.solver
        if search is None:
            return self.collector.snapshot()
        if not self.options.distinct:
            return search.snapshot()
        found, taken = (each.snapshot()[1]().repacked() for each in (search, self.collector))
        best, _ = unshared(Patterns.joined([taken, found]), self.target, self.collector.limit or 0)
        return len(best), lambda *_: best

    @property
    def n_candidates(self) -> int:
        counters = (self.collector, self.solver)
        return sum(each.n_candidates for each in counters if each is not None)

    def progress(self, seconds: float) -> Progress:
        search, options = self.solver, self.options
        share, n_patterns, kth = self.collector.share_done, self.collector.n_to_give, None
        if search is not None and options.distinct:
            share += search.share_done / (options.top_k or 1)
        elif search is not None:
            share, n_patterns = search.share_done, search.n_to_give
        if search is not None and search.threshold.pattern and not options.quick:
            kth = unscaled(search.threshold.utility, self.store.scale)
        fraction = 1.0 if self.is_finished else min(share, 0.999)
        return Progress(fraction, n_patterns, self.n_candidates, seconds, threshold=kth)

    def find_holders(self) -> Sequences | None:
        """D_T, which is the DPP strategy. It sets `rows`, `total` and `threshold`."""
        store, target = self.store, self.question.target
        self.rows = Backend(self.options.backend).qmatrix.containing(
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
        return sequences

    def _solve_distinct(self, problem: Problem, least: int) -> None:
        """Takes what it can of the best few, and searches again without their companions."""
        n_wanted = top_k = self.options.top_k or 0
        while n_wanted:
            size = round_size(problem, n_wanted)
            found = self._solve(problem, least, size)
            taken, used = unshared(found.patterns, problem.target, n_wanted)
            self.collector.add(Batch(taken, found.n_candidates, len(taken) / top_k))
            self.solver = None
            if len(found.patterns) < size:
                return
            problem, n_wanted = problem.without(used), n_wanted - len(taken)

    def _solve(self, problem: Problem, least: int, top_k: int | None) -> Batch:
        """The answers that are worth `least` or more, or the top k of them, in result order."""
        if not problem.may_reach(least):
            return Batch(Patterns.joined([]), 0, 1.0)
        self.stop.checkpoint()
        options = replace(self.options, max_results=None) if self.options.distinct else self.options
        with nullcontext() if options.backend == "compiled" else no_full_collections:
            self.solver = Solver(problem, least, top_k, options, self.stop)
            return self.solver.solve()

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
