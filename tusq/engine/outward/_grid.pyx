"""The slot table of all a node's rows at once, for the path bound, which needs each occurrence.

It takes no losses and no limit on gaps. slots.py has the same in plain form.
"""

from libc.stdint cimport INT64_MIN
from libcpp.algorithm cimport copy_n, fill_n

from tusq.engine._qmatrix cimport ITEM_MASK, JOIN
from tusq.engine.outward._records cimport give_up, n_bytes
from tusq.engine.outward._slots cimport Layout, Run, Sums

import numpy as np

from tusq.engine.outward import rules

cdef enum:
    BLOCK = 512  # about how many positions are swept at once, to stay in the cache

# Far enough below 0 that no sum of utilities lifts it, and that three of it do not overflow.
cdef int64_t ABSENT = -(<int64_t>1 << 61)


cdef class ByItem:
    def __cinit__(self, Layout layout not None):
        cdef int32_t row, item, position = 0
        cdef size_t cell, n_cells = len(layout.problem.sequences.items)
        self.grid.rows.push_back(-1)
        for row in layout.rows.numbers:
            self.grid.starts.push_back(layout.position_starts[row] + 1)
            self.grid.rows.resize(layout.position_starts[row + 1] + 1, row)
        self.grid.starts.push_back(<int32_t>self.grid.rows.size())
        self.grid.rows.push_back(-1)
        if layout.problem.window.within is not None:
            ends = layout.problem.neighbours.span.ends
            self.grid.spans = [0, *(ends - np.arange(len(ends))).tolist()]
        counts = np.bincount(layout.problem.sequences.items, minlength=layout.problem.n_items)
        self.starts = [0, *counts.cumsum().tolist()]
        cdef vector[size_t] next_cells = self.starts
        self.cells.resize(n_cells)
        for cell in range(n_cells):
            item, position = layout.flat.items[cell], position + (not layout.flat.joins[cell])
            self.cells[next_cells[item]] = Occurrence(
                position, self.grid.rows[position], layout.flat.utilities[cell]
            )
            next_cells[item] += 1


cdef int insert_cells(
    Node* node, size_t slot, const Occurrence* cells, const Occurrence* end
) except -1 nogil:
    """Puts an item with these occurrences in a slot of the node's `itemsets`."""
    cdef vector[Occurrence] inserted
    cdef Occurrence one
    if not slot & 1:
        inserted.assign(cells, end)
        node.itemsets.insert(node.itemsets.begin() + (slot >> 1), inserted)
        return 0
    for one in node.itemsets[slot >> 1]:
        while cells < end and cells.position < one.position:
            cells += 1
        if cells < end and cells.position == one.position:
            inserted.push_back(Occurrence(one.position, one.row, one.utility + cells.utility))
    node.itemsets[slot >> 1].swap(inserted)
    return 0


cdef int narrow(
    const Grid* wider, vector[int32_t]& chosen, Grid* grid, vector[int32_t]& moved
) except -1 nogil:
    """Makes a grid of the chosen rows, and notes where each position has moved, or 0."""
    cdef int32_t row, start, end, position, size = 1
    grid.starts.clear()
    grid.starts.push_back(size)
    for row in chosen:
        size += wider.starts[row + 1] - wider.starts[row]
        grid.starts.push_back(size)
    moved.assign(wider.rows.size(), 0)
    grid.rows.resize(size + 1)
    grid.rows[0] = grid.rows[size] = -1
    for row in range(<int32_t>chosen.size()):
        start, end = wider.starts[chosen[row]], wider.starts[chosen[row] + 1]
        for position in range(end - start):
            moved[start + position] = grid.starts[row] + position
            grid.rows[grid.starts[row] + position] = row
    grid.spans.resize(0 if wider.spans.empty() else size)
    for position in range(<int32_t>wider.spans.size()):
        grid.spans[moved[position]] = wider.spans[position]
    return 0


cdef int place_itemsets(const Node* node, vector[int64_t]& weights) except -1 nogil:
    cdef size_t itemset, index, stride = node.grid.rows.size()
    cdef const Occurrence* one
    weights.resize((2 * node.itemsets.size() + 1) * stride)
    cdef int64_t* gap = weights.data()
    for itemset in range(node.itemsets.size()):
        fill_n(gap, stride, 0)
        fill_n(gap + stride, stride, ABSENT)
        for index in range(node.itemsets[itemset].size()):
            one = &node.itemsets[itemset][index]
            gap[stride + one.position] = one.utility
        gap += 2 * stride
    fill_n(gap, stride, 0)
    return 0


cdef void sweep_forward(
    const int32_t* rows, size_t size, const int64_t* weights, size_t stride, size_t n_itemsets,
    int64_t* befores,
) noexcept nogil:
    """befores[a, x] is the heaviest way to reach position x with a itemsets placed."""
    cdef size_t _, at
    cdef int64_t best = 0
    for at in range(size):
        befores[at] = best
        best = best + weights[at] if rows[at + 1] == rows[at] else 0
    for _ in range(n_itemsets):
        best = ABSENT
        for at in range(size):
            befores[size + at] = best
            best = max(best + weights[2 * stride + at], befores[at] + weights[stride + at])
            best = best if rows[at + 1] == rows[at] else ABSENT
        befores += size
        weights += 2 * stride


