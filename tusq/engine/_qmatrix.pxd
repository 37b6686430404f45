from libc.stdint cimport int32_t, int64_t, uint8_t

cdef enum:
    # As in tusq/data/arrays.py.
    JOIN = 1 << 30
    ITEM_MASK = JOIN - 1

    # A key is `item << COPY_BITS | copy`, where copy counts the item's later occurrences in
    # the same sequence, up to MANY. A chain keeps a suffix of each sequence and drops whole
    # items, so a cell's copy never changes.
    COPY_BITS = 3
    MANY = (1 << COPY_BITS) - 1

    # A cell's weight under a cap n is how far it raises the sum of its item's n largest
    # utilities, counted from the row's end. Over any suffix of a row, the weights add up to those
    # n largest. Four bits of the cell's `weights` hold it for each n, in eighths of the cell's
    # utility, rounded up. An exact table would prune 2% more, but does not stay in the cache.
    NO_CAP = MANY

# Utilities within one row: 32 bits where every row's gains fit, with the bias. A pass takes the
# type's least value as `impossible`, which also picks its width. Adding the gains of distinct cells
# of one row to `impossible` leaves it negative; a loss must never be added to it.
ctypedef fused value_t:
    int32_t
    int64_t


# D_T, one cell per q-item and one row per q-sequence, or under a window per stretch of one.
# Read-only, and shared by all threads.
cdef struct QMatrix:
    int32_t n_rows       # sequences, or stretches of them
    int32_t n_cells      # in all rows
    int32_t n_items      # items are numbered from 0
    int32_t longest_row  # in cells
    int64_t max_utility  # of one cell
    int64_t bias         # the largest losses of a row. With it, no prefix is negative.
    bint is_wide         # some row's total needs 64 bits
    double repeat_share  # of the gains, in cells whose item occurs again later in the row
    bint has_itemsets    # some itemset holds more than one item

    const int64_t* starts     # row r is the cells starts[r]:starts[r + 1]
    const int64_t* utilities  # by cell
    const uint8_t* joins      # the cell shares an itemset with the one before
    int32_t* keys             # by cell
    int32_t* weights          # by cell

    int32_t n_target             # the target's length
    const int32_t* target        # tokens
    # The LI-table: li_table[r * n_target + k] is the cell of target item k in row r.
    int32_t* li_table            # -1 where the row lacks the target
    int32_t nowhere              # an origin before every cell
    const uint8_t* is_in_target  # by item
    # borders[n]: the most tokens, short of n, with which the first n both start and end.
    const int32_t* borders

    const int32_t* item_parts  # by item, or null if the search is not split: see tuned/parts.py
    const int32_t* part_items  # by part: its item, or -1 for the commonest items' part

    int32_t n_owners           # sequences
    bint has_segments          # there is a window. The fields below are only for that.
    bint has_step_limit        # something other than `within` limits a step
    bint has_span_limit        # `within` is given
    bint has_unit_steps        # no step goes further than the next cell
    const int32_t* rows        # by cell
    const int32_t* owners      # by cell: its sequence. They never fall.
    const int32_t* start_ends  # by row: the instances that start from here on are another row's
    const int32_t* step_ends   # by cell: the first cell that is more than a valid step later
    const int32_t* span_ends   # by cell: the first cell that is more than `within` later


cdef inline value_t weight_under(int32_t cap, int32_t weights, value_t utility) noexcept nogil:
    """At least the cell's weight under a cap from 1 to NO_CAP, and at most its utility."""
    cdef value_t eighths = weights >> 4 * (cap - 1) & 15
    return (utility >> 3) * eighths + ((utility & 7) * eighths + 7 >> 3)


cdef inline int32_t eighths_for(int64_t weight, int64_t utility) noexcept nogil:
    """The fewest eighths of the utility that cover the weight."""
    cdef int32_t eighths = 0, bit
    for bit in range(2, -1, -1):
        eighths += (weight_under(1, eighths + (1 << bit), utility) < weight) << bit
    return eighths + (weight > 0)


cdef inline int32_t enter_copy(int64_t* largest, int32_t key, int64_t gain) noexcept nogil:
    """The `weights` of a cell. Cells come from a row's end, and a loss comes as a gain of 0.

    `largest` has room for each item's largest gains so far, in falling order.
    """
    cdef int32_t rank, copy = key & MANY
    cdef int32_t weights = 0x8888888  # under a cap above `copy`, the whole utility counts
    cdef int64_t* ranked = largest + (key - copy)
    cdef int64_t carried = gain
    for rank in range(min(copy, <int32_t>NO_CAP - 1)):
        weights -= 8 - eighths_for(gain - ranked[rank], gain) << 4 * rank
        ranked[rank], carried = max(ranked[rank], carried), min(ranked[rank], carried)
    ranked[copy] = carried
    return weights if gain else 0


cdef class QMatrices:
    cdef QMatrix view              # what the passes read
    cdef readonly object problem  # that it was built from
    cdef list arrays              # owns what `view` points to

    cdef take_target(self, problem)
    cdef take_parts(self, problem)
    cdef take_stretches(self, problem, stretches)
    cdef take_cells(self, sequences, bint has_losses)
