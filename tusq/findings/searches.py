"""The query behind a report's panel, and the time that it may take."""

from dataclasses import replace

from tusq.data.store import Store
from tusq.errors import SearchLimitError
from tusq.findings.data import Keywords
from tusq.measure.linking import FoundLinks
from tusq.parsing.question import Question
from tusq.runner.answer import Answer, answer, unanswered
from tusq.watch import Deadline

# With no timeout, the time for a panel's proof. It grows with the data as reading does.
BASE_SECONDS = 0.4
SECONDS_PER_Q_ITEM = 0.7e-6
PROOF_SHARE = 2 / 3  # of a panel's part of a timeout; the rest is for the quick answer

NO_PATTERNS = "No patterns. The report says why."


def search_panel(
    store: Store, question: Question, links: FoundLinks | None, keywords: Keywords, end: Deadline
) -> tuple[Answer, Keywords]:
    """The proved answer or else the quick one, and the keywords with which `query` gives it.

    `links` is None if the time ran out before they were found.
    """
    options = question.options

    def search(deadline: Deadline, *, quick: bool) -> Answer:
        asked = question._replace(options=replace(options, quick=quick))
        if links is None or deadline.seconds_left() <= 0:
            found = unanswered(store, asked)
        else:
            known = links if links.window == question.window else None
            found = answer(store, asked, deadline, lambda _: NO_PATTERNS, known)
        is_late = links is None or deadline.seconds_left() <= 0
        if found.is_cut and (keywords.get("quick") is False or not is_late):
            raise SearchLimitError(found.result._context.remark, found.result)
        return found

    if "quick" in keywords or options.top_k is None or options.linked:
        return search(end, quick=options.quick), keywords
    seconds = BASE_SECONDS + SECONDS_PER_Q_ITEM * len(store.sequences.items)
    proof = Deadline(seconds, counts_waiting=options.executor is not None)
    found = search(Deadline(end.seconds * PROOF_SHARE) if options.timeout else proof, quick=False)
    if not found.is_cut:
        return found, keywords
    quick = search(end, quick=True)
    return found if quick.is_cut and len(found.result) else quick, keywords | {"quick": True}
