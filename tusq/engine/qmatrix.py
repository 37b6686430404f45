"""D_T: the DPP strategy (Strategy 1), the q-matrices and the LI-table.

Itemsets are numbered from 0 here, and from 1 in the paper.
"""

from dataclasses import dataclass

import numpy as np

from tusq.data.arrays import Int32s, Sequences, Tokens, to_itemsets
from tusq.engine.records import Checkpoint, Problem

# (number of the itemset, item). Positions compare in the order of the sequence.
Position = tuple[int, int]


def last_instance(itemsets: list[dict[int, int]], target: Tokens) -> list[Position] | None:
    """The position of each target item in the target's last instance (Definition 18), if any."""
    unmatched = to_itemsets(target)
    positions: list[Position] = []
    for tid in reversed(range(len(itemsets))):
        if unmatched and all(item in itemsets[tid] for item in unmatched[-1]):
            positions += [(tid, item) for item in reversed(unmatched.pop())]
    return None if unmatched else positions[::-1]


def containing(
    sequences: Sequences, rows: Int32s, target: Tokens, checkpoint: Checkpoint
) -> Int32s:
    """The DPP strategy: those of `rows` whose sequences contain the target."""
    kept = []
    for row in rows.tolist():
        checkpoint()
        if last_instance(sequences.itemsets(row), target) is not None:
            kept.append(row)
    return np.array(kept, np.int32)


@dataclass(frozen=True)
class QMatrix:
    """One q-sequence. An absent item has no entry, so an item may be present and worth 0."""

    utility: list[dict[int, int]]  # utility[tid][item] (Definition 7)
    rest_utility: list[dict[int, int]]  # the sum of the gains after that one (Definition 12)
    # For each itemset, the first that is more than one valid step later, or more than `within`.
    step_ends: list[int]
    span_ends: list[int]


def rest_utilities(itemsets: list[dict[int, int]]) -> list[dict[int, int]]:
    rest = sum(max(0, utility) for itemset in itemsets for utility in itemset.values())
    rests: list[dict[int, int]] = []
    for itemset in itemsets:
        rests.append({})
        for item, utility in itemset.items():
            rest -= max(0, utility)
            rests[-1][item] = rest
    return rests


class QMatrices:
    """The q-matrices of all of D_T, with the LI-table."""

    def __init__(self, problem: Problem, checkpoint: Checkpoint) -> None:
        self.problem = problem
        self.checkpoint = checkpoint
        self.longest_row = problem.sequences.longest()
        self.max_utility = max(1, int(problem.sequences.utilities.max()))
        self.repeat_limits: list[int] = problem.repeat_limits().tolist()
        self.matrices: list[QMatrix] = []
        # Kept for each target item, where the paper keeps one entry for each target itemset.
        self.li_table: list[list[Position]] = []
        first, ranges = 0, (problem.step_ends, problem.neighbours.span.ends)
        for sid in range(len(problem.sequences)):
            checkpoint()
            itemsets = problem.sequences.itemsets(sid)
            ends = [(each[first : first + len(itemsets)] - first).tolist() for each in ranges]
            self.matrices.append(QMatrix(itemsets, rest_utilities(itemsets), *ends))
            self.li_table.append(last_instance(itemsets, problem.target) or [])
            first += len(itemsets)
