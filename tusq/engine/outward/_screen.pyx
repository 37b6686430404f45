"""Bounding a child from its parent, before its table is filled. screen.py is its plain form."""

from libc.stdint cimport int32_t
from libcpp.algorithm cimport fill_n

from tusq.engine.outward._candidates cimport enter, total
from tusq.engine.outward._records cimport Candidate, Entry, Estimate, Load, needed
from tusq.engine.outward._slots cimport Run


cdef int64_t estimate(Node* node, Estimate* estimates) noexcept nogil:
    """Adds up the later candidates over the rows of the next one. Returns the effort."""
    cdef int32_t first = <int32_t>node.n_passed
    cdef const Candidate* chosen = &node.candidates[first]
    cdef Node* source = node.source
    cdef const Entry* entry
    cdef Estimate* sums
    cdef int64_t effort = 0
    cdef int64_t bound
    cdef size_t at
    cdef Run run
    for at in range(chosen.first_run, chosen.first_run + chosen.sums.support):
        run = source.runs[at]
        entry = &source.entries[source.entry_starts[run.row + 1] - 1]
        if node.counts_places:
            while entry.candidate >= first:
                sums = estimates + entry.candidate
                sums.worth += run.worth
                sums.gain += entry.value
                sums.support += 1
                entry -= 1
        else:
            bound = node.loads[at].bound
            while entry.candidate >= first:
                sums = estimates + entry.candidate
                sums.worth += min(bound, entry.value)
                sums.support += 1
                entry -= 1
        effort += &source.entries[source.entry_starts[run.row + 1] - 1] - entry
    return effort


cdef int screen_by_places(Node* node, int64_t least, Workspace* space) except -1 nogil:
    """As `bound_by_places`, with gains from the child's rows. Repeats while it drops any."""
    cdef const Candidate* chosen = &node.candidates[node.n_passed]
    cdef const Candidate* one
    cdef Estimate* sums
    cdef int64_t others, before = -1
    cdef int32_t index
    cdef size_t n_kept
    for index in space.survivors:
        one, sums = &node.candidates[index], &space.estimates[index]
        if one == chosen:  # its best occurrence is taken
            sums.gain = one.sums.repeat_gain
        sums.worth = min(sums.worth + sums.gain, one.sums.utility + chosen.sums.gain)
    while True:
        space.largest.assign(node.n_spare - 2, 0)
        for index in space.survivors:
            one, sums = &node.candidates[index], &space.estimates[index]
            enter(space.largest, sums.gain, 1)
            enter(space.largest, min(sums.gain, one.sums.repeat_gain), one.cap - 1)
        others = total(space.largest)
        if others == before:
            return 0
        before, n_kept = others, 0
        for index in space.survivors:
            space.survivors[n_kept] = index
            n_kept += space.estimates[index].worth + others >= least
        space.survivors.resize(n_kept)


cdef int screen_by_weights(Node* node, int64_t least, Workspace* space) except -1 nogil:
    """In each row, the child can gain no more than the survivors weigh. Repeats while that pays."""
    cdef const Candidate* chosen = &node.candidates[node.n_passed]
    cdef const Candidate* one
    cdef const Run* runs = node.runs.data()
    cdef const Load* loads = node.loads.data()
    cdef size_t at, n_kept, n_before = 2 * space.survivors.size()
    cdef int64_t worth
    cdef int32_t index
    space.ceilings.assign(node.grid.starts.size(), 0)
    while space.survivors.size() < n_before - n_before // 8:
        space.rests.assign(node.grid.starts.size(), 0)
        for index in space.survivors:
            one = &node.candidates[index]
            for at in range(one.first_run, one.first_run + one.sums.support):
                space.rests[runs[at].row] += loads[at].weight
        for at in range(chosen.first_run, chosen.first_run + chosen.sums.support):
            worth = runs[at].worth + space.rests[runs[at].row]
            space.ceilings[runs[at].row] = min(worth, loads[at].bound)
        n_before, n_kept = space.survivors.size(), 0
        for index in space.survivors:
            one, worth = &node.candidates[index], 0
            for at in range(one.first_run, one.first_run + one.sums.support):
                worth += min(space.ceilings[runs[at].row], loads[at].bound)
            space.survivors[n_kept] = index
            n_kept += worth >= least
        space.survivors.resize(n_kept)
    return 0


cdef int64_t screen(Node* node, Workspace* space) except -1 nogil:
    # An answer with both candidates occurs only in the rows that hold both.
    cdef int64_t least = needed(space, node.tokens.size() + 2)
    cdef size_t index, first = node.n_passed, size = node.candidates.size(), n_kept = 0
    cdef const Estimate* sums
    if space.estimates.size() < size:
        space.estimates.resize(size)
    fill_n(space.estimates.data() + first, size - first, Estimate(0, 0, 0))
    cdef int64_t effort = estimate(node, space.estimates.data())
    space.survivors.resize(size - first)
    for index in range(first + (node.candidates[first].cap == 1), size):
        sums = &space.estimates[index]
        space.survivors[n_kept] = <int32_t>index
        n_kept += (sums.support >= space.min_support) & (node.counts_places | (sums.worth >= least))
    space.survivors.resize(n_kept)
    if node.counts_places:
        screen_by_places(node, least, space)
    else:
        screen_by_weights(node, least, space)
    return effort + size - first
