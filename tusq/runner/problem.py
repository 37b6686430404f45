"""Building the Problem for a question: only the cells that an answer can use, and the rules."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tusq.data.arrays import ITEM_MASK, JOIN, Bools, Int64s, Sequences, Tokens, renumber
from tusq.data.limits import MAX_INT64
from tusq.data.store import Store
from tusq.data.timeline import Window, positions
from tusq.engine.records import POLICIES, Checkpoint, Problem
from tusq.measure.insertion_positions import Side, insertion_positions
from tusq.measure.lift import lifts
from tusq.parsing.options import Options
from tusq.parsing.question import Question


class BuiltProblem(NamedTuple):
    problem: Problem
    items: Int64s  # the store's number for each item of the problem
    rows: Int64s  # the same for each of its sequences


def allowed_items(store: Store, question: Question) -> Bools | None:
    target, window, is_allowed, options = question
    if options.min_lift is None:
        return is_allowed
    has_lift = lifts(store, target, options.side, window).at_least(options.min_lift)
    has_lift[[token & ITEM_MASK for token in target]] = True
    return has_lift if is_allowed is None else has_lift & is_allowed


def _in_reach(
    sequences: Sequences, times: Int64s, target: Tokens, side: Side | None, window: Window
) -> Bools:
    """The cells that one valid instance of the target can take in, with its own."""
    around = insertion_positions(sequences, times, target, window)
    if side in (None, "with"):
        return around.on(side)
    is_own = np.isin(sequences.items, [token & ITEM_MASK for token in target])
    return around.on(side) | (around.among & is_own)


def _usable_cells(sequences: Sequences, times: Int64s, question: Question) -> Bools:
    """At least the cells of every valid instance of every answer.

    A part of a valid instance may have longer gaps, so a limit on gaps only counts here for the
    span that it implies. Under side="with" no itemset is added, and the window holds as it is.
    """
    target, window, _, options = question
    if options.side == "with":
        return _in_reach(sequences, times, target, "with", window)
    within, n_steps = window.within, None
    if options.max_length is not None:
        n_steps = max(0, options.max_length - sum(bool(token & JOIN) for token in target) - 1)
        if window.max_gap is not None:
            within = min(n_steps * window.max_gap, MAX_INT64 if within is None else within)
    is_usable = _in_reach(sequences, times, target, options.side, Window(within))
    if window.contiguous and n_steps is not None:
        steps = positions(sequences)
        is_usable &= _in_reach(sequences, steps, target, options.side, Window(n_steps))
    return is_usable


def _with_whole_target(sequences: Sequences, is_kept: Bools, target: Tokens) -> Bools:
    """Drops what is left of the sequences that no longer hold the target."""
    kept, _ = sequences.only(is_kept)
    holds = is_kept.copy()
    holds[is_kept] = insertion_positions(kept, positions(kept), target, Window()).on(None)
    return holds


def build_problem(
    store: Store, rows: Int64s, sequences: Sequences, question: Question, checkpoint: Checkpoint
) -> BuiltProblem | None:
    """`sequences` is D_T, which is those `rows` of the store. None if no cell can be used."""
    target, window, _, options = question
    has_span = window.within is not None or window.max_gap is not None
    is_trimmed = bool(target) and (options.side is not None or window != Window())
    times = store.timeline.of(store.sequences, rows) if has_span or is_trimmed else None
    steps = positions(sequences) if window.contiguous else None
    is_allowed = allowed_items(store, question)
    n_own = len({token & ITEM_MASK for token in target})
    if options.distinct and is_allowed is not None and np.count_nonzero(is_allowed) == n_own:
        return None  # each answer would need a companion

    def kept_cells() -> Iterator[Bools]:
        """Each applies to what the one before has left."""
        if is_trimmed and times is not None and window.contiguous:
            # Neighbours are counted before any itemset is dropped.
            is_kept = _usable_cells(sequences, times, question)
            if is_allowed is not None:
                is_kept &= is_allowed.take(sequences.items)
            yield _with_whole_target(sequences, is_kept, target)  # each may keep other instances
            return
        if is_allowed is not None:
            yield is_allowed.take(sequences.items)
        if is_trimmed and times is not None:
            yield _usable_cells(sequences, times, question)

    for is_kept in kept_cells():
        checkpoint()
        if not is_kept.any():
            return None
        sequences, kept_rows = sequences.only(is_kept)
        rows = rows[kept_rows]
        times, steps = (None if each is None else each[is_kept] for each in (times, steps))
    checkpoint()
    # Numbered densely, so that nothing later depends on the size of the whole database.
    used, items = renumber(sequences.items)
    tokens = np.array(target, np.int64)
    problem = Problem(
        replace(sequences, items=items),
        len(used),
        tuple((np.searchsorted(used, tokens & ITEM_MASK) | tokens & JOIN).tolist()),
        min(options.max_length or len(items), sequences.longest()),
        max(options.min_support, fewest_sharers(options, len(sequences))),
        POLICIES[options.algorithm],
        window=window,
        times=times if has_span else None,
        positions=steps,
        side=options.side,
        min_length=options.min_length,
        repeats=options.repeats,
        max_share=options.max_share,
        needs_companion=options.distinct,
    )
    return BuiltProblem(problem, used, rows)


def fewest_sharers(options: Options, n_sequences: int) -> int:
    """The support that max_share implies, or one more than there are sequences."""
    return min(math.ceil(1 / (options.max_share or 1)), n_sequences + 1)