cdef void sweep_back(
    const int32_t* rows, size_t size, int64_t* weights, size_t stride, size_t n_itemsets,
    int64_t* befores,
) noexcept nogil:
    """Adds to each weight the heaviest ways to reach it, and to go on from it."""
    cdef size_t _
    cdef Py_ssize_t at
    cdef int64_t passed, placed, best = 0
    weights += 2 * n_itemsets * stride
    befores += n_itemsets * size
    cdef int64_t* afters = befores + size
    for at in range(<Py_ssize_t>size - 1, -1, -1):
        afters[at] = best
        best += weights[at]
        weights[at] = befores[at] + best
        best = best if rows[at - 1] == rows[at] else 0
    for _ in range(n_itemsets):
        befores -= size
        weights -= 2 * stride
        best = ABSENT
        for at in range(<Py_ssize_t>size - 1, -1, -1):
            passed, placed = best + weights[at], afters[at] + weights[stride + at]
            afters[at] = best
            weights[at], weights[stride + at] = befores[at] + passed, befores[at] + placed
            best = max(passed, placed) if rows[at - 1] == rows[at] else ABSENT


cdef int sweep(
    const int32_t* rows, size_t size, int64_t* weights, size_t stride, size_t n_itemsets,
    Table table,
) except -1 nogil:
    cdef size_t end, start = 0
    cdef int64_t* befores
    while start < size:
        end = min(start + BLOCK, size)
        while end < size and rows[end] == rows[end - 1]:
            end += 1
        befores = <int64_t*>table.figures.reserve(8 * (n_itemsets + 2) * (end - start))
        sweep_forward(rows + start, end - start, weights + start, stride, n_itemsets, befores)
        sweep_back(rows + start, end - start, weights + start, stride, n_itemsets, befores)
        table.spend((n_itemsets + 1) * (end - start))
        start = end
    return 0


cdef int heaviest_paths(Node* node, vector[int64_t]& weights, Table table) except -1 nogil:
    cdef size_t stride = node.grid.rows.size()
    return sweep(&node.grid.rows[1], stride - 2, &weights[1], stride, node.itemsets.size(), table)


cdef inline Sums add_up(
    Occurrence* kept, size_t size, const int32_t* rows, const int64_t* values, Run* runs
) noexcept nogil:
    """Sets the rows of `kept`, and writes a run for each. Rows are too short for a branch."""
    cdef Sums sums = Sums(0, 0, 0, 0)
    cdef int64_t same, utility, worth = 0, gain = 0, second = 0
    cdef int32_t position, row = -1, n_copies = 0
    cdef size_t index
    for index in range(size):
        position, utility = kept[index].position, kept[index].utility
        same = -<int64_t>(rows[position] == row)
        row = kept[index].row = rows[position]
        sums.utility += worth & ~same
        sums.gain += gain & ~same
        sums.repeat_gain += second & ~same
        sums.support += 1 + <int32_t>same
        n_copies = (n_copies & <int32_t>same) + 1
        second = max(second, min(gain, utility)) & same
        gain = max((gain & same) | (INT64_MIN & ~same), utility)
        worth = max((worth & same) | (INT64_MIN & ~same), values[position] + utility)
        runs[sums.support - 1] = Run(row, n_copies, gain, worth)
    sums.utility += worth
    sums.gain += gain
    sums.repeat_gain += second
    return sums


