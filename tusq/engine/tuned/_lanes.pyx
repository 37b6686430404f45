"""Chains with a vector lane for each row, so that one instruction serves up to 32 sequences.

A pass over such a chain costs more with each item that is left, so a chain moves into lanes once
peeling or a part has left few. Its descendants stay there. The bounds are those of peeling.py,
without the columns.
"""

from libc.stdint cimport INT16_MAX, INT32_MAX, int16_t, int64_t
from libc.string cimport memset
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from tusq.engine._qmatrix cimport COPY_BITS, ITEM_MASK, JOIN, MANY, NO_CAP, QMatrix
from tusq.engine._records cimport I_EXTENSION, S_EXTENSION, Rules, n_kinds
from tusq.engine._share cimport is_within_share
from tusq.engine._target cimport limiting_item, n_spare, next_unmatched
from tusq.engine.tuned._lane_chain cimport (
    CELL_UTILITY,
    CODE,
    ITEMSET,
    S_INSTANCE,
    LaneChain,
    LaneItem,
    LanePasses,
    LanePattern,
    LaneSums,
)


cdef extern from "tuned/lanes.h" namespace "tusq" nogil:
    const LanePasses* lane_passes[Value](int path)


cdef enum:
    MOST_ITEMS = 256
    # A cell of an ordinary chain costs about as much as this many items in a column of lanes.
    CELL_COST = 20

ctypedef fused lane_t:
    int16_t
    int32_t


# A row is cells[first:first + length], of those that `start_lanes` was given.
cdef struct Row:
    int32_t first
    int32_t length


cdef bint is_longer(const Row& left, const Row& right) noexcept nogil:
    return left.length > right.length


cdef LanePattern pattern_of(TargetMatch matched, const Workspace* space) noexcept nogil:
    cdef const Rules* rules = &space.rules
    cdef LanePattern pattern
    pattern.threshold, pattern.most_from_a_row = space.threshold, space.most_from_a_row
    pattern.min_support, pattern.bias = rules.min_support, <int32_t>rules.matrix.bias
    pattern.n_matched, pattern.owed = matched.n_matched, matched.owed
    pattern.wanted = next_unmatched(matched, rules.matrix)
    pattern.n_unmatched = rules.matrix.n_target - matched.n_matched + (matched.owed >= 0)
    pattern.n_spare = max(0, n_spare(rules, matched) - (matched.owed >= 0))
    pattern.n_missing = max(0, rules.min_length - matched.length)
    pattern.cuts[S_EXTENSION] = limiting_item(matched, S_EXTENSION, rules)
    pattern.cuts[I_EXTENSION] = limiting_item(matched, I_EXTENSION, rules)
    return pattern


cdef int list_extensions(TargetedChain* chain, Workspace* space) except -1 nogil:
    cdef const Rules* rules = &space.rules
    cdef int32_t index, token, n_items = <int32_t>chain.lanes.items.size()
    cdef LaneSums sums
    cdef bint is_shared
    for index in range(chain.lanes.n_kinds * n_items):
        sums = space.lanes.sums[index]
        if max(sums.utility, sums.sru) < space.threshold or sums.support < rules.min_support:
            continue
        token = chain.lanes.items[index % n_items].item | (JOIN if index >= n_items else 0)
        is_shared = is_within_share(sums.largest, sums.utility, rules.share)
        # With losses the gross is not added up. The SRU in its place only cuts fewer ties.
        gross = sums.sru if rules.matrix.bias else sums.utility
        space.extensions.push_back(
            Extension(token, sums.support, index, is_shared, NULL, sums.utility, gross, sums.sru)
        )
    chain.n_bytes = chain.lanes.n_bytes
    return 0


