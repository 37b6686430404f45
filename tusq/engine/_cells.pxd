# The flat targeted chain, and the working memory of the passes over it.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp.vector cimport vector

from tusq.engine._memory cimport Buffer, prefetch, prepare_to_throw
from tusq.engine._qmatrix cimport JOIN, Matrix
from tusq.engine._share cimport Share


cdef extern from "simd/records.h" namespace "tusq" nogil:
    # An extension in one row: from its first cell there to the row's end.
    ctypedef struct Span:
        int32_t first  # the extension's first promising cell
        int32_t end    # of the row
        int64_t sru    # in this row

    # The last origin in each row at which one kind of extension is promising.
    cdef cppclass Cutoffs:
        const int32_t* origins  # null if every cell is promising
        Py_ssize_t stride       # from one row's entry to the next
        int32_t in_row(int32_t row)


cdef enum:
    S_EXTENSION = 0
    I_EXTENSION = 1

    # The spans of an extension lie far apart, so a pass asks for their memory this early.
    SPANS_AHEAD = 6


# How far a pattern has come through the target.
cdef struct TargetMatch:
    int32_t length     # of the pattern
    int32_t n_matched  # the paper's Prel
    int32_t fallback   # what n_matched becomes when the pattern's last itemset is closed
    bint is_sealed     # that itemset has completed one of the target's
    bint is_complete   # the pattern has all of the target, as its side needs


# A pattern's projected database: what follows its first promising instance in each row, less
# the peeled items. One column per field; `void*` columns hold value_t.
cdef cppclass Chain:
    int32_t n_cells        # the length of each column
    int32_t* keys          # each cell's item and copy: see _qmatrix.pxd
    int32_t* rows          # under a window, segments: see _segments.pyx
    int32_t* origins       # the cells of the q-matrix that these are
    int32_t* parts         # each cell's weights under the caps: the same
    int32_t* itemsets      # equal for the cells of one itemset; only if the matrix has_itemsets
    void* utilities        # of each cell
    void* prefixes[2]      # the pattern's best utility + bias, if the cell is its S- or I-extension
    void* rests            # the most that the cell and the cells after it can add
    void* short_rests      # under a length limit: the same with one free item held back
    void* unmatched_rests  # under a length limit: what the unmatched items add to a rest
    void* gains            # under a length limit: how far the cell exceeds its item's later ones
    Span* spans            # each extension has a run of them, one for each row where it occurs

    int32_t n_spare         # the pattern's, when its rests were measured
    int32_t next_unmatched  # likewise: an item, or -1
    vector[int32_t] items   # every item that has a cell
    size_t n_bytes          # of the columns
    Buffer memory           # owns the columns


cdef struct Extension:
    int32_t token      # the item, with JOIN for an I-extension
    int32_t support    # the sequences that hold it
    int32_t n_spans    # above the support if a sequence has several segments
    bint is_shared     # it passes max_share
    const Span* spans  # in the parent's chain
    int64_t utility    # over all sequences
    int64_t gross      # the utility, less the sequences in which that is a loss
    int64_t sru        # the bound on its descendants


# An extension's figures while they are being added up, from the last row to the first.
cdef struct ExtensionSums:
    int64_t utility      # over the rows so far
    int64_t sru          # likewise
    int64_t row_utility  # the best in the row where it was last met
    int64_t row_sru      # likewise
    Span* span           # of the row where it was last met
    int32_t row_end      # of that row


# The same for `evaluate_fully`. The first four leave out the sequence where it was last met.
cdef struct FullSums:
    int64_t utility      # over the sequences so far
    int64_t gross        # the same without those that lose
    int64_t largest      # of one sequence
    int64_t sru          # over the sequences so far
    int64_t row_utility  # the best in the sequence where it was last met
    int64_t row_sru      # likewise
    Span* span           # of the row where it was last met
    int32_t row_end      # of that row
    int32_t owner        # that row's sequence
    int32_t support      # the sequences so far


# The cells first:end of a parent's segment, whose instances up to `last` start a child's.
cdef struct Source:
    int32_t first  # the first instance
    int32_t last   # no instance after this cell counts
    int32_t end    # where the child's segment ends at the latest


