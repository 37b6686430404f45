"""The sentences that stand beside an answer in every view."""

from tusq.data.amounts import spelled
from tusq.data.answer import INCOMPLETE, AnswerContext
from tusq.data.arrays import Patterns
from tusq.errors import counted
from tusq.output.spelling import MAX_WHOLE, title_of

UNPROVED = "Incomplete: better patterns may exist."
_QUICK = f"{INCOMPLETE}: a quick search stops before the proof, so better patterns may exist."


def heading(context: AnswerContext) -> str:
    target = title_of(context.target, context.labels)
    return f"Patterns with {target}" if target else "High-utility patterns"


def _remark(context: AnswerContext) -> str:
    if context.is_complete or "incomplete" in context.remark:
        return context.remark
    return f"{context.remark} {_QUICK}".lstrip()


def summary(n_patterns: int, context: AnswerContext) -> str:
    if context.remark and not n_patterns:
        return _remark(context)
    sequences = counted(context.n_sequences, "sequence")
    total = spelled(context.total, context.scale)
    if context.target:
        those = "That sequence is" if context.n_sequences == 1 else "Those sequences are"
        facts = f"The target is in {sequences}. {those} worth {total}, other items included"
    else:
        facts = f"The data has {sequences}, worth {total} in all"
    no_share = "" if context.total > 0 else ", so there are no shares"
    return f"{counted(n_patterns, 'pattern')}. {facts}{no_share}. {_remark(context)}".rstrip()


def shortening(patterns: Patterns) -> str:
    """What to say if a view shortens any of these patterns."""
    n_long = int((patterns.lengths > MAX_WHOLE).sum())
    if not n_long:
        return ""
    return (
        f"Shortened {counted(n_long, 'pattern')} of over {MAX_WHOLE} items. CSV (--format csv) "
        "has every item, and max_length (--max-length 4) finds short patterns."
    )


def caption(n_patterns: int, shown: Patterns, context: AnswerContext) -> str:
    """The summary, for a view that may show only the first patterns."""
    cut = f" The first {len(shown):,} are shown." if len(shown) < n_patterns else ""
    return f"{summary(n_patterns, context)}{cut} {shortening(shown)}".rstrip()
