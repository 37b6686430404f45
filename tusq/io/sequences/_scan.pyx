"""The fast scanner for SPMF text in its usual spelling. scan.py defines the format.

Every function takes a position in NUL-terminated text, and returns the position after what it
read, or NULL if the text is anything unusual. No loop accepts NUL, so none runs off the end.
"""

from libc.stdint cimport INT64_MAX, int64_t, uint8_t, uint64_t
from libc.string cimport memchr, strncmp

import numpy as np

from tusq.io.sequences import scan as reference

cdef enum:
    ABSENT = 255
    MAX_DIGITS = 19  # so many cannot wrap an unsigned 64-bit number


# The columns of a Block, with how far they are filled.
cdef struct Columns:
    int64_t* ids
    int64_t* digits
    uint8_t* places
    uint8_t* joins
    Py_ssize_t n_q_items
    int64_t* lengths
    int64_t* lines
    int64_t* declared_digits
    uint8_t* declared_places
    Py_ssize_t n_sequences


cdef inline bint is_digit(char character) noexcept nogil:
    return <uint8_t>(character - c"0") < 10


cdef inline const char* skip_blanks(const char* at) noexcept nogil:
    while at[0] == c" " or at[0] == c"\t":
        at += 1
    return at


cdef inline const char* read_digits(const char* at, uint64_t* value) noexcept nogil:
    while is_digit(at[0]):
        value[0] = value[0] * 10 + (at[0] - c"0")
        at += 1
    return at


cdef inline const char* read_whole(const char* start, int64_t* whole) noexcept nogil:
    cdef uint64_t value = 0
    cdef const char* at = read_digits(start, &value)
    whole[0] = <int64_t>value
    return at if 0 < at - start <= MAX_DIGITS and value <= <uint64_t>INT64_MAX else NULL


cdef const char* read_fraction(
    const char* start, const char* point, int64_t* digits, uint8_t* places
) noexcept nogil:
    cdef uint64_t value = digits[0]
    cdef const char* at = read_digits(point + 1, &value)
    cdef Py_ssize_t n_places = at - point - 1
    if at - start > MAX_DIGITS:
        return NULL
    while n_places and value % 10 == 0:
        value //= 10
        n_places -= 1
    digits[0], places[0] = <int64_t>value, <uint8_t>n_places
    return at


cdef inline const char* read_number(
    const char* start, int64_t* digits, uint8_t* places
) noexcept nogil:
    cdef bint is_negative = start[0] == c"-"
    cdef const char* at = read_whole(start + is_negative, digits)
    places[0] = 0
    if at != NULL and at[0] == c".":
        at = read_fraction(start + is_negative, at, digits, places)
    if is_negative and at != NULL:
        digits[0] = -digits[0]
    return at


cdef inline const char* read_q_item(const char* at, Py_ssize_t cell, Columns* out) noexcept nogil:
    at = read_whole(at, out.ids + cell)
    if at == NULL:
        return NULL
    if at[0] != c"[":
        out.digits[cell], out.places[cell] = 1, ABSENT
        return at
    at = read_number(at + 1, out.digits + cell, out.places + cell)
    return at + 1 if at != NULL and at[0] == c"]" else NULL


cdef const char* read_totals(const char* at, int64_t* digits, uint8_t* places) noexcept nogil:
    """Reads SUtility, and passes over the NSUtility that data with losses has beside it."""
    cdef int64_t gains
    cdef uint8_t gain_places
    cdef const char* word
    while at != NULL:
        word = skip_blanks(at)
        if word != at and strncmp(word, "SUtility:", 9) == 0:
            at = read_number(word + 9, digits, places)
        elif word != at and strncmp(word, "NSUtility:", 10) == 0:
            at = read_number(word + 10, &gains, &gain_places)
        else:
            return word
    return NULL


cdef const char* read_sequence(const char* at, Columns* columns) noexcept nogil:
    """Reads up to the end of the line."""
    cdef Columns out = columns[0]  # a local copy, which the writes cannot alias
    cdef Py_ssize_t cell = out.n_q_items, row = out.n_sequences
    cdef bint joins = False
    while not (at[0] == c"-" and at[1] == c"2"):
        if at[0] == c"-" and at[1] == c"1":
            at, joins = at + 2, False
        else:
            at = read_q_item(at, cell, &out)
            if at == NULL:
                return NULL
            out.joins[cell], joins = joins, True
            cell += 1
        if at[0] != c" " and at[0] != c"\t":
            return NULL
        at = skip_blanks(at + 1)

    out.lengths[row] = cell - out.n_q_items
    out.declared_digits[row], out.declared_places[row] = 0, ABSENT
    columns.n_q_items = cell
    return read_totals(at + 2, out.declared_digits + row, out.declared_places + row)


cdef int64_t read_lines(const char* at, const char* end, int64_t line, Columns* out) noexcept nogil:
    """Returns the number of the line after the last line feed, or -1."""
    while True:
        at = skip_blanks(at)
        if at[0] == c"#" or at[0] == c"%" or at[0] == c"@":
            at = <const char*>memchr(at, c"\n", end - at)
            at = end if at == NULL else at
        elif at != end and at[0] != c"\n":
            at = read_sequence(at, out)
            if at == NULL:
                return -1
            out.lines[out.n_sequences] = line
            out.n_sequences += 1
        if at == end:
            return line
        if at[0] != c"\n":
            return -1
        at += 1
        line += 1


def scan(bytes text not None, int64_t first_line):
    # A q-item takes at least two bytes and a sequence three, counting what separates them.
    cdef Py_ssize_t max_q_items = len(text) // 2 + 1, max_sequences = len(text) // 3 + 2
    q_items = [np.empty(max_q_items, dtype) for dtype in (np.int64, np.int64, np.uint8, np.uint8)]
    sequences = [np.empty(max_sequences, dtype) for dtype in (*[np.int64] * 3, np.uint8)]
    cdef int64_t[::1] ids = q_items[0], digits = q_items[1]
    cdef uint8_t[::1] places = q_items[2], joins = q_items[3], total_places = sequences[3]
    cdef int64_t[::1] lengths = sequences[0], lines = sequences[1], totals = sequences[2]
    cdef Columns out = Columns(
        &ids[0], &digits[0], &places[0], &joins[0], 0,
        &lengths[0], &lines[0], &totals[0], &total_places[0], 0,
    )
    cdef const char* start = text
    cdef const char* end = start + len(text)
    cdef int64_t next_line
    with nogil:
        next_line = read_lines(start, end, first_line, &out)
    if next_line < 0:
        return reference.scan(text, first_line)
    q_items[3] = q_items[3].view(bool)
    return reference.Block(
        *[column[:out.n_q_items].copy() for column in q_items],
        *[column[:out.n_sequences].copy() for column in sequences],
        next_line - first_line,
        0,
    )
