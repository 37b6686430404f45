# The records of lane_chain.h.
#
# Rows come in *blocks*, with a vector lane for each row of a block. A *column* is the block's cells
# at one *place*, and has a vector for each LaneField. Places count from 1 at a row's last cell, so
# that all that follows a cell has lower places, and a child keeps the places of its parent.

from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector


cdef extern from "tuned/lane_chain.h" namespace "tusq" nogil:
    enum:
        MOST_LANE_ITEMS

    enum LaneField:
        CODE             # of the cell's item, or 0 where the row has no cell
        CELL_UTILITY     # 0 where the row has no cell
        S_INSTANCE       # the utility + bias of the S-extension that ends here, or far below 0
        I_INSTANCE       # that of the I-extension; only where there are itemsets
        ITEMSET          # equal for the cells of one itemset; only where there are itemsets

    ctypedef struct LaneItem:
        int32_t item          # as in the q-matrix
        int32_t code          # a lane's number plus one higher bit, so that a vector holds a set
        int32_t needed_until  # the length of the target up to its last copy of the item, or 0
        int32_t cap           # the most copies that an answer adds, or NO_CAP
        int32_t weighed_cap   # the cap that its cells' weights were last worked out for

    # Of one extension, over all rows.
    ctypedef struct LaneSums:
        int32_t support  # the rows that hold it
        int32_t largest  # of its utilities in a row
        int64_t utility  # without the bias
        int64_t sru      # the bound on its descendants

    # What the passes need to know of the pattern whose chain they make.
    ctypedef struct LanePattern:
        int64_t threshold        # the least utility of an answer
        int64_t most_from_a_row  # max_share of the threshold
        int32_t min_support      # the fewest rows of an answer
        int32_t bias             # as in the q-matrix
        int32_t n_matched        # the paper's Prel
        int32_t wanted           # the next unmatched item, or -1
        int32_t owed             # the part's item while the pattern lacks it, or -1
        int32_t n_unmatched      # the items that an answer must add, the owed one among them
        int32_t n_spare          # the most that it may add besides
        int32_t n_missing        # the fewest that it adds, for min_length
        int32_t cuts[2]          # the target item that limits each kind of extension, or -1

    cdef cppclass LaneScratch:
        vector[LaneSums] sums  # of the chain last made, by kind of extension and then by item
        int64_t effort         # vectors visited

    # For one type of number and one size of vector. lane_passes.h describes the functions.
    cdef cppclass LanePasses:
        int32_t n_lanes       # in a vector
        int32_t vector_bytes  # its size
        int32_t lowest_bit    # of the higher ones in codes
        int32_t most_items    # that codes can tell apart
        bint evaluate(LaneChain&, const LanePattern&, LaneScratch&) except +
        bint extend(
            const LaneChain&, int32_t, int64_t, const LanePattern&, LaneChain&, LaneScratch&
        ) except +

    cdef cppclass LaneChain:
        const LanePasses* passes  # null while the chain is not in lanes
        int32_t n_kinds           # of extension: 2 where there are itemsets
        int32_t n_cuts            # one for each target item, then one for the owed item
        int32_t n_fields          # of a column. Under caps or losses, a last one holds weights.
        int32_t weight_field      # that one, or else CELL_UTILITY
        int32_t cap_wait          # the items to add before caps are tried again
        vector[LaneItem] items    # that a descendant may add; the target's and owed come first
        vector[int32_t] starts    # block b is the columns starts[b]:starts[b + 1]
        void* columns             # by block and place
        void* cuts                # the LI-table: by block, the lowest promising place under each
        size_t n_bytes            # of all its vectors

        void reserve() except +   # makes room for what `items` and `starts` say
