"""How a report opens: what was found, and the target's own figures."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tusq.data.arrays import to_itemsets
from tusq.data.labels import printable
from tusq.data.link_table import SIDES, LinkTable
from tusq.errors import counted
from tusq.findings.data import JOURNEYS, Findings, Keywords, companion_sides
from tusq.findings.phrases import limits_in_time, money, name_of, names_of, noun_of
from tusq.measure.target_sales import TargetSales

N_NAMED = 3  # items in one sentence


class Fact(NamedTuple):
    term: str
    figure: str
    words: str


def _shown_links(data: Findings, side: str) -> LinkTable:
    """A side's links, less those that the limits of its panel have turned away."""
    panel, links = data.panels[side], data.linked(side)
    if not (data.shows_only_links and panel.is_complete):
        return links
    shown = [item for row in panel.rows for item, _ in companion_sides(row.pattern, data.target)]
    return links.take(np.isin(links.items, shown))


def _best_links(data: Findings, options: dict[str, Keywords]) -> Iterator[str]:
    links = {side: _shown_links(data, side) for side in SIDES if side in options}
    in_time = limits_in_time(data, data.window)

    def sentence(place: str, items: list[int], remark: str = "") -> str:
        verb, names = "come" if items[1:] else "comes", names_of(data, items[:N_NAMED])
        start = f"{place.capitalize()} {name_of(data, data.target)} {verb} {names}"
        return f"{start}, more often than usual{f', {remark}' if remark else ''}."

    if best := links.get("with"):
        items = best.items.tolist()
        yield (
            f"{sentence('with', items)} The best link is {names_of(data, items[:1])}: it is in "
            f"{best.confidence[0]:.1%} of those visits, {best.adjusted_lift[0]:,.2f} times as "
            f"often as in like visits, and earns {money(data, best.extra_utility[0])} extra there."
        )
    steps = {side: each.items[each.is_directed].tolist() for side, each in links.items()}
    yield from (sentence(side, steps[side], in_time) for side in SIDES[::-1] if steps.get(side))
    tastes = list(dict.fromkeys(item for each in links.values() for item in each.items.tolist()))
    if tastes and not best and not any(steps.values()):
        yield sentence("near", tastes, "perhaps only as a taste of the same people")


def _best_bundle(data: Findings, options: dict[str, Keywords]) -> Iterator[str]:
    if options.get(JOURNEYS, {}).get("linked"):
        for row in data.panels[JOURNEYS].rows[:1]:
            itemsets, noun = to_itemsets(row.pattern), noun_of(data)
            kind = "journey" if len(itemsets) == len(row.pattern) else "bundle"
            in_time = limits_in_time(data, data.window) if itemsets[1:] else "in one visit"
            yield (
                f"The best {kind} is {name_of(data, row.pattern)}. "
                f"{f'{counted(row.support, noun)} have it {in_time}'.rstrip()}, and it earns "
                f"{money(data, row.utility)}, counting each {noun} once."
            )


def _best_segment(data: Findings) -> Iterator[str]:
    if rows := data.segments:
        yield (
            f"Where {printable(f'{rows.column} is {rows.names[rows.segments[0]]}')}, "
            f"{names_of(data, rows.items[:1].tolist())} comes {SIDES[rows.sides[0]]} it "
            f"{rows.ratio[0]:.2f} times as often as on average."
        )


def conclusion_of(data: Findings, options: dict[str, Keywords]) -> list[str]:
    """It is empty if the tests found nothing."""
    sales, name, noun = data.sales, name_of(data, data.target), noun_of(data)
    if sales is None:
        return list(data.remarks) or [f"The time ran out before anything was known about {name}."]
    if not sales.n_holding:
        return [f"No {noun} has the items of {name} in this order and grouping."]
    if data.links is None:
        return [f"The time ran out before the links of {name} were tested."]
    if not data.is_testable:
        return [
            f"With {name} in only {counted(sales.n_holding, noun)}, the data is too thin to test "
            "anything, so the biggest earners are shown."
        ]
    return [*_best_links(data, options), *_best_bundle(data, options), *_best_segment(data)]


def _extra(data: Findings, sales: TargetSales) -> Iterator[Fact]:
    """Only proven links count, and those are fewer on less data: so a bound, and never a zero."""
    sides = [side for side in ("with", "after", "before") if not data.panels[side].left_out]
    if data.links is None or sales.utility <= 0 or not sides:
        return
    one = 10**data.scale
    share, term = data.linked(sides[0]).extra_utility.sum() / sales.utility, "extra for each 1.00"
    if round(share, 2) > 0:
        yield Fact(
            term,
            f"at least {money(data, round(share, 2) * one, 2)}",
            f"from the items linked {sides[0]} it. This is a lower bound: only proven links count",
        )
    elif data.given.get("only") is None and not data.given.get("exclude"):
        people = counted(sales.n_reaching_in_time[-1], noun_of(data))
        words = f"With {people}, the data is too thin to tell a small extra from none"
        yield Fact(term, "not known", words)


def facts_of(data: Findings) -> Iterator[Fact]:
    if (sales := data.sales) is None or not sales.n_holding:
        return
    n_visits, n_others, noun = sales.n_visits, sales.n_other_visits, noun_of(data)
    in_time = limits_in_time(data, data.window) if len(sales.n_reaching) > 1 else ""
    yield Fact("utility", money(data, sales.utility), "is what it earns itself")
    words = f"of {counted(data.n_sequences, noun)} have it {in_time}".rstrip()
    yield Fact("support", f"{sales.n_reaching_in_time[-1]:,}", words)
    if n_visits + n_others > data.n_sequences:
        yield Fact("visits", f"{n_visits:,}", f"of {counted(n_visits + n_others, 'visit')} have it")
    if n_visits:
        part = "only the rows kept from " * data.origin.cuts_visits
        words = f"is the mean worth of {part}a visit with it"
        if n_others:
            words += f", against {money(data, sales.others_utility / n_others, 2)} without"
        yield Fact("visit utility", money(data, sales.visits_utility / n_visits, 2), words)
    yield from _extra(data, sales)
