"""Gathers what the searches find, raises the top-k threshold, and enforces ``max_results``."""

import threading
from collections.abc import Callable

from tusq.data.arrays import Patterns
from tusq.data.limits import DEFAULT_MAX_RESULTS, ITEMS_PER_RESULT
from tusq.data.ranking import first_k, result_order
from tusq.engine.records import Findings, Threshold

LARGEST_BATCH = 100_000


class LimitReachedError(Exception):
    """The query turns this into a SearchLimitError."""

    def __init__(self, option: str, message: str) -> None:
        super().__init__(message)
        self.option = option


def _height(threshold: Threshold) -> tuple[object, ...]:
    """Rises with how hard the threshold is to pass."""
    return (
        threshold.utility,
        bool(threshold.pattern),
        -len(threshold.pattern),
        [-token for token in threshold.pattern],
    )


class Collector:
    """Safe to share between threads."""

    def __init__(self, top_k: int | None, max_results: int | None) -> None:
        self.threshold = Threshold(1)
        self.top_k = top_k
        self.max_results = None if top_k and max_results and top_k <= max_results else max_results
        self.limit = min(filter(None, (top_k, max_results)), default=None)
        self.n_patterns = 0
        self.n_candidates = 0
        self.share_done = 0.0
        self._n_tokens = 0
        self._parts: list[Patterns] = []
        self._lock = threading.Lock()

    @property
    def n_to_give(self) -> int:
        return min(self.n_patterns, self.limit or self.n_patterns)

    @property
    def batch(self) -> int:
        """How many patterns a search may find before it reports them."""
        if self.top_k:
            return min(self.top_k // 8 + 1, LARGEST_BATCH)
        return min(self.max_results or LARGEST_BATCH, LARGEST_BATCH)

    def add(self, findings: Findings) -> None:
        with self._lock:
            self.n_candidates += findings.n_candidates
            self.share_done += findings.share
            if not len(findings.patterns):
                return
            self._parts.append(findings.patterns)
            self.n_patterns += len(findings.patterns)
            self._n_tokens += len(findings.patterns.tokens)
            self._check_size()
            # Waiting for a few more than k keeps the cost of trimming per pattern constant.
            if self.top_k and self.n_patterns >= self.top_k + self.top_k // 16:
                self._trim(self.top_k)

    def raise_threshold(self, threshold: Threshold) -> None:
        """Adopts a threshold that was proved elsewhere, unless its own is already as high."""
        with self._lock:
            self.threshold = max(self.threshold, threshold, key=_height)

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
        best = first_k(Patterns.joined(self._parts), k)
        self._parts, self.n_patterns, self._n_tokens = [best], k, len(best.tokens)
        # A search that began under a lower threshold may report patterns that miss this one.
        self.threshold = max(
            self.threshold, Threshold(int(best.utilities[-1]), best.pattern(k - 1)), key=_height
        )

    def as_findings(self) -> Findings:
        return Findings(Patterns.joined(self._parts), self.n_candidates, self.share_done)

    def snapshot(self) -> tuple[int, Callable[..., Patterns]]:
        """How many patterns it has to give now, and a function that puts those in order.

        It takes no lock, so that a stopped query never waits for a thread that is trimming.
        """
        parts = self._parts.copy()
        limit = self.limit

        def ordered(checkpoint: Callable[[], None] = lambda: None) -> Patterns:
            patterns = Patterns.joined(parts)
            return patterns.take(result_order(patterns, checkpoint)[:limit])

        n_patterns = sum(map(len, parts))
        return min(n_patterns, limit or n_patterns), ordered
