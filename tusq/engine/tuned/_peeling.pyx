"""Upper bounds on the descendants that add each item, and the peeling that follows from them.

`tally` sums the bounds of a measured chain by item, and `set_caps` turns the sums into the items
that no answer can use or repeat. peeling.py has the same in plain form.
"""

from libc.stdint cimport INT64_MAX, int64_t, uint8_t, uint64_t
from libc.string cimport memset

from tusq.engine._chain cimport keep_sources, owner_of
from tusq.engine._memory cimport prefetch
from tusq.engine._qmatrix cimport ITEM_MASK, NO_CAP, QMatrix
from tusq.engine._records cimport S_EXTENSION, SPANS_AHEAD, Span, kind_of, n_kinds
from tusq.engine._target cimport n_spare
from tusq.engine.tuned._rests cimport keep_largest, measure, only_if
from tusq.engine.windows._segments cimport split_segments


cdef enum CapOutcome:
    UNCHANGED
    CAPPED  # some item may now be repeated less often
    PEELED  # some item is gone

# Each item has eight tallies. With no length limit, the one at a key bounds the descendants that
# add copy + 1 of the item. Under a length limit they are these.
cdef enum:
    # Column n sums, over the rows, the best occurrence that has n more after it.
    N_COLUMNS = 4
    ROW_BOUND = 4      # on the descendants that add the item, from each row's largest utilities
    BASE = 5           # the most that their prefixes and unmatched items are worth
    BEST_UTILITY = 6   # of the item, so far in the current row
    BEST_BOUND = 7     # of ROW_BOUND, so far in the current row

    # Among an item's peaks, the visit that they belong to. No tally there needs a peak.
    VISIT = MANY
    # With more spare items than this, columns cost more than they prune.
    MOST_COLUMN_ITEMS = 32


# Three ways to enter a row's bound in a tally. Each pass is compiled once for each.
cdef struct Plain:
    uint64_t* tallies

# With losses or max_share. A descendant may be absent from a row, so a bound is at least 0. And if
# no row gives more than a share s of an answer that is worth t or more, scaling the answer down to
# t shows that its rows add up to t even when each counts for at most s * t.
cdef struct Clipped:
    uint64_t* tallies
    uint64_t bias
    uint64_t most

# Under a window. A sequence gives its best segment, so its bound is the peak over its segments.
cdef struct Peaked:
    uint64_t* tallies
    uint64_t bias
    uint64_t most
    uint64_t* peaks
    int32_t* supports
    uint64_t visit  # differs for each sequence of each pass

ctypedef fused adder_t:
    Plain
    Clipped
    Peaked


cdef inline uint64_t limited(adder_t adder, uint64_t utility) noexcept nogil:
    if adder_t is Plain:
        return utility
    else:
        return min(utility, adder.most)


cdef inline uint64_t unbiased(adder_t adder, uint64_t bound) noexcept nogil:
    if adder_t is Plain:
        return bound
    else:
        return min(max(bound, adder.bias) - adder.bias, adder.most)


cdef inline void open_item(adder_t adder, int32_t key) noexcept nogil:
    """Comes before the entries of each cell."""
    cdef uint64_t* peaks
    if adder_t is Peaked:
        peaks = adder.peaks + (key & ~MANY)
        if peaks[<int>VISIT] != adder.visit:
            memset(peaks, 0, sizeof(uint64_t) << COPY_BITS)
            peaks[<int>VISIT] = adder.visit
            if adder.supports != NULL:
                adder.supports[key >> COPY_BITS] += 1


cdef inline void enter(adder_t adder, int32_t index, uint64_t bound) noexcept nogil:
    cdef uint64_t peak
    if adder_t is Peaked:
        if index & MANY != VISIT:
            peak = max(adder.peaks[index], bound)
            adder.tallies[index] += peak - adder.peaks[index]
            adder.peaks[index] = peak
    else:
        adder.tallies[index] += bound


cdef inline adder_t visiting(
    adder_t adder, const TargetedChain* chain, Py_ssize_t cell, const Workspace* space
) noexcept nogil:
    if adder_t is Peaked:
        adder.visit = space.n_visits + owner_of(chain, cell, space.rules.matrix)
    return adder


