"""A top-k search: the beam for a good answer at once, and then the proof."""

import time
from collections.abc import Callable
from functools import cache
from itertools import islice
from math import inf

import numpy as np

from tusq.data.arrays import Patterns
from tusq.data.ranking import result_order
from tusq.engine.backends import Backend
from tusq.engine.outward.beam import Beam, full_width
from tusq.engine.outward.extra_beams import extra_beams
from tusq.engine.outward.rules import limits_gaps, uses_top_r
from tusq.engine.records import Batch, Checkpoint, Problem, Threshold
from tusq.parsing.options import Options
from tusq.runner.collector import Collector
from tusq.runner.orders import has_wide_span, orders_of_growth
from tusq.runner.race import Race, Search
from tusq.runner.top_k.beam_threads import ThreadedGrower
from tusq.runner.top_k.whole_sequence import whole_sequence_guesses
from tusq.watch import Stop

# A proof soon finds what a beam of this width misses: on shop data it builds 0 to 10% more nodes
# than after a full one. Only the path bound needs the best start that it can get.
PROOF_WIDTH = 3
# From the left, a node costs so much less than a pattern of the beam that no wider one pays.
LEFT_PROOF_WIDTH = 1
# Most proofs end sooner than the other beams would. So those wait this long, or half the timeout.
EXTRA_BEAMS_SECONDS = 1.0
# A thread of the beam needs this many q-items to be worth waking, and a length has few parents.
Q_ITEMS_PER_BEAM_THREAD = 20_000
MAX_BEAM_THREADS = 6
# The length and number of time slices. The compiled backend counts cells for seconds, and with no
# time at all the reference backend takes one step.
BRIEF_SEARCH = {"compiled": (0.0002, 1000), "reference": (0.0, 5000)}


def _best_of(parts: list[Patterns], k: int | None) -> Patterns:
    """The first k in result order, each once."""
    patterns = Patterns.joined([part.repacked() for part in parts])
    patterns = patterns.take(result_order(patterns))
    tied = np.flatnonzero((np.diff(patterns.utilities) == 0) & (np.diff(patterns.lengths) == 0))
    one, following = (patterns.take(tied + offset).repacked() for offset in (0, 1))
    is_new = np.ones(len(patterns), bool)
    is_new[tied + 1] = np.logical_or.reduceat(one.tokens != following.tokens, one.starts)
    return patterns.take(np.flatnonzero(is_new)[:k]).repacked()


class TopKSearch(Race):
    def __init__(
        self,
        backend: Backend,
        problem: Problem,
        least: int,
        collector: Collector,
        n_threads: int,
        stop: Stop,
    ) -> None:
        super().__init__(backend, least, collector, stop)
        self.problem = problem
        self.least = least
        self.k = collector.top_k or 0
        self.n_threads = n_threads
        self.beam = Beam(problem, self.k, least)
        self.guesses = Patterns.joined([])  # the best that are known before a proof starts
        self.extra_beams_due = inf

    @property
    def n_to_give(self) -> int:
        return max(len(self.guesses), super().n_to_give)

    def snapshot(self) -> tuple[int, Callable[..., Patterns]]:
        guessed = [self.beam.answers.as_patterns(), self.guesses]
        limit = self.collector.limit  # so that a partial result does not keep the search alive
        (n_first, load_first), (n_other, load_other) = self.first.snapshot(), self.other.snapshot()

        @cache
        def ordered(*_: object) -> Patterns:
            return _best_of([*guessed, load_first(), load_other()], limit)

        # The parts may share patterns, so their number may take the ordering to tell.
        size = max(n_first, n_other)
        is_known = size == limit or not (n_other or any(map(len, guessed)))
        return size if is_known else len(ordered()), ordered

    def find(self, search: Search, options: Options) -> None:
        """Gives the collector the top k, or for a quick query what the beam finds."""
        wait = min(EXTRA_BEAMS_SECONDS, (options.timeout or inf) / 2)
        self.extra_beams_due = time.perf_counter() + wait
        orders = orders_of_growth(self.problem, is_top_k=True)
        if not options.quick and not orders[0].policy.outward:
            self.beam = Beam(self.problem, self.k, self.least, LEFT_PROOF_WIDTH)
        elif not options.quick and uses_top_r(self.problem):
            self.beam = Beam(self.problem, self.k, self.least, PROOF_WIDTH)
        self._guess()
        if options.quick:
            n_grown = self._run_extra_beams(self.n_threads, self.stop.checkpoint)
            if limits_gaps(self.problem) and not orders[0].policy.outward:
                self._search_briefly(orders[0])
            # Under a limit on gaps, the target may need several more items to have an instance.
            if len(self.guesses) or not limits_gaps(self.problem):
                self.collector.add(Batch(self.guesses, self.beam.n_grown + n_grown, 1.0))
                return
        if self.beam.answers.are_all_tied and not has_wide_span(self.problem):
            # A pattern that grows from the left knows its place in the result order far sooner.
            orders.sort(key=lambda problem: problem.policy.outward)
        self.run(search, orders)

    def prepare_in_background(self) -> None:
        self.pause_until(self.extra_beams_due)
        if self.beam.width != full_width(self.problem):
            self.beam = Beam(self.problem, self.k, self.least)
            self._run_beam(self.beam, 1, self.check_if_over)
            self._adopt(self.beam.answers.as_patterns())
        self._run_extra_beams(1, self.check_if_over)

    def _run_beam(self, beam: Beam, n_threads: int, checkpoint: Checkpoint) -> None:
        n_busy = len(beam.problem.sequences.items) // Q_ITEMS_PER_BEAM_THREAD
        n_threads = min(n_threads, n_busy or 1, MAX_BEAM_THREADS)
        insertions = self.backend.insertions(beam.problem, checkpoint)
        ThreadedGrower(insertions, n_threads, checkpoint).run(beam)

    def _guess(self) -> None:
        backend, problem = self.backend, self.problem
        self._run_beam(self.beam, self.n_threads, self.stop.checkpoint)
        least = max(self.least, self.beam.answers.needed - 1)
        whole = whole_sequence_guesses(backend, problem, self.k, least, self.stop.checkpoint)
        self._adopt(Patterns.joined([self.beam.answers.as_patterns(), whole]))

    def _run_extra_beams(self, n_threads: int, checkpoint: Checkpoint) -> int:
        """Returns how many patterns they grew."""
        n_grown = 0
        for beam in extra_beams(self.beam, self.least):
            self._run_beam(beam, n_threads, checkpoint)
            self._adopt(beam.answers.as_patterns())
            n_grown += beam.n_grown
        return n_grown

    def _search_briefly(self, problem: Problem) -> None:
        """Under a limit on gaps, a rich pattern may have no rich part for a beam to grow from.

        Neither backend goes by the clock here, so each finds the same on every run.
        """
        seconds, n_slices = BRIEF_SEARCH[self.backend.name]
        found = Collector(self.k, None)
        for _ in islice(self.slices(problem, found, seconds, self.stop.checkpoint), n_slices):
            pass
        self._adopt(found.as_batch().patterns)

    def _adopt(self, patterns: Patterns) -> None:
        self.guesses = best = _best_of([self.guesses, patterns], self.k)
        if len(best) == self.k:
            threshold = Threshold(int(best.utilities[-1]), best.pattern(self.k - 1))
            for each in (self.first, self.other):
                each.raise_threshold(threshold)
