# Following a pattern through the target. target.py has the same in plain form.

from libc.stdint cimport int32_t

from tusq.engine._cells cimport I_EXTENSION, Cutoffs, TargetMatch, Rules
from tusq.engine._qmatrix cimport ITEM_MASK, JOIN, Matrix


cdef inline TargetMatch advanced(
    TargetMatch matched, int32_t token, const Matrix* matrix
) noexcept nogil:
    """A pattern's match after one more token."""
    cdef int32_t wanted, item = token & ITEM_MASK
    matched.length += 1
    if not token & JOIN:
        matched.n_matched = matched.fallback
        matched.is_sealed = False
    if matched.is_sealed or matched.n_matched == matrix.n_target:
        return matched
    wanted = matrix.target[matched.n_matched] & ITEM_MASK
    if item > wanted:
        matched.n_matched = matched.fallback
    elif item == wanted:
        matched.n_matched += 1
        if matched.n_matched == matrix.n_target or not matrix.target[matched.n_matched] & JOIN:
            matched.fallback = matched.n_matched
            matched.is_sealed = True
    return matched


cdef inline Cutoffs cutoffs(TargetMatch matched, int kind, const Rules* rules) noexcept nogil:
    """An extension is promising up to the last instance of the next target item that it owes."""
    cdef int32_t owed = matched.n_matched if kind == I_EXTENSION else matched.fallback
    cdef Cutoffs last
    last.places = NULL
    last.stride = rules.matrix.n_target
    if rules.is_guided and owed < last.stride and not (kind == I_EXTENSION and matched.is_sealed):
        last.places = rules.matrix.last_instance + owed
    return last
