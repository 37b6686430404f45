"""The records behind an Overview."""

from dataclasses import dataclass

from tusq.data.arrays import Int32s, Int64s
from tusq.data.link_table import Floats, LinkContext, LinkTable
from tusq.data.origin import Origin


@dataclass(frozen=True, eq=False)
class ItemTable:
    """A row for each tested item, most extra utility first. Amounts are scaled."""

    items: Int32s
    support: Int32s
    visits: Int64s
    utility: Int64s
    visit_utility: Floats
    links: Int64s
    extra_utility: Floats

    def __len__(self) -> int:
        return len(self.items)


@dataclass(frozen=True)
class Source:
    """The data of an overview, and how it was read."""

    n_visits: int
    span: tuple[str, ...]  # the first and the last time, if the data has dates
    origin: Origin  # as it may be forwarded
    n_excluded: int  # items
    n_guests: int = 0  # the people who are only a receipt or a row with no customer


@dataclass(frozen=True, eq=False)
class OverviewData:
    items: ItemTable
    links: LinkTable
    context: LinkContext
    source: Source
