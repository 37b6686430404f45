"""The links that every tested item has within its own visits."""

from collections import deque
from collections.abc import Callable, Collection
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tusq.data.arrays import Int32s, Int64s, offsets
from tusq.data.link_table import LinkContext, LinkTable
from tusq.data.overview_table import ItemTable
from tusq.data.store import Store
from tusq.data.timeline import Window
from tusq.measure.like_visits import SUMS, Checkpoint, LikeVisits, LinkSums
from tusq.measure.linking import q_values, table_of
from tusq.watch import in_parallel

BATCH_PAIRS = 1 << 19  # of a target and an item in its visit: some milliseconds of work

# Takes a batch's share of all the work, its number of targets and its number of links.
Advance = Callable[[float, int, int], None]


class Survey:
    def __init__(
        self, store: Store, excluded: Collection[int], twin: LinkSums, checkpoint: Checkpoint
    ) -> None:
        self.store = store
        self.like = LikeVisits(store, twin, checkpoint)
        self.n_tested = int(np.count_nonzero(self.like.is_tested))
        self.is_listed = self.like.is_tested.copy()
        self.is_listed[list(excluded)] = False
        self.targets: Int32s = np.flatnonzero(self.is_listed).astype(np.int32)
        self.n_anchors = np.diff(self.like.holder_starts)

    def _sums_by_target(self, of_visits: Int64s) -> Int64s:
        # Differences of one running sum are exact, also where it wraps around.
        sums = offsets(of_visits.take(self.like.all_holders))[self.like.holder_starts]
        return np.diff(sums)[self.targets]

    def _linked(self, candidates: NDArray[Any]) -> LinkTable:
        q = q_values(candidates["p"], self.n_tested - 1, candidates["target"])
        table = table_of(candidates, "with", self.n_anchors[candidates["target"]], q)
        return table.take(table.is_linked & self.is_listed[table.items])

    def context(self) -> LinkContext:
        store, n_people = self.store, int(self.store.person_of_each()[-1]) + 1
        sizes = len(store.sequences), n_people, self.n_tested
        return LinkContext(
            store.labels,
            store.scale,
            (),
            ("with",),
            (),
            *sizes,
            store.inputs,
            self.like.pools_guests,
        )

    def links(self, n_threads: int, advance: Advance) -> LinkTable:
        """Each target is measured whole by one thread, so their number changes nothing."""
        like = self.like
        reach, baselines = like.reach("with", Window()), like.baselines("with", Window())
        for baseline in baselines:
            baseline.usual.count_all(like.checkpoint)
        work = offsets(self._sums_by_target(like.visits.sizes))
        edges = np.flatnonzero(np.diff(work[:-1] // BATCH_PAIRS, prepend=-1, append=-1))
        batches = deque(pairwise(edges.tolist()))
        found = [self._linked(np.empty(0, SUMS))]

        def take_batches() -> None:
            try:
                each = like.twin.Pass(like, reach, baselines)
                while batch := _next_of(batches):
                    start, end = batch
                    like.checkpoint()
                    rows = each.candidates(self.targets[start:end])
                    found.append(links := self._linked(rows))
                    advance(float((work[end] - work[start]) / work[-1]), end - start, len(links))
            finally:
                batches.clear()  # after an error, the other threads end too

        in_parallel([take_batches] * max(1, min(n_threads, len(batches))))
        return LinkTable.ranked(found)

    def items(self, links: LinkTable) -> ItemTable:
        sequences, targets, n_items = self.store.sequences, self.targets, len(self.store.labels)
        utility = np.zeros(n_items, np.int64)
        np.add.at(utility, sequences.items, sequences.utilities)
        extra = np.bincount(links.targets, links.extra_utility, n_items)[targets].astype(float)
        order = np.lexsort((-utility[targets], -extra))
        items = targets[order]
        return ItemTable(
            items=items,
            support=self.like.count_holders(self.like.visits.rows)[items],
            visits=self.n_anchors[items],
            utility=utility[items],
            visit_utility=self._sums_by_target(self.like.visits.worths())[order]
            / self.n_anchors[items],
            links=np.bincount(links.targets, minlength=n_items)[items],
            extra_utility=extra[order],
        )


def _next_of(batches: deque[tuple[int, int]]) -> tuple[int, int] | None:
    try:
        return batches.popleft()
    except IndexError:
        return None
