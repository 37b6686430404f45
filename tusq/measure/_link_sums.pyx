"""The pass over a target's anchors, without the GIL. like_visits.LinkSums describes each call.

It lists no pairs of visits: the anchors that reach a visit are a range, whose ends only move on.
It lists the people who have each item in reach, and drops an item at the first baseline that it
fails. The other people's terms, and an item's usual counts, are formed only once they are needed.
"""

cimport cython
from libc.math cimport NAN, erfc, exp, sqrt
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy, memset
from libcpp.algorithm cimport binary_search
from libcpp.vector cimport vector

import numpy as np

from tusq.measure import like_visits


cdef extern from "buffer.h" namespace "tusq" nogil:
    void prefetch(const void* address)
    void prepare_to_throw()


cdef double MARGIN = like_visits.MARGIN
cdef double RATE = like_visits.RATE
cdef double LEAST_SQUARES = like_visits.LEAST_SQUARES
cdef double FEW_EXPECTED = like_visits.FEW_EXPECTED
cdef int32_t FEWEST_RARE = like_visits.FEWEST_RARE

cdef enum:
    STRETCH = 1 << 21  # steps between checkpoints: some milliseconds
    MOST_MULTIPLIED_KINDS = 512  # a matrix of more kinds by kinds would not stay in the cache
    STEPS_PER_TRIAL = 16  # about what a trial's expected count costs
    MANY_PEOPLE = 100  # with more, their number bounds no p-value that matters
    ANCHORS_AHEAD = 4  # how far ahead memory is fetched
    SPARE_ENTRIES = 1 << 12
    OWN = -1


# A row of like_visits.SUMS.
cdef struct Sums:
    int32_t target
    int32_t item
    int32_t support
    int32_t n_anchors
    int64_t utility
    int64_t largest
    double lift
    double adjusted_lift
    double p


# What the anchors so far have reached of one item. All 0 if nothing.
cdef struct Tally:
    int32_t n_anchors
    int32_t anchors_end   # one past the last anchor that reached it, or OWN for the target's items
    int32_t support
    int32_t rows_end      # one past the last sequence that had it
    int32_t n_trials
    int32_t place         # its last entry; once the entries are sorted by item, its first


# What one person has in reach of one item. A *trial* is a person, numbered among those with an
# anchor.
cdef struct Entry:
    int32_t item
    int32_t trial
    double seen
    int64_t utility


# Numbers for a few kinds. All others are 0.
cdef struct Sparse:
    const int32_t* kinds
    const double* values
    Py_ssize_t size


cdef inline double z_test(double total, double squares) noexcept nogil:
    return erfc(total / sqrt(2 * max(squares, LEAST_SQUARES))) / 2


# By the number of people who have an item in reach. Only their terms can be above 0, so z is at
# most the root of their number.
cdef vector[double] LEAST_P = [z_test(n, n) for n in range(MANY_PEOPLE)]


cdef double poisson_tail(double mean, int32_t least, double highest_p) noexcept nogil:
    """The chance of `least` or more. One above `highest_p` may be given as 1."""
    cdef double total = 0, term = exp(-mean)
    cdef int32_t n
    for n in range(1, least + 1):
        term *= mean / n
    while total + term > total:
        total += term
        if total > highest_p:
            return 1
        least += 1
        term *= mean / least
    return total


cdef inline double dot(Sparse sparse, const double* by_kind) noexcept nogil:
    """It sums in four chains, which do not wait for each other."""
    cdef double a = 0, b = 0, c = 0, d = 0
    cdef Py_ssize_t i = 0
    while i + 4 <= sparse.size:
        a += sparse.values[i] * by_kind[sparse.kinds[i]]
        b += sparse.values[i + 1] * by_kind[sparse.kinds[i + 1]]
        c += sparse.values[i + 2] * by_kind[sparse.kinds[i + 2]]
        d += sparse.values[i + 3] * by_kind[sparse.kinds[i + 3]]
        i += 4
    while i < sparse.size:
        a += sparse.values[i] * by_kind[sparse.kinds[i]]
        i += 1
    return (a + b) + (c + d)


cdef inline void add(Sparse sparse, double factor, double* by_kind) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(sparse.size):
        by_kind[sparse.kinds[i]] += factor * sparse.values[i]


