from libc.stdint cimport int64_t

from tusq.engine.outward._records cimport Node, Workspace
from tusq.engine.outward._slots cimport Table


# Drops the candidates that no answer can use, bounds the others, and orders them if asked to.
cdef int bound_candidates(Node* node, bint orders, Workspace* space, Table table) except -1 nogil

# Lists in `space.survivors` the candidates that the child of the next one may inherit.
cdef int64_t screen(Node* node, Workspace* space) except -1 nogil
