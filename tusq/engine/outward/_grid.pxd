from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from tusq.engine.outward._records cimport Candidate, Grid, Node, Occurrence
from tusq.engine.outward._slots cimport Rows, Table


# D_T by item. All threads share it.
cdef class ByItem:
    cdef Grid grid                 # all of D_T
    cdef vector[Occurrence] cells  # item by item, and within an item by rising position
    cdef vector[size_t] starts     # item i has cells[starts[i]:starts[i + 1]]


# One thread's slot table for all rows of a node at once.
cdef class GridTable:
    cdef ByItem by_item          # D_T
    cdef Table table             # finds the rows of a restored node, and counts the effort
    cdef int32_t min_support     # the fewest rows of a candidate
    cdef size_t max_bytes        # of one node
    cdef vector[int64_t] values  # slot s is values[s * stride:(s + 1) * stride]
    cdef size_t stride           # the positions of the grid
    cdef vector[int32_t] moved   # where each position of the wider grid is in this one
    cdef Rows kept               # its `numbers` are the rows of the wider grid to take
    cdef vector[int64_t] stretch, placed  # scratch

    # Both measure the node's candidates, and drop those in too few rows.
    cdef int restore(self, Node* node) except -1 nogil
    cdef int branch(self, Node* parent, Node* node) except -1 nogil

    cdef int fill(self, const Grid* wider, Node* node) except -1 nogil
    cdef int sweep_stretches(self, Node* node) except -1 nogil
    cdef size_t keep_possible(
        self, int32_t slot, const Occurrence* wider, size_t size, Occurrence* kept
    ) noexcept nogil
    cdef int measure(self, Node* node, const Occurrence* wider) except -1 nogil
    cdef int measure_one(self, Node* node, Candidate* one, const Occurrence* wider) except -1 nogil


# Gives each slot and position of the node's grid a weight: in an itemset, what it earns there.
cdef int place_itemsets(const Node* node, vector[int64_t]& weights) except -1 nogil

# Turns each weight into that of the heaviest path through its slot and position. A path places
# the itemsets in order in one row, and takes the weight of each position in the slot where it lies.
cdef int heaviest_paths(Node* node, vector[int64_t]& weights, Table table) except -1 nogil
