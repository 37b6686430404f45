"""From one pattern's targeted chain to its children's, with TDU width pruning or peeling."""

from collections import Counter
from collections.abc import Iterator

from tusq.data.arrays import ITEM_MASK, JOIN
from tusq.engine.bounds import LengthBound, RepeatBound, peel
from tusq.engine.projection import (
    IMPOSSIBLE,
    Cell,
    Element,
    TargetedChain,
    TargetedList,
    rest_sequence,
)
from tusq.engine.qmatrix import QMatrix


def extensions_at(cell: Cell) -> Iterator[tuple[int, int]]:
    """The token and utility of each promising extension that ends at a cell."""
    if cell.s_prefix != IMPOSSIBLE:
        yield cell.item, cell.s_prefix + cell.utility
    if cell.i_prefix != IMPOSSIBLE:
        yield cell.item | JOIN, cell.i_prefix + cell.utility


def tdu(chain: TargetedChain, rows: list[list[Cell]], matrix: QMatrix) -> Counter[int]:
    """The TDU of each extension, by its token.

    An extension and its descendants are all descendants of the pattern, so in each sequence where
    the extension is promising they are worth at most the pattern's SRU there, counted once.
    """
    totals: Counter[int] = Counter()
    for targeted, row in zip(chain.lists, rows, strict=True):
        matrix.checkpoint()
        tokens = {token for cell in row for token, _ in extensions_at(cell)}
        totals.update(dict.fromkeys(tokens, targeted.sru))
    return totals


def choose_bound(
    chain: TargetedChain, matrix: QMatrix, threshold: int
) -> RepeatBound | LengthBound:
    max_length = matrix.problem.max_length
    if max_length >= matrix.longest_row:
        return RepeatBound(threshold, matrix.checkpoint)
    owed = [token & ITEM_MASK for token in chain.matched.suf(matrix.problem.target)]
    spare = max_length - chain.matched.length - len(owed)
    return LengthBound(threshold, matrix.checkpoint, owed, spare)


def expand(chain: TargetedChain, matrix: QMatrix, threshold: int) -> list[TargetedChain]:
    """The chains of the children that width pruning, peeling and min_support let through."""
    problem = matrix.problem
    rows = [rest_sequence(chain, targeted, matrix) for targeted in chain.lists]
    unpeeled = None
    if problem.policy.tuned:
        bound = choose_bound(chain, matrix, threshold)
        rows, caps = peel(rows, bound, problem.min_support)
        unpeeled = frozenset(caps)
    # As in the paper, every 1-sequence is a candidate.
    widths = tdu(chain, rows, matrix) if problem.policy.width and chain.pattern else None

    lists: dict[int, list[TargetedList]] = {}
    for targeted, row in zip(chain.lists, rows, strict=True):
        matrix.checkpoint()
        if problem.policy.tuned:
            rests = bound.rests(row, caps)
        else:
            rest_utility = matrix.sequences[targeted.sid].rest_utility
            rests = [rest_utility[cell.tid][cell.item] for cell in row]
        for cell, rest in zip(row, rests, strict=True):
            for token, utility in extensions_at(cell):
                if widths is not None and widths[token] < threshold:
                    continue
                found = lists.setdefault(token, [])
                if not found or found[-1].sid != targeted.sid:
                    found.append(TargetedList(targeted.sid))
                element = Element(cell.tid, utility, None if cell is row[-1] else rest)
                found[-1].elements.append(element)

    return [
        TargetedChain(
            (*chain.pattern, token), chain.matched.advanced(token, problem.target), found, unpeeled
        )
        for token, found in lists.items()
        if len(found) >= problem.min_support
    ]
