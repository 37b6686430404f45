"""The split by rarest item, which parts.py describes. A part is an Extension of the root."""

from libc.stdint cimport INT64_MAX, int64_t, uint8_t, uint64_t
from libcpp.algorithm cimport sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from tusq.engine._chain cimport reserve
from tusq.engine._qmatrix cimport COPY_BITS, MANY, NO_CAP
from tusq.engine._records cimport S_EXTENSION, Span, n_kinds


cdef int list_parts(TargetedChain* root, Workspace* space, value_t impossible) except -1 nogil:
    """Lists the parts that may hold an answer, each with a span for each row that has its item.

    In a row, a part's patterns take at most the gains of its own and the commoner parts' items.
    """
    cdef const int32_t* part_of = space.rules.matrix.item_parts
    cdef const value_t* utilities = <value_t*>root.utilities
    cdef vector[Extension] parts
    cdef vector[pair[int32_t, value_t]] row  # each cell's part and gain
    cdef Extension* part
    cdef Span* spans
    cdef int32_t cell, start = 0, end = 0
    cdef int64_t gains
    cdef size_t index
    parts.resize(space.rules.matrix.n_items)
    for cell in range(root.n_cells):
        parts[part_of[root.keys[cell] >> COPY_BITS]].n_spans += root.keys[cell] & MANY == 0
    spans = root.spans
    for index in range(parts.size()):
        parts[index].spans, spans = spans, spans + parts[index].n_spans
        parts[index].token, parts[index].n_spans = ~<int32_t>index, 0
    while start < root.n_cells:
        row.clear()
        while end < root.n_cells and root.rows[end] == root.rows[start]:
            row.push_back(
                pair[int32_t, value_t](part_of[root.keys[end] >> COPY_BITS], max(0, utilities[end]))
            )
            end += 1
        sort(row.begin(), row.end())
        gains = 0
        for index in range(row.size()):
            gains += row[index].second
            if index + 1 == row.size() or row[index + 1].first != row[index].first:
                part = &parts[row[index].first]
                (<Span*>part.spans)[part.n_spans] = Span(start, end, gains)
                part.n_spans += 1
                part.sru = min(<uint64_t>part.sru + gains, <uint64_t>INT64_MAX)
        start = end
    for index in range(parts.size()):
        if parts[index].sru >= space.threshold and parts[index].n_spans >= space.rules.min_support:
            space.extensions.push_back(parts[index])
    return 0


cdef int32_t peel_part(
    const TargetedChain* root,
    vector[Span]& rows,
    vector[int32_t]& items,
    Workspace* space,
    value_t impossible,
) except -1 nogil:
    """Drops the items whose rows, in `space.sources`, fall short. Returns the cells that stay.

    A pattern with an item is worth at most all the gains of the rows that hold the item.
    """
    cdef const int32_t* keys = root.keys
    cdef const value_t* utilities = <value_t*>root.utilities
    cdef uint64_t* bounds = space.row_bounds.data()
    cdef uint8_t* caps = space.caps.data()
    cdef int32_t* sources = space.sources
    cdef int32_t cell, item, is_kept, n_cells = 0, n_items = 0
    cdef size_t index
    cdef Span row
    for row in rows:
        for cell in sources[row.first:row.end]:
            item = keys[cell] >> COPY_BITS
            bounds[item] += row.sru & -<int64_t>(keys[cell] & MANY == 0)
    for index in range(items.size()):
        item = items[n_items] = items[index]
        caps[item], bounds[item] = NO_CAP if bounds[item] >= <uint64_t>space.threshold else 0, 0
        n_items += caps[item] != 0
    items.resize(n_items)
    for index in range(rows.size()):
        row = Span(n_cells, 0, 0)
        for cell in sources[rows[index].first:rows[index].end]:
            sources[n_cells], is_kept = cell, caps[keys[cell] >> COPY_BITS] != 0
            row.sru += max(0, utilities[cell]) & -is_kept
            n_cells += is_kept
        rows[index] = Span(row.first, n_cells, row.sru)
    return n_cells


cdef int32_t select_part(
    const TargetedChain* root,
    const Extension* part,
    TargetedChain* chain,
    Workspace* space,
    value_t impossible,
) except -1 nogil:
    """Lists the root's cells that a part can use in `space.sources`, and returns how many.

    `chain` gets their items, and room for them.
    """
    cdef const int32_t* part_of = space.rules.matrix.item_parts
    cdef const int32_t* keys = root.keys
    cdef uint8_t* is_listed = space.is_listed.data()
    cdef int32_t item, cell, first, is_kept, n_before, n_cells = 0, n_items = 0, own = ~part.token
    cdef vector[Span] rows
    cdef Span span
    for span in part.spans[:part.n_spans]:
        n_cells += span.end - span.first
    reserve(chain, n_cells, space, sizeof(value_t))
    space.effort += 2 * n_cells
    chain.items.resize(min(<size_t>n_cells, root.items.size()) + 1)
    cdef int32_t* sources = space.sources
    cdef int32_t* items = chain.items.data()
    n_cells = 0
    for span in part.spans[:part.n_spans]:
        first = n_cells
        for cell in range(span.first, span.end):
            item = keys[cell] >> COPY_BITS
            sources[n_cells], items[n_items], is_kept = cell, item, part_of[item] <= own
            n_cells += is_kept
            n_items += is_kept > is_listed[item]
            is_listed[item] = is_kept
        rows.push_back(Span(first, n_cells, span.sru))
    chain.items.resize(n_items)
    for item in chain.items:
        is_listed[item] = False
    while True:
        n_before, n_cells = n_cells, peel_part(root, rows, chain.items, space, impossible)
        if n_cells >= n_before - n_before // 8:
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
