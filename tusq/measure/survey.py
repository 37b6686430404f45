"""The links that every tested item has within its own visits."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tusq.data.arrays import Bools, Int64s, offsets
from tusq.data.link_table import LinkTable
from tusq.data.overview_table import ItemTable
from tusq.data.timeline import Window
from tusq.measure.like_visits import SUMS, LikeVisits
from tusq.measure.linking import q_values, table_of
from tusq.watch import in_parallel

BATCH_PAIRS = 1 << 19  # of a target and an item in its visit: some milliseconds of work

# Takes a batch's share of all the work, its number of targets and its number of links.
Advance = Callable[[float, int, int], None]


def _sums_by_item(like: LikeVisits, of_visits: Int64s) -> Int64s:
    # Differences of one running sum are exact, also where it wraps around.
    return np.diff(offsets(of_visits.take(like.all_holders))[like.holder_starts])


def links_of_all(like: LikeVisits, is_listed: Bools, n_threads: int, advance: Advance) -> LinkTable:
    """Each target is measured whole by one thread, so their number changes nothing."""
    reach, baselines = like.reach("with", Window()), like.baselines("with", Window())
    for baseline in baselines:
        baseline.usual.count_all(like.checkpoint)
    targets, n_anchors = np.flatnonzero(is_listed).astype(np.int32), np.diff(like.holder_starts)
    work = offsets(_sums_by_item(like, like.visits.sizes)[targets])
    edges = np.flatnonzero(np.diff(work[:-1] // BATCH_PAIRS, prepend=-1, append=-1)).tolist()
    batches = iter(list(pairwise(edges)))  # the threads share it

    def linked(rows: NDArray[Any]) -> LinkTable:
        q = q_values(rows["p"], int(like.is_tested.sum()) - 1, rows["target"])
        table = table_of(rows, "with", n_anchors[rows["target"]], q)
        return table.take(table.is_linked & is_listed[table.items])

    def take_batches() -> None:
        try:
            each = like.twin.Pass(like, reach, baselines)
            for start, end in batches:
                like.checkpoint()
                found.append(links := linked(each.candidates(targets[start:end])))
                advance(float((work[end] - work[start]) / work[-1]), end - start, len(links))
        finally:
            list(batches)  # after an error, the other threads end too

    found = [linked(np.empty(0, SUMS))]
    in_parallel([take_batches] * max(1, min(n_threads, len(edges) - 1)))
    return LinkTable.ranked(found)


def ranked_items(like: LikeVisits, is_listed: Bools, links: LinkTable) -> ItemTable:
    sequences, n_visits = like.visits.sequences, np.diff(like.holder_starts)
    utility = np.zeros(like.n_items, np.int64)
    np.add.at(utility, sequences.items, sequences.utilities)
    extra = np.bincount(links.targets, links.extra_utility, like.n_items).astype(float)
    order = np.lexsort((-utility, -extra))
    items = order[is_listed[order]].astype(np.int32)
    return ItemTable(
        items=items,
        support=like.count_holders(like.visits.rows)[items],
        visits=n_visits[items],
        utility=utility[items],
        visit_utility=_sums_by_item(like, like.visits.worths())[items] / n_visits[items],
        links=np.bincount(links.targets, minlength=like.n_items)[items],
        extra_utility=extra[items],
    )
