"""Which tables a report shows, what it says of each, and what of the sides that have none."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tusq.data.arrays import ITEM_MASK, to_itemsets
from tusq.data.labels import printable
from tusq.data.link_table import SIDES, SegmentTable
from tusq.errors import counted, listed
from tusq.findings.data import JOURNEYS, Findings, Keywords
from tusq.findings.panel_tables import Line, is_about_items, item_table, lines_of, pattern_table
from tusq.findings.phrases import limits_in_time, name_of, noun_of
from tusq.output.columns import Choices, Column, Items, Numbers
from tusq.output.table import Table

TITLES = {side: f"What comes {side} it" for side in SIDES} | {JOURNEYS: "Bundles and journeys"}
N_SEGMENTS_SHOWN = 5

_CUT = "The time ran out before this panel was complete, so rows may be missing."
_QUICK = "The search was quick: the figures are exact, but better rows may exist."
_NOTHING = "Nothing particular {comes} {name}."
_NO_STEP = "What comes {sides} it is only a taste of the same people, and no step."
_HELD_BACK = "No item that is linked {sides} it passes the limits of this report."


def _warnings(data: Findings, name: str, keywords: Keywords) -> Iterator[str]:
    panel = data.panels[name]
    if panel.rows and data.sales is not None and not data.is_testable:
        n_holding = counted(data.sales.n_holding, noun_of(data))
        yield f"These rows may be chance: with only {n_holding}, nothing can be tested."
    elif panel.rows and not (keywords.get("linked") if name == JOURNEYS else data.shows_only_links):
        yield "These rows may be chance: they were not tested as a whole."
    if not panel.is_complete:
        yield _CUT if panel.is_cut else _QUICK
    if panel.n_patterns > len(panel.rows):
        yield f"Only the first {len(panel.rows):,} of {panel.n_patterns:,} patterns are shown."


def panel_table(data: Findings, name: str, keywords: Keywords, lines: list[Line]) -> Table:
    """Some or all of a panel's rows. Its notes are warnings."""
    in_time = limits_in_time(data, keywords)
    where = f"{name} it{f', {in_time},' if in_time else ''}"
    has_items = name != JOURNEYS and is_about_items(data, lines)
    if name == JOURNEYS:
        text = "The patterns with several other items that earn most."
        if keywords.get("linked"):
            text += " Each item is more common in its place than usual."
        if len(lines) < (n_all := len(data.panels[name].rows)):
            text += f" {len(lines)} of {n_all} are shown, since the others only vary a better one."
        if any(max(line.row.pattern) > ITEM_MASK for line in lines):
            text += " + means in one visit."
        if any(line.row.waits != () for line in lines):
            text += f" An arrow means later{f', all {in_time}' if in_time else ''}."
    elif not data.shows_only_links or not has_items:
        text = f"The items that come {where} and earn most."
    else:
        links = data.linked(name)
        n_all = len(links) if name == "with" else int(links.is_directed.sum())
        text = f"The items that come {where} more often than usual"
        text += "." if name == "with" else ", and more than on its other side."
        text += f" {len(lines):,} of the {n_all:,} are shown." * (n_all > len(lines))
    table = (item_table if has_items else pattern_table)(data, name, lines)
    notes = [*_warnings(data, name, keywords), *table.notes]
    return replace(table, title=TITLES[name], summary=text if lines else "", notes=notes)


def _split_tastes(data: Findings, lines: dict[str, list[Line]]) -> list[Line]:
    """Takes the tastes out of `lines`, and returns the best row of each that is in no other."""
    links, tastes = data.links, []
    if links is None or not data.shows_only_links:
        return []
    is_taste = ~links.is_directed & (links.sides != SIDES.index("with"))
    items: dict[int, Line] = {}
    kept = set()
    for side in SIDES:
        if side in lines and is_about_items(data, lines[side]):
            tastes += [line for line in lines[side] if is_taste[line.places[0]]]
            lines[side] = [line for line in lines[side] if not is_taste[line.places[0]]]
            kept |= {int(links.items[line.places[0]]) for line in lines[side]}
    for line in sorted(tastes, key=lambda line: line.places):  # most extra first
        items.setdefault(int(links.items[line.places[0]]), line)
    return [line for item, line in items.items() if item not in kept]


