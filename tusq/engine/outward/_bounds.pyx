"""Upper bounds on the answers below a node. bounds.py has the same in plain form.

Both kinds rest on this: take an answer's best instance in a row, and remove some inserted items.
What is left is a valid instance too, since no utility is negative and no gap is limited.
"""

from libc.math cimport sqrt
from libc.stdint cimport INT64_MAX, int32_t
from libcpp.algorithm cimport fill_n, sort
from libcpp.vector cimport vector

from tusq.engine.outward._records cimport Candidate, Entry, Estimate, Load, needed
from tusq.engine.outward._slots cimport Occurrence, Run

cdef enum:
    MAX_CAP = 7

# Far enough below 0 that no sum of utilities lifts it, and that three of it do not overflow.
cdef int64_t UNREACHABLE = -(<int64_t>1 << 61)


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


cdef bint comes_first(const Candidate& left, const Candidate& right) noexcept nogil:
    return left.rank > right.rank or (left.rank == right.rank and left.start < right.start)


cdef void drop_short(Node* node, int64_t least) noexcept nogil:
    """Removes the passed candidates, and those whose bound is under `least`."""
    cdef size_t index, n_kept = 0
    for index in range(node.n_passed, node.candidates.size()):
        node.candidates[n_kept] = node.candidates[index]
        n_kept += node.candidates[index].bound >= least
    node.candidates.erase(node.candidates.begin() + n_kept, node.candidates.end())
    node.n_passed = 0


cdef int bound_by_places(Node* node, bint orders, Workspace* space) except -1 nogil:
    # An answer with a candidate is worth at most the pattern with it, plus what the other inserted
    # items earn. Each of those earns at most its gain, and a further copy its repeat gain.
    cdef Candidate* one
    cdef Py_ssize_t index
    space.largest.assign(node.n_spare - 1, 0)
    for index in range(<Py_ssize_t>node.candidates.size()):
        one = &node.candidates[index]
        enter(space.largest, one.sums.gain, 1)
        enter(space.largest, one.sums.repeat_gain, one.cap - 1)
    cdef int64_t others = total(space.largest)
    for index in range(<Py_ssize_t>node.candidates.size()):
        one = &node.candidates[index]
        one.bound = one.sums.utility + others
        # First goes what weighs much in the others' bounds, and has a small subtree of its own.
        one.rank = one.sums.gain / sqrt(one.sums.utility + 1.0)
    drop_short(node, needed(space, node.tokens.size() + 2))
    if orders:
        sort(node.candidates.begin(), node.candidates.end(), &comes_first)
    # Its own subtree has only the later candidates, whose gains tend to be smaller.
    space.largest.assign(node.n_spare - 1, 0)
    for index in range(<Py_ssize_t>node.candidates.size() - 1, -1, -1):
        one = &node.candidates[index]
        enter(space.largest, one.sums.repeat_gain, one.cap - 1)
        one.bound = one.sums.utility + total(space.largest)
        enter(space.largest, one.sums.gain, 1)
    node.gain_to_pass = INT64_MAX
    return 0


cdef inline int64_t level_of(const Occurrence* cells, int32_t size, int32_t cap) noexcept nogil:
    """The largest utility that is not among the `cap` largest, for a cap up to MAX_CAP."""
    cdef int64_t[MAX_CAP + 1] largest
    cdef int64_t carried
    cdef int32_t index, rank
    fill_n(&largest[0], MAX_CAP + 1, 0)
    for index in range(size):
        carried = cells[index].utility
        for rank in range(cap + 1):
            largest[rank], carried = max(largest[rank], carried), min(largest[rank], carried)
    return largest[cap]


cdef int weigh(Node* node, const Candidate* one, Workspace* space) except -1 nogil:
    """Adds a candidate's occurrences to the weights of its slot.

    Any `cap` of them are worth at most `cap` times a level, plus all that stands above the level.
    """
    cdef int64_t* weights = space.weights.data() + one.slot * node.grid.rows.size()
    cdef const Occurrence* cells = node.occurrences.data() + one.start
    cdef const Run* runs = node.runs.data() + one.first_run
    cdef Load* loads = node.loads.data() + one.first_run
    cdef int64_t level, weight
    cdef size_t index
    cdef int32_t run, copy
    if one.slot & 1:
        for index in range(one.end - one.start):
            weights[cells[index].position] += cells[index].utility
        for run in range(one.sums.support):
            loads[run].weight = runs[run].gain
        return 0
    for run in range(one.sums.support):
        level = weight = 0
        if runs[run].n_copies > one.cap and one.cap <= MAX_CAP:
            level = level_of(cells, runs[run].n_copies, one.cap)
            weight = one.cap * level
            space.constants[runs[run].row] += weight
        for copy in range(runs[run].n_copies):
            weights[cells[copy].position] += max(0, cells[copy].utility - level)
            weight += max(0, cells[copy].utility - level)
        loads[run].weight = weight
        cells += runs[run].n_copies
    return 0