cdef class GridTable:
    def __cinit__(self, Table table not None):
        layout = table.layout
        layout.by_item = layout.by_item or ByItem(layout)
        self.by_item, self.table = layout.by_item, table
        self.min_support = layout.problem.min_support
        self.max_bytes = rules.max_node_bytes(layout.problem)

    cdef int restore(self, Node* node) except -1 nogil:
        cdef const Occurrence* cells = self.by_item.cells.data()
        cdef const size_t* starts = self.by_item.starts.data()
        cdef Candidate* one
        cdef size_t index, slot
        cdef int32_t token, item
        for index in range(node.candidates.size()):
            one = &node.candidates[index]
            one.start, one.end = starts[one.item], starts[one.item + 1]
        node.itemsets.clear()
        for token in node.tokens:
            item, slot = token & ITEM_MASK, 2 * node.itemsets.size() - (token >= JOIN)
            insert_cells(node, slot, cells + starts[item], cells + starts[item + 1])
        self.table.set_pattern(node.tokens, 1)
        self.table.measure(&self.table.layout.rows, NULL, &self.kept, True)
        self.fill(&self.by_item.grid, node)
        return self.measure(node, cells)

    cdef int branch(self, Node* parent, Node* node) except -1 nogil:
        cdef const Candidate* chosen = &parent.candidates[parent.n_passed]
        cdef const Occurrence* cells = parent.occurrences.data()
        cdef Run run
        self.kept.numbers.clear()
        for run in (parent.runs.data() + chosen.first_run)[:chosen.sums.support]:
            self.kept.numbers.push_back(run.row)
        node.itemsets = parent.itemsets
        insert_cells(node, chosen.slot, cells + chosen.start, cells + chosen.end)
        self.fill(&parent.grid, node)
        return self.measure(node, cells)

    cdef int fill(self, const Grid* wider, Node* node) except -1 nogil:
        """Moves the node's itemsets to a grid of the kept rows, and fills the table for them."""
        cdef size_t itemset, slot, size, n_slots = 2 * node.itemsets.size() + 1
        cdef Occurrence one
        narrow(wider, self.kept.numbers, &node.grid, self.moved)
        node.n_rows, self.stride = self.kept.numbers.size(), node.grid.rows.size()
        if 8 * n_slots * self.stride > self.max_bytes:
            give_up()
        for itemset in range(node.itemsets.size()):
            size = 0
            for one in node.itemsets[itemset]:
                one.position = self.moved[one.position]
                node.itemsets[itemset][size] = one
                size += one.position > 0
            node.itemsets[itemset].resize(size)
        # The table is that of the heaviest paths when the candidates weigh nothing.
        place_itemsets(node, self.values)
        if node.grid.spans.empty():
            heaviest_paths(node, self.values, self.table)
        else:
            self.sweep_stretches(node)
        for slot in range(n_slots):
            self.values[slot * self.stride] = INT64_MIN
        return self.table.spend(self.moved.size() // 8)

    cdef int sweep_stretches(self, Node* node) except -1 nogil:
        """Under `within`, the valid instances are all those of each longest stretch that fits."""
        cdef size_t slot, index, start, size, end = 0, n_slots = 2 * node.itemsets.size() + 1
        cdef int64_t* values
        self.placed.swap(self.values)
        self.values.assign(self.placed.size(), INT64_MIN)
        for start in range(1, self.stride - 1):
            size = node.grid.spans[start]
            if start + size == end:  # it lies inside the last one
                continue
            end = start + size
            self.stretch.resize(n_slots * size)
            for slot in range(n_slots):
                copy_n(&self.placed[slot * self.stride + start], size, &self.stretch[slot * size])
            sweep(&node.grid.rows[start], size, self.stretch.data(), size, n_slots // 2, self.table)
            for slot in range(n_slots):
                values = &self.values[slot * self.stride + start]
                for index in range(size):
                    values[index] = max(values[index], self.stretch[slot * size + index])
        return 0

    cdef size_t keep_possible(
        self, int32_t slot, const Occurrence* wider, size_t size, Occurrence* kept
    ) noexcept nogil:
        """Moves to the narrower grid the occurrences that fit a slot. Leaves their rows unset."""
        cdef const int32_t* moved = self.moved.data()
        cdef const int64_t* values = self.values.data() + slot * self.stride
        cdef size_t index, n_kept = 0
        cdef int32_t position
        for index in range(size):
            position = moved[wider[index].position]
            kept[n_kept].position = position
            kept[n_kept].utility = wider[index].utility
            n_kept += values[position] >= 0
        return n_kept

    cdef int measure(self, Node* node, const Occurrence* wider) except -1 nogil:
        """Each candidate's `start` and `end` come as its occurrences in `wider`."""
        cdef size_t itemset, index, size, n_kept = 0
        cdef const int64_t* values
        cdef Occurrence one
        for itemset in range(node.itemsets.size()):
            values, size = self.values.data() + (2 * itemset + 1) * self.stride, 0
            for one in node.itemsets[itemset]:
                node.itemsets[itemset][size] = one
                size += values[one.position] >= 0
            node.itemsets[itemset].resize(size)
        for index in range(node.candidates.size()):
            if self.measure_one(node, &node.candidates[index], wider):
                node.candidates[n_kept] = node.candidates[index]
                n_kept += 1
        node.candidates.resize(n_kept)
        return 0

    cdef int measure_one(self, Node* node, Candidate* one, const Occurrence* wider) except -1 nogil:
        """Keeps the occurrences that fit its slot. Returns whether enough rows have one."""
        cdef size_t size = one.end - one.start
        if n_bytes(node) > self.max_bytes:
            give_up()
        if node.occurrences.size() < node.n_occurrences + size:
            node.occurrences.resize(node.n_occurrences + size)
        if node.runs.size() <= node.n_runs + node.n_rows:
            node.runs.resize(node.n_runs + node.n_rows + 1)
        cdef const int64_t* values = self.values.data() + one.slot * self.stride
        cdef Occurrence* kept = node.occurrences.data() + node.n_occurrences
        self.table.spend(size)
        size = self.keep_possible(one.slot, wider + one.start, size, kept)
        if size < <size_t>self.min_support:
            return False
        one.sums = add_up(kept, size, node.grid.rows.data(), values, &node.runs[node.n_runs])
        if one.sums.support < self.min_support:
            return False
        if size - one.sums.support < <size_t>self.min_support:
            one.cap = 1  # too few rows have a second copy
        one.start, one.first_run = node.n_occurrences, node.n_runs
        one.end = node.n_occurrences = one.start + size
        node.n_runs += one.sums.support
        return True
