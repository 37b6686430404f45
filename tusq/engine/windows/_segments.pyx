"""Chains under a window. segments.py has the same in plain form.

A *segment* is a run of cells that a descendant cannot leave: it ends where `within` runs out, or at
a gap that is too long. To the other passes a segment is a row, and one sequence may have many.
"""

from libc.stdint cimport INT32_MAX, int64_t, uint8_t

from tusq.engine._chain cimport gather_cells, keep_sources, prefetch_cell, reserve
from tusq.engine._memory cimport prefetch
from tusq.engine._qmatrix cimport COPY_BITS, ITEM_MASK, MANY, QMatrix, enter_copy
from tusq.engine._records cimport (
    I_EXTENSION,
    S_EXTENSION,
    SPANS_AHEAD,
    Instance,
    Source,
    Span,
    kind_of,
    n_kinds,
)
from tusq.engine._target cimport Cutoffs, cutoffs, in_row, next_unmatched


cdef int split_by_start(
    const TargetedChain* parent,
    const Extension* extension,
    Span span,
    Workspace* space,
    value_t impossible,
) except -1 nogil:
    """Lists a first item's instances as one source for each point at which `within` runs out."""
    cdef const value_t* prefixes = <value_t*>parent.prefixes[S_EXTENSION]
    cdef int32_t cell, limit, end = span.first
    for cell in range(span.first, span.end):
        if parent.keys[cell] >> COPY_BITS != extension.token or prefixes[cell] < 0:
            continue
        limit = space.rules.matrix.span_ends[parent.origins[cell]]
        if end < span.end and parent.origins[end] < limit:
            while end < span.end and parent.origins[end] < limit:
                end += 1
            space.segment_sources.push_back(Source(cell, cell, end))
        space.segment_sources.back().last = cell
    return 0


cdef Py_ssize_t list_sources(
    const TargetedChain* parent,
    const Extension* extension,
    TargetMatch matched,
    Workspace* space,
    value_t impossible,
) except -1 nogil:
    """Fills `segment_sources`, and returns how many cells they cover."""
    cdef Py_ssize_t n_cells = 0
    cdef Span span
    cdef Source source
    space.segment_sources.clear()
    for span in extension.spans[:extension.n_spans]:
        if matched.length == 1 and space.rules.matrix.has_span_limit:
            split_by_start(parent, extension, span, space, impossible)
        else:
            space.segment_sources.push_back(Source(span.first, span.end - 1, span.end))
    for source in space.segment_sources:
        n_cells += source.end - source.first - 1
    if n_cells > INT32_MAX:
        with gil:
            raise MemoryError("the sequences are too long for this value of within")
    return n_cells


# The instances from which the next cell may be one step away, the best first. Each is later and
# poorer than the one before it, since an earlier and poorer one would never be the best again.
cdef struct Recent:
    Instance* head
    Instance* tail


cdef inline void remember(Recent* recent, Instance instance) noexcept nogil:
    while recent.tail > recent.head and (recent.tail - 1).utility <= instance.utility:
        recent.tail -= 1
    recent.tail[0] = instance
    recent.tail += 1


cdef inline int64_t best_before(Recent* recent, int32_t origin) noexcept nogil:
    """The best instance that is one valid step before this origin, or -1."""
    while recent.head < recent.tail and recent.head.step_end <= origin:
        recent.head += 1
    return recent.head.utility if recent.head < recent.tail else -1


# How far a descendant can come from the latest instance, which reaches furthest.
cdef struct Horizon:
    int32_t end       # of the origins that the steps taken so far reach
    int32_t next_end  # of the origins that one more step reaches
    int32_t n_steps   # still to take


cdef inline bint comes_to(Horizon* horizon, int32_t origin) noexcept nogil:
    if origin >= horizon.end and origin < horizon.next_end and horizon.n_steps > 0:
        horizon.end = horizon.next_end
        horizon.n_steps -= 1
    return origin < horizon.end


cdef inline value_t prefix_of(int64_t utility, bint is_allowed, value_t impossible) noexcept nogil:
    return <value_t>utility if utility >= 0 and is_allowed else impossible


