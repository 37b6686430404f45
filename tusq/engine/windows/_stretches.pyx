"""Cutting sequences into the stretches inside which a valid instance lies.

From here on, the search knows a window only as numbers of cells.
"""

from libc.stdint cimport INT32_MAX, int32_t, int64_t
from libcpp.vector cimport vector

from collections import namedtuple

import numpy as np

from tusq.data.arrays import Sequences, offsets, ranges

# _qmatrix.pxd describes the fields.
Stretches = namedtuple("Stretches", "sequences rows owners start_ends step_ends span_ends")

cdef enum:
    # Under `within`, stretches overlap. More of them give tighter first bounds, but copy more.
    MOST_OVERLAP = 16
    CELLS_TO_SPARE = 1 << 20


# The valid instances that start in cells first:start_end lie in first:end.
cdef struct Stretch:
    int32_t owner
    int32_t first
    int32_t start_end
    int32_t end


cdef int cut_run(
    Stretch run, const int32_t* span_ends, int32_t overlap, vector[Stretch]& stretches
) except -1 nogil:
    """Divides the starts of a run so that a cell is, on average, in `overlap` + 1 stretches."""
    cdef int32_t end, start_end, first = run.first
    while first < run.end:
        start_end = first + max(1, (min(span_ends[first], run.end) - first) // overlap)
        end = min(span_ends[start_end - 1], run.end)
        while start_end < run.end and min(span_ends[start_end], run.end) == end:
            start_end += 1
        stretches.push_back(Stretch(run.owner, first, start_end, end))
        first = start_end
    return 0


cdef list_stretches(
    const int64_t[::1] starts, const int32_t[::1] step_ends, const int32_t[::1] span_ends
):
    """An array with a column for each field of Stretch. A run ends at a gap that is too long."""
    cdef vector[Stretch] stretches
    cdef int32_t overlap = max(1, min(<int>MOST_OVERLAP, CELLS_TO_SPARE // step_ends.shape[0]))
    cdef int32_t row, end, first = 0
    with nogil:
        for row in range(<int32_t>starts.shape[0] - 1):
            for end in range(<int32_t>starts[row] + 1, <int32_t>starts[row + 1] + 1):
                if step_ends[end - 1] == end:
                    cut_run(Stretch(row, first, end, end), &span_ends[0], overlap, stretches)
                    first = end
    listed = np.empty((stretches.size(), 4), np.int32)
    cdef int32_t[:, ::1] fields = listed
    cdef size_t index
    for index in range(stretches.size()):
        (<Stretch*>&fields[index, 0])[0] = stretches[index]
    return listed


def _ends(problem):
    """For each cell, the end of what one step from it reaches, and of what `within` allows."""
    firsts = np.append(np.flatnonzero(~problem.sequences.joins), len(problem.sequences.items))
    firsts, sizes = firsts.astype(np.int32), np.diff(firsts)
    reaches = problem.step_ends, problem.neighbours.span.ends
    return [np.repeat(firsts[ends], sizes) for ends in reaches]


def _copied(sequences, listed):
    """The stretches as sequences, and where their cells come from."""
    lengths = listed[:, 3] - listed[:, 1]
    starts = offsets(lengths)
    if starts[len(listed)] > INT32_MAX:
        raise MemoryError("the data is too large for this value of within")
    is_partition = np.array_equal(starts, np.append(listed[:, 1], len(sequences.items)))
    cells = slice(None) if is_partition else ranges(listed[:, 1], lengths)
    columns = (column[cells] for column in (sequences.items, sequences.utilities, sequences.joins))
    return Sequences(*columns, starts), cells


def cut(problem, holding_target):
    """The stretches that hold the target, or None if every instance is valid."""
    if not problem.has_segments:
        return None
    step_ends, span_ends = _ends(problem)
    listed = list_stretches(problem.sequences.starts, step_ends, span_ends)
    sequences, cells = _copied(problem.sequences, listed)
    kept = holding_target(sequences, np.arange(len(listed), dtype=np.int32))
    # With none at all, any one will do to find nothing in.
    if len(kept) < len(listed):
        listed = listed[kept] if len(kept) else listed[:1]
        sequences, cells = _copied(problem.sequences, listed)
    lengths = np.diff(sequences.starts)
    shifts = sequences.starts[:len(listed)].astype(np.int32) - listed[:, 1]
    step_ends, span_ends = step_ends[cells], span_ends[cells]
    if not isinstance(cells, slice):
        ends, moves = np.repeat(listed[:, 3], lengths), np.repeat(shifts, lengths)
        step_ends, span_ends = (np.minimum(each, ends) + moves for each in (step_ends, span_ends))
    rows = np.repeat(np.arange(len(listed), dtype=np.int32), lengths)
    owners = np.repeat(listed[:, 0], lengths)
    return Stretches(sequences, rows, owners, listed[:, 2] + shifts, step_ends, span_ends)
