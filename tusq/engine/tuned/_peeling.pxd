from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from tusq.engine._chain cimport TargetedChain
from tusq.engine._qmatrix cimport COPY_BITS, MANY, value_t
from tusq.engine._records cimport Extension, Workspace
from tusq.engine._target cimport TargetMatch


# Sets the caps of an extension's `items`, and lists those that stay as the items of its chain.
cdef int peel_ahead(
    const TargetedChain* parent,
    const Extension* extension,
    const vector[int32_t]& items,
    TargetMatch matched,
    TargetedChain* chain,
    Workspace* space,
    value_t impossible,
) except -1 nogil

cdef int peel(
    TargetedChain* chain, TargetMatch matched, Workspace* space, value_t impossible
) except -1 nogil


cdef inline void count_rows(
    const int32_t* keys, Py_ssize_t start, Py_ssize_t end, int32_t* supports
) noexcept nogil:
    """Adds to each item's support the rows in which these cells hold it."""
    cdef Py_ssize_t cell
    for cell in range(start, end):
        supports[keys[cell] >> COPY_BITS] += keys[cell] & MANY == 0
