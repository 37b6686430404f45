"""A report's panels as tables, and the sentences about those that have no rows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from tusq.data.arrays import ITEM_MASK, Patterns, Tokens, to_itemsets
from tusq.data.labels import printable
from tusq.data.link_table import SIDES, SegmentTable
from tusq.errors import counted, listed
from tusq.findings.data import JOURNEYS, Findings, Keywords, PanelRow, companion_sides
from tusq.findings.phrases import limits_in_time, money, name_of, noun_of
from tusq.output.answer_table import pattern_columns
from tusq.output.columns import Choices, Column, Estimates, Exact, Items, Numbers
from tusq.output.table import Table
from tusq.output.terms import ONE_CUSTOMER, REPORT_TERMS, Term

TITLES = {side: f"What comes {side} it" for side in SIDES} | {JOURNEYS: "Bundles and journeys"}
N_SEGMENTS_SHOWN = 5

_CUT = "The time ran out before this panel was complete, so rows may be missing."
_QUICK = "The search was quick: the figures are exact, but better rows may exist."
_NOTHING = "Nothing particular {comes} {name}."
_NO_STEP = "What comes {sides} it is only a taste of the same people, and no step."
_HELD_BACK = "No item that is linked {sides} it passes the limits of this report."


class Line(NamedTuple):
    """A row of a panel, with the place in `Findings.links` of each companion that is there."""

    row: PanelRow
    places: list[int | None]


def terms_of(data: Findings) -> dict[str, Term]:
    noun = noun_of(data)
    return {
        heading: Term(*(text.replace("customer", noun) for text in term))
        for heading, term in REPORT_TERMS.items()
    }


def _table(data: Findings, title: str, text: str, columns: dict[str, Column]) -> Table:
    return Table(title, columns, columns, title, text, terms_of(data))


def _words(texts: Sequence[str]) -> Column:
    return Choices(np.arange(len(texts)), texts)


def _pattern_columns(data: Findings, patterns: list[Tokens], name: str = "") -> dict[str, Column]:
    tokens = np.array([token for each in patterns for token in each], np.int32)
    lengths = np.array(list(map(len, patterns)), np.int32)
    packed = Patterns.packed(tokens, lengths, lengths.astype(np.int64), lengths)
    column, description = pattern_columns(packed, data.labels, data.target if name else (), name)
    return {"pattern": column, **description}


def lines_of(data: Findings, name: str) -> list[Line]:
    links = data.links
    keys = zip(links.items.tolist(), links.sides.tolist(), strict=True) if links else ()
    places = {(item, SIDES[side]): place for place, (item, side) in enumerate(keys)}
    return [
        Line(
            row,
            [
                places.get((item, side if name == JOURNEYS else name))
                for item, side in companion_sides(row.pattern, data.target)
            ],
        )
        for row in data.panels[name].rows
    ]


def _is_about_items(data: Findings, lines: list[Line]) -> bool:
    """Whether each row adds one item of its own to the target, and so has a link's figures."""
    places = {line.places[0] for line in lines if len(line.places) == 1} - {None}
    is_short = all(len(line.row.pattern) == len(data.target) + 1 for line in lines)
    return is_short and len(places) == len(lines) > 0


def _wait(data: Findings, waits: tuple[float, ...] | None) -> str:
    return "-" if waits is None else ", ".join(map(data.timeline.span_text, waits))


def _pattern_table(data: Findings, name: str, lines: list[Line]) -> Table:
    def lowest_lift(line: Line) -> float | None:
        links = data.links
        if links is None or not data.is_testable or None in line.places or not line.places:
            return line.row.lift
        own = links.take(np.array(line.places))
        return float(own.adjusted_lift.min()) if own.is_linked.all() else None

    rows, in_money = [line.row for line in lines], partial(money, data)
    pattern, *description = _pattern_columns(data, [row.pattern for row in rows], name).items()
    waits = [_wait(data, row.waits) for row in rows]
    by_companions = np.array([row.by_companions for row in rows], float)
    figures = {
        "utility": Exact(np.array([row.utility for row in rows]), in_money, scale=data.scale),
        "companions": Estimates(by_companions, in_money, scale=data.scale),
        "wait": _words(waits),
        "support": Numbers(np.array([row.support for row in rows]), ","),
        "lift": Numbers(np.array(list(map(lowest_lift, lines)), float), ",.2f"),
    }
    shown = {heading: figures[heading] for heading in ("utility", "support")}
    if not data.shows_only_links:  # these help to judge a row that no test has
        shown |= {"companions": figures["companions"], "lowest lift": figures["lift"]}
    shown |= {"wait": _words([each or "together" for each in waits])} if any(waits) else {}
    table = _table(data, TITLES[name], "", shown | dict([pattern]))
    return replace(table, columns=dict([pattern, *figures.items(), *description]))


