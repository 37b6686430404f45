"""Where a target's links sell better or worse: each segment against all the others."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tusq.data.arrays import ITEM_MASK, Int32s, Int64s, offsets, renumber
from tusq.data.link_table import FEWEST_PEOPLE, SIDES, Floats, SegmentTable
from tusq.data.segments import NO_SEGMENT, Segments
from tusq.measure.insertion_positions import Side
from tusq.measure.like_visits import FEW_EXPECTED, LEAST_SQUARES, RATE
from tusq.measure.linking import FoundLinks, q_values, without_noise

_ROW = np.dtype(
    [
        ("items", np.int32),
        ("sides", np.int8),
        ("segments", np.int32),
        ("support", np.int32),
        ("confidence", np.float64),
        ("utility", np.int64),
        ("ratio", np.float64),
        ("z", np.float64),
    ]
)


def _run_starts(*keys: NDArray[Any]) -> Int64s:
    """Where the runs start in which no key changes."""
    changes = np.logical_or.reduce([key[1:] != key[:-1] for key in keys])
    return np.append(0, np.flatnonzero(changes) + 1)


def _z_scores(terms: Floats, firsts: Int64s) -> Floats:
    """For each run of terms, how far its mean is from that of all the others.

    A small group's own variance can be low by chance, so the pooled one is the least that counts.
    """
    centred = terms - terms.mean()
    n = np.diff(firsts, append=len(terms))
    others = np.maximum(len(terms) - n, 1)
    sums, squares = np.add.reduceat(centred, firsts), np.add.reduceat(centred**2, firsts)
    inside = squares / n - (sums / n) ** 2
    outside = (squares.sum() - squares) / others - (sums / others) ** 2
    pooled = squares.sum() / len(terms) * (1 / n + 1 / others)
    variance = np.maximum(np.maximum(inside / n + outside / others, pooled), LEAST_SQUARES)
    return np.asarray(np.abs(sums / n + sums / others) / np.sqrt(variance))


class _Anchors:
    """A target's anchors on one side, by segment and then in order. A *trial* is those of one
    person in one segment.
    """

    def __init__(self, found: FoundLinks, side: Side, codes: Int32s) -> None:
        like, anchors = found.like, found.anchors[side]
        anchors = anchors[np.argsort(codes[anchors], kind="stable")]
        codes, self.side = codes[anchors], side
        self.reach = np.array([each[anchors] for each in like.reach(side, found.window)], np.int32)
        self.size_classes = like.size_classes[anchors]
        # Where each segment, sequence and trial starts among the anchors.
        self.firsts = _run_starts(codes)
        self.sequences = _run_starts(codes, like.visits.rows[anchors])
        self.trials = _run_starts(codes, like.people[anchors])
        self.codes = codes[self.firsts]
        self.first_trials = np.searchsorted(self.trials, self.firsts)
        n_trials = np.diff(self.first_trials, append=len(self.trials))
        is_large = np.minimum(n_trials, len(self.trials) - n_trials) >= FEWEST_PEOPLE
        self.is_compared = is_large & (self.codes != NO_SEGMENT)

        n_reached = np.diff(like.visits.starts[self.reach], axis=0)[0]
        for item in {token & ITEM_MASK for token in found.context.target}:
            n_reached -= np.diff(np.searchsorted(like.holders(item), self.reach), axis=0)[0]
        self.scales = 1 / np.sqrt(np.maximum(np.add.reduceat(n_reached, self.trials), 1))
        # Each anchor's part of all that the anchors of its size class reach.
        by_size = np.bincount(self.size_classes, n_reached)
        self.parts = n_reached / np.maximum(by_size, 1)[self.size_classes]

    def rows(self, item: int, holders: Int32s, earned: Int64s) -> NDArray[Any]:
        """Those of one link. The item's first i holders have earned ``earned[i]``."""
        first, end = np.searchsorted(holders, self.reach)
        seen = end - first
        expected = self.parts * np.bincount(self.size_classes, seen)[self.size_classes]
        all_expected = np.add.reduceat(expected, self.firsts)
        terms = np.add.reduceat(seen - expected, self.trials) * self.scales
        # A holder that the segment's previous anchor reaches too has been counted.
        counted = np.roll(end, 1)
        counted[self.firsts] = 0
        utility = earned[end] - earned[np.maximum(first, counted)]
        has_it = np.add.reduceat(seen, self.sequences) > 0
        n_anchors = np.diff(self.firsts, append=len(seen))

        rows = np.empty(len(self.firsts), _ROW)
        rows["items"], rows["sides"], rows["segments"] = item, SIDES.index(self.side), self.codes
        rows["support"] = np.add.reduceat(has_it, np.searchsorted(self.sequences, self.firsts))
        rows["confidence"] = np.add.reduceat(seen > 0, self.firsts) / n_anchors
        rows["utility"] = np.add.reduceat(utility, self.firsts)
        rows["ratio"] = np.add.reduceat(seen, self.firsts) / np.maximum(all_expected, 1)
        rows["z"] = _z_scores(terms, self.first_trials)
        return rows.compress(self.is_compared & (all_expected >= FEW_EXPECTED))


def compare_segments(found: FoundLinks, segments: Segments) -> SegmentTable:
    """The rows that differ come first. Then they go by link, most extra first, and by ratio."""
    like, links = found.like, found.table.take(found.table.is_linked)
    sides = {
        place: _Anchors(found, SIDES[place], segments.codes) for place in set(links.sides.tolist())
    }
    # The utilities of the linked items, in the order of their holders.
    sequences, is_linked = like.visits.sequences, np.zeros(like.n_items, bool)
    is_linked[links.items] = True
    cells = np.flatnonzero(is_linked[sequences.items])
    earned = offsets(sequences.utilities[cells[np.argsort(sequences.items[cells], kind="stable")]])
    starts = offsets(np.diff(like.holder_starts) * is_linked)

    parts = [np.empty(0, _ROW)]
    for item, place in zip(links.items.tolist(), links.sides.tolist(), strict=True):
        like.checkpoint()
        if sides[place].is_compared.any():
            rows = sides[place].rows(item, like.holders(item), earned[starts[item] :])
            parts.append(rows[np.argsort(-rows["ratio"], kind="stable")])
    rows = np.concatenate(parts)
    q = q_values(np.array([math.erfc(z / math.sqrt(2)) for z in rows["z"].tolist()]), len(rows))
    codes, rows["segments"] = renumber(rows["segments"])
    rows["ratio"] = without_noise(rows["ratio"])
    table = SegmentTable(
        segments.column,
        tuple(segments.names[code] for code in codes.tolist()),
        len(links),
        **{name: rows[name] for name in _ROW.fields or () if name != "z"},
        q_value=q,
        differs=q <= RATE,
    )
    return table.take(np.argsort(~table.differs, kind="stable"))
