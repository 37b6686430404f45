"""Saying why an answer is empty or incomplete, and what to try."""

import math
from decimal import ROUND_FLOOR, Context, Decimal
from fractions import Fraction

from tusq.data.amounts import spelled, unscaled
from tusq.errors import counted, listed, shown
from tusq.measure.occurrences import locate
from tusq.parsing.options import LIMITS, OPTIONS, in_force
from tusq.runner.blocking import blocking_options
from tusq.runner.collector import LimitReachedError
from tusq.runner.run import QueryRun

_NARROW = "top_k, max_length or min_support (--top-k, --max-length, --min-support)"
_LINKED = " Or keep only the patterns whose items belong together, with linked=True (--linked)."
_THRESHOLDS = ("min_ratio", "min_utility")
# How long to look for the options that emptied an answer.
BLOCKING_SECONDS = 1.0


def _facts(run: QueryRun, worth: int, support: int) -> str:
    scale, n_holding = run.store.scale, len(run.rows)
    total = spelled(run.total, scale)
    if not run.target:
        return f"The data has {counted(n_holding, 'sequence')}, worth {total} in all."
    valid = f", with a valid instance in {support:,}," if support < n_holding else ""
    return (
        f"The target is in {n_holding:,} of {counted(len(run.store.sequences), 'sequence')}{valid} "
        f"and is itself worth {spelled(worth, scale)}. All the items of "
        f"{'that sequence' if n_holding == 1 else 'those sequences'} together are worth {total}."
    )


def _setting(run: QueryRun, name: str) -> str:
    value = getattr(run.options, name)
    if OPTIONS[name].flag == "repeated":
        return name
    if isinstance(value, Fraction):
        return f"{name}={float(value):.15g}"
    return f"{name}={shown(value) if name == 'side' else value}"


def _short_length(run: QueryRun) -> str:
    length = max(len(run.target) + 2, run.options.min_length, 3)
    return f"max_length={length} (--max-length {length})"


def _safeguard(run: QueryRun) -> str:
    """A looser query with neither limit may have more patterns than can be listed."""
    if run.options.top_k or run.options.max_length or run.options.linked:
        return ""
    return f" Add {_short_length(run)} to keep the answer short."


def _plain_obstacle(run: QueryRun) -> str:
    """What rules out every pattern, whatever the sequences hold."""
    options, n_items, n_holding = run.options, len(run.target), len(run.rows)
    widening = next((name for name in ("linked", "side", "distinct") if getattr(options, name)), "")
    if options.max_length is not None and options.max_length < n_items:
        return (
            f"The target has {counted(n_items, 'item')}, more than max_length allows. "
            f"Try max_length={n_items + bool(widening)} or more."
        )
    if options.max_length == n_items and widening:
        return (
            f"{_setting(run, widening)} needs an item besides the target's, and max_length leaves "
            f"no room. Try max_length={n_items + 1} or more."
        )
    if options.only == () and (widening or not n_items):
        return "only is empty, so it allows no item beside the target. List some, or pass None."
    if options.min_support > n_holding:
        advice = f"Try min_support={n_holding} or less." if n_holding > 1 else "Leave it out."
        return f"That is too few sequences for min_support. {advice}{_safeguard(run)}"
    if options.max_share is not None and options.max_share * n_holding < 1:
        return (
            f"{_setting(run, 'max_share')} needs at least {math.ceil(1 / options.max_share):,} "
            f"sequences. Raise it, or leave it out.{_safeguard(run)}"
        )
    if run.store.sequences.take(run.rows).utilities.max() <= 0:
        return "A pattern worth 0 or less is never returned. Check the utilities."
    return ""


def _lower_threshold(run: QueryRun, worth: int) -> str:
    """Advice that gives some patterns, and never the refusal of a hopeless query."""
    options = run.options
    reached = f"Nothing reaches the threshold of {unscaled(run.threshold, run.store.scale)}."
    if options.top_k or options.linked:
        name = "linked" if options.linked else "top_k"
        return f"{reached} Leave the threshold out, since {name} needs none."
    limit = "" if options.max_length else f" and {_short_length(run)}"
    advice = f"{reached} Try top_k=20 (--top-k 20){limit} instead"
    is_an_answer = set(in_force(options)) <= {*_THRESHOLDS, "max_length", "min_support"}
    if not (is_an_answer and run.built and 0 < worth <= run.total):
        return f"{advice}, or a lower threshold{' with that max_length' * bool(limit)}."
    ratio = Context(prec=2, rounding=ROUND_FLOOR).divide(Decimal(worth), Decimal(run.total))
    is_hopeless = run.proof_of_hopeless(run.built.problem, math.ceil(Fraction(ratio) * run.total))
    return f"{advice}, or min_ratio={ratio:f}{' with that max_length' * bool(is_hopeless)}."