cdef void project_source(
    const TargetedChain* parent,
    int32_t token,
    Source source,
    TargetMatch matched,
    TargetedChain* chain,
    Workspace* space,
    value_t impossible,
) noexcept nogil:
    """Adds the cells that a descendant can come to, with their prefixes."""
    cdef const QMatrix* matrix = space.rules.matrix
    cdef const value_t* prefixes = <value_t*>parent.prefixes[kind_of(token)]
    cdef const value_t* utilities = <value_t*>parent.utilities
    cdef const uint8_t* caps = space.caps.data()
    cdef value_t* s_prefixes = <value_t*>chain.prefixes[S_EXTENSION]
    cdef value_t* i_prefixes = <value_t*>chain.prefixes[I_EXTENSION]
    cdef int32_t row = matrix.rows[parent.origins[source.first]]
    cdef int32_t s_cutoff = in_row(cutoffs(matched, S_EXTENSION, &space.rules), row)
    cdef int32_t i_cutoff = in_row(cutoffs(matched, I_EXTENSION, &space.rules), row)
    cdef int32_t n_steps = space.rules.max_length - matched.length - 1
    cdef Recent recent = Recent(space.instances.data(), space.instances.data())
    cdef Horizon horizon = Horizon(0, 0, 0)
    cdef Instance here = Instance(-1, 0)  # the one that ends in the current itemset
    cdef int32_t cell, origin, item, n_cells = chain.n_cells, last = source.last
    cdef int64_t before
    for cell in range(source.first, source.end):
        origin, item = parent.origins[cell], parent.keys[cell] >> COPY_BITS
        if here.utility >= 0 and not (
            matrix.has_itemsets and parent.itemsets[cell] == parent.itemsets[cell - 1]
        ):
            remember(&recent, here)
            here.utility = -1
        if not comes_to(&horizon, origin):
            if cell > last:
                break
        elif caps[item]:
            before = best_before(&recent, origin)
            s_prefixes[n_cells] = prefix_of(before, origin <= s_cutoff, impossible)
            if matrix.has_itemsets:
                i_prefixes[n_cells] = prefix_of(here.utility, origin <= i_cutoff, impossible)
            space.sources[n_cells] = cell
            n_cells += 1
            horizon.next_end = matrix.step_ends[origin]
        if item == token & ITEM_MASK and cell <= last:
            if prefixes[cell] >= 0:
                here = Instance(prefixes[cell] + utilities[cell], matrix.step_ends[origin])
                horizon = Horizon(here.step_end, here.step_end, n_steps)
            if parent.keys[cell] & MANY == 0:
                last = cell
    for cell in range(chain.n_cells, n_cells):
        space.segments[cell] = chain.n_cells
    chain.n_cells = n_cells


cdef void relabel(
    TargetedChain* chain, TargetMatch matched, Workspace* space, value_t impossible
) noexcept nogil:
    """Counts copies and weights within each segment, as the q-matrix does within each row."""
    cdef const value_t* utilities = <value_t*>chain.utilities
    cdef int32_t* n_later = space.n_later.data()
    cdef int32_t wanted = next_unmatched(matched, space.rules.matrix)
    cdef int32_t cell, item, start, end = chain.n_cells
    cdef int kind
    cdef bint is_promising
    while end:
        start, is_promising = end, wanted < 0 or not space.rules.is_guided
        while start and chain.rows[start - 1] == chain.rows[end - 1]:
            start -= 1
            item = chain.keys[start] >> COPY_BITS
            chain.keys[start] = item << COPY_BITS | min(n_later[item], <int32_t>MANY)
            chain.weights[start] = enter_copy(
                space.ranked.data(), chain.keys[start], max(0, utilities[start])
            )
            n_later[item] += 1
            # A descendant must still find the next unmatched item, and in this segment.
            is_promising |= item == wanted
            if not is_promising:
                for kind in range(n_kinds(&space.rules)):
                    (<value_t*>chain.prefixes[kind])[start] = impossible
        for cell in range(start, end):
            n_later[chain.keys[cell] >> COPY_BITS] = 0
        end = start
    space.effort += 2 * chain.n_cells


cdef void split_segments(
    TargetedChain* chain, TargetMatch matched, Workspace* space, value_t impossible
) noexcept nogil:
    """Ends segments at the gaps that are too long, and drops what no descendant can then reach."""
    cdef const value_t* s_prefixes = <value_t*>chain.prefixes[S_EXTENSION]
    cdef const value_t* i_prefixes = <value_t*>chain.prefixes[n_kinds(&space.rules) - 1]
    cdef const int32_t* step_ends = space.rules.matrix.step_ends
    cdef int32_t cell, row = -1, segment = 0, end = 0, n_cells = 0
    for cell in range(chain.n_cells):
        if chain.rows[cell] != row or chain.origins[cell] >= end:
            if s_prefixes[cell] < 0 and i_prefixes[cell] < 0:
                continue
            row, segment = chain.rows[cell], n_cells
        end = step_ends[chain.origins[cell]]
        space.sources[n_cells], chain.rows[cell] = cell, segment
        n_cells += 1
    if n_cells < chain.n_cells:
        keep_sources(chain, n_cells, chain, space, impossible)
    relabel(chain, matched, space, impossible)


