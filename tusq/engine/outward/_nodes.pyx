"""Building a node: its rows, its table and its candidates. nodes.py has the same in plain form."""

from tusq.engine._qmatrix cimport ITEM_MASK, JOIN
from tusq.engine.outward._records cimport NO_CAP, give_up, n_bytes
from tusq.engine.outward._slots cimport N_ROW_ARRAYS, Layout, Run, Sums, insert

from tusq.engine.outward import rules


cdef bint holds(const int32_t* tokens, size_t size, int32_t item) noexcept nogil:
    cdef int32_t token
    for token in tokens[:size]:
        if token & ITEM_MASK == item:
            return True
    return False


cdef class Builder:
    def __cinit__(self, Layout layout not None):
        problem = layout.problem
        self.table = Table(layout)
        self.target = problem.target
        self.repeat_limits = problem.repeat_limits().tolist()
        self.max_length = problem.max_length
        self.min_support = problem.min_support
        self.keeps_target_first = problem.side is None
        self.max_itemsets = rules.max_itemsets(problem)
        self.max_bytes = rules.max_node_bytes(problem)
        self.limits_gaps = rules.limits_gaps(problem)
        self.grid = None if rules.uses_top_r(problem) else GridTable(self.table)
        self.n_held.resize(problem.n_items)

    cdef int restore(self, Node* node, const vector[int32_t]& listed) except -1 nogil:
        """Builds from D_T a node whose pattern is set. `listed` has item, slot and cap."""
        cdef size_t index
        self.open(node)
        for index in range(0, listed.size(), 3):
            self.propose(node, listed[index], listed[index + 1], listed[index + 2], NULL)
        self.close(node)
        if self.grid is not None:
            return self.grid.restore(node)
        return self.measure(node, &self.table.layout.rows, NULL)

    cdef int branch(self, Node* parent, vector[int32_t]& survivors, Node* node) except -1 nogil:
        """Builds the child of the parent's next candidate, from what the prefilter has left."""
        cdef const Candidate* chosen = &parent.candidates[parent.n_passed]
        cdef const Candidate* one
        cdef Run run
        cdef bint splits = not chosen.slot & 1
        cdef int32_t index, slot
        node.tokens = parent.tokens
        insert(node.tokens, chosen.item, chosen.slot)
        node.holds_target = parent.holds_target
        if splits:
            node.holds_target.insert(node.holds_target.begin() + (chosen.slot >> 1), 0)
        self.open(node)
        for index in survivors:
            one = &parent.candidates[index]
            if one == chosen:
                # The inserted copy is the first in its gap, so that no answer is reached twice.
                self.propose(node, one.item, one.slot + 2, one.cap - 1, one)
                continue
            for slot in range(
                one.slot + 2 * (splits and one.slot > chosen.slot),
                one.slot + 2 * (splits and one.slot >= chosen.slot) + 1,
            ):
                self.propose(node, one.item, slot, one.cap, one)
        self.close(node)
        if self.grid is not None:
            return self.grid.branch(parent, node)
        self.chosen.clear()
        for run in (parent.source.runs.data() + chosen.first_run)[:chosen.sums.support]:
            self.chosen.push_back(run.row)
        return self.measure(node, &parent.source.rows, &self.chosen)

    cdef int open(self, Node* node) except -1 nogil:
        """Readies a node, whose pattern is set, for its candidates."""
        cdef size_t itemset, index, unmatched = 0
        if node.holds_target.size() > self.max_itemsets:
            give_up()
        node.source = node
        node.n_spare = self.max_length - <int32_t>node.tokens.size()
        node.candidates.clear()
        node.n_passed = node.n_pending = node.n_occurrences = node.n_runs = 0
        self.unmatched.assign(1, 0)
        for itemset in range(node.holds_target.size()):
            unmatched += node.holds_target[itemset]
            while unmatched < self.target.size() and self.target[unmatched] & JOIN:
                unmatched += 1
            self.unmatched.push_back(unmatched)
        self.itemset_starts.clear()
        for index in range(node.tokens.size()):
            self.n_held[node.tokens[index] & ITEM_MASK] += 1
            if not node.tokens[index] & JOIN:
                self.itemset_starts.push_back(index)
        self.itemset_starts.push_back(node.tokens.size())
        return 0

    cdef void close(self, Node* node) noexcept nogil:
        cdef int32_t token
        for token in node.tokens:
            self.n_held[token & ITEM_MASK] = 0

    cdef bint admits(self, Node* node, int32_t item, int32_t slot) noexcept nogil:
        cdef size_t itemset = slot >> 1, index = self.unmatched[itemset]
        cdef const int32_t* held = node.tokens.data() + self.itemset_starts[itemset]
        cdef size_t n_held = 0
        cdef int32_t wanted
        if slot & 1:
            n_held = self.itemset_starts[itemset + 1] - self.itemset_starts[itemset]
            if holds(held, n_held, item):
                return False
            if node.holds_target[itemset]:
                return True
        if not self.keeps_target_first or index == self.target.size():
            return True
        # An earlier place for the target's next itemset: those answers are reached from there.
        while True:
            wanted = self.target[index] & ITEM_MASK
            if wanted != item and not holds(held, n_held, wanted):
                return True
            index += 1
            if index == self.target.size() or not self.target[index] & JOIN:
                return False

    cdef int propose(
        self, Node* node, int32_t item, int32_t slot, int32_t cap, const Candidate* origin
    ) except -1 nogil:
        """Lists a candidate that is still to be measured, if the rules allow it."""
        cap = min(cap, self.repeat_limits[item] - self.n_held[item])
        if slot & 1 and not self.table.layout.has_itemsets:
            return 0
        if cap <= 0 or not self.admits(node, item, slot):
            return 0
        cap = 1 if slot & 1 else cap if cap < node.n_spare else NO_CAP
        cdef size_t start = node.candidates.size(), end = 0
        if origin != NULL and self.grid is not None:
            start, end = origin.start, origin.end
        node.candidates.push_back(
            Candidate(item, slot, cap, True, Sums(0, 0, 0, 0), start, end, 0, 0, 0)
        )
        return 0

    cdef int ask_all(self, Node* node) except -1 nogil:
        """Under a limit on gaps, each other spare item may yet make a step inside any gap."""
        cdef size_t index
        self.table.set_pattern(node.tokens, max(1, node.n_spare))
        for index in range(node.candidates.size()):
            self.table.ask(node.candidates[index].item, node.candidates[index].slot)
        return 0

    cdef int measure(self, Node* node, Rows* source, const vector[int32_t]* chosen) except -1 nogil:
        """Keeps the candidates that are in enough rows."""
        cdef size_t index, n_kept = 0, lanes = self.table.n_bytes(node.holds_target.size())
        cdef Sums sums
        if lanes * N_ROW_ARRAYS * self.table.layout.most_positions > self.max_bytes:
            give_up()
        self.ask_all(node)
        self.table.measure(source, chosen, &node.rows, False)
        node.n_rows = node.rows.numbers.size()
        for index in range(node.candidates.size()):
            sums = node.candidates[index].sums = self.table.insertions[index].sums
            node.candidates[n_kept] = node.candidates[index]
            n_kept += sums.support >= self.min_support
        node.candidates.resize(n_kept)
        return 0

    cdef int list_runs(self, Node* node) except -1 nogil:
        """Most nodes have no subtree to search, so this waits until one is known to have."""
        cdef size_t index
        if node.n_runs:
            return 0
        self.ask_all(node)
        for index in range(node.candidates.size()):
            node.candidates[index].first_run = self.table.insertions[index].next_run = node.n_runs
            node.n_runs += node.candidates[index].sums.support + 1
        if n_bytes(node) > self.max_bytes:
            give_up()
        if node.runs.size() < node.n_runs:
            node.runs.clear()  # so that growing copies nothing
            node.runs.resize(node.n_runs)
        return self.table.list_runs(&node.rows, node.runs.data())

    cdef int list_answers(self, Node* node, int64_t least, bint needs_largest) except -1 nogil:
        """Makes the table's insertions those candidates that may be worth `least`, measured."""
        cdef bint is_exact = not needs_largest and not (self.limits_gaps and node.n_spare > 1)
        cdef const Candidate* one
        cdef size_t index
        self.table.set_pattern(node.tokens, 1)
        for index in range(node.candidates.size()):
            one = &node.candidates[index]
            if one.sums.utility >= least:
                self.table.ask(one.item, one.slot)
                if is_exact:
                    self.table.insertions.back().sums = one.sums
        if is_exact or self.table.insertions.empty():
            return 0
        cdef Rows* rows = &node.rows if self.grid is None else &self.table.layout.rows
        return self.table.measure(rows, NULL, &self.kept, True)
