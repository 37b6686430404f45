"""From one pattern's targeted chain to those of its extensions (Definition 10)."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from tusq.data.arrays import ITEM_MASK, JOIN
from tusq.engine.chain import IMPOSSIBLE, Cell, Element, TargetedChain, TargetedList, rest_sequence
from tusq.engine.qmatrix import QMatrices, QMatrix
from tusq.engine.tuned.peeling import choose_bound, peel
from tusq.engine.windows.segments import split_at_gaps


def extensions_at(cell: Cell) -> Iterator[tuple[int, int]]:
    """The token and utility of each promising extension that ends at a cell."""
    if cell.s_prefix != IMPOSSIBLE:
        yield cell.item, cell.s_prefix + cell.utility
    if cell.i_prefix != IMPOSSIBLE:
        yield cell.item | JOIN, cell.i_prefix + cell.utility


def plain_rests(run: list[Cell], matrix: QMatrix) -> list[int]:
    """The paper's rest utilities, up to the end of a run."""
    rests = [matrix.rest_utility[cell.tid][cell.item] for cell in run]
    return [rest - rests[-1] for rest in rests]


def n_useful(chain: TargetedChain, run: list[Cell], d_t: QMatrices) -> int:
    """At how many of a run's first cells an answer's instance can go on.

    From there the run must still hold enough cells for min_length, the next unmatched item, and
    the item that the pattern owes its part.
    """
    problem = d_t.problem
    n_cells = len(run) + 1 - max(1, problem.min_length - len(chain.pattern))
    unmatched = chain.matched.suf(problem.target)[: problem.policy.guided]
    for item in {*(token & ITEM_MASK for token in unmatched), chain.matched.owed} - {None}:
        ends = [index for index, cell in enumerate(run, 1) if cell.item == item]
        n_cells = min(n_cells, max(ends, default=0))
    return max(0, n_cells)


def expand(chain: TargetedChain, d_t: QMatrices, threshold: int) -> list[TargetedChain]:
    """The chains of the children that peeling and min_support let through."""
    problem = d_t.problem
    rows = [rest_sequence(chain, targeted, d_t) for targeted in chain.lists]
    unpeeled = None
    if problem.policy.tuned:
        used = Counter(token & ITEM_MASK for token in chain.pattern)
        bound = choose_bound(chain, d_t, threshold)
        rows, caps = peel(
            rows, bound, problem.min_support, lambda item: d_t.repeat_limits[item] - used[item]
        )
        unpeeled = frozenset(caps)

    segments: dict[int, list[TargetedList]] = defaultdict(list)
    for targeted, row in zip(chain.lists, rows, strict=True):
        d_t.checkpoint()
        matrix = d_t.matrices[targeted.sid]
        for cells in split_at_gaps([cell.tid for cell in row], matrix.step_ends):
            run = row[cells]
            rests = bound.rests(run, caps) if problem.policy.tuned else plain_rests(run, matrix)
            found: dict[tuple[int, int], list[Element]] = defaultdict(list)
            for cell, rest in zip(run[: n_useful(chain, run, d_t)], rests, strict=False):
                end = run[-1].tid + 1
                if not chain.pattern:  # the first item starts the clock
                    end = min(end, matrix.span_ends[cell.tid])
                for token, utility in extensions_at(cell):
                    element = Element(cell.tid, utility, None if cell is run[-1] else rest)
                    found[token, end].append(element)
            for (token, end), elements in found.items():
                segments[token].append(TargetedList(targeted.sid, end, elements))

    children = [
        TargetedChain(
            (*chain.pattern, token),
            chain.matched.advanced(token, problem.target, problem.side),
            lists,
            unpeeled,
            chain.part,
        )
        for token, lists in segments.items()
    ]
    return [child for child in children if child.support >= problem.min_support]
