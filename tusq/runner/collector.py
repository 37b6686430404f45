"""Gathers what the searches find, raises the top-k threshold, and enforces ``max_results``."""

import threading
from collections.abc import Callable, Sequence
from typing import Protocol

from tusq.backends import Twins
from tusq.data.arrays import Patterns
from tusq.data.limits import DEFAULT_MAX_RESULTS, ITEMS_PER_RESULT
from tusq.data.ranking import first_k
from tusq.engine.records import Batch, Checkpoint, Threshold

LARGEST_BATCH = 100_000
# Loose patterns are sorted into a run once they are this part of all: few runs merge sooner, but
# the last loose ones are sorted when only one thread is left.
RUN_SHARE = 1 / 32
SHORTEST_RUN, LONGEST_RUN = 4096, 100_000

Pile = Patterns | list[Patterns]  # a run in result order, or loose parts


class Ranking(Protocol):
    def sorted_run(self, parts: Sequence[Patterns], checkpoint: Checkpoint) -> Patterns: ...

    def merged(
        self, runs: Sequence[Patterns], n_threads: int, checkpoint: Checkpoint
    ) -> Patterns: ...


RANKING = Twins[Ranking]("tusq.data.ranking")


class LimitReachedError(Exception):
    """The query turns this into a SearchLimitError."""

    def __init__(self, option: str, message: str) -> None:
        super().__init__(message)
        self.option = option


def height(threshold: Threshold) -> tuple[object, ...]:
    """Rises with how hard the threshold is to pass."""
    return (
        threshold.utility,
        bool(threshold.pattern),
        -len(threshold.pattern),
        [-token for token in threshold.pattern],
    )


def _parts_of(pile: Pile) -> list[Patterns]:
    return pile if isinstance(pile, list) else [pile]


class Collector:
    """Safe to share between threads. Each sorts some patterns as it goes, so few are left to."""

    def __init__(self, top_k: int | None, max_results: int | None, backend: str) -> None:
        self.threshold = Threshold(1)
        self.top_k = top_k
        self.max_results = None if top_k and max_results and top_k <= max_results else max_results
        self.limit = min(filter(None, (top_k, max_results)), default=None)
        self.n_patterns = 0
        self.n_candidates = 0
        self.share_done = 0.0
        self._n_tokens = 0
        self.n_threads = 1  # that may put the patterns in order
        self._ranking = RANKING.load(backend)
        self._piles: list[Pile] = []
        self._loose: list[Patterns] = []  # the pile that takes new parts
        self._n_loose = 0
        self._lock = threading.Lock()

    @property
    def n_to_give(self) -> int:
        return min(self.n_patterns, self.limit or self.n_patterns)

    @property
    def batch_size(self) -> int:
        """How many patterns a search may find before it reports them."""
        if self.top_k:
            return min(self.top_k // 8 + 1, LARGEST_BATCH)
        return min(self.max_results or LARGEST_BATCH, LARGEST_BATCH)

    def add(self, batch: Batch, *, is_ordered: bool = False) -> None:
        patterns = batch.patterns
        with self._lock:
            self.n_candidates += batch.n_candidates
            self.share_done += batch.share
            if not len(patterns):
                return
            if is_ordered:
                self._piles.append(patterns)
            else:
                if not self._loose:
                    self._piles.append(self._loose)
                self._loose.append(patterns)
                self._n_loose += len(patterns)
            self.n_patterns += len(patterns)
            self._n_tokens += len(patterns.tokens)
            self._check_size()
            if self.top_k:
                # Waiting for a few more than k keeps the cost of trimming per pattern constant.
                if self.n_patterns >= self.top_k + self.top_k // 16:
                    self._trim(self.top_k)
                return
            if self._n_loose < min(max(RUN_SHARE * self.n_patterns, SHORTEST_RUN), LONGEST_RUN):
                return
            parts, self._loose, self._n_loose = self._loose, [], 0
            place = next(place for place, pile in enumerate(self._piles) if pile is parts)
        self._piles[place] = self._ranking.sorted_run(parts, lambda: None)

    def skip(self, share: float) -> None:
        """Counts work as done that the threshold has made needless."""
        with self._lock:
            self.share_done += share

    def _check_size(self) -> None:
        if self.max_results is None:
            return
        if self.n_patterns > self.max_results:
            raise LimitReachedError(
                "max_results", f"there are more than max_results={self.max_results} patterns"
            )
        max_tokens = ITEMS_PER_RESULT * max(self.max_results, DEFAULT_MAX_RESULTS)
        if self._n_tokens > max_tokens:
            raise LimitReachedError(
                "max_results",
                f"the patterns hold more than the {max_tokens:,} items in all "
                f"that max_results={self.max_results} allows",
            )

    def _trim(self, k: int) -> None:
        parts = [part for pile in self._piles for part in _parts_of(pile)]
        best = first_k(Patterns.joined(parts), k)
        self._loose, self._n_loose = [best], k
        self._piles, self.n_patterns, self._n_tokens = [self._loose], k, len(best.tokens)
        # A search that began under a lower threshold may report patterns that miss this one.
        self.threshold = max(
            self.threshold, Threshold(int(best.utilities[-1]), best.pattern(k - 1)), key=height
        )

    def as_batch(self, checkpoint: Checkpoint = lambda: None) -> Batch:
        """With the patterns that it has to give, in order."""
        return Batch(self.snapshot()[1](checkpoint), self.n_candidates, self.share_done)

    def snapshot(self) -> tuple[int, Callable[..., Patterns]]:
        """How many patterns it has to give now, and a function that puts those in order.

        It takes no lock, so that a stopped query never waits for a thread that is trimming.
        """
        piles = [pile.copy() if isinstance(pile, list) else pile for pile in self._piles.copy()]
        limit, ranking, n_threads = self.limit, self._ranking, self.n_threads

        def ordered(checkpoint: Checkpoint = lambda: None) -> Patterns:
            runs = [
                ranking.sorted_run(pile, checkpoint) if isinstance(pile, list) else pile
                for pile in piles
            ]
            run = ranking.merged(runs, n_threads, checkpoint)
            return run.take(slice(limit)).repacked() if limit and len(run) > limit else run

        n_patterns = sum(len(part) for pile in piles for part in _parts_of(pile))
        return min(n_patterns, limit or n_patterns), ordered
