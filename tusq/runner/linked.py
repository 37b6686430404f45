"""A query for linked patterns: the listing, under the query's other options."""

import math
from dataclasses import replace

import numpy as np

from tusq.data.amounts import unscaled
from tusq.data.arrays import Bools, Patterns
from tusq.data.limits import DEFAULT_MAX_RESULTS
from tusq.data.link_table import SIDES
from tusq.engine.records import Batch
from tusq.measure.like_visits import LINK_SUMS
from tusq.measure.linked import LinkedPatterns, TooManyError, Wanted
from tusq.measure.linking import find_links
from tusq.progress import Progress
from tusq.runner.collector import Collector, LimitReachedError
from tusq.runner.distinct import unshared
from tusq.runner.machine import usable_cpus
from tusq.runner.problem import allowed_items
from tusq.runner.run import QueryRun

# Under `distinct`, so many of the best patterns are listed at once for each that is wanted. Any
# number gives the same answer.
ROUND_FACTOR = 20


class LinkedRun(QueryRun):
    listing: LinkedPatterns | None = None

    def search(self) -> Patterns:
        if self.find_holders() is not None:
            self.listing = listing = self._listing()
            is_allowed = np.ones(len(self.labels), bool)
            if (listed := allowed_items(self.store, self.question)) is not None:
                is_allowed &= listed
            if self.options.distinct:
                self._list_distinct(listing, is_allowed)
            else:
                self._list(listing, is_allowed, self.collector)
        patterns = self.collector.snapshot()[1](self.stop.checkpoint)
        self.is_finished = True
        return patterns

    @property
    def n_candidates(self) -> int:
        return self.listing.n_tried if self.listing else 0

    def progress(self, seconds: float) -> Progress:
        kth = self.collector.threshold
        utility = unscaled(kth.utility, self.store.scale) if kth.pattern else None
        return replace(super().progress(seconds), threshold=utility)

    def _listing(self) -> LinkedPatterns:
        (target, window, _, options), checkpoint = self.question, self.stop.checkpoint
        n_threads = (options.threads or usable_cpus()) if options.backend == "compiled" else 1
        if self.links is None:
            sides, twin = [options.side] if options.side else SIDES, LINK_SUMS.load(options.backend)
            how = {"linked_only": True, "is_parallel": n_threads > 1}
            self.links = find_links(self.store, target, sides, window, twin, checkpoint, **how)
        return LinkedPatterns(
            self.store, self.rows, self.links, options.backend, n_threads, checkpoint
        )

    def _list(self, listing: LinkedPatterns, is_allowed: Bools, collector: Collector) -> None:
        options, lowest = self.options, max(1, math.ceil(self.threshold))

        def least() -> int:
            return max(lowest, collector.threshold.utility)

        most = max(options.max_results or math.inf, DEFAULT_MAX_RESULTS)
        limits = options.side, options.max_length, options.min_support
        try:
            for patterns, totals in listing.levels(Wanted(is_allowed, *limits, least, most)):
                passes = (patterns.utilities >= least()) & (patterns.lengths >= options.min_length)
                passes &= patterns.supports >= options.min_support
                if share := options.max_share:  # Python's integers cannot overflow
                    largest, whole = totals.largest.astype(object), totals.utilities.astype(object)
                    passes &= largest * share.denominator <= whole * share.numerator
                # There is no telling how many levels are left, but they seldom pass ten.
                done = (1 - collector.share_done) / 4
                collector.add(Batch(patterns.take(passes).repacked(), 0, done))
        except TooManyError as error:
            option, length = error.args
            cause = f"the linked patterns of over {length} items are too many to test"
            raise LimitReachedError(option, cause) from None

    def _list_distinct(self, listing: LinkedPatterns, is_allowed: Bools) -> None:
        """Takes what it can of the best few, and lists again without their companions."""
        n_wanted = top_k = self.options.top_k or 0
        while n_wanted:
            size = ROUND_FACTOR * n_wanted
            collector = Collector(size, None, self.options.backend)
            self._list(listing, is_allowed, collector)
            n_found, ordered = collector.snapshot()
            taken, used = unshared(ordered(self.stop.checkpoint), self.target, n_wanted)
            self.collector.add(Batch(taken, 0, len(taken) / top_k))
            if n_found < size:
                return
            is_allowed[list(used)], n_wanted = False, n_wanted - len(taken)
