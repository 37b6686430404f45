"""Upper bounds on what the descendants of a pattern are worth.

`measure` bounds what each row can still add, `tally` sums that by item, and `sift` turns the
sums into the items that no answer can use or repeat. bounds.py has the same in plain form.
"""

from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memset

from tusq.engine cimport _simd as simd
from tusq.engine._cells cimport I_EXTENSION, S_EXTENSION, Span, n_kinds, n_spare, prefetch
from tusq.engine._qmatrix cimport COPY_BITS, ITEM_MASK, JOIN, MANY, NO_CAP, weight_under


cdef inline value_t only_if(bint condition, value_t value) noexcept nogil:
    """`value` or 0, without a branch: rows are too short for one to be predicted."""
    return value & -<value_t>condition


cdef int64_t measure_capped(Chain* chain, Workspace* space, value_t impossible) noexcept nogil:
    # An answer adds at most caps[item] of each item, so from any cell on it gains at most that
    # many of the item's largest utilities. With no cap, this is the paper's rest utility.
    cdef const int32_t* slots = chain.slots
    cdef const int32_t* rows = chain.rows
    cdef const int32_t* parts = chain.parts
    cdef const value_t* utilities = <value_t*>chain.utilities
    cdef const uint8_t* caps = space.caps.data()
    cdef value_t* rests = <value_t*>chain.rests
    cdef value_t weight, rest = 0
    cdef int64_t total = 0
    cdef int32_t row = -1
    cdef Py_ssize_t cell
    for cell in range(chain.n_cells - 1, -1, -1):
        weight = weight_under(caps[slots[cell] >> COPY_BITS], parts[cell], utilities[cell])
        rest = only_if(rows[cell] == row, rest) + weight
        row = rows[cell]
        rests[cell] = rest
        total += weight
    return total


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


cdef int64_t measure_limited(
    Chain* chain, TargetMatch matched, Workspace* space, value_t impossible
) noexcept nogil:
    # A descendant adds the items that it owes the target, worth at most their best occurrences,
    # and at most `spare` others, worth at most the largest utilities left. The next owed item
    # leaves all the spare places open; any other cell takes one. Nor can it add more than all
    # that is left.
    cdef const value_t* utilities = <value_t*>chain.utilities
    cdef const int32_t* n_owed = space.n_owed.data()
    cdef int32_t spare = n_spare(&space.rules, matched)
    cdef int32_t item, row = -1, row_end = 0, next_owed = -1
    if matched.n_matched < space.rules.matrix.n_target:
        next_owed = space.rules.matrix.target[matched.n_matched] & ITEM_MASK
    # Two zeros lead the list, so that it has two last entries whatever its size.
    cdef int64_t* largest = space.largest.data() + 2
    cdef int64_t utility, certain, free, fewer, owed = 0, best = 0, left = 0, total = 0
    cdef int32_t cell
    memset(largest, 0, spare * sizeof(int64_t))
    for cell in range(chain.n_cells - 1, -1, -1):
        if chain.rows[cell] != row:
            memset(largest, 0, max(0, min(spare, row_end - cell)) * sizeof(int64_t))
            row, row_end = chain.rows[cell], cell
            owed = best = left = 0
        item, utility = chain.slots[cell] >> COPY_BITS, utilities[cell]
        left += utility
        total += utility
        certain = utility + owed
        free = best - largest[spare - 1]
        fewer = free - largest[spare - 2]
        if n_owed[item]:
            owed += weight_under(min(n_owed[item], <int32_t>NO_CAP), chain.parts[cell], utility)
            if item == next_owed:
                certain, free, fewer = owed, best, free
        (<value_t*>chain.rests)[cell] = <value_t>(certain + min(free, left - certain))
        (<value_t*>chain.short_rests)[cell] = <value_t>(certain + min(fewer, left - certain))
        (<value_t*>chain.gains)[cell] = <value_t>weight_under(1, chain.parts[cell], utility)
        best += keep_largest(largest, spare, utility)
    return total


cdef int64_t measure(
    Chain* chain, TargetMatch matched, Workspace* space, value_t impossible
) noexcept nogil:
    """Fills the chain's rests. Returns the utility that they count, to judge a round by."""
    space.effort += chain.n_cells
    if space.rules.is_length_aware:
        return measure_limited(chain, matched, space, impossible)
    if space.rules.simd_path:
        return simd.measure_capped(
            space.rules.simd_path,
            simd.columns(chain, &space.rules),
            chain.n_cells,
            space.caps.data(),
        )
    return measure_capped(chain, space, impossible)


cdef void tally_capped(const Chain* chain, Workspace* space, value_t impossible) noexcept nogil:
    # A descendant that adds an item copy + 1 times in a row starts at or before the cell with
    # that slot, so it is worth at most the largest prefix + rest up to that cell.
    cdef const int32_t* slots = chain.slots
    cdef const int32_t* rows = chain.rows
    cdef const value_t* s_prefixes = <value_t*>chain.prefixes[S_EXTENSION]
    cdef const value_t* i_prefixes = <value_t*>chain.prefixes[n_kinds(&space.rules) - 1]
    cdef const value_t* rests = <value_t*>chain.rests
    cdef uint64_t* tallies = space.tallies.data()
    cdef value_t top = 0
    cdef int32_t row = -1
    cdef Py_ssize_t cell
    for cell in range(chain.n_cells):
        top = max(
            only_if(rows[cell] == row, top), max(s_prefixes[cell], i_prefixes[cell]) + rests[cell]
        )
        row = rows[cell]
        tallies[slots[cell]] += <uint64_t>top


cdef inline uint64_t limited_bound(int32_t slot, value_t others, value_t gain) noexcept nogil:
    """A cell's part of its item's bound. The other places count once a row, at the last copy."""
    return <uint64_t>only_if(slot & MANY == 0, others) + <uint64_t>gain


