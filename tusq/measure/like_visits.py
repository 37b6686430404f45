"""What links are measured against: the kinds of visit, and what is usual in reach of each kind."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from tusq.backends import Twins
from tusq.data.arrays import Bools, Int32s, Int64s, renumber
from tusq.data.link_table import FEWEST_PEOPLE, Floats
from tusq.data.store import Store
from tusq.data.timeline import DAY, Window
from tusq.measure.insertion_positions import Side
from tusq.measure.visits import Visits

Checkpoint = Callable[[], None]

# An item must beat what is expected by this factor. Like visits are only roughly alike, and in
# large data the test would otherwise detect that roughness.
MARGIN = 1.05
RATE = 0.05  # the share of links that may be false
# The least that a sum of squared terms counts as, so that terms which are 0 but for rounding give
# a z of 0.
LEAST_SQUARES = 1e-12
# The z-test needs many people, however strong a link is. An item that is expected less often than
# FEW_EXPECTED, and that FEWEST_RARE people have in reach, may pass a Poisson test instead.
FEW_EXPECTED = 5 - 1e-9  # so that rounding never decides for a count of exactly 5
FEWEST_RARE = 5

VISITS_PER_KIND = 100
MOST_SIZE_CLASSES = 12
MOST_PERIODS = 24
MOST_TIMES_OF_DAY = 12

OPPOSITE: dict[Side, Side] = {"before": "after", "with": "with", "after": "before"}

# What a pass finds of one item near one target. `_link_sums.pyx` has it as the struct Sums.
SUMS = np.dtype(
    [
        ("target", np.int32),
        ("item", np.int32),
        ("support", np.int32),
        ("n_anchors", np.int32),  # that have it in reach
        ("utility", np.int64),
        ("largest", np.int64),  # the most of that utility that one person gives
        ("lift", np.float64),  # this and the next two are NaN for an item that was not tested
        ("adjusted_lift", np.float64),
        ("p", np.float64),
    ]
)


class Reach(NamedTuple):
    """Visit v reaches the visits ``starts[v]:ends[v]``. Neither array ever falls."""

    starts: Int64s
    ends: Int64s


class UsualCounts(Protocol):
    """How often each item is in reach of the visits of each kind. No target changes that."""

    def count_all(self, checkpoint: Checkpoint) -> None:
        """Until this is called, items are counted as they are needed, and for one thread only."""


class Baseline(NamedTuple):
    """An anchor expects its amount times an item's usual count for its kind, over that total."""

    kinds: Int32s  # by visit: its class of some trait times `n_sizes`, plus its size class
    usual: UsualCounts
    totals: Floats  # by kind: the usual amounts, from which a pass takes the target's items
    is_without_target: bool = False  # an anchor has the size class that it would have without them
    counts_visits: bool = False  # an amount is a number of visits in reach, and not of q-items


class SidePass(Protocol):
    """Measures one target at a time on one side. Each thread needs its own."""

    def gather(self, own: Int32s, anchors: Int32s) -> None:
        """Takes up a target, by its distinct items and its anchors, which rise."""

    def sums(self, tests_all: bool) -> NDArray[Any]:
        """A row of SUMS for each companion that is tested or in reach of the target.

        Without `tests_all`, those that are not linked may be left untested.
        """

    def by_person(self, items: Int32s) -> Iterator[Floats]:
        """For each item: seen, and expected by the first baseline, of each person with anchors."""

    def candidates(self, targets: Int32s) -> NDArray[Any]:
        """For each of these tested items as the target, rows of SUMS that include all its links."""


class LinkSums(Protocol):
    """The twins ``link_sums.py`` and ``_link_sums.pyx``."""

    def Usual(
        self, like: "LikeVisits", kinds: Int32s, n_kinds: int, reached_by: Reach
    ) -> UsualCounts:
        """`reached_by` gives the visits that reach each visit."""

    def Pass(self, like: "LikeVisits", reach: Reach, baselines: list[Baseline]) -> SidePass:
        """The direction test takes the first baseline, and the plain lift the last."""


LINK_SUMS = Twins[LinkSums]("tusq.measure.link_sums")


def z_test(sums: Floats, squares: Floats) -> Floats:
    """The normal upper tail, from the sum of the people's terms and that of their squares."""
    z = sums / np.sqrt(np.maximum(squares, LEAST_SQUARES))
    return np.asarray(np.vectorize(math.erfc, [float])(z / math.sqrt(2)) / 2)


