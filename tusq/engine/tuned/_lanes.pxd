from tusq.engine._chain cimport TargetedChain
from tusq.engine._qmatrix cimport value_t
from tusq.engine._records cimport Extension, Workspace
from tusq.engine._target cimport TargetMatch


# Lays the `space.rows` of `origin` out in lanes as `chain`, which may be `origin` itself, and lists
# its extensions. Returns False, and does nothing, where that would not fit or would not pay.
cdef int start_lanes(
    const TargetedChain* origin,
    TargetMatch matched,
    TargetedChain* chain,
    Workspace* space,
    value_t impossible,
) except -1 nogil

# `start_lanes` for all the rows of a chain.
cdef int move_into_lanes(
    TargetedChain* chain, TargetMatch matched, Workspace* space, value_t impossible
) except -1 nogil

cdef int expand_in_lanes(
    const TargetedChain* parent,
    const Extension* extension,
    TargetMatch matched,
    TargetedChain* chain,
    Workspace* space,
) except -1 nogil
