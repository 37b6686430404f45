"""From one pattern's targeted chain to its children: project it, peel it, and evaluate them."""

from libc.stdint cimport INT32_MIN, INT64_MIN, int64_t
from libcpp.vector cimport vector

from tusq.engine._bounds cimport list_extensions, note_row_srus
from tusq.engine._chain cimport keep_sources, project, root_chain
from tusq.engine._qmatrix cimport COPY_BITS, ITEM_MASK, NO_CAP, QMatrix, value_t
from tusq.engine._records cimport Span
from tusq.engine.tuned._lanes cimport expand_in_lanes, move_into_lanes, start_lanes
from tusq.engine.tuned._parts cimport list_parts, require, select_part
from tusq.engine.tuned._peeling cimport peel, peel_ahead
from tusq.engine.windows._segments cimport project_neighbours, project_segments, split_segments


cdef int prepare(Workspace* space, Rules rules) except -1 nogil:
    cdef const QMatrix* matrix = rules.matrix
    cdef size_t item, n_items = matrix.n_items
    space.rules = rules
    space.effort = 0
    space.n_visits = 1
    space.n_unmatched.resize(n_items)
    space.caps.resize(n_items, NO_CAP)
    space.is_listed.resize(n_items)
    space.supports.resize(n_items)
    space.may_add.resize(n_items)
    for item in range(n_items):
        space.may_add[item] = rules.repeats or not matrix.is_in_target[item]
    if rules.has_plain_sums:
        space.sums.resize(n_items)
    else:
        space.full_sums.resize(n_items)
    if rules.is_tuned:
        space.tallies.resize(n_items << COPY_BITS)
        space.row_bounds.resize(n_items)
    if rules.is_length_aware:
        space.largest.resize(rules.max_length + 2)
    if rules.prunes_width:
        space.row_srus.resize(matrix.n_owners)
    if matrix.has_segments:
        space.peaks.resize(space.tallies.size())
        space.ranked.resize(n_items << COPY_BITS)
        space.n_later.resize(n_items)
        space.instances.resize(matrix.longest_row)
    return 0


cdef void enter_pattern(
    const int32_t* tokens, TargetMatch matched, bint is_entered, Workspace* space
) noexcept nogil:
    """Enters or withdraws a pattern's unmatched target items, and the items that it has used."""
    cdef const QMatrix* matrix = space.rules.matrix
    cdef int32_t index, item
    if space.rules.is_length_aware or not space.rules.repeats:
        for index in range(matched.n_matched, matrix.n_target):
            space.n_unmatched[matrix.target[index] & ITEM_MASK] += 1 if is_entered else -1
    if not space.rules.repeats:
        for index in range(matched.length):
            item = tokens[index] & ITEM_MASK
            space.may_add[item] = not is_entered and not matrix.is_in_target[item]


cdef Py_ssize_t count_cells(const Extension* extension) noexcept nogil:
    """The size of an extension's chain before any item is peeled."""
    cdef Py_ssize_t n_cells = 0
    cdef Span span
    for span in extension.spans[:extension.n_spans]:
        n_cells += span.end - span.first - 1
    return n_cells


cdef int list_items(
    const TargetedChain* parent, const Extension* extension, Workspace* space
) except -1 nogil:
    """Puts the items of the spans in `space.listed`."""
    cdef int32_t cell, item
    cdef Span span
    space.listed.clear()
    for span in extension.spans[:extension.n_spans]:
        for cell in range(span.first + 1, span.end):
            item = parent.keys[cell] >> COPY_BITS
            if not space.is_listed[item]:
                space.listed.push_back(item)
                space.is_listed[item] = True
    for item in space.listed:
        space.is_listed[item] = False
    return 0


cdef bint is_hopeless(TargetedChain* chain, TargetMatch matched, Workspace* space) noexcept nogil:
    """Whether peeling has taken every item, or one that each answer must add."""
    cdef const QMatrix* matrix = space.rules.matrix
    cdef int32_t item, token
    if not space.rules.is_tuned:
        return False
    for item in chain.items:
        space.is_listed[item] = True
    cdef bint has_all = matched.owed < 0 or space.is_listed[matched.owed]
    for token in matrix.target[matched.n_matched:matrix.n_target]:
        has_all &= space.is_listed[token & ITEM_MASK]
    for item in chain.items:
        space.is_listed[item] = False
    return chain.items.empty() or not has_all


