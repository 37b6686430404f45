"""The segment of each visit: its store, its customer's income band, or its period."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tusq.data.arrays import Bools, Int32s, Sequences, renumber
from tusq.data.labels import Label
from tusq.data.timeline import Timeline
from tusq.errors import InputError

NO_SEGMENT = -1
MONTHS_IN_PERIOD = {"month": 1, "quarter": 3, "year": 12}


@dataclass(frozen=True, eq=False)
class Segments:
    column: str  # the header that they came from, or the name of a period
    names: tuple[Label, ...]  # each is the segment of some visit
    codes: Int32s  # for each itemset of the store: a place in `names`, or NO_SEGMENT

    @classmethod
    def of_cells(
        cls, column: str, names: Sequence[Label], codes: NDArray[Any], joins: Bools
    ) -> Self:
        """Gives each itemset the first code among its cells that is not NO_SEGMENT."""
        firsts = np.flatnonzero(~joins)
        of_visits = codes[firsts]
        if (of_visits == NO_SEGMENT).any():
            filled = np.flatnonzero(codes != NO_SEGMENT)
            ahead = np.append(filled, len(codes))[np.searchsorted(filled, firsts)]
            is_inside = ahead < np.append(firsts[1:], len(codes))
            of_visits[is_inside] = codes[ahead[is_inside]]
        # Counted from NO_SEGMENT, which is added so that it always has the rank 0.
        used, ranks = renumber(np.append(of_visits.astype(np.int32) + 1, 0))
        return cls(column, tuple(names[code - 1] for code in used[1:].tolist()), ranks[:-1] - 1)

    @classmethod
    def of_period(cls, period: str, sequences: Sequences, timeline: Timeline) -> Self:
        """Named as 2024-03, 2024-Q1 or 2024, by the clock that the data had."""
        if timeline.kind != "dates" or timeline.form != "date":
            raise InputError(
                f"segment={period!r} needs dates, and this data has none. Name the column of "
                "dates with order= (--order), or another segment"
            )
        visits, length = timeline.take(~sequences.joins), MONTHS_IN_PERIOD[period]
        seconds = visits.timestamps // 10**visits.scale + (visits.zones if len(visits.zones) else 0)
        months = seconds.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)
        used, codes = renumber(months // length)
        layout = {"month": "{}-{:02d}", "quarter": "{}-Q{}", "year": "{}"}[period]
        years_and_parts = (divmod(number, 12 // length) for number in used.tolist())
        names = tuple(layout.format(1970 + year, part + 1) for year, part in years_and_parts)
        return cls(period, names, codes)

    def by_cell(self, sequences: Sequences) -> Int32s:
        return self.codes.take(np.cumsum(~sequences.joins) - 1)

    def regrouped(self, codes: Int32s, joins: Bools) -> Self:
        """For new itemsets, from some of the codes that `by_cell` gave."""
        return self.of_cells(self.column, self.names, codes, joins)
