"""Building a node: a pattern, and the insertions that the answers below it may have."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from tusq.data.arrays import ITEM_MASK, Tokens, to_itemsets
from tusq.engine.outward import rules
from tusq.engine.outward.slots import Layout, Occurrences, Table, fitting, worths_with
from tusq.engine.outward.tasks import Branching


@dataclass
class Candidate:
    """An item and a slot."""

    item: int
    slot: int
    cap: int  # the most copies that an answer has there
    occurrences: Occurrences
    worths: dict[int, int]  # by row: the pattern's utility with it
    gains: dict[int, int]  # by row: its best occurrence
    repeat_gain: int  # the sum of the second-best occurrences
    utility: int
    bound: int = 0  # on the answers in its subtree
    is_pending: bool = True  # that subtree is still to be searched
    # By row, for the path bound: the most that its copies earn, and the heaviest path.
    weights: dict[int, int] = field(default_factory=dict)
    bounds: dict[int, int] = field(default_factory=dict)

    @property
    def gain(self) -> int:
        return sum(self.gains.values())

    def keep_rows(self, rows: list[int]) -> None:
        self.occurrences = {row: self.occurrences[row] for row in rows}
        self.worths = {row: self.worths[row] for row in rows}
        self.gains = {row: self.gains[row] for row in rows}
        self.utility = sum(self.worths.values())
        self.repeat_gain = min(self.repeat_gain, self.gain)

    def row_bound_parts(self, weights: dict[int, int]) -> dict[int, int]:
        """For each of some rows: the most that as many copies as it has earn in all of them."""
        weight, gain = sum(weights.values()), sum(self.gains[row] for row in weights)
        repeat_gain = min(gain, self.repeat_gain)
        n_repeats = {row: len(self.occurrences[row]) - 1 for row in weights}
        return {row: min(weight, gain + n * repeat_gain) for row, n in n_repeats.items()}

    def most_copies(self, bounds: dict[int, int], least: int, min_support: int) -> int:
        """Given its bounds by row. An answer with n copies occurs only in rows with as many."""
        for n_copies in range(1, self.cap + 1):
            worths = [
                each for row, each in bounds.items() if len(self.occurrences[row]) >= n_copies
            ]
            if len(worths) < min_support or sum(worths) < least:
                return n_copies - 1
        return self.cap


@dataclass
class Node:
    pattern: Tokens
    holds_target: list[int]  # by itemset: 1 if it holds one of the target's own
    n_spare: int  # how many more items an answer may have
    tables: dict[int, Table]
    # The subtree of a candidate uses only it and later ones, so each answer is in exactly one.
    candidates: list[Candidate]
    gain_to_pass: float = 0  # before the bounds are worth taking again
    share: float = 0.0  # of the whole search, that the pending subtrees stand for

    @property
    def n_pending(self) -> int:
        return sum(candidate.is_pending for candidate in self.candidates)


class Builder:
    """A new node has its candidates' figures, but no bounds yet."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.problem = layout.problem
        self.target = to_itemsets(self.problem.target)
        self.repeat_limits = self.problem.repeat_limits().tolist()
        self.max_itemsets = rules.max_itemsets(self.problem)
        self.max_bytes = rules.max_node_bytes(self.problem)

    def restore(self, branching: Branching) -> Node:
        inherited = [
            (item, slot, cap, self.layout.by_item[item])
            for item, slot, cap in branching.candidates.tolist()
        ]
        return self._build(branching.pattern, branching.holds_target, None, inherited)

    def branch(self, parent: Node, chosen: Candidate, survivors: list[Candidate]) -> Node:
        holds_target, splits = parent.holds_target.copy(), chosen.slot % 2 == 0
        if splits:
            holds_target.insert(chosen.slot // 2, 0)
        inherited = []
        for one in survivors:
            if one is chosen:
                # The inserted copy is the first in its gap, so that no answer is reached twice.
                slots = [one.slot + 2]
            elif splits and one.slot == chosen.slot:
                slots = [one.slot, one.slot + 1, one.slot + 2]
            else:
                slots = [one.slot + 2 * (splits and one.slot > chosen.slot)]
            inherited += [
                (one.item, slot, one.cap - (one is chosen), one.occurrences) for slot in slots
            ]
        pattern = rules.inserted(parent.pattern, chosen.item, chosen.slot)
        return self._build(pattern, holds_target, chosen.occurrences, inherited)

    def _build(
        self,
        pattern: Tokens,
        holds_target: list[int],
        rows: Iterable[int] | None,
        inherited: list[tuple[int, int, int, Occurrences]],
    ) -> Node:
        # Under a limit on gaps, each other spare item may yet make a step inside any gap.
        n_spare = self.problem.max_length - len(pattern)
        tables = self.layout.tables(pattern, rows, max(1, n_spare))
        n_bytes = 8 * sum(len(table) * len(table[0]) for table in tables.values())
        node = Node(pattern, holds_target, n_spare, tables, [])
        itemsets, n_held = to_itemsets(pattern), Counter(token & ITEM_MASK for token in pattern)
        for item, slot, cap, occurrences in inherited:
            self.layout.checkpoint()
            if n_bytes > self.max_bytes or len(holds_target) > self.max_itemsets:
                raise rules.TooWideError
            cap = min(1 if slot % 2 else cap, self.repeat_limits[item] - n_held[item])
            if cap < 1 or not self._admits(itemsets, holds_target, item, slot):
                continue
            fitted = fitting(occurrences, tables, slot)
            if len(fitted) >= self.problem.min_support:
                node.candidates.append(_candidate(item, slot, cap, fitted, tables))
                n_bytes += 100 * sum(map(len, fitted.values()))
        return node

    def _admits(
        self, itemsets: list[list[int]], holds_target: list[int], item: int, slot: int
    ) -> bool:
        held = itemsets[slot // 2] if slot % 2 else []
        if item in held:
            return False
        n_matched = sum(holds_target[: slot // 2])
        if self.problem.side or n_matched == len(self.target) or (held and holds_target[slot // 2]):
            return True
        # An earlier place for the target's next itemset: those answers are reached from there.
        return not {item, *held}.issuperset(self.target[n_matched])


def _candidate(
    item: int, slot: int, cap: int, fitted: Occurrences, tables: dict[int, Table]
) -> Candidate:
    ranked = {row: sorted([0, *(each for _, each in cells)]) for row, cells in fitted.items()}
    gains = {row: utilities[-1] for row, utilities in ranked.items()}
    repeat_gain = sum(utilities[-2] for utilities in ranked.values())
    worths = worths_with(fitted, tables, slot)
    return Candidate(item, slot, cap, fitted, worths, gains, repeat_gain, sum(worths.values()))
