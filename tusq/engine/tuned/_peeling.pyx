"""Upper bounds on the descendants that add each item, and the peeling that follows from them.

`tally` sums the bounds of a measured chain by item, and `set_caps` turns the sums into the items
that no answer can use or repeat. peeling.py has the plain form.

With no length limit, `space.tallies` at a key bounds the descendants that add copy + 1 of its item.
Under a length limit, `space.row_bounds` at an item bounds those that add it as a spare item.
"""

from libc.stdint cimport INT64_MAX, uint8_t, uint64_t
from libc.string cimport memset

from tusq.engine._chain cimport keep_sources, owner_of
from tusq.engine._memory cimport prefetch
from tusq.engine._qmatrix cimport ITEM_MASK, NO_CAP
from tusq.engine._records cimport S_EXTENSION, SPANS_AHEAD, Rules, Span, kind_of, n_kinds
from tusq.engine._target cimport n_spare
from tusq.engine.tuned._rests cimport measure, only_if
from tusq.engine.windows._segments cimport split_segments


cdef enum CapOutcome:
    UNCHANGED
    CAPPED  # some item may now be repeated less often
    PEELED  # some item is gone

cdef enum:
    VISIT = MANY  # among an item's peaks, the visit that they belong to; no sum needs that one


# Enters a row's bound in a sum. A descendant may be absent from a row, so a bound is at least 0.
# If no row gives more than a share s of an answer that is worth t or more, scaling the answer down
# to t shows that its rows add up to t even when each counts for at most s * t. Under a window a
# sequence gives its best segment, so its bound is the peak over its segments.
cdef struct Adder:
    uint64_t* sums
    int shift          # from a key to its index in `sums`
    uint64_t bias      # as in the q-matrix
    uint64_t most      # from one row
    uint64_t* peaks    # by key; null unless there is a window
    int32_t* supports  # by item; null unless they are to be counted with the peaks
    uint64_t visit     # differs for each sequence of each pass


cdef inline void enter(const Adder* adder, int32_t key, uint64_t bound) noexcept nogil:
    cdef uint64_t* peaks
    bound = min(max(bound, adder.bias) - adder.bias, adder.most)
    if adder.peaks == NULL:
        adder.sums[key >> adder.shift] += bound
        return
    peaks = adder.peaks + (key & ~MANY)
    if peaks[<int>VISIT] != adder.visit:
        memset(peaks, 0, sizeof(uint64_t) << COPY_BITS)
        peaks[<int>VISIT] = adder.visit
        if adder.supports != NULL:
            adder.supports[key >> COPY_BITS] += 1
    if key & MANY != VISIT:
        bound = max(adder.peaks[key], bound)
        adder.sums[key >> adder.shift] += bound - adder.peaks[key]
        adder.peaks[key] = bound


cdef inline void enter_limited(
    const Adder* adder, uint64_t* tallies, int32_t key, uint64_t bound
) noexcept nogil:
    """An item counts once a row, at its last copy. Until then a tally holds its best bound."""
    cdef uint64_t is_last = -<uint64_t>(key & MANY == 0)
    bound = max(tallies[key & ~MANY], bound)
    tallies[key & ~MANY] = bound & ~is_last
    enter(adder, key & ~MANY, bound & is_last)


cdef void tally_chain(
    Adder adder, const TargetedChain* chain, Workspace* space, value_t impossible
) noexcept nogil:
    # A descendant that adds an item copy + 1 times in a row starts at or before the cell with
    # that key, so it is worth at most the largest prefix + rest up to that cell.
    #
    # Under a length limit, a descendant that starts with a spare item is worth at most that cell's
    # prefix + rest. One that adds it later is worth at most its utility, plus the prefix + short
    # rest of an earlier cell.
    cdef const value_t* s_prefixes = <value_t*>chain.prefixes[S_EXTENSION]
    cdef const value_t* i_prefixes = <value_t*>chain.prefixes[n_kinds(&space.rules) - 1]
    cdef const value_t* utilities = <value_t*>chain.utilities
    cdef const value_t* rests = <value_t*>chain.rests
    cdef const value_t* short_rests = <value_t*>chain.short_rests
    cdef uint64_t* tallies = space.tallies.data()
    cdef value_t prefix, bound, top = 0
    cdef uint64_t later
    cdef int32_t cell, row = -1
    for cell in range(chain.n_cells):
        if adder.peaks != NULL and chain.rows[cell] != row:
            adder.visit = space.n_visits + owner_of(chain, cell, space.rules.matrix)
        top, row = only_if(chain.rows[cell] == row, top), chain.rows[cell]
        prefix = max(s_prefixes[cell], i_prefixes[cell])
        bound = max(0, prefix + rests[cell])
        if adder.shift:
            later = <uint64_t>top + max(0, utilities[cell])
            enter_limited(&adder, tallies, chain.keys[cell], max(later, <uint64_t>bound))
            top = max(top, prefix + short_rests[cell])
        else:
            top = max(top, bound)
            enter(&adder, chain.keys[cell], top)


