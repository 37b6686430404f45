from tusq.engine._chain cimport TargetedChain
from tusq.engine._qmatrix cimport value_t
from tusq.engine._records cimport Extension, Workspace
from tusq.engine._target cimport TargetMatch


cdef void note_row_srus(
    const TargetedChain* parent, const Extension* extension, Workspace* space
) noexcept nogil

cdef int list_extensions(
    TargetedChain* chain, TargetMatch matched, Workspace* space, value_t impossible
) except -1 nogil
