"""A top-k search: the beam for a good answer at once, and then the proof.

Neither order of growth wins everywhere. The likelier one gets the threads or the executor. If it
drags on, its checkpoints lend time to the wide beam, and then to the other order. They share one
threshold, and the first order to finish gives the answer.
"""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from itertools import chain
from typing import Any

import numpy as np

from tusq.data.arrays import Patterns
from tusq.data.ranking import result_order
from tusq.engine.backends import Backend
from tusq.engine.outward.beam import Beam, full_width
from tusq.engine.outward.rules import TooWideError, limits_gaps
from tusq.engine.records import Findings, Problem, Task, Threshold
from tusq.runner.collector import Collector
from tusq.runner.lending import SLICE_SECONDS, LendingStop, paced, until
from tusq.runner.orders import has_baskets, orders_of_growth
from tusq.runner.whole_sequence import whole_sequence_guesses
from tusq.watch import Stop

NARROW = 2  # the first beam's width
# The narrow beam keeps no more answers, since it could not find a useful threshold for more.
NARROW_ANSWERS = 128
# Work that is unlikely to be needed waits this long, and then gets a share of one thread.
HEAD_START_SECONDS = 1.0
OTHER_HEAD_STARTS = 3  # the other order also takes as much memory as the first
BEAM_SHARE = 1 / 3
OTHER_SHARE = 1 / 8

# Runs one order of growth to its end.
Search = Callable[[Problem, Collector, Stop], None]


class _OvertakenError(Exception):
    """The other order has finished first."""


def _finish(work: Iterator[None]) -> None:
    deque(work, maxlen=0)


def _best_of(parts: list[Patterns], k: int | None) -> Patterns:
    """The first k in result order, each once."""
    patterns = Patterns.joined([part.repacked() for part in parts])
    patterns = patterns.take(result_order(patterns))
    tied = np.flatnonzero((np.diff(patterns.utilities) == 0) & (np.diff(patterns.lengths) == 0))
    one, following = (patterns.take(tied + offset).repacked() for offset in (0, 1))
    is_new = np.ones(len(patterns), bool)
    is_new[tied + 1] = np.logical_or.reduceat(one.tokens != following.tokens, one.starts)
    return patterns.take(np.flatnonzero(is_new)[:k]).repacked()


