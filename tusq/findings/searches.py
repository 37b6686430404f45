"""The queries behind a report's panels, and the time that each may take."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from tusq.data.arrays import ITEM_MASK, Tokens
from tusq.data.store import Store
from tusq.errors import SearchLimitError
from tusq.findings.data import PANELS, Keywords
from tusq.measure.linking import FoundLinks
from tusq.parsing.question import Question, check_options, parse_question
from tusq.runner.answer import Answer, answer, unanswered
from tusq.watch import Deadline

# With no timeout, the time for all the proofs together. It grows with the data as reading does.
BASE_SECONDS = 0.8
SECONDS_PER_Q_ITEM = 1.5e-6
PROOF_SHARE = 2 / 3  # of a panel's part of a timeout; the rest is for the quick answer

NO_PATTERNS = "No patterns. The report says why."


class Searches:
    """`common` has every keyword of `query`, for a panel's own to override.

    `timeout` is None if the user gave none. The proofs then have a budget, and nothing is cut.
    """

    def __init__(
        self,
        store: Store,
        links: FoundLinks | None,
        target: Tokens,
        common: Mapping[str, Any],
        timeout: Deadline | None,
    ) -> None:
        self.store, self.links, self.target = store, links, target
        self.common, self.timeout = common, timeout
        self.is_remote = common["executor"] is not None
        seconds = BASE_SECONDS + SECONDS_PER_Q_ITEM * len(store.sequences.items)
        self.budget = timeout or Deadline(seconds, counts_waiting=self.is_remote)

    def run(
        self, keywords: Keywords, only: list[int] | None, *, is_last: bool
    ) -> tuple[Answer, Keywords]:
        """The panel's answer, and the keywords with which `query` gives it.

        `only` has the items that may stand beside the target, unless the keywords decide that.
        """
        options = check_options({**self.common, **keywords})
        question = parse_question(self.store, self.target, options)
        if only is not None:
            own = [token & ITEM_MASK for token in self.target]
            is_allowed = np.isin(np.arange(len(self.store.labels)), only + own)
            question = question._replace(is_allowed=is_allowed)
            keywords = keywords | {"only": [self.store.labels[item] for item in only]}
        # The last panel, which is the hardest, may use all that is left; any other, half.
        share = self.budget.seconds_left() / (1 if is_last else 2)
        if self.timeout is None:
            least = self.budget.seconds / len(PANELS) / 2
            proof, end = Deadline(max(share, least), counts_waiting=self.is_remote), Deadline()
        else:
            proof, end = Deadline(share * PROOF_SHARE), Deadline(share)
        if keywords.get("quick") is False:  # every proof is wanted, so none has to leave time
            end = self.timeout or end
        if "quick" in keywords or options.top_k is None:
            return self._search(question, end, must_end=keywords.get("quick") is False), keywords
        found = self._search(question, proof)
        if not found.is_cut:
            return found, keywords
        quick = self._search(question._replace(options=replace(options, quick=True)), end)
        return found if quick.is_cut and len(found.result) else quick, keywords | {"quick": True}

    def _search(self, question: Question, deadline: Deadline, *, must_end: bool = False) -> Answer:
        if self.links is None or deadline.seconds_left() <= 0:
            found = unanswered(self.store, question)
        else:
            links = self.links if question.window == self.links.window else None
            found = answer(self.store, question, deadline, lambda _: NO_PATTERNS, links)
        is_late = deadline.seconds_left() <= 0 or self.links is None
        if found.is_cut and (must_end or not is_late):
            raise SearchLimitError(found.result._context.remark, found.result)
        return found
