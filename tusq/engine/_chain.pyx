"""The targeted chain, and its projection: from the q-matrix to the root, and on to each child.

Each copy first lists the cells that stay, without a branch, then gathers one column at a time.
"""

from libc.stdint cimport uint8_t

from tusq.engine._qmatrix cimport COPY_BITS, ITEM_MASK
from tusq.engine._records cimport I_EXTENSION, S_EXTENSION, Rules, kind_of, n_kinds
from tusq.engine._target cimport Cutoffs, cutoffs, empty_match, in_row


cdef inline void* carve(char** memory, size_t n_bytes) noexcept nogil:
    memory[0] += n_bytes
    return memory[0] - n_bytes


cdef int reserve(
    TargetedChain* chain, Py_ssize_t capacity, Workspace* space, size_t value_size
) except -1 nogil:
    """Lays out the columns that the rules need."""
    cdef const Rules* rules = &space.rules
    # An odd number of cache lines a column keeps the columns out of each other's cache sets.
    cdef size_t n_cells = (capacity // 16 + 2 | 1) * 16
    cdef size_t indices = n_cells * sizeof(int32_t), values = n_cells * value_size
    cdef size_t kind, kinds = n_kinds(rules)
    cdef size_t spans = kinds * n_cells * sizeof(Span)
    chain.n_bytes = (3 + kinds) * indices + (2 + kinds + 2 * rules.is_length_aware) * values + spans
    cdef char* memory = <char*>chain.memory.reserve(chain.n_bytes)
    chain.keys = <int32_t*>carve(&memory, indices)
    chain.rows = <int32_t*>carve(&memory, indices)
    chain.origins = <int32_t*>carve(&memory, indices)
    chain.weights = <int32_t*>carve(&memory, indices)
    chain.itemsets = <int32_t*>carve(&memory, indices * (kinds - 1))
    chain.utilities = carve(&memory, values)
    chain.rests = carve(&memory, values)
    chain.short_rests = carve(&memory, values * rules.is_length_aware)
    chain.gains = carve(&memory, values * rules.is_length_aware)
    for kind in range(kinds):
        chain.prefixes[kind] = carve(&memory, values)
    chain.spans = <Span*>carve(&memory, spans)
    space.sources = <int32_t*>space.sources_memory.reserve(indices)
    return 0


cdef int root_chain(TargetedChain* chain, Workspace* space, value_t impossible) except -1 nogil:
    """The chain of the empty pattern, which any promising cell extends."""
    cdef const QMatrix* matrix = space.rules.matrix
    cdef int32_t item, row, cutoff, itemset = 0
    cdef value_t bias = <value_t>matrix.bias
    cdef Py_ssize_t cell
    reserve(chain, matrix.n_cells, space, sizeof(value_t))
    chain.n_cells, chain.peel_wait = matrix.n_cells, 0
    for item in range(matrix.n_items):
        chain.items.push_back(item)
    for row in range(matrix.n_rows):
        cutoff = in_row(cutoffs(empty_match(matrix), S_EXTENSION, &space.rules), row)
        if matrix.has_segments:
            cutoff = min(cutoff, matrix.start_ends[row] - 1)
        for cell in range(matrix.starts[row], matrix.starts[row + 1]):
            chain.keys[cell] = matrix.keys[cell]
            chain.rows[cell] = row
            chain.origins[cell] = <int32_t>cell
            chain.weights[cell] = matrix.weights[cell]
            (<value_t*>chain.utilities)[cell] = <value_t>matrix.utilities[cell]
            (<value_t*>chain.prefixes[S_EXTENSION])[cell] = bias if cell <= cutoff else impossible
    if matrix.has_itemsets:
        for cell in range(matrix.n_cells):
            itemset += not matrix.joins[cell]
            chain.itemsets[cell] = itemset
            (<value_t*>chain.prefixes[I_EXTENSION])[cell] = impossible
    return 0


cdef inline void gather(
    const value_t* column, const int32_t* sources, Py_ssize_t n_cells, value_t* out
) noexcept nogil:
    cdef Py_ssize_t cell
    for cell in range(n_cells):
        out[cell] = column[sources[cell]]


cdef void gather_cells(
    const TargetedChain* origin, TargetedChain* chain, const Workspace* space, value_t impossible
) noexcept nogil:
    """Copies the columns that do not depend on the pattern. `origin` may be `chain` itself."""
    cdef const int32_t* sources = space.sources
    gather[int32_t](origin.keys, sources, chain.n_cells, chain.keys)
    gather[int32_t](origin.rows, sources, chain.n_cells, chain.rows)
    gather[int32_t](origin.origins, sources, chain.n_cells, chain.origins)
    gather[int32_t](origin.weights, sources, chain.n_cells, chain.weights)
    gather[value_t](<value_t*>origin.utilities, sources, chain.n_cells, <value_t*>chain.utilities)
    if space.rules.matrix.has_itemsets:
        gather[int32_t](origin.itemsets, sources, chain.n_cells, chain.itemsets)


cdef inline value_t either(bint condition, value_t value, value_t impossible) noexcept nogil:
    """`value` or something as good as `impossible`, without a branch."""
    return (value & -<value_t>condition) | (impossible & (<value_t>condition - 1))


cdef inline value_t extended(
    bint is_added, value_t prefix, value_t utility, value_t impossible
) noexcept nogil:
    """The utility of the instance that ends at a cell, if there is one."""
    cdef bint is_instance = is_added & (prefix >= 0)
    return either(is_instance, (prefix & -<value_t>is_instance) + utility, impossible)


cdef int32_t project_singles(
    const TargetedChain* parent,
    const Extension* extension,
    Cutoffs s_cutoffs,
    TargetedChain* chain,
    Workspace* space,
    value_t impossible,
) noexcept nogil:
    """Lists a child's cells and their prefixes, where every itemset has one item."""
    cdef const int32_t* keys = parent.keys
    cdef const int32_t* origins = parent.origins
    cdef const value_t* utilities = <value_t*>parent.utilities
    cdef const value_t* prefixes = <value_t*>parent.prefixes[S_EXTENSION]
    cdef const uint8_t* caps = space.caps.data()
    cdef int32_t* sources = space.sources
    cdef value_t* new_prefixes = <value_t*>chain.prefixes[S_EXTENSION]
    cdef int32_t cutoff, item, added = extension.token
    cdef value_t best
    cdef Py_ssize_t cell, n_cells = 0, first
    cdef Span span
    for span in extension.spans[:extension.n_spans]:
        first = span.first
        cutoff = in_row(s_cutoffs, parent.rows[first])
        best = prefixes[first] + utilities[first]
        for cell in range(first + 1, span.end):
            item = keys[cell] >> COPY_BITS
            sources[n_cells] = <int32_t>cell
            new_prefixes[n_cells] = either(origins[cell] <= cutoff, best, impossible)
            n_cells += caps[item] != 0
            best = max(best, extended(item == added, prefixes[cell], utilities[cell], impossible))
    return <int32_t>n_cells


cdef int32_t project_itemsets(
    const TargetedChain* parent,
    const Extension* extension,
    Cutoffs s_cutoffs,
    Cutoffs i_cutoffs,
    TargetedChain* chain,
    Workspace* space,
    value_t impossible,
) noexcept nogil:
    """Lists a child's cells and their prefixes, for itemsets of any size."""
    cdef int kind = kind_of(extension.token)
    cdef const int32_t* keys = parent.keys
    cdef const int32_t* origins = parent.origins
    cdef const int32_t* itemsets = parent.itemsets
    cdef const value_t* utilities = <value_t*>parent.utilities
    cdef const value_t* prefixes = <value_t*>parent.prefixes[kind]
    cdef const uint8_t* caps = space.caps.data()
    cdef int32_t* sources = space.sources
    cdef value_t* s_prefixes = <value_t*>chain.prefixes[S_EXTENSION]
    cdef value_t* i_prefixes = <value_t*>chain.prefixes[I_EXTENSION]
    cdef int32_t s_cutoff, i_cutoff, item, itemset, added = extension.token & ITEM_MASK
    cdef value_t here, before  # the best instance that ends in this itemset, and in an earlier one
    cdef Py_ssize_t cell, n_cells = 0, first
    cdef Span span
    for span in extension.spans[:extension.n_spans]:
        first = span.first
        s_cutoff = in_row(s_cutoffs, parent.rows[first])
        i_cutoff = in_row(i_cutoffs, parent.rows[first])
        itemset, here, before = itemsets[first], prefixes[first] + utilities[first], impossible
        for cell in range(first + 1, span.end):
            before = max(before, either(itemsets[cell] != itemset, here, impossible))
            here = either(itemsets[cell] == itemset, here, impossible)
            itemset, item = itemsets[cell], keys[cell] >> COPY_BITS
            sources[n_cells] = <int32_t>cell
            s_prefixes[n_cells] = either(origins[cell] <= s_cutoff, before, impossible)
            i_prefixes[n_cells] = either(origins[cell] <= i_cutoff, here, impossible)
            n_cells += caps[item] != 0
            here = max(here, extended(item == added, prefixes[cell], utilities[cell], impossible))
    return <int32_t>n_cells


cdef int project(
    const TargetedChain* parent,
    const Extension* extension,
    TargetMatch matched,
    Py_ssize_t capacity,
    TargetedChain* chain,
    Workspace* space,
    value_t impossible,
) except -1 nogil:
    """Builds an extension's chain, leaving out the items whose cap is 0."""
    cdef Cutoffs s_cutoffs = cutoffs(matched, S_EXTENSION, &space.rules)
    cdef Cutoffs i_cutoffs = cutoffs(matched, I_EXTENSION, &space.rules)
    reserve(chain, capacity, space, sizeof(value_t))
    if space.rules.matrix.has_itemsets:
        chain.n_cells = project_itemsets(
            parent, extension, s_cutoffs, i_cutoffs, chain, space, impossible
        )
    else:
        chain.n_cells = project_singles(parent, extension, s_cutoffs, chain, space, impossible)
    gather_cells(parent, chain, space, impossible)
    return 0


cdef void keep_sources(
    const TargetedChain* origin,
    int32_t n_cells,
    TargetedChain* chain,
    Workspace* space,
    value_t impossible,
) noexcept nogil:
    """Copies the cells that the first `n_cells` sources name. `origin` may be `chain` itself."""
    cdef int kind
    chain.n_cells = n_cells
    gather_cells(origin, chain, space, impossible)
    for kind in range(n_kinds(&space.rules)):
        gather[value_t](
            <value_t*>origin.prefixes[kind], space.sources, n_cells, <value_t*>chain.prefixes[kind]
        )
