"""The exact outward search, on an explicit stack so that it can pause."""

import time

import numpy as np

from tusq.data.arrays import Tokens
from tusq.engine.outward import rules
from tusq.engine.outward.bounds import bound_candidates, may_win_tie
from tusq.engine.outward.nodes import Builder, Node
from tusq.engine.outward.prefilter import prefilter
from tusq.engine.outward.slots import Layout, row_utilities
from tusq.engine.outward.tasks import Branching
from tusq.engine.records import Batch, Task, Threshold


class Search:
    """A depth-first search of one task at a time."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.problem = layout.problem
        self.builder = Builder(layout)
        self.stack: list[Node] = []
        self.found: list[tuple[Tokens, int, int]] = []
        self.n_candidates = 0
        self.share_done = 0.0

    @property
    def is_busy(self) -> bool:
        return bool(self.stack)

    @property
    def is_too_large(self) -> bool:
        return len(self.stack) > 64

    @property
    def n_frames(self) -> int:
        return len(self.stack)

    @property
    def n_pending(self) -> int:
        return sum(node.n_pending for node in self.stack)

    def start(self, task: Task, threshold: Threshold) -> None:
        self.threshold = threshold
        branching = Branching.of(task, self.problem)
        node = self.builder.restore(branching)
        if len(task.children):
            pending = branching.pending(task)
            for one in node.candidates:
                one.is_pending = (one.item, one.slot) in pending
        else:
            self.report(node.pattern, row_utilities(self.layout.tables(node.pattern)))
        self.push(node, not len(task.children), task.share)

    def advance(self, threshold: Threshold, seconds: float, n_patterns: int) -> Batch:
        """Searches for about that long, or until it has found that many patterns."""
        self.threshold = threshold
        deadline = time.monotonic() + seconds
        while self.stack and len(self.found) < n_patterns:
            self.step()
            if time.monotonic() >= deadline:
                break
        batch = Batch(rules.packed(self.found), self.n_candidates, self.share_done)
        self.found, self.n_candidates, self.share_done = [], 0, 0.0
        return batch

    def split_off(self, n_frames: int) -> list[Task]:
        """Gives up that many of the shallowest nodes, as tasks."""
        split, self.stack = self.stack[:n_frames], self.stack[n_frames:]
        return [self.to_task(node) for node in split]

    def to_task(self, node: Node) -> Task:
        listed = np.array([(one.item, one.slot, one.cap) for one in node.candidates], np.int32)
        bounds = {index: one.bound for index, one in enumerate(node.candidates) if one.is_pending}
        return Branching(node.pattern, node.holds_target, listed).task(bounds, node.share)

    def needed_below(self, node: Node) -> int:
        """What the children of a node's children must be worth. A longer pattern loses a tie."""
        return self.threshold.utility + (0 < len(self.threshold.pattern) < len(node.pattern) + 2)

    def step(self) -> None:
        """Searches below the next pending candidate of the deepest node."""
        node = self.stack[-1]
        while not node.candidates[0].is_pending:
            node.gain_to_pass -= node.candidates.pop(0).gain
        chosen, share, least = (
            node.candidates[0],
            node.share / node.n_pending,
            self.needed_below(node),
        )
        node.share -= share
        child = None
        # The threshold may have risen.
        if chosen.bound >= least and (
            chosen.bound > self.threshold.utility or may_win_tie(node, self.threshold)
        ):
            survivors = prefilter(node, least, self.problem)
            child = self.builder.branch(node, chosen, survivors) if survivors else None
        node.gain_to_pass -= node.candidates.pop(0).gain
        if node.n_pending and node.gain_to_pass < 0:
            bound_candidates(node, False, least, self.layout)
        if not node.n_pending:
            self.share_done += self.stack.pop().share
        if child is not None:
            self.push(child, True, share)
        else:
            self.share_done += share

    def push(self, node: Node, is_new: bool, share: float) -> None:
        """Reports a new node's candidates that are answers, and stacks it if any is pending."""
        if is_new and node.n_spare > 0:
            self.n_candidates += 1
            for one in node.candidates:
                if one.utility >= self.threshold.utility:
                    child = rules.inserted(node.pattern, one.item, one.slot)
                    worths = list(one.worths.values())
                    if rules.limits_gaps(self.problem):  # the node's gaps are too lax
                        worths = row_utilities(self.layout.tables(child, one.worths))
                    self.report(child, worths)
        if node.n_spare > 1:
            bound_candidates(node, is_new, self.needed_below(node), self.layout)
        if node.n_spare > 1 and node.n_pending:
            node.share = share
            self.stack.append(node)
        else:
            self.share_done += share

    def report(self, pattern: Tokens, worths: list[int]) -> None:
        utility, threshold = sum(worths), self.threshold
        if utility < threshold.utility or len(worths) < self.problem.min_support:
            return
        if utility == threshold.utility and not threshold.may_yield_to(pattern, len(pattern)):
            return
        if rules.is_answer(self.problem, pattern, utility, max(worths)):
            self.found.append((pattern, utility, len(worths)))
