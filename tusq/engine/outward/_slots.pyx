"""The slot table, from which the utility of every insertion is read. slots.py is its plain form.

A pass takes one row at a time: it fills that row's table, which stays in the cache, and reads all
slots of each item at once. row_table.h has the vector code.
"""

from libc.stdint cimport INT32_MAX, INT64_MAX
from libc.string cimport memset

from tusq.engine._memory cimport prefetch
from tusq.engine._qmatrix cimport ITEM_MASK, value_t

from weakref import WeakValueDictionary

import numpy as np

from tusq.engine._vectors import simd_path
from tusq.engine.outward.rules import limits_gaps

cdef enum:
    EFFORT_PER_CHECKPOINT = 4_000_000
    EFFORT_PER_ROW = 30
    MAX_NARROW_ROW = 1 << 29  # see IMPOSSIBLE in row_passes.h
    VECTOR_BYTES = 32         # at most
    MOST_STEPS = 64           # that are worth following from each position
    IS_ASKED = 1
    IS_OWN = 2


cdef int group_by_item(
    Layout layout, int32_t n_rows, int32_t n_items, Cell[value_t]* cells, value_t _
) except -1 nogil:
    """Fills the cells and the runs. A row's runs are in the order in which their items come."""
    cdef Flat flat = layout.flat
    cdef vector[int32_t] counts = vector[int32_t](n_items)
    cdef vector[int32_t] indices = vector[int32_t](n_items)
    cdef vector[ItemRun] found = vector[ItemRun](n_items + 1)
    cdef int32_t row, item, position, index, n_runs, first
    cdef int64_t cell
    cdef ItemRun* run
    layout.rows.starts.push_back(0)
    layout.rows.runs.reserve(flat.starts[n_rows])  # which touches no memory
    layout.position_starts.push_back(0)
    for row in range(n_rows):
        n_runs, first, position = 0, <int32_t>flat.starts[row], -1
        for cell in range(flat.starts[row], flat.starts[row + 1]):
            item = found[n_runs].item = flat.items[cell]
            n_runs += counts[item] == 0
            counts[item] += 1
        for index in range(n_runs):
            item = found[index].item
            found[index], indices[item] = ItemRun(item, first, first, 0), index
            first, counts[item] = first + counts[item], 0
        for cell in range(flat.starts[row], flat.starts[row + 1]):
            run = &found[indices[flat.items[cell]]]
            position += not flat.joins[cell]
            cells[run.end].position = position
            cells[run.end].utility = <value_t>flat.utilities[cell]
            run.end, run.peak = run.end + 1, max(run.peak, <float>flat.utilities[cell])
        layout.rows.runs.insert(layout.rows.runs.end(), found.begin(), found.begin() + n_runs)
        layout.rows.starts.push_back(layout.rows.runs.size())
        layout.rows.numbers.push_back(row)
        layout.position_starts.push_back(layout.position_starts.back() + position + 1)
        layout.most_positions = max(layout.most_positions, <size_t>position + 1)
        layout.most_runs = max(layout.most_runs, <size_t>n_runs)
    return 0


cdef int set_reaches(Layout layout, ranges, vector[Reach]& reaches) except -1:
    """Copies the Ranges of all itemsets, and counts them within their rows."""
    cdef const int64_t[::1] firsts = ranges.firsts, ends = ranges.ends
    cdef int32_t row, start, at
    reaches.resize(ends.shape[0])
    for row in layout.rows.numbers:
        start = layout.position_starts[row]
        for at in range(start, layout.position_starts[row + 1]):
            reaches[at] = Reach(<int32_t>firsts[at] - start, <int32_t>ends[at] - 1 - start)
    return 0


