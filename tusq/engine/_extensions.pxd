from tusq.engine._cells cimport Chain, TargetMatch, Workspace
from tusq.engine._qmatrix cimport value_t


cdef int list_extensions(
    Chain* chain, TargetMatch matched, Workspace* space, value_t impossible
) except -1 nogil
