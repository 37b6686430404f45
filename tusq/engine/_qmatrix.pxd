from libc.stdint cimport int32_t, int64_t, uint8_t

cdef enum:
    # As in tusq/arrays.py.
    JOIN = 1 << 30
    ITEM_MASK = JOIN - 1

    # A slot is `item << COPY_BITS | copy`, where copy counts the item's later occurrences in
    # the same sequence, up to MANY. A chain keeps a suffix of each sequence and drops whole
    # items, so a cell's copy never changes.
    COPY_BITS = 3
    MANY = (1 << COPY_BITS) - 1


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
    int32_t* places           # rises from cell to cell, and indexes `discounts`

    # For 1 <= n <= copy, discounts[place + n] is the least of the cell's utility and the n-th
    # largest later utility of its item. Over any suffix of a row, the utilities less these
    # discounts add up to the item's n largest utilities. discounts[0] is 0.
    int64_t* discounts

    int32_t n_target
    const int32_t* target     # tokens
    # The LI-table: last_instance[r * n_target + k] is the place of target item k in row r.
    int32_t* last_instance


cdef class QMatrix:
    cdef Matrix view
    cdef readonly object problem
    cdef list arrays          # owns what `view` points to
