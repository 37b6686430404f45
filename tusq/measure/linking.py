"""Links: the items that are bought near a target more often than near like visits."""

from collections.abc import Collection, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusq.data.arrays import ITEM_MASK, Int32s, Int64s, Tokens
from tusq.data.link_table import SIDES, Floats, LinkContext, LinkTable
from tusq.data.store import Store
from tusq.data.timeline import Timeline, Window
from tusq.measure.insertion_positions import Side, anchors_of
from tusq.measure.like_visits import (
    MARGIN,
    OPPOSITE,
    RATE,
    Checkpoint,
    LikeVisits,
    LinkSums,
    SidePass,
    z_test,
)
from tusq.watch import in_parallel

DIRECTION_RATE = 0.01  # the chance that any link of a side is wrongly called directed
LIFT_DIGITS = 12


class FoundLinks(NamedTuple):
    table: LinkTable
    context: LinkContext
    like: LikeVisits
    anchors: dict[Side, Int64s]  # for all three sides
    window: Window


def q_values(p: Floats, n_tested: int, groups: NDArray[Any] | int = 0) -> Floats:
    """Benjamini and Hochberg's, for each group of `n_tested` tests.

    NaN is no test, and tests that are not among `p` count as 1.
    """
    tested, groups = np.flatnonzero(~np.isnan(p)), np.broadcast_to(groups, len(p)).astype(np.int64)
    order = tested[np.lexsort((p[tested], groups[tested]))]
    ranks = np.arange(1, len(order) + 1) - np.searchsorted(groups[order], groups[order])
    adjusted, places = np.unique(np.minimum(p[order] * n_tested / ranks, 1), return_inverse=True)
    # With these shifts, a running minimum from the end starts afresh in each group.
    shifts = groups[order] * len(adjusted)
    q = np.full(len(p), np.nan)
    q[order] = adjusted[np.minimum.accumulate((places + shifts)[::-1])[::-1] - shifts]
    return q


def without_noise(lifts: Floats) -> Floats:
    """Rounds off the error of long sums, so that a lift of 2 is 2 and equal lifts tie."""
    units = 10.0 ** (LIFT_DIGITS - np.ceil(np.log10(np.where(lifts > 0, lifts, 1))))
    return np.asarray(np.rint(lifts * units) / units)


def table_of(sums: NDArray[Any], side: Side, n_anchors: int | Int64s, q: Floats) -> LinkTable:
    """From the rows of a pass that are in reach. None is directed yet."""
    lifts = without_noise(sums["adjusted_lift"])
    utility = sums["utility"]
    return LinkTable(
        targets=sums["target"],
        items=sums["item"],
        sides=np.full(len(sums), SIDES.index(side), np.int8),
        support=sums["support"],
        confidence=sums["n_anchors"] / n_anchors,
        adjusted_lift=lifts,
        utility=utility,
        q_value=q,
        is_linked=(q <= RATE) & (lifts > MARGIN),
        is_directed=np.zeros(len(sums), bool),
        lift=without_noise(sums["lift"]),
        largest_share=sums["largest"] / np.where(utility > 0, utility, np.nan),
    )


def _directions(here: SidePass, there: SidePass, items: Int32s) -> Iterator[float]:
    """For each item, the p-value that it has more than its share of both sides on this one."""
    for (seen, expected), (seen_there, expected_there) in zip(
        here.by_person(items), there.by_person(items), strict=True
    ):
        both, share = seen + seen_there, MARGIN * expected
        share /= np.maximum(share + expected_there, 1e-300)
        terms = (seen - share * both) / np.sqrt(np.maximum(both, 1))
        yield float(z_test(terms.sum(), np.square(terms).sum()))


def _keywords(window: Window, timeline: Timeline) -> tuple[str, ...]:
    spans = {"within": window.within, "max_gap": window.max_gap}
    given = [f"{name}={timeline.span_option(n)}" for name, n in spans.items() if n is not None]
    return (*given, *["contiguous=True"] * window.contiguous)


def _n_distinct(rising: NDArray[Any]) -> int:
    return int(np.count_nonzero(np.diff(rising, prepend=-1)))


def find_links(
    store: Store,
    target: Tokens,
    sides: Collection[Side],
    window: Window,
    twin: LinkSums,
    checkpoint: Checkpoint,
    *,
    linked_only: bool = False,
    tests_all: bool = False,
    is_parallel: bool = False,
) -> FoundLinks:
    """A row for every item in reach, or for every link. The target and the sides are not empty.

    Only the links have lifts and q-values, unless `tests_all` asks for those of every tested item,
    which takes far longer. With `is_parallel`, each side has a thread that calls the checkpoint.
    """
    like = LikeVisits(store, twin, checkpoint)
    anchors = anchors_of(like.visits, target, window, checkpoint)
    own = np.array(list(dict.fromkeys(token & ITEM_MASK for token in target)), np.int32)
    n_tested = int(np.count_nonzero(like.is_tested) - np.count_nonzero(like.is_tested[own]))
    passes, tables = {}, {}

    def gathered(side: Side) -> SidePass:
        each = twin.Pass(like, like.reach(side, window), like.baselines(side, window))
        each.gather(own, anchors[side].astype(np.int32))
        return each

    def measure(side: Side) -> None:
        passes[side] = gathered(side)
        sums = passes[side].sums(tests_all)
        q, in_reach = q_values(sums["p"], n_tested), sums["support"] > 0
        table = table_of(sums[in_reach], side, len(anchors[side]), q[in_reach])
        if not tests_all:
            for column in table.lift, table.adjusted_lift, table.q_value:
                column[~table.is_linked] = np.nan
        tables[side] = table.take(table.is_linked) if linked_only else table

    if is_parallel:
        in_parallel([partial(measure, side) for side in sides])
    else:
        for side in sides:
            measure(side)
    for side, table in tables.items():
        if side != "with" and table.is_linked.any():
            opposite = passes.get(OPPOSITE[side]) or gathered(OPPOSITE[side])
            p = np.array(list(_directions(passes[side], opposite, table.items[table.is_linked])))
            table.is_directed[table.is_linked] = p * len(p) <= DIRECTION_RATE
    context = LinkContext(
        store.labels,
        store.scale,
        target,
        tuple(side for side in SIDES if side in sides),
        _keywords(window, store.timeline),
        n_sequences=_n_distinct(like.visits.rows[anchors["with"]]),
        n_people=_n_distinct(like.people[anchors["with"]]),
        n_tested=n_tested,
        inputs=store.inputs,
        pools_guests=like.pools_guests,
    )
    return FoundLinks(LinkTable.ranked(list(tables.values())), context, like, anchors, window)
