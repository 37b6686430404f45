"""Many patterns scored at once, without the GIL. instances.py says what each call returns.

The patterns form a tree of prefixes, which is walked once for each sequence. So a prefix is matched
once for all the patterns that share it, and the sequence stays in the cache meanwhile.
"""

cimport cython
from libc.stdint cimport INT64_MAX, INT64_MIN, int32_t, int64_t
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

import numpy as np

from tusq.data import arrays
from tusq.measure.histories import ANY, Instances, Totals, unscored

from tusq.engine._memory cimport prepare_to_throw

cdef int32_t JOIN = arrays.JOIN
cdef int32_t ANY_TOKEN = ANY

cdef enum:
    STRETCH = 1 << 21  # steps between checkpoints: some milliseconds
    MOST_HALVINGS = 64


cdef inline int64_t first_from(const Entry* entries, Range among, int64_t visit) noexcept nogil:
    """The first of some entries that is at this visit or later."""
    cdef int64_t middle
    while among.start < among.end:
        middle = (among.start + among.end) >> 1
        if entries[middle].visit < visit:
            among.start = middle + 1
        else:
            among.end = middle
    return among.start


cdef inline Entry* join(
    const Entry* entry, const Entry* end, const Entry* match, const Entry* matches_end, Entry* out
) noexcept nogil:
    """Writes the entries whose visit has one more item, and returns where they end."""
    while entry < end and match < matches_end:
        if entry.visit < match.visit:
            entry += 1
            continue
        if entry.visit == match.visit:
            out[0] = entry[0]
            out.gain += match.gain
            out.best += match.gain
            out += 1
        match += 1
    return out


