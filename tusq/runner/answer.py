"""Running a checked question on a store, under watch, and assembling its Result."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from tusq.data.amounts import unscaled
from tusq.data.answer import INCOMPLETE, AnswerContext
from tusq.data.arrays import ITEM_MASK, JOIN, Int64s, Patterns
from tusq.data.store import Store
from tusq.output.progress_bar import reporter
from tusq.parsing.question import Question
from tusq.parsing.spans import window_keywords
from tusq.result import Result, Stats
from tusq.runner.collector import LimitReachedError
from tusq.runner.machine import peak_memory
from tusq.runner.remarks import why_empty, why_incomplete
from tusq.runner.run import QueryRun
from tusq.watch import Deadline, Stop, watched

if TYPE_CHECKING:
    from tusq.measure.linking import FoundLinks


class Answer(NamedTuple):
    result: Result
    items: Int64s | None  # the store's number for each item of the result's patterns
    is_cut: bool  # the deadline or max_results ended the search, and the result is partial

    def in_store(self, n_most: int | None = None) -> Patterns:
        """The result's first patterns, with the store's numbers for their items."""
        patterns = self.result._patterns.take(slice(n_most)).repacked()
        if self.items is None:
            return patterns
        tokens = self.items[patterns.tokens & ITEM_MASK] | patterns.tokens & JOIN
        return replace(patterns, tokens=tokens.astype(patterns.tokens.dtype))


def answer(
    store: Store,
    question: Question,
    deadline: Deadline,
    diagnose: Callable[[QueryRun], str] = why_empty,
    links: "FoundLinks | None" = None,
) -> Answer:
    """Any error gets the patterns found so far as its `partial`.

    A linked query can be given its target's `links`, if they were found under the same window.
    """
    started, options = time.perf_counter(), question.options
    kind = QueryRun
    if options.linked:  # its imports take longer than a small search
        from tusq.runner.linked import LinkedRun

        kind = LinkedRun
    run = kind(store, question, Stop(), links)

    def search() -> tuple[Patterns, str]:
        patterns = run.search()
        return patterns, "" if len(patterns) else diagnose(run)

    def poll() -> None:
        if deadline.seconds_left() <= 0:
            seconds = options.timeout or deadline.seconds
            raise LimitReachedError("timeout", f"the search passed timeout={seconds:g} s")
        if options.timeout is None or options.timeout > 60:  # a short one soon says it itself
            run.stop.warn_of_a_long_wait()
        report(run.progress(time.perf_counter() - started))

    with reporter(options.progress) as report:
        try:
            patterns, remark = watched(search, run.stop, poll)
        except LimitReachedError as limit:
            result, is_cut = _result(run, started, why_incomplete(limit, run), None), True
        except (Exception, KeyboardInterrupt) as error:
            cause = "was interrupted" if isinstance(error, KeyboardInterrupt) else "failed"
            remark = f"The answer is incomplete: the search {cause}."
            vars(error)["partial"] = _result(run, started, remark, None)
            raise
        else:
            report(run.progress(time.perf_counter() - started))
            result, is_cut = _result(run, started, remark, patterns), False
    return Answer(result, run.built.items if run.built else None, is_cut)


def _result(run: QueryRun, started: float, remark: str, patterns: Patterns | None) -> Result:
    """Without `patterns`, it has what was found so far."""
    scale, options, n_holding = run.store.scale, run.options, len(run.rows)
    size, load = run.snapshot() if patterns is None else (len(patterns), lambda: patterns)
    kth = int(patterns.utilities[-1]) if patterns and size == options.top_k else 0
    least = unscaled(kth or run.threshold, scale)
    context = AnswerContext(
        run.labels,
        scale,
        run.target,
        n_holding,
        run.total,
        least,
        remark,
        is_complete=patterns is not None and (options.linked or not options.quick),
        side=options.side,
        window=window_keywords(options.within, options.max_gap, options.contiguous),
        is_linked=options.linked,
        inputs=run.store.inputs,
    )
    figures = n_holding, unscaled(run.total, scale), run.n_candidates, time.perf_counter() - started
    stats = Stats(*figures, options.backend, options.algorithm, peak_memory())
    return Result(context, stats, size, load)


def unanswered(store: Store, question: Question) -> Answer:
    """For a search that there was no time to start."""
    remark = f"{INCOMPLETE}: timeout left no time for the search."
    return Answer(_result(QueryRun(store, question), time.perf_counter(), remark, None), None, True)
