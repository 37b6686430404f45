from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.vector cimport vector

from tusq.engine._memory cimport Buffer
from tusq.engine._qmatrix cimport JOIN


cdef extern from "outward/row_table.h" namespace "tusq" nogil:
    cdef cppclass Cell[Value]:
        int32_t position  # of its itemset, counted within the row
        Value utility     # of 32 bits, unless the layout is wide

    # An item in one row.
    ctypedef struct ItemRun:
        int32_t item   # that the cells have
        int32_t first  # its cells in the layout, by rising position
        int32_t end    # one past the last
        float peak     # the best of their utilities or 0, rounded

    # The positions that a window lets one position go with, counted within the row.
    ctypedef struct Reach:
        int32_t first, last

    # What the passes know of the pattern and of the row at hand.
    ctypedef struct RowTable:
        const void* cells     # of the layout
        int64_t least         # a lower value is impossible
        bint has_itemsets     # if not, no item fits inside an itemset
        int32_t n_itemsets    # of the pattern
        int32_t n_parts       # the vectors that its lanes take
        int32_t n_steps       # the valid steps that one gap of an instance may span
        const int32_t* kinds  # by item: its number among the pattern's, from 1
        const void* members   # by kind: -1 in the lanes that have it. Kind 0 has their sizes.
        int32_t size          # the row's positions
        const Reach* steps    # the row's part of Layout.steps, or null
        const Reach* spans    # the row's part of Layout.spans, or null
        void* memory          # for N_ROW_ARRAYS arrays
        int32_t* reaches      # for two numbers a position
        int (*spend)(void*, int64_t) except -1 nogil  # counts effort, and may stop the pass
        void* spender         # the first argument of `spend`
        int64_t best          # set by `fill`: at least every value of the table
        int64_t utility       # set by `fill`: the pattern's own

    ctypedef void (*Read)(
        const RowTable* row, const ItemRun* runs, size_t n_runs, const int32_t* numbers, void* out
    ) noexcept nogil

    ctypedef struct RowPasses:
        int32_t n_lanes   # of one vector
        int (*fill)(RowTable*, const ItemRun*, size_t) except -1 nogil  # from the pattern's runs
        Read add_exact    # adds the row to UTILITY, SUPPORT and LARGEST
        Read add_bounds   # adds the row to UTILITY, SUPPORT, GAIN and REPEAT_GAIN
        Read list_bounds  # writes UTILITY and GAIN, run by run

    RowPasses row_passes(bint is_wide, bint has_vector_path)

    enum:
        N_ROW_ARRAYS
        UTILITY, SUPPORT, GAIN, REPEAT_GAIN, LARGEST, N_FIGURES


# An insertion in one row.
cdef struct Run:
    int32_t row       # counted within the node
    int32_t n_copies  # its occurrences there; only for the path bound
    int64_t gain      # the best of their utilities
    int64_t worth     # the pattern's best instance with it


# An insertion in all rows: sums over its runs.
cdef struct Sums:
    int32_t support      # the number of runs
    int64_t utility      # of their worths
    int64_t gain         # of their gains
    int64_t repeat_gain  # of the second-best occurrences


# An item and a slot that a table is to measure.
cdef struct Insertion:
    int32_t item      # to insert
    int32_t slot      # where
    Sums sums         # without the gains, if it is measured exactly
    int64_t largest   # if it is measured exactly: its best worth, or 0
    size_t next_run   # for `list_runs`: where its next run goes
    size_t lane       # where its figures lie among its item's
    int32_t previous  # the insertion before it with the same item, or -1


# Some rows of D_T, with the runs of some items.
cdef cppclass Rows:
    vector[int32_t] numbers  # of each row in D_T
    vector[size_t] starts    # row r is runs[starts[r]:starts[r + 1]]
    vector[ItemRun] runs     # only ever grows


# The arrays of a Sequences.
cdef struct Flat:
    const int32_t* items
    const int64_t* utilities
    const uint8_t* joins
    const int64_t* starts


