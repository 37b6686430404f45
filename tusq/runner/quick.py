"""A quick answer to a top-k: true patterns with exact figures, but perhaps not the best."""

import numpy as np

from tusq.data.arrays import Patterns
from tusq.data.ranking import result_order
from tusq.engine.outward import beam, twins
from tusq.engine.outward.rules import uses_top_r
from tusq.engine.records import Checkpoint, Problem, Task, Threshold
from tusq.runner.collector import Collector, height
from tusq.runner.rich_sequence import floor_of_top, whole_sequence_guesses

# A proof soon finds what a narrow beam misses. From the left, a node costs far less than a pattern
# of the beam, whereas the path bound needs a good start.
LEFT_WIDTH, TOP_R_WIDTH, PATH_WIDTH = 1, 3, 16
# The length and number of time slices. The compiled backend counts cells for seconds, and with no
# time at all the reference backend takes one step.
BRIEF_SEARCH = {"compiled": (0.0002, 1000), "reference": (0.0, 5000)}


def best_of(parts: list[Patterns], k: int | None) -> Patterns:
    """The first k in result order, each once."""
    patterns = Patterns.joined([part.repacked() for part in parts])
    patterns = patterns.take(result_order(patterns))
    tied = np.flatnonzero((np.diff(patterns.utilities) == 0) & (np.diff(patterns.lengths) == 0))
    one, following = (patterns.take(tied + offset).repacked() for offset in (0, 1))
    is_new = np.ones(len(patterns), bool)
    is_new[tied + 1] = np.logical_or.reduceat(one.tokens != following.tokens, one.starts)
    return patterns.take(np.flatnonzero(is_new)[:k]).repacked()


class Guesses:
    """The best k that are known without a proof. Another thread may read them meanwhile."""

    def __init__(
        self, backend: str, problem: Problem, k: int, least: int, checkpoint: Checkpoint
    ) -> None:
        self.backend = backend
        self.problem = problem
        self.k = k
        self.least = least
        self.checkpoint = checkpoint
        self.best = Patterns.joined([])
        self.threshold = Threshold(max(least, floor_of_top(problem, k)) if k else least)
        self.leaders = beam.Leaders(0, 0)  # the answers of the latest beam, which may still run
        self.n_grown = 0

    @property
    def are_all_tied(self) -> bool:
        return len(self.best) > 1 and bool(self.best.utilities[0] == self.best.utilities[-1])

    def so_far(self) -> Patterns:
        return Patterns.joined([self.leaders.as_patterns(), self.best])

    def start_a_proof(self) -> None:
        outward_width = TOP_R_WIDTH if uses_top_r(self.problem) else PATH_WIDTH
        self._run_beam(self.problem, outward_width if self.problem.policy.outward else LEFT_WIDTH)

    def try_the_richest_sequence(self) -> None:
        least = self.threshold.utility
        self._adopt(
            whole_sequence_guesses(self.backend, self.problem, self.k, least, self.checkpoint)
        )

    def run_full_beams(self) -> None:
        first = self._run_beam(self.problem, beam.full_width(self.problem))
        if (narrowed := beam.top_earners_only(first)) is not None:
            self._run_beam(narrowed, beam.TOP_EARNERS_WIDTH)

    def search_briefly(self) -> None:
        """Neither backend goes by the clock here, so each finds the same on every run."""
        seconds, n_slices = BRIEF_SEARCH[self.backend]
        found = Collector(self.k, None, self.backend)
        found.threshold = self.threshold
        search = twins.searches(self.backend, self.problem, self.threshold, self.checkpoint)()
        search.start(Task.whole(), self.threshold)
        for _ in range(n_slices):
            found.add(search.advance(found.threshold, seconds, found.batch_size))
            self.checkpoint()
            if not search.is_busy:
                break
        self._adopt(found.as_batch().patterns)

    def _run_beam(self, problem: Problem, width: int) -> beam.Beam:
        # Each has its own answers, as a richer one's would end it too soon.
        own = beam.Beam(problem, self.k, self.least, width)
        self.leaders = own.answers
        own.run(self.backend, self.checkpoint)
        self.n_grown += own.n_grown
        self._adopt(own.answers.as_patterns())
        return own

    def _adopt(self, patterns: Patterns) -> None:
        self.best = best = best_of([self.best, patterns], self.k)
        if len(best) == self.k:
            kth = Threshold(int(best.utilities[-1]), best.pattern(self.k - 1))
            self.threshold = max(self.threshold, kth, key=height)
