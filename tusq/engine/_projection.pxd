from tusq.engine._cells cimport Chain, Extension, TargetMatch, Workspace
from tusq.engine._qmatrix cimport value_t


cdef int project_root(Chain* chain, Workspace* space, value_t impossible) except -1 nogil

cdef int project(
    const Chain* parent,
    const Extension* extension,
    TargetMatch matched,
    Py_ssize_t capacity,
    Chain* chain,
    Workspace* space,
    value_t impossible,
) except -1 nogil

cdef void compact(Chain* chain, Workspace* space, value_t impossible) noexcept nogil
