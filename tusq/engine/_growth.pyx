"""PatternGrowth (Algorithm 2) on an explicit stack, without the GIL.

A `Search` belongs to one thread and works in short time slices. Everything that threads share
while they run (tasks, results, the threshold, stopping) is handled between time slices, in Python.
"""

from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint8_t
from libc.string cimport memcpy
from libcpp.algorithm cimport binary_search, equal, lexicographical_compare, sort
from libcpp.deque cimport deque
from libcpp.utility cimport move
from libcpp.vector cimport vector

from tusq.engine._chain cimport TargetedChain
from tusq.engine._extensions cimport expand, prepare
from tusq.engine._memory cimport prepare_to_throw
from tusq.engine._qmatrix cimport ITEM_MASK, QMatrix, QMatrices
from tusq.engine._records cimport AFTER, ANY_SIDE, BEFORE, WITH, Extension, Rules, Workspace
from tusq.engine._share cimport share_of
from tusq.engine._target cimport TargetMatch, advanced, empty_match, keeps_side, n_found, n_spare

import math
from weakref import WeakValueDictionary

import numpy as np

from tusq.data.arrays import Patterns
from tusq.engine._vectors import PATHS, simd_path
from tusq.engine.records import Batch, Task

cdef enum:
    EFFORT_PER_SECOND = 250_000_000  # cell visits; it need only be right within a small factor
    EFFORT_PER_NODE = 50
    STACK_BYTES = 32 << 20


# A pattern with children still to expand. They are pending[start:], up to the next frame's.
cdef struct Frame:
    TargetedChain* chain
    TargetMatch matched
    size_t depth  # the length of its path
    size_t start
    double share_per_bound


cdef bint is_worse(const Extension& left, const Extension& right) noexcept nogil:
    if left.sru != right.sru:
        return left.sru < right.sru
    return left.token > right.token


cdef bint starts_with(vector[int32_t]& tokens, vector[int32_t]& start) except -1 nogil:
    return start.size() <= tokens.size() and equal(start.begin(), start.end(), tokens.begin())