cdef void tally_capped(
    adder_t adder, const TargetedChain* chain, Workspace* space, value_t impossible
) noexcept nogil:
    # A descendant that adds an item copy + 1 times in a row starts at or before the cell with
    # that key, so it is worth at most the largest prefix + rest up to that cell.
    cdef const int32_t* keys = chain.keys
    cdef const int32_t* rows = chain.rows
    cdef const value_t* s_prefixes = <value_t*>chain.prefixes[S_EXTENSION]
    cdef const value_t* i_prefixes = <value_t*>chain.prefixes[n_kinds(&space.rules) - 1]
    cdef const value_t* rests = <value_t*>chain.rests
    cdef value_t top = 0
    cdef int32_t row = -1
    cdef Py_ssize_t cell
    for cell in range(chain.n_cells):
        if rows[cell] != row:
            adder = visiting(adder, chain, cell, space)
        top = max(
            only_if(rows[cell] == row, top), max(s_prefixes[cell], i_prefixes[cell]) + rests[cell]
        )
        row = rows[cell]
        open_item(adder, keys[cell])
        enter(adder, keys[cell], unbiased(adder, <uint64_t>top))


cdef inline void enter_limited(
    adder_t adder, int32_t key, uint64_t gain, uint64_t bound, uint64_t base
) noexcept nogil:
    """Enters a cell. An item's bounds count once a row, at its last copy."""
    cdef int32_t copy = key & MANY, first = key - copy
    cdef uint64_t* tallies = adder.tallies + first
    cdef uint64_t is_last = -<uint64_t>(copy == 0), has_column = -<uint64_t>(copy < N_COLUMNS)
    gain = max(gain, tallies[<int>BEST_UTILITY])
    bound = max(bound, tallies[<int>BEST_BOUND])
    tallies[<int>BEST_UTILITY], tallies[<int>BEST_BOUND] = gain & ~is_last, bound & ~is_last
    open_item(adder, key)
    enter(adder, first + (copy & N_COLUMNS - 1), limited(adder, gain) & has_column)
    enter(adder, first + ROW_BOUND, unbiased(adder, bound) & is_last)
    enter(adder, first + BASE, unbiased(adder, base) & is_last)


cdef void tally_limited(
    adder_t adder, const TargetedChain* chain, Workspace* space, value_t impossible
) noexcept nogil:
    # An item that is not unmatched is a spare one. A descendant that starts with it is worth at
    # most that cell's prefix + rest. One that adds it later is worth at most its utility, plus the
    # prefix + short rest of an earlier cell.
    cdef const value_t* s_prefixes = <value_t*>chain.prefixes[S_EXTENSION]
    cdef const value_t* i_prefixes = <value_t*>chain.prefixes[n_kinds(&space.rules) - 1]
    cdef const value_t* utilities = <value_t*>chain.utilities
    cdef const value_t* rests = <value_t*>chain.rests
    cdef const value_t* short_rests = <value_t*>chain.short_rests
    cdef const value_t* unmatched_rests = <value_t*>chain.unmatched_rests
    cdef value_t prefix, gain, top = 0, base = 0
    cdef uint64_t bound
    cdef int32_t row = -1
    cdef Py_ssize_t cell
    for cell in range(chain.n_cells):
        if chain.rows[cell] != row:
            adder = visiting(adder, chain, cell, space)
        prefix, gain = max(s_prefixes[cell], i_prefixes[cell]), max(0, utilities[cell])
        top = only_if(chain.rows[cell] == row, top)
        base = max(only_if(chain.rows[cell] == row, base), prefix + unmatched_rests[cell])
        row = chain.rows[cell]
        bound = max(<uint64_t>top + gain, <uint64_t>max(0, prefix + rests[cell]))
        enter_limited(adder, chain.keys[cell], gain, bound, base)
        top = max(top, prefix + short_rests[cell])


