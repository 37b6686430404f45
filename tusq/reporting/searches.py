"""The queries behind a report's panels, and the time that each may take."""

from collections.abc import Mapping
from typing import Any

from tusq.data.link_table import SIDES
from tusq.data.store import Store
from tusq.errors import SearchLimitError
from tusq.parsing.question import check_options, parse_question
from tusq.reporting.data import Keywords, ReportData
from tusq.reporting.figures import companion_sides
from tusq.reporting.panels import PANELS, Panel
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
        self, store: Store, data: ReportData, common: Mapping[str, Any], timeout: Deadline | None
    ) -> None:
        self.store, self.data, self.common, self.timeout = store, data, common, timeout
        self.is_remote = common["executor"] is not None
        seconds = BASE_SECONDS + SECONDS_PER_Q_ITEM * len(store.sequences.items)
        self.budget = timeout or Deadline(seconds, counts_waiting=self.is_remote)

    def run(self, panel: Panel, keywords: Keywords, *, is_last: bool) -> tuple[Answer, Keywords]:
        """The panel's answer, and the keywords with which `query` gives it."""
        # The last panel, which is the hardest, may use all that is left; any other, half.
        share = self.budget.seconds_left() / (1 if is_last else 2)
        if self.timeout is None:
            least = self.budget.seconds / len(PANELS) / 2
            proof, end = Deadline(max(share, least), counts_waiting=self.is_remote), Deadline()
        else:
            proof, end = Deadline(share * PROOF_SHARE), Deadline(share)
        if keywords.get("quick") is False:  # every proof is wanted, so none has to leave time
            end = self.timeout or end
        while True:
            found, keywords = self._proved_or_quick(keywords, proof, end)
            misplaced = self._misplaced(panel, found)
            if not misplaced:
                return found, keywords
            allowed = [label for label in keywords["only"] if label not in misplaced]
            keywords = keywords | {"only": allowed}

    def _misplaced(self, panel: Panel, found: Answer) -> set[int | str]:
        """The companions that stand on a side where they are not linked."""
        data = self.data
        if panel.side or not data.shows_only_links or not len(patterns := found.in_store()):
            return set()
        linked: dict[str, set[int]] = {
            side: set(data.linked(side).items.tolist()) for side in SIDES
        }
        return {
            data.labels[item]
            for index in range(len(patterns))
            for item, side in companion_sides(patterns.pattern(index), data.target)
            if item not in linked.get(side, ())
        }

    def _proved_or_quick(
        self, keywords: Keywords, proof: Deadline, end: Deadline
    ) -> tuple[Answer, Keywords]:
        if "quick" in keywords or keywords["top_k"] is None:
            return self._search(keywords, end), keywords
        found = self._search(keywords, proof)
        if not found.is_cut:
            return found, keywords
        keywords = keywords | {"quick": True}
        quick = self._search(keywords, end)
        return found if quick.is_cut and len(found.result) else quick, keywords

    def _search(self, keywords: Keywords, deadline: Deadline) -> Answer:
        options = check_options({**self.common, **keywords})
        question = parse_question(self.store, self.data.target, options)
        if self.data.links is None or deadline.seconds_left() <= 0:
            found = unanswered(self.store, question)
        else:
            found = answer(self.store, question, deadline, lambda _: NO_PATTERNS)
        is_late = deadline.seconds_left() <= 0 or self.data.links is None
        if found.is_cut and (not is_late or keywords.get("quick") is False):
            raise SearchLimitError(found.result._context.remark, found.result)
        return found
