from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.vector cimport vector


# A visit that plays one itemset of a pattern, in a valid instance of the itemsets so far.
cdef struct Entry:
    int64_t visit
    int64_t gain      # what the itemset earns there
    int64_t origin    # the latest visit at which such an instance starts
    int64_t best      # the most that one earns, if `within` is left aside
    int64_t previous  # the entry before it in that best one


cdef struct Range:
    int64_t start
    int64_t end


# A prefix that some of the patterns share.
cdef struct Node:
    int32_t depth     # how many items it has
    Range children    # in `nodes`
    Range patterns    # those that end here, in `order`


cdef class Walk:
    cdef const int32_t[::1] items
    cdef const int64_t[::1] utilities, cell_starts, visit_starts, step_firsts, span_firsts
    cdef object checkpoint
    cdef int64_t n_steps              # of work since the last checkpoint

    # The tree of prefixes. A node's key is twice its last item, plus 1 if that joins an itemset.
    cdef vector[Node] nodes
    cdef vector[int32_t] keys, order
    cdef vector[int32_t] roots        # by item: the node of the prefix that is only that, or 0
    cdef int32_t any_item             # what ANY is called here: one more than the last real item

    # The sequence at hand.
    cdef bint has_window, has_span    # whether any limit, or `within`, can rule out an instance
    cdef vector[uint8_t] is_wanted    # by item: some pattern has it
    cdef vector[int32_t] present      # the wanted items that the sequence has
    cdef vector[Range] held           # by item: where it is in `matches`
    cdef vector[Entry] matches
    cdef vector[int64_t] latest       # by key: a prefix can take it only if it ends before this

    # The prefix at hand.
    cdef vector[int32_t] pending      # a stack of nodes to try
    cdef int64_t n_pending
    cdef Node* node
    cdef vector[Entry] entries
    cdef vector[int64_t] ends         # the first d items have the entries ends[d - 1]:ends[d]
    cdef vector[int32_t] prefix       # the key of its d-th item, counted from 1
    cdef vector[Range] layers         # after `find_layers`: the entries of each itemset
    cdef vector[int64_t] queue, fences
    cdef vector[int64_t] path         # after `best`: the visits of the best instance
    cdef int64_t most                 # what that one earns

    cdef int plant(self, const int32_t[::1] tokens, const int64_t[::1] starts,
                   const int32_t[::1] lengths) except -1 nogil
    cdef int enter(self, int64_t row) except -1 nogil
    cdef int advance(self) except -1 nogil
    cdef int find_layers(self) except -1 nogil
    cdef int best(self, bint wants_path) except -1 nogil
    cdef int spend(self, int64_t n_steps) except -1 nogil

    cdef int push_children(self, Node* node, int64_t first_visit) except -1 nogil
    cdef int make_room(self, int64_t n_entries) except -1 nogil
    cdef int64_t follow(self, Range before, const Entry* match, const Entry* end,
                        int64_t out) noexcept nogil
    cdef void trace(self, int64_t entry, int64_t* path) noexcept nogil
    cdef int try_lasts(self, Range lasts, int64_t low, int64_t high, int64_t own) except -1 nogil
