"""Chains with a vector lane for each row, so that one instruction serves up to 32 sequences.

A pass over such a chain costs more with each item that is left, so a chain moves into lanes once
peeling or a part has left few. Its descendants stay there. lane_passes.h has their bounds.
"""

from libc.stdint cimport INT16_MAX, INT32_MAX, UINT32_MAX, int16_t, int32_t, int64_t
from libc.string cimport memset
from libcpp.vector cimport vector

from tusq.engine._chain cimport prefetch_cell
from tusq.engine._qmatrix cimport COPY_BITS, ITEM_MASK, JOIN, NO_CAP, QMatrix
from tusq.engine._records cimport I_EXTENSION, S_EXTENSION, SPANS_AHEAD, Rules, Span, n_kinds
from tusq.engine._share cimport is_within_share
from tusq.engine._target cimport limiting_item, n_spare, next_unmatched
from tusq.engine.tuned._lane_chain cimport (
    CELL_UTILITY,
    CODE,
    ITEMSET,
    MOST_LANE_ITEMS,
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
    CELL_COST = 24  # a cell of an ordinary chain costs as much as so many items in a column

ctypedef fused lane_t:
    int16_t
    int32_t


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
        if index < n_items:
            token = chain.lanes.items[index].item
        else:
            token = chain.lanes.items[index - n_items].item | JOIN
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
    Span row,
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
    cdef int32_t cell, index, place = 1, owed_place = 1, length = row.end - row.first
    cdef const int32_t* cells = space.sources + row.end  # the cell at a place is cells[-place]
    cdef const int32_t* last_instance = (
        matrix.li_table + <int64_t>origin.rows[cells[-place]] * matrix.n_target
    )
    for index in range(matrix.n_target - 1, -1, -1):
        while place <= length and origin.origins[cells[-place]] > last_instance[index]:
            place += 1
        cuts[index * n_lanes] = <lane_t>place
    while owed >= 0 and owed_place <= length and keys[cells[-owed_place]] >> COPY_BITS != owed:
        owed_place += 1
    cuts[matrix.n_target * n_lanes] = <lane_t>owed_place
    for place in range(1, length + 1):
        cell = cells[-place]
        column[CODE * n_lanes] = <lane_t>codes[keys[cell] >> COPY_BITS]
        column[lanes.weight_field * n_lanes] = <lane_t>max(0, utilities[cell])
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
        column += stride


cdef int name_items(
    vector[int32_t]& items, int32_t owed, LaneChain* lanes, Workspace* space
) except -1 nogil:
    """Gives the items their codes, which `space.supports` holds by item until it is cleared."""
    cdef const QMatrix* matrix = space.rules.matrix
    cdef int32_t index, item, code, cap, n_first = 0, n_lanes = lanes.passes.n_lanes
    for index in range(<int32_t>items.size()):
        if matrix.is_in_target[items[index]] or items[index] == owed:
            items[n_first], items[index] = items[index], items[n_first]
            n_first += 1
    for index in range(matrix.n_target):
        space.supports[matrix.target[index] & ITEM_MASK] = index + 1
    lanes.items.clear()
    for index in range(<int32_t>items.size()):
        item = items[index]
        code, cap = index % n_lanes | lanes.passes.lowest_bit << index // n_lanes, space.caps[item]
        if not space.rules.repeats:
            cap = min(cap, space.may_add[item] + space.n_unmatched[item])
        lanes.items.push_back(LaneItem(item, code, space.supports[item], cap, NO_CAP))
    for index in range(matrix.n_target):
        space.supports[matrix.target[index] & ITEM_MASK] = 0
    for index in range(<int32_t>items.size()):
        space.supports[items[index]] = lanes.items[index].code
    return 0


cdef int sort_longest_first(vector[Span]& rows, int32_t longest) except -1 nogil:
    cdef vector[size_t] places = vector[size_t](longest + 2)
    cdef vector[Span] ordered = rows
    cdef size_t index
    for index in range(rows.size()):
        places[longest + 1 - (rows[index].end - rows[index].first)] += 1
    for index in range(<size_t>longest):
        places[index + 1] += places[index]
    for index in range(rows.size()):
        ordered[places[longest - (rows[index].end - rows[index].first)]] = rows[index]
        places[longest - (rows[index].end - rows[index].first)] += 1
    rows.swap(ordered)
    return 0


cdef int start_lanes(
    const TargetedChain* origin,
    TargetMatch matched,
    TargetedChain* chain,
    Workspace* space,
    value_t impossible,
) except -1 nogil:
    cdef const QMatrix* matrix = space.rules.matrix
    cdef LaneChain* lanes = &chain.lanes
    cdef int32_t item, longest = 0, n_items = <int32_t>chain.items.size()
    cdef int64_t largest = 0, n_cells = 0
    cdef Span row
    if not space.rules.has_lanes or n_items > MOST_LANE_ITEMS:
        return False
    for row in space.rows:
        largest, longest = max(largest, row.sru), max(longest, row.end - row.first)
        n_cells += row.end - row.first
    # A lane holds utilities with the bias, places, the numbers of itemsets, and a count of blocks,
    # which have at least 8 rows. Narrow lanes are added up in 32 bits.
    cdef size_t n_rows = space.rows.size()
    largest = min(largest, INT32_MAX) + min(matrix.bias, INT32_MAX)
    largest = max(largest, matrix.longest_row + 1)
    cdef bint is_narrow = largest < INT16_MAX and n_rows // 8 + 1 < INT16_MAX
    is_narrow = is_narrow and (largest + 1) * n_rows <= UINT32_MAX
    cdef int path = space.rules.simd_path
    cdef const LanePasses* passes = (
        lane_passes[int16_t](path) if is_narrow else lane_passes[int32_t](path)
    )
    if passes == NULL or largest >= INT32_MAX or n_items > passes.most_items:
        return False
    sort_longest_first(space.rows, longest)
    cdef const Span* rows = space.rows.data()
    cdef size_t index, column, cut, n_lanes = passes.n_lanes
    lanes.starts.assign(1, 0)
    for index in range((n_rows + n_lanes - 1) // n_lanes):
        row = rows[index * n_lanes]
        lanes.starts.push_back(lanes.starts.back() + row.end - row.first)
    if <int64_t>lanes.starts.back() * n_items > n_cells * CELL_COST:
        return False

    cdef bint has_weights = space.rules.caps_in_lanes or matrix.bias
    lanes.passes, lanes.n_kinds, lanes.n_cuts = passes, n_kinds(&space.rules), matrix.n_target + 1
    lanes.n_fields = 1 + 2 * lanes.n_kinds + has_weights
    lanes.weight_field = lanes.n_fields - 1 if has_weights else CELL_UTILITY
    lanes.cap_wait = 0 if space.rules.caps_in_lanes else INT32_MAX
    name_items(chain.items, matched.owed, lanes, space)
    lanes.reserve()
    memset(lanes.columns, 0, <size_t>lanes.starts.back() * lanes.n_fields * passes.vector_bytes)
    for index in range(n_rows):
        row = rows[min(index + SPANS_AHEAD, n_rows - 1)]
        prefetch_cell(origin, space.sources[row.first], impossible)
        prefetch_cell(origin, space.sources[row.end - 1], impossible)
        column = lanes.starts[index // n_lanes] * n_lanes * lanes.n_fields + index % n_lanes
        cut = index // n_lanes * lanes.n_cuts * n_lanes + index % n_lanes
        if is_narrow:
            fill_lane(
                origin, rows[index], matched.owed, lanes,
                <int16_t*>lanes.columns + column, <int16_t*>lanes.cuts + cut, space, impossible,
            )
        else:
            fill_lane(
                origin, rows[index], matched.owed, lanes,
                <int32_t*>lanes.columns + column, <int32_t*>lanes.cuts + cut, space, impossible,
            )
    for item in chain.items:
        space.supports[item] = 0
    space.effort += 2 * n_cells
    if passes.evaluate(lanes[0], pattern_of(matched, space), space.lanes):
        list_extensions(chain, space)
    return True


cdef int move_into_lanes(
    TargetedChain* chain, TargetMatch matched, Workspace* space, value_t impossible
) except -1 nogil:
    cdef const value_t* utilities = <value_t*>chain.utilities
    cdef const value_t* s_prefixes = <value_t*>chain.prefixes[S_EXTENSION]
    cdef const value_t* i_prefixes = <value_t*>chain.prefixes[n_kinds(&space.rules) - 1]
    cdef int64_t prefix = -1, gains = 0
    cdef int32_t cell, first = 0
    if not space.rules.has_lanes or chain.items.size() > MOST_LANE_ITEMS:
        return False
    space.rows.clear()
    for cell in range(chain.n_cells):
        space.sources[cell] = cell
        prefix = max(prefix, s_prefixes[cell], i_prefixes[cell])
        gains += max(0, utilities[cell])
        if cell + 1 == chain.n_cells or chain.rows[cell + 1] != chain.rows[cell]:
            if prefix >= 0:
                prefix = min(prefix - space.rules.matrix.bias, INT32_MAX)
                space.rows.push_back(Span(first, cell + 1, max(0, prefix) + min(gains, INT32_MAX)))
            prefix, gains, first = -1, 0, cell + 1
    return start_lanes(chain, matched, chain, space, impossible)