cdef inline void tally_limited_ahead(
    adder_t adder, const TargetedChain* parent, int32_t token, Span span, value_t impossible
) noexcept nogil:
    cdef const int32_t* keys = parent.keys
    cdef const value_t* prefixes = <value_t*>parent.prefixes[kind_of(token)]
    cdef const value_t* utilities = <value_t*>parent.utilities
    cdef const value_t* short_rests = <value_t*>parent.short_rests
    cdef const value_t* unmatched_rests = <value_t*>parent.unmatched_rests
    cdef int32_t item = token & ITEM_MASK
    cdef bint is_free = item != parent.next_unmatched
    cdef value_t prefix, gain, top = 0, base = 0
    cdef Py_ssize_t cell
    for cell in range(span.first, span.end):
        gain = max(0, utilities[cell])
        if cell > span.first:
            enter_limited(adder, keys[cell], gain, <uint64_t>top + gain, base)
        prefix = prefixes[cell] if keys[cell] >> COPY_BITS == item else impossible
        top = max(top, prefix + short_rests[cell])
        base = max(base, prefix + unmatched_rests[cell] + only_if(is_free, gain))


cdef void tally_rows_ahead(
    const TargetedChain* parent, const Extension* extension, Workspace* space, value_t impossible
) noexcept nogil:
    """ROW_BOUND alone, at a third of the cost. An item's gains add up to its best occurrence."""
    cdef const int32_t* keys = parent.keys
    cdef const value_t* prefixes = <value_t*>parent.prefixes[kind_of(extension.token)]
    cdef const value_t* short_rests = <value_t*>parent.short_rests
    cdef const value_t* gains = <value_t*>parent.gains
    cdef uint64_t* bounds = space.row_bounds.data()
    cdef int32_t key, item = extension.token & ITEM_MASK
    cdef value_t top
    cdef Span span
    cdef Py_ssize_t cell, index
    for index in range(extension.n_spans):
        cell = extension.spans[min(index + SPANS_AHEAD, extension.n_spans - 1)].first
        prefetch(keys + cell)
        prefetch(prefixes + cell)
        prefetch(short_rests + cell)
        prefetch(gains + cell)
        span = extension.spans[index]
        top = prefixes[span.first] + short_rests[span.first]
        for cell in range(span.first + 1, span.end):
            key = keys[cell]
            bounds[key >> COPY_BITS] += <uint64_t>only_if(key & MANY == 0, top) + gains[cell]
            top = max(top, only_if(key >> COPY_BITS == item, prefixes[cell] + short_rests[cell]))
        if space.rules.min_support > 1:
            count_rows(keys, span.first + 1, span.end, space.supports.data())


cdef void tally_spans(
    adder_t adder,
    const TargetedChain* parent,
    const Extension* extension,
    Workspace* space,
    value_t impossible,
) noexcept nogil:
    cdef const int32_t* keys = parent.keys
    cdef uint64_t bound
    cdef Span span
    cdef Py_ssize_t cell, index
    for index in range(extension.n_spans):
        span = extension.spans[index]
        prefetch(keys + extension.spans[min(index + SPANS_AHEAD, extension.n_spans - 1)].first)
        adder = visiting(adder, parent, span.first, space)
        if space.rules.is_length_aware:
            tally_limited_ahead(adder, parent, extension.token, span, impossible)
        else:
            bound = limited(adder, <uint64_t>span.sru)
            for cell in range(span.first + 1, span.end):
                open_item(adder, keys[cell])
                enter(adder, keys[cell], bound)
        if adder_t is not Peaked and space.rules.min_support > 1:
            count_rows(keys, span.first + 1, span.end, space.supports.data())


cdef void tally_in(
    adder_t adder,
    const TargetedChain* chain,
    const Extension* extension,
    Workspace* space,
    value_t impossible,
) noexcept nogil:
    space.n_spare_items, space.is_by_rows_only = chain.n_spare, False
    if extension != NULL:
        space.n_spare_items -= extension.token & ITEM_MASK != chain.next_unmatched
        # Columns cost more here than they save, so they wait for the cells that this pass leaves.
        if adder_t is Plain and space.rules.is_length_aware:
            space.is_by_rows_only = True
            tally_rows_ahead(chain, extension, space, impossible)
            return
        tally_spans(adder, chain, extension, space, impossible)
        return
    if space.rules.is_length_aware:
        tally_limited(adder, chain, space, impossible)
    else:
        tally_capped(adder, chain, space, impossible)
    if adder_t is not Peaked and space.rules.min_support > 1:
        count_rows(chain.keys, 0, chain.n_cells, space.supports.data())


