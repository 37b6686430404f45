from libc.stdint cimport int32_t

from tusq.engine._chain cimport TargetedChain
from tusq.engine._qmatrix cimport value_t
from tusq.engine._records cimport Extension, Workspace
from tusq.engine._target cimport TargetMatch


cdef int project_segments(
    const TargetedChain* parent,
    const Extension* extension,
    TargetMatch matched,
    TargetedChain* chain,
    Workspace* space,
    value_t impossible,
) except -1 nogil

cdef int project_neighbours(
    const TargetedChain* parent,
    const Extension* extension,
    TargetMatch matched,
    TargetedChain* chain,
    Workspace* space,
    value_t impossible,
) except -1 nogil

cdef void split_segments(
    TargetedChain* chain, TargetMatch matched, Workspace* space, value_t impossible
) noexcept nogil
