"""The rows of a table that each group takes."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from tusq.data.arrays import Bools, Int32s, Int64s
from tusq.data.labels import Label, Labels
from tusq.errors import shown
from tusq.io.cells.column import Column, is_list
from tusq.io.check.conditions import parse_condition, rows_equal_to, rows_meeting
from tusq.io.guess.evidence import Evidence
from tusq.io.open.arrays import as_text
from tusq.transform.groups import assign_groups


class TableGroups:
    """The members of each group, told apart as items and conditions."""

    def __init__(self, evidence: Evidence, item: Column) -> None:
        self.reading, self.item = evidence.reading, item
        self.items: dict[str, list[Label]] = {}
        self.rows: dict[str, Bools] = {}  # for a group with conditions, the rows that meet any
        for name, members in (self.reading.group or {}).items():
            self.items[name] = []
            for member in members:
                condition = parse_condition(str(member), evidence)
                if condition is None or self._is_in_the_table(member):
                    self.items[name].append(member)
                else:
                    is_met = rows_meeting(evidence, [condition], "group")
                    self.rows[name] = is_met | self.rows.get(name, False)

    def _is_in_the_table(self, member: Label) -> bool:
        if is_list(self.item.values):
            return False
        return not rows_equal_to(self.item, [str(member)], self.reading)[1]

    def filled_item(self) -> Column:
        """The item's column. A row with no item that meets a condition has its group's name."""
        item = self.item
        for name, is_met in self.rows.items():
            if (is_gap := is_met & ~item.is_filled).any() and not is_list(item.values):
                values = pa.concat_arrays([as_text(item.values), pa.array([name], pa.string())])
                codes = np.where(is_gap, np.int32(len(item.values)), item.codes)
                item = replace(item, values=values, codes=codes)
        return item

    def assign(self, labels: Labels, items: Int32s, rows: Int64s) -> Int32s:
        """The group of each of the `rows`."""
        groups: dict[str, list[Label]] = {name: [] for name in self.items}
        for name, members in self.items.items():
            for member in members:
                if labels.find_like(member) is None and self._is_in_the_table(member):
                    self.reading.note(
                        f"no row that was kept has {shown(member)}, of the group {shown(name)}"
                    )
                else:
                    groups[name].append(member)
        chosen = {name: is_met[rows] for name, is_met in self.rows.items()}
        return assign_groups(
            groups, labels, items, chosen, lambda cell: self.item.table.locate(int(rows[cell]))
        )
