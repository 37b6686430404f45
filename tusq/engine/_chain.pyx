"""The targeted chain of one pattern: project it, peel it, and evaluate all its children."""

from libc.stdint cimport INT32_MIN, INT64_MIN, int32_t, int64_t
from libcpp.vector cimport vector

from tusq.engine._bounds cimport PEELED, UNCHANGED, count_rows, measure, sift, tally, tally_ahead
from tusq.engine._cells cimport I_EXTENSION, ExtensionSums, Span, n_kinds
from tusq.engine._projection cimport compact, project, project_root
from tusq.engine._qmatrix cimport COPY_BITS, ITEM_MASK, JOIN, NO_CAP, Matrix, value_t


cdef int prepare(Workspace* space, Rules rules) except -1 nogil:
    cdef size_t n_items = rules.matrix.n_items
    space.rules = rules
    space.effort = 0
    space.n_owed.resize(n_items)
    space.caps.resize(n_items + 3, NO_CAP)  # the vector passes read four bytes at a time
    space.is_listed.resize(n_items)
    space.supports.resize(n_items)
    space.sums.resize(n_items)
    if rules.is_tuned:
        space.tallies.resize(n_items << COPY_BITS)
    if rules.is_length_aware:
        space.largest.resize(rules.max_length + 2)
    if rules.prunes_width:
        space.row_srus.resize(rules.matrix.n_rows)
    return 0


cdef void count_owed(TargetMatch matched, int32_t step, Workspace* space) noexcept nogil:
    """Enters (step 1) or withdraws (step -1) the target items that a pattern still owes."""
    cdef const Matrix* matrix = space.rules.matrix
    cdef int32_t index
    if space.rules.is_length_aware:
        for index in range(matched.n_matched, matrix.n_target):
            space.n_owed[matrix.target[index] & ITEM_MASK] += step


cdef int peel(
    Chain* chain, TargetMatch matched, Workspace* space, value_t impossible
) except -1 nogil:
    """Measures a chain, and drops or caps its items for as long as that pays."""
    cdef int64_t before, counted = measure(chain, matched, space, impossible)
    cdef int outcome
    while space.rules.is_tuned and chain.n_cells:
        tally(chain, space, impossible)
        outcome = sift(chain.items, chain.items, matched, space)
        if outcome == UNCHANGED:
            break
        if outcome == PEELED:
            compact(chain, space, impossible)
        before, counted = counted, measure(chain, matched, space, impossible)
        # Stopping here also keeps the rounds from growing quadratic.
        if counted >= before - before // 8:
            break
    return 0


cdef void evaluate(Chain* chain, int kind, ExtensionSums* sums, value_t impossible) noexcept nogil:
    """Adds up the utility and SRU of every extension of one kind, and writes its spans.

    SRU bounds an extension's descendants: in each row they start with one of its instances and
    add at most that instance's rest. An instance with nothing after it has no descendants.
    """
    cdef const int32_t* slots = chain.slots
    cdef const int32_t* rows = chain.rows
    cdef const value_t* utilities = <value_t*>chain.utilities
    cdef const value_t* prefixes = <value_t*>chain.prefixes[kind]
    cdef const value_t* rests = <value_t*>chain.rests
    cdef ExtensionSums* figures
    cdef int64_t same, utility, sru, old_utility, old_sru
    cdef int32_t cell, has_rest, row = -1, row_end = 0
    for cell in range(chain.n_cells - 1, -1, -1):
        has_rest = -<int32_t>(rows[cell] == row)
        row, row_end = rows[cell], (row_end & has_rest) | (cell + 1 & ~has_rest)
        if prefixes[cell] < 0:
            continue
        figures = sums + (slots[cell] >> COPY_BITS)
        same = -<int64_t>(figures.row_end == row_end)
        old_utility, old_sru = figures.row_utility & same, figures.row_sru & same
        utility = max(old_utility, <int64_t>(prefixes[cell] + utilities[cell]))
        sru = max(old_sru, <int64_t>((prefixes[cell] + rests[cell]) & has_rest))
        figures.utility += utility - old_utility
        figures.sru += sru - old_sru
        figures.row_end, figures.row_utility, figures.row_sru = row_end, utility, sru
        figures.span -= 1 + same
        figures.span[0] = Span(cell, row_end, sru)


cdef int64_t tdu(const Chain* chain, const Extension* extension, Workspace* space) noexcept nogil:
    # An extension and its descendants are all descendants of the pattern, so in each row where
    # the extension is promising they are worth at most the pattern's SRU there.
    cdef int64_t total = 0
    cdef Span span
    for span in extension.spans[:extension.support]:
        total += space.row_srus[chain.rows[span.first]]
    return total


