"""A pattern's best instances as a Table, and the list that `explain` returns."""

from collections.abc import Iterable
from typing import Any

from tusq.data.amounts import spelled
from tusq.data.arrays import Tokens
from tusq.data.store import Store
from tusq.errors import counted
from tusq.measure.histories import Instances
from tusq.measure.occurrences import cells_of, step_cells
from tusq.output import formats, text
from tusq.output.columns import Column, Exact, Lists, Numbers, Shares, Times
from tusq.output.spelling import title_of
from tusq.output.table import Table

N_SHOWN = 10


def instance_table(store: Store, pattern: Tokens, found: Instances) -> Table:
    """The rows of `found` are numbered as in the store."""
    timeline, total = store.timeline, int(found.utilities.sum())
    sequence, utility = Column(store.ids[found.rows]), Exact(found.utilities, scale=store.scale)
    itemsets = Lists.of(Numbers(found.positions + 1))
    columns = {"sequence": sequence, "utility": utility, "itemsets": itemsets}
    share = Shares(found.utilities, total=total)
    shown = {"utility": utility, "share": share, "itemsets": itemsets, "sequence": sequence}
    if len(timeline.timestamps):
        cells = step_cells(cells_of(store, pattern, found), pattern)
        columns["times"] = Lists.of(Times(cells, timeline))
        is_plain = timeline.kind == "numbers" and not timeline.scale
        if not is_plain or (timeline.timestamps[cells] != itemsets.values).any():
            shown["when"] = columns["times"]  # or else it would only repeat the itemsets
    sequences = counted(len(found.rows), "sequence")
    return Table(
        "Instances",
        columns,
        shown,
        title=f"Where {title_of(pattern, store.labels)} earns",
        summary=f"The pattern is worth {spelled(total, store.scale)} in {sequences}."
        if len(found.rows)
        else "No sequence has a valid instance of the pattern, so it is worth 0.",
        notes=["A workbook has the times in UTC."] if len(timeline.zones) else [],
        terms={},
        subject="sequence",
        is_ranked=False,
    )


class InstanceList(list[Any]):
    """An ordinary list in all but its printing. A copy, a slice or a pickle is a plain one."""

    def __init__(self, instances: Iterable[Any], table: Table) -> None:
        super().__init__(instances)
        self._table, self._as_made = table, list(self)

    def _is_tabular(self) -> bool:
        """Not if it is empty, or its owner has changed it."""
        return bool(self) and self == self._as_made

    def __repr__(self) -> str:
        return text.preview(self._table, N_SHOWN) if self._is_tabular() else super().__repr__()

    def _repr_html_(self) -> str | None:
        return formats.notebook_view(self._table, N_SHOWN) if self._is_tabular() else None

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return list, (list(self),)
