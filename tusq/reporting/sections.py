"""A panel in words: what it counts, its rows, and what to know before trusting them."""

from collections.abc import Iterator

import numpy as np

from tusq.data.link_table import SIDES, LinkTable
from tusq.errors import counted, listed
from tusq.output.spelling import MAX_WHOLE
from tusq.parsing.notation import find_item
from tusq.parsing.options import LIMITS, OPTIONS
from tusq.reporting.data import Keywords, PatternFigures, ReportData
from tusq.reporting.document import BLANK, Figure, Row, Section, count, money
from tusq.reporting.figures import companion_sides
from tusq.reporting.panels import PANELS, Panel
from tusq.reporting.phrases import N_NAMED, limits_in_time, name_of, names_of, number
from tusq.reporting.reading import noun_of

_LEFT_OUT = {
    "side": "Only what comes {side} it was asked for.",
    "baskets": "The data has no baskets: no two items ever come at the same time.",
    "order": "The data has no order in time: each sequence is a single basket.",
    "length": "Its patterns have {shortest} items or more, above max_length.",
}
_CUT = "The time ran out before this panel was complete, so rows may be missing."
_QUICK = "The search was quick: the figures are exact, but better rows may exist."
_SHORTENED = f"Patterns of over {MAX_WHOLE} items are shortened; a workbook has them whole."


def demands_of(data: ReportData, keywords: Keywords) -> Iterator[str]:
    """What the keywords ask of a row, each to follow "Each row"."""
    for name, limit in LIMITS.items():
        option = OPTIONS[name]
        if not limit.phrase or (value := option.check(name, keywords.get(name))) == limit.lifted:
            continue
        if option.flag == "repeated":
            items = (find_item(label, data.labels) for label in value)
            yield limit.phrase.format(value=names_of(data, items))
        else:
            percent, noun = f"{number(100 * value)}%", noun_of(data.origin)
            yield limit.phrase.format(value=number(value), percent=percent, noun=noun)


def _link_of(data: ReportData, item: int, side: str) -> LinkTable | None:
    """The one row of an item on a side, if it is in reach there."""
    if data.links is None or side not in SIDES:
        return None
    is_it = (data.links.items == item) & (data.links.sides == SIDES.index(side))
    return data.links.take(is_it) if is_it.any() else None


def _is_linked(data: ReportData, link: LinkTable | None) -> bool:
    return data.is_testable and link is not None and link.is_linked.item()


def _lift(lift: float) -> Figure:
    return Figure(f"{lift:,.2f}", lift)


def _pattern_figures(data: ReportData, row: PatternFigures) -> dict[str, Figure]:
    wait = ", ".join(map(data.timeline.span_text, row.waits or ()))
    return {
        "utility": money(row.utility, data.scale),
        "companions": BLANK if row.by_companions is None else money(row.by_companions, data.scale),
        "wait": BLANK if row.waits is None else Figure(wait or "together", wait),
    }


def _item_row(data: ReportData, row: PatternFigures, link: LinkTable, panel: Panel) -> Row:
    """An item that is not linked gets no extra and no lift, since those may be chance."""
    is_linked, earned = _is_linked(data, link), link.utility.item()
    extra = round(link.extra_utility.item()) if is_linked else 0
    kind = ("step" if link.is_directed.item() else "taste") if panel.takes_time else "linked"
    kind = kind if is_linked else "no link"
    figures = {
        "earns": money(earned, data.scale),
        "extra": money(extra, data.scale) if is_linked else BLANK,
        "lift": _lift(link.adjusted_lift.item()) if is_linked else BLANK,
        "confidence": Figure(f"{link.confidence.item():.1%}", link.confidence.item()),
        "support": count(link.support.item()),
        "kind": Figure(kind, kind),
    }
    # Of the waits between all the pattern's itemsets, only the companion's own is of interest.
    own_wait = {"before": slice(1), "after": slice(-1, None)}.get(panel.side or "", slice(0))
    figures |= _pattern_figures(data, row._replace(waits=row.waits and row.waits[own_wait]))
    return Row(row.pattern, (extra, earned - extra), figures, link.items.item())


def _pattern_row(data: ReportData, row: PatternFigures, links: list[LinkTable | None]) -> Row:
    lifts = [link.adjusted_lift.item() for link in links if link and _is_linked(data, link)]
    figures = _pattern_figures(data, row) | {
        "support": count(row.support),
        "lift": _lift(min(lifts)) if lifts and len(lifts) == len(links) else BLANK,
    }
    by_companions = row.by_companions or 0
    return Row(row.pattern, (by_companions, row.utility - by_companions), figures)