@cython.final
cdef class Walk:
    """After `enter`, each `advance` stops at the next node whose patterns the sequence holds."""

    def __init__(self, histories, patterns, checkpoint):
        sequences = histories.visits.sequences
        self.items, self.utilities = sequences.items, sequences.utilities
        self.cell_starts, self.visit_starts = histories.visits.starts, histories.visits.firsts
        self.step_firsts, self.span_firsts = histories.step.firsts, histories.span.firsts
        self.checkpoint = checkpoint
        self.any_item = histories.n_items
        prepare_to_throw()
        # One item more stands for all those that the sequences lack.
        self.is_wanted.resize(self.any_item + 2)
        self.held.resize(self.any_item + 2, Range(0, 0))
        self.latest.resize(2 * (self.any_item + 2), -1)
        self.ends.resize(patterns.lengths.max(initial=0) + 1)
        self.prefix.resize(self.ends.size())
        columns = patterns.tokens, patterns.starts, patterns.lengths
        cdef const int64_t[::1] starts
        cdef const int32_t[::1] tokens, lengths
        tokens, starts, lengths = map(np.ascontiguousarray, columns)
        with nogil:
            self.plant(tokens, starts, lengths)

    cdef int plant(self, const int32_t[::1] tokens, const int64_t[::1] starts,
                   const int32_t[::1] lengths) except -1 nogil:
        """Builds the tree. Until a node is split, its `patterns` are all those with its prefix."""
        cdef vector[int64_t] keyed  # a pattern's next key plus 1, or 0 at its end; then its number
        cdef vector[int64_t] unsplit
        cdef int64_t i, number, key
        cdef int32_t token, item
        cdef Node node
        for i in range(lengths.shape[0]):
            keyed.push_back(i)
        self.nodes.push_back(Node(0, Range(0, 0), Range(0, lengths.shape[0])))
        self.keys.push_back(0)
        unsplit.push_back(0)
        while not unsplit.empty():
            number = unsplit.back()
            unsplit.pop_back()
            node = self.nodes[number]
            for i in range(node.patterns.start, node.patterns.end):
                keyed[i] &= 0xFFFFFFFFLL
                if node.depth < lengths[keyed[i]]:
                    token = tokens[starts[keyed[i]] + node.depth]
                    item = token & ~JOIN
                    if item >= self.any_item:
                        item = self.any_item + (token != ANY_TOKEN)
                    self.is_wanted[item] = True
                    keyed[i] |= (<int64_t>2 * item + (token >= JOIN) + 1) << 32
            sort(keyed.begin() + node.patterns.start, keyed.begin() + node.patterns.end)
            self.nodes[number].patterns.end = node.patterns.start
            self.nodes[number].children.start = self.nodes.size()
            for i in range(node.patterns.start, node.patterns.end):
                key = keyed[i] >> 32
                if not key:
                    self.nodes[number].patterns.end = i + 1
                elif i > node.patterns.start and key == keyed[i - 1] >> 32:
                    self.nodes[unsplit.back()].patterns.end = i + 1
                else:
                    unsplit.push_back(self.nodes.size())
                    self.nodes.push_back(Node(node.depth + 1, Range(0, 0), Range(i, i + 1)))
                    self.keys.push_back(key - 1)
            self.nodes[number].children.end = self.nodes.size()
            self.spend(8 * (node.patterns.end - node.patterns.start))
        for i in range(lengths.shape[0]):
            self.order.push_back(keyed[i] & 0xFFFFFFFFLL)
        self.roots.resize(self.held.size())
        for i in range(self.nodes[0].children.start, self.nodes[0].children.end):
            self.roots[self.keys[i] >> 1] = i
        self.pending.resize(self.nodes.size() + 1)
        return 0

    cdef int spend(self, int64_t n_steps) except -1 nogil:
        """Calls the checkpoint after every stretch of work."""
        self.n_steps += n_steps + 1
        if self.n_steps > STRETCH:
            self.n_steps = 0
            with gil:
                self.checkpoint()
        return 0

    cdef int enter(self, int64_t row) except -1 nogil:
        """Lists the visits of each wanted item in a sequence, and starts at the tree's root."""
        cdef int64_t first = self.visit_starts[row], end = self.visit_starts[row + 1]
        cdef int64_t visit, cell, gain, n_matches = 0
        cdef int32_t item
        cdef Range* held = self.held.data()
        self.has_window = self.step_firsts[end - 1] > first
        self.has_span = self.span_firsts[end - 1] > first
        for item in self.present:
            held[item] = Range(0, 0)
        self.present.clear()
        for cell in range(self.cell_starts[first], self.cell_starts[end]):
            item = self.items[cell]
            if self.is_wanted[item]:
                if not held[item].end:
                    self.present.push_back(item)
                held[item].end += 1
        if self.is_wanted[self.any_item]:
            self.present.push_back(self.any_item)
            held[self.any_item].end = end - first
        for item in self.present:
            held[item].start = n_matches
            n_matches += held[item].end
            held[item].end = held[item].start
        self.matches.resize(max(n_matches, <int64_t>self.matches.size()))
        for visit in range(first, end):
            for cell in range(self.cell_starts[visit], self.cell_starts[visit + 1]):
                item, gain = self.items[cell], self.utilities[cell]
                if self.is_wanted[item]:
                    self.matches[held[item].end] = Entry(visit, gain, visit, gain, -1)
                    held[item].end += 1
            if self.is_wanted[self.any_item]:
                self.matches[held[self.any_item].end] = Entry(visit, 0, visit, 0, -1)
                held[self.any_item].end += 1
        self.n_pending = 0
        # What earlier sequences left in `latest` is too early for any prefix here.
        for item in self.present:
            visit = self.matches[held[item].end - 1].visit
            self.latest[2 * item], self.latest[2 * item + 1] = visit, visit + 1
            self.pending[self.n_pending] = self.roots[item]
            self.n_pending += self.roots[item] > 0
        return self.spend(self.cell_starts[end] - self.cell_starts[first])

    cdef int push_children(self, Node* node, int64_t first_visit) except -1 nogil:
        cdef int64_t child, n_pending = self.n_pending
        cdef int32_t* pending = self.pending.data()
        for child in range(node.children.start, node.children.end):
            pending[n_pending] = child
            n_pending += self.latest[self.keys[child]] > first_visit
        self.n_pending = n_pending
        self.n_steps += node.children.end - node.children.start
        return 0

    cdef int make_room(self, int64_t n_entries) except -1 nogil:
        if n_entries > <int64_t>self.entries.size():
            self.entries.resize(n_entries + n_entries // 2)
            self.queue.resize(self.entries.size())
        return 0

    cdef int64_t follow(self, Range before, const Entry* match, const Entry* end,
                        int64_t out) noexcept nogil:
        """Writes from `out` on the matches that can follow an entry, and returns where they end."""
        cdef Entry* entries = self.entries.data()
        # The entries in reach that no later one beats, earliest first.
        cdef int64_t* head = self.queue.data()
        cdef int64_t* tail = head
        cdef int64_t visit, origin, top = before.start, passed = before.start
        while match < end:
            visit = match.visit
            if self.has_window:
                while passed < before.end and entries[passed].visit < visit:
                    while tail > head and entries[(tail - 1)[0]].best < entries[passed].best:
                        tail -= 1
                    tail[0] = passed
                    tail += 1
                    passed += 1
                while head < tail and entries[head[0]].visit < self.step_firsts[visit]:
                    head += 1
                origin = entries[passed - 1].origin if head < tail else -1
                if origin >= self.span_firsts[visit]:
                    top = head[0]
                    entries[out] = Entry(
                        visit, match.gain, origin, entries[top].best + match.gain, top
                    )
                    out += 1
            elif visit > entries[before.start].visit:
                while passed < before.end and entries[passed].visit < visit:
                    top = passed if entries[passed].best > entries[top].best else top
                    passed += 1
                origin = entries[passed - 1].origin
                entries[out] = Entry(visit, match.gain, origin, entries[top].best + match.gain, top)
                out += 1
            match += 1
        return out

    cdef int advance(self) except -1 nogil:
        """Moves to the next node with patterns that have a valid instance. 0 if there is none."""
        cdef int64_t start, end, i
        cdef int32_t key
        cdef Node* node
        cdef Range held
        cdef Entry* entries
        cdef Entry* matches = self.matches.data()
        while self.n_pending:
            self.n_pending -= 1
            node = &self.nodes[self.pending[self.n_pending]]
            key = self.keys[self.pending[self.n_pending]]
            held, start = self.held[key >> 1], self.ends[node.depth - 1]
            if start + held.end - held.start > <int64_t>self.entries.size():
                self.make_room(start + held.end - held.start)
            entries = self.entries.data()
            if node.depth == 1:
                end = held.end - held.start
                for i in range(end):
                    entries[i] = matches[held.start + i]
            elif key & 1:
                end = join(
                    entries + self.ends[node.depth - 2], entries + start,
                    matches + held.start, matches + held.end, entries + start,
                ) - entries
            else:
                end = self.follow(
                    Range(self.ends[node.depth - 2], start),
                    matches + held.start, matches + held.end, start,
                )
            self.spend(4 * (held.end - held.start))
            if end > start:
                self.ends[node.depth], self.prefix[node.depth] = end, key
                self.push_children(node, entries[start].visit)
                if node.patterns.end > node.patterns.start:
                    self.node = node
                    return 1
        return 0

    cdef int find_layers(self) except -1 nogil:
        cdef int32_t depth
        self.layers.clear()
        for depth in range(1, self.node.depth + 1):
            if depth == self.node.depth or not self.prefix[depth + 1] & 1:
                self.layers.push_back(Range(self.ends[depth - 1], self.ends[depth]))
        return 0

    cdef void trace(self, int64_t entry, int64_t* path) noexcept nogil:
        cdef int64_t step
        for step in range(<int64_t>self.layers.size() - 1, -1, -1):
            path[step] = self.entries[entry].visit
            entry = self.entries[entry].previous

    cdef int best(self, bint wants_path) except -1 nogil:
        """Sets `most`, and `path` if it is wanted, for the node at hand."""
        cdef Range lasts = Range(self.ends[self.node.depth - 1], self.ends[self.node.depth])
        cdef int64_t i, n_steps, top = lasts.start
        cdef const Entry* entries = self.entries.data()
        for i in range(lasts.start + 1, lasts.end):
            top = i if entries[i].best > entries[top].best else top
        self.most = entries[top].best
        if not (wants_path or self.has_span):
            return 0
        self.find_layers()
        n_steps = self.layers.size()
        self.path.resize(n_steps)
        self.trace(top, self.path.data())
        if self.path[0] >= self.span_firsts[self.path.back()]:
            return 0
        self.make_room(2 * lasts.end)
        self.fences.resize((MOST_HALVINGS + 2) * n_steps)
        for i in range(n_steps):
            self.fences[i], self.fences[n_steps + i] = 0, INT64_MAX
        self.most = INT64_MIN
        return self.try_lasts(lasts, 0, n_steps, 2 * n_steps)

    cdef int try_lasts(self, Range lasts, int64_t low, int64_t high, int64_t own) except -1 nogil:
        """Looks for a better instance that `within` allows, among those with these last entries.

        Their best instances lie between the paths at `low` and `high` in `fences`, which has room
        for one more at `own`. instances.py says why.
        """
        cdef Entry* entries = self.entries.data()
        while lasts.start < lasts.end and entries[lasts.start].best < self.most:
            lasts.start += 1
        while lasts.start < lasts.end and entries[lasts.end - 1].best < self.most:
            lasts.end -= 1
        if lasts.start == lasts.end:
            return 0
        cdef int64_t middle = (lasts.start + lasts.end) >> 1, n_steps = self.layers.size()
        cdef int64_t last = entries[middle].visit, first = self.span_firsts[last]
        cdef int64_t step, start, end, out = self.layers.back().end  # where new layers go
        cdef int64_t* fences = self.fences.data()
        cdef Range before
        for step in range(n_steps):
            start, end = middle, middle + 1
            if step < n_steps - 1:
                start = first_from(entries, self.layers[step], max(fences[low + step], first))
                end = first_from(entries, self.layers[step], min(fences[high + step], last) + 1)
            if step:
                before = Range(out, self.follow(before, entries + start, entries + end, out))
                out = before.end
            else:
                before = Range(start, end)
            self.spend(4 * (end - start) + 16)
        self.trace(before.start, fences + own)
        if entries[before.start].best > self.most or (
            entries[before.start].best == self.most and last < self.path.back()
        ):
            self.most = entries[before.start].best
            self.path.assign(fences + own, fences + own + n_steps)
        self.try_lasts(Range(lasts.start, middle), low, own, own + n_steps)
        return self.try_lasts(Range(middle + 1, lasts.end), own, high, own + n_steps)


def best_of_each(histories, pattern, checkpoint):
    cdef Walk walk = Walk(histories, unscored([pattern]), checkpoint)
    cdef Py_ssize_t row, step, n_found = 0, n_rows = len(histories.visits.firsts) - 1
    shapes = n_rows, n_rows, (n_rows, len(arrays.to_itemsets(pattern)))
    found = [np.empty(shape, np.int64) for shape in shapes]
    cdef int64_t[::1] rows = found[0], utilities = found[1]
    cdef int64_t[:, ::1] positions = found[2]
    with nogil:
        for row in range(n_rows):
            walk.enter(row)
            if walk.advance():
                walk.best(True)
                rows[n_found], utilities[n_found] = row, walk.most
                for step in range(positions.shape[1]):
                    positions[n_found, step] = walk.path[step] - walk.visit_starts[row]
                n_found += 1
    return Instances(*[column[:n_found] for column in found])


def totals(histories, patterns, checkpoint, table):
    cdef Walk walk = Walk(histories, patterns, checkpoint)
    # By place in the walk's order, in which the patterns that are met together lie together.
    found = Totals.blank(len(patterns))
    cdef int64_t[::1] utilities = found.utilities, largest = found.largest
    cdef int32_t[::1] supports = found.supports
    cdef bint has_table = table is not None
    cdef int64_t[:, ::1] cells = table.utilities if has_table else None
    cdef const int32_t[::1] rows = table.rows if has_table else None
    cdef Py_ssize_t row, i
    with nogil:
        for row in range(walk.visit_starts.shape[0] - 1):
            walk.enter(row)
            while walk.advance():
                walk.best(False)
                for i in range(walk.node.patterns.start, walk.node.patterns.end):
                    utilities[i] += walk.most
                    supports[i] += 1
                    largest[i] = max(largest[i], walk.most)
                    if has_table:
                        cells[rows[row], walk.order[i]] = walk.most
    places = np.argsort(walk.order)
    return Totals(*[column[places] for column in found])
