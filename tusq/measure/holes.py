"""Which companions a level's patterns can take, so that all parts of the outcome are in the level.

A *hole* is a pattern of the level without one companion, with the place that this had. The level's
patterns say which items *fill* each hole. A *slot* is a pattern with one of its places. A new
companion there has to fill one hole for each old companion: the slot without that old one.
"""

import numpy as np

from tusq.data.arrays import Int32s, Int64s, offsets, ranges
from tusq.measure.levels import Level

SLOTS_AT_ONCE = 1 << 16


class Holes:
    """Hole 0 stands for the part that a bridge does not give, so all the `candidates` fill it."""

    def __init__(self, level: Level, candidates: Int32s, has_gaps: bool) -> None:
        self.has_gaps, self.last_places = has_gaps, level.last_places
        # These three have a row for each column of companions, and a column for each pattern.
        self.companions = level.items.T[level.n_own :]
        rests, backs = zip(*map(level.without, level.companions), strict=True)
        self.own_places = np.array(backs)
        n_places = int(self.last_places.max()) + 1
        numbers = Level.joined(rests).numbered()[1].astype(np.int64).reshape(-1, len(level))
        self.first_holes = 1 + numbers * n_places

        holes = (self.first_holes + self.own_places).ravel()
        self.n_items = int(max(self.companions.max(), candidates.max(initial=0))) + 1
        keys = holes * self.n_items + self.companions.ravel()
        order = np.argsort(keys)
        self.fillings = np.concatenate([candidates, keys[order]])  # as such keys, rising
        self.fillers = np.concatenate([np.full(len(candidates), -1), order % len(level)])
        sizes = np.bincount(holes, minlength=self.first_holes.max() + n_places)
        sizes[0] = len(candidates)
        self.starts = offsets(sizes)  # of each hole's fillings

        # Whether each pattern may still take each companion of the level. Row -1 is hole 0's.
        used = np.unique(self.companions)
        self.columns = np.full(self.n_items, -1)
        self.columns[used] = np.arange(len(used))
        self.may_take = np.ones((len(level) + 1, len(used) + 1), bool)

    def _of_slots(self, rows: Int64s, places: Int64s) -> Int64s:
        """A column of holes for each."""
        own = self.own_places[:, rows]
        is_alone = own & 1 == 0
        moved = np.where(is_alone & (places > own), np.maximum(own, places - 2), places)
        holes = self.first_holes[:, rows] + moved
        if self.has_gaps:
            last = self.last_places[rows]
            is_inner = ((own > 0) | (places == 0)) & ((own + 2 < last) | (places == last))
            holes[is_alone & is_inner & (places != own + 1)] = 0
        return np.asarray(holes)

    def most_candidates(self, rows: Int64s, places: Int64s) -> Int64s:
        sizes, cuts = np.diff(self.starts), range(SLOTS_AT_ONCE, len(rows), SLOTS_AT_ONCE)
        parts = map(self._of_slots, np.split(rows, cuts), np.split(places, cuts))
        return np.concatenate([sizes[holes].min(0) for holes in parts])

    def candidates(self, rows: Int64s, places: Int64s) -> tuple[Int64s, Int32s]:
        """The items that fill all the holes of these slots, each with its slot."""
        holes = self._of_slots(rows, places)
        sizes = self.starts[holes + 1] - self.starts[holes]
        smallest = holes[sizes.argmin(0), np.arange(len(rows))]
        slots = np.repeat(np.arange(len(rows)), sizes.min(0))
        items = self.fillings[ranges(self.starts[smallest], sizes.min(0))] % self.n_items
        for olds, each in zip(self.companions[:, rows], holes, strict=True):
            keys, old = each[slots] * self.n_items + items, olds[slots]
            found = np.searchsorted(self.fillings[:-1], keys)
            is_kept = (self.fillings[found] == keys) & (items != old)
            is_kept &= self.may_take[self.fillers[found], self.columns[old]]
            slots, items = slots[is_kept], items[is_kept]
        return slots, items.astype(np.int32)

    def note_votes(self, first: int, end: int, rows: Int64s, items: Int32s) -> None:
        """Of the candidates of patterns first:end, only these passed. No part tries the rest."""
        passed = np.zeros_like(self.may_take[first:end])
        passed[rows - first, self.columns[items]] = True
        self.may_take[first:end] = passed
