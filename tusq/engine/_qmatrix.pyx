"""D_T in flat memory: the DPP strategy (Strategy 1), the q-matrices and the LI-table."""

from libc.stdint cimport INT32_MAX

from dataclasses import replace

import numpy as np

from tusq.engine.tuned.rarity import parts_of_items


cdef bint find_last_instance(
    const int32_t* items,
    const uint8_t* joins,
    int64_t start,
    int64_t end,
    const int32_t* target,
    int32_t n_target,
    int32_t* cells,
) noexcept nogil:
    """Whether cells start:end contain the target. If so, `cells` holds its last instance.

    That is the paper's Definition 18.
    """
    cdef int32_t n_unmatched = n_target  # target items not in a fully matched itemset
    cdef int32_t wanted = n_target - 1
    cdef int64_t cell
    for cell in range(end - 1, start - 1, -1):
        if n_unmatched == 0:
            break
        if wanted >= 0 and items[cell] == target[wanted] & ITEM_MASK:
            cells[wanted] = <int32_t>cell
            if target[wanted] & JOIN:
                wanted -= 1
            else:
                n_unmatched = wanted
                wanted = -1  # one itemset matches at most one of the target's
        if not joins[cell]:
            wanted = n_unmatched - 1
    return n_unmatched == 0


def containing(sequences, rows, target, checkpoint):
    """The DPP strategy: those of `rows` whose sequences contain the target."""
    if not len(rows) or not target:
        return rows
    cdef const int32_t[::1] items = sequences.items
    cdef const uint8_t[::1] joins = sequences.joins.view(np.uint8)
    cdef const int64_t[::1] starts = sequences.starts
    cdef const int32_t[::1] candidates = rows
    cdef const int32_t[::1] tokens = np.array(target, np.int32)
    cdef int32_t[::1] cells = np.empty(len(target), np.int32)
    holds = np.empty(len(rows), np.uint8)
    cdef uint8_t[::1] verdicts = holds
    cdef Py_ssize_t index
    with nogil:
        for index in range(candidates.shape[0]):
            verdicts[index] = find_last_instance(
                &items[0],
                &joins[0],
                starts[candidates[index]],
                starts[candidates[index] + 1],
                &tokens[0],
                <int32_t>tokens.shape[0],
                &cells[0],
            )
    checkpoint()
    return rows[holds.view(bool)]


cdef void fill_keys(QMatrix* matrix, const int32_t* items, int32_t* n_later) noexcept nogil:
    cdef int32_t row, item
    cdef int64_t cell
    for row in range(matrix.n_rows):
        for cell in range(matrix.starts[row + 1] - 1, matrix.starts[row] - 1, -1):
            item = items[cell]
            matrix.keys[cell] = item << COPY_BITS | min(n_later[item], <int32_t>MANY)
            n_later[item] += 1
        for cell in range(matrix.starts[row], matrix.starts[row + 1]):
            n_later[items[cell]] = 0


cdef void fill_weights(QMatrix* matrix, int64_t* largest) noexcept nogil:
    cdef int64_t cell, gain
    cdef double gains = 1, repeated = 0
    for cell in range(matrix.n_cells - 1, -1, -1):
        gain = max(0, matrix.utilities[cell])
        matrix.weights[cell] = enter_copy(largest, matrix.keys[cell], gain)
        gains, repeated = gains + gain, repeated + gain * (matrix.keys[cell] & MANY != 0)
    matrix.repeat_share = repeated / gains


cdef void fill_li_table(QMatrix* matrix, const int32_t* items) noexcept nogil:
    cdef int32_t row
    for row in range(matrix.n_rows):
        find_last_instance(
            items,
            matrix.joins,
            matrix.starts[row],
            matrix.starts[row + 1],
            matrix.target,
            matrix.n_target,
            matrix.li_table + <int64_t>row * matrix.n_target,
        )


cdef void* borrow(list owner, array) except NULL:
    """The memory of a contiguous array, which `owner` keeps alive."""
    if not len(array):
        array = np.zeros(1, array.dtype)
    cdef const uint8_t[::1] memory = array.view(np.uint8)
    owner.append(array)
    return <void*>&memory[0]