def _classes(values: Int64s, among: Int64s, n_classes: int) -> Int32s:
    """`n_classes` times the share of `among` that is less than each value, rounded down."""
    n_less = -(-np.arange(1, n_classes) * len(among) // n_classes)  # the fewest, for each class
    return np.searchsorted(np.sort(among)[n_less - 1], values).astype(np.int32)


class LikeVisits:
    """A store's visits by item, and by the traits in which they can be alike."""

    def __init__(self, store: Store, twin: LinkSums, checkpoint: Checkpoint) -> None:
        self.twin = twin
        self.checkpoint = checkpoint
        self.visits = visits = Visits.of(store.sequences, store.timeline.timestamps)
        checkpoint()
        wanted = max(1, len(visits) // VISITS_PER_KIND)
        self.n_sizes = min(MOST_SIZE_CLASSES, max(1, math.isqrt(wanted // 2)))
        self.class_by_size = _classes(np.arange(visits.sizes.max() + 1), visits.sizes, self.n_sizes)
        self.size_classes: Int32s = self.class_by_size[visits.sizes]
        n_periods = min(MOST_PERIODS, max(1, wanted // self.n_sizes))
        self._kinds_by_trait = [
            (trait * self.n_sizes + self.size_classes).astype(np.int32, copy=False)
            for trait in self._traits(store, n_periods)
        ]
        self.kinds, self.n_kinds = self._kinds_by_trait[0], n_periods * self.n_sizes

        # Among mostly known customers, the sales with none may well be those of one account, such
        # as a web shop's, which must not pass for many people who agree.
        people = store.person_of_each()[visits.rows]
        n_known = int(people[-1]) + 1 - store.n_guests
        self.pools_guests = store.n_guests > 1 and bool(people[len(people) // 2] < n_known)
        self.people: Int32s = np.minimum(people, n_known) if self.pools_guests else people
        self.n_items = len(store.labels)
        # Item i is in the visits all_holders[holder_starts[i]:holder_starts[i + 1]].
        keys = np.left_shift(store.sequences.items, 32, dtype=np.int64)
        keys |= np.repeat(np.arange(len(visits), dtype=np.int32), visits.sizes)
        keys.sort()
        self.holder_starts = np.searchsorted(keys, np.arange(self.n_items + 1) << 32)
        self.all_holders = keys.astype(np.int32)
        del keys
        checkpoint()
        self.is_tested: Bools = self.count_holders(self.people) >= FEWEST_PEOPLE

    def _traits(self, store: Store, n_periods: int) -> list[NDArray[Any]]:
        """Each visit's period; then its weekday, time of day and segment, as far as those vary."""
        times, timeline = self.visits.times, store.timeline
        periods, others = _classes(times, times, n_periods), []
        self.checkpoint()
        if timeline.kind == "dates" and timeline.form == "date":
            days, hours = np.divmod(times, DAY * 10**timeline.scale)
            others += [days % 7, _classes(hours, hours, min(n_periods, MOST_TIMES_OF_DAY))]
            self.checkpoint()
        if store.segments is not None:
            others.append(renumber(store.segments.codes + 1)[1])
        return [periods, *(trait for trait in others if np.ptp(trait))]

    def holders(self, item: int) -> Int32s:
        return self.all_holders[self.holder_starts[item] : self.holder_starts[item + 1]]

    def count_holders(self, groups: Int32s) -> Int32s:
        """For each item, how many groups hold it. `groups` has a number a visit; none falls."""
        held, is_new = groups.take(self.all_holders), np.ones(len(self.all_holders) + 1, bool)
        is_new[1:-1] = held[1:] != held[:-1]
        is_new[self.holder_starts] = True
        return np.diff(np.searchsorted(np.flatnonzero(is_new), self.holder_starts)).astype(np.int32)

    def reach(self, side: Side, window: Window) -> Reach:
        every = np.arange(len(self.visits) + 1)
        own, following = every[:-1], every[1:]
        if side == "with":
            return Reach(own, following)
        step = self.visits.neighbours(window).step
        return Reach(step.firsts, own) if side == "before" else Reach(following, step.ends)

    def baselines(self, side: Side, window: Window) -> list[Baseline]:
        """All that a link must hold against. The first has the size class and the period."""
        reach, starts = self.reach(side, window), self.visits.starts
        amounts = starts[reach.ends] - starts[reach.starts]
        # The visits that reach one are those that it reaches on the opposite side.
        reached_by, alike = self.reach(OPPOSITE[side], window), []
        for kinds in self._kinds_by_trait:
            self.checkpoint()
            n_kinds = (int(kinds.max()) // self.n_sizes + 1) * self.n_sizes
            usual = self.twin.Usual(self, kinds, n_kinds, reached_by)
            totals = np.bincount(kinds, amounts, n_kinds).astype(np.float64)
            alike.append(Baseline(kinds, usual, totals))
        # Matching by size makes a bag or a fee in small baskets look linked to everything.
        one_kind = np.zeros(len(self.visits), np.int32)
        usual = self.twin.Usual(self, one_kind, 1, self.reach("with", window))
        anywhere = Baseline(one_kind, usual, np.array([len(one_kind)], float), counts_visits=True)
        return [*alike, alike[0]._replace(is_without_target=True), anywhere]
