"""The test of place: whether an item is more common in one place of a pattern than usual."""

from statistics import NormalDist
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from tusq.backends import Twins
from tusq.data.arrays import Bools, Int32s, Int64s, Patterns, ranges
from tusq.data.link_table import Floats
from tusq.measure.histories import Histories
from tusq.measure.like_visits import LEAST_SQUARES, RATE, Checkpoint, LikeVisits


class Usual(NamedTuple):
    """What the visits of each size class and period hold, in the whole database."""

    counts: Floats  # a column for each such kind
    rows: Int32s  # by item: its row of `counts`. All the items of patterns and candidates have one
    totals: Floats  # of all items, by kind
    kinds: Int32s  # of the histories' visits
    people: Int32s  # whose each of the histories is; these never fall

    @classmethod
    def of(cls, like: LikeVisits, items: Int64s, rows: Int32s) -> "Usual":
        """For these items, and the histories in these rows of the store."""
        starts, lengths = like.holder_starts[items], np.diff(like.holder_starts)[items]
        cells = np.repeat(np.arange(len(items)) * like.n_kinds, lengths)
        cells += like.kinds[like.all_holders[ranges(starts, lengths)]]
        counts = np.bincount(cells, minlength=len(items) * like.n_kinds).reshape(len(items), -1)
        item_rows = np.full(like.n_items, -1, np.int32)
        item_rows[items] = np.arange(len(items))
        totals = np.bincount(like.kinds, like.visits.sizes, like.n_kinds).astype(np.float64)
        firsts, ends = np.searchsorted(like.visits.rows, [rows, rows + 1])
        kinds = like.kinds[ranges(firsts, ends - firsts)]
        return cls(counts.astype(np.float64), item_rows, totals, kinds, like.people[firsts])


class Trials(NamedTuple):
    """Patterns, each with some slots. A *slot* is one place, with the candidates to try there.

    levels.py numbers the places. Under a limit on gaps, a new inner itemset may bridge one, so the
    pattern must have ANY there instead.
    """

    patterns: Patterns
    slot_starts: Int64s  # pattern i has the slots slot_starts[i]:slot_starts[i + 1]
    places: Int32s
    item_starts: Int64s  # slot i has the candidates item_starts[i]:item_starts[i + 1]
    items: Int32s  # they rise within a slot

    @classmethod
    def of(
        cls, patterns: Patterns, rows: NDArray[Any], places: NDArray[Any], items: Int32s
    ) -> "Trials":
        """From a pattern, a place and an item for each candidate, sorted by those three."""
        is_new = np.diff(rows, prepend=-1) != 0
        firsts = np.flatnonzero(is_new | (np.diff(places, prepend=-1) != 0))
        slot_starts = np.flatnonzero(np.append(is_new[firsts], True))
        slots = places[firsts].astype(np.int32), np.append(firsts, len(items))
        return cls(patterns.take(rows[is_new]), slot_starts, *slots, items)


class Outcome(NamedTuple):
    """An entry for each candidate. An *opening* plays its place's itemset in a valid instance."""

    sums: Floats  # of the people's terms
    squares: Floats
    # Over the sequences that have it in an opening: the pattern's utility, plus the most that each
    # of the pattern's candidates earns in an opening. Losses count as 0.
    bounds: Int64s

    @classmethod
    def blank(cls, n: int) -> "Outcome":
        return cls(np.zeros(n), np.zeros(n), np.zeros(n, np.int64))

    def reaches(self, least_z: float) -> Bools:
        return np.asarray(self.sums >= least_z * np.sqrt(np.maximum(self.squares, LEAST_SQUARES)))


def least_z(n_tested: int) -> float:
    """The z at which p is RATE over the number of tested items."""
    return -NormalDist().inv_cdf(RATE / max(n_tested, 1))


class PlaceSums(Protocol):
    def count_people(
        self, histories: Histories, usual: Usual, trials: Trials, checkpoint: Checkpoint
    ) -> Int32s:
        """For each candidate, how many have it in an opening."""

    def tried(
        self, histories: Histories, usual: Usual, trials: Trials, checkpoint: Checkpoint
    ) -> Outcome: ...


PLACE_SUMS = Twins[PlaceSums]("tusq.measure.place_sums")
