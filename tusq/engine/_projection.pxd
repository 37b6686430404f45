from libc.stdint cimport int32_t

from tusq.engine._cells cimport Chain, Extension, TargetMatch, Workspace
from tusq.engine._qmatrix cimport value_t


cdef int reserve(
    Chain* chain, Py_ssize_t capacity, Workspace* space, size_t value_size
) except -1 nogil

cdef void gather_cells(
    const Chain* origin, Chain* chain, const Workspace* space, value_t impossible
) noexcept nogil

cdef void keep_sources(
    Chain* chain, int32_t n_cells, Workspace* space, value_t impossible
) noexcept nogil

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
