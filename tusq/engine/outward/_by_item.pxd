from libc.stdint cimport int32_t
from libcpp.queue cimport priority_queue
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from tusq.engine.outward._brood cimport Brood
from tusq.engine.outward._slots cimport Grid, Layout, Lists, Occurrence, Table


cdef struct Peak:
    int32_t item
    float utility  # its best in the row


cdef struct RoughCell:
    int32_t position
    int32_t row
    float utility


cdef struct Estimate:
    float worth
    int32_t support


# The most that it can be worth, then an item and one slot or ALL_SLOTS.
ctypedef pair[double, pair[int32_t, int32_t]] Lead


# The items of each row of D_T. Read-only, and shared by all threads.
cdef class Peaks:
    cdef Layout layout
    cdef vector[Peak] members
    cdef vector[size_t] starts
    cdef size_t n_commonest  # the most cells of one item

    cdef int count(self, const Lists* by_item, size_t n_rows) except -1 nogil
    cdef int fill(self, const Lists* by_item) except -1 nogil


# One thread's working memory.
cdef class ItemGrower:
    cdef Peaks peaks
    cdef Brood* brood
    cdef Table table
    cdef Grid grid
    # The table again, rounded, with the open slots of a position side by side.
    cdef vector[float] rough, rough_sums
    cdef double margin  # the factor that makes up for rounding
    cdef vector[Estimate] estimates
    cdef vector[RoughCell] present
    cdef priority_queue[Lead] leads

    cdef int load(self, Brood* brood) except -1 nogil
    cdef int grow(self, Brood* brood) except -1 nogil
    cdef int round_table(self) except -1 nogil
    cdef int estimate(self) except -1 nogil
    cdef int add_lead(self, float worth, int32_t item, int32_t slot) except -1 nogil
    cdef int follow_leads(self) except -1 nogil
    cdef int add_up_roughly(
        self, int32_t item, const Occurrence* cells, size_t size
    ) except -1 nogil
