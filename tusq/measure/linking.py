"""Links: the items that are bought near a target more often than near like visits."""

from collections.abc import Collection
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusq.data.arrays import ITEM_MASK, Int64s, Tokens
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


def q_values(p: Floats, n_tested: int) -> Floats:
    """Benjamini and Hochberg's. NaN is no test, and tests that are not among `p` count as 1."""
    order = np.argsort(p)[: np.count_nonzero(~np.isnan(p))]
    adjusted = np.minimum(p[order] * n_tested / np.arange(1, len(order) + 1), 1)
    q = np.full(len(p), np.nan)
    q[order] = np.minimum.accumulate(adjusted[::-1])[::-1]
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
            p = passes[side].directions(opposite, table.items[table.is_linked])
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
    )
    return FoundLinks(LinkTable.ranked(list(tables.values())), context, like, anchors, window)
