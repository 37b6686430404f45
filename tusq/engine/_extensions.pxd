from libc.stdint cimport int32_t

from tusq.engine._chain cimport TargetedChain
from tusq.engine._records cimport Extension, Rules, Workspace
from tusq.engine._target cimport TargetMatch


cdef int prepare(Workspace* space, Rules rules) except -1 nogil

# Fills `chain`, and leaves in `space.extensions` the children that pruning and min_support let
# through. With no parent it expands the empty pattern.
cdef int expand(
    const TargetedChain* parent,
    const Extension* extension,
    const int32_t* tokens,  # of the pattern that ends with the extension
    TargetMatch matched,
    TargetedChain* chain,
    Workspace* space,
) except -1 nogil