cdef int project_segments(
    const TargetedChain* parent,
    const Extension* extension,
    TargetMatch matched,
    TargetedChain* chain,
    Workspace* space,
    value_t impossible,
) except -1 nogil:
    """Builds an extension's chain, leaving out the items whose cap is 0."""
    cdef Py_ssize_t capacity = list_sources(parent, extension, matched, space, impossible)
    cdef Source source
    cdef int32_t cell
    reserve(chain, capacity, space, sizeof(value_t))
    space.segments = <int32_t*>space.segments_memory.reserve(capacity * sizeof(int32_t))
    space.effort += capacity
    chain.n_cells = 0
    for source in space.segment_sources:
        project_source(parent, extension.token, source, matched, chain, space, impossible)
    gather_cells(parent, chain, space, impossible)
    for cell in range(chain.n_cells):
        chain.rows[cell] = space.segments[cell]
    split_segments(chain, matched, space, impossible)
    return 0


cdef inline void prefetch_span(
    const TargetedChain* parent,
    const Extension* extension,
    Py_ssize_t index,
    const Workspace* space,
    value_t impossible,
) noexcept nogil:
    """Asks for the parent's cell of a later span, and for the q-matrix's of a nearer one."""
    cdef const QMatrix* matrix = space.rules.matrix
    cdef int32_t cell = extension.spans[min(index + 2 * SPANS_AHEAD, extension.n_spans - 1)].first
    prefetch_cell(parent, cell, impossible)
    prefetch(<value_t*>parent.rests + cell)
    cell = parent.origins[extension.spans[min(index + SPANS_AHEAD, extension.n_spans - 1)].first]
    prefetch(matrix.step_ends + cell)
    prefetch(matrix.keys + cell)
    prefetch(matrix.utilities + cell)
    prefetch(matrix.owners + cell)


cdef int project_neighbours(
    const TargetedChain* parent,
    const Extension* extension,
    TargetMatch matched,
    TargetedChain* chain,
    Workspace* space,
    value_t impossible,
) except -1 nogil:
    """Builds an extension's chain where a step reaches only the next cell: that is the segment.

    An instance then grows in one way only, so its bound is handed down and no rest is measured.
    """
    cdef const QMatrix* matrix = space.rules.matrix
    cdef const value_t* prefixes = <value_t*>parent.prefixes[S_EXTENSION]
    cdef const value_t* utilities = <value_t*>parent.utilities
    cdef const value_t* rests = <value_t*>parent.rests
    cdef Cutoffs last = cutoffs(matched, S_EXTENSION, &space.rules)
    cdef int32_t cell, origin, item, n_cells = 0
    cdef Py_ssize_t index, capacity = 0
    cdef Span span
    for span in extension.spans[:extension.n_spans]:
        capacity += span.end - span.first
    reserve(chain, capacity, space, sizeof(value_t))
    chain.items.clear()
    for index in range(extension.n_spans):
        prefetch_span(parent, extension, index, space, impossible)
        span = extension.spans[index]
        for cell in range(span.first, span.end):
            if parent.keys[cell] >> COPY_BITS != extension.token:
                continue
            origin = parent.origins[cell] + 1
            if (
                prefixes[cell] >= 0
                and origin < matrix.step_ends[origin - 1]
                and (last.origins == NULL or origin <= in_row(last, matrix.rows[origin]))
            ):
                item = matrix.keys[origin] >> COPY_BITS
                chain.keys[n_cells], chain.origins[n_cells] = item << COPY_BITS, origin
                chain.rows[n_cells] = n_cells
                (<value_t*>chain.utilities)[n_cells] = <value_t>matrix.utilities[origin]
                (<value_t*>chain.prefixes[S_EXTENSION])[n_cells] = prefixes[cell] + utilities[cell]
                (<value_t*>chain.rests)[n_cells] = max(0, rests[cell] - max(0, utilities[cell]))
                n_cells += 1
                if not space.is_listed[item]:
                    chain.items.push_back(item)
                    space.is_listed[item] = True
            if parent.keys[cell] & MANY == 0:
                break
    for item in chain.items:
        space.is_listed[item] = False
    chain.n_cells = n_cells
    space.effort += 8 * extension.n_spans
    return 0