cdef void tally_limited(const Chain* chain, Workspace* space, value_t impossible) noexcept nogil:
    # An item that is not owed takes a spare place. A descendant with it is worth at most the
    # item's best occurrence, which its gains add up to, plus the most that the other places hold:
    # a short rest if the item comes later, or a rest less its first cell if it comes first.
    cdef const value_t* s_prefixes = <value_t*>chain.prefixes[S_EXTENSION]
    cdef const value_t* i_prefixes = <value_t*>chain.prefixes[n_kinds(&space.rules) - 1]
    cdef const value_t* utilities = <value_t*>chain.utilities
    cdef const value_t* rests = <value_t*>chain.rests
    cdef const value_t* short_rests = <value_t*>chain.short_rests
    cdef const value_t* gains = <value_t*>chain.gains
    cdef uint64_t* tallies = space.tallies.data()
    cdef value_t prefix, top = 0
    cdef int32_t slot, row = -1
    cdef Py_ssize_t cell
    for cell in range(chain.n_cells):
        prefix = max(s_prefixes[cell], i_prefixes[cell])
        top = max(only_if(chain.rows[cell] == row, top), prefix + rests[cell] - utilities[cell])
        row, slot = chain.rows[cell], chain.slots[cell]
        tallies[slot >> COPY_BITS] += limited_bound(slot, top, gains[cell])
        top = max(top, prefix + short_rests[cell])


cdef void tally(const Chain* chain, Workspace* space, value_t impossible) noexcept nogil:
    """Adds up, by item, the bounds of a measured chain."""
    if space.rules.is_length_aware:
        tally_limited(chain, space, impossible)
    else:
        tally_capped(chain, space, impossible)
    if space.rules.min_support > 1:
        count_rows(chain.slots, 0, chain.n_cells, space.supports.data())


cdef inline void tally_limited_ahead(
    const Chain* parent, int kind, Span span, uint64_t* tallies, value_t impossible
) noexcept nogil:
    cdef const int32_t* slots = parent.slots
    cdef const value_t* prefixes = <value_t*>parent.prefixes[kind]
    cdef const value_t* short_rests = <value_t*>parent.short_rests
    cdef const value_t* gains = <value_t*>parent.gains
    cdef int32_t slot, item = slots[span.first] >> COPY_BITS
    cdef value_t top = prefixes[span.first] + short_rests[span.first]
    cdef Py_ssize_t cell
    for cell in range(span.first + 1, span.end):
        slot = slots[cell]
        tallies[slot >> COPY_BITS] += limited_bound(slot, top, gains[cell])
        top = max(top, only_if(slot >> COPY_BITS == item, prefixes[cell] + short_rests[cell]))


cdef void tally_ahead(
    const Chain* parent, const Extension* extension, Workspace* space, value_t impossible
) noexcept nogil:
    """An extension's first tally, read off its parent so that doomed cells are never copied.

    The parent's rests bound all its descendants, and so the extension's too.
    """
    cdef int kind = I_EXTENSION if extension.token & JOIN else S_EXTENSION
    cdef const int32_t* slots = parent.slots
    cdef uint64_t* tallies = space.tallies.data()
    cdef Span span
    cdef Py_ssize_t cell, index
    for index in range(extension.support):
        span = extension.spans[index]
        prefetch(slots + extension.spans[min(index + 6, extension.support - 1)].first)
        if space.rules.is_length_aware:
            tally_limited_ahead(parent, kind, span, tallies, impossible)
        else:
            for cell in range(span.first + 1, span.end):
                tallies[slots[cell]] += <uint64_t>span.sru
        if space.rules.min_support > 1:
            count_rows(slots, span.first + 1, span.end, space.supports.data())


cdef inline uint8_t cap_from(const uint64_t* tallies, uint64_t threshold) noexcept nogil:
    """How often an answer can add an item, given its tallies."""
    cdef uint8_t copy
    # The last slot is shared by many cells of a row, so its tally means nothing.
    for copy in range(MANY):
        if tallies[copy] < threshold:
            # A cap at which no row has another copy would change no bound.
            return copy if copy == 0 or tallies[copy] else NO_CAP
    return NO_CAP


cdef int sift(
    const vector[int32_t]& items, vector[int32_t]& kept, TargetMatch matched, Workspace* space
) except -1 nogil:
    """Sets the caps of `items` from their tallies, and clears those. Returns a SiftOutcome.

    `kept`, which may be `items` itself, gets the items that an answer can still add.
    """
    cdef SiftOutcome outcome = UNCHANGED
    cdef uint64_t threshold = <uint64_t>space.threshold
    cdef bint has_room = n_spare(&space.rules, matched) > 0
    cdef bint is_kept
    cdef size_t index, n_kept = 0, n_items = items.size()
    cdef int32_t item
    cdef uint8_t cap
    kept.resize(n_items)
    for index in range(n_items):
        item = items[index]
        if space.rules.is_length_aware:
            is_kept = space.n_owed[item] or (has_room and space.tallies[item] >= threshold)
            cap = NO_CAP if is_kept else 0
            space.tallies[item] = 0
        else:
            cap = cap_from(&space.tallies[item << COPY_BITS], threshold)
            memset(&space.tallies[item << COPY_BITS], 0, sizeof(uint64_t) << COPY_BITS)
        if space.rules.min_support > 1:
            if space.supports[item] < space.rules.min_support:
                cap = 0
            space.supports[item] = 0
        if cap < space.caps[item]:
            outcome = CAPPED
        space.caps[item] = cap
        kept[n_kept] = item
        n_kept += cap != 0
    kept.resize(n_kept)
    space.effort += n_items
    return PEELED if n_kept < n_items else outcome
