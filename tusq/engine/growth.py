"""PatternGrowth (Algorithm 2), on an explicit stack so that it can pause."""

import time
from collections import Counter
from dataclasses import dataclass

import numpy as np

from tusq.data.arrays import ITEM_MASK, Patterns, Tokens, companions
from tusq.engine.bounds import sru, tdu
from tusq.engine.chain import TargetedChain, root_chain
from tusq.engine.extensions import expand
from tusq.engine.qmatrix import QMatrices
from tusq.engine.records import Batch, Task, Threshold
from tusq.engine.tuned.parts import list_parts
from tusq.engine.tuned.rarity import parts_of_items


@dataclass
class Frame:
    """A pattern's children that are still to be expanded, the best last."""

    pending: list[TargetedChain]
    share_per_bound: float


class Tree:
    """The root of the search (Algorithm 1): the chains of the 1-sequences, or else of the parts."""

    def __init__(self, d_t: QMatrices, threshold: Threshold) -> None:
        self.d_t = d_t
        self.root = root_chain(d_t)
        if (parts := parts_of_items(d_t.problem)) is None:
            self.children = expand(self.root, d_t, threshold.utility)
        else:
            self.children = list_parts(d_t, parts.tolist())


class Search:
    """A depth-first search of one task at a time, best bound first."""

    is_too_large = False  # frames hold positions, not copies of the data

    def __init__(self, tree: Tree) -> None:
        self.tree = tree
        self.problem = problem = tree.d_t.problem
        self.target, self.max_length = problem.target, problem.max_length
        self.policy = problem.policy
        self.frames: list[Frame] = []
        self.found: list[TargetedChain] = []
        self.n_candidates = 0
        self.share_done = 0.0

    @property
    def is_busy(self) -> bool:
        return bool(self.frames)

    @property
    def n_frames(self) -> int:
        return len(self.frames)

    @property
    def n_pending(self) -> int:
        return sum(len(frame.pending) for frame in self.frames)

    def start(self, task: Task, threshold: Threshold) -> None:
        self.threshold = threshold
        self.task_prefix: list[int] = task.prefix.tolist()
        self.task_children = set(task.children.tolist())
        # Until it expands one of the task's children, the search is retracing the way to them.
        self.is_retracing = bool(self.task_children)
        self.pattern_growth(self.tree.root, task.share)

    def advance(self, threshold: Threshold, seconds: float, n_patterns: int) -> Batch:
        """Searches for about that long, or until it has found that many patterns."""
        self.threshold = threshold
        deadline = time.monotonic() + seconds
        while self.frames:
            self.step()
            if time.monotonic() >= deadline or len(self.found) >= n_patterns:
                break
        patterns = Patterns.packed(
            [token for chain in self.found for token in chain.pattern],
            [len(chain.pattern) for chain in self.found],
            [chain.utility for chain in self.found],
            [chain.support for chain in self.found],
        )
        batch = Batch(patterns, self.n_candidates, self.share_done)
        self.found, self.n_candidates, self.share_done = [], 0, 0.0
        return batch

    def split_off(self, n_frames: int) -> list[Task]:
        """Gives up that many of the shallowest frames, as tasks. None while retracing."""
        if self.is_retracing:
            return []
        split, self.frames = self.frames[:n_frames], self.frames[n_frames:]
        return [self.to_task(frame) for frame in split]

    def to_task(self, frame: Frame) -> Task:
        children = frame.pending[::-1]
        return Task(
            np.array(children[0].path[:-1], np.int32),
            np.array([child.path[-1] for child in children], np.int32),
            np.array([child.bound for child in children], np.int64),
            np.array([self.tie_length(child) for child in children], np.int32),
            frame.share_per_bound * sum(child.bound + 1 for child in children),
        )

    def step(self) -> None:
        """Grows the best pending child of the deepest frame."""
        frame = self.frames[-1]
        chain = frame.pending.pop()
        if not frame.pending:
            self.frames.pop()
        if len(chain.path) > len(self.task_prefix):
            self.is_retracing = False
        share = frame.share_per_bound * (chain.bound + 1)
        if self.is_worth_expanding(chain):  # the threshold may have risen
            self.n_candidates += self.policy.tuned and not self.is_retracing
            self.pattern_growth(chain, share)
        else:
            self.share_done += share

    def extensions(self, prefix: TargetedChain) -> list[TargetedChain]:
        children = self.tree.children
        if prefix.path:
            children = expand(prefix, self.tree.d_t, self.threshold.utility)
        if self.is_retracing:
            children = [child for child in children if self.leads_to_task(child.path)]
        return list(filter(self.has_wanted_shape, children))

    def pattern_growth(self, prefix: TargetedChain, share: float) -> None:
        """Reports the children that are answers, and stacks those on which the paper recurses."""
        candidates = self.extensions(prefix)
        if self.policy.width and prefix.pattern:  # Strategy 3, which spares the 1-sequences
            srus = prefix.by_sequence(sru)
            candidates = [each for each in candidates if tdu(srus, each) >= self.threshold.utility]
        if not self.is_retracing:
            self.n_candidates += 0 if self.policy.tuned else len(candidates)
            self.found += filter(self.is_answer, candidates)
        for child in candidates:
            child.bound = sum(child.by_sequence(sru).values())
        pending = list(filter(self.is_worth_expanding, candidates))
        if pending:
            pending.sort(key=lambda child: (child.bound, -child.path[-1]))
            self.frames.append(Frame(pending, share / sum(child.bound + 1 for child in pending)))
        else:
            self.share_done += share

    def has_wanted_shape(self, chain: TargetedChain) -> bool:
        """Whether a pattern is, or starts, one that max_length and repeats allow."""
        if not (chain.matched.ends_with_target or self.has_room_for_target(chain)):
            return False
        if self.problem.repeats:
            return True
        # Each of the target's items occurs only as often as there, so none may go unmatched.
        items = Counter(token & ITEM_MASK for token in chain.pattern)
        n_own = sum(items.pop(token & ITEM_MASK, 0) for token in self.target)
        return n_own == chain.matched.n_found(self.target) and items.total() == len(items)

    def has_room_for_target(self, chain: TargetedChain) -> bool:
        unmatched = chain.matched.suf(self.target)
        return len(chain.pattern) + len(unmatched) <= self.max_length

    def leads_to_task(self, path: Tokens) -> bool:
        if len(path) <= len(self.task_prefix):
            return path[-1] == self.task_prefix[len(path) - 1]
        return path[-1] in self.task_children

    def is_answer(self, chain: TargetedChain) -> bool:
        """Whether it is a utility-driven targeted query (Definition 9) that passes every rule."""
        problem = self.problem
        if chain.matched.n_found(self.target) < len(self.target):
            return False
        if len(chain.pattern) < problem.shortest or chain.matched.owed is not None:
            return False
        if problem.needs_companion and not companions(chain.pattern, self.target):
            return False
        if problem.max_share and max(chain.utilities) > problem.max_share * chain.utility:
            return False
        if chain.utility == self.threshold.utility:
            return self.threshold.may_yield_to(chain.pattern, len(chain.pattern))
        return chain.utility > self.threshold.utility

    def is_worth_expanding(self, chain: TargetedChain) -> bool:
        """Depth pruning by SRU (Strategy 2), with the length limit and ties."""
        if len(chain.pattern) == self.max_length or not self.has_room_for_target(chain):
            return False
        if not self.policy.depth or chain.bound > self.threshold.utility:
            return True
        return chain.bound == self.threshold.utility and self.threshold.may_yield_to(
            chain.pattern, self.tie_length(chain)
        )

    def tie_length(self, chain: TargetedChain) -> int:
        """The least length at which a descendant can be worth as much as the SRU.

        Each further item adds at most max_utility in each of the pattern's sequences, and
        leaving out those where it makes a loss takes no item.
        """
        step = chain.support * self.tree.d_t.max_utility
        n_to_close_gap = -(-(chain.bound - chain.gross) // step)
        n_more = max(1, len(chain.matched.suf(self.target)), n_to_close_gap)
        return max(len(chain.pattern) + n_more, self.problem.shortest)
