"""The targeted chain, and the rest sequences that it stands for."""

from collections import deque
from collections.abc import Callable, Container
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from tusq.data.arrays import ITEM_MASK, JOIN, Tokens
from tusq.engine.qmatrix import QMatrices
from tusq.engine.target import TargetMatch
from tusq.engine.windows.segments import horizon

IMPOSSIBLE = -(2**64)  # under every utility


class Element(NamedTuple):
    """A promising extension position of a pattern (Definitions 11 and 15)."""

    tid: int
    utility: int  # of the best instance that ends here
    rest_utility: int | None  # None when the rest sequence is empty; 0 when it is all free


@dataclass
class TargetedList:
    """A pattern in one sequence. The first element is at the pivot.

    Under a window it is one *segment* of the sequence: the instances whose descendants must all end
    before the same itemset, because `within` runs out there or a gap is too long.
    """

    sid: int
    end: int  # that itemset
    elements: list[Element] = field(default_factory=list)


@dataclass
class TargetedChain:
    """A pattern's projected database."""

    pattern: Tokens
    matched: TargetMatch
    lists: list[TargetedList]
    unpeeled: Container[int] | None = None  # the items that its descendants may use; None for all
    part: int | None = None  # if the search is split: see tuned/parts.py
    bound: int = 0  # its SRU over all sequences, once the search has worked that out

    @property
    def path(self) -> Tokens:
        """What leads to it from the root."""
        return self.pattern if self.part is None else (~self.part, *self.pattern)

    def by_sequence(self, figure: Callable[[TargetedList], int]) -> dict[int, int]:
        """For each sequence that has it, the best figure among its lists."""
        best: dict[int, int] = {}
        for targeted in self.lists:
            value = figure(targeted)
            best[targeted.sid] = max(value, best.get(targeted.sid, value))
        return best

    @cached_property
    def utilities(self) -> list[int]:
        """In each sequence that has it: that of its best instance (Definition 8)."""
        bests = self.by_sequence(lambda each: max(element.utility for element in each.elements))
        return list(bests.values())

    @property
    def support(self) -> int:
        return len({each.sid for each in self.lists})

    @property
    def utility(self) -> int:
        return sum(self.utilities)

    @property
    def gross(self) -> int:
        """The utility, less the sequences in which that is a loss."""
        return sum(max(0, utility) for utility in self.utilities)


class Cell(NamedTuple):
    """A q-item of a rest sequence, with the pattern's best utility if it extends the pattern."""

    tid: int
    item: int
    utility: int
    s_prefix: int  # as an S-extension, or IMPOSSIBLE
    i_prefix: int  # as an I-extension, or IMPOSSIBLE

    @property
    def gain(self) -> int:
        return max(0, self.utility)


def root_chain(d_t: QMatrices) -> TargetedChain:
    """The chain of the empty pattern, which ends just before each sequence's first itemset."""
    lists = [
        TargetedList(sid, len(matrix.utility), [Element(-1, 0, None)])
        for sid, matrix in enumerate(d_t.matrices)
    ]
    return TargetedChain((), TargetMatch(), lists)


def rest_sequence(chain: TargetedChain, targeted: TargetedList, d_t: QMatrices) -> list[Cell]:
    """The q-items after the pivot (Definition 12), less those already peeled."""
    d_t.checkpoint()
    problem, matrix = d_t.problem, d_t.matrices[targeted.sid]
    li_row = d_t.li_table[targeted.sid] if problem.policy.guided else None
    latest = targeted.elements[-1].tid if chain.pattern else targeted.end
    end = horizon(latest, problem.max_length - len(chain.pattern), matrix.step_ends, targeted.end)
    last_item = chain.pattern[-1] & ITEM_MASK if chain.pattern else -1
    ending_at = {element.tid: element.utility for element in targeted.elements}
    pivot = targeted.elements[0].tid

    def if_promising(prefix: int, tid: int, token: int) -> int:
        if prefix == IMPOSSIBLE or not chain.matched.keeps_side(
            token, problem.target, problem.side
        ):
            return IMPOSSIBLE
        position, joins = (tid, token & ITEM_MASK), bool(token & JOIN)
        is_promising = not li_row or chain.matched.is_promising(position, joins, li_row)
        return prefix if is_promising else IMPOSSIBLE

    cells = []
    # The instances that are one valid step before this itemset, the best first. One that is both
    # earlier and poorer than another would never be the best again.
    earlier: deque[int] = deque()
    for tid in range(max(pivot, 0), end):
        if tid - 1 in ending_at:
            while earlier and ending_at[earlier[-1]] <= ending_at[tid - 1]:
                earlier.pop()
            earlier.append(tid - 1)
        while chain.pattern and earlier and matrix.step_ends[earlier[0]] <= tid:
            earlier.popleft()
        for item, utility in matrix.utility[tid].items():
            if tid == pivot and item <= last_item:
                continue
            if chain.unpeeled is not None and item not in chain.unpeeled:
                continue
            s_prefix = if_promising(ending_at[earlier[0]] if earlier else IMPOSSIBLE, tid, item)
            here = ending_at.get(tid, IMPOSSIBLE) if item > last_item else IMPOSSIBLE
            cells.append(Cell(tid, item, utility, s_prefix, if_promising(here, tid, item | JOIN)))
    return cells