cdef struct Instance:
    int64_t utility   # with the bias
    int32_t step_end  # the first cell of the q-matrix that is over a step later


cdef enum Side:
    ANY_SIDE
    BEFORE
    WITH
    AFTER


# What never changes during a search.
cdef struct Rules:
    const Matrix* matrix  # D_T
    int32_t max_length    # the most items in an answer
    int32_t min_length    # the fewest
    int32_t min_support   # the fewest sequences
    Side side             # of the target, on which items may be added
    Share share           # max_share
    bint repeats          # an item may occur twice
    bint needs_companion  # an answer has an item outside the target
    bint is_guided        # only promising positions are kept
    bint prunes_depth     # by SRU
    bint prunes_width     # by TDU
    bint is_tuned         # items are peeled and capped
    bint is_length_aware  # rests use max_length
    bint has_plain_sums   # `evaluate` will do
    bint has_lone_cells   # chains are built by `project_neighbours`
    int simd_path         # an index into _vectors.PATHS; 0 is scalar code


# One thread's memory. The arrays by key or item are all zero between nodes, unless they say more.
cdef cppclass Workspace:
    Rules rules              # of the search
    int64_t threshold        # the least utility of an answer
    int64_t most_from_a_row  # max_share of the threshold, rounded up
    int64_t effort           # cells visited

    vector[uint64_t] tallies     # by key: see _tallies.pyx
    vector[uint64_t] row_bounds  # by item: instead of the tallies, if `is_by_rows_only`
    bint is_by_rows_only         # of the last tally
    int32_t n_spare_items        # of the descendants last tallied, besides the unmatched items
    # By the columns of the last tally: the most that can follow an item.
    uint64_t after_unmatched     # the next unmatched item
    uint64_t after_free          # any other
    vector[int32_t] supports     # by item: the rows that hold it
    vector[int32_t] n_unmatched  # by item: how often the target still needs it
    vector[uint8_t] may_add      # by item, between nodes too: whether it may be a spare item
    vector[uint8_t] caps         # by item, stale between nodes: the most that an answer adds
    vector[uint8_t] is_listed    # by item
    vector[ExtensionSums] sums   # by item, stale between nodes
    vector[FullSums] full_sums   # likewise

    vector[int64_t] row_srus       # by sequence: the SRU there of the pattern being expanded
    vector[int64_t] sequence_srus  # of one extension
    vector[int64_t] largest        # the largest utilities met in a row
    vector[int32_t] listed         # items
    int32_t* sources               # for each cell of a new chain, the cell that it comes from
    Buffer sources_memory          # owns `sources`
    vector[Extension] extensions   # of the pattern last expanded

    # Only under a window.
    vector[uint64_t] peaks      # by key, stale between nodes: what the current sequence has tallied
    uint64_t n_visits          # the numbers below it have been given to sequences of earlier passes
    vector[int64_t] ranked          # by key, stale between nodes: for `enter_copy`
    vector[int32_t] n_later         # by item
    vector[Source] segment_sources  # of the chain being built
    vector[Instance] instances      # room for the queue of `project_source`
    int32_t* segments               # for each cell of a new chain
    Buffer segments_memory          # owns `segments`


cdef inline int32_t n_spare(const Rules* rules, TargetMatch matched) noexcept nogil:
    """How many items a pattern may still gain, besides the unmatched target items."""
    return rules.max_length - matched.length - (rules.matrix.n_target - matched.n_matched)


cdef inline int n_kinds(const Rules* rules) noexcept nogil:
    return 2 if rules.matrix.has_itemsets else 1


cdef inline int kind_of(int32_t token) noexcept nogil:
    return I_EXTENSION if token & JOIN else S_EXTENSION


cdef inline int32_t owner_of(
    const Chain* chain, Py_ssize_t cell, const Matrix* matrix
) noexcept nogil:
    """The sequence that a cell belongs to."""
    if matrix.has_segments:
        return matrix.owners[chain.origins[cell]]
    return chain.rows[cell]
