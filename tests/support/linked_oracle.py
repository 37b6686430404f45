"""Linked patterns written from the definition alone. It shares nothing with tusq."""

from collections import Counter, defaultdict
from functools import cache

import exhaustive
from exhaustive import is_valid, items_of, placements
from link_oracle import SIDES, Oracle, p_value


class LinkedOracle(Oracle):
    """A pattern is a tuple of itemsets, each a sorted tuple."""

    def __init__(self, data, target, times=None, people=None, **window):
        super().__init__(data, target, times, people, **window)
        self.has_gaps = window.get("max_gap") is not None or window.get("contiguous")
        self.is_linked, self.trial = cache(self.is_linked), cache(self.trial)
        self.all_tested = self.tested()
        self.all_links = {
            side: {item for item, link in self.links(side).items() if link["is_linked"]}
            for side in SIDES
        }
        self.usual = defaultdict(Counter)
        for s, at in self.visits:
            self.usual[self.kind((s, at))].update(self.data[s][at].keys())

    def kind(self, visit):
        return self.size_class(visit), self.period[visit]

    def trial(self, rest, place):
        """For each person, the openings."""
        openings = defaultdict(set)
        for s, sequence in enumerate(self.data):
            for places in placements(sequence, rest):
                if is_valid(places, self.times[s], **self.window):
                    openings[self.people[s]].add((s, places[place]))
        return openings

    def passes(self, rest, place, item):
        left, terms = rest[place], []
        for openings in self.trial(rest, place).values():
            seen = expected = all_room = 0
            for s, at in openings:
                usual, room = self.usual[self.kind((s, at))], len(self.data[s][at]) - len(left)
                others = sum(n for other, n in usual.items() if other not in left)
                seen += item in self.data[s][at]
                expected += room and room * usual[item] / others
                all_room += room
            terms.append((seen - 1.05 * expected) / max(all_room, 1) ** 0.5)
        return p_value(terms) <= 0.05 / len(self.all_tested)

    def is_linked(self, pattern):
        """The pattern is the target and companions, each once. The target itself counts."""
        companions = [(at, c) for at, each in enumerate(pattern) for c in each if c not in self.own]
        if any(item not in self.all_tested for _, item in companions):
            return False
        if len(companions) == 1:
            ((place, item),) = companions
            if len(pattern[place]) > 1:
                return item in self.all_links["with"]
            if place in (0, len(pattern) - 1):
                return item in self.all_links["after" if place else "before"]
        for place, item in companions:
            left = tuple(each for each in pattern[place] if each != item)
            rest = (*pattern[:place], left, *pattern[place + 1 :])
            is_bridge = self.has_gaps and not left and 0 < place < len(pattern) - 1
            if not (is_bridge or self.is_linked(tuple(filter(None, rest)))):
                return False
            if not self.passes(rest, place, item):
                return False
        return True

    def mine(self, *, top_k=None, distinct=False, **options):
        """As `exhaustive.mine` gives them."""
        options |= {"repeats": False, "times": self.times, **self.window}
        answers = [
            answer
            for answer in exhaustive.mine(self.data, self.target, **options)
            if set(items_of(answer[0])) != self.own and self.is_linked(answer[0])
        ]
        if distinct:
            answers = exhaustive.without_shared_companions(answers, self.own)
        return answers[:top_k]
