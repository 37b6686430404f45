"""An overview in each format."""

from collections.abc import Iterator

import numpy as np

from tusq.data.link_table import FEWEST_PEOPLE
from tusq.data.overview_table import OverviewData
from tusq.errors import counted
from tusq.output import named_columns
from tusq.output.link_views import NOT_A_CAUSE, LinkViews, amount_texts
from tusq.output.listing import Listing
from tusq.output.named_columns import Column, Columns, description_column, label_column
from tusq.output.reading import reading_in_force
from tusq.output.workbook import to_workbook

OVERLAP = "The extras of different items overlap, and must not be added up."
_TERMS = (
    "Utility is what an item earns itself, and visit utility the mean worth of a visit that holds "
    "it. Its links are the items that are more common in those visits than in like ones, of about "
    "the same size and time. Their extra utility is what they earn there beyond that."
)


class OverviewViews(Listing):
    def __init__(self, data: OverviewData) -> None:
        self.data = data
        self.labels, self.scale = data.context.labels, data.context.scale

    def __len__(self) -> int:
        return len(self.data.items)

    def summary(self) -> str:
        items = self.data.items
        if not len(items):
            return f"No item can be tested: that takes {FEWEST_PEOPLE} different buyers."
        tested = f"Tested {len(items):,} of {counted(len(self.labels), 'item')}"
        if not len(self.data.links):
            return f"{tested}, and found no links. No link is not proof of none."
        found = f"{counted(len(self.data.links), 'link')} for {np.count_nonzero(items.links):,}"
        return f"{tested}, and found {found} of them. {OVERLAP} {NOT_A_CAUSE}"

    def columns(self) -> Columns:
        items = self.data.items
        columns = {
            "item": label_column(items.items, self.labels),
            "support": Column(items.support),
            "visits": Column(items.visits),
            "utility": Column(items.utility, self.scale),
            "visit_utility": Column(items.visit_utility / 10.0**self.scale),
            "links": Column(items.links),
            "extra_utility": Column(items.extra_utility / 10.0**self.scale),
        }
        if self.labels.descriptions:
            columns["description"] = description_column(items.items, self.labels)
        return columns

    def rows(self, n_rows: int | None = None) -> list[tuple[str, ...]]:
        """The headings and the first rows, for people."""
        items, first = self.data.items, slice(n_rows)
        utility, extra, visit_utility = amount_texts(
            self.scale, items.utility[first], items.extra_utility[first], items.visit_utility[first]
        )
        cells = {
            "#": map(str, range(1, len(utility) + 1)),
            "extra": extra,
            "links": map(str, items.links[first].tolist()),
            "utility": utility,
            "visit utility": visit_utility,
            "visits": map(str, items.visits[first].tolist()),
            "support": map(str, items.support[first].tolist()),
            "item": map(self.labels.described, items.items[first].tolist()),
        }
        return [tuple(cells), *zip(*cells.values(), strict=True)]

    def html(self) -> Iterator[str]:
        from tusq.output.pages.overview import OverviewPage

        return OverviewPage(self.data).chunks()

    def xlsx(self) -> Iterator[bytes]:
        links = LinkViews(self.data.links, self.data.context)
        sheets = {"Items": self.columns(), "Links": links.columns()}
        source = self.data.source
        notes = [
            self.summary(),
            _TERMS,
            *source.files,
            *reading_in_force(source.options),
            *source.notes,
        ]
        yield to_workbook([named_columns.to_sheet(*each) for each in sheets.items()], notes)