@cython.final
cdef class Pace:
    """Calls the checkpoint after every stretch of work."""

    cdef object checkpoint
    cdef int64_t n_steps

    def __init__(self, checkpoint):
        self.checkpoint = checkpoint
        prepare_to_throw()

    cdef inline int spend(self, int64_t n_steps) except -1 nogil:
        self.n_steps += n_steps + 1
        if self.n_steps > STRETCH:
            self.n_steps = 0
            self.pause()
        return 0

    cdef int pause(self) except -1 with gil:
        self.checkpoint()
        return 0


@cython.final
cdef class Rows:
    """A sparse matrix with a column for each kind, which is built a row at a time."""

    cdef vector[Py_ssize_t] starts  # row r is kinds and values starts[r]:starts[r + 1]
    cdef vector[int32_t] kinds
    cdef vector[double] values
    cdef vector[double] sums        # the row in hand, by kind
    cdef vector[int32_t] held       # the first n_held are its kinds that are not 0
    cdef int32_t n_held

    def __init__(self, Py_ssize_t n_kinds):
        self.sums.resize(n_kinds)
        self.held.resize(n_kinds + 1)
        self.clear()

    cdef int clear(self) except -1 nogil:
        self.starts.assign(1, 0)
        self.kinds.clear()
        self.values.clear()
        return 0

    cdef inline void add(self, int32_t kind, double value) noexcept nogil:
        """The value is above 0."""
        self.held[self.n_held] = kind
        self.n_held += self.sums[kind] == 0
        self.sums[kind] += value

    cdef int end_row(self) except -1 nogil:
        cdef int32_t kind
        for kind in self.held.data()[: self.n_held]:
            self.kinds.push_back(kind)
            self.values.push_back(self.sums[kind])
            self.sums[kind] = 0
        self.n_held = 0
        self.starts.push_back(self.kinds.size())
        return 0

    cdef inline Sparse row(self, Py_ssize_t number) noexcept nogil:
        cdef Py_ssize_t start = self.starts[number], size = self.starts[number + 1] - start
        return Sparse(self.kinds.data() + start, self.values.data() + start, size)


@cython.final
cdef class Usual:
    cdef const int32_t[::1] holders, kinds
    cdef const int64_t[::1] holder_starts, firsts, ends
    cdef Rows counts   # a row for every item, or else only for `item`
    cdef bint has_all
    cdef int32_t item

    def __init__(self, like, kinds, n_kinds, reached_by):
        self.holders, self.holder_starts, self.kinds = like.all_holders, like.holder_starts, kinds
        self.firsts, self.ends = reached_by
        self.counts = Rows(n_kinds)
        self.item = -1

    cdef int count(self, int32_t item, Pace pace) except -1 nogil:
        """Goes once through the visits that reach the item. Each reaches the holders first:end."""
        cdef int64_t stop, visit = 0, last = self.holder_starts[item + 1]
        cdef int64_t first = self.holder_starts[item], end = first
        while first < last:
            if first == end:
                visit = self.firsts[self.holders[first]]
            while end < last and self.firsts[self.holders[end]] <= visit:
                end += 1
            stop = self.ends[self.holders[first]]
            if end < last:
                stop = min(stop, self.firsts[self.holders[end]])
            pace.spend(8 + stop - visit)
            while visit < stop:
                self.counts.add(self.kinds[visit], end - first)
                visit += 1
            while first < end and self.ends[self.holders[first]] <= visit:
                first += 1
        return self.counts.end_row()

    cdef inline int fetch(self, int32_t item, Pace pace, Sparse* counts) except -1 nogil:
        """Gives an item's counts, which hold until another item is fetched."""
        if not self.has_all and item != self.item:
            self.counts.clear()
            self.count(item, pace)
            self.item = item
        counts[0] = self.counts.row(item if self.has_all else 0)
        return 0

    def count_all(self, checkpoint):
        cdef Pace pace = Pace(checkpoint)
        cdef int32_t item
        if not self.has_all:
            with nogil:
                self.counts.clear()
                for item in range(<int32_t>self.holder_starts.shape[0] - 1):
                    self.count(item, pace)
            self.has_all = True


