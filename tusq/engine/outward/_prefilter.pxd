from libc.stdint cimport int64_t

from tusq.engine.outward._records cimport Node, Workspace


# Lists in `space.survivors` the candidates that the child of the next one may inherit. Returns
# the effort.
cdef int64_t prefilter(Node* node, Workspace* space) except -1 nogil
