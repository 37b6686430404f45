"""The query, as users call it."""

from collections.abc import Callable, Iterable
from typing import Any

from tusq.data.amounts import Number
from tusq.data.labels import Label
from tusq.data.limits import DEFAULT_MAX_RESULTS
from tusq.database import Database, store_of
from tusq.errors import SearchLimitError
from tusq.measure.insertion_positions import Side
from tusq.parsing.notation import Target, resolve
from tusq.parsing.question import check_options, parse_question
from tusq.parsing.spans import Span
from tusq.progress import Progress
from tusq.result import Result
from tusq.runner.answer import answer
from tusq.watch import Deadline


def query(
    db: Database,
    target: Target = None,
    *,
    min_ratio: Number | None = None,
    min_utility: Number | None = None,
    top_k: int | None = None,
    linked: bool = False,
    max_length: int | None = None,
    min_support: int = 1,
    within: Span | None = "auto",
    max_gap: Span | None = None,
    contiguous: bool = False,
    side: Side | None = None,
    min_length: int = 1,
    exclude: Iterable[Label] | Label | None = None,
    only: Iterable[Label] | Label | None = None,
    repeats: bool = True,
    max_share: Number | None = None,
    min_lift: Number | None = None,
    distinct: bool = False,
    quick: bool = False,
    algorithm: str = "auto",
    backend: str | None = None,
    threads: int | None = None,
    executor: Any = None,
    timeout: float | None = None,
    max_results: int | None = DEFAULT_MAX_RESULTS,
    progress: bool | Callable[[Progress], object] = False,
) -> Result:
    """Finds every pattern that contains the target and earns enough.

    Parameters
    ----------
    db
        The sequences.
    target
        ``"milk + bread -> ham"``, ``"<{a}, {c e}>"``, ``"8 -1 9"``, nested lists or a Pattern.
        None asks for all high-utility patterns.
    min_ratio, min_utility
        The threshold: a share in (0, 1] of the utility of the sequences that hold the target, or
        an amount above 0. Give one of them, `top_k` or `linked`.
    top_k
        Keep the k first patterns in result order.
    linked
        Keep only the patterns in which every companion is more common in its place than usual. It
        needs a target, and no threshold. The search runs on this machine, whatever the `executor`.
    max_length, min_support
        The most items in a pattern, and the fewest sequences that contain it.
    within, max_gap
        Count only the instances that span at most this long, or whose every step does. For dates,
        a timedelta or text such as "12h" or "30d"; else a number of positions or order units.
        None is no limit. So is "auto", except that with `linked` it is the default of `links`.
    contiguous
        Count only the instances whose itemsets are neighbours in the sequence.
    side
        "after" or "before": the pattern starts or ends with exactly the target, and has more
        itemsets. "with": it adds items to the target's own itemsets only.
    min_length
        The fewest items in a pattern.
    exclude
        Items that no pattern may have.
    only
        The items that a pattern may have beside the target's. An empty list allows none.
    repeats
        If False, no item occurs twice in a pattern, or more often than in the target.
    max_share
        The most of a pattern's utility that one sequence may give, in (0, 1].
    min_lift
        Use only the items that are this many times as common near the target as anywhere.
    distinct
        With `top_k`: each pattern has an item outside the target, and shares none of those with a
        pattern before it.
    quick
        With `top_k`: stop before the proof. The figures are exact, but better patterns may exist.
    algorithm
        "auto", or the paper's "tusq", "tusq-no-sru", "tusq-no-tdu" or "hus-utq". All give the same
        patterns.
    backend
        "auto", "compiled" or "reference". The default is ``TUSQ_BACKEND``, or else "auto".
    threads
        The default is the number of CPUs that the process may use.
    executor
        A ``concurrent.futures.Executor`` or a Dask ``Client`` to spread the search over.
    timeout, max_results
        Seconds and patterns. Passing either raises SearchLimitError; None lifts it.
    progress
        True for a bar, or a callable that takes a Progress.

    Returns
    -------
    Result
        The patterns, most utility first. If it is empty, printing it says why.

    Raises
    ------
    SearchLimitError
        If `timeout` or `max_results` is passed. Its ``partial`` has what was found.

    Examples
    --------
    >>> import tusq
    >>> db = tusq.Database.from_sequences([[{"tea": 2}, {"cake": 4}], [{"tea": 3}]])
    >>> [(str(each), each.utility, each.support) for each in tusq.query(db, "tea", top_k=2)]
    [('tea -> cake', 6, 1), ('tea', 5, 2)]
    """
    options = check_options(locals())
    store = store_of(db)
    question = parse_question(store, resolve(target, store.labels), options)
    result, _, is_cut = answer(store, question, Deadline(options.timeout))
    # Raised out here, the error keeps no reference to the search's frames and memory.
    if is_cut:
        raise SearchLimitError(result._context.remark, result)
    return result
