from libc.stdint cimport uint64_t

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