cdef int expand_in_lanes(
    const TargetedChain* parent,
    const Extension* extension,
    TargetMatch matched,
    TargetedChain* chain,
    Workspace* space,
) except -1 nogil:
    cdef LanePattern pattern = pattern_of(matched, space)
    space.lanes.effort = 0
    if parent.lanes.passes.extend(
        parent.lanes, extension.n_spans, extension.sru, pattern, chain.lanes, space.lanes
    ):
        list_extensions(chain, space)
    space.effort += space.lanes.effort // 8
    return 0


cdef void fill_lane(
    const TargetedChain* origin,
    const int32_t* cells,
    Row row,
    int32_t owed,
    const LaneChain* lanes,
    lane_t* column,
    lane_t* cuts,
    const Workspace* space,
    value_t impossible,
) noexcept nogil:
    """Writes one row in the lane that `column` and `cuts` point into."""
    cdef const QMatrix* matrix = space.rules.matrix
    cdef const int32_t* codes = space.supports.data()
    cdef const value_t* utilities = <value_t*>origin.utilities
    cdef const value_t* prefixes = <value_t*>origin.prefixes[S_EXTENSION]
    cdef const value_t* i_prefixes = <value_t*>origin.prefixes[I_EXTENSION]
    cdef const int32_t* keys = origin.keys
    cdef Py_ssize_t n_lanes = lanes.passes.n_lanes, stride = n_lanes * lanes.n_fields
    cdef lane_t none = ~(INT16_MAX if lane_t is int16_t else INT32_MAX)
    cdef int32_t cell, index, place = 1, owed_place = 1
    cells += row.first + row.length  # so that the cell at a place is cells[-place]
    cdef const int32_t* last_instance = (
        matrix.li_table + <int64_t>origin.rows[cells[-place]] * matrix.n_target
    )
    for index in range(matrix.n_target - 1, -1, -1):
        while place <= row.length and origin.origins[cells[-place]] > last_instance[index]:
            place += 1
        cuts[index * n_lanes] = <lane_t>place
    while owed >= 0 and owed_place <= row.length and keys[cells[-owed_place]] >> COPY_BITS != owed:
        owed_place += 1
    cuts[matrix.n_target * n_lanes] = <lane_t>owed_place
    for place in range(1, row.length + 1):
        cell = cells[-place]
        column[CODE * n_lanes] = <lane_t>codes[keys[cell] >> COPY_BITS]
        column[CELL_UTILITY * n_lanes] = <lane_t>utilities[cell]
        column[S_INSTANCE * n_lanes] = (
            <lane_t>(prefixes[cell] + utilities[cell])
            if (prefixes[cell] >= 0) & (place >= owed_place) else none
        )
        if matrix.has_itemsets:
            column[(S_INSTANCE + 1) * n_lanes] = (
                <lane_t>(i_prefixes[cell] + utilities[cell])
                if (i_prefixes[cell] >= 0) & (place >= owed_place) else none
            )
            column[ITEMSET * n_lanes] = <lane_t>origin.itemsets[cell]
        column[lanes.weight_field * n_lanes] = <lane_t>utilities[cell]
        column += stride


cdef int name_items(
    const vector[int32_t]& items, LaneChain* lanes, Workspace* space
) except -1 nogil:
    """Gives the items their codes, which `space.supports` holds by item until it is cleared."""
    cdef const QMatrix* matrix = space.rules.matrix
    cdef int32_t index, item, code, cap, n_lanes = lanes.passes.n_lanes
    for index in range(matrix.n_target):
        space.supports[matrix.target[index] & ITEM_MASK] = index + 1
    lanes.items.clear()
    for index in range(<int32_t>items.size()):
        item = items[index]
        code, cap = index % n_lanes | n_lanes << index // n_lanes, space.caps[item]
        if not space.rules.repeats:
            cap = min(cap, space.may_add[item] + space.n_unmatched[item])
        lanes.items.push_back(LaneItem(item, code, space.supports[item], cap, NO_CAP))
    for index in range(matrix.n_target):
        space.supports[matrix.target[index] & ITEM_MASK] = 0
    for index in range(<int32_t>items.size()):
        space.supports[items[index]] = lanes.items[index].code
    return 0


