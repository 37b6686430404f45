# Following a pattern through the target. target.py has the same in plain form.

from libc.stdint cimport INT32_MAX, int32_t, int64_t

from tusq.engine._cells cimport I_EXTENSION, Progress, Rules
from tusq.engine._qmatrix cimport ITEM_MASK, JOIN, Matrix


cdef inline Progress advanced(
    Progress progress, int32_t token, const Matrix* matrix
) noexcept nogil:
    """The progress of a pattern after one more token."""
    cdef int32_t wanted, item = token & ITEM_MASK
    progress.length += 1
    if not token & JOIN:
        progress.n_matched = progress.fallback
        progress.is_sealed = False
    if progress.is_sealed or progress.n_matched == matrix.n_target:
        return progress
    wanted = matrix.target[progress.n_matched] & ITEM_MASK
    if item > wanted:
        progress.n_matched = progress.fallback
    elif item == wanted:
        progress.n_matched += 1
        if progress.n_matched == matrix.n_target or not matrix.target[progress.n_matched] & JOIN:
            progress.fallback = progress.n_matched
            progress.is_sealed = True
    return progress


cdef inline int32_t last_promising(
    Progress progress, int kind, int32_t row, const Rules* rules
) noexcept nogil:
    """The last place in a row at which an extension of this kind is promising."""
    cdef const Matrix* matrix = rules.matrix
    cdef int32_t owed = progress.n_matched if kind == I_EXTENSION else progress.fallback
    if not rules.is_guided or owed == matrix.n_target:
        return INT32_MAX
    if kind == I_EXTENSION and progress.is_sealed:
        return INT32_MAX
    return matrix.last_instance[<int64_t>row * matrix.n_target + owed]
