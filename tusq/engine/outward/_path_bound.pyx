"""The bound for a node with many spare items. path_bound.py has the same in plain form."""

from libc.stdint cimport int32_t, int64_t
from libcpp.algorithm cimport fill_n

from tusq.engine.outward._candidates cimport (
    CopyTally,
    clear_tally,
    drop_short,
    most_copies,
    row_bound_part,
    put_in_order,
    tally_row,
)
from tusq.engine.outward._grid cimport heaviest_paths, place_itemsets
from tusq.engine.outward._records cimport MAX_CAP, Candidate, Occurrence, PathRun, needed
from tusq.engine.outward._slots cimport Run


cdef inline void find_levels(
    const Occurrence* cells, size_t size, int32_t cap, int64_t* levels
) noexcept nogil:
    """By row, the largest utility that is not among the `cap` largest, for a cap up to MAX_CAP."""
    cdef int64_t[MAX_CAP + 1] largest
    cdef int64_t same, held, carried
    cdef int32_t rank, row = -1
    cdef Occurrence cell
    fill_n(&largest[0], MAX_CAP + 1, 0)
    for cell in cells[:size]:
        same, row, carried = -<int64_t>(cell.row == row), cell.row, cell.utility
        for rank in range(cap + 1):
            held = largest[rank] & same
            largest[rank], carried = max(held, carried), min(held, carried)
        levels[row] = largest[cap]


cdef int weigh(Node* node, const Candidate* one, Workspace* space) except -1 nogil:
    """Adds a candidate's occurrences to the weights of its slot. Rows are too short for a branch.

    Any `cap` of them are worth at most `cap` times a level, plus all that stands above the level.
    """
    cdef int64_t* weights = space.weights.data() + one.slot * node.grid.rows.size()
    cdef const Occurrence* cells = node.occurrences.data() + one.start
    cdef const Run* runs = node.runs.data() + one.first_run
    cdef PathRun* path_runs = node.path_runs.data() + one.first_run
    cdef int64_t* levels = space.levels.data()
    cdef int64_t* totals = space.totals.data()
    cdef int64_t above, total = 0
    cdef size_t size = one.end - one.start
    cdef int32_t run, row, cap = one.cap
    cdef Occurrence cell
    if one.slot & 1:
        for cell in cells[:size]:
            weights[cell.position] += cell.utility
        for run in range(one.sums.support):
            path_runs[run].weight = runs[run].gain
        return 0
    if cap <= MAX_CAP:
        find_levels(cells, size, cap, levels)
    else:
        for run in range(one.sums.support):
            levels[runs[run].row] = 0
    for cell in cells[:size]:
        above = max(0, cell.utility - levels[cell.row])
        weights[cell.position] += above
        totals[cell.row] = total = total + above
    total = 0
    for run in range(one.sums.support):
        row = runs[run].row
        space.constants[row] += cap * levels[row]
        path_runs[run].weight, total = cap * levels[row] + totals[row] - total, totals[row]
    return 0


cdef void read_paths(Node* node, Candidate* one, int64_t least, Workspace* space) noexcept nogil:
    """Sets a candidate's bound and cap, and its bound in each row."""
    cdef const int64_t* paths = space.weights.data() + one.slot * node.grid.rows.size()
    cdef const Occurrence* cells = node.occurrences.data() + one.start
    cdef const Run* runs = node.runs.data() + one.first_run
    cdef PathRun* path_runs = node.path_runs.data() + one.first_run
    cdef CopyTally tally
    cdef int64_t same, best = 0
    cdef int32_t run = -1, row = -1
    cdef size_t index
    for index in range(one.end - one.start):
        same = -<int64_t>(cells[index].row == row)
        row = cells[index].row
        run += 1 + <int32_t>same
        best = max(best & same, paths[cells[index].position])
        path_runs[run].bound = best
    one.bound = 0
    for run in range(one.sums.support):
        path_runs[run].bound += space.constants[runs[run].row]
        one.bound += path_runs[run].bound
    if one.cap > 1 and one.bound >= least:
        clear_tally(&tally)
        for run in range(one.sums.support):
            tally_row(&tally, runs[run].n_copies, path_runs[run].bound)
        one.cap = min(one.cap, most_copies(&tally, least, space.min_support))