class TopKSearch:
    """Another thread may read it while it runs, as it would a Collector."""

    def __init__(
        self,
        backend: Backend,
        problem: Problem,
        least: int,
        collector: Collector,
        stop: Stop,
        timeout: float | None,
    ) -> None:
        # However little the beam promises, it must be done well before a timeout.
        self.hurry_at = time.perf_counter() + (timeout or math.inf) / 8
        self.backend = backend
        self.problem = problem
        self.least = least
        self.collector = collector
        self.k = collector.top_k or 0
        self.stop = stop
        self.first, self.other = (Collector(self.k, collector.max_results) for _ in range(2))
        self.wide = full_width(problem)
        self.insertions: Any = None  # what the beams measure with, until the wide one ends
        self.beams: list[Beam] = []
        self.guesses = Patterns.joined([])  # the best of the beams that have ended

    @property
    def n_candidates(self) -> int:
        return self.first.n_candidates + self.other.n_candidates

    @property
    def share_done(self) -> float:
        return max(self.first.share_done, self.other.share_done)

    @property
    def n_to_give(self) -> int:
        return max(len(self.guesses), self.first.n_to_give)

    @property
    def kth_utility(self) -> int | None:
        threshold = self.first.threshold
        return threshold.utility if threshold.pattern else None

    def snapshot(self) -> tuple[int, Callable[..., Patterns]]:
        """How many patterns it has to give now, and a function that puts those in order."""
        guessed = [*(beam.answers.as_patterns() for beam in self.beams), self.guesses]
        limit = self.collector.limit  # so that a partial result does not keep the search alive
        (n_first, load_first), (n_other, load_other) = self.first.snapshot(), self.other.snapshot()

        @cache
        def ordered(*_: object) -> Patterns:
            return _best_of([*guessed, load_first(), load_other()], limit)

        # The parts may share patterns, so their number may take the ordering to tell.
        size = max(n_first, n_other)
        is_known = size == limit or not (n_other or any(map(len, guessed)))
        return size if is_known else len(ordered()), ordered

    def guess(self, search: Search) -> None:
        """Gives the collector what the wide beam finds."""
        _finish(self._wide_beam())
        if not len(self.guesses) and limits_gaps(self.problem):
            # The target may have to grow by several items before any instance is valid.
            self.prove(search)
        else:
            self.collector.add(Findings(self.guesses, self.beams[-1].n_grown, 1.0))

    def prove(self, search: Search) -> None:
        """Gives the collector the top k."""
        for each in (self.first, self.other):
            each.raise_threshold(Threshold(self.least))
        orders = orders_of_growth(self.problem)
        stop = LendingStop(self.stop, self._start(orders))
        winner = self.first
        try:
            search(orders[0], self.first, stop)
        except _OvertakenError:
            winner = self.other
        except TooWideError:
            self._adopt(self.snapshot()[1]())
            winner = self.first = Collector(self.k, self.collector.max_results)
            winner.raise_threshold(self.other.threshold)
            _finish(self._wide_beam())
            search(self.problem, winner, self.stop)
        findings = Findings(winner.as_findings().patterns, self.n_candidates, 1.0)
        self.collector.add(findings, is_ordered=True)

    def _start(self, orders: list[Problem]) -> Iterator[None]:
        """Runs the first beam, which may swap the orders. Returns the work for checkpoints."""
        started = time.perf_counter()
        later = started + HEAD_START_SECONDS
        if not self.problem.policy.tuned:  # these count the same candidates on every run
            _finish(self._wide_beam())
            return iter(())
        if has_baskets(self.problem):
            _finish(self._narrow_beam())
            if self.beams and self.beams[0].answers.are_all_tied:
                # Only a pattern that grows from the left knows its place in the result order.
                orders.sort(key=lambda problem: problem.policy.outward)
            # The proof has twice the time that the wide beam would take, before that is worth it.
            wait = 2 * (time.perf_counter() - started) * self.wide / NARROW
            due = min(later, self.hurry_at, started + wait if self.beams else later)
            beams = chain(until(due), paced(self._wide_beam(), 1, due))
        else:
            # Here a whole proof often takes less than the narrow beam.
            both = chain(self._narrow_beam(), self._wide_beam())
            beams = chain(until(min(later, self.hurry_at)), paced(both, BEAM_SHARE, self.hurry_at))
        race = (paced(self._race(problem), OTHER_SHARE, math.inf) for problem in orders[1:])
        return chain(beams, until(started + OTHER_HEAD_STARTS * HEAD_START_SECONDS), *race)

    def _race(self, problem: Problem) -> Iterator[None]:
        first, other = self.first, self.other
        other.raise_threshold(first.threshold)
        search = self.backend.searches(problem, other.threshold, self.stop.checkpoint)()
        tasks = [Task.whole()]
        with suppress(TooWideError):
            while search.is_busy or tasks:
                self.stop.checkpoint()
                other.raise_threshold(first.threshold)
                if not search.is_busy:
                    search.start(tasks.pop(), other.threshold)
                other.add(search.advance(other.threshold, SLICE_SECONDS / 4, other.batch))
                first.raise_threshold(other.threshold)
                if search.is_crowded:
                    tasks += search.shed(search.n_frames // 2)
                yield
            raise _OvertakenError

    def _narrow_beam(self) -> Iterator[None]:
        if self.k <= NARROW_ANSWERS and self.problem.max_length > len(self.problem.target) + 1:
            yield from self._beam(NARROW, max(self.k, 2))

    def _wide_beam(self) -> Iterator[None]:
        if not any(beam.width == self.wide for beam in self.beams):
            self._adopt(
                whole_sequence_guesses(
                    self.backend, self.problem, self.k, self.least, self.stop.checkpoint
                )
            )
            yield from self._beam(self.wide, self.k)
            self.insertions = None

    def _beam(self, width: int, n_answers: int) -> Iterator[None]:
        if self.insertions is None:
            self.insertions = self.backend.insertions(self.problem, self.stop.checkpoint)
        beam = Beam(self.problem, self.insertions, width, n_answers, self.least)
        self.beams.append(beam)
        for _ in beam.steps():
            self.stop.checkpoint()
            yield
        self._adopt(beam.answers.as_patterns())

    def _adopt(self, patterns: Patterns) -> None:
        self.guesses = best = _best_of([self.guesses, patterns], self.k)
        if len(best) == self.k:
            threshold = Threshold(int(best.utilities[-1]), best.pattern(self.k - 1))
            for each in (self.first, self.other):
                each.raise_threshold(threshold)
