"""A guessed reading, as the checks correct it."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from tusq.data.arrays import Bools, Int32s
from tusq.errors import InputError
from tusq.io.base.refusal import Refusal
from tusq.io.cells.column import groups, neighbours
from tusq.io.cells.fields import Columns, Field, Fields, codes_of
from tusq.io.cells.keys import Key
from tusq.io.cells.numbers import Floats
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
    discounts: Floats  # for each row, the money to take off, if a column has that role
    kinds: Int32s | None = None  # rows of one kind are alike in the `group` columns
    has_lists = False  # an item's cell may hold several
    can_net = False  # the table has quantities, by which returns could be netted
    cuts_visits = False
    currency = ""

    def __init__(self, columns: Columns, roles: Roles) -> None:
        self.columns, self.table, self.roles = columns, columns.table, roles
        self.reading, self.note = columns.reading, columns.reading.note
        self.conditions = parse_where(columns)
        self.where = tuple(dict.fromkeys(each.field for each in self.conditions))
        self.members = {name: list(each) for name, each in (self.reading.group or {}).items()}
        found = (parse_member(each, columns) for its in self.members.values() for each in its)
        self.group = tuple(dict.fromkeys(each.field for its in found for each in its))
        self.kinds_met: dict[str, Bools] = {}  # by group: the kinds that meet a condition
        # For each row: 0 if it is kept, and otherwise its place among the `reasons`, from 1.
        self.verdicts = np.zeros(self.table.n_rows, np.int8)
        self.rows = np.arange(self.table.n_rows, dtype=np.int32)  # those that are kept
        self.reasons: list[tuple[str, str | None]] = []
        self.remarks: dict[str, Any] = {}  # notes with {rows} in them, and those rows
        self.errors: list[InputError] = []  # about bad cells, which are raised together

    @property
    def item(self) -> Field:
        return self.roles.item[0]

    @property
    def is_baskets(self) -> bool:
        """Whether each sequence is one visit."""
        roles, reading = self.roles, self.reading
        is_anonymous = roles.receipt and roles.sequence in ((), roles.receipt) and not roles.session
        is_ordered = reading.row_order or (reading.order and roles.order != roles.receipt)
        is_stepped = roles.order and roles.order[0].is_a("step")
        return bool(reading.baskets or (is_anonymous and not is_ordered and not is_stepped))

    def correct(self, **fields: Fields) -> None:
        self.roles = replace(self.roles, **fields)

    def leave_out(self, chosen: Bools, what: str, way_out: str | None = "") -> None:
        """`what` follows the word "rows". `way_out` ends the note, and None means no note."""
        if (chosen := chosen & (self.verdicts == 0)).any():
            self.reasons.append((what, way_out))
            self.verdicts[chosen] = len(self.reasons)
            self.rows = self.rows[~chosen[self.rows]]

    def sample(self, field: Field) -> Int32s:
        """Some of the rows: all of those with certain values in this column."""
        is_chosen = np.arange(len(field.cells.values)) % (len(self.rows) // N_COMPARED or 1) == 0
        return self.rows[field.cells.rows_with(is_chosen)[self.rows]]

    def _pairs(self, fields: Fields) -> Pairs:
        first, second = neighbours(groups(codes_of(fields, rows := self.sample(fields[0]))))
        return rows[first], rows[second]

    @cached_property
    def visit_pairs(self) -> Pairs:
        """A sample of pairs of rows of one visit. There are none if only the rows give an order."""
        visit = self.roles.receipt or self.roles.order
        return self._pairs(self.roles.who + visit) if visit else (self.rows[:0], self.rows[:0])

    @cached_property
    def item_pairs(self) -> Pairs:
        """A sample of pairs of rows of one item."""
        return self._pairs(self.roles.item)

    def refusal(self, cause: str, **remedy: Any) -> Refusal:
        return Refusal(f"{self.table.name}: {cause}", **remedy)


def share_alike(field: Field, pairs: Pairs) -> float:
    """Of the pairs, those with one value in this column. NaN if there are none."""
    first, second = pairs
    return float(np.mean(field.codes[first] == field.codes[second])) if len(first) else np.nan
