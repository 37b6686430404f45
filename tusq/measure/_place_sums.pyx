"""The sums behind the test of place, without the GIL. place_sums.py is the plain twin.

The scorer's walk finds each pattern's layers in a sequence. One pass back over those gives the
openings of all its places.
"""

cimport cython
from libc.math cimport sqrt
from libc.stdint cimport int32_t, int64_t
from libcpp.algorithm cimport lower_bound
from libcpp.vector cimport vector

import numpy as np

from tusq.measure import like_visits
from tusq.measure.place_test import Outcome

from tusq.measure._instances cimport Entry, Range, Walk

cdef double MARGIN = like_visits.MARGIN

cdef enum:
    MOST_SUMS = 1 << 20  # in all the lines, so that one long history cannot fill the memory


# A visit that plays one itemset in a valid instance of the whole pattern.
cdef struct Opening:
    int64_t visit
    int64_t origin  # the latest visit at which such an instance starts
    int64_t finish  # the earliest at which one ends


@cython.final
cdef class Tester:
    cdef Walk walk
    cdef const double[:, ::1] counts
    cdef const double[::1] totals
    cdef const int32_t[::1] count_rows, kinds, people, places, items
    cdef const int64_t[::1] slot_starts, item_starts, step_ends, span_ends
    cdef double[::1] sums, squares
    cdef int32_t[::1] n_people
    cdef int64_t[::1] bounds

    cdef vector[Opening] openings      # of the pattern at hand, each where its entry is
    cdef vector[Range] steps           # in `openings`, for each itemset
    cdef vector[Range] runs            # of visits: the openings of the slot at hand
    cdef vector[double] weights        # if items are left there, by run: its room over the total
    cdef vector[int64_t] gains         # by item: its best in an opening of the pattern at hand
    cdef vector[int32_t] gainers       # the items for which that is above 0
    cdef vector[int64_t] seen          # the pattern's candidates that are in an opening

    # Running sums of what the sequence's visits expect of an item. Items may share a line.
    cdef Range visits
    cdef vector[double] lines
    cdef vector[int32_t] line_items

    cdef vector[double] excesses       # by candidate: the person's seen, less MARGIN * expected
    cdef vector[int64_t] rooms         # by slot, for that person
    cdef vector[int64_t] met           # the slots in which that person has room
    cdef vector[int32_t] last_people   # by candidate: the last person who was counted

    def __init__(self, histories, usual, trials, checkpoint):
        self.walk = Walk(histories, trials.patterns, checkpoint)
        self.counts, self.count_rows, self.totals, self.kinds, self.people = usual
        _, self.slot_starts, self.places, self.item_starts, self.items = trials
        self.step_ends, self.span_ends = histories.step.ends, histories.span.ends
        self.gains.resize(self.count_rows.shape[0])
        self.excesses.resize(self.items.shape[0])
        self.last_people.resize(self.items.shape[0], -1)
        self.rooms.resize(self.places.shape[0])

    cdef int run(self, bint only_counts) except -1 nogil:
        cdef int64_t row, i, n_rows = self.people.shape[0]
        for i in range(0 if only_counts else self.items.shape[0]):
            self.walk.is_wanted[self.items[i]] = True
        for row in range(n_rows):
            self.enter(row)
            while self.walk.advance():
                self.find_openings()
                for i in range(self.walk.node.patterns.start, self.walk.node.patterns.end):
                    if only_counts:
                        self.count(self.walk.order[i], self.people[row])
                    else:
                        self.try_pattern(self.walk.order[i])
            if row + 1 == n_rows or self.people[row + 1] != self.people[row]:
                self.close_person()
        return 0

    cdef int enter(self, int64_t row) except -1 nogil:
        self.visits = Range(self.walk.visit_starts[row], self.walk.visit_starts[row + 1])
        cdef int64_t length = self.visits.end - self.visits.start + 1
        cdef int64_t n_lines = max(1, min(self.counts.shape[0], MOST_SUMS // length))
        self.line_items.assign(n_lines, -1)
        self.lines.resize(max(n_lines * length, <int64_t>self.lines.size()))
        return self.walk.enter(row)

    cdef inline const double* line_of(self, int32_t item) noexcept nogil:
        """Entry i is what the sequence's first i visits expect of the item."""
        cdef int64_t visit, size, length = self.visits.end - self.visits.start + 1
        cdef int32_t kind, row = self.count_rows[item], n_lines = self.line_items.size()
        cdef int32_t number = row if row < n_lines else row % n_lines
        cdef double* line = self.lines.data() + number * length
        if self.line_items[number] != item:
            self.line_items[number], line[0] = item, 0
            for visit in range(self.visits.start, self.visits.end):
                kind = self.kinds[visit]
                size = self.walk.cell_starts[visit + 1] - self.walk.cell_starts[visit]
                line[visit - self.visits.start + 1] = (
                    line[visit - self.visits.start]
                    + size * self.counts[row, kind] / self.totals[kind]
                )
            self.walk.n_steps += length
        return line

    cdef int find_openings(self) except -1 nogil:
        """The nearest opening of the next itemset is always the best: it leaves the least gap."""
        self.walk.find_layers()
        self.steps = self.walk.layers
        self.openings.resize(self.walk.entries.size())
        cdef Opening* openings = self.openings.data()
        cdef Entry* entry
        cdef int64_t step, i, nearest, finish, last = self.steps.size() - 1
        for step in range(last, -1, -1):
            self.steps[step].end = self.steps[step].start
            nearest = self.steps[min(step + 1, last)].start
            for i in range(self.walk.layers[step].start, self.walk.layers[step].end):
                entry = &self.walk.entries[i]
                finish = entry.visit
                if step < last:
                    while nearest < self.steps[step + 1].end and openings[nearest].visit <= finish:
                        nearest += 1
                    if nearest == self.steps[step + 1].end:
                        break
                    finish = openings[nearest].finish
                    if (
                        openings[nearest].visit >= self.step_ends[entry.visit]
                        or finish >= self.span_ends[entry.origin]
                    ):
                        continue
                openings[self.steps[step].end] = Opening(entry.visit, entry.origin, finish)
                self.steps[step].end = self.steps[step].end + 1
        return 0

    cdef inline int add_run(self, int64_t start, int64_t end) except -1 nogil:
        """Neither starts nor ends ever fall."""
        if not self.runs.empty() and start <= self.runs.back().end:
            self.runs[self.runs.size() - 1].end = max(end, self.runs.back().end)
        elif start < end:
            self.runs.push_back(Range(start, end))
        return 0

    cdef int list_runs(self, int64_t place) except -1 nogil:
        """Lists the openings of a place, which the nearest ones on either side of it decide."""
        cdef int64_t i, end, step = place >> 1, n_steps = self.steps.size()
        cdef Range among = self.steps[step if place & 1 or not step else step - 1]
        cdef const Opening* each
        cdef const Opening* last = NULL
        self.runs.clear()
        if not place & 1 and not self.walk.has_window:
            return self.add_run(
                self.openings[among.start].visit + 1 if step else self.visits.start,
                self.visits.end if step == n_steps
                else self.openings[self.steps[step].end - 1].visit,
            )
        if not place & 1 and 0 < step < n_steps:
            last = &self.openings[self.steps[step].start]
        for i in range(among.start, among.end):
            each = &self.openings[i]
            if place & 1:
                self.runs.push_back(Range(each.visit, each.visit + 1))
            elif not step:
                self.add_run(
                    max(self.walk.step_firsts[each.visit], self.walk.span_firsts[each.finish]),
                    each.visit,
                )
            elif step == n_steps:
                end = min(self.step_ends[each.visit], self.span_ends[each.origin])
                self.add_run(each.visit + 1, end)
            else:
                end = self.span_ends[each.origin]
                while last < &self.openings[self.steps[step].end - 1] and last[1].finish < end:
                    last += 1
                self.add_run(each.visit + 1, last.visit)
        return 0

    cdef int64_t weigh_runs(self, int64_t place) except -1 nogil:
        """Returns the room of the openings."""
        cdef int64_t i, depth, room, first = 0, end = 0, step = -1, all_room = 0
        cdef int32_t kind
        cdef double total
        cdef const int32_t* keys = self.walk.prefix.data()
        cdef const int64_t* cell_starts = &self.walk.cell_starts[0]
        # The items that are left in the place's itemset are keys[first:end].
        for depth in range(1, self.walk.node.depth + 1 if place & 1 else 0):
            step += not keys[depth] & 1
            if step == place >> 1 and keys[depth] >> 1 != self.walk.any_item:
                first, end = first if first else depth, depth + 1
        self.weights.clear()
        for i in range(<int64_t>self.runs.size()):
            room = cell_starts[self.runs[i].end] - cell_starts[self.runs[i].start] - (end - first)
            all_room += room
            if end:
                kind = self.kinds[self.runs[i].start]
                total = self.totals[kind]
                for depth in range(first, end):
                    total -= self.counts[self.count_rows[keys[depth] >> 1], kind]
                self.weights.push_back(room / max(total, 1.0))
        return all_room

    cdef int count(self, int64_t pattern, int32_t person) except -1 nogil:
        """Goes by the openings' items, so that its time hardly grows with the candidates."""
        cdef int32_t* items = <int32_t*>&self.items[0]
        cdef int64_t slot, cell, at, end
        cdef int32_t item
        cdef Range run
        for slot in range(self.slot_starts[pattern], self.slot_starts[pattern + 1]):
            self.list_runs(self.places[slot])
            end = self.item_starts[slot + 1]
            for run in self.runs:
                for cell in range(self.walk.cell_starts[run.start], self.walk.cell_starts[run.end]):
                    item = self.walk.items[cell]
                    at = lower_bound(items + self.item_starts[slot], items + end, item) - items
                    if at < end and items[at] == item and self.last_people[at] != person:
                        self.last_people[at] = person
                        self.n_people[at] += 1
                    self.walk.spend(8)
        return 0

    cdef int try_pattern(self, int64_t pattern) except -1 nogil:
        self.walk.best(False)
        cdef int64_t slot, room, candidate, bound = self.walk.most
        cdef int32_t item
        for slot in range(self.slot_starts[pattern], self.slot_starts[pattern + 1]):
            self.list_runs(self.places[slot])
            room = self.weigh_runs(self.places[slot])
            if not room:
                continue
            if not self.rooms[slot]:
                self.met.push_back(slot)
            self.rooms[slot] += room
            for candidate in range(self.item_starts[slot], self.item_starts[slot + 1]):
                self.try_item(candidate)
            self.walk.spend(
                (self.runs.size() + 8) * (self.item_starts[slot + 1] - self.item_starts[slot])
            )
        for item in self.gainers:
            bound += self.gains[item]
            self.gains[item] = 0
        self.gainers.clear()
        for candidate in self.seen:
            self.bounds[candidate] += max(bound, 0)
        self.seen.clear()
        return 0

    cdef inline int try_item(self, int64_t candidate) except -1 nogil:
        cdef int32_t item = self.items[candidate]
        cdef const Entry* matches = self.walk.matches.data()
        cdef const Range* runs = self.runs.data()
        cdef Range held = self.walk.held[item]
        cdef const double* sums
        cdef int64_t i, n_runs = self.runs.size(), seen = 0, gain = 0
        cdef double expected = 0
        if self.weights.empty():
            sums = self.line_of(item)
            for i in range(n_runs):
                expected += sums[runs[i].end - self.visits.start]
                expected -= sums[runs[i].start - self.visits.start]
        else:
            sums = &self.counts[self.count_rows[item], 0]
            for i in range(n_runs):
                expected += self.weights[i] * sums[self.kinds[runs[i].start]]
        for i in range(n_runs):
            while held.start < held.end and matches[held.start].visit < runs[i].end:
                if matches[held.start].visit >= runs[i].start:
                    seen += 1
                    gain = max(gain, matches[held.start].gain)
                held.start += 1
        self.excesses[candidate] += seen - MARGIN * expected
        if seen:
            self.seen.push_back(candidate)
        if gain > self.gains[item]:
            if not self.gains[item]:
                self.gainers.push_back(item)
            self.gains[item] = gain
        return 0

    cdef void close_person(self) noexcept nogil:
        cdef int64_t slot, candidate
        cdef double weight, term
        for slot in self.met:
            weight = 1 / sqrt(self.rooms[slot])
            self.rooms[slot] = 0
            for candidate in range(self.item_starts[slot], self.item_starts[slot + 1]):
                term = self.excesses[candidate] * weight
                self.sums[candidate] += term
                self.squares[candidate] += term * term
                self.excesses[candidate] = 0
        self.met.clear()


def count_people(histories, usual, trials, checkpoint):
    cdef Tester tester = Tester(histories, usual, trials, checkpoint)
    tester.n_people = n_people = np.zeros(len(trials.items), np.int32)
    with nogil:
        tester.run(True)
    return n_people


def tried(histories, usual, trials, checkpoint):
    cdef Tester tester = Tester(histories, usual, trials, checkpoint)
    outcome = Outcome.blank(len(trials.items))
    tester.sums, tester.squares, tester.bounds = outcome
    with nogil:
        tester.run(False)
    return outcome