cdef int list_children(
    TargetedChain* chain, TargetMatch matched, Workspace* space, value_t impossible
) except -1 nogil:
    """Peels a chain that has just been projected, and evaluates its extensions."""
    if matched.owed >= 0:
        require(chain, matched.owed, space, impossible)
    peel(chain, matched, space, impossible)
    if is_hopeless(chain, matched, space):
        return 0
    if move_into_lanes(chain, matched, space, impossible):
        return 0
    return list_extensions(chain, matched, space, impossible)


cdef int expand_root(
    TargetMatch matched, TargetedChain* chain, Workspace* space, value_t impossible
) except -1 nogil:
    root_chain(chain, space, impossible)
    if space.rules.matrix.item_parts == NULL:
        return list_children(chain, matched, space, impossible)
    peel(chain, matched, space, impossible)
    return list_parts(chain, space, impossible)


cdef int expand_part(
    const TargetedChain* root,
    const Extension* part,
    TargetMatch matched,
    TargetedChain* chain,
    Workspace* space,
    value_t impossible,
) except -1 nogil:
    cdef int32_t n_cells = select_part(root, part, chain, space, impossible)
    if is_hopeless(chain, matched, space):
        return 0
    if start_lanes(root, matched, chain, space, impossible):
        return 0
    keep_sources(root, n_cells, chain, space, impossible)
    if space.rules.matrix.has_step_limit:
        split_segments(chain, matched, space, impossible)
    return list_children(chain, matched, space, impossible)


cdef int expand_as(
    const TargetedChain* parent,
    const Extension* extension,
    TargetMatch matched,
    TargetedChain* chain,
    Workspace* space,
    value_t impossible,
) except -1 nogil:
    if parent == NULL:
        return expand_root(matched, chain, space, impossible)
    chain.peel_wait = parent.peel_wait
    if extension.token < 0:
        return expand_part(parent, extension, matched, chain, space, impossible)
    if space.rules.has_lone_cells:
        project_neighbours(parent, extension, matched, chain, space, impossible)
        return list_extensions(chain, matched, space, impossible)
    cdef Py_ssize_t n_cells = count_cells(extension)
    # The parent's items cover the child's. A small child of a wide parent lists its own instead.
    cdef const vector[int32_t]* items = &parent.items
    if <size_t>n_cells < items.size():
        list_items(parent, extension, space)
        items = &space.listed
    space.effort += n_cells + extension.n_spans

    peel_ahead(parent, extension, items[0], matched, chain, space, impossible)
    if is_hopeless(chain, matched, space):
        return 0
    if space.rules.prunes_width:
        note_row_srus(parent, extension, space)
    if space.rules.matrix.has_segments:
        project_segments(parent, extension, matched, chain, space, impossible)
    else:
        project(parent, extension, matched, n_cells, chain, space, impossible)
    list_children(chain, matched, space, impossible)
    # Under a limit on gaps a round costs more than all else, and where one drops no item the next
    # few seldom do.
    if chain.peel_wait:
        chain.peel_wait -= 1
    elif space.rules.matrix.has_step_limit and chain.items.size() == parent.items.size():
        chain.peel_wait = 3
    return 0


cdef int expand(
    const TargetedChain* parent,
    const Extension* extension,
    const int32_t* tokens,
    TargetMatch matched,
    TargetedChain* chain,
    Workspace* space,
) except -1 nogil:
    space.extensions.clear()
    chain.lanes.passes = NULL
    if parent != NULL and parent.lanes.passes != NULL:
        return expand_in_lanes(parent, extension, matched, chain, space)
    enter_pattern(tokens, matched, True, space)
    if space.rules.matrix.is_wide:
        expand_as[int64_t](parent, extension, matched, chain, space, INT64_MIN)
    else:
        expand_as[int32_t](parent, extension, matched, chain, space, INT32_MIN)
    enter_pattern(tokens, matched, False, space)
    return 0
