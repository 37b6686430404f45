# A node of the exact search, and the working memory of the passes over it.

from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.vector cimport vector

from tusq.engine.outward._slots cimport ItemRun, Rows, Run, Sums


cdef enum:
    NO_CAP = 1 << 30
    MAX_CAP = 7  # more copies than this are not told apart


# A cell, or a whole itemset of the pattern, at one position of a Grid.
cdef struct Occurrence:
    int32_t position  # of its itemset
    int32_t row       # that the position lies in
    int64_t utility   # of the cell, or of the itemset's items


# The itemsets of some rows, numbered from 1. Position 0 stands for those of every other row.
cdef cppclass Grid:
    vector[int32_t] starts  # row r is the positions starts[r]:starts[r + 1]
    vector[int32_t] rows    # by position, with -1 before the first and after the last
    vector[int32_t] spans   # by position, under within: how many positions from it on fit


# An item and a slot where answers below a node may have it.
cdef struct Candidate:
    int32_t item      # that may be inserted
    int32_t slot      # where
    int32_t cap       # the most copies that an answer has there
    bint is_pending   # its own subtree is still to be searched
    Sums sums         # over its rows
    size_t start      # for the path bound: its occurrences in the node
    size_t end        # one past the last
    size_t first_run  # its runs in the node start here
    int64_t bound     # on the answers in its subtree
    double rank       # the higher, the sooner it is searched and then left out


# What the path bound adds to a Run.
cdef struct PathRun:
    int64_t weight  # the most that the candidate's copies earn in the row
    int64_t bound   # the heaviest path through one of them


# A candidate as one row sees it.
cdef struct Entry:
    int32_t candidate  # its index in the node
    float value        # rounded up: its gain there, or for the path bound its bound


# What a child's rows say of one of its parent's candidates, before the child's table is filled.
cdef struct Estimate:
    int64_t worth    # at least the utility with it
    int64_t gain     # the sum of its best occurrences there
    int32_t support  # at least the rows that hold it


# A survivor of the prefilter in one row of the child: a Run and its PathRun, side by side.
cdef struct SharedRun:
    int32_t row       # of the parent's grid
    int32_t n_copies  # its occurrences there
    int64_t gain      # the best of their utilities
    int64_t weight    # the most that its copies earn there
    int64_t bound     # the heaviest path through one of them


cdef cppclass Node:
    vector[int32_t] tokens        # the pattern
    vector[uint8_t] holds_target  # by itemset: whether it holds one of the target's own
    int32_t n_spare               # how many more items an answer may have

    # The node that has its rows, runs and entries. That is itself, unless it is one thread's view
    # of a node that several share.
    Node* source    # never null
    size_t n_rows   # that may hold an answer below it
    Rows rows       # for the top-r bound: those rows, with the pattern's and the candidates' items
    Grid grid       # for the path bound: the positions of those rows
    # For the path bound: where each itemset of the pattern can be in an instance, by position.
    vector[vector[Occurrence]] itemsets

    # The subtree of a candidate uses only it and later ones, so each answer is in exactly one.
    vector[Candidate] candidates    # in the order of the search
    size_t n_passed                 # the first so many are done with
    size_t n_pending                # the subtrees still to search
    vector[Occurrence] occurrences  # only ever grows
    size_t n_occurrences            # the first so many of `occurrences` are in use
    vector[Run] runs                # only ever grows
    size_t n_runs                   # the first so many of `runs` are in use
    vector[PathRun] path_runs       # for the path bound: one a run

    vector[Entry] entries        # row by row, and within a row in the candidates' order
    vector[size_t] entry_starts  # of each row in `entries`
    int64_t gain_to_pass         # before the bounds are worth taking again
    double share                 # of the whole search, that the pending subtrees stand for


cdef cppclass Workspace:
    int64_t threshold           # the least utility of an answer
    size_t kth_length           # of the pattern that a tie must come before; 0 for none
    int32_t min_support         # the fewest rows of an answer
    bint uses_top_r             # and not the path bound
    vector[Estimate] estimates  # by candidate of the parent
    vector[int32_t] survivors   # the indices of the parent's candidates that a child inherits
    vector[int64_t] largest     # for the top-r bound: the largest gains, falling
    vector[int64_t] weights     # for the path bound: by slot and position
    vector[int64_t] constants   # by row: what every path there earns besides its weights
    vector[int64_t] levels, totals               # by row, for one candidate: see `weigh`
    vector[int64_t] rests, row_bounds, ceilings  # by row: see `lower_ceilings`
    vector[SharedRun] shared                     # the survivors' runs, survivor by survivor
    vector[size_t] ends                          # by survivor: where its runs end in `shared`


cdef inline int64_t needed(const Workspace* space, size_t length) noexcept nogil:
    """What a pattern of at least this length must be worth. A longer one loses a tie."""
    return space.threshold + (0 < space.kth_length < length)


cdef inline size_t n_bytes(const Node* node) noexcept nogil:
    return (
        node.n_occurrences * sizeof(Occurrence)
        + node.n_runs * (sizeof(Run) + sizeof(Entry))
        + node.rows.runs.size() * sizeof(ItemRun)
    )


cdef inline int give_up() except -1 with gil:
    from tusq.engine.outward.rules import TooWideError

    raise TooWideError
