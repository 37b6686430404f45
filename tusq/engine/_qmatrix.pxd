from libc.stdint cimport int32_t, int64_t, uint8_t

cdef enum:
    # As in tusq/data/arrays.py.
    JOIN = 1 << 30
    ITEM_MASK = JOIN - 1

    # A slot is `item << COPY_BITS | copy`, where copy counts the item's later occurrences in
    # the same sequence, up to MANY. A chain keeps a suffix of each sequence and drops whole
    # items, so a cell's copy never changes.
    COPY_BITS = 3
    MANY = (1 << COPY_BITS) - 1

    # A cell's weight under a cap n is how far it raises the sum of its item's n largest
    # utilities, counted from the row's end. Over any suffix of a row, the weights add up to those
    # n largest. Four bits of the cell's `parts` hold it for each n, in eighths of the cell's
    # utility, rounded up. An exact table would prune 2% more, but does not stay in the cache.
    NO_CAP = MANY

# Utilities within one row: 32 bits where every row's total fits. A pass takes the type's least
# value as `impossible`, which also picks its width. Adding distinct cells of one row to
# `impossible` leaves it negative.
ctypedef fused value_t:
    int32_t
    int64_t


# D_T, one cell per q-item and one row per q-sequence. Read-only, and shared by all threads.
cdef struct Matrix:
    int32_t n_rows
    int32_t n_cells
    int32_t n_items
    int32_t longest_row
    int64_t max_utility       # of one cell
    bint is_wide              # some row's total needs 64 bits
    bint has_itemsets         # some itemset holds more than one item

    const int64_t* starts     # row r is the cells starts[r]:starts[r + 1]
    const int64_t* utilities
    const uint8_t* joins      # the cell shares an itemset with the one before
    int32_t* slots
    int32_t* parts

    int32_t n_target
    const int32_t* target     # tokens
    # The LI-table: last_instance[r * n_target + k] is the cell of target item k in row r.
    int32_t* last_instance


cdef inline value_t weight_under(int32_t cap, int32_t parts, value_t utility) noexcept nogil:
    """At least the cell's weight under a cap from 1 to NO_CAP, and at most its utility."""
    cdef value_t eighths = parts >> 4 * (cap - 1) & 15
    return (utility >> 3) * eighths + ((utility & 7) * eighths + 7 >> 3)


cdef class QMatrix:
    cdef Matrix view
    cdef readonly object problem
    cdef list arrays          # owns what `view` points to