cdef void keep_rows(
    Node* node, Candidate* one, const int64_t* row_bounds, int64_t least, int32_t min_support
) noexcept nogil:
    """Takes a candidate out of the rows whose bound is under `least`. With too few, it fails."""
    cdef Run* runs = node.runs.data() + one.first_run
    cdef Occurrence* cells = node.occurrences.data() + one.start
    cdef size_t index, n_cells = 0
    cdef int32_t n_runs = 0
    cdef bint is_kept
    cdef Run run
    for run in runs[:one.sums.support]:
        n_runs += row_bounds[run.row] >= least
    if n_runs == one.sums.support:
        return
    if n_runs < min_support:
        one.bound = -1
        return
    n_runs = one.sums.utility = one.sums.gain = 0
    for run in runs[:one.sums.support]:
        is_kept = row_bounds[run.row] >= least
        runs[n_runs] = run
        n_runs += is_kept
        one.sums.utility += run.worth * is_kept
        one.sums.gain += run.gain * is_kept
    for index in range(one.end - one.start):
        cells[n_cells] = cells[index]
        n_cells += row_bounds[cells[index].row] >= least
    one.sums.support, one.end = n_runs, one.start + n_cells
    one.sums.repeat_gain = min(one.sums.repeat_gain, one.sums.gain)


cdef int leave_poor_rows(Node* node, int64_t least, Workspace* space) except -1 nogil:
    # An answer that occurs in a row has only candidates of that row, and no more copies than it.
    # So it is worth at most the pattern with one of them, plus the rest of the row bound.
    # Where that falls short, no answer with that candidate occurs, and none loses by the row.
    cdef Candidate* one
    cdef size_t index
    cdef int64_t weight
    cdef PathRun path_run
    cdef Run run
    space.row_bounds.assign(node.grid.starts.size(), 0)
    cdef int64_t* row_bounds = space.row_bounds.data()
    for index in range(node.candidates.size()):
        one, weight = &node.candidates[index], 0
        for path_run in node.path_runs.data()[one.first_run:one.first_run + one.sums.support]:
            weight += path_run.weight
        for run in node.runs.data()[one.first_run:one.first_run + one.sums.support]:
            row_bounds[run.row] += row_bound_part(
                weight, one.sums.gain, one.sums.repeat_gain, run.n_copies
            )
    for index in range(node.candidates.size()):
        one = &node.candidates[index]
        keep_rows(
            node, one, row_bounds, least - one.sums.utility + one.sums.gain, space.min_support
        )
    drop_short(node, 0)
    return 0


cdef int64_t gain_left(Node* node) noexcept nogil:
    cdef int64_t gain = 0
    cdef size_t index
    for index in range(node.n_passed, node.candidates.size()):
        gain += node.candidates[index].sums.gain
    return gain


cdef int bound_by_paths(Node* node, bint orders, Workspace* space, Table table) except -1 nogil:
    # A path through a row places the pattern's itemsets, and takes every candidate that fits the
    # slot in which each position then lies. An answer's instance is part of one, so an answer with
    # a candidate is worth at most the heaviest paths through that candidate's occurrences.
    cdef size_t index
    cdef int64_t least = needed(space, node.tokens.size() + 2), before, gain = gain_left(node)
    cdef Candidate* one
    cdef bint is_first = True
    space.levels.resize(node.grid.starts.size())
    space.totals.resize(node.grid.starts.size())
    if node.path_runs.size() < node.n_runs:
        node.path_runs.resize(node.n_runs)
    drop_short(node, 0)
    while not node.candidates.empty():
        space.constants.assign(node.grid.starts.size(), 0)
        place_itemsets(node, space.weights)
        for index in range(node.candidates.size()):
            one = &node.candidates[index]
            weigh(node, one, space)
            table.spend(2 * (one.end - one.start))
        heaviest_paths(node, space.weights, table)
        for index in range(node.candidates.size()):
            read_paths(node, &node.candidates[index], least, space)
        drop_short(node, least)
        before, gain = gain, gain_left(node)
        if not is_first and gain >= before - before // 8:
            break
        is_first = False
        leave_poor_rows(node, least, space)
    if orders:
        for index in range(node.candidates.size()):
            one = &node.candidates[index]
            one.rank = (one.sums.gain + 1.0) / (<double>one.sums.support * one.bound) ** 2
        put_in_order(node)
    node.gain_to_pass = gain // 5
    return 0
