"""Links and segments written from their definitions alone. It shares nothing with tusq."""

import math
import statistics
from collections import Counter, defaultdict
from functools import cache

from exhaustive import is_valid, items_of, placements

SIDES = ("before", "with", "after")


def p_value(terms):
    squares = sum(term * term for term in terms)
    z = sum(terms) / math.sqrt(squares) if squares > 1e-12 else 0
    return math.erfc(z / math.sqrt(2)) / 2


def poisson_tail(mean, least):
    return sum(math.exp(-mean) * mean**n / math.factorial(n) for n in range(least, least + 60))


def q_value(p, all_p):
    ranked = enumerate(sorted(all_p), 1)
    return min(each * len(all_p) / rank for rank, each in ranked if each >= p)


def classifier(values, n_classes):
    """A value's class is `n_classes` times the share of `values` that is less, rounded down."""
    return cache(lambda value: n_classes * sum(each < value for each in values) // len(values))


class Oracle:
    """A visit is ``(sequence, place)``. `people` gives each sequence's person.

    With `is_dated` the times are seconds. `segments` is shaped like them, with None for no value.
    The last `n_guests` people are sales with no customer.
    """

    def __init__(
        self,
        data,
        target,
        times=None,
        people=None,
        is_dated=False,
        segments=None,
        n_guests=0,
        **window,
    ):
        self.data, self.target, self.window = data, target, window
        self.times = times or [range(len(each)) for each in data]
        self.people = people or range(len(data))
        self.own = set(items_of(target))
        self.visits = [(s, place) for s, each in enumerate(data) for place in range(len(each))]
        guests = sorted(set(self.people), reverse=True)[:n_guests]
        if sum(self.people[s] not in guests for s, _ in self.visits) > len(self.visits) / 2:
            self.people = ["guest" if each in guests else each for each in self.people]
        self.reach, self.anchors = cache(self.reach), cache(self.anchors)
        h = max(1, len(self.visits) // 100)
        n_sizes = min(12, max(1, math.isqrt(h // 2)))
        n_periods = min(24, max(1, h // n_sizes))
        self.class_of_size = classifier([len(data[s][at]) for s, at in self.visits], n_sizes)
        when = {(s, at): self.times[s][at] for s, at in self.visits}
        period = classifier(list(when.values()), n_periods)
        self.period = {visit: period(time) for visit, time in when.items()}
        self.segment = {(s, at): segments and segments[s][at] for s, at in self.visits}
        others = [self.segment]
        if is_dated:
            hour = classifier([time % 86400 for time in when.values()], min(n_periods, 12))
            others.append({visit: time // 86400 % 7 for visit, time in when.items()})
            others.append({visit: hour(time % 86400) for visit, time in when.items()})
        self.traits = [self.period, *(each for each in others if len(set(each.values())) > 1)]

    def size_class(self, visit, without=()):
        return self.class_of_size(len(self.data[visit[0]][visit[1]].keys() - without))

    def anchors(self, side):
        steps = {"before": slice(1), "with": slice(None), "after": slice(-1, None)}[side]
        return {
            (s, place)
            for s, sequence in enumerate(self.data)
            for places in placements(sequence, self.target)
            if is_valid(places, self.times[s], **self.window)
            for place in places[steps]
        }

    def places(self, visit, side):
        """Those of the visits in its reach."""
        s, here = visit
        if side == "with":
            return [here]
        places = range(here) if side == "before" else range(here + 1, len(self.data[s]))
        return [at for at in places if is_valid(sorted([here, at]), self.times[s], **self.window)]

    def reach(self, visit, side):
        """Its q-items, as ``(sequence, place, item)``."""
        s = visit[0]
        places = self.places(visit, side)
        return [(s, at, item) for at in places for item in self.data[s][at].keys() - self.own]

    def seen(self, side):
        """By person and item; and each person's q-items in reach."""
        seen, m = Counter(), Counter()
        for anchor in self.anchors(side):
            person, reach = self.people[anchor[0]], self.reach(anchor, side)
            m[person] += len(reach)
            seen.update((person, item) for *_, item in reach)
        return seen, m

    def expected(self, side, trait, without=()):
        """By person and item, from the visits that have an anchor's size class and trait."""
        usual, expected = defaultdict(Counter), Counter()
        for visit in self.visits:
            reach = self.reach(visit, side)
            usual[trait[visit], self.size_class(visit)].update(item for *_, item in reach)
        for anchor in self.anchors(side):
            shares = usual[trait[anchor], self.size_class(anchor, without)]
            room = len(self.reach(anchor, side)) / (shares.total() or 1)
            for item, count in shares.items():
                expected[self.people[anchor[0]], item] += room * count
        return expected

    def expected_anywhere(self, side):
        holding = Counter(item for s, at in self.visits for item in self.data[s][at])
        expected = Counter()
        for anchor in self.anchors(side):
            room = len(self.places(anchor, side)) / len(self.visits)
            for item, count in holding.items():
                expected[self.people[anchor[0]], item] += room * count
        return expected

    def tested(self):
        holders = {(self.people[s], item) for s, at in self.visits for item in self.data[s][at]}
        counts = Counter(item for _, item in holders)
        return [item for item, n in counts.items() if n >= 10 and item not in self.own]

    def till(self, anchors, side, item):
        """The support, the confidence and the utility; and what each person gives of that."""
        reaches = [self.reach(anchor, side) for anchor in anchors]
        cells = {cell for reach in reaches for cell in reach if cell[2] == item}
        given = Counter()
        for s, place, _ in cells:
            given[self.people[s]] += self.data[s][place][item]
        return {
            "support": len({s for s, *_ in cells}),
            "confidence": sum(not cells.isdisjoint(r) for r in reaches) / (len(reaches) or 1),
            "utility": given.total(),
        }, given

    def links(self, side):
        """The fields of each tested item in reach."""
        seen, m = self.seen(side)
        baselines = [self.expected(side, trait) for trait in self.traits]
        baselines += [self.expected(side, self.period, self.own), self.expected_anywhere(side)]
        p, expected = {}, {}
        for item in self.tested():
            p[item] = max(
                p_value([(seen[s, item] - 1.05 * e[s, item]) / max(m[s], 1) ** 0.5 for s in m])
                for e in baselines
            )
            expected[item] = [sum(e[s, item] for s in m) for e in baselines]
            n_people = sum(seen[s, item] > 0 for s in m)
            if max(expected[item]) < 5 - 1e-9 and n_people >= 5:
                p[item] = min(p[item], poisson_tail(1.05 * max(expected[item]), n_people))
        found = {}
        for item in p:
            till, given = self.till(self.anchors(side), side, item)
            if all_seen := sum(seen[s, item] for s in m):
                lift, utility = all_seen / max(expected[item]), till["utility"]
                q = q_value(p[item], p.values())
                found[item] = till | {
                    "adjusted_lift": lift,
                    "extra_utility": utility * (1 - 1 / lift),
                    "q_value": q,
                    "is_linked": q <= 0.05 and lift > 1.05,
                    "is_directed": False,
                    "lift": all_seen / expected[item][-1],
                    "largest_share": max(given.values()) / utility if utility > 0 else math.nan,
                }
        linked = [item for item in found if found[item]["is_linked"]]
        for item, p in self.directions(side, linked).items():
            found[item]["is_directed"] = p <= 0.01 / len(linked)
        return found

    def directions(self, side, items):
        if side == "with" or not items:
            return {}
        sides = side, "after" if side == "before" else "before"
        (seen, m), (seen_there, _) = map(self.seen, sides)
        expected, expected_there = (self.expected(each, self.period) for each in sides)

        def term(key):
            if not (t := seen[key] + seen_there[key]):
                return 0
            s = 1.05 * expected[key] / (1.05 * expected[key] + expected_there[key])
            return (seen[key] - s * t) / math.sqrt(t)

        return {item: p_value([term((person, item)) for person in m]) for item in items}

    def segments(self):
        """The fields of each ``(item, side, segment)`` that can be compared."""
        found = {}
        for side in SIDES:
            for item, link in self.links(side).items():
                found |= self.segments_of(item, side) if link["is_linked"] else {}
        all_p = [row["p"] for row in found.values()]
        for row in found.values():
            row["q_value"] = q_value(row.pop("p"), all_p)
            row["differs"] = row["q_value"] <= 0.05
        return found

    def segments_of(self, item, side):
        usual, anchors = defaultdict(Counter), self.anchors(side)
        for anchor in anchors:
            usual[self.size_class(anchor)].update(each for *_, each in self.reach(anchor, side))
        seen, expected, m = Counter(), Counter(), Counter()
        for anchor in anchors:
            trial, reach = (self.people[anchor[0]], self.segment[anchor]), self.reach(anchor, side)
            shares = usual[self.size_class(anchor)]
            seen[trial] += sum(each == item for *_, each in reach)
            expected[trial] += len(reach) * shares[item] / (shares.total() or 1)
            m[trial] += len(reach)
        terms = {trial: (seen[trial] - expected[trial]) / max(m[trial], 1) ** 0.5 for trial in m}
        found, variance = {}, statistics.pvariance
        for name in {name for _, name in m} - {None}:
            own = [trial for trial in m if trial[1] == name]
            inside, outside = [terms[x] for x in own], [terms[x] for x in m if x not in own]
            n, others, all_expected = len(inside), len(outside), sum(expected[x] for x in own)
            if min(n, others) >= 10 and all_expected >= 5 - 1e-9:
                apart = variance(inside) / n + variance(outside) / others
                pooled = variance(terms.values()) * (1 / n + 1 / others)
                difference = abs(statistics.fmean(inside) - statistics.fmean(outside))
                z = difference / math.sqrt(max(apart, pooled, 1e-12))
                till, _ = self.till([x for x in anchors if self.segment[x] == name], side, item)
                ratio = sum(seen[x] for x in own) / all_expected
                found[item, side, name] = till | {"ratio": ratio, "p": math.erfc(z / math.sqrt(2))}
        return found
