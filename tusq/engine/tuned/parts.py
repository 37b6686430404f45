"""Splitting the answers into parts by their rarest item.

The part of an item holds the answers that have it and no rarer one. Its search reads only the
sequences that hold the item, less all rarer items, and so starts small. The target's items and the
commonest others make up one part, number 0.

The parts are the root's children, so threads and workers share them as they do any others. In a
task, the code ``~part`` stands in place of a token.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass

from tusq.engine.chain import Element, TargetedChain, TargetedList
from tusq.engine.qmatrix import QMatrices
from tusq.engine.target import TargetMatch


@dataclass(frozen=True)
class UpTo:
    """The items of one part and of the commoner ones."""

    parts: list[int]
    rarest: int

    def __contains__(self, item: object) -> bool:
        return isinstance(item, int) and self.parts[item] <= self.rarest


def list_parts(d_t: QMatrices, parts: list[int]) -> list[TargetedChain]:
    """The chain of the empty pattern in each part."""
    lists: dict[int, list[TargetedList]] = defaultdict(list)
    for sid, matrix in enumerate(d_t.matrices):
        d_t.checkpoint()
        gains: Counter[int] = Counter()
        for itemset in matrix.utility:
            for item, utility in itemset.items():
                gains[parts[item]] += max(0, utility)
        # A part's patterns take at most the gains of its own and the commoner parts' items.
        rest = 0
        for part in sorted(gains):
            rest += gains[part]
            lists[part].append(TargetedList(sid, len(matrix.utility), [Element(-1, 0, rest)]))
    owed = {part: item for item, part in enumerate(parts) if part}
    return [
        TargetedChain((), TargetMatch(owed=owed.get(part)), each, UpTo(parts, part), part)
        for part, each in lists.items()
    ]
