from libc.stdint cimport int32_t

from tusq.engine._chain cimport TargetedChain
from tusq.engine._qmatrix cimport value_t
from tusq.engine._records cimport Extension, Workspace


cdef int list_parts(TargetedChain* root, Workspace* space, value_t impossible) except -1 nogil

cdef int32_t select_part(
    const TargetedChain* root,
    const Extension* part,
    TargetedChain* chain,
    Workspace* space,
    value_t impossible,
) except -1 nogil

cdef void require(
    TargetedChain* chain, int32_t item, Workspace* space, value_t impossible
) noexcept nogil
