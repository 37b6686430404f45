"""Finding the options that left an answer empty, by asking again without them."""

from dataclasses import replace
from typing import Any

from tusq.parsing.options import LIMITS, in_force
from tusq.parsing.question import Question, parse_question
from tusq.runner.collector import LimitReachedError
from tusq.runner.run import QueryRun
from tusq.watch import Deadline, OutOfTimeError, Stop

# A trial ends at its first pattern, so only one that finds nothing can take this long.
TRIAL_SECONDS = 0.25


def _without(run: QueryRun, names: list[str]) -> Question:
    options = replace(run.options, **{name: LIMITS[name].lifted for name in names})
    how: dict[str, Any] = {"quick": False, "threads": 1, "executor": None, "max_results": 1}
    options = replace(options, top_k=1 if options.distinct else None, **how)
    return parse_question(run.store, run.question.target, options)


def blocking_options(run: QueryRun, seconds: float) -> list[list[str]]:
    """Sets of options such that patterns exist without all of any one set.

    They are the single options that do it, or else one set. It gives up after about `seconds`.
    """
    end = Deadline(seconds)

    def has_patterns(names: list[str]) -> bool:
        stop = Stop(run.stop.checkpoint, end.check, Deadline(TRIAL_SECONDS).check)
        links = None if "side" in names else run.links  # which may be of one side only
        trial = type(run)(run.store, _without(run, names), stop, links)
        try:
            stop.checkpoint()
            return len(trial.search()) > 0
        except (LimitReachedError, OutOfTimeError):
            return trial.progress(0).patterns > 0

    names = in_force(run.options)
    if "quick" in names and has_patterns(["quick"]):
        return [["quick"]]
    if singles := [[name] for name in names if name != "quick" and has_patterns([name])]:
        return singles
    if len(names) < 2 or not has_patterns(names):
        return []
    for name in names:  # thresholds come first, and are kept if they can be
        others = [other for other in names if other != name]
        if len(others) > 1 and has_patterns(others):
            names = others
    return [names]
