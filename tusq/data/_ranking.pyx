"""Sorting patterns into runs and merging those, without the GIL. ranking.py defines the order."""

from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint64_t
from libc.string cimport memcpy
from libcpp.algorithm cimport lexicographical_compare, sort
from libcpp.vector cimport vector

from functools import partial

import numpy as np

from tusq.data.arrays import Patterns
from tusq.watch import in_parallel


cdef extern from "buffer.h" namespace "tusq" nogil:
    void prefetch(const void* address)
    void prepare_to_throw()


cdef enum:
    JOIN_BIT = 30
    ITEM_MASK = (1 << JOIN_BIT) - 1
    STRETCH = 1 << 17  # patterns between checkpoints
    LEAST_PER_THREAD = 1 << 13
    TOKENS_PER_LINE = 16  # of the cache


# The columns of packed patterns, whose places `start` to `end` are yet to be read or written.
cdef struct Cursor:
    int32_t* tokens
    int64_t* starts
    int32_t* lengths
    int64_t* utilities
    int32_t* supports
    Py_ssize_t start
    Py_ssize_t end
    int64_t n_tokens_passed


# Enough of a pattern in two numbers that comparing seldom reads its tokens.
cdef struct Key:
    int64_t utility  # above 0, but for the key that follows the last of a run
    uint64_t head    # its length, then as many of its first tokens as fit


cdef struct Entry:
    Key key
    const int32_t* tokens
    int32_t length
    int32_t support


cdef struct Player:
    Key key
    size_t run


cdef struct HeadLayout:
    int item_bits  # a token takes one more
    int n_tokens


cdef inline bint is_level(Key left, Key right) noexcept nogil:
    return not (<uint64_t>(left.utility ^ right.utility) | (left.head ^ right.head))


cdef inline bint is_ahead(Key left, Key right) noexcept nogil:
    return left.utility > right.utility - (left.head < right.head)


cdef inline bint precedes(const Entry& left, const Entry& right) noexcept nogil:
    if not is_level(left.key, right.key):
        return is_ahead(left.key, right.key)
    return lexicographical_compare(
        left.tokens, left.tokens + left.length, right.tokens, right.tokens + right.length
    )


cdef inline Entry read(Cursor* cursor, HeadLayout layout) noexcept nogil:
    cdef const int32_t* tokens = cursor.tokens + cursor.n_tokens_passed
    cdef Py_ssize_t place = cursor.start
    if place == cursor.end:
        return Entry(Key(0, 0), tokens, 0, 0)
    cdef int32_t token, length = cursor.lengths[place]
    cdef int n_packed = min(length, layout.n_tokens), token_bits = layout.item_bits + 1
    cdef uint64_t head = length
    for token in tokens[:n_packed]:
        head = head << token_bits | (token >> JOIN_BIT << layout.item_bits) | (token & ITEM_MASK)
    head <<= token_bits * (layout.n_tokens - n_packed)
    cursor.start += 1
    cursor.n_tokens_passed += length
    return Entry(Key(cursor.utilities[place], head), tokens, length, cursor.supports[place])


cdef inline void write(Cursor* cursor, const Entry* entry) noexcept nogil:
    cdef Py_ssize_t place = cursor.start
    memcpy(cursor.tokens + cursor.n_tokens_passed, entry.tokens, entry.length * sizeof(int32_t))
    cursor.starts[place], cursor.lengths[place] = cursor.n_tokens_passed, entry.length
    cursor.utilities[place], cursor.supports[place] = entry.key.utility, entry.support
    cursor.start += 1
    cursor.n_tokens_passed += entry.length


cdef inline void look_ahead(const Cursor* cursor) noexcept nogil:
    """The processor does not follow the columns of hundreds of runs by itself."""
    prefetch(cursor.tokens + cursor.n_tokens_passed + TOKENS_PER_LINE)
    prefetch(cursor.lengths + cursor.start)
    prefetch(cursor.utilities + cursor.start)
    prefetch(cursor.supports + cursor.start)


cdef Py_ssize_t count_above(const Cursor* run, int64_t utility) noexcept nogil:
    cdef Py_ssize_t middle, start = 0, end = run.end
    while start < end:
        middle = (start + end) // 2
        if run.utilities[middle] > utility:
            start = middle + 1
        else:
            end = middle
    return start


cdef Player play(size_t node, const vector[Entry]& fronts, Player* losers) noexcept nogil:
    """Plays a tournament of the runs, which are the leaves, below a node. Returns the winner."""
    if node >= fronts.size():
        return Player(fronts[node - fronts.size()].key, node - fronts.size())
    cdef Player left = play(2 * node, fronts, losers), right = play(2 * node + 1, fronts, losers)
    cdef bint left_wins = precedes(fronts[left.run], fronts[right.run])
    losers[node] = right if left_wins else left
    return left if left_wins else right


cdef inline void swap_if(uint64_t mask, uint64_t* left, uint64_t* right) noexcept nogil:
    cdef uint64_t change = (left[0] ^ right[0]) & mask
    left[0] ^= change
    right[0] ^= change


cdef inline size_t replay(size_t run, const vector[Entry]& fronts, Player* losers) noexcept nogil:
    """The winner, after the last one has moved on. It meets only those that lost to it."""
    cdef size_t node = (run + fronts.size()) >> 1
    cdef Key key = fronts[run].key
    cdef uint64_t loses, winner = run, other
    cdef Player* rival
    while node:
        rival = &losers[node]
        other = rival.run
        if is_level(rival.key, key):
            loses = precedes(fronts[other], fronts[winner])
        else:
            loses = is_ahead(rival.key, key)
        # A branch here would be guessed wrong half of the time.
        swap_if(-loses, <uint64_t*>&key.utility, <uint64_t*>&rival.key.utility)
        swap_if(-loses, &key.head, &rival.key.head)
        swap_if(-loses, &winner, &other)
        rival.run = other
        node >>= 1
    return winner


