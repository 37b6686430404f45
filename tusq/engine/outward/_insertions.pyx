"""What the beam asks of one pattern. insertions.py has the same in plain form."""

from libc.stdint cimport INT64_MAX, INT64_MIN, int32_t, int64_t, uint64_t
from libcpp.vector cimport vector

from tusq.engine._cells cimport prepare_to_throw
from tusq.engine.outward._slots cimport (
    Grid,
    Layout,
    Lists,
    Occurrence,
    Run,
    Sums,
    Table,
    add_up,
    address_of,
    slot_values,
)

import numpy as np


cdef struct Peak:
    int32_t item
    int64_t utility  # its best in the row


cdef extern from "outward/lanes.h" namespace "tusq" nogil:
    cdef cppclass LaneSums:
        void take(const float* values, float utility, float is_same)
        void store(float* out)


cdef enum:
    N_LANES = 8
    BLOCK = 256  # positions that are rounded at once, to stay in the cache


cdef void add_up_lanes(
    const Occurrence* cells, size_t size, const float* table, float* out
) noexcept nogil:
    """An item's utility in N_LANES slots at once. A row where it is impossible gives 0."""
    cdef LaneSums sums
    cdef float[2] either = [0, 1]  # picks without a branch
    cdef size_t index
    cdef int32_t row = -1
    for index in range(size):
        sums.take(
            table + <size_t>cells[index].position * N_LANES,
            <float>cells[index].utility,
            either[cells[index].row == row],
        )
        row = cells[index].row
    sums.store(out)