cdef int list_extensions(
    Chain* chain, bint by_tdu, Workspace* space, value_t impossible
) except -1 nogil:
    cdef Span* start = chain.spans
    cdef Span* end = chain.spans
    cdef ExtensionSums* figures
    cdef Extension extension
    cdef int32_t item
    cdef int kind
    count_rows(chain.slots, 0, chain.n_cells, space.supports.data())
    for kind in range(n_kinds(&space.rules)):
        for item in chain.items:
            end += space.supports[item]
            space.sums[item] = ExtensionSums(0, 0, 0, 0, end, 0)
        evaluate(chain, kind, space.sums.data(), impossible)
        for item in chain.items:
            start += space.supports[item]
            figures = &space.sums[item]
            extension = Extension(
                item | JOIN if kind == I_EXTENSION else item,
                <int32_t>(start - figures.span),
                figures.span,
                figures.utility,
                figures.sru,
            )
            if extension.support < space.rules.min_support:
                continue
            if not by_tdu or tdu(chain, &extension, space) >= space.threshold:
                space.extensions.push_back(extension)
    for item in chain.items:
        space.supports[item] = 0
    space.effort += chain.n_cells + chain.items.size()
    return 0


cdef Py_ssize_t count_cells(const Extension* extension) noexcept nogil:
    """The size of an extension's chain before any item is peeled."""
    cdef Py_ssize_t n_cells = 0
    cdef Span span
    for span in extension.spans[:extension.support]:
        n_cells += span.end - span.first - 1
    return n_cells


cdef int list_items(
    const Chain* parent, const Extension* extension, Workspace* space
) except -1 nogil:
    """Puts the items of the spans in `space.listed`."""
    cdef int32_t cell, item
    cdef Span span
    space.listed.clear()
    for span in extension.spans[:extension.support]:
        for cell in range(span.first + 1, span.end):
            item = parent.slots[cell] >> COPY_BITS
            if not space.is_listed[item]:
                space.listed.push_back(item)
                space.is_listed[item] = True
    for item in space.listed:
        space.is_listed[item] = False
    return 0


cdef int expand_as(
    const Chain* parent,
    const Extension* extension,
    TargetMatch matched,
    Chain* chain,
    Workspace* space,
    value_t impossible,
) except -1 nogil:
    cdef Span span
    cdef Py_ssize_t n_cells = count_cells(extension)
    # The parent's items cover the child's. A small child of a wide parent lists its own instead.
    cdef const vector[int32_t]* items = &parent.items
    if <size_t>n_cells < items.size():
        list_items(parent, extension, space)
        items = &space.listed
    space.effort += n_cells + extension.support

    if space.rules.is_tuned:
        tally_ahead(parent, extension, space, impossible)
        sift(items[0], chain.items, matched, space)
    else:
        chain.items = items[0]
    if chain.items.empty():
        return 0
    if space.rules.prunes_width:
        for span in extension.spans[:extension.support]:
            space.row_srus[parent.rows[span.first]] = span.sru
    project(parent, extension, matched, n_cells, chain, space, impossible)
    peel(chain, matched, space, impossible)
    return list_extensions(chain, space.rules.prunes_width, space, impossible)


cdef int expand(
    const Chain* parent,
    const Extension* extension,
    TargetMatch matched,
    Chain* chain,
    Workspace* space,
) except -1 nogil:
    space.extensions.clear()
    count_owed(matched, 1, space)
    if space.rules.matrix.is_wide:
        expand_as[int64_t](parent, extension, matched, chain, space, INT64_MIN)
    else:
        expand_as[int32_t](parent, extension, matched, chain, space, INT32_MIN)
    count_owed(matched, -1, space)
    return 0


cdef int expand_root_as(Chain* chain, Workspace* space, value_t impossible) except -1 nogil:
    cdef int32_t item
    for item in range(space.rules.matrix.n_items):
        chain.items.push_back(item)
    project_root(chain, space, impossible)
    peel(chain, TargetMatch(0, 0, 0, False), space, impossible)
    # As in the paper, every 1-sequence is a candidate.
    return list_extensions(chain, False, space, impossible)


cdef int expand_root(Chain* chain, Workspace* space) except -1 nogil:
    count_owed(TargetMatch(0, 0, 0, False), 1, space)
    if space.rules.matrix.is_wide:
        expand_root_as[int64_t](chain, space, INT64_MIN)
    else:
        expand_root_as[int32_t](chain, space, INT32_MIN)
    count_owed(TargetMatch(0, 0, 0, False), -1, space)
    return 0
