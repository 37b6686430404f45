"""How a report opens: its conclusion, and the target's own figures."""

from decimal import Decimal

import numpy as np

from tusq.data.arrays import to_itemsets, to_tokens
from tusq.data.link_table import SIDES, LinkTable
from tusq.errors import counted
from tusq.measure.target_sales import TargetSales
from tusq.parsing.notation import find_item
from tusq.reporting.data import Keywords, ReportData
from tusq.reporting.document import Chart, Steps, amount, money
from tusq.reporting.figures import companion_sides
from tusq.reporting.panels import PANELS
from tusq.reporting.phrases import N_NAMED, limits_in_time, name_of, names_of
from tusq.reporting.reading import noun_of, person_of

_PERIODS = {"s": "second", "m": "minute", "h": "hour", "D": "day", "M": "month", "Y": "year"}


def _mean(total: int, n_visits: int, scale: int) -> str:
    return amount(Decimal(total) / n_visits, scale, 2)


def _extra_share(data: ReportData, sales: TargetSales, side: str) -> str:
    """The extra of a side's links for each 1.00 that the target earns."""
    share = data.linked(side).extra_utility.sum() / sales.utility
    return f"{share:,.2f}" if abs(share) >= 0.01 or not share else f"{share:.1g}"


def _links_to_name(data: ReportData, side: str, keywords: Keywords) -> LinkTable:
    """A side's links, less those that the panel's other limits have turned away."""
    rows, table = data.panels[side].rows, data.linked(side)
    shown = {item for row in rows for item, _ in companion_sides(row.pattern, data.target)}
    is_judged = data.shows_only_links and data.panels[side].is_complete
    labels = [*keywords.get("exclude", ()), *(keywords["only"] if is_judged else ())]
    hidden = {find_item(label, data.labels) for label in labels} - shown
    return table.take(~np.isin(table.items, list(hidden)))


def _verdict(data: ReportData, sales: TargetSales, side: str, keywords: Keywords) -> str:
    panel, links, noun = PANELS[side], _links_to_name(data, side, keywords), person_of(data.origin)
    if not len(data.linked(side)):
        return panel.nothing.format(name=name_of(data))
    if not len(links):
        return f"No item that is linked {panel.place} it passes the limits of this report."
    is_step = links.is_directed.any()
    named = (links.items[links.is_directed] if is_step else links.items)[:N_NAMED].tolist()
    items = names_of(data, named)
    if panel.takes_time:
        who = "people" if noun in ("sequence", "session") else f"{noun}s"
        kind = (
            f"as a step that {who} take"
            if is_step
            else f"perhaps only as a taste of the same {who}"
        )
        verb = "is" if len(named) == 1 else "are"
        return f"{panel.place.capitalize()} it, {items} {verb} more common than usual, {kind}."
    extra = ""
    if sales.utility > 0:
        n_linked = len(data.linked(side))
        extra = (
            f", and its {counted(n_linked, 'linked item')} earn{'s' * (n_linked == 1)} an extra "
            f"{_extra_share(data, sales, side)} for each 1.00 of its own"
        )
    return f"It comes with {items} more often than usual{extra}."


def conclusion_of(data: ReportData, options: dict[str, Keywords]) -> list[str]:
    sales, name, noun = data.sales, name_of(data), noun_of(data.origin)
    if sales is None:
        return [f"The time ran out before anything was known about {name}."]
    if not sales.n_holding:
        return [f"No {noun} has the items of {name} in this order and grouping."]
    in_time = limits_in_time(data, data.window) if len(sales.n_reaching) > 1 else ""
    sentences = [
        f"In all, {name} earns {amount(sales.utility, data.scale)} from "
        f"{sales.n_reaching_in_time[-1]:,} of {counted(data.n_sequences, noun)}"
        f"{f', who have it {in_time}' if in_time else ''}."
    ]
    if data.links is None:
        sentences.append("The time ran out before its links were tested.")
    elif not data.is_testable:
        sentences.append("That is too few to test anything, so only the biggest earners are shown.")
    else:
        sides = [side for side in ("with", "before", "after") if side in options]
        sentences += [_verdict(data, sales, side, options[side]) for side in sides]
    if len(sentences) < 3 and sales.n_visits and sales.n_other_visits:
        with_it = _mean(sales.visits_utility, sales.n_visits, data.scale)
        without = _mean(sales.others_utility, sales.n_other_visits, data.scale)
        sentences.append(
            f"A visit with it is worth {with_it} on average, and one without it {without}."
        )
    return sentences


def facts_of(data: ReportData, sales: TargetSales) -> list[tuple[str, str]]:
    noun, scale, n_visits = noun_of(data.origin), data.scale, sales.n_visits
    facts = [
        (amount(sales.utility, scale), "is what it earns itself"),
        (f"{sales.n_reaching_in_time[-1]:,}", f"of {counted(data.n_sequences, noun)} have it"),
    ]
    if (n_all := n_visits + sales.n_other_visits) > data.n_sequences:
        facts.append((f"{n_visits:,}", f"of {counted(n_all, 'visit')} have it"))
    if n_visits:
        words = "is the mean worth of a visit with it"
        if sales.n_other_visits:
            words += f", against {_mean(sales.others_utility, sales.n_other_visits, scale)} without"
        facts.append((_mean(sales.visits_utility, n_visits, scale), words))
    if data.links is not None and data.is_testable and sales.utility > 0:
        sides = [side for side in SIDES if not data.panels[side].left_out]
        # What comes with it says most about what it brings in, and then what follows it.
        for side in [side for side in ("with", "after", "before") if side in sides][:1]:
            words = f"is the extra that the items linked {side} it earn, for each 1.00 of its own"
            facts.append((_extra_share(data, sales, side), words))
    return facts


def chart_of(data: ReportData, sales: TargetSales) -> Chart | None:
    timeline, lengths = data.timeline, sales.by_period.tolist()
    if len(lengths) < 2 or not sales.n_visits or timeline.kind == "lost":
        return None
    times = [sales.first + index * sales.width for index in range(len(lengths))]
    if sales.unit:
        dates = np.array(times).astype(f"M8[{sales.unit}]")
        dates = dates.astype("M8[m]") if sales.unit == "h" else dates
        starts = [str(date).replace("T", " ") for date in dates]
        title = f"What it earns each {'week' if sales.width > 1 else _PERIODS[sales.unit]}"
    elif timeline.kind == "positions":
        starts = [f"step {time:,}" for time in times]
        title = f"What it earns early and late in a {noun_of(data.origin)}"
    else:
        starts, title = list(map(timeline.written, times)), "What it earns over time"
    return Chart(title, starts, [money(each, data.scale) for each in lengths], lengths)


def steps_of(data: ReportData, sales: TargetSales) -> Steps | None:
    itemsets, in_time = to_itemsets(data.target), limits_in_time(data, data.window)
    if len(itemsets) < 2:
        return None
    columns = {"at any time": sales.n_reaching}
    columns |= {in_time: sales.n_reaching_in_time} if in_time else {}
    rows = [
        (to_tokens(itemsets[:n]), list(counts))
        for n, counts in enumerate(zip(*columns.values(), strict=True), 1)
    ]
    return Steps(f"How many {noun_of(data.origin)}s reach each step", list(columns), rows)