cdef class Layout:
    def __cinit__(self, problem, checkpoint):
        sequences = problem.sequences
        self.problem = problem
        self.checkpoint = checkpoint
        self.shared = WeakValueDictionary()
        self.magnitudes = problem.magnitudes.tolist()
        self.least = -problem.magnitudes.max() if problem.has_losses else 0
        self.is_wide = problem.magnitudes.max() - self.least >= MAX_NARROW_ROW
        self.has_itemsets = sequences.joins.any()
        self.passes = row_passes(self.is_wide, simd_path() != "none")
        self.arrays = arrays = [
            np.ascontiguousarray(array)
            for array in (sequences.items, sequences.utilities, sequences.joins, sequences.starts)
        ]
        self.flat = Flat(
            <int32_t*>address_of(arrays[0]),
            <int64_t*>address_of(arrays[1]),
            <uint8_t*>address_of(arrays[2]),
            <int64_t*>address_of(arrays[3]),
        )
        cdef int32_t n_rows = len(sequences), n_items = problem.n_items
        self.cells = self.memory.reserve(len(sequences.items) * (8 << self.is_wide))
        with nogil:
            if self.is_wide:
                group_by_item[int64_t](self, n_rows, n_items, <Cell[int64_t]*>self.cells, 0)
            else:
                group_by_item[int32_t](self, n_rows, n_items, <Cell[int32_t]*>self.cells, 0)
        checkpoint()
        if limits_gaps(problem):
            set_reaches(self, problem.neighbours.step, self.steps)
        if problem.window.within is not None:
            set_reaches(self, problem.neighbours.span, self.spans)
            if limits_gaps(problem):
                shorten_spans(self, problem.max_length - 1)


cdef void shorten_spans(Layout layout, int32_t n_steps) noexcept:
    """No answer goes further than so many steps, however wide `within` is."""
    cdef int32_t start, at, last, _
    cdef size_t row
    for row in range(layout.rows.numbers.size() if n_steps <= MOST_STEPS else 0):
        start = layout.position_starts[row]
        for at in range(layout.position_starts[row + 1] - start):
            last = at
            for _ in range(n_steps):
                last = layout.steps[start + last].last
            layout.spans[start + at].last = min(layout.spans[start + at].last, last)


cdef void* aligned(Buffer* buffer, size_t n_bytes) except NULL nogil:
    cdef char* memory = <char*>buffer.reserve(n_bytes + 2 * VECTOR_BYTES)
    return memory + -<size_t>memory % (2 * VECTOR_BYTES)


cdef inline int64_t value_at(const void* values, size_t index, bint is_wide) noexcept nogil:
    return (<int64_t*>values)[index] if is_wide else (<int32_t*>values)[index]


cdef inline void add_at(void* values, size_t index, int32_t value, bint is_wide) noexcept nogil:
    if is_wide:
        (<int64_t*>values)[index] += value
    else:
        (<int32_t*>values)[index] += value


cdef int spend_for(void* table, int64_t effort) except -1 nogil:
    return (<Table>table).spend(effort)


