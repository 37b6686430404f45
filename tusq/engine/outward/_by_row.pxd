from libc.stdint cimport int32_t, int64_t, uint32_t
from libcpp.vector cimport vector

from tusq.engine.outward._brood cimport Brood
from tusq.engine.outward._slots cimport Layout


cdef extern from "outward/row_sweep.h" namespace "tusq" nogil:
    const int MAX_VECTORS

    ctypedef struct RankedCell:
        int32_t rank
        int32_t position
        int32_t utility

    ctypedef struct RankedRows:
        const RankedCell* cells
        const size_t* starts
        const int32_t* position_starts

    ctypedef struct LanePattern:
        int32_t n_vectors
        int32_t n_itemsets
        int32_t step
        int32_t unit
        int32_t last_rank
        const int32_t* lacking
        const int32_t* kinds
        const int32_t* members

    ctypedef struct LaneSums:
        int32_t first_rank
        int32_t end_rank
        uint32_t* worths
        int32_t* supports
        int32_t* largests

    ctypedef struct LaneScratch:
        int32_t* placed
        int32_t* table
        int32_t* bests
        int32_t* ranks

    void sweep_rows(
        RankedRows data,
        const int32_t* rows,
        size_t n_rows,
        LanePattern pattern,
        LaneSums sums,
        LaneScratch scratch,
        int32_t* utilities,
    )


# D_T by row, with the likeliest items first. Shared by all threads.
cdef class Ranking:
    cdef Layout layout
    cdef vector[int32_t] items     # by rank
    cdef vector[int32_t] ranks     # by item
    cdef vector[int64_t] ceilings  # by rank: the sum of the largest cell of each row with the item
    cdef vector[RankedCell] cells
    cdef vector[size_t] starts
    cdef vector[int64_t] totals    # by row
    cdef int32_t unit
    cdef size_t longest
    cdef dict holders              # the rows of the patterns grown lately; under the GIL

    cdef int rank_items(self) except -1 nogil
    cdef int list_cells(self) except -1 nogil
    cdef bytes rows_that_may_hold(self, tuple pattern)
    cdef int remember(self, tuple pattern, vector[int32_t]& rows) except -1


# One thread's working memory.
cdef class RowGrower:
    cdef Ranking ranking
    cdef LanePattern pattern
    cdef vector[int32_t] lacking, kinds, members
    cdef vector[int32_t] rows, utilities  # those that hold the parent, and its utility in each
    cdef vector[int32_t] placed, table, bests, ranks
    cdef vector[uint32_t] worths
    cdef vector[int32_t] supports, largests
    cdef vector[int64_t] totals           # the worths of earlier batches of rows

    cdef bint takes(self, const Brood* brood) noexcept
    cdef int grow(self, tuple parent, Brood* brood) except -1
    cdef int lay_out(self, Brood* brood) except -1 nogil
    cdef int sweep(self, int32_t first_rank, int32_t end_rank, bint has_share) except -1 nogil
    cdef int offer_all(self, Brood* brood, int32_t first_rank, int32_t end_rank) except -1 nogil


cdef Ranking ranking_of(Layout layout)
