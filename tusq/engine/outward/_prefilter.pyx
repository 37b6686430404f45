"""Bounding a child from its parent, before its table is filled. prefilter.py is its plain form."""

from libc.stdint cimport int32_t
from libcpp.algorithm cimport fill_n

from tusq.engine.outward._candidates cimport (
    CopyTally,
    clear_tally,
    enter,
    most_copies,
    row_bound_part,
    tally_row,
    total,
)
from tusq.engine.outward._records cimport MAX_CAP, Candidate, Entry, Estimate, SharedRun, needed
from tusq.engine.outward._slots cimport Run

cdef enum:
    CLOSED = -1  # the ceiling of a row in which no answer below the child occurs


cdef int64_t estimate(Node* node, Estimate* estimates, bint uses_top_r) noexcept nogil:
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
        if uses_top_r:
            while entry.candidate >= first:
                sums = estimates + entry.candidate
                sums.worth += run.worth
                sums.gain += <int64_t>entry.value
                sums.support += 1
                entry -= 1
        else:
            bound = node.path_runs[at].bound
            while entry.candidate >= first:
                sums = estimates + entry.candidate
                sums.worth += min(bound, <int64_t>entry.value)
                sums.support += 1
                entry -= 1
        effort += &source.entries[source.entry_starts[run.row + 1] - 1] - entry
    return effort


cdef int prefilter_by_top_r(Node* node, int64_t least, Workspace* space) except -1 nogil:
    """As `bound_by_top_r`, with gains from the child's rows. Repeats while it drops any."""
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


cdef size_t share_runs(Node* node, Workspace* space) except? 0 nogil:
    """Opens the child's rows, and lists the survivors' runs in them. Returns how many."""
    cdef const Candidate* one = &node.candidates[node.n_passed]
    cdef const Run* runs = node.runs.data()
    cdef SharedRun* shared
    cdef size_t at, size = 0
    cdef int32_t index
    space.ceilings.assign(node.grid.starts.size(), CLOSED)
    cdef int64_t* ceilings = space.ceilings.data()
    for at in range(one.first_run, one.first_run + one.sums.support):
        ceilings[runs[at].row] = 0
    space.ends.clear()
    for index in space.survivors:
        one = &node.candidates[index]
        if space.shared.size() < size + one.sums.support:
            space.shared.resize(size + one.sums.support)
        shared = space.shared.data()
        for at in range(one.first_run, one.first_run + one.sums.support):
            shared[size].row, shared[size].n_copies = runs[at].row, runs[at].n_copies
            shared[size].gain = runs[at].gain
            shared[size].weight = node.path_runs[at].weight
            shared[size].bound = node.path_runs[at].bound
            size += ceilings[runs[at].row] != CLOSED
        space.ends.push_back(size)
    return size


cdef void lower_ceilings(Node* node, int64_t least, Workspace* space) noexcept nogil:
    # In each row, the child can gain no more than the survivors weigh there. And an answer that
    # occurs in a row is worth at most the child, plus that row's bound: see `leave_poor_rows`.
    cdef const Candidate* chosen = &node.candidates[node.n_passed]
    cdef const Run* runs = node.runs.data()
    cdef int64_t* ceilings = space.ceilings.data()
    cdef int64_t* rests = space.rests.data()
    cdef int64_t* row_bounds = space.row_bounds.data()
    cdef int64_t weight, gain, repeat_gain, utility = 0
    cdef size_t at, rank, start = 0
    cdef int32_t row
    cdef SharedRun run
    for at in range(chosen.first_run, chosen.first_run + chosen.sums.support):
        row = runs[at].row
        rests[row] = row_bounds[row] = 0
        utility += runs[at].worth * (ceilings[row] != CLOSED)
    for rank in range(space.survivors.size()):
        weight = gain = 0
        for run in space.shared.data()[start:space.ends[rank]]:
            weight += run.weight
            gain += run.gain
        repeat_gain = min(gain, node.candidates[space.survivors[rank]].sums.repeat_gain)
        for run in space.shared.data()[start:space.ends[rank]]:
            rests[run.row] += run.weight
            row_bounds[run.row] += row_bound_part(weight, gain, repeat_gain, run.n_copies)
        start = space.ends[rank]
    for at in range(chosen.first_run, chosen.first_run + chosen.sums.support):
        row = runs[at].row
        ceilings[row] = min(runs[at].worth + rests[row], node.path_runs[at].bound)
        if utility + row_bounds[row] < least:
            ceilings[row] = CLOSED


cdef size_t drop_under_ceilings(int64_t least, Workspace* space) noexcept nogil:
    """Drops the runs in closed rows, and the survivors that fall short. Returns the runs left."""
    cdef const int64_t* ceilings = space.ceilings.data()
    cdef SharedRun* shared = space.shared.data()
    cdef size_t at, rank, first, start = 0, size = 0, n_kept = 0
    cdef int32_t cap, n_copies
    cdef CopyTally tally
    cdef SharedRun run
    for rank in range(space.survivors.size()):
        first = size
        clear_tally(&tally)
        for at in range(start, space.ends[rank]):
            run = shared[size] = shared[at]
            n_copies = run.n_copies * (ceilings[run.row] != CLOSED)
            size += n_copies > 0
            tally_row(&tally, n_copies, min(ceilings[run.row], run.bound))
        start, cap = space.ends[rank], most_copies(&tally, least, space.min_support)
        if not cap:
            size = first
            continue
        if cap <= MAX_CAP:
            for at in range(first, size):
                shared[at].weight = min(shared[at].weight, cap * shared[at].gain)
        space.survivors[n_kept], space.ends[n_kept] = space.survivors[rank], size
        n_kept += 1
    space.survivors.resize(n_kept)
    return size


cdef int prefilter_by_weights(Node* node, int64_t least, Workspace* space) except -1 nogil:
    """Fewer survivors lower the rows' ceilings, and those drop more. Repeats while that pays."""
    cdef size_t size = share_runs(node, space), n_before = size
    cdef int n_rounds = 0
    space.rests.resize(node.grid.starts.size())
    space.row_bounds.resize(node.grid.starts.size())
    while size and (n_rounds < 2 or size < n_before - n_before // 16):
        lower_ceilings(node, least, space)
        n_before, size = size, drop_under_ceilings(least, space)
        n_rounds += 1
    return 0


cdef int64_t prefilter(Node* node, Workspace* space) except -1 nogil:
    # An answer with both candidates occurs only in the rows that hold both.
    cdef int64_t least = needed(space, node.tokens.size() + 2)
    cdef size_t index, first = node.n_passed, size = node.candidates.size(), n_kept = 0
    cdef const Estimate* sums
    if space.estimates.size() < size:
        space.estimates.resize(size)
    fill_n(space.estimates.data() + first, size - first, Estimate(0, 0, 0))
    cdef int64_t effort = estimate(node, space.estimates.data(), space.uses_top_r)
    space.survivors.resize(size - first)
    for index in range(first + (node.candidates[first].cap == 1), size):
        sums = &space.estimates[index]
        space.survivors[n_kept] = <int32_t>index
        n_kept += (sums.support >= space.min_support) & (space.uses_top_r | (sums.worth >= least))
    space.survivors.resize(n_kept)
    if space.uses_top_r:
        prefilter_by_top_r(node, least, space)
    elif n_kept:
        prefilter_by_weights(node, least, space)
    return effort + size - first