cdef class Insertions:
    cdef Table table
    cdef Grid grid
    cdef int32_t n_slots
    cdef vector[Peak] peaks          # of D_T, row by row
    cdef vector[size_t] peak_starts
    cdef vector[Occurrence] present, kept
    cdef vector[Run] runs
    cdef vector[int64_t] bests
    # The table again, rounded, with N_LANES slots side by side. It only screens.
    cdef vector[float] rough, rough_sums
    cdef bint screens, is_rounded

    def __cinit__(self, Layout layout not None):
        prepare_to_throw()
        self.table = Table(layout)
        self.screens = not layout.problem.has_losses and len(layout.problem.sequences) < 1 << 21
        with nogil:
            self.find_peaks(&layout.by_item, layout.grid.starts.size() - 1)

    cdef int find_peaks(self, const Lists* by_item, size_t n_rows) except -1 nogil:
        cdef size_t item, index, row, longest = 0
        cdef int32_t last
        cdef bint is_new
        cdef Occurrence one
        cdef Peak* peak
        self.peak_starts.resize(n_rows + 1)
        for item in range(by_item.starts.size() - 1):
            last = -1
            longest = max(longest, by_item.starts[item + 1] - by_item.starts[item])
            for index in range(by_item.starts[item], by_item.starts[item + 1]):
                one = by_item.members[index]
                self.peak_starts[one.row + 1] += one.row != last
                last = one.row
        for row in range(n_rows):
            self.peak_starts[row + 1] += self.peak_starts[row]
        cdef vector[size_t] ends = self.peak_starts
        self.peaks.resize(ends.back(), Peak(0, INT64_MIN))
        for item in range(by_item.starts.size() - 1):
            last = -1
            for index in range(by_item.starts[item], by_item.starts[item + 1]):
                one = by_item.members[index]
                is_new, last = one.row != last, one.row
                ends[last] += is_new
                peak = &self.peaks[ends[last] - 1]
                peak[0] = Peak(<int32_t>item, max(peak.utility, one.utility))
        self.kept.resize(longest)
        self.present.resize(longest)
        self.runs.resize(n_rows)
        return 0

    def load(self, pattern):
        cdef vector[int32_t] tokens = pattern
        with nogil:
            self.table.locate(tokens)
            self.table.fill(&self.table.layout.grid, &self.grid)
        self.n_slots = 2 * <int32_t>self.table.found.starts.size() - 1
        self.is_rounded = False

    def row_utilities(self):
        return self.table.row_utilities(&self.grid)

    cdef int find_bests(self) except -1 nogil:
        """Finds the best value of the table in each row."""
        cdef const int64_t* values
        cdef size_t position, row, stride = self.table.stride
        cdef int32_t slot
        self.bests.assign(stride, INT64_MIN)
        cdef int64_t* bests = self.bests.data()
        cdef int64_t best
        for slot in range(self.n_slots):
            values = slot_values(self.table, slot)
            for position in range(stride):
                bests[position] = max(bests[position], values[position])
        for row in range(self.table.chosen.size()):
            best = INT64_MIN
            for position in range(<size_t>self.grid.starts[row], <size_t>self.grid.starts[row + 1]):
                best = max(best, bests[position])
            bests[row] = best
        return 0

    def estimates(self):
        found = np.zeros((2, self.table.layout.by_item.starts.size() - 1), np.uint64)
        # Unsigned, since a peak may be a cell of the instance, and so count twice.
        cdef uint64_t* worths = <uint64_t*>address_of(found[0])
        cdef uint64_t* supports = <uint64_t*>address_of(found[1])
        cdef int64_t best
        cdef size_t row, index, start, end
        cdef Peak peak
        with nogil:
            self.find_bests()
            for row in range(self.table.chosen.size()):
                best = self.bests[row]
                if best == INT64_MIN:
                    continue
                start = self.peak_starts[self.table.chosen[row]]
                end = self.peak_starts[self.table.chosen[row] + 1]
                for index in range(start, end):
                    peak = self.peaks[index]
                    if best > -peak.utility:
                        worths[peak.item] += <uint64_t>best + <uint64_t>peak.utility
                    supports[peak.item] += 1
        return np.minimum(found, np.uint64(INT64_MAX)).astype(np.int64)

    def figures(self, items, is_open, int64_t needed):
        found = np.zeros((3, len(items), self.n_slots), np.int64)
        wanted = np.ascontiguousarray(is_open, np.int64)
        cdef vector[int32_t] listed = items
        cdef int64_t* out = <int64_t*>address_of(found)
        cdef const int64_t* is_wanted = <int64_t*>address_of(wanted)
        cdef size_t index, first, n_present, plane = listed.size() * self.n_slots
        cdef int32_t slot
        cdef bint screens = self.screens and needed > 1 and self.n_slots > 3
        # Each of the sums' terms is rounded twice, and then once more as it is added.
        cdef double least = needed * (1 - (self.table.chosen.size() + 4) * 2.0 ** -23)
        with nogil:
            if screens and not self.is_rounded:
                self.round_table()
            for index in range(listed.size()):
                n_present = self.list_present(listed[index])
                first = index * self.n_slots
                if screens:
                    self.add_up_roughly(n_present)
                for slot in range(self.n_slots):
                    if is_wanted[first + slot] and not (screens and self.rough_sums[slot] < least):
                        self.measure(n_present, slot, out + first + slot, plane)
                self.table.spend(n_present * self.n_slots)
        return found

    cdef int round_table(self) except -1 nogil:
        cdef const int64_t* values
        cdef float* lane
        cdef size_t block, position, stride = self.table.stride
        cdef int32_t slot
        self.rough_sums.resize((self.n_slots + N_LANES - 1) // N_LANES * N_LANES)
        if self.rough.size() < self.rough_sums.size() * stride:
            self.rough.resize(self.rough_sums.size() * stride)
        for block in range(stride // BLOCK + 1):
            for slot in range(self.n_slots):
                values = slot_values(self.table, slot)
                lane = self.rough.data() + (slot - slot % N_LANES) * stride + slot % N_LANES
                for position in range(block * BLOCK, min(stride, (block + 1) * BLOCK)):
                    lane[position * N_LANES] = <float>values[position]
        self.is_rounded = True
        return 0

    cdef void add_up_roughly(self, size_t size) noexcept nogil:
        cdef size_t group, first
        for group in range(self.rough_sums.size() // N_LANES):
            first = group * N_LANES
            add_up_lanes(
                self.present.data(),
                size,
                self.rough.data() + first * self.table.stride,
                self.rough_sums.data() + first,
            )

    cdef size_t list_present(self, int32_t item) noexcept nogil:
        """Lists the item's cells in the chosen rows, at their positions in the table."""
        cdef const Lists* by_item = &self.table.layout.by_item
        cdef const int32_t* moved = self.table.moved.data()
        cdef Occurrence* present = self.present.data()
        cdef Occurrence one
        cdef size_t index, size = 0
        for index in range(by_item.starts[item], by_item.starts[item + 1]):
            one = by_item.members[index]
            present[size] = Occurrence(moved[one.position], one.row, one.utility)
            size += moved[one.position] != 0
        return size

    cdef void measure(self, size_t size, int32_t slot, int64_t* out, size_t plane) noexcept nogil:
        cdef const int64_t* values = slot_values(self.table, slot)
        cdef Occurrence* kept = self.kept.data()
        cdef size_t cell, n_kept = 0
        for cell in range(size):
            kept[n_kept] = self.present[cell]
            n_kept += values[self.present[cell].position] != INT64_MIN
        cdef Sums sums = add_up(kept, n_kept, self.grid.rows.data(), values, self.runs.data())
        cdef int64_t largest = 0
        cdef int32_t index
        for index in range(sums.support):
            largest = max(largest, self.runs[index].worth)
        out[0], out[plane], out[2 * plane] = sums.utility, sums.support, largest
