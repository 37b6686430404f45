from tusq.engine.outward._records cimport Node, Workspace
from tusq.engine.outward._slots cimport Table


# Drops the candidates that no answer can use, bounds the others, and orders them if asked to.
cdef int bound_candidates(Node* node, bint orders, Workspace* space, Table table) except -1 nogil