cdef void place_itemsets(Node* node, Workspace* space) noexcept nogil:
    """Adds the pattern's own utilities to the odd slots, and rules out their other positions."""
    cdef size_t itemset, index, stride = node.grid.rows.size()
    cdef int64_t* inside
    cdef Occurrence one
    for itemset in range(node.hosts.size()):
        inside = space.weights.data() + (2 * itemset + 1) * stride
        fill_n(inside, stride, UNREACHABLE)
        for index in range(node.itemsets.starts[itemset], node.itemsets.starts[itemset + 1]):
            one = node.itemsets.members[index]
            inside[one.position] = one.utility


cdef void route_forward(Node* node, Workspace* space) noexcept nogil:
    """befores[a, x] is the heaviest way to reach position x with a itemsets placed."""
    cdef size_t _, position, stride = node.grid.rows.size()
    cdef const int32_t* rows = node.grid.rows.data()
    cdef const int64_t* weights = space.weights.data()
    cdef int64_t* befores = space.befores.data()
    cdef int64_t placed, best = 0
    for position in range(1, stride - 1):
        best = best if rows[position] == rows[position - 1] else space.constants[rows[position]]
        befores[position] = best
        best += weights[position]
    for _ in range(node.hosts.size()):
        best = UNREACHABLE
        for position in range(1, stride - 1):
            befores[stride + position] = best
            placed = befores[position] + weights[stride + position]
            best = max(best + weights[2 * stride + position], placed)
            best = best if rows[position + 1] == rows[position] else UNREACHABLE
        befores += stride
        weights += 2 * stride


cdef void route_back(Node* node, Workspace* space) noexcept nogil:
    """Turns each weight into that of the heaviest route through its slot and position."""
    cdef size_t _, position, stride = node.grid.rows.size(), n_itemsets = node.hosts.size()
    cdef const int32_t* rows = node.grid.rows.data()
    cdef int64_t* weights = space.weights.data() + 2 * n_itemsets * stride
    cdef const int64_t* befores = space.befores.data() + n_itemsets * stride
    cdef int64_t* afters = space.afters.data()
    cdef int64_t passed, placed, best = 0
    for position in range(stride - 2, 0, -1):
        afters[position] = best
        best += weights[position]
        weights[position] = befores[position] + best
        best = best if rows[position - 1] == rows[position] else 0
    for _ in range(n_itemsets):
        befores -= stride
        weights -= 2 * stride
        best = UNREACHABLE
        for position in range(stride - 2, 0, -1):
            passed, placed = best + weights[position], afters[position] + weights[stride + position]
            afters[position] = best
            weights[position] = befores[position] + passed
            weights[stride + position] = befores[position] + placed
            best = max(passed, placed) if rows[position - 1] == rows[position] else UNREACHABLE


cdef void read_routes(Node* node, Candidate* one, int64_t least, Workspace* space) noexcept nogil:
    """Sets a candidate's bound and cap, and its bound in each row."""
    cdef const int64_t* routes = space.weights.data() + one.slot * node.grid.rows.size()
    cdef const Occurrence* cells = node.occurrences.data() + one.start
    cdef const Run* runs = node.runs.data() + one.first_run
    cdef Load* loads = node.loads.data() + one.first_run
    # By the number of copies in a row.
    cdef int64_t worths[MAX_CAP + 2]
    cdef int32_t supports[MAX_CAP + 2]
    cdef int64_t same, best = 0
    cdef int32_t n_copies, run = -1, row = -1
    cdef size_t index
    for index in range(one.end - one.start):
        same = -<int64_t>(cells[index].row == row)
        row = cells[index].row
        run += 1 + <int32_t>same
        best = max(best & same, routes[cells[index].position])
        loads[run].bound = best
    if one.cap == 1:
        one.bound = 0
        for run in range(one.sums.support):
            one.bound += loads[run].bound
        return
    fill_n(&worths[0], MAX_CAP + 2, 0)
    fill_n(&supports[0], MAX_CAP + 2, 0)
    for run in range(one.sums.support):
        n_copies = min(runs[run].n_copies, <int32_t>MAX_CAP + 1)
        worths[n_copies] += loads[run].bound
        supports[n_copies] += 1
    # An answer with n copies occurs only in the rows that have as many.
    for n_copies in range(MAX_CAP + 1, 1, -1):
        if worths[n_copies] < least or supports[n_copies] < space.min_support:
            one.cap = min(one.cap, n_copies - 1)
        worths[n_copies - 1] += worths[n_copies]
        supports[n_copies - 1] += supports[n_copies]
    one.bound = worths[1]


