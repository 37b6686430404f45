# The rules of one search, and the working memory of the passes over its chains.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp.vector cimport vector

from tusq.engine._memory cimport Buffer
from tusq.engine._qmatrix cimport JOIN, QMatrix
from tusq.engine._share cimport Share
from tusq.engine.tuned._lane_chain cimport LaneScratch


cdef enum:
    S_EXTENSION = 0
    I_EXTENSION = 1

    # The spans of an extension lie far apart, so a pass asks for their memory this early.
    SPANS_AHEAD = 6


# An extension in one row of its parent's chain.
cdef struct Span:
    int32_t first  # the extension's first promising cell
    int32_t end    # of the row
    int64_t sru    # the extension's, in this row


# A child of a pattern. At the root of a split search it is a part: see tuned/parts.py.
cdef struct Extension:
    int32_t token      # the item, with JOIN for an I-extension; ~part for a part
    int32_t support    # the sequences that hold it
    int32_t n_spans    # one for each row that holds it; under a parent in lanes, its index there
    bint is_shared     # it passes max_share
    const Span* spans  # in the parent's chain
    int64_t utility    # over all sequences
    int64_t gross      # at least the utility without the sequences in which that is a loss
    int64_t sru        # the bound on its descendants


# An extension's figures while `evaluate` adds them up, from the last row to the first.
cdef struct ExtensionSums:
    int64_t utility      # over the rows so far
    int64_t sru          # over the rows so far
    int64_t row_utility  # the best in the row where it was last met
    int64_t row_sru      # the best in that row
    Span* span           # of that row
    int32_t row_end      # of that row


# An extension's figures while `evaluate_fully` adds them up, from the last row to the first.
cdef struct FullSums:
    int64_t utility      # over the sequences so far, but for the one where it was last met
    int64_t gross        # that sum without the sequences that lose
    int64_t largest      # the largest term of that sum
    int64_t sru          # over the sequences of that sum
    int64_t row_utility  # the best in the sequence where it was last met
    int64_t row_sru      # the best in that sequence
    Span* span           # of the row where it was last met
    int32_t row_end      # of that row
    int32_t owner        # that row's sequence
    int32_t support      # all the sequences so far


# Under a window: the cells of a parent's segment whose instances start one of a child's.
cdef struct Source:
    int32_t first  # the first instance
    int32_t last   # no instance after this cell counts
    int32_t end    # where the child's segment ends at the latest


# Under a window: an instance that a later cell may extend.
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
    const QMatrix* matrix  # D_T
    int32_t max_length    # the most items in an answer
    int32_t min_length    # the fewest items in an answer
    int32_t min_support   # the fewest sequences that hold an answer
    Side side             # of the target, on which items may be added
    Share share           # max_share
    bint repeats          # an item may occur twice
    bint needs_companion  # an answer has an item outside the target
    bint is_guided        # only promising positions are kept
    bint prunes_depth     # by SRU
    bint prunes_width     # by TDU
    bint is_tuned         # items are peeled and capped
    bint is_length_aware  # rests use max_length
    bint has_plain_sums   # there are no segments or losses, and no max_share or min_length
    bint has_lone_cells   # chains are built by `project_neighbours`
    bint has_lanes        # a chain may move into vector lanes
    bint caps_in_lanes    # repeats are capped there too
    int simd_path         # an index into _vectors.PATHS


# One thread's memory. The arrays by key or item are all zero between nodes, unless they say more.
cdef cppclass Workspace:
    Rules rules                   # of the search
    int64_t threshold             # the least utility of an answer
    int64_t most_from_a_row       # max_share of the threshold, rounded up
    int64_t effort                # cells visited
    vector[Extension] extensions  # of the pattern last expanded

    int32_t* sources               # for each cell of a new chain, the cell that it comes from
    Buffer sources_memory          # owns `sources`
    vector[int32_t] supports       # by item: the rows that hold it
    vector[uint8_t] is_listed      # by item
    vector[int32_t] listed         # items
    vector[ExtensionSums] sums     # by item, stale between nodes
    vector[FullSums] full_sums     # by item, stale between nodes
    vector[int64_t] row_srus       # by sequence: the SRU there of the pattern being expanded

    # For tuned/.
    vector[uint8_t] caps         # by item, stale between nodes: the most that an answer adds
    vector[uint8_t] may_add      # by item, between nodes too: whether it may be a spare item
    vector[int32_t] n_unmatched  # by item: how often the target still needs it
    vector[int64_t] largest      # the largest utilities met in a row
    vector[uint64_t] tallies     # by key: see tuned/_peeling.pyx
    vector[uint64_t] row_bounds  # by item: a sum of bounds over the rows that hold it
    vector[Span] rows            # runs of `sources`, each with a bound on any pattern there
    LaneScratch lanes            # for the chains in lanes

    # For windows/.
    vector[uint64_t] peaks          # by key, stale between nodes: one sequence's tallies so far
    uint64_t n_visits               # earlier passes have numbered their sequences below this
    vector[int64_t] ranked          # by key, stale between nodes: for `enter_copy`
    vector[int32_t] n_later         # by item: its cells further on in one segment
    vector[Source] segment_sources  # of the chain being built
    vector[Instance] instances      # room for the queue of `project_source`
    int32_t* segments               # for each cell of a new chain
    Buffer segments_memory          # owns `segments`


cdef inline int n_kinds(const Rules* rules) noexcept nogil:
    return 2 if rules.matrix.has_itemsets else 1


cdef inline int kind_of(int32_t token) noexcept nogil:
    return I_EXTENSION if token & JOIN else S_EXTENSION
