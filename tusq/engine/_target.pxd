# Following a pattern s through the target T: Pre and Suf, and promising extension positions.

from libc.stdint cimport INT32_MAX, int32_t, int64_t

from tusq.engine._qmatrix cimport ITEM_MASK, JOIN, QMatrix
from tusq.engine._records cimport AFTER, BEFORE, I_EXTENSION, WITH, Rules


# How far a pattern has come through the target, and through its part: see tuned/parts.py.
cdef struct TargetMatch:
    int32_t length     # of the pattern
    int32_t n_matched  # the paper's Prel, the length of Pre(T, s)
    int32_t fallback   # what n_matched becomes when the pattern's last itemset is closed
    bint is_sealed     # that itemset has completed one of the target's
    bint is_complete   # the pattern has all of the target, as its side needs
    int32_t part       # no item of the pattern belongs to a rarer one
    int32_t owed       # that part's item while the pattern lacks it, or -1


# The last cell of the q-matrix, in each row, at which one kind of extension is promising.
cdef struct Cutoffs:
    const int32_t* origins  # that of row r is origins[r * stride]; null if every cell is promising
    int64_t stride


cdef inline TargetMatch empty_match(const QMatrix* matrix) noexcept nogil:
    """The match of the empty pattern."""
    return TargetMatch(0, 0, 0, False, matrix.n_target == 0, 0, -1)


cdef inline int32_t next_unmatched(TargetMatch matched, const QMatrix* matrix) noexcept nogil:
    if matched.n_matched == matrix.n_target:
        return -1
    return matrix.target[matched.n_matched] & ITEM_MASK


cdef inline int32_t n_spare(const Rules* rules, TargetMatch matched) noexcept nogil:
    """How many items a pattern may still gain, besides the unmatched target items."""
    return rules.max_length - matched.length - (rules.matrix.n_target - matched.n_matched)


cdef inline int32_t n_found(TargetMatch matched, const Rules* rules) noexcept nogil:
    return rules.matrix.n_target if matched.is_complete else matched.n_matched


cdef inline TargetMatch advanced_to_end(
    TargetMatch matched, int32_t token, const QMatrix* matrix
) noexcept nogil:
    """Under side="before", where only a match at the pattern's very end counts."""
    cdef int32_t n_matched = matched.n_matched
    while n_matched and matrix.target[n_matched] != token:
        n_matched = matrix.borders[n_matched]
    n_matched += matched.length > 0 and matrix.target[n_matched] == token
    cdef bint is_complete = n_matched == matrix.n_target
    if is_complete:
        n_matched = matrix.borders[n_matched]
    return TargetMatch(
        matched.length + 1, n_matched, n_matched, False, is_complete, matched.part, matched.owed
    )


cdef inline TargetMatch advanced(
    TargetMatch matched, int32_t token, const Rules* rules
) noexcept nogil:
    """A pattern's match after one more token, or the empty pattern's after a part's code."""
    cdef const QMatrix* matrix = rules.matrix
    cdef int32_t wanted, item = token & ITEM_MASK
    if token < 0:
        matched.part, matched.owed = ~token, matrix.part_items[~token]
        return matched
    if item == matched.owed:
        matched.owed = -1
    if rules.side == BEFORE:
        return advanced_to_end(matched, token, matrix)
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
        matched.is_complete = matched.n_matched == matrix.n_target
        if matched.is_complete or not matrix.target[matched.n_matched] & JOIN:
            matched.fallback = matched.n_matched
            matched.is_sealed = True
    return matched


cdef inline bint may_extend(TargetMatch matched, bint joins, const Rules* rules) noexcept nogil:
    """Whether the side allows any extension of this kind."""
    if rules.side == AFTER and matched.length <= rules.matrix.n_target:
        return joins == (
            not matched.is_complete and rules.matrix.target[matched.length] & JOIN != 0
        )
    if rules.side == WITH and not joins:
        return matched.length == 0 or (matched.is_sealed and not matched.is_complete)
    return True


cdef inline bint keeps_side(TargetMatch matched, int32_t token, const Rules* rules) noexcept nogil:
    """Whether a pattern can still be on the side asked for, after this token."""
    if not may_extend(matched, token & JOIN != 0, rules):
        return False
    if rules.side == AFTER and not matched.is_complete:
        return token == rules.matrix.target[matched.length]
    if rules.side == WITH and not (matched.is_sealed and token & JOIN):
        return token & ITEM_MASK <= next_unmatched(matched, rules.matrix)
    return True


cdef inline int32_t limiting_item(TargetMatch matched, int kind, const Rules* rules) noexcept nogil:
    """The index of the target item past whose last instance no extension is promising, or -1."""
    cdef int32_t index = matched.n_matched if kind == I_EXTENSION else matched.fallback
    cdef bint is_sealed = kind == I_EXTENSION and matched.is_sealed
    return index if rules.is_guided and index < rules.matrix.n_target and not is_sealed else -1


cdef inline Cutoffs cutoffs(TargetMatch matched, int kind, const Rules* rules) noexcept nogil:
    cdef int32_t index = limiting_item(matched, kind, rules)
    if not may_extend(matched, kind == I_EXTENSION, rules):
        return Cutoffs(&rules.matrix.nowhere, 0)
    if index < 0:
        return Cutoffs(NULL, 0)
    return Cutoffs(&rules.matrix.li_table[index], rules.matrix.n_target)


cdef inline int32_t in_row(Cutoffs last, int32_t row) noexcept nogil:
    return last.origins[row * last.stride] if last.origins != NULL else INT32_MAX
