# The flat targeted chain, and the working memory of the passes over it.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp.vector cimport vector

from tusq.engine._qmatrix cimport JOIN, Matrix
from tusq.engine._share cimport Share


cdef extern from "buffer.h" namespace "tusq" nogil:
    cdef cppclass Buffer:
        void* reserve(size_t n_bytes) except +

    void prepare_to_throw()
    void prefetch(const void* address)


cdef extern from "simd/records.h" namespace "tusq" nogil:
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

    # The spans of an extension lie far apart, so a pass asks for their memory this early.
    SPANS_AHEAD = 6


# How far a pattern has come through the target.
cdef struct TargetMatch:
    int32_t length       # of the pattern
    int32_t n_matched    # the paper's Prel
    int32_t fallback     # what n_matched becomes when the pattern's last itemset is closed
    bint is_sealed       # that itemset has completed one of the target's
    bint is_complete     # the pattern has all of the target, as its side needs


# A pattern's projected database: what follows its first promising instance in each row, less
# the peeled items. One column per field; `void*` columns hold value_t.
cdef cppclass Chain:
    int32_t n_cells
    int32_t* slots
    int32_t* rows        # under a window, lanes: see _lanes.pyx
    int32_t* places      # the cells of the q-matrix that these are
    int32_t* parts
    int32_t* itemsets    # equal for the cells of one itemset; only if the matrix has_itemsets
    void* utilities
    void* prefixes[2]    # the pattern's best utility + bias, if the cell is its S- or I-extension
    void* rests          # the most that the cell and the cells after it can add
    void* short_rests    # under a length limit: the same with one free item held back
    void* owed_rests     # under a length limit: the part of a rest that the owed items add
    void* gains          # under a length limit: how far the cell exceeds its item's later ones
    Span* spans          # each extension has a run of them, one for each row where it occurs

    int32_t n_spare        # the pattern's, when its rests were measured
    int32_t next_owed      # likewise: an item, or -1
    vector[int32_t] items  # every item that has a cell
    size_t n_bytes         # of the columns
    Buffer memory


cdef struct Extension:
    int32_t token
    int32_t support
    int32_t n_spans      # above the support if a sequence has several lanes
    bint is_shared       # it passes max_share
    const Span* spans
    int64_t utility
    int64_t gross        # the utility, less the sequences in which that is a loss
    int64_t sru


# An extension's figures while they are being added up, from the last row to the first.
cdef struct ExtensionSums:
    int64_t utility
    int64_t sru
    int64_t row_utility
    int64_t row_sru
    Span* span           # of the row where it was last met
    int32_t row_end      # of that row


# The same for `evaluate_fully`. The first four leave out the sequence where it was last met.
cdef struct FullSums:
    int64_t utility
    int64_t gross
    int64_t largest      # of one sequence
    int64_t sru
    int64_t row_utility
    int64_t row_sru
    Span* span
    int32_t row_end
    int32_t owner
    int32_t support


# The cells first:end of a parent's lane, whose instances up to `last` start a lane of the child.
cdef struct Source:
    int32_t first
    int32_t last
    int32_t end


cdef struct Instance:
    int64_t utility
    int32_t step_end


cdef enum Side:
    ANY_SIDE
    BEFORE
    WITH
    AFTER


# What never changes during a search.
cdef struct Rules:
    const Matrix* matrix
    int32_t max_length
    int32_t min_length
    int32_t min_support
    Side side
    Share share
    bint repeats
    bint needs_companion
    bint is_guided
    bint prunes_depth
    bint prunes_width
    bint is_tuned
    bint is_length_aware
    bint has_plain_sums  # `evaluate` will do
    bint has_lone_cells  # chains are built by `project_neighbours`
    int simd_path  # an index into _vectors.PATHS; 0 is scalar code


# One thread's memory. The arrays by slot or item are all zero between nodes, unless they say more.
cdef cppclass Workspace:
    Rules rules
    int64_t threshold
    int64_t most_from_a_row  # max_share of the threshold, rounded up
    int64_t effort           # cells visited

    vector[uint64_t] tallies   # by slot: see _tallies.pyx
    vector[uint64_t] row_bounds  # by item: in place of the tallies, if `is_by_rows_only`
    bint is_by_rows_only       # of the last tally
    int32_t n_free_places      # of the descendants last tallied, besides the owed items
    # By the columns of the last tally: the most that can follow the next owed item, or another.
    uint64_t after_owed
    uint64_t after_free
    vector[int32_t] supports   # by item: the rows that hold it
    vector[int32_t] n_owed     # by item: how often the target still needs it
    vector[uint8_t] may_add    # by item, between nodes too: whether it may take a free place
    vector[uint8_t] caps       # by item, stale between nodes: the most that an answer adds
    vector[uint8_t] is_listed  # by item
    vector[ExtensionSums] sums    # by item, stale between nodes
    vector[FullSums] full_sums    # likewise

    vector[int64_t] row_srus   # by sequence: the SRU there of the pattern being expanded
    vector[int64_t] sequence_srus  # of one extension
    vector[int64_t] largest    # the largest utilities met in a row
    vector[int32_t] listed     # items
    int32_t* sources           # for each cell of a new chain, the cell that it comes from
    Buffer sources_memory
    vector[Extension] extensions  # of the pattern last expanded

    # Only under a window.
    vector[uint64_t] peaks     # by slot, stale between nodes: what the current sequence has tallied
    uint64_t n_visits          # the numbers below it have been given to sequences of earlier passes
    vector[int64_t] ranked     # by slot, stale between nodes: for `enter_copy`
    vector[int32_t] n_later    # by item
    vector[Source] lane_sources
    vector[Instance] instances
    int32_t* lanes             # for each cell of a new chain
    Buffer lanes_memory


cdef inline int32_t n_spare(const Rules* rules, TargetMatch matched) noexcept nogil:
    """How many items a pattern may still gain, besides those that it owes the target."""
    return rules.max_length - matched.length - (rules.matrix.n_target - matched.n_matched)


cdef inline int n_kinds(const Rules* rules) noexcept nogil:
    return 2 if rules.matrix.has_itemsets else 1


cdef inline int kind_of(int32_t token) noexcept nogil:
    return I_EXTENSION if token & JOIN else S_EXTENSION


cdef inline int32_t owner_of(
    const Chain* chain, Py_ssize_t cell, const Matrix* matrix
) noexcept nogil:
    """The sequence that a cell belongs to."""
    if matrix.has_lanes:
        return matrix.owners[chain.places[cell]]
    return chain.rows[cell]
