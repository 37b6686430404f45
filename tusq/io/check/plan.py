"""A guessed reading, as the checks correct it."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusq.data.arrays import Bools, Int32s
from tusq.errors import InputError
from tusq.io.base.options import Reading
from tusq.io.base.refusal import Refusal
from tusq.io.cells.columns import Columns, Places
from tusq.io.cells.keys import Key
from tusq.io.check.conditions import Condition
from tusq.io.guess.roles import Roles

N_COMPARED = 20_000  # rows, where a check only needs to see a habit


class Reason(NamedTuple):
    """Why some rows are left out."""

    what: str  # follows the word "rows"
    way_out: str | None  # ends its note. None if the user asked for it, and needs no note


class GroupRows(NamedTuple):
    """The rows that meet each group's conditions."""

    kinds: Int32s  # for each row. Rows of one kind are alike in every column with a condition
    met: dict[str, Bools]  # by group, for each kind


@dataclass(eq=False)
class Plan:
    columns: Columns
    roles: Roles
    where: list[Condition]
    # For each row: 0 if it is kept, and otherwise its place among the `reasons`, from 1.
    verdicts: NDArray[np.int8]
    reasons: list[Reason] = field(default_factory=list)
    remarks: dict[str, Bools] = field(default_factory=dict)  # notes with {rows} for those rows
    returns: Bools | None = None  # the rows that are marked as refunds
    has_lists: bool = False  # an item's cell may hold several
    can_net: bool = False  # the table has quantities, by which returns could be netted
    members: dict[str, list[Any]] = field(default_factory=dict)  # of each group, less conditions
    group_rows: GroupRows | None = None
    group_places: Places = ()
    currency: str = ""
    errors: list[InputError] = field(default_factory=list)  # bad cells, which one error names
    cuts_visits: bool = False
    # These have an entry for each row that is kept, once no more will be left out.
    when: Key | None = None
    sequences: Int32s = field(default_factory=lambda: np.empty(0, np.int32))
    ids: NDArray[Any] = field(default_factory=lambda: np.empty(0))  # one for each sequence

    @property
    def reading(self) -> Reading:
        return self.columns.reading

    @property
    def rows(self) -> Int32s:
        return np.flatnonzero(self.verdicts == 0).astype(np.int32)

    @property
    def where_places(self) -> Places:
        return tuple(dict.fromkeys(each.place for each in self.where))

    @property
    def is_baskets(self) -> bool:
        """Whether each sequence is one visit."""
        roles, reading = self.roles, self.reading
        is_anonymous = roles.sequence in ((), roles.receipt) and not roles.session
        is_stepped = any(self.columns.is_named("step", place) for place in roles.order[:1])
        is_ordered = (
            reading.row_order or is_stepped or (reading.order and roles.order != roles.receipt)
        )
        return bool(reading.baskets or (roles.receipt and is_anonymous and not is_ordered))

    def correct(self, **places: Places) -> None:
        self.roles = replace(self.roles, **places)

    def leave_out(self, chosen: Bools, what: str, way_out: str | None = "") -> None:
        """Those of the rows that no earlier rule took."""
        if (chosen := chosen & (self.verdicts == 0)).any():
            self.reasons.append(Reason(what, way_out))
            self.verdicts[chosen] = len(self.reasons)

    def sample(self, place: int) -> Int32s:
        """Some of the rows: all of those with certain values in this column."""
        rows = self.rows
        if (stride := len(rows) // N_COMPARED) > 1:
            column = self.columns[place]
            return rows[column.rows_with(np.arange(len(column.values)) % stride == 0)[rows]]
        return rows

    def codes(self, places: Places, rows: Any = slice(None)) -> list[Int32s]:
        return [self.columns[place].codes[rows] for place in places]

    def refusal(self, cause: str, **remedy: Any) -> Refusal:
        return Refusal(f"{self.columns.table.name}: {cause}", **remedy)
