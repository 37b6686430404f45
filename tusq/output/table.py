"""Named columns: what every tabular value gives, and every writer takes."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from tusq.data.inputs import Inputs
from tusq.output.columns import Column, Lists, Values
from tusq.output.terms import Term

# Few enough to stay in the cache, and to let Ctrl-C in.
BATCH_ROWS = 1 << 13
UNPROVED = "Incomplete: better patterns may exist."


@dataclass(frozen=True)
class Table:
    name: str  # of its sheet in a workbook
    columns: Mapping[str, Column]  # for programs, by name
    shown: Mapping[str, Column]  # for people, by heading. A page draws the first as bars
    title: str = ""
    summary: str = ""
    terms: Mapping[str, Term] = field(default_factory=dict)  # by heading
    notes: Sequence[str] = ()  # further sentences for a page or a workbook
    subject: str = ""  # the heading of the column that names a row; by default the last
    is_ranked: bool = True
    is_complete: bool = True
    inputs: Inputs = ()  # the files that were read for it, which it must not be written over

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())).values)

    def head(self, n_rows: int) -> "Table":
        columns, shown = (
            {name: column.take(slice(n_rows)) for name, column in each.items()}
            for each in (self.columns, self.shown)
        )
        return replace(self, columns=columns, shown=shown)

    @property
    def flat_columns(self) -> dict[str, Column]:
        """With one value in each cell."""
        flat: dict[str, Column] = {}
        for name, column in self.columns.items():
            flat |= column.spread(name) if isinstance(column, Lists) else {name: column}
        return flat

    @property
    def figures(self) -> dict[str, Column]:
        """The shown columns other than the subject."""
        return {name: each for name, each in self.shown.items() if name != self.subject_heading}

    @property
    def subject_heading(self) -> str:
        return self.subject or list(self.shown)[-1]

    @property
    def shown_terms(self) -> dict[str, Term]:
        return {heading: self.terms[heading] for heading in self.shown if heading in self.terms}

    @property
    def remarks(self) -> list[str]:
        return list(filter(None, (column.remark() for column in self.shown.values())))

    def caption(self, n_rows: int) -> str:
        """The summary, for a view that shows only the first rows."""
        cut = f"The first {n_rows:,} are shown." if n_rows < len(self) else ""
        return " ".join(filter(None, [self.summary, cut, *self.head(n_rows).remarks]))


def row_batches(
    columns: Iterable[Column], write: Callable[[Column, Values], Iterable[Any]]
) -> Iterator[Iterator[tuple[Any, ...]]]:
    """The rows, some thousands at a time. `write` converts a run of a column's entries."""
    columns = list(columns)
    for start in range(0, len(columns[0].values), BATCH_ROWS):
        rows = slice(start, start + BATCH_ROWS)
        yield zip(*(write(column, column.values[rows]) for column in columns), strict=True)
