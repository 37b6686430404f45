from tusq.engine._cells cimport Chain, Extension, TargetMatch, Rules, Workspace


cdef int prepare(Workspace* space, Rules rules) except -1 nogil

# Both fill `chain`, and leave in `space.extensions` the children that width pruning and
# min_support let through.
cdef int expand_root(Chain* chain, Workspace* space) except -1 nogil

cdef int expand(
    const Chain* parent,
    const Extension* extension,
    TargetMatch matched,
    Chain* chain,
    Workspace* space,
) except -1 nogil