def _item_table(data: Findings, name: str, lines: list[Line]) -> Table:
    """An item that is not linked gets no extra and no lift, since those may be chance."""
    assert data.links is not None
    links = data.links.take(np.array([line.places[0] for line in lines]))
    is_linked = links.is_linked & data.is_testable
    order = np.lexsort((-links.utility, -np.where(is_linked, links.extra_utility, 0)))
    links, is_linked, lines = links.take(order), is_linked[order], [lines[at] for at in order]
    whole, in_money = _pattern_table(data, name, lines), partial(money, data)
    # Of the waits between all the pattern's itemsets, only the companion's own is of interest.
    own = [{"before": slice(1), "after": slice(-1, None)}.get(SIDES[s]) for s in links.sides]
    waits = [
        _wait(data, line.row.waits and line.row.waits[part or slice(0)])
        for line, part in zip(lines, own, strict=True)
    ]
    kinds = np.select(
        [~is_linked, links.sides == SIDES.index("with"), links.is_directed], [0, 1, 2], 3
    )
    extra = np.where(is_linked, links.extra_utility.round(), np.nan)
    figures = {
        "earns": Exact(links.utility, in_money, scale=data.scale),
        "extra": Estimates(extra, in_money, scale=data.scale),
        "lift": Numbers(np.where(is_linked, links.adjusted_lift, np.nan), ",.2f"),
        "confidence": Numbers(links.confidence, ".1%"),
        "support": Numbers(links.support, ","),
        "kind": Choices(kinds, ("no link", "linked", "step", "taste")),
    }
    shown = {
        "extra": figures["extra"],
        "utility": figures["earns"],
        "adjusted lift": figures["lift"],
        "confidence": figures["confidence"],
        "support": figures["support"],
    }
    if not data.shows_only_links:
        link = Choices(kinds, ("no", "yes", "step", "taste"))
        shown = {"utility": figures["earns"]} | shown | {"link": link}
    shown |= {"wait": _words(waits)} if any(waits) else {}
    notes = [
        f"One {noun_of(data)} gives {share:.0%} of what {name_of(data, (item,))} earns here."
        for item, share in zip(links.items.tolist(), links.largest_share, strict=True)
        if share > ONE_CUSTOMER and data.shows_only_links
    ]
    rest = {key: each for key, each in whole.columns.items() if key not in figures}
    return replace(
        whole,
        columns={"pattern": rest["pattern"]} | figures | rest | {"wait": _words(waits)},
        shown=shown | {"item": Items(links.items, data.labels)},
        notes=notes,
    )


def _is_tested(data: Findings, name: str, keywords: Keywords) -> bool:
    return bool(keywords.get("linked")) if name == JOURNEYS else data.shows_only_links


def _warnings(data: Findings, name: str, keywords: Keywords) -> Iterator[str]:
    panel = data.panels[name]
    if panel.rows and data.sales is not None and not data.is_testable:
        n_holding = counted(data.sales.n_holding, noun_of(data))
        yield f"These rows may be chance: with only {n_holding}, nothing can be tested."
    elif panel.rows and not _is_tested(data, name, keywords):
        yield "These rows may be chance: they were not tested as a whole."
    if not panel.is_complete:
        yield _CUT if panel.is_cut else _QUICK
    if panel.n_patterns > len(panel.rows):
        yield f"Only the first {len(panel.rows):,} of {panel.n_patterns:,} patterns are shown."


def panel_table(data: Findings, name: str, keywords: Keywords, lines: list[Line]) -> Table:
    """Some or all of a panel's rows. Its notes are warnings."""
    in_time = limits_in_time(data, keywords)
    where = f"{name} it{f', {in_time},' if in_time else ''}"
    is_about_items = name != JOURNEYS and _is_about_items(data, lines)
    if name == JOURNEYS:
        text = "The patterns with several other items that earn most."
        if keywords.get("linked"):
            text += " Each item is more common in its place than usual."
        text += " + means in one visit"
        has_arrows = any(line.row.waits != () for line in lines)
        text += (
            f", and an arrow means later{f', all {in_time}' if in_time else ''}."
            if has_arrows
            else "."
        )
    elif not data.shows_only_links or not is_about_items:
        text = f"The items that come {where} and earn most."
    else:
        n_all = len(data.linked(name)) if name == "with" else data.linked(name).is_directed.sum()
        text = f"The items that come {where} more often than usual"
        text += "." if name == "with" else ", and more than on its other side."
        text += f" {len(lines):,} of the {n_all:,} are shown." * bool(n_all > len(lines))
    table = (_item_table if is_about_items else _pattern_table)(data, name, lines)
    notes = [*_warnings(data, name, keywords), *table.notes]
    return replace(table, name=name, summary=text if lines else "", notes=notes)


def _split_tastes(data: Findings, lines: dict[str, list[Line]]) -> list[Line]:
    """Takes the tastes out of `lines`, and returns the best row of each that is in no other."""
    links, tastes = data.links, []
    if links is None or not data.shows_only_links:
        return []
    is_taste = ~links.is_directed & (links.sides != SIDES.index("with"))
    items: dict[int, Line] = {}
    kept = set()
    for side in SIDES:
        if side in lines and _is_about_items(data, lines[side]):
            tastes += [line for line in lines[side] if is_taste[line.places[0]]]
            lines[side] = [line for line in lines[side] if not is_taste[line.places[0]]]
            kept |= {int(links.items[line.places[0]]) for line in lines[side]}
    for line in sorted(tastes, key=lambda line: line.places):  # most extra first
        items.setdefault(int(links.items[line.places[0]]), line)
    return [line for item, line in items.items() if item not in kept]


def _taste_table(data: Findings, lines: list[Line]) -> Table:
    table, noun = _item_table(data, "after", lines), noun_of(data)
    who = "people" if noun in ("sequence", "session") else f"{noun}s"
    in_time = limits_in_time(data, data.window)
    return replace(
        table,
        title=f"What the same {who} also like",
        summary=f"These tastes are more common than usual before or after it"
        f"{f', {in_time}' if in_time else ''}, and the data does not show that the order matters.",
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
    return replace(_table(data, title, text, columns), name="segments")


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
    table = _table(data, title, "", figures | {"steps": names})
    return replace(table, name="steps", columns={"steps": names} | figures)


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
