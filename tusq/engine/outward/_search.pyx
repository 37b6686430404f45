"""The exact outward search on an explicit stack, without the GIL. search.py is its plain form."""

from libc.stdint cimport int32_t, int64_t
from libcpp.deque cimport deque
from libcpp.utility cimport move
from libcpp.vector cimport vector

from tusq.engine._memory cimport prepare_to_throw
from tusq.engine._qmatrix cimport ITEM_MASK
from tusq.engine._share cimport Share, is_within_share, share_of
from tusq.engine.outward._bounds cimport bound_candidates, may_win_tie
from tusq.engine.outward._nodes cimport Builder
from tusq.engine.outward._records cimport Candidate, Node, Workspace, n_bytes, needed
from tusq.engine.outward._prefilter cimport prefilter
from tusq.engine.outward._slots cimport Insertion, Layout, Table, address_of, insert

import numpy as np

from tusq.data.arrays import Patterns
from tusq.engine.outward.tasks import Branching
from tusq.engine.records import Batch

cdef enum:
    EFFORT_PER_SECOND = 250_000_000  # it need only be right within a small factor
    EFFORT_PER_NODE = 200
    STACK_BYTES = 96 << 20


cdef class SharedNode:
    """A node that was split off. Nothing changes it, so threads can share it."""

    cdef Node node
    cdef SharedNode owner  # of the node's source, if the node is itself a view
    cdef object prefix     # of its tasks
    cdef object __weakref__

    cdef int view(self, Node* view) except -1:
        """The top-r bound changes only a node's candidates, so the rest need not be copied."""
        view.source = &self.node if self.owner is None else &self.owner.node
        view.tokens, view.holds_target = self.node.tokens, self.node.holds_target
        view.n_spare = self.node.n_spare
        view.n_occurrences, view.n_runs = self.node.n_occurrences, self.node.n_runs
        view.gain_to_pass = self.node.gain_to_pass
        view.candidates, view.n_passed = self.node.candidates, self.node.n_passed
        return 0