cdef int start_lanes(
    const TargetedChain* origin,
    const int32_t* cells,
    int32_t n_cells,
    TargetMatch matched,
    TargetedChain* chain,
    Workspace* space,
    value_t impossible,
) except -1 nogil:
    cdef const QMatrix* matrix = space.rules.matrix
    cdef const value_t* utilities = <value_t*>origin.utilities
    cdef const value_t* s_prefixes = <value_t*>origin.prefixes[S_EXTENSION]
    cdef const value_t* i_prefixes = <value_t*>origin.prefixes[n_kinds(&space.rules) - 1]
    cdef LaneChain* lanes = &chain.lanes
    cdef vector[Row] rows
    cdef int32_t cell, item, copies = 0, first = 0, end = 0, n_items = <int32_t>chain.items.size()
    cdef int64_t prefix, size, largest = matrix.bias
    if not space.rules.has_lanes or n_items > MOST_ITEMS:
        return False
    while first < n_cells:
        prefix, size = -1, 0
        while end < n_cells and origin.rows[cells[end]] == origin.rows[cells[first]]:
            cell = cells[end]
            prefix = max(prefix, s_prefixes[cell], i_prefixes[cell])
            size += min(max(utilities[cell], -utilities[cell]), INT32_MAX)
            copies |= origin.keys[cell] & MANY
            end += 1
        if prefix >= 0:
            rows.push_back(Row(first, end - first))
            # A lane also holds the row's places, and differences between its itemsets' numbers.
            largest = max(largest, min(prefix, INT32_MAX) + size)
            largest = max(largest, origin.origins[cells[end - 1]] - origin.origins[cells[first]] + 2)
        first = end
    cdef bint is_narrow = max(largest, <int64_t>rows.size() + 64) < INT16_MAX
    cdef int path = space.rules.simd_path
    cdef const LanePasses* passes = (
        lane_passes[int16_t](path) if is_narrow else lane_passes[int32_t](path)
    )
    if passes == NULL or largest >= INT32_MAX or n_items > passes.most_items:
        return False
    sort(rows.begin(), rows.end(), &is_longer)
    cdef size_t index, n_lanes = passes.n_lanes
    lanes.starts.assign(1, 0)
    for index in range((rows.size() + n_lanes - 1) // n_lanes):
        lanes.starts.push_back(lanes.starts.back() + rows[index * n_lanes].length)
    if <int64_t>lanes.starts.back() * n_items > <int64_t>n_cells * CELL_COST:
        return False

    lanes.passes, lanes.n_kinds, lanes.n_cuts = passes, n_kinds(&space.rules), matrix.n_target + 1
    lanes.n_fields, lanes.cap_wait = 1 + 2 * lanes.n_kinds + (copies != 0), 0
    lanes.weight_field = lanes.n_fields - 1 if copies else CELL_UTILITY
    name_items(chain.items, lanes, space)
    lanes.reserve()
    memset(lanes.columns, 0, lanes.starts.back() * lanes.n_fields * passes.vector_bytes)
    cdef size_t column, cut
    for index in range(rows.size()):
        column = lanes.starts[index // n_lanes] * lanes.n_fields * n_lanes + index % n_lanes
        cut = index // n_lanes * lanes.n_cuts * n_lanes + index % n_lanes
        if is_narrow:
            fill_lane(
                origin, cells, rows[index], matched.owed, lanes,
                <int16_t*>lanes.columns + column, <int16_t*>lanes.cuts + cut, space, impossible,
            )
        else:
            fill_lane(
                origin, cells, rows[index], matched.owed, lanes,
                <int32_t*>lanes.columns + column, <int32_t*>lanes.cuts + cut, space, impossible,
            )
    for item in chain.items:
        space.supports[item] = 0
    space.effort += 2 * n_cells
    if passes.evaluate(lanes[0], pattern_of(matched, space), space.lanes):
        list_extensions(chain, space)
    return True
