"""The best children of one pattern, for the beam. insertions.py has the same in plain form.

Few items matter, and mostly the same ones from one parent to the next. So a first pass measures
those that came close last time, and estimates all. Further passes take what is left of the items
whose estimate is high enough.
"""

from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint8_t
from libcpp.algorithm cimport nth_element
from libcpp.queue cimport priority_queue
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from tusq.engine._memory cimport prepare_to_throw
from tusq.engine._qmatrix cimport ITEM_MASK, JOIN
from tusq.engine._share cimport Share, is_within_share, share_of
from tusq.engine.outward._slots cimport Insertion, ItemRun, Layout, Rows, Table, insert

from tusq.engine.outward.rules import limits_gaps, open_slots

cdef enum:
    FIRST_ITEMS = 256  # of a further pass. It shows how good a child must be, and each takes more.

cdef double CLOSE = 0.9  # of what a child needs
cdef double ROUNDING = 1 + 1e-6  # far over what peaks and sums of them can lose


# A Quota, with the best scores so far. They are negated, so that the lowest is on top.
cdef cppclass Leaders:
    size_t size
    int64_t least
    priority_queue[int64_t] scores


# At least the utility and support of an item in any slot.
cdef struct Estimate:
    double worth
    int64_t support


cdef int reset(Leaders* leaders, quota) except -1:
    leaders.size = quota.size
    leaders.least = quota.least if quota.size else INT64_MAX
    leaders.scores = priority_queue[int64_t]()
    return 0


cdef bint enter(Leaders* leaders, int64_t score) except -1 nogil:
    """Whether the score is among the best so far, or ties with the last of them."""
    if score < leaders.least or not leaders.size:
        return False
    leaders.scores.push(-score)
    if leaders.scores.size() > leaders.size:
        leaders.scores.pop()
    if leaders.scores.size() == leaders.size:
        leaders.least = -leaders.scores.top()
    return True


