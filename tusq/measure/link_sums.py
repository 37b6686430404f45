"""The pass over a target's anchors that counts and tests each item in reach.

This is the plain twin of ``_link_sums.pyx``. It forms every person's term for every item.
``like_visits.LinkSums`` says what each call returns.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tusq.data.arrays import Int32s, Int64s
from tusq.data.link_table import Floats
from tusq.measure.like_visits import (
    FEW_EXPECTED,
    FEWEST_RARE,
    MARGIN,
    RATE,
    SUMS,
    Baseline,
    Checkpoint,
    LikeVisits,
    Reach,
    z_test,
)


def _runs(numbers: NDArray[Any]) -> Iterator[tuple[int, int]]:
    """Where each run of equal numbers starts and ends. None is below 0."""
    return pairwise(np.flatnonzero(np.diff(numbers, prepend=-1, append=-1)).tolist())


class Usual:
    def __init__(self, like: LikeVisits, kinds: Int32s, n_kinds: int, reached_by: Reach) -> None:
        self.like, self.kinds, self.reached_by = like, kinds, reached_by
        self.by_kind: list[tuple[Int64s, NDArray[Any]]] = []  # the items in reach, and their counts
        self.n_kinds = n_kinds

    def count_all(self, checkpoint: Checkpoint) -> None:
        visits = self.like.visits
        for kind in range(len(self.by_kind), self.n_kinds):
            checkpoint()
            n_earlier = np.append(0, np.cumsum(self.kinds == kind))
            n_reaching = n_earlier[self.reached_by.ends] - n_earlier[self.reached_by.starts]
            counts = np.bincount(visits.sequences.items, np.repeat(n_reaching, visits.sizes))
            self.by_kind.append((np.flatnonzero(counts), counts[counts > 0]))

    def of(self, kind: int) -> NDArray[Any]:
        """The count of every item."""
        self.count_all(self.like.checkpoint)
        return np.bincount(*self.by_kind[kind], self.like.n_items)


def _poisson_tail(mean: float, least: int) -> float:
    """The chance of `least` or more. The mean is small, so later terms add nothing."""
    logs = (n * math.log(mean) - mean - math.lgamma(n + 1) for n in range(least, least + 60))
    return sum(map(math.exp, logs))


class Pass:
    def __init__(self, like: LikeVisits, reach: Reach, baselines: list[Baseline]) -> None:
        self.like, self.reach, self.baselines = like, reach, baselines

    def gather(self, own: Int32s, anchors: Int32s) -> None:
        self.own = own
        self.anchors = anchors
        self.is_companion = np.ones(self.like.n_items, bool)
        self.is_companion[own] = False

    def _cells(self, first: int, end: int) -> Int64s:
        """The companions' q-items in these visits."""
        self.like.checkpoint()
        visits = self.like.visits
        cells = np.arange(visits.starts[first], visits.starts[end])
        return cells.compress(self.is_companion[visits.sequences.items[cells]])

    def _in_reach(self, anchor: int) -> Int64s:
        return self._cells(self.reach.starts[anchor], self.reach.ends[anchor])

    def _expected(self, baseline: Baseline, anchor: int, n_reached: int) -> Floats:
        """Of every item, in the reach of one anchor."""
        assert isinstance(baseline.usual, Usual)
        like, kind = self.like, baseline.kinds[anchor]
        if baseline.is_without_target:
            size = len(self._cells(anchor, anchor + 1))
            kind += like.class_by_size[size] - like.size_classes[anchor]
        counts, total = baseline.usual.of(kind), baseline.totals[kind]
        if baseline.counts_visits:
            amount = self.reach.ends[anchor] - self.reach.starts[anchor]
        else:
            amount, total = n_reached, total - counts[self.own].sum()
        return np.asarray(amount * counts / max(total, 1))

    def _trials(self) -> Iterator[tuple[Floats, Floats, int]]:
        """For each person: seen by item, expected by baseline and item, and m."""
        like, baselines = self.like, self.baselines
        for first, end in _runs(like.people[self.anchors]):
            seen, m = np.zeros(like.n_items), 0
            expected = np.zeros((len(baselines), like.n_items))
            for anchor in self.anchors[first:end]:
                reached = like.visits.sequences.items[self._in_reach(anchor)]
                np.add.at(seen, reached, 1.0)
                m += len(reached)
                expected += [self._expected(each, anchor, len(reached)) for each in baselines]
            yield seen, expected, max(m, 1)

    def _tests(self) -> tuple[Floats, Floats, Floats, Floats]:
        """By item: the people who have it in reach, and seen. Then expected and p, by baseline."""
        n_people, all_seen = np.zeros((2, self.like.n_items))
        all_expected, terms, squares = np.zeros((3, len(self.baselines), self.like.n_items))
        for seen, expected, m in self._trials():
            term = (seen - MARGIN * expected) / math.sqrt(m)
            n_people += seen > 0
            all_seen += seen
            all_expected += expected
            terms += term
            squares += term**2
        return n_people, all_seen, all_expected, z_test(terms, squares)

    def _till(self) -> NDArray[Any]:
        """The figures that need no baseline, for every item."""
        sequences, rows = self.like.visits.sequences, self.like.visits.rows
        sums = np.zeros(self.like.n_items, SUMS)
        sums["target"], sums["item"] = self.own[0], np.arange(len(sums))
        for first, end in _runs(self.like.people[self.anchors]):
            row_of: dict[int, int] = {}  # each cell in the person's reach
            for anchor in self.anchors[first:end]:
                cells = self._in_reach(anchor)
                sums["n_anchors"][sequences.items[cells]] += 1
                row_of |= dict.fromkeys(cells.tolist(), rows[anchor])
            for item, _ in {(sequences.items[cell], row) for cell, row in row_of.items()}:
                sums["support"][item] += 1
            given = np.zeros(len(sums), np.int64)
            np.add.at(given, sequences.items[list(row_of)], sequences.utilities[list(row_of)])
            sums["utility"] += given
            sums["largest"] = np.maximum(sums["largest"], given)
        return sums

    def sums(self, tests_all: bool) -> NDArray[Any]:
        sums, is_tested = self._till(), self.like.is_tested
        n_people, seen, expected, p = self._tests()
        most, sums["p"] = np.maximum(expected.max(0), 1e-300), p.max(0)
        for item in np.flatnonzero((most < FEW_EXPECTED) & (n_people >= FEWEST_RARE)):
            tail = _poisson_tail(MARGIN * most[item], int(n_people[item]))
            sums["p"][item] = min(sums["p"][item], tail)
        sums["lift"], sums["adjusted_lift"] = seen / np.maximum(expected[-1], 1e-300), seen / most
        for name in ("lift", "adjusted_lift", "p"):
            sums[name][~is_tested] = np.nan
        return sums.compress(self.is_companion & (is_tested | (sums["support"] > 0)))

    def by_person(self, items: Int32s) -> Iterator[Floats]:
        trials = [(seen[items], expected[0, items]) for seen, expected, _ in self._trials()]
        return iter(np.transpose(trials))

    def candidates(self, targets: Int32s) -> NDArray[Any]:
        found = [np.empty(0, SUMS)]
        for target in targets:
            self.gather(np.array([target]), self.like.holders(target))
            sums = self.sums(tests_all=False)
            found.append(sums.compress(sums["p"] <= RATE))
        return np.concatenate(found)
