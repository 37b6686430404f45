"""The best children of one pattern, for the beam. insertions.py has the same in plain form."""

from libc.stdint cimport int32_t
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from tusq.engine._cells cimport prepare_to_throw
from tusq.engine._qmatrix cimport ITEM_MASK, JOIN
from tusq.engine._share cimport share_of
from tusq.engine.outward._brood cimport Brood, Measured, needed, reset
from tusq.engine.outward._by_item cimport ItemGrower, Peaks
from tusq.engine.outward._by_row cimport Ranking, RowGrower, ranking_of
from tusq.engine.outward._slots cimport Layout, insert

import threading

from tusq.engine.outward.rules import Quota, open_slots


cdef bint comes_first(const Measured& left, const Measured& right) noexcept nogil:
    if left.score != right.score:
        return left.score > right.score
    return left.item < right.item or (left.item == right.item and left.slot < right.slot)


cdef class Rows:
    """D_T by row, in the forms that are needed. Shared by all threads."""

    cdef Layout layout
    cdef Ranking ranking
    cdef Peaks peaks
    cdef object lock

    def __cinit__(self, Layout layout not None):
        prepare_to_throw()
        self.layout = layout
        self.ranking = ranking_of(layout)
        self.lock = threading.Lock()

    cdef ItemGrower new_item_grower(self):
        with self.lock:
            if self.peaks is None:
                self.peaks = Peaks(self.layout)
        return ItemGrower(self.peaks)


cdef class Insertions:
    """For one thread."""

    cdef Rows rows
    cdef Brood brood
    cdef RowGrower by_row    # if it suits the problem
    cdef ItemGrower by_item  # once a parent has needed it

    def __cinit__(self, Rows rows not None):
        prepare_to_throw()
        problem = rows.layout.problem
        self.rows = rows
        self.by_row = None if rows.ranking is None else RowGrower(rows.ranking)
        self.brood.has_itemsets = problem.sequences.joins.any()
        self.brood.min_support = problem.min_support
        self.brood.share = share_of(problem.max_share)
        self.brood.n_left = problem.repeat_limits().tolist()

    def row_utilities(self, pattern):
        if self.take(pattern, Quota(0, 0), Quota(0, 0)):
            self.by_row.grow(pattern, &self.brood)
            return self.by_row.utilities if pattern else []
        with nogil:
            self.by_item.load(&self.brood)
        return self.by_item.table.row_utilities(&self.by_item.grid)

    def children(self, parent, to_grow, answers):
        cdef bint goes_by_row = self.take(parent, to_grow, answers)
        if self.brood.slots.empty():
            return []
        if goes_by_row:
            self.by_row.grow(parent, &self.brood)
        else:
            with nogil:
                self.by_item.grow(&self.brood)
        cdef vector[int32_t] tokens
        cdef Measured one
        children = []
        sort(self.brood.found.begin(), self.brood.found.end(), &comes_first)
        for one in self.brood.found:
            if one.score < needed(&self.brood):
                break
            tokens = self.brood.tokens
            insert(tokens, one.item, one.slot)
            children.append((one.score, tuple(tokens), one.utility, one.support, one.largest))
        return children

    cdef bint take(self, parent, to_grow, answers) except -1:
        """Starts the brood of a parent. Returns whether it can be grown row by row."""
        cdef Brood* brood = &self.brood
        cdef size_t index
        cdef int32_t token
        for token in brood.tokens:
            brood.n_left[token & ITEM_MASK] += 1
        brood.tokens = parent
        brood.itemset_starts.clear()
        for index in range(brood.tokens.size()):
            brood.n_left[brood.tokens[index] & ITEM_MASK] -= 1
            if not brood.tokens[index] & JOIN:
                brood.itemset_starts.push_back(index)
        slots = open_slots(self.rows.layout.problem, brood.itemset_starts.size())
        brood.slots = [slot for slot in slots if brood.has_itemsets or not slot & 1]
        brood.itemset_starts.push_back(brood.tokens.size())
        reset(&brood.to_grow, to_grow)
        reset(&brood.answers, answers)
        brood.found.clear()
        if self.by_row is not None and self.by_row.takes(brood):
            return True
        if self.by_item is None:
            self.by_item = self.rows.new_item_grower()
        return False