def _why_empty(data: ReportData, panel: Panel, keywords: Keywords) -> tuple[str, str]:
    """The answer in a sentence, and what else there is to say."""
    nothing, demands = panel.nothing.format(name=name_of(data)), list(demands_of(data, keywords))
    in_time = limits_in_time(data, keywords if panel.takes_time else {})
    if data.links is None or panel.side is None:
        return nothing, ""
    near = data.links.on(panel.side)
    if not len(near):
        return nothing, f"No other item ever comes {panel.place} it {in_time}".rstrip() + "."
    if not data.shows_only_links or len(data.linked(panel.side)):
        what = "item that is linked" if data.shows_only_links else "item that comes"
        rule = f"A row is shown only if it {listed(demands)}." if demands else ""
        return f"No {what} {panel.place} it passes the limits of this report.", rule
    best = near.items[np.argsort(-near.utility, kind="stable")[:N_NAMED]].tolist()
    subject, them = ("earner", "it") if len(best) == 1 else ("earners", "them")
    return nothing, (
        f"The biggest {subject} {panel.place} it{f', {in_time},' if in_time else ''} "
        f"{'is' if len(best) == 1 else 'are'} {names_of(data, best)}, but the data does not show "
        f"{them} to be more common there than usual. --untested lists such items anyway."
    )


def _what_it_counts(data: ReportData, panel: Panel, keywords: Keywords, rows: list[Row]) -> str:
    in_time = limits_in_time(data, keywords)
    where = f"{panel.place} it{f', {in_time},' if in_time else ''}"
    if rows[0].item is None:
        sentences = [f"The patterns of items that come {where} and earn the most."]
        if data.shows_only_links:
            sentences.append("Each item is linked on its side, but a whole pattern is not tested.")
    elif data.shows_only_links and panel.side:
        n_linked = len(data.linked(panel.side))
        sentences = [f"The items that come {where} more often than usual for like visits."]
        if n_linked > len(rows):
            sentences.append(f"{len(rows):,} of the {n_linked:,} are shown.")
    else:
        sentences = [f"The items that come {where} and earn the most."]
    if demands := list(demands_of(data, keywords)):
        sentences.append(f"Each row {listed(demands)}.")
    return " ".join(sentences)


def _warnings(data: ReportData, name: str) -> Iterator[str]:
    found = data.panels[name]
    if found.rows and data.sales is not None and not data.is_testable:
        n_holding = counted(data.sales.n_holding, noun_of(data.origin))
        yield f"These rows may be chance: with only {n_holding}, nothing can be tested."
    elif found.rows and not data.shows_only_links:
        yield "These rows may be chance: they were not chosen by a test."
    if not found.is_complete:
        yield _CUT if found.is_cut else _QUICK
    if found.n_patterns > len(found.rows):
        yield f"Only the first {len(found.rows):,} of {found.n_patterns:,} patterns are shown."
    if any(len(row.pattern) > MAX_WHOLE for row in found.rows):
        yield _SHORTENED


def _rows(data: ReportData, name: str) -> list[Row]:
    """They are about items if each has one companion on the panel's side, else about patterns."""
    panel, found = PANELS[name], data.panels[name].rows
    links = [
        [_link_of(data, item, panel.side or side) for item, side in sides]
        for sides in (companion_sides(row.pattern, data.target) for row in found)
    ]
    single = [each[0] for each in links if len(each) == 1 and each[0] is not None]
    is_short = all(len(row.pattern) == len(data.target) + 1 for row in found)
    if (
        panel.side is None
        or not is_short
        or len({each.items.item() for each in single}) < len(found)
    ):
        return [_pattern_row(data, row, each) for row, each in zip(found, links, strict=True)]
    rows = [_item_row(data, row, link, panel) for row, link in zip(found, single, strict=True)]
    extras: dict[int | None, float] = {
        each.items.item(): each.extra_utility.item() for each in single if _is_linked(data, each)
    }
    return sorted(rows, key=lambda row: (-extras.get(row.item, 0), -sum(row.bar)))


def section_of(data: ReportData, name: str, options: dict[str, Keywords]) -> Section:
    panel, found = PANELS[name], data.panels[name]
    if found.left_out:
        shortest = len(data.target) + panel.n_companions
        text = _LEFT_OUT[found.left_out].format(side=data.given.get("side"), shortest=shortest)
        return Section(name, panel.title, text, is_left_out=True)
    warnings, rows = tuple(_warnings(data, name)), _rows(data, name)
    section = Section(name, panel.title, "", warnings=warnings, is_complete=found.is_complete)
    if not rows:
        answer, text = ("", "") if found.is_cut else _why_empty(data, panel, options[name])
        return section._replace(answer=answer, text=text)
    people = f"{noun_of(data.origin).capitalize()}s"
    if rows[0].item is None:
        legend = "other items", "target"
        headings = {"utility": "Worth", "lift": "Lowest lift", "support": people, "wait": "Wait"}
    else:
        legend = "extra", "usual"
        headings = {"earns": "Earns", "extra": "Extra", "lift": "Adjusted lift"}
        headings |= {"confidence": "Confidence", "support": people}
        headings |= {"kind": "Kind"} if panel.takes_time or not data.shows_only_links else {}
        headings |= {"wait": "Wait"} if panel.takes_time else {}
    return section._replace(
        text=_what_it_counts(data, panel, options[name], rows),
        headings=tuple(headings.items()),
        legend=legend,
        rows=tuple(rows),
    )