cdef int64_t gain_left(Node* node) noexcept nogil:
    cdef int64_t gain = 0
    cdef size_t index
    for index in range(node.n_passed, node.candidates.size()):
        gain += node.candidates[index].sums.gain
    return gain


cdef int bound_by_routes(Node* node, bint orders, Workspace* space, Table table) except -1 nogil:
    # A route through a row places the pattern's itemsets, and takes every candidate that fits the
    # slot in which each position then lies. An answer's instance is part of one, so an answer with
    # a candidate is worth at most the heaviest routes through that candidate's occurrences.
    cdef size_t index, stride = node.grid.rows.size(), n_slots = 2 * node.hosts.size() + 1
    cdef int64_t least = needed(space, node.tokens.size() + 2), before, gain = gain_left(node)
    cdef Candidate* one
    cdef bint is_first = True
    space.befores.resize((node.hosts.size() + 1) * stride)
    space.afters.resize(stride)
    if node.loads.size() < node.n_runs:
        node.loads.resize(node.n_runs)
    drop_short(node, 0)
    while not node.candidates.empty():
        space.weights.assign(n_slots * stride, 0)
        space.constants.assign(node.grid.starts.size(), 0)
        place_itemsets(node, space)
        for index in range(node.candidates.size()):
            one = &node.candidates[index]
            weigh(node, one, space)
            table.spend(2 * (one.end - one.start))
        route_forward(node, space)
        route_back(node, space)
        table.spend(n_slots * stride)
        for index in range(node.candidates.size()):
            read_routes(node, &node.candidates[index], least, space)
        drop_short(node, least)
        before, gain = gain, gain_left(node)
        if not is_first and gain >= before - before // 8:
            break
        is_first = False
    if orders:
        for index in range(node.candidates.size()):
            one = &node.candidates[index]
            one.rank = (one.sums.gain + 1.0) / (<double>one.sums.support * one.bound) ** 2
        sort(node.candidates.begin(), node.candidates.end(), &comes_first)
    node.gain_to_pass = gain // 5
    return 0


cdef int list_by_row(Node* node, Workspace* space) except -1 nogil:
    cdef size_t index, at, row, n_rows = node.grid.starts.size() - 1
    cdef const Candidate* one
    cdef Run run
    node.entry_starts.assign(n_rows + 1, 0)
    for index in range(node.candidates.size()):
        one = &node.candidates[index]
        for run in node.runs.data()[one.first_run:one.first_run + one.sums.support]:
            node.entry_starts[run.row + 1] += 1
    for row in range(n_rows):
        node.entry_starts[row + 1] += node.entry_starts[row] + 1
    if node.entries.size() < node.entry_starts.back():
        node.entries.resize(node.entry_starts.back())
    space.ends.resize(n_rows)
    for row in range(n_rows):  # each row starts with an entry that ends a scan from its back
        node.entries[node.entry_starts[row]].candidate = -1
        space.ends[row] = node.entry_starts[row] + 1
    for index in range(node.candidates.size()):
        one = &node.candidates[index]
        for at in range(one.first_run, one.first_run + one.sums.support):
            run = node.runs[at]
            node.entries[space.ends[run.row]] = Entry(
                <int32_t>index, run.gain if node.counts_places else node.loads[at].bound
            )
            space.ends[run.row] += 1
    return 0


cdef int bound_candidates(Node* node, bint orders, Workspace* space, Table table) except -1 nogil:
    cdef int64_t least = needed(space, node.tokens.size() + 2)
    cdef Candidate* one
    cdef size_t index
    if node.counts_places:
        bound_by_places(node, orders, space)
    else:
        bound_by_routes(node, orders, space, table)
    node.n_pending = 0
    for index in range(node.candidates.size()):
        one = &node.candidates[index]
        one.is_pending = one.is_pending and one.bound >= least
        node.n_pending += one.is_pending
    if node.n_pending:
        list_by_row(node, space)
        table.spend(node.entry_starts.back())
    return 0


cdef int64_t estimate(Node* node, Estimate* estimates) noexcept nogil:
    """Adds up the later candidates over the rows of the next one. Returns the effort."""
    cdef int32_t first = <int32_t>node.n_passed
    cdef const Candidate* chosen = &node.candidates[first]
    cdef const Entry* entry
    cdef Estimate* sums
    cdef int64_t effort = 0
    cdef int64_t bound
    cdef size_t at
    cdef Run run
    for at in range(chosen.first_run, chosen.first_run + chosen.sums.support):
        run = node.runs[at]
        entry = &node.entries[node.entry_starts[run.row + 1] - 1]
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
        effort += &node.entries[node.entry_starts[run.row + 1] - 1] - entry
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
