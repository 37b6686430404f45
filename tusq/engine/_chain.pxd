from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from tusq.engine._memory cimport Buffer, prefetch
from tusq.engine._qmatrix cimport QMatrix, value_t
from tusq.engine._records cimport Extension, Span, Workspace
from tusq.engine._target cimport TargetMatch
from tusq.engine.tuned._lane_chain cimport LaneChain


# A pattern's projected database: its rest sequence in each row, less the peeled items. The paper
# lists the pattern's instances, and here each cell holds the best one that it can extend.
# There is one column for each field, and `void*` columns hold value_t.
cdef cppclass TargetedChain:
    int32_t n_cells        # the length of each column
    int32_t* keys          # each cell's item and copy: see _qmatrix.pxd
    int32_t* rows          # of the q-matrix; under a window, segments: see windows/_segments.pyx
    int32_t* origins       # the cells of the q-matrix that these are
    int32_t* weights       # each cell's weights under the caps: see _qmatrix.pxd
    int32_t* itemsets      # equal for the cells of one itemset; only if the matrix has_itemsets
    void* utilities        # of each cell
    void* prefixes[2]      # the pattern's best utility + bias, if the cell is its S- or I-extension
    void* rests            # the most that the cell and the cells after it can add
    void* short_rests      # under a length limit: that amount with one spare item held back
    void* gains            # under a length limit: how far the cell exceeds its item's later ones
    Span* spans            # each extension has a run of them, one for each row where it occurs

    int32_t peel_wait       # the items to add before peeling is tried again
    vector[int32_t] items   # every item that has a cell
    size_t n_bytes          # of the columns
    Buffer memory           # owns the columns
    LaneChain lanes         # takes the place of all the columns, if it has `passes`


cdef inline int32_t owner_of(
    const TargetedChain* chain, Py_ssize_t cell, const QMatrix* matrix
) noexcept nogil:
    """The sequence that a cell belongs to."""
    return matrix.owners[chain.origins[cell]] if matrix.has_segments else chain.rows[cell]


cdef inline void prefetch_cell(
    const TargetedChain* chain, int32_t cell, value_t impossible
) noexcept nogil:
    prefetch(chain.keys + cell)
    prefetch(chain.rows + cell)
    prefetch(chain.origins + cell)
    prefetch(<value_t*>chain.utilities + cell)
    prefetch(<value_t*>chain.prefixes[0] + cell)


cdef int reserve(
    TargetedChain* chain, Py_ssize_t capacity, Workspace* space, size_t value_size
) except -1 nogil

cdef void gather_cells(
    const TargetedChain* origin, TargetedChain* chain, const Workspace* space, value_t impossible
) noexcept nogil

cdef void keep_sources(
    const TargetedChain* origin,
    int32_t n_cells,
    TargetedChain* chain,
    Workspace* space,
    value_t impossible,
) noexcept nogil

cdef int root_chain(TargetedChain* chain, Workspace* space, value_t impossible) except -1 nogil

cdef int project(
    const TargetedChain* parent,
    const Extension* extension,
    TargetMatch matched,
    Py_ssize_t capacity,
    TargetedChain* chain,
    Workspace* space,
    value_t impossible,
) except -1 nogil
