"""Upper bounds on what each row can still add to a pattern. They count gains, and no losses.

peeling.py has the same in plain form.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memset

from tusq.engine._qmatrix cimport COPY_BITS, NO_CAP, weight_under
from tusq.engine._target cimport n_spare, next_unmatched


cdef inline int64_t keep_largest(int64_t* largest, int32_t size, int64_t value) noexcept nogil:
    """Enters a value in a falling list of fixed size. Returns the rise of the list's sum."""
    cdef int64_t carried = value
    cdef int32_t rank
    # A short list costs less to go through than a wrong guess at this branch.
    if size > 4 and value <= largest[size - 1]:
        return 0
    for rank in range(size):
        largest[rank], carried = max(largest[rank], carried), min(largest[rank], carried)
    return value - carried


cdef uint64_t measure_capped(
    TargetedChain* chain, Workspace* space, value_t impossible
) noexcept nogil:
    # An answer adds at most caps[item] of each item, so from any cell on it gains at most that
    # many of the item's largest utilities. With no cap, this is the paper's rest utility.
    cdef const int32_t* keys = chain.keys
    cdef const int32_t* rows = chain.rows
    cdef const int32_t* weights = chain.weights
    cdef const value_t* utilities = <value_t*>chain.utilities
    cdef const uint8_t* caps = space.caps.data()
    cdef value_t* rests = <value_t*>chain.rests
    cdef value_t weight, rest = 0
    cdef uint64_t total = 0
    cdef int32_t row = -1
    cdef Py_ssize_t cell
    for cell in range(chain.n_cells - 1, -1, -1):
        weight = weight_under(caps[keys[cell] >> COPY_BITS], weights[cell], utilities[cell])
        rest = only_if(rows[cell] == row, rest) + weight
        row = rows[cell]
        rests[cell] = rest
        total += weight
    return total


cdef uint64_t measure_limited(
    TargetedChain* chain, TargetMatch matched, Workspace* space, value_t impossible
) noexcept nogil:
    # A descendant adds the unmatched target items, worth at most their best occurrences,
    # and at most `spare` others, worth at most the largest utilities left. The next unmatched item
    # uses up no spare item; any other cell is one. Nor can it add more than all
    # that is left.
    cdef const value_t* utilities = <value_t*>chain.utilities
    cdef const int32_t* n_unmatched = space.n_unmatched.data()
    cdef const uint8_t* may_add = space.may_add.data()
    cdef int32_t spare = n_spare(&space.rules, matched)
    cdef int32_t item, row = -1, row_end = 0, wanted = next_unmatched(matched, space.rules.matrix)
    # Two zeros lead the list, so that it has two last entries whatever its size.
    cdef int64_t* largest = space.largest.data() + 2
    cdef int64_t utility, certain, free, fewer, unmatched = 0, best = 0, left = 0
    cdef uint64_t total = 0
    cdef int32_t cell, cap
    memset(largest, 0, spare * sizeof(int64_t))
    for cell in range(chain.n_cells - 1, -1, -1):
        if chain.rows[cell] != row:
            memset(largest, 0, max(0, min(spare, row_end - cell)) * sizeof(int64_t))
            row, row_end = chain.rows[cell], cell
            unmatched = best = left = 0
        item, utility = chain.keys[cell] >> COPY_BITS, max(0, utilities[cell])
        left += utility
        total += utility
        certain = utility + unmatched
        free = best - largest[spare - 1]
        fewer = free - largest[spare - 2]
        if n_unmatched[item]:
            cap = min(n_unmatched[item], <int32_t>NO_CAP)
            unmatched += weight_under(cap, chain.weights[cell], utility)
            if item == wanted:
                certain, free, fewer = unmatched, best, free
        (<value_t*>chain.rests)[cell] = <value_t>(certain + min(free, left - certain))
        (<value_t*>chain.short_rests)[cell] = <value_t>(certain + min(fewer, left - certain))
        (<value_t*>chain.gains)[cell] = <value_t>weight_under(1, chain.weights[cell], utility)
        best += keep_largest(largest, spare, only_if(may_add[item], utility))
    return total


cdef uint64_t measure(
    TargetedChain* chain, TargetMatch matched, Workspace* space, value_t impossible
) noexcept nogil:
    """Fills the chain's rests. Returns the utility that they count, to judge a round by."""
    space.effort += chain.n_cells
    if space.rules.is_length_aware:
        return measure_limited(chain, matched, space, impossible)
    return measure_capped(chain, space, impossible)
