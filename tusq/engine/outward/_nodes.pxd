from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from tusq.engine.outward._grid cimport GridTable
from tusq.engine.outward._records cimport Candidate, Node
from tusq.engine.outward._slots cimport Rows, Table


# Builds nodes for one thread. A new node has its candidates' figures, but no bounds yet.
cdef class Builder:
    cdef Table table                     # of the node being built
    cdef GridTable grid                  # for the path bound, or None
    cdef vector[int32_t] target          # tokens
    cdef vector[int32_t] repeat_limits   # by item
    cdef int32_t max_length              # the most items in an answer
    cdef int32_t min_support             # the fewest rows
    cdef bint keeps_target_first        # no side fixes which itemsets of a pattern are the target's
    cdef size_t max_bytes, max_itemsets  # of one node
    cdef bint limits_gaps                # by max_gap or contiguous

    # The pattern being built.
    cdef vector[int32_t] chosen         # its rows among its parent's
    cdef Rows kept                      # scratch
    cdef vector[int32_t] n_held         # by item
    cdef vector[size_t] itemset_starts  # in its tokens
    cdef vector[size_t] unmatched       # by itemset: where the target goes on after those before

    cdef int restore(self, Node* node, const vector[int32_t]& listed) except -1 nogil
    cdef int branch(self, Node* parent, vector[int32_t]& survivors, Node* node) except -1 nogil
    cdef int list_runs(self, Node* node) except -1 nogil
    cdef int list_answers(self, Node* node, int64_t least, bint needs_largest) except -1 nogil

    cdef int open(self, Node* node) except -1 nogil
    cdef void close(self, Node* node) noexcept nogil
    cdef bint admits(self, Node* node, int32_t item, int32_t slot) noexcept nogil
    cdef int propose(
        self, Node* node, int32_t item, int32_t slot, int32_t cap, const Candidate* origin
    ) except -1 nogil
    cdef int ask_all(self, Node* node) except -1 nogil
    cdef int measure(self, Node* node, Rows* source, const vector[int32_t]* chosen) except -1 nogil
