from libc.stdint cimport int32_t

from tusq.engine._cells cimport Chain, Extension, TargetMatch, Rules, Workspace


cdef int prepare(Workspace* space, Rules rules) except -1 nogil

# Both fill `chain`, and leave in `space.extensions` the children that width pruning and
# min_support let through.
cdef int expand_root(Chain* chain, Workspace* space) except -1 nogil

cdef int expand(
    const Chain* parent,
    const Extension* extension,
    const int32_t* tokens,  # of the pattern that ends with the extension
    TargetMatch matched,
    Chain* chain,
    Workspace* space,
) except -1 nogil