cdef void* address(array) except? NULL:
    cdef const unsigned char[::1] raw = array.view(np.uint8)
    return <void*>&raw[0] if raw.shape[0] else NULL


cdef Cursor cursor_of(patterns) except *:
    return Cursor(
        <int32_t*>address(patterns.tokens),
        <int64_t*>address(patterns.starts),
        <int32_t*>address(patterns.lengths),
        <int64_t*>address(patterns.utilities),
        <int32_t*>address(patterns.supports),
        0,
        len(patterns),
        0,
    )


cdef int32_t all_bits(const int32_t* numbers, Py_ssize_t n_numbers) noexcept nogil:
    cdef int32_t number, bits = 0
    for number in numbers[:n_numbers]:
        bits |= number
    return bits


cdef class Copy:
    """Packed parts, and room for all their patterns in another order."""

    cdef list parts  # they own what the cursors point to
    cdef vector[Cursor] sources
    cdef HeadLayout layout
    cdef object patterns
    cdef Cursor out

    def __cinit__(self, parts):
        cdef int32_t items = 0, lengths = 1
        cdef Py_ssize_t n_patterns = 0, n_tokens = 0
        prepare_to_throw()
        self.parts = [part for part in parts if len(part)]
        for part in self.parts:
            self.sources.push_back(cursor_of(part))
            items |= all_bits(self.sources.back().tokens, len(part.tokens)) & ITEM_MASK
            lengths |= all_bits(self.sources.back().lengths, len(part))
            n_patterns += len(part)
            n_tokens += len(part.tokens)
        item_bits = (<object>items).bit_length()
        n_spare_bits = 64 - (<object>lengths).bit_length()
        self.layout = HeadLayout(item_bits, n_spare_bits // (item_bits + 1))
        self.patterns = Patterns(
            np.empty(n_tokens, np.int32),
            *[np.empty(n_patterns, kind) for kind in (np.int64, np.int32, np.int64, np.int32)],
        )
        self.out = cursor_of(self.patterns)

    cdef int write_sorted(self) except -1 nogil:
        cdef vector[Entry] entries
        cdef size_t index
        entries.reserve(self.out.end)
        for index in range(self.sources.size()):
            while self.sources[index].start < self.sources[index].end:
                entries.push_back(read(&self.sources[index], self.layout))
        sort(entries.begin(), entries.end(), &precedes)
        for index in range(entries.size()):
            write(&self.out, &entries[index])
        return 0

    cdef int64_t utility_after(self, Py_ssize_t n_patterns) noexcept:
        """The least utility that no more than so many patterns of the runs are above."""
        cdef int64_t middle, low = 0, high = 0
        cdef Py_ssize_t n_above
        cdef Cursor run
        for run in self.sources:
            high = max(high, run.utilities[0])
        while low < high:
            middle, n_above = low + (high - low) // 2, 0
            for run in self.sources:
                n_above += count_above(&run, middle)
            if n_above > n_patterns:
                low = middle + 1
            else:
                high = middle
        return low

    def merge(self, int64_t high, int64_t low, checkpoint):
        """Writes in their places the runs' patterns that are above `low` and not above `high`."""
        cdef vector[Cursor] runs
        cdef vector[Entry] fronts
        cdef vector[Player] losers
        cdef Cursor run, out = self.out
        cdef Py_ssize_t _
        prepare_to_throw()
        out.end = 0
        for run in self.sources:
            run.start, run.end = count_above(&run, high), count_above(&run, low)
            if run.start:
                run.n_tokens_passed = run.starts[run.start - 1] + run.lengths[run.start - 1]
            out.start += run.start
            out.end += run.end
            out.n_tokens_passed += run.n_tokens_passed
            fronts.push_back(read(&run, self.layout))
            runs.push_back(run)
        losers.resize(runs.size())
        cdef size_t first = play(1, fronts, losers.data()).run
        while out.start < out.end:
            checkpoint()
            with nogil:
                for _ in range(min(out.end - out.start, <Py_ssize_t>STRETCH)):
                    write(&out, &fronts[first])
                    fronts[first] = read(&runs[first], self.layout)
                    look_ahead(&runs[first])
                    first = replay(first, fronts, losers.data())


cdef sorted_at_once(parts):
    cdef Copy copy = Copy(parts)
    with nogil:
        copy.write_sorted()
    return copy.patterns


def sorted_run(parts, checkpoint):
    """The patterns of packed parts, as one run."""
    if sum(map(len, parts)) <= STRETCH:
        return sorted_at_once(parts)
    whole, runs = Patterns.joined(parts), []
    for start in range(0, len(whole), STRETCH):
        checkpoint()
        runs.append(sorted_at_once([whole.take(slice(start, start + STRETCH)).repacked()]))
    return merged(runs, 1, checkpoint)


def merged(runs, Py_ssize_t n_threads, checkpoint):
    """Some runs as one. Each thread takes a range of utilities."""
    if len(runs) == 1:
        return runs[0]
    cdef Copy copy = Copy(runs)
    cdef Py_ssize_t share, n_patterns = copy.out.end
    if n_patterns:
        n_threads = max(1, min(n_threads, n_patterns // LEAST_PER_THREAD))
        cuts = [INT64_MAX]
        for share in range(1, n_threads):
            cuts.append(copy.utility_after(n_patterns * share // n_threads))
        ranges = zip(cuts, [*cuts[1:], 0])
        in_parallel([partial(copy.merge, high, low, checkpoint) for high, low in ranges])
    return copy.patterns
