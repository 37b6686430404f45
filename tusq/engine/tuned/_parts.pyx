"""The split by rarest item, which parts.py describes. A part is an Extension of the root."""

from libc.stdint cimport INT64_MAX, int64_t, uint8_t, uint64_t
from libcpp.numeric cimport iota
from libcpp.vector cimport vector

from tusq.engine._chain cimport reserve
from tusq.engine._memory cimport prefetch
from tusq.engine._qmatrix cimport COPY_BITS, MANY, NO_CAP
from tusq.engine._records cimport S_EXTENSION, SPANS_AHEAD, Span, n_kinds


cdef int list_parts(TargetedChain* root, Workspace* space, value_t impossible) except -1 nogil:
    """Lists the parts that may hold an answer, each with a span for each row that has its item.

    In a row, a part's patterns take at most the gains of its own and the commoner parts' items.
    """
    cdef const int32_t* part_of = space.rules.matrix.item_parts
    cdef const value_t* utilities = <value_t*>root.utilities
    cdef vector[Extension] parts
    cdef vector[int64_t] gains  # by row, of the parts so far
    cdef Extension* part
    cdef Span* span = root.spans
    cdef int32_t index, cell, start = 0, end = 0
    parts.resize(space.rules.matrix.n_items)
    for cell in range(root.n_cells):
        parts[part_of[root.keys[cell] >> COPY_BITS]].n_spans += root.keys[cell] & MANY == 0
    for index in range(<int32_t>parts.size()):
        parts[index].spans, span = span, span + parts[index].n_spans
        parts[index].token, parts[index].n_spans = ~index, 0
    while start < root.n_cells:
        while end < root.n_cells and root.rows[end] == root.rows[start]:
            end += 1
        for cell in range(start, end):
            part = &parts[part_of[root.keys[cell] >> COPY_BITS]]
            span = <Span*>part.spans + part.n_spans
            if not part.n_spans or (span - 1).first != start:
                span[0], part.n_spans = Span(start, end, 0), part.n_spans + 1
            (<Span*>part.spans)[part.n_spans - 1].sru += max(0, utilities[cell])
        gains.resize(root.rows[start] + 1)
        start = end
    for index in range(<int32_t>parts.size()):
        part = &parts[index]
        for cell in range(part.n_spans):
            span = <Span*>part.spans + cell
            span.sru = gains[root.rows[span.first]] = gains[root.rows[span.first]] + span.sru
            part.sru = min(<uint64_t>part.sru + span.sru, <uint64_t>INT64_MAX)
        if part.sru >= space.threshold and part.n_spans >= space.rules.min_support:
            space.extensions.push_back(part[0])
    return 0


cdef int32_t peel_part(
    const TargetedChain* root,
    int32_t part,
    vector[int32_t]& items,
    Workspace* space,
    value_t impossible,
) except -1 nogil:
    """Keeps in `space.rows` the items that may be in an answer. Returns how many cells they have.

    A pattern with an item is worth at most all the gains of the rows that hold the item.
    """
    cdef const int32_t* part_of = space.rules.matrix.item_parts
    cdef const int32_t* keys = root.keys
    cdef const value_t* utilities = <value_t*>root.utilities
    cdef uint64_t* bounds = space.row_bounds.data()  # each is 1 too high, so that 0 means "not met"
    cdef int32_t* sources = space.sources
    cdef int32_t* met = space.listed.data()
    cdef Span* rows = space.rows.data()
    cdef int32_t cell, item, is_kept, n_cells = 0, n_met = 0, n_rows = 0
    cdef uint64_t threshold = space.threshold
    cdef size_t index
    cdef Span row
    for index in range(space.rows.size()):
        row = rows[min(index + SPANS_AHEAD, space.rows.size() - 1)]
        prefetch(keys + sources[row.first])
        prefetch(utilities + sources[row.first])
        row = rows[index]
        for cell in sources[row.first:row.end]:
            item = keys[cell] >> COPY_BITS
            if not bounds[item]:
                met[n_met], bounds[item] = item, 1
                n_met += 1
            bounds[item] += row.sru & -<int64_t>(keys[cell] & MANY == 0)
    items.clear()
    for item in met[:n_met]:
        is_kept = bounds[item] > threshold and part_of[item] <= part
        space.caps[item], bounds[item] = NO_CAP * is_kept, 0
        if is_kept:
            items.push_back(item)
    cdef const uint8_t* caps = space.caps.data()
    for index in range(space.rows.size()):
        row = Span(n_cells, 0, 0)
        for cell in sources[rows[index].first:rows[index].end]:
            sources[n_cells], is_kept = cell, caps[keys[cell] >> COPY_BITS] != 0
            row.sru += max(0, utilities[cell]) & -is_kept
            n_cells += is_kept
        rows[n_rows] = Span(row.first, n_cells, row.sru)
        n_rows += n_cells > row.first
    space.rows.resize(n_rows)
    return n_cells


cdef int32_t select_part(
    const TargetedChain* root,
    const Extension* part,
    TargetedChain* chain,
    Workspace* space,
    value_t impossible,
) except -1 nogil:
    """Lists the root's cells that a part can use in `space.sources`, and returns how many.

    `space.rows` gets their runs, and `chain` their items and room for them.
    """
    cdef int32_t n_before, n_cells = 0
    cdef Span span
    space.rows.clear()
    for span in part.spans[:part.n_spans]:
        space.rows.push_back(Span(n_cells, n_cells + span.end - span.first, span.sru))
        n_cells += span.end - span.first
    reserve(chain, n_cells, space, sizeof(value_t))
    space.listed.resize(root.items.size() + 1)
    space.effort += 2 * n_cells
    cdef int32_t* sources = space.sources
    for span in part.spans[:part.n_spans]:
        iota(sources, sources + (span.end - span.first), span.first)
        sources += span.end - span.first
    while True:
        n_before, n_cells = n_cells, peel_part(root, ~part.token, chain.items, space, impossible)
        if n_cells >= n_before - n_before // 4:
            return n_cells


cdef void require(
    TargetedChain* chain, int32_t item, Workspace* space, value_t impossible
) noexcept nogil:
    """Makes each cell after a row's last copy of the item unpromising, as the item must follow."""
    cdef value_t* s_prefixes = <value_t*>chain.prefixes[S_EXTENSION]
    cdef value_t* i_prefixes = <value_t*>chain.prefixes[n_kinds(&space.rules) - 1]
    cdef const int32_t* keys = chain.keys
    cdef const int32_t* rows = chain.rows
    cdef int32_t cell, row = -1  # the last that had the item
    for cell in range(chain.n_cells - 1, -1, -1):
        row = rows[cell] if keys[cell] >> COPY_BITS == item else row
        s_prefixes[cell] = s_prefixes[cell] if rows[cell] == row else impossible
        i_prefixes[cell] = i_prefixes[cell] if rows[cell] == row else impossible