cdef class Search:
    """A depth-first search of one task at a time."""

    cdef object problem
    cdef Builder builder
    cdef Table table
    cdef Workspace space
    cdef vector[int32_t] kth_pattern
    cdef size_t shortest
    cdef Share max_share
    cdef vector[bint] is_companion  # by item, if an answer needs one

    cdef deque[Node] nodes  # owns them all
    cdef vector[Node*] stack, idle
    cdef SharedNode shared  # that it last split off or went on from, which keeps it alive

    # What the current time slice has produced.
    cdef vector[int32_t] pattern, tokens, lengths, supports
    cdef vector[int64_t] utilities
    cdef int64_t n_candidates
    cdef double share_done

    def __cinit__(self, Layout layout not None):
        prepare_to_throw()
        self.problem = layout.problem
        self.builder = Builder(layout)
        self.table = self.builder.table
        self.space.min_support = self.problem.min_support
        self.space.uses_top_r = self.builder.grid is None
        self.shortest = self.problem.shortest
        self.max_share = share_of(self.problem.max_share)
        if self.problem.needs_companion:
            self.is_companion.resize(self.problem.n_items, True)
            for token in self.problem.target:
                self.is_companion[token & ITEM_MASK] = False

    @property
    def is_busy(self):
        return not self.stack.empty()

    @property
    def is_too_large(self):
        """Whether the stack holds so much memory that part of it should be split off."""
        cdef size_t index, size = 0
        for index in range(1, self.stack.size()):
            size += n_bytes(self.stack[index])
        return self.stack.size() > 1 and size > STACK_BYTES + 2 * n_bytes(self.stack[0])

    @property
    def n_frames(self):
        return self.stack.size()

    @property
    def n_pending(self):
        return sum([self.stack[index].n_pending for index in range(self.stack.size())])

    def start(self, task, threshold):
        self.set_threshold(threshold)
        cdef bint is_whole = not len(task.children)
        cdef double share = task.share
        cdef SharedNode shared = self.table.layout.shared.get(id(task.prefix))
        cdef Node* node = self.restored(task) if shared is None else self.copied(shared, task)
        if is_whole:
            self.report_target(node)
        if node.source != node:  # a view has its bounds already
            node.share = share
            self.stack.push_back(node)
            return
        with nogil:
            self.push(node, is_whole, share)

    cdef Node* restored(self, task) except NULL:
        """Builds a task's node again from D_T."""
        branching = Branching.of(task, self.problem)
        cdef Node* node = self.acquire()
        cdef Candidate* one
        cdef size_t index
        cdef vector[int32_t] listed
        cdef const int32_t* first = <int32_t*>address_of(branching.candidates)
        listed.assign(first, first + <size_t>branching.candidates.size)
        node.tokens, node.holds_target = branching.pattern, branching.holds_target
        with nogil:
            self.builder.restore(node, listed)
        pending = branching.pending(task) if len(task.children) else None
        for index in range(node.candidates.size() if pending else 0):
            one = &node.candidates[index]
            one.is_pending = (one.item, one.slot) in pending
        return node

    cdef Node* copied(self, SharedNode shared, task) except NULL:
        """A task's node as another thread left it, with only the task's children pending."""
        cdef Node* node = self.acquire()
        cdef size_t index
        self.shared = shared
        if self.space.uses_top_r:
            shared.view(node)
        else:
            node[0] = shared.node
            node.source = node
        for index in range(node.candidates.size()):
            node.candidates[index].is_pending = False
        for index in task.children.tolist():
            node.candidates[node.n_passed + index].is_pending = True
        node.n_passed += <size_t>task.children[0]
        node.n_pending = len(task.children)
        return node

    def advance(self, threshold, double seconds, size_t n_patterns):
        """Searches for about that long, or until it has found that many patterns."""
        self.set_threshold(threshold)
        cdef double last = self.table.effort + seconds * EFFORT_PER_SECOND
        with nogil:
            while not self.stack.empty() and self.lengths.size() < n_patterns:
                self.step()
                if self.table.effort >= last:
                    break
        return self.drain()

    def split_off(self, size_t n_frames):
        """Gives up that many of the shallowest nodes, as tasks."""
        cdef size_t index
        n_frames = min(n_frames, self.stack.size())
        tasks = [self.to_task(self.stack[index]) for index in range(n_frames)]
        if n_frames:
            self.share(self.stack[0], tasks[0].prefix)
        self.idle.insert(self.idle.end(), self.stack.begin(), self.stack.begin() + n_frames)
        self.stack.erase(self.stack.begin(), self.stack.begin() + n_frames)
        return tasks

    cdef share(self, Node* node, prefix):
        """Lets any thread go on from the first node on the stack, which alone can be a view."""
        cdef SharedNode shared = SharedNode()
        if node.source != node:
            shared.owner = self.shared.owner or self.shared
        shared.node, shared.prefix = move(node[0]), prefix
        self.shared = self.table.layout.shared[id(prefix)] = shared

    cdef set_threshold(self, threshold):
        self.space.threshold = threshold.utility
        self.kth_pattern = threshold.pattern
        self.space.kth_length = self.kth_pattern.size()

    cdef to_task(self, Node* node):
        cdef const Candidate* candidates = node.candidates.data() + node.n_passed
        cdef size_t index, size = node.candidates.size() - node.n_passed
        listed, bounds = np.empty((size, 3), np.int32), {}
        cdef int32_t* out = <int32_t*>address_of(listed)
        for index in range(size):
            if candidates[index].is_pending:
                bounds[index] = candidates[index].bound
            out[0], out[1] = candidates[index].item, candidates[index].slot
            out[2] = candidates[index].cap
            out += 3
        return Branching(tuple(node.tokens), node.holds_target, listed).task(bounds, node.share)

    cdef drain(self):
        patterns = Patterns.packed(self.tokens, self.lengths, self.utilities, self.supports)
        batch = Batch(patterns, self.n_candidates, self.share_done)
        self.tokens.clear()
        self.lengths.clear()
        self.utilities.clear()
        self.supports.clear()
        self.n_candidates = 0
        self.share_done = 0
        return batch

    cdef int step(self) except -1 nogil:
        """Searches below the next pending candidate of the deepest node."""
        cdef Node* node = self.stack.back()
        cdef Node* child = NULL
        while not node.candidates[node.n_passed].is_pending:
            pass_over(node)
        cdef double share = node.share / node.n_pending
        node.share -= share
        node.n_pending -= 1
        # The threshold may have risen.
        cdef int64_t bound = node.candidates[node.n_passed].bound, threshold = self.space.threshold
        if bound >= needed(&self.space, node.tokens.size() + 2) and (
            bound > threshold or may_win_tie(node, threshold, self.kth_pattern)
        ):
            self.table.spend(prefilter(node, &self.space) + EFFORT_PER_NODE)
            if not self.space.survivors.empty():
                child = self.acquire()
                self.builder.branch(node, self.space.survivors, child)
        pass_over(node)
        if node.n_pending and node.gain_to_pass < 0:
            bound_candidates(node, False, &self.space, self.builder)
        if not node.n_pending:
            self.share_done += node.share
            self.idle.push_back(node)
            self.stack.pop_back()
        if child == NULL:
            self.share_done += share
            return 0
        return self.push(child, True, share)

    cdef int push(self, Node* node, bint is_new, double share) except -1 nogil:
        """Reports a new node's candidates that are answers, and stacks it if any is pending."""
        cdef size_t index
        if is_new and node.n_spare > 0:
            self.n_candidates += 1
            self.builder.list_answers(node, self.space.threshold, self.max_share.denominator > 0)
            for index in range(self.table.insertions.size()):
                self.report_child(node, &self.table.insertions[index])
        if node.n_spare > 1:
            bound_candidates(node, is_new, &self.space, self.builder)
        if node.n_pending:
            node.share = share
            self.stack.push_back(node)
        else:
            self.share_done += share
            self.idle.push_back(node)
        return 0

    cdef int report_child(self, Node* node, const Insertion* one) except -1 nogil:
        if one.sums.support < self.space.min_support:
            return 0
        self.pattern = node.tokens
        insert(self.pattern, one.item, one.slot)
        return self.report(one.sums.utility, one.sums.support, one.largest)

    cdef int report_target(self, Node* node) except -1:
        utilities = self.table.row_utilities(node.tokens)
        self.pattern = node.tokens
        if len(utilities) >= self.space.min_support:
            self.report(sum(utilities), len(utilities), max(utilities))
        return 0

    cdef int report(self, int64_t utility, int32_t support, int64_t largest) except -1 nogil:
        cdef size_t length = self.pattern.size()
        if length < self.shortest or utility < needed(&self.space, length):
            return 0
        if self.max_share.denominator and not is_within_share(largest, utility, self.max_share):
            return 0
        cdef bint has_companion = self.is_companion.empty()
        cdef int32_t token
        for token in self.pattern:
            has_companion = has_companion or self.is_companion[token & ITEM_MASK]
        if not has_companion:
            return 0
        if utility == self.space.threshold and length == self.kth_pattern.size():
            if self.kth_pattern < self.pattern:
                return 0
        self.tokens.insert(self.tokens.end(), self.pattern.begin(), self.pattern.end())
        self.lengths.push_back(<int32_t>length)
        self.utilities.push_back(utility)
        self.supports.push_back(support)
        return 0

    cdef Node* acquire(self) except NULL nogil:
        if self.idle.empty():
            self.nodes.resize(self.nodes.size() + 1)
            return &self.nodes.back()
        cdef Node* node = self.idle.back()
        self.idle.pop_back()
        return node


cdef inline void pass_over(Node* node) noexcept nogil:
    """Leaves the next candidate out of all that is still to be searched below the node."""
    node.gain_to_pass -= node.candidates[node.n_passed].sums.gain
    node.n_passed += 1