cdef int32_t tie_length(
    const Extension* child, TargetMatch matched, const Rules* rules
) noexcept nogil:
    """The least length at which a descendant can be worth as much as the child's SRU.

    Each further item adds at most max_utility in each of the child's rows.
    """
    if child.token < 0:
        return 0
    cdef const QMatrix* matrix = rules.matrix
    cdef int64_t gap = child.sru - child.gross
    cdef int64_t n_more = max(1, matrix.n_target - matched.n_matched)
    if gap > 0:
        n_more = max(n_more, (gap - 1) // child.support // matrix.max_utility + 1)
    return max(matched.length + <int32_t>n_more, rules.min_length)


cdef object to_array(const void* memory, size_t size, dtype):
    array = np.empty(size, dtype)
    cdef uint8_t[::1] raw = array.view(np.uint8)
    if size:
        memcpy(&raw[0], memory, raw.shape[0])
    return array


cdef Rules rules_of(QMatrices owner):
    cdef const QMatrix* matrix = &owner.view
    cdef Rules rules
    problem, policy = owner.problem, owner.problem.policy
    rules.matrix = matrix
    rules.max_length = problem.max_length
    rules.min_length = problem.shortest
    rules.min_support = problem.min_support
    rules.side = {None: ANY_SIDE, "before": BEFORE, "with": WITH, "after": AFTER}[problem.side]
    rules.share = share_of(problem.max_share)
    rules.repeats = problem.repeats
    rules.needs_companion = problem.needs_companion
    rules.is_guided = policy.guided
    rules.prunes_depth = policy.depth
    rules.prunes_width = policy.width
    rules.is_tuned = policy.tuned
    rules.is_length_aware = policy.tuned and problem.max_length < matrix.longest_row
    rules.has_plain_sums = not (
        matrix.has_segments or matrix.bias or problem.max_share or problem.min_length > 1
    )
    rules.has_lone_cells = policy.tuned and matrix.has_unit_steps and not (
        matrix.has_itemsets or matrix.has_span_limit
    )
    rules.has_lanes = policy.tuned and not matrix.has_segments
    # In text, with a share of 0.3, caps cost more than they save. In clicks it is over a half.
    rules.caps_in_lanes = matrix.repeat_share > (0.4 if problem.repeats else 0)
    rules.simd_path = PATHS.index(simd_path())
    return rules


cdef set_utility_threshold(Workspace* space, utility, problem):
    space.threshold = utility
    space.most_from_a_row = INT64_MAX
    if problem.max_share is not None:
        space.most_from_a_row = math.ceil(problem.max_share * utility)


cdef class Tree:
    """The root of the search. Threads share it, and change only `shared`."""

    cdef QMatrices d_t
    cdef Rules rules
    cdef TargetedChain root
    cdef vector[Extension] children
    cdef object shared  # each SharedFrame that a thread still holds, by the id of its prefix

    def __cinit__(self, QMatrices d_t not None, threshold):
        cdef Workspace space
        prepare_to_throw()
        self.d_t = d_t
        self.shared = WeakValueDictionary()
        self.rules = rules_of(d_t)
        set_utility_threshold(&space, threshold.utility, d_t.problem)
        with nogil:
            prepare(&space, self.rules)
            expand(NULL, NULL, NULL, empty_match(self.rules.matrix), &self.root, &space)
        self.children.swap(space.extensions)


cdef class SharedFrame:
    """A frame that was split off. Nothing changes it, so any thread can go on from it."""

    cdef TargetedChain own
    cdef SharedFrame owner  # of the chain, if the frame was already a shared one
    cdef TargetedChain* chain
    cdef TargetMatch matched
    cdef vector[Extension] children
    cdef object prefix  # of its tasks
    cdef object __weakref__


cdef class Search:
    """A depth-first search of one task at a time, best bound first."""

    cdef Tree tree
    cdef Workspace space
    cdef vector[int32_t] kth_pattern

    cdef vector[Frame] frames
    cdef vector[Extension] pending
    cdef vector[int32_t] path        # the pattern last expanded; each frame's is a prefix of it
    cdef size_t n_codes              # 1 if each path starts with the code of a part, or else 0
    cdef deque[TargetedChain] chains         # owns every chain but the root
    cdef vector[TargetedChain*] idle_chains

    # Until it expands one of the task's children, the search is retracing the way to them.
    cdef bint is_retracing
    cdef vector[int32_t] task_prefix
    cdef vector[int32_t] task_children
    # The prefix last retraced keeps its chain, since the next task is often another part of it.
    cdef TargetedChain* base
    cdef vector[int32_t] base_path
    cdef TargetMatch base_matched
    cdef vector[Extension] base_children
    cdef SharedFrame shared  # the last that it split off or went on from

    # What the current time slice has produced.
    cdef vector[int32_t] tokens, lengths, supports
    cdef vector[int64_t] utilities
    cdef int64_t n_candidates
    cdef double share_done

    def __cinit__(self, Tree tree not None):
        prepare_to_throw()
        self.tree = tree
        self.n_codes = tree.rules.matrix.item_parts != NULL
        with nogil:
            prepare(&self.space, tree.rules)

    @property
    def is_busy(self):
        return not self.frames.empty()

    @property
    def is_too_large(self):
        """Whether the stack holds so much memory that part of it should be split off."""
        cdef size_t index, n_bytes = self.pending.size() * sizeof(Extension)
        for index in range(self.frames.size()):
            n_bytes += self.frames[index].chain.n_bytes
        return n_bytes > STACK_BYTES + 4 * self.tree.root.n_bytes

    @property
    def n_frames(self):
        return self.frames.size()

    @property
    def n_pending(self):
        return self.pending.size()

    def start(self, task, threshold):
        self.set_threshold(threshold)
        self.task_prefix = task.prefix.tolist()
        self.task_children = np.sort(task.children).tolist()
        self.is_retracing = not self.task_children.empty()
        cdef double share = task.share
        cdef SharedFrame shared = self.tree.shared.get(id(task.prefix))
        if shared is not None:
            self.shared, self.path = shared, self.task_prefix
            self.push(shared.chain, shared.matched, shared.children, share)
            return
        with nogil:
            if self.base != NULL and starts_with(self.task_prefix, self.base_path):
                self.path = self.base_path
                self.push(self.base, self.base_matched, self.base_children, share)
            else:
                self.path.clear()
                self.push(
                    &self.tree.root, empty_match(self.tree.rules.matrix), self.tree.children, share
                )

    def advance(self, threshold, double seconds, size_t n_patterns):
        """Searches for about that long, or until it has found that many patterns."""
        self.set_threshold(threshold)
        self.space.effort = 0
        with nogil:
            while not self.frames.empty():
                self.step()
                if self.space.effort >= seconds * EFFORT_PER_SECOND:
                    break
                if self.lengths.size() >= n_patterns:
                    break
        return self.drain()

    def split_off(self, size_t n_frames):
        """Gives up that many of the shallowest frames, as tasks. None while retracing."""
        if self.is_retracing:
            return []
        n_frames = min(n_frames, self.frames.size())
        path = to_array(self.path.data(), self.path.size(), np.int32)
        tasks = [self.to_task(index, path) for index in range(n_frames)]
        cdef size_t level, n_split = self.frame_end(n_frames - 1) if n_frames else 0
        if n_frames and self.frames[0].chain != &self.tree.root:
            self.share_first_frame(tasks[0].prefix)
        for level in range(1, n_frames):
            self.release(self.frames[level].chain)
        self.frames.erase(self.frames.begin(), self.frames.begin() + n_frames)
        self.pending.erase(self.pending.begin(), self.pending.begin() + n_split)
        for level in range(self.frames.size()):
            self.frames[level].start -= n_split
        return tasks

    cdef share_first_frame(self, prefix):
        cdef TargetedChain* chain = self.frames[0].chain
        cdef SharedFrame shared = SharedFrame()
        shared.prefix, shared.matched = prefix, self.frames[0].matched
        shared.children.assign(self.pending.begin(), self.pending.begin() + self.frame_end(0))
        if self.shared is not None and chain == self.shared.chain:
            shared.chain, shared.owner = chain, self.shared.owner or self.shared
        else:
            shared.chain, shared.own = &shared.own, move(chain[0])
            if chain == self.base:
                self.base = NULL
            self.release(chain)
        self.shared = self.tree.shared[id(prefix)] = shared

    cdef set_threshold(self, threshold):
        set_utility_threshold(&self.space, threshold.utility, self.tree.d_t.problem)
        self.kth_pattern = threshold.pattern

    cdef size_t frame_end(self, size_t index) noexcept:
        if index + 1 < self.frames.size():
            return self.frames[index + 1].start
        return self.pending.size()

    cdef to_task(self, size_t index, path):
        cdef const Rules* rules = &self.space.rules
        cdef Frame frame = self.frames[index]
        cdef size_t rank, end = self.frame_end(index), n_children = end - frame.start
        tokens, tie_lengths = np.empty((2, n_children), np.int32)
        bounds = np.empty(n_children, np.int64)
        cdef int32_t[::1] token_of = tokens, tie_length_of = tie_lengths
        cdef int64_t[::1] bound_of = bounds
        cdef const Extension* child
        cdef double weight = 0
        for rank in range(n_children):
            child = &self.pending[end - 1 - rank]
            token_of[rank], bound_of[rank] = child.token, child.sru
            tie_length_of[rank] = tie_length(
                child, advanced(frame.matched, child.token, rules), rules
            )
            weight += child.sru + 1.0
        prefix = path[:frame.depth]
        return Task(prefix, tokens, bounds, tie_lengths, weight * frame.share_per_bound)

    cdef drain(self):
        cdef size_t n_patterns = self.lengths.size()
        patterns = Patterns.packed(
            to_array(self.tokens.data(), self.tokens.size(), np.int32),
            to_array(self.lengths.data(), n_patterns, np.int32),
            to_array(self.utilities.data(), n_patterns, np.int64),
            to_array(self.supports.data(), n_patterns, np.int32),
        )
        batch = Batch(patterns, self.n_candidates, self.share_done)
        self.tokens.clear()
        self.lengths.clear()
        self.utilities.clear()
        self.supports.clear()
        self.n_candidates = 0
        self.share_done = 0
        return batch

    cdef int step(self) except -1 nogil:
        """Expands the best pending child of the deepest frame."""
        cdef Frame frame = self.frames.back()
        cdef Extension child = self.pending.back()
        cdef TargetMatch matched = advanced(frame.matched, child.token, &self.space.rules)
        cdef double share = frame.share_per_bound * (child.sru + 1.0)
        cdef TargetedChain* chain = NULL
        self.pending.pop_back()
        self.path.resize(frame.depth)
        self.path.push_back(child.token)
        if self.path.size() > self.task_prefix.size():
            self.is_retracing = False
        self.space.effort += EFFORT_PER_NODE

        if self.is_worth_expanding(&child, matched):  # the threshold may have risen
            chain = self.acquire()
            tokens = self.path.data() + self.n_codes
            expand(frame.chain, &child, tokens, matched, chain, &self.space)
            self.n_candidates += self.space.rules.is_tuned and not self.is_retracing
        if self.pending.size() == frame.start:
            # The last child frees its parent's chain, so a long path holds only two.
            self.release(frame.chain)
            self.frames.pop_back()
        if chain == NULL:
            self.share_done += share
            return 0
        if self.is_retracing and self.path.size() == self.task_prefix.size():
            self.rebase(chain, matched)
        return self.push(chain, matched, self.space.extensions, share)

    cdef int rebase(self, TargetedChain* chain, TargetMatch matched) except -1 nogil:
        if self.base != NULL:
            self.idle_chains.push_back(self.base)
        self.base, self.base_matched = chain, matched
        self.base_path = self.path
        self.base_children = self.space.extensions
        return 0

    cdef int push(
        self,
        TargetedChain* chain,
        TargetMatch matched,
        const vector[Extension]& children,
        double share,
    ) except -1 nogil:
        """Reports the children of `path` that are answers, and stacks those worth expanding."""
        cdef size_t index, start = self.pending.size()
        cdef const Extension* child
        cdef TargetMatch further
        cdef double weight = 0
        for index in range(children.size()):
            child = &children[index]
            if self.is_retracing and not self.leads_to_task(child.token):
                continue
            further = advanced(matched, child.token, &self.space.rules)
            if not self.admits(matched, child.token, further):
                continue
            self.path.push_back(child.token)
            if not self.is_retracing:
                self.n_candidates += not self.space.rules.is_tuned
                if self.is_answer(child, further):
                    self.report(child)
            if self.is_worth_expanding(child, further):
                self.pending.push_back(child[0])
                weight += child.sru + 1.0
            self.path.pop_back()

        if self.pending.size() == start:
            self.release(chain)
            self.share_done += share
        else:
            sort(self.pending.begin() + start, self.pending.end(), &is_worse)
            self.frames.push_back(Frame(chain, matched, self.path.size(), start, share / weight))
        return 0

    cdef bint leads_to_task(self, int32_t token) except -1 nogil:
        if self.path.size() < self.task_prefix.size():
            return token == self.task_prefix[self.path.size()]
        return binary_search(self.task_children.begin(), self.task_children.end(), token)

    cdef bint admits(self, TargetMatch matched, int32_t token, TargetMatch further) noexcept nogil:
        """Whether `path` with this token is, or starts, a pattern of the shape asked for."""
        cdef const Rules* rules = &self.space.rules
        cdef int32_t used, item = token & ITEM_MASK
        if token < 0:
            return True
        if self.n_codes and rules.matrix.item_parts[item] > matched.part:
            return False
        if n_spare(rules, further) < (further.owed >= 0) and not further.is_complete:
            return False
        if not keeps_side(matched, token, rules):
            return False
        if rules.repeats:
            return True
        # Each of the target's items occurs only as often as there, so none may go unmatched.
        if n_found(further, rules) != n_found(matched, rules) + rules.matrix.is_in_target[item]:
            return False
        if not rules.matrix.is_in_target[item]:
            for used in self.path:
                if used >= 0 and used & ITEM_MASK == item:
                    return False
        return True

    cdef bint has_companion(self) noexcept nogil:
        cdef int32_t token
        for token in self.path:
            if token >= 0 and not self.space.rules.matrix.is_in_target[token & ITEM_MASK]:
                return True
        return False

    cdef bint is_answer(self, const Extension* child, TargetMatch matched) except -1 nogil:
        if child.utility < self.space.threshold:
            return False
        if not matched.is_complete or matched.owed >= 0:
            return False
        if matched.length < self.space.rules.min_length:
            return False
        if not child.is_shared or (self.space.rules.needs_companion and not self.has_companion()):
            return False
        return child.utility > self.space.threshold or self.may_win_tie(matched.length)

    cdef bint is_worth_expanding(self, const Extension* child, TargetMatch matched) except -1 nogil:
        cdef const Rules* rules = &self.space.rules
        if matched.length == rules.max_length or n_spare(rules, matched) < 0:
            return False
        if not rules.prunes_depth or child.sru > self.space.threshold:
            return True
        return child.sru == self.space.threshold and self.may_win_tie(
            tie_length(child, matched, rules)
        )

    cdef bint may_win_tie(self, int64_t length) except -1 nogil:
        """Whether a pattern that starts with `path`, at least this long, can beat the k-th."""
        if self.kth_pattern.empty() or <size_t>length != self.kth_pattern.size():
            return self.kth_pattern.empty() or <size_t>length < self.kth_pattern.size()
        return not lexicographical_compare(
            self.kth_pattern.begin(),
            self.kth_pattern.begin() + (self.path.size() - self.n_codes),
            self.path.begin() + self.n_codes,
            self.path.end(),
        )

    cdef int report(self, const Extension* child) except -1 nogil:
        self.tokens.insert(self.tokens.end(), self.path.begin() + self.n_codes, self.path.end())
        self.lengths.push_back(<int32_t>(self.path.size() - self.n_codes))
        self.utilities.push_back(child.utility)
        self.supports.push_back(child.support)
        self.space.effort += self.path.size()
        return 0

    cdef TargetedChain* acquire(self) except NULL nogil:
        cdef TargetedChain* chain
        if self.idle_chains.empty():
            self.chains.resize(self.chains.size() + 1)
            return &self.chains.back()
        chain = self.idle_chains.back()
        self.idle_chains.pop_back()
        return chain

    cdef int release(self, TargetedChain* chain) except -1 nogil:
        if self.shared is not None and chain == self.shared.chain:
            return 0
        if chain != &self.tree.root and chain != self.base:
            self.idle_chains.push_back(chain)
        return 0
