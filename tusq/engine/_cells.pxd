# The flat targeted chain, and the working memory of the passes over it.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp.vector cimport vector

from tusq.engine._qmatrix cimport Matrix


cdef extern from "buffer.h" namespace "tusq" nogil:
    cdef cppclass Buffer:
        void* reserve(size_t n_bytes) except +

    void prepare_to_throw()
    void prefetch(const void* address)


cdef extern from "simd.h" namespace "tusq" nogil:
    # An extension in one row: from its first cell there to the row's end.
    ctypedef struct Span:
        int32_t first
        int32_t end
        int64_t sru  # in this row

    # The last place in each row at which one kind of extension is promising.
    cdef cppclass Cutoffs:
        const int32_t* places
        Py_ssize_t stride
        int32_t in_row(int32_t row)


cdef enum:
    S_EXTENSION = 0
    I_EXTENSION = 1


# How far a pattern has come through the target.
cdef struct TargetMatch:
    int32_t length       # of the pattern
    int32_t n_matched    # the paper's Prel
    int32_t fallback     # what n_matched becomes when the pattern's last itemset is closed
    bint is_sealed       # that itemset has completed one of the target's


# A pattern's projected database: what follows its first promising instance in each row, less
# the peeled items. One column per field; `void*` columns hold value_t.
cdef cppclass Chain:
    int32_t n_cells
    int32_t* slots
    int32_t* rows
    int32_t* places      # the cells of the q-matrix that these are
    int32_t* parts
    int32_t* itemsets    # equal for the cells of one itemset; only if the matrix has_itemsets
    void* utilities
    void* prefixes[2]    # the pattern's best utility if the cell is its S- or I-extension
    void* rests          # the most that the cell and the cells after it can add
    void* short_rests    # under a length limit: the same with one free item held back
    void* gains          # under a length limit: how far the cell exceeds its item's later ones
    Span* spans          # each extension has a run of them, one for each row where it occurs

    vector[int32_t] items  # every item that has a cell
    size_t n_bytes         # of the columns
    Buffer memory


cdef struct Extension:
    int32_t token
    int32_t support
    const Span* spans
    int64_t utility
    int64_t sru


# An extension's figures while they are being added up, from the last row to the first.
cdef struct ExtensionSums:
    int64_t utility
    int64_t sru
    int64_t row_utility
    int64_t row_sru
    Span* span           # of the row where it was last met
    int32_t row_end      # of that row


# What never changes during a search.
cdef struct Rules:
    const Matrix* matrix
    int32_t max_length
    int32_t min_support
    bint is_guided
    bint prunes_depth
    bint prunes_width
    bint is_tuned
    bint is_length_aware
    int simd_path  # an index into _vectors.PATHS; 0 is scalar code


# One thread's memory. The arrays by slot or item are all zero between nodes, but for `caps`.
cdef cppclass Workspace:
    Rules rules
    int64_t threshold
    int64_t effort           # cells visited

    # By slot: a bound on the descendants that add copy + 1 of the item. Under a length limit, by
    # item: a bound on those that add it at all.
    vector[uint64_t] tallies
    vector[int32_t] supports   # by item: the rows that hold it
    vector[int32_t] n_owed     # by item: how often the target still needs it
    vector[uint8_t] caps       # by item: the most that an answer adds, or NO_CAP
    vector[uint8_t] is_listed  # by item
    vector[ExtensionSums] sums    # by item

    vector[int64_t] row_srus   # by row: the SRU there of the pattern being expanded
    vector[int64_t] largest    # the largest utilities met in a row
    vector[int32_t] listed     # items
    int32_t* sources           # for each cell of a new chain, the cell that it comes from
    Buffer sources_memory
    vector[Extension] extensions  # of the pattern last expanded


cdef inline int32_t n_spare(const Rules* rules, TargetMatch matched) noexcept nogil:
    """How many items a pattern may still gain, besides those that it owes the target."""
    return rules.max_length - matched.length - (rules.matrix.n_target - matched.n_matched)


cdef inline int n_kinds(const Rules* rules) noexcept nogil:
    return 2 if rules.matrix.has_itemsets else 1
