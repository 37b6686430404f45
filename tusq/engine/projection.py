"""The targeted chain's records, and the rest sequences that they stand for."""

from dataclasses import dataclass, field
from typing import NamedTuple

from tusq.data.arrays import ITEM_MASK, Tokens
from tusq.engine.qmatrix import QMatrix
from tusq.engine.target import TargetMatch

IMPOSSIBLE = -1


class Element(NamedTuple):
    """A promising extension position of a pattern."""

    tid: int
    utility: int  # of the best instance that ends here
    rest_utility: int | None  # None when the rest sequence is empty; 0 when it is all free


@dataclass
class TargetedList:
    """A pattern in one sequence. The first element is at the pivot."""

    sid: int
    elements: list[Element] = field(default_factory=list)

    @property
    def utility(self) -> int:
        return max(element.utility for element in self.elements)

    @property
    def sru(self) -> int:
        # A descendant that contains the target starts with an instance at a promising position,
        # and takes the remainder from that position's rest sequence, which cannot be empty.
        return max(
            (utility + rest for _, utility, rest in self.elements if rest is not None), default=0
        )


@dataclass
class TargetedChain:
    """A pattern's projected database."""

    pattern: Tokens
    matched: TargetMatch
    lists: list[TargetedList]
    unpeeled: frozenset[int] | None = None  # the items that its descendants may use; None for all

    @property
    def support(self) -> int:
        return len(self.lists)

    @property
    def utility(self) -> int:
        return sum(targeted.utility for targeted in self.lists)

    @property
    def sru(self) -> int:
        return sum(targeted.sru for targeted in self.lists)


class Cell(NamedTuple):
    """A q-item of a rest sequence, with the pattern's best utility if it extends the pattern."""

    tid: int
    item: int
    utility: int
    s_prefix: int  # as an S-extension, or IMPOSSIBLE
    i_prefix: int  # as an I-extension, or IMPOSSIBLE


def root_chain(matrix: QMatrix) -> TargetedChain:
    """The chain of the empty pattern, which ends just before each sequence's first itemset."""
    totals = matrix.problem.sequences.totals().tolist()
    lists = [TargetedList(sid, [Element(-1, 0, total)]) for sid, total in enumerate(totals)]
    return TargetedChain((), TargetMatch(), lists)


def rest_sequence(chain: TargetedChain, targeted: TargetedList, matrix: QMatrix) -> list[Cell]:
    """The q-items after the pivot, less those already peeled."""
    matrix.checkpoint()
    itemsets = matrix.sequences[targeted.sid].utility
    li_row = matrix.li_table[targeted.sid] if matrix.problem.policy.guided else None
    last_item = chain.pattern[-1] & ITEM_MASK if chain.pattern else -1
    ending_at = {element.tid: element.utility for element in targeted.elements}
    pivot = targeted.elements[0].tid
    cells = []
    earlier = IMPOSSIBLE  # the best instance that ends before this itemset
    for tid in range(max(pivot, 0), len(itemsets)):
        earlier = max(earlier, ending_at.get(tid - 1, IMPOSSIBLE))
        for item, utility in itemsets[tid].items():
            if tid == pivot and item <= last_item:
                continue
            if chain.unpeeled is not None and item not in chain.unpeeled:
                continue
            s_prefix = earlier
            i_prefix = ending_at.get(tid, IMPOSSIBLE) if item > last_item else IMPOSSIBLE
            if li_row and not chain.matched.is_promising((tid, item), False, li_row):
                s_prefix = IMPOSSIBLE
            if li_row and not chain.matched.is_promising((tid, item), True, li_row):
                i_prefix = IMPOSSIBLE
            cells.append(Cell(tid, item, utility, s_prefix, i_prefix))
    return cells