cdef class Insertions:
    cdef Layout layout
    cdef dict holders  # the rows that hold each pattern grown lately, as bytes
    cdef Table table
    cdef int32_t min_support
    cdef Share share
    cdef vector[int32_t] n_left  # by item: how many more the parent may take

    cdef vector[int32_t] tokens  # of the parent
    cdef vector[size_t] itemset_starts
    cdef vector[int32_t] slots   # the open ones
    cdef vector[int32_t] chosen  # the rows that may hold it
    cdef Rows kept
    cdef Leaders to_grow, answers
    cdef vector[pair[int64_t, Insertion]] found  # each with its score

    cdef vector[Estimate] estimates          # by item
    cdef vector[pair[double, int32_t]] left  # the items still to measure, by negated estimate
    cdef vector[int32_t] items               # of the next pass
    cdef vector[uint8_t] is_measured         # by item

    def __cinit__(self, Layout layout not None):
        prepare_to_throw()
        problem = layout.problem
        self.layout, self.holders = layout, {}
        self.table = Table(layout)
        self.min_support = problem.min_support
        self.share = share_of(problem.max_share)
        self.n_left = problem.repeat_limits().tolist()

    def row_utilities(self, pattern):
        return self.table.row_utilities(pattern)

    def children(self, parent, to_grow, answers):
        cdef vector[int32_t] tokens
        cdef pair[int64_t, Insertion] one
        self.take(parent)
        reset(&self.to_grow, to_grow)
        reset(&self.answers, answers)
        self.found.clear()
        with nogil:
            self.grow()
        self.holders[parent] = (<char*>self.chosen.data())[:self.chosen.size() * sizeof(int32_t)]
        children = {}
        for one in self.found:
            if one.first >= self.needed():
                tokens = self.tokens
                insert(tokens, one.second.item, one.second.slot)
                figures = one.second.sums.utility, one.second.sums.support, one.second.largest
                child = (one.first, tuple(tokens), *figures)
                children[-one.first, one.second.item, one.second.slot] = child
        return [children[rank] for rank in sorted(children)]

    cdef int take(self, parent) except -1:
        cdef size_t index
        cdef int32_t token
        for token in self.tokens:
            self.n_left[token & ITEM_MASK] += 1
        self.tokens = parent
        self.itemset_starts.clear()
        for index in range(self.tokens.size()):
            self.n_left[self.tokens[index] & ITEM_MASK] -= 1
            if not self.tokens[index] & JOIN:
                self.itemset_starts.push_back(index)
        slots = open_slots(self.layout.problem, self.itemset_starts.size())
        self.slots = [slot for slot in slots if self.layout.has_itemsets or not slot & 1]
        self.itemset_starts.push_back(self.tokens.size())
        self.table.set_pattern(self.tokens, 1)
        return self.choose_rows(parent)

    cdef int choose_rows(self, tuple pattern) except -1:
        """Those of the rarest known pattern with one item less, or else all."""
        for old in [old for old in self.holders if len(old) < len(pattern) - 1]:
            del self.holders[old]
        self.chosen = self.layout.rows.numbers
        cdef bytes known
        cdef const int32_t* rows
        # Under a limit on gaps, a row may hold a pattern and no part of it.
        for index, token in enumerate(() if limits_gaps(self.layout.problem) else pattern):
            rest = pattern[index + 1:]
            if rest and not token & JOIN:
                rest = (rest[0] & ITEM_MASK, *rest[1:])
            known = self.holders.get(pattern[:index] + rest)
            if known is not None and len(known) < self.chosen.size() * sizeof(int32_t):
                rows = <const int32_t*><const char*>known
                self.chosen.assign(rows, rows + len(known) // sizeof(int32_t))
        return 0

    cdef inline int64_t needed(self) noexcept nogil:
        return min(self.to_grow.least, self.answers.least)

    cdef int grow(self) except -1 nogil:
        cdef size_t index, size, most = FIRST_ITEMS
        cdef int32_t item
        self.is_measured.assign(self.n_left.size(), False)
        self.measure()
        self.estimate()
        while True:
            self.left.clear()
            for item in range(<int32_t>self.n_left.size()):
                if self.may_reach(item, self.needed()) and not self.is_measured[item]:
                    self.left.push_back(pair[double, int32_t](-self.estimates[item].worth, item))
            if self.left.empty():
                break
            size = min(most, self.left.size())
            nth_element(self.left.begin(), self.left.begin() + size - 1, self.left.end())
            self.items.clear()
            for index in range(size):
                self.items.push_back(self.left[index].second)
            self.measure()
            most *= 4
        self.items.clear()
        for item in range(<int32_t>self.n_left.size()):
            if self.may_reach(item, CLOSE * self.needed()):
                self.items.push_back(item)
        return 0

    cdef inline bint may_reach(self, int32_t item, double score) noexcept nogil:
        cdef Estimate* one = &self.estimates[item]
        return (one.worth * ROUNDING >= score) & (one.support >= self.min_support)

    cdef int estimate(self) except -1 nogil:
        """In a row, an item gives at most its peak plus the best value of the table, or 0."""
        cdef const Rows* rows = &self.layout.rows
        cdef const ItemRun* runs = rows.runs.data()
        cdef size_t index, at, row
        cdef double best
        self.estimates.assign(self.n_left.size(), Estimate(0, 0))
        cdef Estimate* estimates = self.estimates.data()
        for index in range(self.chosen.size()):
            row, best = self.chosen[index], max(0, self.table.bests[index])
            for at in range(rows.starts[row], rows.starts[row + 1]):
                estimates[runs[at].item].worth += best + runs[at].peak
                estimates[runs[at].item].support += 1
        return 0

    cdef int measure(self) except -1 nogil:
        """Measures `items` in every slot, and narrows the chosen rows."""
        cdef int32_t item, slot
        cdef size_t index
        self.table.forget_insertions()
        for item in self.items:
            self.is_measured[item] = True
            for slot in self.slots:
                if self.n_left[item] > 0 and self.is_new(item, slot):
                    self.table.ask(item, slot)
        self.table.measure(&self.layout.rows, &self.chosen, &self.kept, True)
        self.chosen.swap(self.kept.numbers)
        for index in range(self.table.insertions.size()):
            self.consider(&self.table.insertions[index])
        return 0

    cdef bint is_new(self, int32_t item, int32_t slot) noexcept nogil:
        """Whether the insertion makes a pattern, and one that no earlier open slot makes."""
        cdef size_t index, start = self.itemset_starts[slot >> 1]
        if not slot & 1:
            return slot == self.slots[0] or self.tokens[start - 1] != item
        for index in range(start, self.itemset_starts[(slot >> 1) + 1]):
            if self.tokens[index] & ITEM_MASK == item:
                return False
        return True

    cdef int consider(self, const Insertion* one) except -1 nogil:
        """Scores a child, and keeps it if it is among the best."""
        cdef int64_t utility = one.sums.utility
        if one.sums.support < self.min_support or utility < self.needed():
            return 0
        cdef bint is_carried = self.share.denominator and not (
            utility > 0 and is_within_share(one.largest, utility, self.share)
        )
        cdef int64_t score = utility - one.largest * is_carried
        cdef bint is_answer = not is_carried and enter(&self.answers, score)
        if enter(&self.to_grow, score) or is_answer:
            self.found.push_back(pair[int64_t, Insertion](score, one[0]))
        return 0
