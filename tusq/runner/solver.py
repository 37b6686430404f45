"""Solving one problem: a plan, a quick answer and a proof."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import cache, partial
from math import inf
from typing import Protocol

from tusq.data.arrays import Patterns
from tusq.engine.outward import twins
from tusq.engine.outward.rules import TooWideError, limits_gaps
from tusq.engine.records import Batch, Problem, Threshold
from tusq.parsing.options import Options
from tusq.runner.collector import Collector, height
from tusq.runner.orders import plan
from tusq.runner.quick import Guesses, best_of
from tusq.runner.threads import ThreadedSearch
from tusq.watch import Stop

EXECUTOR_TURN_SECONDS = 0.3  # at least, since each worker must first be sent the problem
TURN_GROWTH = 1.3  # of the time that the first order has had, from one of its turns to the next
# The full beams hardly speed a proof up, but make a partial answer better. So they wait until they
# add little to the time, or else for half the timeout.
BEAMS_SECONDS = 2.0
BEAMS_CELLS, BEAMS_PATTERNS = 700_000, 2000  # so many of either add that wait again


class Scheduler(Protocol):
    """Runs the search of one order of growth, on threads or on an executor."""

    def run(self, is_due: Callable[[], bool]) -> bool:
        """Goes on until `is_due`, and returns whether the search is done."""

    def close(self) -> None:
        """Frees what it holds, and ends any work that is still out."""


class Solver:
    """Another thread may read what it has found while it runs."""

    def __init__(
        self, problem: Problem, least: int, top_k: int | None, options: Options, stop: Stop
    ) -> None:
        self.options = options
        self.stop = stop
        self.plan = plan(problem, is_top_k=bool(top_k))
        self.collectors = [
            Collector(top_k, options.max_results, options.backend) for _ in self.plan.orders
        ]
        first = self.plan.orders[0]
        self.guesses = Guesses(options.backend, first, top_k or 0, least, stop.checkpoint)

    @property
    def n_candidates(self) -> int:
        return self.guesses.n_grown + sum(each.n_candidates for each in self.collectors)

    @property
    def share_done(self) -> float:
        return max(each.share_done for each in self.collectors)

    @property
    def n_to_give(self) -> int:
        return max(len(self.guesses.best), *(each.n_to_give for each in self.collectors))

    @property
    def threshold(self) -> Threshold:
        """The highest that anything has proved."""
        return max(
            self.guesses.threshold, *(each.threshold for each in self.collectors), key=height
        )

    def snapshot(self) -> tuple[int, Callable[..., Patterns]]:
        """How many patterns it has to give now, and a function that puts those in order."""
        snapshots = [each.snapshot() for each in self.collectors]
        size, load = max(snapshots, key=lambda each: each[0])
        guessed, limit = self.guesses.so_far(), self.collectors[0].limit
        if not self.guesses.k:
            return size, load
        ordered = cache(lambda *_: best_of([guessed, *(load() for _, load in snapshots)], limit))
        # The parts may share patterns, so their number may take the ordering to tell.
        is_known = size in (limit, len(guessed) + sum(n for n, _ in snapshots))
        return size if is_known else len(ordered()), ordered

    def solve(self) -> Batch:
        """The answers, in result order."""
        if self.options.quick and self._answer_quickly():
            return Batch(self.guesses.best, self.n_candidates, 1.0)
        if self.guesses.k and not self.options.quick:
            self.guesses.start_a_proof()
            self.guesses.try_the_richest_sequence()
            self.plan = self.plan.for_ties() if self.guesses.are_all_tied else self.plan
        patterns = self._prove().as_batch(self.stop.checkpoint).patterns
        return Batch(patterns, self.n_candidates, 1.0)

    def _answer_quickly(self) -> bool:
        """Returns whether the guesses will do as an answer."""
        guesses, first = self.guesses, self.plan.orders[0]
        guesses.run_full_beams()
        guesses.try_the_richest_sequence()
        # Under a limit on gaps, a rich pattern may have no valid part for a beam to grow from.
        if limits_gaps(first) and not first.policy.outward:
            guesses.search_briefly()
        return bool(len(guesses.best)) or not limits_gaps(first)

    def _prove(self) -> Collector:
        """Lets the orders take turns under one threshold. Returns that of the first to finish."""
        spent = [0.0] * len(self.collectors)
        schedulers: dict[int, Scheduler] = {}
        n_cells = len(self.plan.orders[0].sequences.items)
        wait = BEAMS_SECONDS * (1 + n_cells / BEAMS_CELLS + self.guesses.k / BEAMS_PATTERNS)
        wait = min(wait, (self.options.timeout or inf) / 2) if self.guesses.k else inf
        with ExitStack() as stack:
            while True:
                if wait <= 0:
                    wait = inf
                    self.guesses.run_full_beams()
                turn, seconds = self._next_turn(spent)
                collector, started = self.collectors[turn], time.perf_counter()
                collector.threshold = self.threshold
                if turn not in schedulers:
                    schedulers[turn] = self._scheduler(self.plan.orders[turn], collector)
                    stack.callback(schedulers[turn].close)
                try:
                    if schedulers[turn].run(partial(_is_past, started + min(seconds, wait))):
                        return collector
                except TooWideError:
                    schedulers[turn].close()
                    spent[turn] = inf
                seconds = time.perf_counter() - started
                spent[turn], wait = spent[turn] + seconds, wait - seconds

    def _next_turn(self, spent: list[float]) -> tuple[int, float]:
        """Whose it is, and how long. The other order never gets ahead of its share."""
        _, share, shortest = self.plan
        shortest += EXECUTOR_TURN_SECONDS * (self.options.executor is not None)
        if len(spent) == 1 or inf in spent:
            return spent.index(min(spent)), inf
        if (owed := share * spent[0] - spent[1]) >= shortest:
            return 1, owed
        due = (spent[1] + shortest) / share
        return 0, max(due, TURN_GROWTH * spent[0]) - spent[0]

    def _scheduler(self, problem: Problem, collector: Collector) -> Scheduler:
        options = self.options
        if options.executor is not None:
            from tusq.runner.cluster.client import ClusterSearch

            return ClusterSearch(options.executor, options.backend, problem, collector, self.stop)
        searches = twins.searches(
            options.backend, problem, collector.threshold, self.stop.checkpoint
        )
        # The reference backend holds the GIL, so more threads would only slow it.
        n_threads = options.threads if options.backend == "compiled" else 1
        return ThreadedSearch(searches, problem, n_threads, collector, self.stop)


def _is_past(moment: float) -> bool:
    return time.perf_counter() >= moment
