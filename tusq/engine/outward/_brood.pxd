# A parent in the beam, and the best of its children so far.

from libc.stdint cimport INT64_MAX, int32_t, int64_t
from libcpp.queue cimport priority_queue
from libcpp.vector cimport vector

from tusq.engine._qmatrix cimport ITEM_MASK
from tusq.engine._share cimport Share, is_within_share


# A Child, with the insertion that makes it.
cdef struct Measured:
    int64_t score
    int32_t item
    int32_t slot
    int64_t utility
    int32_t support
    int64_t largest


# A Quota, with the best scores so far. They are negated, so that the lowest is on top.
cdef cppclass Tally:
    size_t size
    int64_t least
    priority_queue[int64_t] scores


cdef cppclass Brood:
    int32_t min_support
    Share share
    bint has_itemsets              # if not, no slot inside one is open
    vector[int32_t] n_left         # by item: how many more the parent may take

    vector[int32_t] tokens
    vector[size_t] itemset_starts  # in the tokens, and then their end
    vector[int32_t] slots          # the open ones

    Tally to_grow, answers
    vector[Measured] found


cdef inline int reset(Tally* tally, quota) except -1:
    tally.size = quota.size
    tally.least = quota.least if quota.size else INT64_MAX
    tally.scores = priority_queue[int64_t]()
    return 0


cdef inline bint enter(Tally* tally, int64_t score) except -1 nogil:
    """Whether the score is among the best so far, or ties with the last of them."""
    if score < tally.least or not tally.size:
        return False
    tally.scores.push(-score)
    if tally.scores.size() > tally.size:
        tally.scores.pop()
    if tally.scores.size() == tally.size:
        tally.least = -tally.scores.top()
    return True


cdef inline int64_t needed(const Brood* brood) noexcept nogil:
    return min(brood.to_grow.least, brood.answers.least)


cdef inline bint is_new(const Brood* brood, int32_t item, int32_t slot) noexcept nogil:
    """Whether the insertion makes a pattern, and one that no earlier open slot makes."""
    cdef size_t index, itemset = slot >> 1
    if slot & 1:
        for index in range(brood.itemset_starts[itemset], brood.itemset_starts[itemset + 1]):
            if brood.tokens[index] & ITEM_MASK == item:
                return False
        return True
    return slot == brood.slots[0] or brood.tokens[brood.itemset_starts[itemset] - 1] != item


cdef inline int offer(Brood* brood, Measured one) except -1 nogil:
    """Scores a child, and keeps it if it is among the best."""
    if one.support < brood.min_support:
        return 0
    cdef bint is_carried = brood.share.denominator and not (
        one.utility > 0 and is_within_share(one.largest, one.utility, brood.share)
    )
    one.score = one.utility - one.largest * is_carried
    cdef bint is_answer = not is_carried and enter(&brood.answers, one.score)
    if enter(&brood.to_grow, one.score) or is_answer:
        brood.found.push_back(one)
    return 0
