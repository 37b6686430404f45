"""A top-k search: the beam for a good answer at once, and then the proof.

Neither order of growth wins everywhere. The likelier one gets the threads or the executor. If it
drags on, its checkpoints lend time to the wide beam, and then to the other order. They share one
threshold, and the first order to finish gives the answer.
"""

import threading
import time
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from tusq.data.arrays import Patterns
from tusq.data.ranking import result_order
from tusq.engine.backends import Backend
from tusq.engine.outward.beam import Beam
from tusq.engine.outward.rules import TooWideError, limits_gaps
from tusq.engine.records import Findings, Problem, Task, Threshold
from tusq.runner.collector import Collector
from tusq.runner.orders import orders_of_growth
from tusq.runner.whole_sequence import whole_sequence_guesses
from tusq.watch import Stop

NARROW, WIDE = 2, 24  # the beam's widths
# The narrow beam keeps no more answers, since it could not find a useful threshold for more.
NARROW_ANSWERS = 128
# The wide beam and the other order wait until they would cost little beside the time spent.
HEAD_START_SECONDS = 1.0
OTHER_SHARE = 1 / 8
SLICE_SECONDS = 0.01

# Runs one order of growth to its end.
Search = Callable[[Problem, Collector, Stop], None]


class _OvertakenError(Exception):
    """The other order has finished first."""


class _LendingStop(Stop):
    """A Stop whose checkpoints also do some other work."""

    def __init__(self, stop: Stop, work: Callable[[], None]) -> None:
        super().__init__()
        self.stop = stop
        self.work = work
        self.is_lent = threading.Lock()

    def checkpoint(self) -> None:
        self.stop.checkpoint()
        if self.is_lent.acquire(blocking=False):
            try:
                self.work()
            finally:
                self.is_lent.release()

    def wait_for(self, awaited: str) -> None:
        self.stop.wait_for(awaited)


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
        self, backend: Backend, problem: Problem, least: int, collector: Collector, stop: Stop
    ) -> None:
        self.backend = backend
        self.problem = problem
        self.least = least
        self.collector = collector
        self.k = collector.top_k or 0
        self.stop = stop
        self.first, self.other = (Collector(self.k, collector.max_results) for _ in range(2))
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
        (n_first, load_first), (n_other, load_other) = self.first.snapshot(), self.other.snapshot()

        @cache
        def ordered(*_: object) -> Patterns:
            return _best_of([*guessed, load_first(), load_other()], self.collector.limit)

        # The parts may share patterns, so their number may take the ordering to tell.
        size = max(n_first, n_other)
        is_known = size == self.collector.limit or not (n_other or any(map(len, guessed)))
        return size if is_known else len(ordered()), ordered

    def guess(self, search: Search) -> None:
        """Gives the collector what the wide beam finds."""
        for _ in self._wide_beam():
            self.stop.checkpoint()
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
        stop = _LendingStop(self.stop, self._start(orders))
        winner = self.first
        try:
            search(orders[0], self.first, stop)
        except _OvertakenError:
            winner = self.other
        except TooWideError:
            self._adopt(self.snapshot()[1]())
            winner = self.first = Collector(self.k, self.collector.max_results)
            winner.raise_threshold(self.other.threshold)
            for _ in self._wide_beam():
                self.stop.checkpoint()
            search(self.problem, winner, self.stop)
        self.collector.add(Findings(winner.as_findings().patterns, self.n_candidates, 1.0))

    def _start(self, orders: list[Problem]) -> Callable[[], None]:
        """Runs the first beam, and returns what a checkpoint of the first order has to do."""
        problem, started = self.problem, time.perf_counter()
        if not problem.policy.tuned:  # these count the same candidates on every run
            for _ in self._wide_beam():
                self.stop.checkpoint()
            return lambda: None
        head_start = HEAD_START_SECONDS
        if self.k <= NARROW_ANSWERS and problem.max_length > len(problem.target) + 1:
            for _ in self._beam(NARROW):
                self.stop.checkpoint()
            if orders[0].policy.outward:
                wide_seconds = (time.perf_counter() - started) * WIDE / NARROW
                head_start = min(head_start, wide_seconds / 2)
        work = self._lent_work(started, head_start, orders[1:])
        return lambda: next(work, None)

    def _lent_work(
        self, started: float, head_start: float, others: list[Problem]
    ) -> Iterator[None]:
        while time.perf_counter() < started + head_start:
            yield
        resumed = time.perf_counter()
        for _ in self._wide_beam():
            self.stop.checkpoint()
            if time.perf_counter() - resumed > SLICE_SECONDS:
                yield
                resumed = time.perf_counter()
        while time.perf_counter() < started + HEAD_START_SECONDS:
            yield
        try:
            for problem in others:
                yield from self._race(problem)
        except TooWideError:
            return

    def _race(self, problem: Problem) -> Iterator[None]:
        first, other, resumed = self.first, self.other, time.perf_counter()
        other.raise_threshold(first.threshold)
        search = self.backend.searches(problem, other.threshold, self.stop.checkpoint)()
        tasks = [Task.whole()]
        while search.is_busy or tasks:
            other.raise_threshold(first.threshold)
            if not search.is_busy:
                search.start(tasks.pop(), other.threshold)
            other.add(search.advance(other.threshold, SLICE_SECONDS / 4, other.batch))
            first.raise_threshold(other.threshold)
            if search.is_crowded:
                tasks += search.shed(search.n_frames // 2)
            if (spent := time.perf_counter() - resumed) > SLICE_SECONDS:
                due = resumed + spent / OTHER_SHARE
                while (resumed := time.perf_counter()) < due:
                    yield
        raise _OvertakenError

    def _wide_beam(self) -> Iterator[None]:
        if not any(beam.width == WIDE for beam in self.beams):
            self._adopt(
                whole_sequence_guesses(
                    self.backend, self.problem, self.k, self.least, self.stop.checkpoint
                )
            )
            yield from self._beam(WIDE)

    def _beam(self, width: int) -> Iterator[None]:
        if not self.beams:
            self.insertions = self.backend.insertions(self.problem, self.stop.checkpoint)
        beam = Beam(self.problem, self.insertions, width, self.k, self.least)
        self.beams.append(beam)
        yield from beam.steps()
        self._adopt(beam.answers.as_patterns())

    def _adopt(self, patterns: Patterns) -> None:
        self.guesses = best = _best_of([self.guesses, patterns], self.k)
        if len(best) == self.k:
            threshold = Threshold(int(best.utilities[-1]), best.pattern(self.k - 1))
            for each in (self.first, self.other):
                each.raise_threshold(threshold)
