"""Saying why an answer is empty or incomplete, and what to try."""

import math
from decimal import ROUND_FLOOR, Context, Decimal

from tusq.data.amounts import spelled, unscaled
from tusq.data.instances import best_instances
from tusq.errors import counted
from tusq.runner.collector import LimitReachedError
from tusq.runner.run import QueryRun

_NARROW = "top_k, max_length or min_support (--top-k, --max-length, --min-support)"


def why_empty(run: QueryRun) -> str:
    options, scale = run.options, run.store.scale
    threshold = f"the threshold of {unscaled(run.threshold, scale)}"
    total = spelled(run.total, scale)
    if not len(run.rows):
        return (
            f"No patterns: 0 of {counted(len(run.store.sequences), 'sequence')} hold the target, "
            "so it is worth 0. Its items occur, but never in that order and grouping. "
            "Try a shorter target, or another order."
        )
    if run.posed is None:
        return "No patterns. The options leave no q-item to use."
    if run.target:
        worth = int(best_instances(run.posed.problem.sequences, run.target).utilities.sum())
        facts = (
            f"The target is in {len(run.rows):,} of {counted(len(run.store.sequences), 'sequence')}"
            f", worth {total} in all, and is itself worth {spelled(worth, scale)}."
        )
    else:
        worth = 0
        facts = f"The data has {counted(len(run.rows), 'sequence')}, worth {total} in all."

    if options.max_length is not None and options.max_length < len(run.target):
        advice = f"Try max_length={len(run.target)} or more: the target has that many items."
    elif options.min_support > len(run.rows):
        advice = f"Try min_support={len(run.rows)} or less."
    elif not run.total:
        advice = "A pattern worth 0 is never returned. Check the utilities."
    elif not run.threshold:
        advice = "A pattern worth 0 is never returned. Try a looser max_length or min_support."
    else:
        advice = f"Nothing reaches {threshold}. Try top_k=20 (--top-k 20) instead"
        ratio = Context(prec=2, rounding=ROUND_FLOOR).divide(Decimal(worth), Decimal(run.total))
        advice += f", or min_ratio={ratio:f} or less." if worth else ", or a lower threshold."
    return f"No patterns. {facts} {advice}"


def why_incomplete(limit: LimitReachedError, run: QueryRun) -> str:
    if run.hopeless is not None and run.posed is not None:
        (sequence,) = run.store.ids[run.posed.rows[[run.hopeless.row]]].tolist()
        exponent = run.hopeless.n_droppable
        size = f"2^{exponent} (about 1e{math.floor(exponent * math.log10(2))})"
        return (
            f"The answer is incomplete, and too large to list: sequence {sequence!r} alone still "
            f"reaches the threshold after losing any of {exponent:,} items, which gives at least "
            f"{size} patterns, more than max_results={run.options.max_results}. "
            f"Use {_NARROW}, or a higher threshold."
        )
    return (
        f"The answer is incomplete: {limit}. Raise {limit.option} "
        f"(--{limit.option.replace('_', '-')}), or narrow the query with a higher threshold, "
        f"{_NARROW}."
    )