cdef void tally(
    const TargetedChain* chain, const Extension* extension, Workspace* space, value_t impossible
) noexcept nogil:
    """Adds up by item the bounds of a measured chain, or those of one of its extensions."""
    cdef uint64_t* tallies = space.tallies.data()
    cdef uint64_t bias = space.rules.matrix.bias, most = space.most_from_a_row
    cdef int32_t* supports = space.supports.data() if space.rules.min_support > 1 else NULL
    cdef Plain plain = Plain(tallies)
    cdef Clipped clipped = Clipped(tallies, bias, most)
    cdef Peaked peaked = Peaked(tallies, bias, most, space.peaks.data(), supports, 0)
    if space.rules.matrix.has_segments:
        tally_in(peaked, chain, extension, space, impossible)
        space.n_visits += space.rules.matrix.n_owners
    elif bias or space.rules.share.denominator:
        tally_in(clipped, chain, extension, space, impossible)
    else:
        tally_in(plain, chain, extension, space, impossible)


cdef inline uint8_t cap_from(const uint64_t* tallies, uint64_t threshold) noexcept nogil:
    """How often an answer can add an item, given its tallies."""
    cdef uint8_t copy
    # The last key is shared by many cells of a row, so its tally means nothing.
    for copy in range(MANY):
        if tallies[copy] < threshold:
            # A cap at which no row has another copy would change no bound.
            return copy if copy == 0 or tallies[copy] else NO_CAP
    return NO_CAP


cdef inline uint64_t saturated(uint64_t total) noexcept nogil:
    """No utility is above this limit, and two numbers within it can be added."""
    return min(total, <uint64_t>INT64_MAX)


# What the spare items of a descendant can hold, over all rows.
cdef struct SpareColumns:
    uint64_t all_but_one
    uint64_t last


cdef SpareColumns largest_columns(const vector[int32_t]& items, Workspace* space) noexcept nogil:
    # A descendant adds the same items in every row. The n-th copy from the end of one of them
    # earns at most that item's n-th column, so its spare items earn at most the largest columns.
    cdef uint64_t total = 0
    cdef int32_t item, copy, n_copies, n_items_left = space.n_spare_items
    cdef int64_t* largest = space.largest.data() + 2
    cdef const uint64_t* tallies
    cdef int64_t column
    cdef size_t index
    if not 0 < n_items_left <= MOST_COLUMN_ITEMS:
        return SpareColumns(INT64_MAX, 0)
    memset(largest, 0, n_items_left * sizeof(int64_t))
    for index in range(items.size()):
        item = items[index]
        tallies = &space.tallies[item << COPY_BITS]
        if tallies[<int>ROW_BOUND] < <uint64_t>space.threshold and not space.n_unmatched[item]:
            continue
        n_copies = n_items_left if space.rules.repeats else space.may_add[item]
        for copy in range(n_copies):
            column = <int64_t>tallies[min(copy, N_COLUMNS - 1)]
            if column <= largest[n_items_left - 1]:
                break
            keep_largest(largest, n_items_left, column)
    for copy in range(n_items_left - 1):
        total = saturated(total + largest[copy])
    return SpareColumns(total, largest[n_items_left - 1])


cdef void note_what_follows(
    SpareColumns columns, TargetMatch matched, Workspace* space
) noexcept nogil:
    """Adds the unmatched items' columns, for the bounds of the pattern's children."""
    cdef const QMatrix* matrix = space.rules.matrix
    cdef uint64_t column = 0, total = columns.all_but_one
    cdef int32_t index
    for index in range(matrix.n_target - 1, matched.n_matched - 1, -1):
        total = saturated(total + column)
        column = space.tallies[(matrix.target[index] & ITEM_MASK) << COPY_BITS]
    space.after_unmatched = saturated(total + columns.last)
    space.after_free = saturated(total + column)