cdef class QMatrices:
    """The q-matrices of all of D_T, with the LI-table."""

    def __cinit__(self, problem, checkpoint):
        from tusq.engine.windows._stretches import cut  # an outward search needs only `containing`

        self.problem = problem
        self.arrays = []
        cdef QMatrix* view = &self.view
        view.n_items = problem.n_items
        view.n_owners = len(problem.sequences)
        self.take_target(problem)
        self.take_parts(problem)
        stretches = cut(problem, lambda *rows: containing(*rows, problem.target, checkpoint))
        sequences = problem.sequences if stretches is None else stretches.sequences
        self.take_cells(sequences, problem.has_losses)
        if stretches is not None:
            self.take_stretches(problem, stretches)

        cdef const int32_t[::1] items = sequences.items
        cdef int32_t[::1] n_later = np.zeros(view.n_items, np.int32)
        cdef int64_t[::1] largest = np.empty(problem.n_items << COPY_BITS, np.int64)
        with nogil:
            fill_keys(view, &items[0], &n_later[0])
            fill_li_table(view, &items[0])
        checkpoint()
        with nogil:
            fill_weights(view, &largest[0])

    cdef take_target(self, problem):
        from tusq.engine.target import borders

        cdef QMatrix* view = &self.view
        tokens = np.array(problem.target, np.int32)
        is_in_target = np.zeros(problem.n_items, bool)
        is_in_target[tokens & <int32_t>ITEM_MASK] = True
        view.n_target = len(tokens)
        view.nowhere = -1
        view.target = <int32_t*>borrow(self.arrays, tokens)
        view.is_in_target = <uint8_t*>borrow(self.arrays, is_in_target)
        view.borders = <int32_t*>borrow(self.arrays, np.array(borders(problem.target), np.int32))

    cdef take_parts(self, problem):
        if (parts := parts_of_items(problem)) is not None:
            items = np.full(problem.n_items, -1, np.int32)
            items[parts] = np.where(parts, np.arange(problem.n_items), -1)
            self.view.item_parts = <int32_t*>borrow(self.arrays, parts)
            self.view.part_items = <int32_t*>borrow(self.arrays, items)

    cdef take_cells(self, sequences, bint has_losses):
        cdef QMatrix* view = &self.view
        gains = sequences.totals()
        if has_losses:
            losses = replace(sequences, utilities=np.minimum(sequences.utilities, 0)).totals()
            gains, view.bias = gains - losses, -losses.min()
        view.n_rows = len(sequences)
        view.n_cells = len(sequences.items)
        view.longest_row = sequences.longest()
        view.max_utility = max(1, sequences.utilities.max())
        view.is_wide = gains.max() + view.bias > INT32_MAX
        view.has_itemsets = sequences.joins.any()
        view.starts = <int64_t*>borrow(self.arrays, sequences.starts)
        view.utilities = <int64_t*>borrow(self.arrays, sequences.utilities)
        view.joins = <uint8_t*>borrow(self.arrays, sequences.joins)
        view.keys = <int32_t*>borrow(self.arrays, np.empty(view.n_cells, np.int32))
        view.weights = <int32_t*>borrow(self.arrays, np.empty(view.n_cells, np.int32))
        view.li_table = <int32_t*>borrow(
            self.arrays, np.full(len(sequences) * view.n_target, view.nowhere, np.int32)
        )

    cdef take_stretches(self, problem, stretches):
        cdef QMatrix* view = &self.view
        window = problem.window
        view.has_segments = True
        view.has_span_limit = window.within is not None
        view.has_step_limit = window.max_gap is not None or window.contiguous
        view.rows = <int32_t*>borrow(self.arrays, stretches.rows)
        view.owners = <int32_t*>borrow(self.arrays, stretches.owners)
        view.start_ends = <int32_t*>borrow(self.arrays, stretches.start_ends)
        view.step_ends = <int32_t*>borrow(self.arrays, stretches.step_ends)
        view.span_ends = <int32_t*>borrow(self.arrays, stretches.span_ends)
        cdef int32_t cell, longest_step = 0
        for cell in range(view.n_cells):
            longest_step = max(longest_step, view.step_ends[cell] - cell - 1)
        view.has_unit_steps = longest_step <= 1