cdef class Table:
    def __cinit__(self, Layout layout not None):
        self.layout = layout
        self.uses.resize(layout.problem.n_items)
        self.kinds.resize(self.uses.size())
        self.numbers.resize(self.uses.size())
        self.own_runs.resize(layout.most_runs + 1)
        self.asked_runs.resize(layout.most_runs + 1)
        self.reaches.resize(2 * layout.most_positions)
        self.row.cells, self.row.least = layout.cells, layout.least
        self.row.has_itemsets = layout.has_itemsets
        self.row.kinds, self.row.reaches = self.kinds.data(), self.reaches.data()
        self.row.spend, self.row.spender = spend_for, <void*>self

    cdef int spend(self, int64_t effort) except -1 nogil:
        """Counts work, and lets a long piece of it be stopped."""
        self.effort += effort
        if self.effort - self.checked_at > EFFORT_PER_CHECKPOINT:
            self.checked_at = self.effort
            with gil:
                self.layout.checkpoint()
        return 0

    cdef size_t n_bytes(self, size_t n_itemsets) noexcept nogil:
        """Of the lanes of such a pattern, at one position or for one figure."""
        cdef size_t n_lanes = self.layout.passes.n_lanes
        return (n_itemsets // n_lanes + 1) * n_lanes * (4 << self.layout.is_wide)

    cdef int set_pattern(self, vector[int32_t]& tokens, int32_t n_steps) except -1 nogil:
        """Also forgets the insertions."""
        cdef int32_t item, token, n_itemsets = 0
        cdef bint is_wide = self.layout.is_wide
        for item in self.own_items:
            self.uses[item] &= ~IS_OWN
        self.own_items.clear()
        for token in tokens:
            item, n_itemsets = token & ITEM_MASK, n_itemsets + (not token & JOIN)
            if not self.uses[item] & IS_OWN:
                self.uses[item] |= IS_OWN
                self.own_items.push_back(item)
                self.kinds[item] = <int32_t>self.own_items.size()
        self.row.n_itemsets, self.row.n_steps = n_itemsets, n_steps
        self.row.n_parts = n_itemsets // self.layout.passes.n_lanes + 1
        cdef size_t n_bytes = self.n_bytes(n_itemsets), width = n_bytes // (4 << is_wide)
        cdef size_t lane = 0
        cdef void* members = aligned(&self.members, (self.own_items.size() + 1) * n_bytes)
        memset(members, 0, (self.own_items.size() + 1) * n_bytes)
        for token in tokens:
            lane += not token & JOIN
            add_at(members, lane - 1, 1, is_wide)
            add_at(members, self.kinds[token & ITEM_MASK] * width + lane - 1, -1, is_wide)
        for lane in range(<size_t>n_itemsets, width):  # which always lack an item
            add_at(members, lane, 1, is_wide)
        self.row.members = members
        self.row.memory = aligned(&self.memory, N_ROW_ARRAYS * self.layout.most_positions * n_bytes)
        self.forget_insertions()
        return 0

    cdef void forget_insertions(self) noexcept nogil:
        cdef int32_t item
        for item in self.asked_items:
            self.uses[item] &= ~IS_ASKED
        self.asked_items.clear()
        self.latest.clear()
        self.insertions.clear()

    cdef int ask(self, int32_t item, int32_t slot) except -1 nogil:
        """Adds an insertion."""
        cdef int32_t n_lanes = self.layout.passes.n_lanes, itemset = slot >> 1
        cdef size_t lane = (itemset // n_lanes * 2 + (slot & 1)) * N_FIGURES * n_lanes
        if not self.uses[item] & IS_ASKED:
            self.uses[item] |= IS_ASKED
            self.numbers[item] = <int32_t>self.asked_items.size()
            self.asked_items.push_back(item)
            self.latest.push_back(-1)
        cdef int32_t* latest = &self.latest[self.numbers[item]]
        self.insertions.push_back(
            Insertion(item, slot, Sums(0, 0, 0, 0), 0, 0, lane + itemset % n_lanes, latest[0])
        )
        latest[0] = <int32_t>self.insertions.size() - 1
        return 0

    cdef size_t select(self, const Rows* source, size_t row, ItemRun* out) noexcept nogil:
        """Copies a row's runs of the pattern's and the insertions' items. Returns how many."""
        cdef const ItemRun* runs = source.runs.data()
        cdef const uint8_t* uses = self.uses.data()
        cdef size_t index, size = 0
        cdef ItemRun run
        for index in range(source.starts[row], source.starts[row + 1]):
            run = out[size] = runs[index]
            size += uses[run.item] != 0
        self.effort += (source.starts[row + 1] - source.starts[row]) // 4
        return size

    cdef int fill(self, int32_t number, const ItemRun* runs, size_t n_runs) except -1 nogil:
        """Fills a row's table and `asked_runs`. Returns whether any insertion may fit."""
        cdef ItemRun* own = self.own_runs.data()
        cdef ItemRun* asked = self.asked_runs.data()
        cdef const uint8_t* uses = self.uses.data()
        cdef const char* cells = <char*>self.layout.cells
        cdef size_t index, n_own = 0, n_asked = 0, cell_bytes = 8 << self.layout.is_wide
        cdef ItemRun run
        for index in range(n_runs):
            run = own[n_own] = asked[n_asked] = runs[index]
            prefetch(cells + run.first * cell_bytes)
            prefetch(cells + (run.end - 1) * cell_bytes)
            n_own += uses[run.item] >> 1
            n_asked += uses[run.item] & IS_ASKED
        if n_own < self.own_items.size():
            return False
        cdef int32_t start = self.layout.position_starts[number]
        self.n_asked_runs = n_asked
        self.row.size = self.layout.position_starts[number + 1] - start
        if not self.layout.steps.empty():
            self.row.steps = &self.layout.steps[start]
        if not self.layout.spans.empty():
            self.row.spans = &self.layout.spans[start]
        self.layout.passes.fill(&self.row, own, n_own)
        self.spend(EFFORT_PER_ROW + (self.row.size + 2 * n_asked) * self.row.n_parts)
        return self.row.best >= self.row.least

    cdef int measure(
        self, Rows* source, const vector[int32_t]* chosen, Rows* kept, bint is_exact
    ) except -1 nogil:
        """Measures the insertions in the chosen rows of the source, or with NULL in all.

        `kept` gets the rows in which some insertion may fit, with the runs that were read.
        """
        cdef size_t n_bytes = 2 * N_FIGURES * self.n_bytes(self.row.n_itemsets)
        n_bytes *= self.asked_items.size()
        cdef void* figures = aligned(&self.figures, n_bytes)
        cdef Read add = self.layout.passes.add_exact if is_exact else self.layout.passes.add_bounds
        # The lanes of an item that an itemset already has count it twice.
        cdef int64_t full_room = (INT64_MAX if self.layout.is_wide else INT32_MAX) // 2
        cdef int64_t room = full_room
        cdef size_t index, row, size, end = 0
        cdef int32_t number
        memset(figures, 0, n_bytes)
        kept.numbers.clear()
        kept.starts.assign(1, 0)
        self.bests.clear()
        self.utilities.clear()
        for index in range(source.numbers.size() if chosen == NULL else chosen.size()):
            row = index if chosen == NULL else chosen[0][index]
            number = source.numbers[row]
            if kept.runs.size() <= end + self.layout.most_runs:
                kept.runs.resize(end + self.layout.most_runs + 1)
            size = self.select(source, row, kept.runs.data() + end)
            if not self.fill(number, kept.runs.data() + end, size):
                continue
            if room <= self.layout.magnitudes[number]:
                self.collect(figures, is_exact)
                memset(figures, 0, n_bytes)
                room = full_room
            room -= self.layout.magnitudes[number] + 1
            add(&self.row, self.asked_runs.data(), self.n_asked_runs, self.numbers.data(), figures)
            end += size
            kept.numbers.push_back(number)
            kept.starts.push_back(end)
            self.bests.push_back(self.row.best)
            self.utilities.push_back(self.row.utility)
        self.collect(figures, is_exact)
        return self.spend(0)

    cdef void collect(self, void* figures, bint is_exact) noexcept nogil:
        """Adds the lanes to the insertions' sums, before they can overflow."""
        cdef bint is_wide = self.layout.is_wide
        cdef size_t index, at, n_lanes = self.layout.passes.n_lanes
        cdef size_t stride = 2 * N_FIGURES * n_lanes * self.row.n_parts
        cdef Insertion* one
        for index in range(self.insertions.size()):
            one = &self.insertions[index]
            at = self.numbers[one.item] * stride + one.lane
            one.sums.utility += value_at(figures, at + UTILITY * n_lanes, is_wide)
            one.sums.support += <int32_t>value_at(figures, at + SUPPORT * n_lanes, is_wide)
            if is_exact:
                one.largest = max(one.largest, value_at(figures, at + LARGEST * n_lanes, is_wide))
            else:
                one.sums.gain += value_at(figures, at + GAIN * n_lanes, is_wide)
                one.sums.repeat_gain += value_at(figures, at + REPEAT_GAIN * n_lanes, is_wide)
        self.effort += self.insertions.size()

    cdef int list_runs(self, Rows* rows, Run* runs) except -1 nogil:
        """Writes each insertion's runs from its `next_run` on. Drops other items from `rows`."""
        cdef bint is_wide = self.layout.is_wide
        cdef size_t n_bytes = 2 * N_FIGURES * self.n_bytes(self.row.n_itemsets)
        cdef size_t n_lanes = self.layout.passes.n_lanes, stride = n_bytes // (4 << is_wide)
        cdef void* figures = aligned(&self.figures, n_bytes * self.layout.most_runs)
        cdef ItemRun* asked = self.asked_runs.data()
        cdef size_t row, index, at, size, end = 0
        cdef Insertion* one
        cdef int32_t which
        cdef int64_t worth
        for row in range(rows.numbers.size()):
            size = self.select(rows, row, rows.runs.data() + end)
            rows.starts[row], end = end, end + size
            if not self.fill(rows.numbers[row], rows.runs.data() + end - size, size):
                continue
            self.layout.passes.list_bounds(&self.row, asked, self.n_asked_runs, NULL, figures)
            for index in range(self.n_asked_runs):
                which = self.latest[self.numbers[asked[index].item]]
                while which >= 0:
                    one = &self.insertions[which]
                    at, which = index * stride + one.lane, one.previous
                    worth = value_at(figures, at + UTILITY * n_lanes, is_wide)
                    # One that does not fit is overwritten, or lands in the spare run at the end.
                    runs[one.next_run] = Run(
                        <int32_t>row, 0, value_at(figures, at + GAIN * n_lanes, is_wide), worth
                    )
                    one.next_run += worth >= self.row.least
        rows.starts[rows.numbers.size()] = end
        return 0

    cdef list row_utilities(self, vector[int32_t]& tokens):
        """A pattern's utility in each row that has a valid instance."""
        cdef Rows kept
        with nogil:
            self.set_pattern(tokens, 1)
            self.measure(&self.layout.rows, NULL, &kept, True)
        return [each for each in self.utilities if tokens.size() and each >= self.row.least]
