from libc.stdint cimport int32_t, int64_t, uint64_t

from tusq.engine._chain cimport TargetedChain
from tusq.engine._qmatrix cimport value_t
from tusq.engine._records cimport Workspace
from tusq.engine._target cimport TargetMatch


cdef uint64_t measure(
    TargetedChain* chain, TargetMatch matched, Workspace* space, value_t impossible
) noexcept nogil


cdef inline value_t only_if(bint condition, value_t value) noexcept nogil:
    """`value` or 0, without a branch: rows are too short for one to be predicted."""
    return value & -<value_t>condition


cdef inline int64_t keep_largest(int64_t* largest, int32_t size, int64_t value) noexcept nogil:
    """Enters a value in a falling list of fixed size. Returns the rise of the list's sum."""
    cdef int64_t carried = value
    cdef int32_t rank
    # A short list costs less to go through than a wrong guess at this branch.
    if size > 4 and value <= largest[size - 1]:
        return 0
    for rank in range(size):
        largest[rank], carried = max(largest[rank], carried), min(largest[rank], carried)
    return value - carried