def _blame(run: QueryRun, worth: int, seconds: float) -> str:
    names = in_force(run.options)
    if run.threshold and set(names) <= {*_THRESHOLDS, "max_length"}:
        return _lower_threshold(run, worth)
    found = blocking_options(run, seconds)
    if not found:
        settings = listed([_setting(run, name) for name in names], "and") if names else ""
        cause = f"No pattern worth more than 0 passes {settings}. Loosen that."
        kind = "linked pattern" if run.options.linked else "pattern"
        return cause if names else f"Every {kind} is worth 0 or less, net of its losses."
    if len(found[0]) > 1:
        settings = listed([_setting(run, name) for name in found[0]], "and")
        return f"There are patterns without {settings}. Loosen them together.{_safeguard(run)}"
    rules = [name for (name,) in found if name not in _THRESHOLDS]
    advice = _lower_threshold(run, worth) if len(rules) < len(found) else ""
    if rules:
        settings = listed([_setting(run, name) for name in rules], "or")
        looser = listed([LIMITS[name].looser for name in rules], "or")
        advice = f"There are patterns without {settings}. Try {looser}.{_safeguard(run)} {advice}"
    return advice.rstrip()


def _why_none_is_linked(run: QueryRun) -> str:
    """Nothing if the target has links that the other options could have let through."""
    if run.links is None or run.links.table.is_linked.any():
        return ""
    context, side = run.links.context, run.options.side
    window = f" ({', '.join(context.window)})" if context.window else ""
    return (
        f"No linked patterns{window}: of {counted(context.n_tested, 'tested item')}, none is more "
        f"common {side or 'near'} the target than chance explains. The target is in "
        f"{counted(context.n_sequences, 'sequence')}, and a weak link needs many. "
        "For the patterns that earn most, linked or not, use top_k=20 (--top-k 20) without linked."
    )


def why_empty(run: QueryRun) -> str:
    if run.options.linked and (cause := _why_none_is_linked(run)):
        return cause
    if "quick" in in_force(run.options) and run.threshold:
        return (
            "No patterns were found that reach the threshold. The answer is incomplete: a quick "
            "search stops before the proof. Leave out quick (--quick) to learn whether there are "
            "any."
        )
    if not len(run.rows):
        return (
            f"No patterns: 0 of {counted(len(run.store.sequences), 'sequence')} hold the target, "
            "so it is worth 0. Its items occur, but never in that order and grouping. "
            "Try a shorter target, or another order."
        )
    worth = support = 0
    if target := run.question.target:
        found = locate(run.store, target, run.question.window, run.stop.checkpoint)
        worth, support = int(found.utilities.sum()), len(found.rows)
    # An answer that is already complete must not run into its timeout here.
    seconds = min(BLOCKING_SECONDS, (run.options.timeout or math.inf) / 10)
    advice = _plain_obstacle(run) or _blame(run, worth, seconds)
    return f"No patterns. {_facts(run, worth, support)} {advice}"


def why_incomplete(limit: LimitReachedError, run: QueryRun) -> str:
    offer = _LINKED if run.target and not run.options.linked else ""
    if limit.option == "max_length":
        return (
            f"The answer is incomplete: {limit}, since under a limit on gaps any items may bridge "
            "the target's own steps. Give a max_length (--max-length), or use within instead."
        )
    if run.hopeless is not None:
        exponent = run.hopeless.n_droppable
        size = f"2^{exponent} (about 1e{math.floor(exponent * math.log10(2))})"
        return (
            "The answer is incomplete, and too large to list: one sequence alone still "
            f"reaches the threshold after losing any of {exponent:,} items, which gives at least "
            f"{size} patterns, more than max_results={run.options.max_results}. "
            f"Use {_NARROW}, or a higher threshold.{offer}"
        )
    if limit.option == "timeout" and run.stop.awaited:
        return (
            f"The answer is incomplete: {limit} while waiting for {run.stop.awaited}. "
            "Check the cluster, or raise timeout (--timeout)."
        )
    return (
        f"The answer is incomplete: {limit}. Raise {limit.option} "
        f"(--{limit.option.replace('_', '-')}), or narrow the query with a higher threshold, "
        f"{_NARROW}.{offer}"
    )
