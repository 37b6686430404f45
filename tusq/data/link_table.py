"""The records behind Links and Segments."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from tusq.data.arrays import Bools, Int32s, Int64s, Tokens
from tusq.data.inputs import Inputs
from tusq.data.labels import Label, Labels

Floats = NDArray[np.float64]

SIDES: tuple[Literal["before", "with", "after"], ...] = ("before", "with", "after")
FEWEST_PEOPLE = 10  # who must hold an item for it to be tested


@dataclass(frozen=True, eq=False)
class LinkTable:
    """A row for an item on one side of a target. An untested one has NaN for its lifts and q."""

    targets: Int32s  # the target's first item, which tells the targets of an overview apart
    items: Int32s
    sides: NDArray[np.int8]  # places in SIDES
    support: Int32s
    confidence: Floats
    adjusted_lift: Floats
    utility: Int64s  # scaled
    q_value: Floats
    is_linked: Bools
    is_directed: Bools
    lift: Floats
    largest_share: Floats  # NaN where the utility is not above 0

    @classmethod
    def ranked(cls, parts: Sequence["LinkTable"]) -> "LinkTable":
        """The rows of all, most extra utility first, and then by target, side and item."""
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        table = cls(*map(np.concatenate, columns))
        return table.take(
            np.lexsort((table.items, table.sides, table.targets, -table.extra_utility))
        )

    def __len__(self) -> int:
        return len(self.items)

    @property
    def extra_utility(self) -> Floats:
        return self.utility - self.utility / self.adjusted_lift

    @property
    def is_tested(self) -> Bools:
        return ~np.isnan(self.q_value)

    def take(self, which: NDArray[Any] | slice) -> "LinkTable":
        return LinkTable(*(column[which] for column in vars(self).values()))

    def on(self, side: str) -> "LinkTable":
        return self.take(self.sides == SIDES.index(side))


@dataclass(frozen=True)
class LinkContext:
    """What it takes to read and show a LinkTable."""

    labels: Labels
    scale: int
    target: Tokens  # empty in an overview, where each row has its own
    sides: tuple[str, ...]
    window: tuple[str, ...]  # the limits on instances, as keywords: "within=7d"
    n_sequences: int  # that have a valid instance; in an overview, all
    n_people: int  # whose sequences those are
    n_tested: int
    inputs: Inputs = ()  # the files that were read for it; a pickle leaves them out
    pools_guests: bool = False  # the tests count all the sequences with no customer as one person


@dataclass(frozen=True, eq=False)
class SegmentTable:
    """A row for each link of a target, and each segment that can be compared with the others."""

    column: str  # the header that the segments came from, or the name of a period
    names: tuple[Label, ...]  # of the segments that can be compared
    n_links: int  # that the target has, compared or not
    items: Int32s
    sides: NDArray[np.int8]  # places in SIDES
    segments: Int32s  # places in `names`
    support: Int32s
    confidence: Floats
    utility: Int64s  # scaled
    ratio: Floats
    q_value: Floats
    differs: Bools

    def __len__(self) -> int:
        return len(self.items)

    def take(self, which: NDArray[Any] | slice) -> "SegmentTable":
        column, names, n_links, *arrays = vars(self).values()
        return SegmentTable(column, names, n_links, *(each[which] for each in arrays))