@cython.final
cdef class Baseline:
    """What each trial of one target is expected to see of an item.

    That is the sum over kinds of the item's usual count times the trial's *weight*: its amount in
    reach of anchors of that kind, over that of all visits of the kind.
    """

    cdef const int32_t[::1] kinds
    cdef Usual usual
    cdef bint is_without_target, counts_visits
    cdef Pace pace

    cdef bint is_weighed              # for the present target
    cdef Rows weights                 # a row for each trial
    cdef vector[int32_t] mixed        # the trials that have several weights
    cdef const double* scales         # by trial: 1 / sqrt(m)
    # These have an entry for each kind.
    cdef vector[double] usual_totals
    cdef vector[double] totals        # the sum of the weights
    cdef vector[double] scaled_totals
    cdef vector[double] squares       # of the scaled weights of the trials that are not mixed
    cdef vector[double] counts        # the usual counts of the item in hand, and otherwise 0
    cdef vector[double] products      # kinds by kinds, once it is needed

    def __init__(self, baseline, Pace pace):
        self.kinds, self.usual, self.usual_totals = baseline[:3]
        self.is_without_target, self.counts_visits = baseline[3:]
        self.pace = pace
        self.weights = Rows(self.usual_totals.size())
        self.totals.resize(self.usual_totals.size())
        self.scaled_totals = self.squares = self.counts = self.totals

    def __len__(self):
        return self.totals.size()

    cdef int clear(self) except -1 nogil:
        cdef int32_t kind
        for kind in self.weights.kinds:
            self.totals[kind] = self.scaled_totals[kind] = self.squares[kind] = 0
        self.weights.clear()
        self.mixed.clear()
        self.products.clear()
        self.is_weighed = False
        return 0

    cdef inline int hold(self, int32_t item, double factor) except -1 nogil:
        """1 takes an item in hand, and -1 puts it down. Counts are whole, so that is exact."""
        cdef Sparse usual
        self.usual.fetch(item, self.pace, &usual)
        add(usual, factor, self.counts.data())
        return 0

    cdef int end_trial(self, double scale) except -1 nogil:
        """Turns the amounts in hand into weights. The target's items are in hand too."""
        cdef int32_t kind
        cdef double* weights = self.weights.sums.data()
        for kind in self.weights.held.data()[: self.weights.n_held]:
            weights[kind] /= max(self.usual_totals[kind] - self.counts[kind], 1.0)
            self.totals[kind] += weights[kind]
            self.scaled_totals[kind] += weights[kind] * scale
            if self.weights.n_held == 1:
                self.squares[kind] += weights[kind] * scale * weights[kind] * scale
        if self.weights.n_held > 1:
            self.mixed.push_back(self.weights.starts.size() - 1)
        return self.weights.end_row()

    cdef inline double expected(self, Py_ssize_t trial) noexcept nogil:
        return dot(self.weights.row(trial), self.counts.data())

    cdef int multiply(self) except -1 nogil:
        """Sums each mixed trial's scaled weights times themselves."""
        cdef Py_ssize_t a, trial, n_kinds = self.totals.size()
        cdef Sparse row
        cdef double factor
        self.products.assign(n_kinds * n_kinds, 0)
        for trial in self.mixed:
            row = self.weights.row(trial)
            for a in range(row.size):
                factor = row.values[a] * self.scales[trial] * self.scales[trial]
                add(row, factor, self.products.data() + row.kinds[a] * n_kinds)
            self.pace.spend(row.size * row.size)
        return 0

    cdef double expected_squares(self, Sparse usual, bint is_one_of_many) except -1 nogil:
        """The sum over all trials of expected ** 2 / m, for the item in hand.

        It is a quadratic form in the usual counts. Its matrix pays for many items or many trials.
        """
        cdef Py_ssize_t a, trial, n_kinds = self.totals.size()
        cdef double part, total = 0
        cdef const double* row
        for a in range(usual.size):
            total += self.squares[usual.kinds[a]] * usual.values[a] * usual.values[a]
        if n_kinds > MOST_MULTIPLIED_KINDS or not (
            is_one_of_many or n_kinds * n_kinds < 2 * STEPS_PER_TRIAL * self.mixed.size()
        ):
            for trial in self.mixed:
                part = self.expected(trial) * self.scales[trial]
                total += part * part
            self.pace.spend(STEPS_PER_TRIAL * self.mixed.size())
            return total
        if self.products.empty():
            self.multiply()
        for a in range(usual.size):  # the matrix is symmetric, so half of it serves
            row = self.products.data() + usual.kinds[a] * n_kinds
            part = dot(Sparse(usual.kinds, usual.values, a), row)
            total += usual.values[a] * (2 * part + usual.values[a] * row[usual.kinds[a]])
        self.pace.spend(usual.size * usual.size // 2)
        return total

    cdef double p_value(
        self, Sparse usual, const Entry* entries, Py_ssize_t n_entries, double highest_p
    ) except -1 nogil:
        """The z-test of an item. A p-value above `highest_p` may be given as 1."""
        cdef double p, scale, expected, term, squares = 0, listed = 0
        cdef double total = -MARGIN * dot(usual, self.scaled_totals.data())
        cdef Py_ssize_t i
        for i in range(n_entries):
            total += entries[i].seen * self.scales[entries[i].trial]
        self.pace.spend(usual.size + 16 * n_entries)
        if total <= 0 and highest_p < 0.5:
            return 1
        add(usual, 1, self.counts.data())
        for i in range(n_entries):
            scale = self.scales[entries[i].trial]
            expected = self.expected(entries[i].trial) * scale
            term = entries[i].seen * scale - MARGIN * expected
            squares += term * term
            listed += expected * expected
        # The other trials only add to the squares, which can only raise a p-value below a half.
        p = z_test(total, squares)
        if (p <= highest_p or highest_p >= 0.5) and n_entries + 1 < self.weights.starts.size():
            # A p-value above the rate gets here only if all items are tested. The rounding of a
            # link's thus never depends on what else was asked for.
            expected = self.expected_squares(usual, p > RATE and not self.mixed.empty())
            p = z_test(total, squares + MARGIN * MARGIN * max(expected - listed, 0.0))
        add(usual, -1, self.counts.data())
        return p


@cython.final
cdef class Pass:
    cdef const int32_t[::1] items, rows, people, class_by_size, holders
    cdef const int64_t[::1] utilities, starts, reach_starts, reach_ends, holder_starts
    cdef const uint8_t[::1] is_tested
    cdef Py_ssize_t n_tested
    cdef Pace pace
    cdef list owned                      # keeps the baselines alive
    cdef vector[void*] baselines

    cdef vector[int32_t] own, anchors, anchor_kinds
    cdef vector[int64_t] n_reached       # by anchor: its companions' q-items in reach
    cdef vector[int32_t] trial_starts    # trial t has the anchors from trial_starts[t] on
    cdef vector[double] scales           # by trial: 1 / sqrt(m)
    cdef vector[Tally] tallies           # by item
    cdef vector[int32_t] reached         # the items whose tallies are not 0
    cdef vector[Entry] entries           # by trial
    cdef int32_t n_items, n_entries      # how much of `reached` and of `entries` is in use
    cdef vector[Entry] sorted_entries    # by item and then trial, for the items that are wanted
    cdef vector[Sums] found

    def __init__(self, like, reach, baselines):
        self.items, self.utilities = like.visits.sequences.items, like.visits.sequences.utilities
        self.starts, self.rows, self.people = like.visits.starts, like.visits.rows, like.people
        self.class_by_size = like.class_by_size
        self.holders, self.holder_starts = like.all_holders, like.holder_starts
        self.is_tested = like.is_tested.view(np.uint8)
        self.n_tested = np.count_nonzero(like.is_tested)
        self.reach_starts, self.reach_ends = reach
        self.pace = Pace(like.checkpoint)
        self.owned = [Baseline(each, self.pace) for each in baselines]
        # An item's first test is the one that most often drops it, so it should be a cheap one.
        *alike, last = self.owned
        for each in [*sorted(alike, key=len), last]:
            self.baselines.push_back(<void*>each)
        self.tallies.resize(like.n_items)
        self.reached.resize(like.n_items + 1)

    cdef int64_t count_visit(self, int64_t visit, int32_t first, int32_t end) except -1 nogil:
        """Tallies a visit that the anchors first:end reach. Returns its number of companions."""
        cdef int32_t item, rows_end = self.rows[visit] + 1, trial_start = self.trial_starts.back()
        cdef int32_t trial = <int32_t>self.trial_starts.size() - 1
        cdef int64_t cell, start = self.starts[visit], size = self.starts[visit + 1] - start
        if self.n_entries + size >= <int64_t>self.entries.size():
            self.entries.resize(self.n_entries + size + SPARE_ENTRIES)
        cdef const int32_t* items = &self.items[start]
        cdef const int64_t* utilities = &self.utilities[start]
        cdef Entry* entries = self.entries.data()
        cdef int32_t* reached = self.reached.data()
        cdef Tally* tallies = self.tallies.data()
        cdef Tally* tally
        cdef int32_t is_new, n_entries = self.n_entries, n_items = self.n_items, n_own = 0
        for cell in range(size):  # with many items, the tallies are larger than the cache
            prefetch(&tallies[items[cell]])
        # Whether an item is new cannot be predicted, so each list is written past its end, and
        # grows only if it is.
        for cell in range(size):
            item = items[cell]
            tally = &tallies[item]
            if tally.anchors_end == OWN:
                n_own += 1
                continue
            reached[n_items] = item
            n_items += not tally.n_trials
            is_new = tally.anchors_end <= trial_start
            entries[n_entries] = Entry(item, trial, 0, 0)
            tally.place += is_new * (n_entries - tally.place)
            entries[tally.place].seen += end - first
            entries[tally.place].utility += utilities[cell]
            n_entries += is_new
            tally.n_trials += is_new
            tally.n_anchors += end - max(first, tally.anchors_end)
            tally.anchors_end = end
            tally.support += tally.rows_end != rows_end
            tally.rows_end = rows_end
        self.n_entries, self.n_items = n_entries, n_items
        self.pace.spend(4 * size)
        return size - n_own

    cdef int count_trial(self, int32_t first, int32_t last) except -1 nogil:
        """Goes once through all that the anchors first:last reach."""
        cdef int32_t end = first
        cdef int64_t ahead, line, visit = 0, n_passed = 0, m = 0, n_anchors = self.anchors.size()
        self.trial_starts.push_back(first)
        while first < last:
            if first == end:
                visit = max(visit, self.reach_starts[self.anchors[first]])
            while end < last and self.reach_starts[self.anchors[end]] <= visit:
                self.n_reached[end] = -n_passed
                # A rare target's anchors are far apart in memory. These lines are not in a
                # function, since GCC drops the calls of one that only prefetches.
                prefetch(&self.starts[self.anchors[min(end + 2 * ANCHORS_AHEAD, n_anchors - 1)]])
                ahead = self.anchors[min(end + ANCHORS_AHEAD, n_anchors - 1)]
                prefetch(&self.rows[ahead])
                prefetch(&self.items[self.starts[ahead]])
                prefetch(&self.items[self.starts[ahead + 1] - 1])
                for line in range((self.starts[ahead + 1] - self.starts[ahead] + 7) // 8):
                    prefetch(&self.utilities[self.starts[ahead] + 8 * line])
                end += 1
            while first < end and self.reach_ends[self.anchors[first]] <= visit:
                self.n_reached[first] += n_passed
                m += self.n_reached[first]
                first += 1
            if first < end:
                n_passed += self.count_visit(visit, first, end)
                visit += 1
        self.scales.push_back(1 / sqrt(<double>max(m, 1)))
        return 0

    cdef int count(
        self, const int32_t* own, Py_ssize_t n_own, const int32_t* anchors, Py_ssize_t n_anchors
    ) except -1 nogil:
        """Forgets the last target, and tallies what is in reach of this one."""
        cdef int32_t item, end, first = 0
        cdef void* baseline
        for item in self.reached.data()[: self.n_items]:
            memset(&self.tallies[item], 0, sizeof(Tally))
        for item in self.own:
            self.tallies[item].anchors_end = 0
        for baseline in self.baselines:
            (<Baseline>baseline).clear()
        self.n_items = self.n_entries = 0
        self.trial_starts.clear()
        self.scales.clear()
        self.own.assign(own, own + n_own)
        self.anchors.assign(anchors, anchors + n_anchors)
        self.n_reached.resize(n_anchors)
        for item in self.own:
            self.tallies[item].anchors_end = OWN
        for end in range(1, n_anchors + 1):
            if end == n_anchors or self.people[anchors[end]] != self.people[anchors[first]]:
                self.count_trial(first, end)
                first = end
        self.trial_starts.push_back(first)
        if <size_t>self.n_items * 4 > self.tallies.size():
            # Many items are best tested in order, as their usual counts then stream from memory.
            self.n_items = 0
            for item in range(<int32_t>self.tallies.size()):
                self.reached[self.n_items] = item
                self.n_items += self.tallies[item].n_trials > 0
        return 0

    cdef int sort_entries(self, int32_t fewest_trials) except -1 nogil:
        """Those of the items that at least so many people have in reach."""
        cdef int32_t item, n_entries = 0
        cdef Py_ssize_t i
        for item in self.reached.data()[: self.n_items]:
            if self.tallies[item].n_trials >= fewest_trials:
                n_entries += self.tallies[item].n_trials
                self.tallies[item].place = n_entries
            else:
                self.tallies[item].place = -1
        self.sorted_entries.resize(n_entries)
        for i in range(self.n_entries - 1, -1, -1):
            item = self.entries[i].item
            if self.tallies[item].place >= 0:
                self.tallies[item].place -= 1
                self.sorted_entries[self.tallies[item].place] = self.entries[i]
            self.pace.spend(2)
        return 0

    cdef inline const Entry* entries_of(self, int32_t item) noexcept nogil:
        return self.sorted_entries.data() + self.tallies[item].place

    cdef int32_t class_shift(self, int32_t visit) noexcept nogil:
        """How a visit's size class would change without the target's items."""
        cdef const int32_t* first = &self.items[self.starts[visit]]
        cdef int64_t size = self.starts[visit + 1] - self.starts[visit], n_own = 0
        cdef int32_t item
        for item in self.own:
            n_own += binary_search(first, first + size, item)
        return self.class_by_size[size - n_own] - self.class_by_size[size]

    cdef int weigh(self, Baseline baseline) except -1 nogil:
        cdef int32_t item, visit, kind, anchor
        cdef int64_t amount
        cdef size_t trial
        if baseline.is_weighed:
            return 0
        for item in self.own:
            baseline.hold(item, not baseline.counts_visits)
        # In a loop of its own, the fetches from memory overlap.
        self.anchor_kinds.resize(self.anchors.size())
        for anchor in range(<int32_t>self.anchors.size()):
            self.anchor_kinds[anchor] = baseline.kinds[self.anchors[anchor]]
        for trial in range(self.scales.size()):
            for anchor in range(self.trial_starts[trial], self.trial_starts[trial + 1]):
                visit, amount = self.anchors[anchor], self.n_reached[anchor]
                kind = self.anchor_kinds[anchor]
                if baseline.is_without_target:
                    kind += self.class_shift(visit)
                if baseline.counts_visits:
                    amount = self.reach_ends[visit] - self.reach_starts[visit]
                if amount:
                    baseline.weights.add(kind, amount)
                self.pace.spend(4)
            baseline.end_trial(self.scales[trial])
        for item in self.own:
            baseline.hold(item, -<double>(not baseline.counts_visits))
        baseline.scales, baseline.is_weighed = self.scales.data(), True
        return 0

    cdef int keep(self, int32_t item, double expected, double most, double p) except -1 nogil:
        """Lists an item, by its expected count against the last baseline and the largest of all."""
        cdef const Tally* tally = &self.tallies[item]
        cdef const Entry* entries = self.entries_of(item)
        cdef Sums sums = Sums(self.own[0], item, tally.support, tally.n_anchors, 0, 0, 0, 0, p)
        cdef double seen = 0
        cdef Py_ssize_t i
        for i in range(tally.n_trials):
            seen += entries[i].seen
            sums.utility += entries[i].utility
            sums.largest = max(sums.largest, entries[i].utility)
        if seen:
            sums.lift, sums.adjusted_lift = seen / expected, seen / most
        self.found.push_back(sums)
        return 0

    cdef bint test(self, int32_t item, double highest_p) except -1 nogil:
        """Keeps the item unless its p-value is above `highest_p`, and says whether it did."""
        cdef int32_t n_people = self.tallies[item].n_trials
        cdef double expected = 0, most = 0, by_z = 0, by_poisson = n_people < FEWEST_RARE
        cdef void* each
        cdef Sparse usual
        if n_people < MANY_PEOPLE and LEAST_P[n_people] > highest_p:
            by_z = 1
        for each in self.baselines:
            if min(by_z, by_poisson) > highest_p:
                return False
            self.weigh(<Baseline>each)
            (<Baseline>each).usual.fetch(item, self.pace, &usual)
            expected = dot(usual, (<Baseline>each).totals.data())
            self.pace.spend(usual.size + 16)
            if expected >= FEW_EXPECTED:
                by_poisson = 1
            elif expected > most and by_poisson < 1:
                by_poisson = poisson_tail(MARGIN * expected, n_people, highest_p)
            most = max(most, expected)
            if by_z < 1 and by_z <= highest_p:
                by_z = max(
                    by_z,
                    (<Baseline>each).p_value(usual, self.entries_of(item), n_people, highest_p),
                )
        if min(by_z, by_poisson) > highest_p:
            return False
        self.keep(item, expected, most, min(by_z, by_poisson))
        return True

    cdef int test_candidates(self, bint is_sorted) except -1 nogil:
        """Keeps every item that can be linked, and few others.

        If only n items can still pass, Benjamini and Hochberg's rule accepts no p-value above n
        times the rate, over the number of tests. That soon rules out those that few people have.
        """
        cdef vector[int32_t] n_items = vector[int32_t](FEWEST_RARE + 1)  # by number of people
        cdef double n_left = 0, n_tests = self.n_tested
        cdef int32_t item, fewest = 0
        for item in self.own:
            n_tests -= self.is_tested[item]
        for item in self.reached.data()[: self.n_items]:
            n_items[min(self.tallies[item].n_trials, FEWEST_RARE)] += self.is_tested[item]
            n_left += self.is_tested[item]
        while fewest < FEWEST_RARE and LEAST_P[fewest] * n_tests >= RATE * n_left:
            n_left -= n_items[fewest]
            fewest += 1
        if n_left and not is_sorted:
            self.sort_entries(fewest)
        for item in self.reached.data()[: self.n_items]:
            if self.tallies[item].n_trials >= fewest and self.is_tested[item]:
                n_left -= not self.test(item, RATE * n_left / n_tests)
        return 0

    cdef hand_over(self):
        rows = np.empty(self.found.size(), like_visits.SUMS)
        cdef uint8_t[::1] memory = rows.view(np.uint8)
        if self.found.size():
            memcpy(&memory[0], self.found.data(), self.found.size() * sizeof(Sums))
        self.found.clear()
        return rows

    def gather(self, const int32_t[::1] own, const int32_t[::1] anchors):
        cdef const int32_t* first = &anchors[0] if anchors.shape[0] else NULL
        with nogil:
            self.count(&own[0], own.shape[0], first, anchors.shape[0])
            self.sort_entries(1)

    def sums(self, bint tests_all):
        cdef vector[uint8_t] is_kept = vector[uint8_t](self.tallies.size())
        cdef int32_t item
        cdef Sums sums
        with nogil:
            if tests_all:
                for item in range(<int32_t>self.tallies.size()):
                    if self.is_tested[item] and self.tallies[item].anchors_end != OWN:
                        self.test(item, 1)
            else:
                self.test_candidates(True)
            for sums in self.found:
                is_kept[sums.item] = True
            for item in self.reached.data()[: self.n_items]:
                if not is_kept[item]:
                    self.keep(item, NAN, NAN, NAN)
        return self.hand_over()

    def by_person(self, items):
        return map(self._by_person, items)

    def _by_person(self, int32_t item):
        cdef Baseline baseline = self.owned[0]
        cdef const Entry* entries = self.entries_of(item)
        found = np.zeros((2, self.scales.size()))
        cdef double[:, ::1] counts = found
        cdef Py_ssize_t i
        with nogil:
            for i in range(self.tallies[item].n_trials):
                counts[0, entries[i].trial] = entries[i].seen
            self.weigh(baseline)
            baseline.hold(item, 1)
            for i in range(counts.shape[1]):
                counts[1, i] = baseline.expected(i)
            baseline.hold(item, -1)
            self.pace.spend(4 * baseline.weights.kinds.size())
        return found

    def candidates(self, const int32_t[::1] targets):
        cdef Py_ssize_t i, first
        cdef int32_t target
        with nogil:
            for i in range(targets.shape[0]):
                target, first = targets[i], self.holder_starts[targets[i]]
                self.count(&target, 1, &self.holders[first], self.holder_starts[target + 1] - first)
                self.test_candidates(False)
        return self.hand_over()
