"""The columns of a panel."""

from functools import partial
from typing import NamedTuple

import numpy as np

from tusq.data.arrays import Patterns
from tusq.data.link_table import SIDES
from tusq.findings.data import JOURNEYS, Findings, PanelRow, companion_sides
from tusq.findings.phrases import money, name_of
from tusq.output.answer_table import pattern_columns
from tusq.output.columns import Choices, Estimates, Exact, Items, Numbers
from tusq.output.table import Table
from tusq.output.terms import ONE_CUSTOMER


class Line(NamedTuple):
    """A row of a panel, with the place in `Findings.links` of each companion that is there."""

    row: PanelRow
    places: list[int | None]


def lines_of(data: Findings, name: str) -> list[Line]:
    links = data.links
    keys = zip(links.items.tolist(), links.sides.tolist(), strict=True) if links else ()
    places = {(item, SIDES[side]): place for place, (item, side) in enumerate(keys)}

    def line(row: PanelRow) -> Line:
        sides = companion_sides(row.pattern, data.target)
        return Line(row, [places.get((i, side if name == JOURNEYS else name)) for i, side in sides])

    return list(map(line, data.panels[name].rows))


def is_about_items(data: Findings, lines: list[Line]) -> bool:
    """Whether each row adds one item of its own to the target, and so has a link's figures."""
    places = {line.places[0] for line in lines if len(line.places) == 1} - {None}
    is_short = all(len(line.row.pattern) == len(data.target) + 1 for line in lines)
    return is_short and len(places) == len(lines) > 0


def _waits(data: Findings, lines: list[Line], steps: slice, otherwise: str = "") -> Choices:
    texts = [
        "-" if row.waits is None else ", ".join(map(data.timeline.span_text, row.waits[steps]))
        for row, _ in lines
    ]
    return Choices(np.arange(len(texts)), [text or otherwise for text in texts])


def _lowest_lift(data: Findings, line: Line) -> float | None:
    if data.links is None or not data.is_testable or None in line.places or not line.places:
        return line.row.lift
    own = data.links.take(np.array(line.places))
    return float(own.adjusted_lift.min()) if own.is_linked.all() else None


def _patterns(lines: list[Line]) -> Patterns:
    rows = [line.row for line in lines]
    return Patterns.packed(
        np.array([token for row in rows for token in row.pattern], np.int32),
        np.array([len(row.pattern) for row in rows], np.int32),
        np.array([row.utility for row in rows], np.int64),
        np.array([row.support for row in rows], np.int32),
    )


def pattern_table(data: Findings, name: str, lines: list[Line]) -> Table:
    rows, patterns, in_money = [line.row for line in lines], _patterns(lines), partial(money, data)
    pattern, description = pattern_columns(patterns, data.labels, data.target, name)
    by_companions = np.array([row.by_companions for row in rows], float)
    columns = {
        "pattern": pattern,
        "utility": Exact(patterns.utilities, in_money, scale=data.scale),
        "companions": Estimates(by_companions, in_money, scale=data.scale),
        "wait": _waits(data, lines, slice(None)),
        "support": Numbers(patterns.supports, ","),
        "lowest lift": Numbers(np.array([_lowest_lift(data, x) for x in lines], float), ",.2f"),
    }
    shown = {heading: columns[heading] for heading in ("utility", "support")}
    if not data.shows_only_links:  # these help to judge a row that no test has
        shown |= {heading: columns[heading] for heading in ("companions", "lowest lift")}
    if any(row.waits for row in rows):
        shown["wait"] = _waits(data, lines, slice(None), "together")
    return Table(name, columns | description, shown | {"pattern": pattern})


def item_table(data: Findings, side: str, lines: list[Line]) -> Table:
    """An item that is not linked gets no extra and no lift, since those may be chance."""
    assert data.links is not None
    links = data.links.take(np.array([line.places[0] for line in lines]))
    is_linked = links.is_linked & data.is_testable
    order = np.lexsort((-links.utility, -np.where(is_linked, links.extra_utility, 0)))
    links, is_linked, lines = links.take(order), is_linked[order], [lines[at] for at in order]
    kinds = np.select([~is_linked, side == "with", links.is_directed], [0, 1, 2], 3)
    extra = np.where(is_linked, links.extra_utility, np.nan).round(max(0, 2 - data.scale))
    in_money = partial(money, data)
    # Of the waits between all the pattern's itemsets, only the companion's own is of interest.
    wait = _waits(data, lines, {"before": slice(1), "after": slice(-1, None)}.get(side, slice(0)))
    figures = {
        "extra": Estimates(extra, in_money, scale=data.scale),
        "utility": Exact(links.utility, in_money, scale=data.scale),
        "adjusted lift": Numbers(np.where(is_linked, links.adjusted_lift, np.nan), ",.2f"),
        "confidence": Numbers(links.confidence, ".1%"),
        "support": Numbers(links.support, ","),
        "link": Choices(kinds, ("no", "yes", "step", "taste")),
    }
    shown = {heading: column for heading, column in figures.items() if heading != "link"}
    if not data.shows_only_links:
        shown = {"utility": figures["utility"]} | figures
    shown |= {"wait": wait} if any(wait.choices) else {}
    whom = "one customer" + ", or from the sales with no customer" * bool(data.n_guests)
    notes = [
        f"Of what {name_of(data, (item,))} earns here, {share:.0%} is from {whom}."
        for item, share in zip(links.items.tolist(), links.largest_share, strict=True)
        if share > ONE_CUSTOMER and data.shows_only_links
    ]
    pattern, description = pattern_columns(_patterns(lines), data.labels, data.target, side)
    columns = {"pattern": pattern, **figures, "wait": wait, **description}
    return Table(side, columns, shown | {"item": Items(links.items, data.labels)}, notes=notes)