cdef inline void tally_span(
    const Adder* adder,
    const TargetedChain* parent,
    int32_t token,
    Span span,
    uint64_t* tallies,
    value_t impossible,
) noexcept nogil:
    """`tally_chain` for one row of an extension, with its parent's rests."""
    cdef const int32_t* keys = parent.keys
    cdef const value_t* prefixes = <value_t*>parent.prefixes[kind_of(token)]
    cdef const value_t* utilities = <value_t*>parent.utilities
    cdef const value_t* short_rests = <value_t*>parent.short_rests
    cdef const value_t* gains = <value_t*>parent.gains
    cdef bint is_plain = adder.peaks == NULL and not adder.bias and adder.most == INT64_MAX
    cdef int32_t cell, key
    if not adder.shift:
        for cell in range(span.first + 1, span.end):
            enter(adder, keys[cell], span.sru + adder.bias)
        return
    cdef value_t top = prefixes[span.first] + short_rests[span.first]
    for cell in range(span.first + 1, span.end):
        key = keys[cell]
        if is_plain:  # at a third of the cost, since an item's gains add up to its best copy
            adder.sums[key >> COPY_BITS] += <uint64_t>only_if(key & MANY == 0, top) + gains[cell]
        else:
            enter_limited(adder, tallies, key, <uint64_t>top + max(0, utilities[cell]))
        if key >> COPY_BITS == token & ITEM_MASK:
            top = max(top, prefixes[cell] + short_rests[cell])


cdef void tally(
    const TargetedChain* chain, const Extension* extension, Workspace* space, value_t impossible
) noexcept nogil:
    """Adds up by item the bounds of a measured chain, or those of one of its extensions."""
    cdef const Rules* rules = &space.rules
    cdef bint has_segments = rules.matrix.has_segments
    cdef bint counts_rows = rules.min_support > 1 and not has_segments
    cdef Adder adder = Adder(NULL, 0, 0, 0, NULL, NULL, 0)
    adder.sums = space.row_bounds.data() if rules.is_length_aware else space.tallies.data()
    adder.shift = COPY_BITS * rules.is_length_aware
    adder.bias, adder.most = rules.matrix.bias, space.most_from_a_row
    adder.peaks = space.peaks.data() if has_segments else NULL
    adder.supports = space.supports.data() if rules.min_support > 1 else NULL
    cdef int32_t index, cell
    cdef Span span
    if extension == NULL:
        tally_chain(adder, chain, space, impossible)
        count_rows(chain.keys, 0, chain.n_cells * counts_rows, adder.supports)
    for index in range(extension.n_spans if extension != NULL else 0):
        cell = extension.spans[min(index + SPANS_AHEAD, extension.n_spans - 1)].first
        prefetch(chain.keys + cell)
        if adder.shift:
            prefetch(<value_t*>chain.prefixes[kind_of(extension.token)] + cell)
            prefetch(<value_t*>chain.short_rests + cell)
            prefetch(<value_t*>chain.gains + cell)
        span = extension.spans[index]
        if has_segments:
            adder.visit = space.n_visits + owner_of(chain, span.first, rules.matrix)
        tally_span(&adder, chain, extension.token, span, space.tallies.data(), impossible)
        if counts_rows:
            count_rows(chain.keys, span.first + 1, span.end, adder.supports)
    space.n_visits += rules.matrix.n_owners


cdef inline uint8_t cap_from(const uint64_t* tallies, uint64_t threshold) noexcept nogil:
    """How often an answer can add an item, given its tallies."""
    cdef uint8_t copy
    # The last key is shared by many cells of a row, so its tally means nothing.
    for copy in range(MANY):
        if tallies[copy] < threshold:
            # A cap at which no row has another copy would change no bound.
            return copy if copy == 0 or tallies[copy] else NO_CAP
    return NO_CAP


cdef int set_caps(
    const vector[int32_t]& items, vector[int32_t]& kept, TargetMatch matched, Workspace* space
) except -1 nogil:
    """Sets the caps of `items` from their sums, and clears those. Returns a CapOutcome.

    `kept`, which may be `items` itself, gets the items that an answer can still add.
    """
    cdef CapOutcome outcome = UNCHANGED
    cdef uint64_t threshold = <uint64_t>space.threshold
    cdef bint is_spare, has_room = n_spare(&space.rules, matched) > 0
    cdef size_t index, n_kept = 0, n_items = items.size()
    cdef int32_t item
    cdef uint8_t cap
    kept.resize(n_items)
    for index in range(n_items):
        item = items[index]
        if space.rules.is_length_aware:
            is_spare, space.row_bounds[item] = has_room and space.row_bounds[item] >= threshold, 0
            cap = NO_CAP if is_spare or space.n_unmatched[item] else 0
        else:
            cap = cap_from(&space.tallies[item << COPY_BITS], threshold)
            memset(&space.tallies[item << COPY_BITS], 0, sizeof(uint64_t) << COPY_BITS)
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
    cdef int32_t item
    if space.rules.is_tuned and not chain.peel_wait:
        tally(parent, extension, space, impossible)
        return set_caps(items, chain.items, matched, space)
    chain.items = items
    for item in chain.items:
        space.caps[item] = NO_CAP
    return 0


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
    # Children of the full length have no descendants, so peeling for them would save nothing.
    if not space.rules.is_tuned or chain.peel_wait or matched.length + 1 >= space.rules.max_length:
        return 0
    while chain.n_cells:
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
