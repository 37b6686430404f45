# Small steps that the bounds share: ordering and dropping candidates, and the largest gains.

from libc.stdint cimport int32_t, int64_t
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from tusq.engine.outward._records cimport Candidate, Node


cdef inline void enter(vector[int64_t]& largest, int64_t gain, int32_t n_times) noexcept nogil:
    """Enters a gain, up to so many times, in a falling list of fixed size."""
    cdef size_t rank
    while n_times > 0 and not largest.empty() and gain > largest.back():
        rank = largest.size() - 1
        while rank and largest[rank - 1] < gain:
            largest[rank] = largest[rank - 1]
            rank -= 1
        largest[rank] = gain
        n_times -= 1


cdef inline int64_t total(vector[int64_t]& largest) noexcept nogil:
    cdef int64_t gain, gains = 0
    for gain in largest:
        gains += gain
    return gains


cdef inline bint comes_first(const Candidate& left, const Candidate& right) noexcept nogil:
    return left.rank > right.rank or (left.rank == right.rank and left.start < right.start)


cdef inline void put_in_order(Node* node) noexcept nogil:
    sort(node.candidates.begin(), node.candidates.end(), &comes_first)


cdef inline void drop_short(Node* node, int64_t least) noexcept nogil:
    """Removes the passed candidates, and those whose bound is under `least`."""
    cdef size_t index, n_kept = 0
    for index in range(node.n_passed, node.candidates.size()):
        node.candidates[n_kept] = node.candidates[index]
        n_kept += node.candidates[index].bound >= least
    node.candidates.erase(node.candidates.begin() + n_kept, node.candidates.end())
    node.n_passed = 0
