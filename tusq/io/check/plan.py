"""A guessed reading, as the checks correct it."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from tusq.data.arrays import Bools, Int32s
from tusq.errors import InputError
from tusq.io.base.refusal import Refusal
from tusq.io.cells.column import Column, groups, neighbours
from tusq.io.cells.columns import Columns, Places
from tusq.io.cells.keys import Key
from tusq.io.check.conditions import parse_member, parse_where
from tusq.io.guess.roles import Roles

N_COMPARED = 20_000  # rows, where a check only needs to see a habit
Pairs = tuple[Int32s, Int32s]  # of rows


class Plan:
    # These are for the rows that are kept, once no more will be left out.
    when: Key | None = None
    sequences: Int32s
    ids: Any = np.empty(0)  # of the sequences
    n_guests = 0  # of the last sequences, which have no customer though others do

    returns: Bools | None = None  # the rows that are marked as refunds
    has_lists = False  # an item's cell may hold several
    can_net = False  # the table has quantities, by which returns could be netted
    cuts_visits = False
    currency = ""

    def __init__(self, columns: Columns, roles: Roles) -> None:
        self.columns, self.roles, self.reading = columns, roles, columns.reading
        self.name, self.is_named, self.note = columns.name, columns.is_named, self.reading.note
        self.where = parse_where(columns)
        self.where_places = tuple(dict.fromkeys(each.place for each in self.where))
        self.members = {name: list(each) for name, each in (self.reading.group or {}).items()}
        texts = (str(member) for members in self.members.values() for member in members)
        places = (each.place for text in texts for each in parse_member(text, columns))
        self.group_places = tuple(dict.fromkeys(places))
        # Rows of one kind are alike in `group_places`. By group: the kinds that meet a condition.
        self.kinds: Int32s | None = None
        self.kinds_met: dict[str, Bools] = {}
        # For each row: 0 if it is kept, and otherwise its place among the `reasons`, from 1.
        self.verdicts = np.zeros(columns.table.n_rows, np.int8)
        self.rows = np.arange(columns.table.n_rows, dtype=np.int32)  # those that are kept
        self.reasons: list[tuple[str, str | None]] = []
        self.remarks: dict[str, Any] = {}  # notes with {rows} in them, and those rows
        self.errors: list[InputError] = []  # about bad cells, which are raised together

    @property
    def item(self) -> Column:
        return self.columns[self.roles.item[0]]

    @property
    def is_baskets(self) -> bool:
        """Whether each sequence is one visit."""
        roles, reading = self.roles, self.reading
        is_anonymous = roles.receipt and roles.sequence in ((), roles.receipt) and not roles.session
        is_ordered = reading.row_order or (reading.order and roles.order != roles.receipt)
        is_stepped = any(self.is_named("step", place) for place in roles.order[:1])
        return bool(reading.baskets or (is_anonymous and not is_ordered and not is_stepped))

    def correct(self, **places: Places) -> None:
        self.roles = replace(self.roles, **places)

    def leave_out(self, chosen: Bools, what: str, way_out: str | None = "") -> None:
        """`what` follows the word "rows". `way_out` ends the note, and None means no note."""
        if (chosen := chosen & (self.verdicts == 0)).any():
            self.reasons.append((what, way_out))
            self.verdicts[chosen] = len(self.reasons)
            self.rows = self.rows[~chosen[self.rows]]

    def codes(self, places: Places, rows: Any = slice(None)) -> list[Int32s]:
        return [self.columns[place].codes[rows] for place in places]

    def sample(self, place: int) -> Int32s:
        """Some of the rows: all of those with certain values in this column."""
        column, stride = self.columns[place], len(self.rows) // N_COMPARED or 1
        return self.rows[column.rows_with(np.arange(len(column.values)) % stride == 0)[self.rows]]

    def _pairs(self, places: Places) -> Pairs:
        rows = self.sample(places[0])
        first, second = neighbours(groups(self.codes(places, rows)))
        return rows[first], rows[second]

    @cached_property
    def visit_pairs(self) -> Pairs:
        """A sample of pairs of rows of one visit."""
        return self._pairs((*self.roles.who, *(self.roles.receipt or self.roles.order)))

    @cached_property
    def item_pairs(self) -> Pairs:
        """A sample of pairs of rows of one item."""
        return self._pairs(self.roles.item)

    def share_alike(self, place: int, pairs: Pairs) -> float:
        """Of the pairs, those with one value in this column. NaN if there are none."""
        codes = self.columns[place].codes
        return float((codes[pairs[0]] == codes[pairs[1]]).mean()) if len(pairs[0]) else np.nan

    def refusal(self, cause: str, **remedy: Any) -> Refusal:
        return Refusal(f"{self.columns.table.name}: {cause}", **remedy)
