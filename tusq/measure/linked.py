"""Listing a target's linked patterns, a level at a time. docs/linked.md has the definition.

Every part of a linked pattern is linked. So a pattern is tested only if all its parts are in the
level before. Each part then tries the companion that it lacks, and the pattern needs every vote.

Under a limit on gaps, a companion that is alone in an inner itemset is a *bridge*. It gives no
part, so it is tested afterwards. A pattern whose companions are all bridges has no part at all.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tusq.data.arrays import Bools, Int32s, Int64s, Patterns, offsets
from tusq.data.link_table import SIDES
from tusq.data.store import Store
from tusq.measure.histories import ANY, SCORER, Checkpoint, Histories, Totals
from tusq.measure.holes import Holes
from tusq.measure.insertion_positions import Side
from tusq.measure.levels import Level
from tusq.measure.linking import FoundLinks
from tusq.measure.place_test import PLACE_SUMS, Trials, Usual, least_z
from tusq.watch import in_parallel

BATCH_TRIALS = 1 << 15  # candidates at once: few enough for their sums to stay in the cache
TRIALS_PER_THREAD = 1 << 11  # fewer are not worth another pass over the sequences
MANY_CANDIDATES = 500  # for one pattern. Most of them are then rare, and it pays to count first
FEW_BRIDGED = 1000  # so many patterns of bridges alone are always followed up


class TooManyError(Exception):
    """The levels so far are whole, but the next is too large. It names the option to change."""


@dataclass(frozen=True)
class Wanted:
    """What a pattern can only pass if all its parts do, so that no other needs to be followed."""

    is_allowed: Bools  # by item
    side: Side | None
    max_length: int | None
    min_support: int
    least: Callable[[], int]  # utility, of it or of some pattern that contains it. It only rises
    most_votes: float  # in one level, which limits the memory


class LinkedPatterns:
    """`rows` are the sequences that hold the target. `links` has the sides that are wanted."""

    def __init__(
        self,
        store: Store,
        rows: Int32s,
        links: FoundLinks,
        backend: str,
        n_threads: int,
        checkpoint: Checkpoint,
    ) -> None:
        self.links, self.n_threads, self.checkpoint = links, n_threads, checkpoint
        self.scorer, self.sums = SCORER.load(backend), PLACE_SUMS.load(backend)
        self.target, window = Level.of(links.context.target), links.window
        self.has_gaps = window.max_gap is not None or window.contiguous
        self.histories = Histories.of_rows(store, rows, window)
        self.least_z = least_z(links.context.n_tested)
        # Only those who have an item in an opening give a term above 0, so z is at most their root.
        self.fewest_people = math.ceil(self.least_z**2 - 1e-9)
        self.n_tried = 0
        self.is_candidate = np.zeros(len(store.labels), bool)
        if self.has_gaps or self.target.last_places[0] > 2:  # or else only links have linked parts
            items = self.histories.visits.sequences.items
            n_cells = np.bincount(items, minlength=len(store.labels))
            self.is_candidate = links.like.is_tested & (n_cells >= self.fewest_people)
        self.is_candidate[links.table.items[links.table.is_linked]] = True
        self.is_candidate[self.target.items] = True
        self.usual = Usual.of(links.like, np.flatnonzero(self.is_candidate), rows)
        self.is_candidate[self.target.items] = False

    def levels(self, wanted: Wanted) -> Iterator[tuple[Patterns, Totals]]:
        """Linked patterns and their figures: at least all that are wanted."""
        candidates = np.flatnonzero(self.is_candidate & wanted.is_allowed).astype(np.int32)
        level, length = self._links(wanted), self.target.n_own + 1
        bridged = self.target.take(slice(wanted.side is None))
        while length <= (wanted.max_length or length) and (len(level) or len(bridged)):
            if len(bridged):
                # Where each visit is one item, `contiguous` never gives more than this.
                most = max(FEW_BRIDGED, len(self.histories.visits) // self.fewest_people)
                if len(bridged) > most and not wanted.max_length:
                    raise TooManyError("max_length", length - 1)
                bridged, passed = self._between(bridged, candidates)
                level = Level.joined([level, passed])
            patterns = level.patterns()
            totals = self.scorer.totals(self.histories, patterns, self.checkpoint, None)
            yield replace(patterns, utilities=totals.utilities, supports=totals.supports), totals
            if length == wanted.max_length:
                return
            rows = np.flatnonzero(totals.supports >= wanted.min_support)
            if wanted.least() > 1:  # what the weakest rule out lowers the bounds of the others
                rows = rows[np.argsort(totals.utilities[rows], kind="stable")]
            level = self._grown(level.take(rows), candidates, wanted)
            length += 1

    def _links(self, wanted: Wanted) -> Level:
        """The target with one of its links, on the side where that is linked."""
        table, last, found = self.links.table, int(self.target.last_places[0]), []
        table = table.take(table.is_linked & wanted.is_allowed[table.items])
        for side, places in zip(SIDES, ([0], range(1, last, 2), [last]), strict=True):
            items = table.on(side).items if wanted.side in (None, side) else table.items[:0]
            copies = self.target.take(np.zeros(len(items), int))
            found += [copies.with_items(np.full(len(items), place), items) for place in places]
        return Level.joined(found)

    def _are_common(self, patterns: Patterns, *columns: NDArray[Any]) -> Bools:
        """Whether enough people have each candidate. The columns are those of `Trials.of`."""
        if not len(columns[0]):
            return np.zeros(0, bool)
        trials = Trials.of(patterns, *columns)
        counts = self.sums.count_people(self.histories, self.usual, trials, self.checkpoint)
        return counts >= self.fewest_people

    def _pass(self, patterns: Patterns, *columns: NDArray[Any], least: int = 0) -> Bools:
        """Whether each candidate passes the test of place, with a bound of `least` or more."""
        passes = np.ones(len(columns[0]), bool)
        self.n_tried += len(passes)
        if np.bincount(columns[0]).max(initial=0) > MANY_CANDIDATES:
            passes = self._are_common(patterns, *columns)
        if passes.any():
            trials = Trials.of(patterns, *(column[passes] for column in columns))
            outcome = self.sums.tried(self.histories, self.usual, trials, self.checkpoint)
            passes[passes.copy()] = outcome.reaches(self.least_z) & (outcome.bounds >= least)
        return passes

    def _between(self, stems: Level, candidates: Int32s) -> tuple[Level, Level]:
        """Puts one more companion alone between the target's itemsets, after any that are there.

        It gives the patterns that may take yet another, and those that are linked. With no limit on
        gaps, only the target itself comes here, since any longer such pattern has parts.
        """
        latest = stems.places[:, stems.n_own :].max(1, initial=0)[:, None]
        slots = np.nonzero(stems.is_inner(stems.every_place) & (stems.every_place > latest))
        longer, size = [], max(1, BATCH_TRIALS // max(len(candidates), 1))
        for start in range(0, len(slots[0]) + 1, size):
            rows, places = (each[start : start + size] for each in slots)
            part = stems.take(rows)
            which, at = np.nonzero((part.items[:, None, :] != candidates[:, None]).all(2))
            trials = which, places[which], candidates[at]
            if self.has_gaps:  # a pattern has no more people than its first itemsets have
                is_kept = self._are_common(part.patterns(places), *trials)
            else:
                is_kept = self._pass(part.patterns(), *trials)
            which, at = which[is_kept], at[is_kept]
            longer.append(part.take(which).with_items(places[which], candidates[at]))
        found = Level.joined(longer)
        return found.take(slice(None if self.has_gaps else 0)), self._with_sound_bridges(found)

    def _is_bridge(self, level: Level, column: int) -> Bools:
        place = level.places[:, column]
        is_inner = (place > 1) & (place + 1 < level.last_places)
        return level.is_alone(column) & is_inner & self.has_gaps

    def _with_sound_bridges(self, level: Level) -> Level:
        """The patterns whose bridges all pass the test of place."""
        for column in level.companions:
            rows = np.flatnonzero(self._is_bridge(level, column))
            rests = level.take(rows)
            items, places = rests.items[:, column].copy(), rests.places[:, column]
            rests.items[:, column] = ANY
            firsts, numbers = rests.numbered()
            order = np.lexsort((items, numbers))
            patterns = rests.take(firsts).patterns()
            failed = rows[order][~self._pass(patterns, numbers[order], places[order], items[order])]
            level = level.take(np.delete(np.arange(len(level)), failed))
        return level

    def _open_slots(self, level: Level, side: Side | None) -> tuple[Int64s, Int64s]:
        """A bridge is never added to a part, so those places are left out."""
        places, own = level.every_place, level.places[:, : level.n_own]
        by_side = {"before": places < own[:, :1], "after": places > own[:, -1:]}
        by_side["with"] = places & 1 == 1
        is_open = (places <= level.last_places[:, None]) & (by_side[side] if side else True)
        rows, places = np.nonzero(is_open & ~(level.is_inner(places) & self.has_gaps))
        return rows, places

    def _votes(self, level: Level, candidates: Int32s, wanted: Wanted) -> Level:
        """A pattern with one more companion, once for each part in which that one passed."""
        holes, patterns = Holes(level, candidates, self.has_gaps), level.patterns()
        rows, places = self._open_slots(level, wanted.side)
        # With no limit on gaps, all the further companions of a longer linked pattern are among a
        # part's candidates, and its instances hold valid ones of the part with each of those.
        least = 0 if self.has_gaps else wanted.least()
        votes: list[Level] = []

        def vote(batches: Iterator[tuple[int, int]]) -> None:
            for first, end in batches:
                self.checkpoint()
                start, stop = np.searchsorted(rows, [first, end])
                slots, items = holes.candidates(rows[start:stop], places[start:stop])
                slots += start
                is_kept = self._pass(patterns, rows[slots], places[slots], items, least=least)
                slots, items = slots[is_kept], items[is_kept]
                holes.note_votes(first, end, rows[slots], items)
                votes.append(level.take(rows[slots]).with_items(places[slots], items))
                if sum(map(len, votes)) > wanted.most_votes:
                    raise TooManyError("max_results", level.items.shape[1])

        placed = offsets(holes.most_candidates(rows, places))
        n_threads = max(1, min(self.n_threads, placed[-1] // TRIALS_PER_THREAD))
        n_batches = n_threads * (1 + placed[-1] // (n_threads * BATCH_TRIALS))
        cuts = np.searchsorted(placed, np.arange(n_batches) * placed[-1] // n_batches)
        firsts = np.append(rows, len(level))[cuts].tolist()  # a batch has whole patterns
        in_parallel([partial(vote, iter(list(pairwise([*firsts, len(level)]))))] * n_threads)
        return Level.joined(votes)

    def _grown(self, level: Level, candidates: Int32s, wanted: Wanted) -> Level:
        """The linked patterns that have one more companion, and all their parts in this level."""
        if not len(level):
            return level.with_items(level.last_places, candidates[:0])
        votes = self._votes(level, candidates, wanted)
        firsts, numbers = votes.numbered()
        longer = votes.take(firsts)
        n_parts = sum(~self._is_bridge(longer, column) for column in longer.companions)
        return self._with_sound_bridges(longer.take(np.bincount(numbers) == n_parts))