def _taste_table(data: Findings, lines: list[Line]) -> Table:
    table, noun = item_table(data, "after", lines), noun_of(data)
    who = "people" if noun in ("sequence", "session") else f"{noun}s"
    in_time = limits_in_time(data, data.window)
    return replace(
        table,
        title=f"What the same {who} also like",
        summary=f"These tastes are more common than usual before or after it"
        f"{f', {in_time}' if in_time else ''}, and the data does not show that the order matters. "
        "The figures are of the side with more extra.",
        shown={heading: each for heading, each in table.shown.items() if heading != "wait"},
    )


def _segment_table(data: Findings, found: SegmentTable) -> Table:
    rows = found.take(slice(N_SEGMENTS_SHOWN))
    columns = {
        "ratio": Numbers(rows.ratio, ".2f"),
        "segment": Column(np.array(rows.names, object)[rows.segments]),
        "side": Choices(rows.sides, SIDES),
        "confidence": Numbers(rows.confidence, ".1%"),
        "support": Numbers(rows.support, ","),
        "item": Items(rows.items, data.labels),
    }
    text = (
        "In these segments a link is more or less common than in the others, by more than chance "
        "explains. A ratio of 1 is the average."
    )
    if len(found) > len(rows):
        text += f" The surest {len(rows)} of {len(found):,} are shown."
    title = f"Where it differs, by {printable(found.column)}"
    return Table("segments", columns, columns, title, text)


def _without_variants(lines: list[Line]) -> Iterator[Line]:
    """A row that has all the items of a better one, in any order, tells little more."""
    better: list[set[int]] = []
    for line in lines:
        items = {token & ITEM_MASK for token in line.row.pattern}
        if not any(each <= items for each in better):
            better.append(items)
            yield line


def sections_of(data: Findings, options: dict[str, Keywords]) -> list[Table]:
    """What people see: each panel that has rows or a warning, the tastes, and the segments."""
    names = [name for name in ("with", "after", "before", JOURNEYS) if name in options]
    lines = {name: lines_of(data, name) for name in names}
    tastes = _split_tastes(data, lines)
    if options.get(JOURNEYS, {}).get("linked"):
        lines[JOURNEYS] = list(_without_variants(lines[JOURNEYS]))
    tables = [panel_table(data, name, options[name], lines[name]) for name in names]
    tables = [table for table in tables if len(table) or table.notes]
    tables += [_taste_table(data, tastes)] if tastes else []
    return tables + ([_segment_table(data, data.segments)] if data.segments else [])


def steps_table(data: Findings) -> Table | None:
    """For a target of several itemsets."""
    steps, in_time = len(to_itemsets(data.target)), limits_in_time(data, data.window)
    if data.sales is None or steps < 2:
        return None
    counts = {"at any time": data.sales.n_reaching}
    counts |= {in_time: data.sales.n_reaching_in_time} if in_time else {}
    figures: dict[str, Column] = {key: Numbers(np.array(each), ",") for key, each in counts.items()}
    ends = np.cumsum(list(map(len, to_itemsets(data.target))))
    names = Column(np.array([name_of(data, data.target[:end]) for end in ends], object))
    title = f"How many {noun_of(data)}s reach each step"
    return Table("steps", {"steps": names} | figures, figures | {"steps": names}, title)


def empty_sides(data: Findings, options: dict[str, Keywords]) -> str:
    """One line for the sides that are known to have no link, no step or no row."""
    if data.sales is not None and not data.sales.n_holding:
        return ""
    name, in_time = name_of(data, data.target), limits_in_time(data, data.window)
    sides: dict[str, list[str]] = {}
    for side in SIDES:
        if side in options and not (panel := data.panels[side]).is_cut:
            links = data.links and data.linked(side)
            if not links:
                sentence = _NOTHING if data.is_testable or not panel.rows else ""
            elif panel.rows:
                is_taste = side != "with" and data.shows_only_links and not links.is_directed.any()
                sentence = _NO_STEP if is_taste else ""
            else:
                sentence = _HELD_BACK
            sides.setdefault(sentence, []).append(side)
    return " ".join(
        sentence.format(
            sides=listed(each, "or"),
            name=f"{name}, {in_time}" if in_time and each != ["with"] else name,
            comes="follows" if each == ["after"] else f"comes {listed(each, 'or')}",
        )
        for sentence, each in sides.items()
        if sentence
    )