cdef inline bint may_be_added(int32_t item, SpareColumns columns, Workspace* space) noexcept nogil:
    """Whether an answer can add an item that is not unmatched, by rows and by columns."""
    cdef uint64_t threshold = <uint64_t>space.threshold
    if space.is_by_rows_only:
        return space.row_bounds[item] >= threshold
    cdef const uint64_t* tallies = &space.tallies[item << COPY_BITS]
    cdef uint64_t free = min(columns.all_but_one + min(tallies[0], columns.last), threshold)
    return tallies[<int>ROW_BOUND] >= threshold and tallies[<int>BASE] >= threshold - free


cdef int set_caps(
    const vector[int32_t]& items, vector[int32_t]& kept, TargetMatch matched, Workspace* space
) except -1 nogil:
    """Sets the caps of `items` from their tallies, and clears those. Returns a CapOutcome.

    `kept`, which may be `items` itself, gets the items that an answer can still add.
    """
    cdef CapOutcome outcome = UNCHANGED
    cdef uint64_t threshold = <uint64_t>space.threshold
    cdef bint has_room = n_spare(&space.rules, matched) > 0
    cdef SpareColumns columns = SpareColumns(0, 0)
    cdef size_t index, n_kept = 0, n_items = items.size()
    cdef uint64_t* tallies
    cdef int32_t item
    cdef uint8_t cap
    if space.rules.is_length_aware and has_room and not space.is_by_rows_only:
        columns = largest_columns(items, space)
        if not space.rules.share.denominator:  # clipped sums bound nothing at a higher threshold
            note_what_follows(columns, matched, space)
    kept.resize(n_items)
    for index in range(n_items):
        item = items[index]
        tallies = &space.tallies[item << COPY_BITS]
        if not space.rules.is_length_aware:
            cap = cap_from(tallies, threshold)
        elif space.n_unmatched[item] or (has_room and may_be_added(item, columns, space)):
            cap = NO_CAP
        else:
            cap = 0
        if space.is_by_rows_only:
            space.row_bounds[item] = 0
        else:
            memset(tallies, 0, sizeof(uint64_t) << COPY_BITS)
        if not space.rules.repeats:
            cap = <uint8_t>min(<int32_t>cap, space.may_add[item] + space.n_unmatched[item])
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


cdef int peel_ahead(
    const TargetedChain* parent,
    const Extension* extension,
    const vector[int32_t]& items,
    TargetMatch matched,
    TargetedChain* chain,
    Workspace* space,
    value_t impossible,
) except -1 nogil:
    """An extension's first round, read off its parent so that doomed cells are never copied.

    The parent's rests bound all its descendants, and so the extension's too.
    """
    tally(parent, extension, space, impossible)
    return set_caps(items, chain.items, matched, space)


cdef void compact(TargetedChain* chain, Workspace* space, value_t impossible) noexcept nogil:
    """Removes the cells of the items whose cap is 0."""
    cdef const int32_t* keys = chain.keys
    cdef const uint8_t* caps = space.caps.data()
    cdef int32_t* sources = space.sources
    cdef int32_t cell, n_cells = 0
    for cell in range(chain.n_cells):
        sources[n_cells] = cell
        n_cells += caps[keys[cell] >> COPY_BITS] != 0
    keep_sources(chain, n_cells, chain, space, impossible)


cdef int peel(
    TargetedChain* chain, TargetMatch matched, Workspace* space, value_t impossible
) except -1 nogil:
    """Measures a chain, and drops or caps its items for as long as that pays."""
    cdef uint64_t before, counted = measure(chain, matched, space, impossible)
    cdef int outcome
    space.after_unmatched = space.after_free = INT64_MAX
    # Children of the full length have no descendants, so peeling for them would save nothing.
    while space.rules.is_tuned and chain.n_cells and matched.length + 1 < space.rules.max_length:
        tally(chain, <const Extension*>NULL, space, impossible)
        outcome = set_caps(chain.items, chain.items, matched, space)
        if outcome == UNCHANGED:
            break
        if outcome == PEELED:
            compact(chain, space, impossible)
            if space.rules.matrix.has_step_limit:
                split_segments(chain, matched, space, impossible)
        before, counted = counted, measure(chain, matched, space, impossible)
        # Stopping here also keeps the rounds from growing quadratic.
        if counted >= before - before // 8:
            break
    return 0
