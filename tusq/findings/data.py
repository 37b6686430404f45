"""The numbers behind a Report. Amounts are scaled, and items are numbered as in its labels."""

from typing import Any, NamedTuple

from tusq.data.arrays import ITEM_MASK, Tokens, to_itemsets
from tusq.data.labels import Labels
from tusq.data.link_table import SIDES, LinkTable, SegmentTable
from tusq.data.origin import Origin, forwarded
from tusq.data.pickles import fields_of
from tusq.data.timeline import Timeline
from tusq.measure.target_sales import TargetSales

Keywords = dict[str, Any]

JOURNEYS = "journeys"
PANELS = (*SIDES, JOURNEYS)
# Where fewer sequences hold the target, no test could tell a habit from chance.
FEWEST_SEQUENCES = 20


class PanelRow(NamedTuple):
    pattern: Tokens
    utility: int
    support: int
    # These two are None if the time ran out.
    by_companions: int | None  # the part of the utility that they earn
    waits: tuple[float, ...] | None  # the median time from each itemset to the next
    lift: float | None = None  # only where the report has no links to take it from


class Panel(NamedTuple):
    rows: tuple[PanelRow, ...] = ()
    n_patterns: int = 0  # in its Result, which may have more than there are rows
    is_complete: bool = True  # False for a quick search, and for one that was cut
    is_cut: bool = False  # by the timeout
    left_out: str = ""  # "side", "baskets", "order" or "length"


class Findings(NamedTuple):
    labels: Labels
    scale: int
    timeline: Timeline  # only its outline
    origin: Origin  # as it may be forwarded
    target: Tokens
    n_sequences: int
    has_losses: bool
    given: Keywords  # the user's own, less those that say how to search
    window: Keywords  # that of the links
    panels: dict[str, Panel]
    # These two are None if the time ran out.
    sales: TargetSales | None = None
    links: LinkTable | None = None  # of the items that the keywords allow
    segments: SegmentTable | None = None  # the rows that differ, the surest first
    n_guests: int = 0  # the sequences that are receipts or rows with no customer
    remarks: tuple[str, ...] = ()  # sentences that take the place of the sales and the links

    @property
    def is_testable(self) -> bool:
        return self.sales is not None and self.sales.n_holding >= FEWEST_SEQUENCES

    @property
    def shows_only_links(self) -> bool:
        return self.is_testable and "only" not in self.given

    def linked(self, side: str) -> LinkTable:
        """Most extra utility first."""
        assert self.links is not None
        table = self.links.on(side)
        return table.take(table.is_linked & self.is_testable)

    def to_state(self) -> dict[str, Any]:
        """As builtins and arrays, so that a pickle does not depend on where these classes live."""
        panels = {
            name: panel._asdict() | {"rows": [row._asdict() for row in panel.rows]}
            for name, panel in self.panels.items()
        }
        state = self._asdict() | {"panels": panels}
        return state | {key: fields_of(state[key]) for key in _RECORDS if state[key] is not None}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Findings":
        panels = {
            name: Panel(**panel | {"rows": tuple(PanelRow(**row) for row in panel["rows"])})
            for name, panel in state["panels"].items()
        }
        records = {key: state[key] and kind(**state[key]) for key, kind in _RECORDS.items()}
        findings = cls(**state | records)
        return findings._replace(panels=panels, origin=forwarded(findings.origin))


_RECORDS: dict[str, type] = {
    "labels": Labels,
    "timeline": Timeline,
    "origin": Origin,
    "sales": TargetSales,
    "links": LinkTable,
    "segments": SegmentTable,
}


def companion_sides(pattern: Tokens, target: Tokens) -> list[tuple[int, str]]:
    """Each companion, and how it stands to the target's first instance in the pattern."""
    steps, own = to_itemsets(target), {token & ITEM_MASK for token in target}
    sides, n_met = [], 0
    for itemset in to_itemsets(pattern):
        side = "before" if n_met == 0 else "after" if n_met == len(steps) else "between"
        if side != "after" and set(steps[n_met]) <= set(itemset):
            side, n_met = "with", n_met + 1
        sides += [(item, side) for item in itemset if item not in own]
    return sides