# D_T by row. All threads share it.
cdef class Layout:
    cdef Flat flat                        # as the problem has it
    cdef list arrays                      # owns the memory of `flat`
    cdef Rows rows                        # all of them
    cdef Buffer memory                    # owns the cells
    cdef void* cells                      # row by row, and within a row item by item
    cdef bint is_wide                     # some row needs 64 bits
    cdef bint has_itemsets                # some itemset holds more than one item
    cdef int64_t least                    # no instance is worth less
    cdef vector[int64_t] magnitudes       # by row: its gains plus its losses
    cdef vector[int32_t] position_starts  # by row: where it starts in `steps` and `spans`
    cdef vector[Reach] steps              # by position, under max_gap or contiguous: one valid step
    cdef vector[Reach] spans              # by position, under within
    cdef size_t most_positions            # of one row
    cdef size_t most_runs                 # of one row
    cdef RowPasses passes                 # for this processor and these values
    cdef readonly object problem          # that it was built from
    cdef object checkpoint                # to call during long work
    cdef object shared                    # the nodes that threads share: see _search.SharedNode
    cdef object by_item                   # a _grid.ByItem, once the path bound has needed it


# One thread's slot table: for each slot and position, the best utility of the pattern's own items
# over the valid instances that have an item inserted there. It holds one row at a time.
cdef class Table:
    cdef Layout layout                 # D_T
    cdef RowTable row                  # the pattern, and the row at hand
    cdef vector[Insertion] insertions  # that the next pass measures
    cdef vector[int64_t] bests         # by row that the last `measure` kept: RowTable.best
    cdef vector[int64_t] utilities     # by row that the last `measure` kept: RowTable.utility
    cdef int64_t effort                # entries visited
    cdef int64_t checked_at            # the effort at the last checkpoint

    cdef vector[uint8_t] uses         # by item: IS_ASKED and IS_OWN
    cdef vector[int32_t] kinds        # by item: its number among `own_items`, from 1
    cdef vector[int32_t] numbers      # by item: its place in `asked_items`
    cdef vector[int32_t] own_items    # of the pattern, each once
    cdef vector[int32_t] asked_items  # of the insertions, each once
    cdef vector[int32_t] latest       # for each of those, its last insertion
    cdef vector[ItemRun] own_runs     # of the pattern's items in the row at hand
    cdef vector[ItemRun] asked_runs   # of the insertions' items in the row at hand
    cdef size_t n_asked_runs          # the first so many of `asked_runs` are in use
    cdef vector[int32_t] reaches      # owns RowTable.reaches
    cdef Buffer members, memory       # own the fields of RowTable with these names
    cdef Buffer figures               # scratch, which a pass writes and reads back at once

    cdef int spend(self, int64_t effort) except -1 nogil
    cdef size_t n_bytes(self, size_t n_itemsets) noexcept nogil
    cdef int set_pattern(self, vector[int32_t]& tokens, int32_t n_steps) except -1 nogil
    cdef void forget_insertions(self) noexcept nogil
    cdef int ask(self, int32_t item, int32_t slot) except -1 nogil
    cdef int measure(
        self, Rows* source, const vector[int32_t]* chosen, Rows* kept, bint is_exact
    ) except -1 nogil
    cdef int list_runs(self, Rows* rows, Run* runs) except -1 nogil
    cdef list row_utilities(self, vector[int32_t]& tokens)
    cdef size_t select(self, const Rows* source, size_t row, ItemRun* out) noexcept nogil
    cdef int fill(self, int32_t number, const ItemRun* runs, size_t n_runs) except -1 nogil
    cdef void collect(self, void* figures, bint is_exact) noexcept nogil


cdef inline int insert(vector[int32_t]& tokens, int32_t item, int32_t slot) except -1 nogil:
    cdef size_t index = 0
    cdef int32_t n_opened = 0
    while index < tokens.size() and (tokens[index] & JOIN or n_opened < slot >> 1):
        n_opened += not tokens[index] & JOIN
        index += 1
    if slot & 1 and item < tokens[index]:
        tokens[index] |= JOIN
    elif slot & 1:
        index += 1
        while index < tokens.size() and JOIN <= tokens[index] < item | JOIN:
            index += 1
        item |= JOIN
    tokens.insert(tokens.begin() + index, item)
    return 0


cdef inline void* address_of(array) except? NULL:
    """The memory of a contiguous array. The caller keeps the array alive."""
    return <void*><size_t>array.__array_interface__["data"][0]
