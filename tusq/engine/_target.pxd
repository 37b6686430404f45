# Following a pattern through the target. target.py has the same in plain form.

from libc.stdint cimport int32_t

from tusq.engine._cells cimport I_EXTENSION, Cutoffs, Progress, Rules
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


cdef inline Cutoffs cutoffs(Progress progress, int kind, const Rules* rules) noexcept nogil:
    """An extension is promising up to the last instance of the next target item that it owes."""
    cdef int32_t owed = progress.n_matched if kind == I_EXTENSION else progress.fallback
    cdef Cutoffs last
    last.places = NULL
    last.stride = rules.matrix.n_target
    if rules.is_guided and owed < last.stride and not (kind == I_EXTENSION and progress.is_sealed):
        last.places = rules.matrix.last_instance + owed
    return last
